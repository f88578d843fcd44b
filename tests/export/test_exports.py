"""Reports, workbooks, tables and scripts: the right numbers, and users' text as text."""

import csv
import io
import re
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import volcore as vc
from tests.references import R
from volcore.analysis import Analysis, Selection, Source, saved
from volcore.cautions import Caution
from volcore.cli import main
from volcore.export import contents, report, script, tables, workbook
from volcore.home import HOME
from volcore.models import MODELS, Equations
from volcore.topics.common.tables import Table

NAMES = ["=1+1", "<b>x</b>", "![a](b)", "$x$", "a_b & 50%", 'it\'s "so"\nprint(1/0)', "</script><script>x"]


class Parsed(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts += [] if self.lasttag in ("script", "style") else [text]


def cells(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.fixture(scope="module")
def hostile():
    data = vc.example("us_stocks_monthly")
    data = replace(data, table=data.table.iloc[:, : len(NAMES)].set_axis(NAMES, axis=1), name=NAMES[1])
    spec = {"model": "garch", "regressors": NAMES[1:]}
    runs = {"compare": {"specs": [spec]}, "panel": {"specs": [{"model": "ewma"}], "series": NAMES}}
    analysis = Analysis(Selection(Source(data, files={NAMES[5]: {}})), spec, runs=runs)
    return analysis, list(contents.sections(analysis, {}))


def test_names_are_literal_in_the_report(hostile):
    analysis, sections = hostile
    page = Parsed(report.report(analysis.selection.name, sections))
    assert set(NAMES) <= set(page.texts)
    assert not {"b", "img", "link", "iframe"} & {tag for tag, _ in page.tags}
    assert not any("src" in attributes for _, attributes in page.tags)
    assert sum(tag == "script" for tag, _ in page.tags) == 1 + sum(tag == "figure" for tag, _ in page.tags)


def test_names_are_never_formulas_in_the_workbook(hostile):
    content = workbook.workbook(hostile[1])
    assert set(NAMES) <= {cell for sheet in cells(content).values() for row in sheet for cell in row}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not any(
            re.search(b"<f[ >]", archive.read(name)) for name in archive.namelist() if "sheet" in name
        )


def test_names_are_literal_in_the_script(hostile, monkeypatch):
    analysis, _ = hostile
    monkeypatch.setattr(vc, "read", {NAMES[5]: analysis.selection.data}.get, raising=False)
    exec(script.script(analysis), found := {})
    assert found["fit"].spec.regressors == tuple(NAMES[1:])
    assert found["fit"].loglik == analysis.selection.fit(analysis.model).loglik


def test_csv_keeps_numbers_and_defuses_formulas():
    frame = pd.DataFrame({"@name": ["=1+1", "-x", " +1", *NAMES[1:]], "value": -1 / 3})
    heading, *rows = csv.reader(io.StringIO(tables.to_csv(Table("", frame)).decode("utf-8-sig")))
    assert heading == ["'@name", "value"]
    assert [row[0] for row in rows] == ["'=1+1", "'-x", "' +1", *NAMES[1:]]
    assert float(rows[0][1]) == -1 / 3


def test_latex_escapes_every_special_character():
    frame = pd.DataFrame({"Name": ["a_b & 50%", "$x$ \\input{y}", "[α₁]\n#"], "p-value": [0.0001, 0.5, None]})
    assert tables.to_latex(Table("", frame)).decode().splitlines()[5:8] == [
        r"a\_b \& 50\% & \textless{}0.001 \\",
        r"\$x\$ \textbackslash{}input\{y\} & 0.500 \\",
        r"{[}$\alpha_{1}${]} \# & -- \\",
    ]


def test_latex_keeps_quotes_straight_and_hyphens_apart():
    line = tables.to_latex(Table("", pd.DataFrame({"Name": ["\"a\" 'b'--λ"]}))).decode().splitlines()[5]
    assert line == r'\texttt{"}a\texttt{"} \textquotesingle{}b\textquotesingle{}-{}-$\lambda$ \\'


def test_download_names_keep_all_that_a_file_name_can():
    assert tables.file_name("a_b & 50%", "=1+1") == "a_b & 50% =1+1"
    assert tables.file_name('../<b>"x"\r\ny') == "__b__x_ y"


@pytest.mark.parametrize("model", list(MODELS))
def test_every_equation_reads_without_latex(model):
    latex = (
        Equations(vc.Spec(model, dist="t", ar=1, ma=1, in_mean="variance")).process({"mu": 1e-7}).equation()
    )
    shown = "".join(Parsed(report._equation(latex).encode()).texts)
    assert "σ" in shown
    assert not set(shown) & set("\\{}^_&")


def test_the_report_sets_a_warning_apart_and_keeps_it_text():
    page = report.report("x", [("Fit", [Caution("<b>Doubtful</b>", "explodes"), "Plain"])]).decode()
    assert '<p class="warning">&lt;b&gt;Doubtful&lt;/b&gt;</p>\n<p>Plain</p>' in page


def test_an_equation_may_use_commands_that_no_model_does_yet():
    latex = r"\psi\Delta \left|\frac{\varepsilon_{t-1}}{\sigma_t}\right| \cdot \tanh"
    assert report._equation(latex) == "ψΔ |(ε<sub>t−1</sub>)/(σ<sub>t</sub>)| · tanh"


def test_the_command_writes_a_report_with_rugarchs_numbers(tmp_path, capsys):
    assert main(["report", str(HOME / "data" / "nasdaq.csv"), "-o", str(tmp_path / "r.html")]) == 0
    assert "Backtest ..." in capsys.readouterr().err
    texts = Parsed((tmp_path / "r.html").read_bytes()).texts
    assert {"Pre-tests", "News impact", "Comparison", "Backtest", "Forecast seed", "arch"} <= set(texts)
    assert f"−{-R['series']['nasdaq']['rugarch']['gjrGARCH_std']['loglik']:,.1f}" in texts


def test_the_workbook_holds_full_precision(tmp_path):
    analysis = Analysis(Selection(Source(vc.example("dem2gbp"), "dem2gbp")), {"model": "garch"})
    (tmp_path / "a.json").write_bytes(saved.save(analysis))
    assert main(["report", str(tmp_path / "a.json"), "-o", str(tmp_path / "a.xlsx")]) == 0
    rows = {row[0]: row[1] for row in cells((tmp_path / "a.xlsx").read_bytes())["4 GARCH(1,1) normal"]}
    assert [rows[name] for name in ("μ", "ω", "α₁", "β₁")] == pytest.approx(
        R["benchmarks"]["fcp"]["coef"], rel=3e-5
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("bad_empty.csv", "empty"),
        ("ambiguous_day_month.csv", "--read dayfirst="),
        ("absent.csv", "cannot be opened"),
    ],
)
def test_a_bad_file_is_one_line_and_a_failing_exit(name, cause, tmp_path, capsys):
    assert (
        main(["report", str(HOME / "tests" / "reading" / "files" / name), "-o", str(tmp_path / "r.html")])
        == 1
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())

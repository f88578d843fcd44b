"""The table that papers print, and its downloads."""

import io
import re
import shutil
import subprocess

import docx
import numpy as np
import pytest

import volcore as vc
from tests.export.test_exports import cells
from tests.references import R
from volcore.analysis import Analysis, Results, Selection
from volcore.analysis.selection import example
from volcore.export import office, tables
from volcore.models import MODELS
from volcore.topics.common import side_by_side

DEM = vc.example("dem2gbp").returns()
SP500 = vc.example("sp500").returns()


def notes(table):
    return " ".join(table.attrs["notes"])


def test_it_prints_the_published_benchmark():
    # Fiorentini, Calzolari and Panattoni (1996), with standard errors from the Hessian.
    column = vc.coefficient_table(vc.fit(DEM), "classic")["GARCH(1,1) normal"]
    assert list(column[:4]) == [
        "-0.006190 (0.008462)",
        "0.01076*** (0.002853)",
        "0.1531*** (0.02652)",
        "0.8060*** (0.03355)",
    ]
    assert list(column[["Persistence", "Half-life", "Log-likelihood", "AIC", "Observations"]]) == [
        "0.9591",
        "16.6",
        "-1106.61",
        "2221.22",
        "1974",
    ]


def test_models_share_rows_in_order_and_the_notes_say_what_differs():
    table = vc.coefficient_table(vc.fit(SP500, model) for model in ("garch", "gjr", "egarch"))
    assert list(table.index[:6]) == ["mu", "omega", "alpha[1]", "gamma[1]", "beta[1]", "Equation for"]
    assert list(table.loc["Equation for"]) == ["variance", "variance", "log variance"]
    assert (table.iloc[3, 0], table.iloc[2, 1]) == ("", "0 (on a bound)")
    assert [cell.count("*") for cell in table.loc["mu"]] == [3, 0, 1]  # t is 4.5, 1.3 and 1.9.
    theirs = R["series"]["sp500"]["rugarch"]["sGARCH_norm"]["loglik"]
    assert float(table.loc["Log-likelihood"].iloc[0]) == pytest.approx(theirs, abs=0.1)
    assert "negative in EGARCH" in notes(table)
    assert not {"Sample", "Status", "Warnings"} & set(table.index)


def test_fixed_values_are_marked_and_each_distribution_has_its_own_rows():
    fits = {
        "A": vc.fit(DEM, vc.Spec(dist="t", fixed={"nu": 5})),
        "B": vc.fit(DEM, vc.Spec("ewma", dist="ged")),
    }
    table = vc.coefficient_table(fits)
    assert list(table.loc["nu (t)"]) == ["5 (fixed)", ""]
    assert (table.loc["lam", "B"], table.loc["Half-life", "B"]) == ("0.9400 (fixed)", "none")
    assert table.loc["nu (GED)", "A"] == ""


def test_white_noise_gets_no_stars_and_no_half_life():
    column = vc.coefficient_table(vc.fit(np.random.default_rng(1).normal(size=500))).iloc[:, 0]
    assert column["beta[1]"].endswith("(no valid test)")
    assert "*" not in "".join(column)
    assert (column["Half-life"], column["Warnings"]) == ("not identified", "no clustering")


def test_other_returns_on_the_same_dates_are_another_sample():
    fits = [vc.fit(SP500), vc.fit(vc.example("nasdaq").returns()), vc.fit(SP500)]
    table = vc.coefficient_table(fits)
    assert table.columns.is_unique
    assert [cell[0] for cell in table.loc["Sample"]] == ["1", "2", "1"]
    assert "samples differ" in notes(table)


def test_a_failed_fit_has_no_numbers(monkeypatch):
    fits = [vc.fit(DEM), vc.fit(DEM, "gjr")]
    monkeypatch.setitem(vars(fits[1]), "_failure", vc.Caution("It explodes.", "explodes"))
    column = vc.coefficient_table(fits).iloc[:, 1]
    assert column[column != ""].to_dict() == {"Status": "failed", "Warnings": "explodes"}
    assert vc.coefficient_table(fits[1:]).iloc[0, 0] == "failed"


@pytest.mark.parametrize("fits", [[], "garch", None, [vc.Spec()]], ids=str)
def test_anything_but_fits_is_refused(fits):
    with pytest.raises(vc.InputError, match="one fit or more"):
        vc.coefficient_table(fits)


def paper(title, *specs, data="dem2gbp"):
    shelf = dict(enumerate(spec.choices() for spec in specs))
    results = Results(Analysis(Selection(example(data)).titled(title), shelf[0], shelf))
    return side_by_side.coefficients(results, results.fits()[0], "classic")


def test_every_download_has_the_estimates_and_keeps_a_name_as_text():
    table = paper("=1+1 <b> & 5%\x01", vc.Spec(), vc.Spec("egarch"))
    document = docx.Document(io.BytesIO(office.to_word(table)))
    rows = [[cell.text for cell in row.cells][:2] for row in document.tables[0].rows]
    assert rows[5:7] == [["α₁", "0.1531***"], ["", "(0.02652)"]]
    assert "=1+1 <b> & 5%" in document.paragraphs[0].text
    assert "Stars mark" in document.paragraphs[-1].text
    (sheet,) = cells(office.to_excel(table)).values()
    assert ["α₁", "0.1531*** (0.02652)"] in [row[:2] for row in sheet]
    assert '"α₁","0.1531*** (0.02652)"' in tables.to_csv(table).decode()
    latex = tables.to_latex(table).decode()
    assert r"$\alpha_{1}$ & 0.1531\rlap{$^{***}$}" in latex
    assert r"=1+1 \textless{}b\textgreater{} \& 5\%}" in latex


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed.")
@pytest.mark.parametrize("models", [list(MODELS)[:4], list(MODELS)[4:12], list(MODELS)[10:]], ids=len)
def test_the_latex_compiles_and_fits_the_page(models, tmp_path):
    data = "sp500_vix" if any(MODELS[model].measured for model in models) else "dem2gbp"
    table = paper("S&P_1 50%", *(vc.Spec(model, dist="skewt", ar=1) for model in models), data=data)
    assert len(table.frame.columns) == 1 + len(models)
    (tmp_path / "table.tex").write_bytes(tables.to_latex(table))
    source = (
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}\input{table}\end{document}"
    )
    (tmp_path / "paper.tex").write_text(source)
    ran = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, timeout=60
    )
    assert ran.returncode == 0, ran.stdout
    assert not re.search(b"Overfull|too large", ran.stdout)

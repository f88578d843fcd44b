"""The script, run as a user would, prints the report's numbers."""

import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import volcore as vc
from volcore.analysis import Analysis, Selection, Source
from volcore.analysis.selection import example
from volcore.export import contents, script
from volcore.home import HOME
from volcore.topics import backtest
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding

NUMBER = r"\d+(?:\.\d+)?(?:e[+-]\d+)?"
TABLES = {
    *("Descriptive statistics", "Coefficients", "Information criteria", "Models"),
    *("Tests on standardised residuals", "Average volatility (% a year)"),
    *("Value at risk and expected shortfall", "Value at risk and expected shortfall, given the regressors"),
    *("Losses", "Is the difference real?", "VaR and ES at 1%", "VaR and ES at 5%"),
}


def printed_sections(output):
    parts = re.split(r"^=== (.*) ===$", output, flags=re.MULTILINE)
    return {"Data": parts[0]} | dict(zip(parts[1::2], parts[2::2], strict=True))


def assert_printed(shown, output):
    """To within the rounding of either side."""
    mantissa, _, exponent = shown.partition("e")
    step = 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    numbers = re.findall(NUMBER, output.replace(",", ""))
    rounding = [0.51e-4 if re.fullmatch(r"\d+\.\d{4}", x) else 0 for x in numbers]
    pairs = zip(map(float, numbers), rounding, strict=True)
    assert any(x == pytest.approx(float(shown), abs=0.51 * step + own) for x, own in pairs), shown


def assert_matches_the_report(analysis, output):
    printed, checked = printed_sections(output), 0
    for title, blocks in contents.sections(analysis, {}):
        for block in blocks:
            if isinstance(block, Table) and block.title in TABLES:
                cells = block.text()[list(block.frame.select_dtypes("number"))].to_numpy().ravel()
                text = " ".join(cell for cell in cells if not cell.startswith("<"))
            elif isinstance(block, Finding) and title != "News impact":
                text = " ".join(re.findall(r"(\d+\.\d+)% (?:a year|in)", block))
            else:
                continue
            for shown in re.findall(NUMBER, text.replace(",", "").replace("−", "-")):
                assert_printed(shown, printed[title])
                checked += 1
    assert checked > 100


def test_it_reads_its_file_prints_the_what_if_and_outlives_models_that_cannot_be_fitted(tmp_path):
    name = "日経 prices.csv" if os.name == "nt" else 'my "best" 日経\\prices.csv'
    table = vc.combine([vc.example("sp500"), vc.example("nasdaq")]).table.iloc[-900:]
    table.set_axis(["Сбер", "β"], axis=1).to_csv(tmp_path / name)
    source = Source(vc.read(tmp_path / name), files={name: {}})
    shelf = [{"regressors": ["gone"]}, {"regressors": ["Сбер"]}, {"regressors": ["β"]}, {"model": "egarch"}]
    settings = {"forecast.what_if": -4.0, "forecast.horizon": 20, "forecast.regressor.β": 0.5}
    settings |= {"fit.like_r": True, "backtest.once": True}
    analysis = Analysis(Selection(source), shelf_choices=dict(enumerate(shelf)), settings=settings)
    analysis = replace(analysis, runs={"backtest": backtest.request(analysis, [vc.Spec()])})
    (tmp_path / "run.py").write_text(script.script(analysis), encoding="utf-8")

    def run(encoding):
        variables = os.environ | {"PYTHONIOENCODING": encoding, "PYTHONPATH": str(HOME)}
        ran = subprocess.run([sys.executable, "run.py"], cwd=tmp_path, env=variables, capture_output=True)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout.decode(encoding).replace("\r", "")

    output = run("utf-8")
    assert_matches_the_report(analysis, output)
    assert output.count("What if the next return is -4%") == output.count("=== Forecast") == 3
    assert "gone" in printed_sections(output)["GARCH(1,1) normal (on gone)"]
    assert "=== Forecast: GARCH(1,1) normal (on beta) ===" in run("ascii")


def test_a_failed_fit_says_so_and_gives_no_numbers(monkeypatch, capsys):
    status = vc.Fit.status
    failing = property(lambda fit: "failed" if fit.spec.model == "gjr" else status.__get__(fit))
    monkeypatch.setattr(vc.Fit, "status", failing)
    analysis = Analysis(Selection(example("dem2gbp")), {"model": "gjr"}, {0: {"model": "garch"}})
    exec(script.script(analysis), {})
    printed = printed_sections(capsys.readouterr().out)
    assert [title for title in printed if "GJR" in title] == ["GJR(1,1) normal"]
    assert "failed" in printed["GJR(1,1) normal"]
    assert "omega" not in printed["GJR(1,1) normal"]
    assert "Forecast: GARCH(1,1) normal" in printed


def test_with_too_few_returns_every_part_says_why(capsys):
    exec(script.script(Analysis(Selection(example("dem2gbp"), end=10))), {})
    assert capsys.readouterr().out.count("Too few observations") == 2

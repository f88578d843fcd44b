"""Any topic reaches the report, workbook and script, and the script prints the report's numbers."""

import json
import re
import sys
from dataclasses import replace
from types import ModuleType

import pytest

import volcore as vc
from volcore import topics
from volcore.analysis import Analysis, Selection, Setting, saved
from volcore.analysis.selection import example
from volcore.export import contents, report, script, workbook
from volcore.home import HOME
from volcore.topics.common.blocks import Chart
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding

PLAIN = Analysis(Selection(example("sp500"), start="2012-01-01"), {"model": "garch"})
WORK = {
    "realized.period": "quarter",
    "portfolio.example": True,
    "portfolio.pick.stocks": ["AAPL", "KO", "XOM"],
    "portfolio.cap": 50,
    "lab.playground.garch.beta[1]": 0.6,
    "lab.distribution": "skewt",
    "lab.shape.skewt.lambda": -0.3,
    "lab.last_experiment": {"lab.monte_carlo.replications": 10, "lab.monte_carlo.sizes": [250]},
}


def sections(analysis):
    return dict(contents.sections(analysis, {}))


def table(blocks, title):
    return next(each.frame for each in blocks if isinstance(each, Table) and each.title == title)


def test_topics_that_were_not_worked_on_stay_out():
    assert list(sections(PLAIN))[-2:] == ["Forecast: GARCH(1,1) normal", "Versions and seeds"]


def test_the_script_prints_the_reports_numbers_for_realised_portfolio_and_the_lab(capsys):
    analysis = topics.load(saved.save(replace(PLAIN, settings=WORK)))
    found = sections(analysis)
    assert b"Lab: Monte Carlo" in report.report("", found.items())
    assert workbook.workbook(found.items()).startswith(b"PK")
    exec(script.script(analysis), ran := {})
    printed = [float(x) for x in re.findall(r"-?\d+\.\d+", capsys.readouterr().out)]

    for title in (
        "Realised volatility",
        "Portfolio",
        "Lab: playground",
        "Lab: distribution",
        "Lab: Monte Carlo",
    ):
        (finding,) = (block for block in found[title] if isinstance(block, Finding))
        figures = re.findall(r"(\d+\.(\d+))", finding)
        assert figures
        for figure, decimals in figures:
            assert figure in {f"{abs(x):.{len(decimals)}f}" for x in printed}, finding
    measured = table(found["Realised volatility"], "Realised volatility")
    assert list(measured["Volatility (% a year)"]) == list(ran["realized"].volatility[::-1])
    assert list(ran["realized"].volatility) == list(2 * vc.realized_volatility(ran["returns"], "quarter"))
    weights = table(found["Portfolio"], "Weights (%)").set_index("Stock")["Minimum variance"]
    assert weights.to_dict() == (100 * ran["frontier"].min_variance.weights).to_dict()
    assert list(table(found["Lab: Monte Carlo"], "Estimates against the truth")["Bias"]) == list(
        ran["experiment"].summary.bias
    )
    for quantile in table(found["Lab: distribution"], "Tail quantiles").iloc[0, 1:]:
        assert any(x == pytest.approx(quantile, abs=1e-7) for x in printed)


def test_a_topic_that_does_not_apply_says_why_and_the_script_goes_on(capsys):
    analysis = Analysis(Selection(example("dem2gbp")), {"model": "garch"}, settings={"realized.seen": True})
    (reason,) = sections(analysis)["Realised volatility"]
    exec(script.script(analysis), {})
    assert reason in capsys.readouterr().out


def test_every_default_is_allowed_and_no_key_is_declared_twice():
    settings = {id(each): each for each in topics.declared(Setting)}.values()
    assert all(each.allows(each.default) for each in settings)
    assert len({each.key for each in settings}) == len(settings)


def test_the_guides_topic_reaches_every_export(monkeypatch, capsys):
    guide = (HOME / "docs" / "architecture.md").read_text(encoding="utf-8").partition("## Adding a topic")[2]
    module = ModuleType("volcore.topics.rolling")
    exec(guide.split("```")[1].removeprefix("python"), vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(topics.MENU["Go further"], "rolling", "Rolling")
    analysis = replace(PLAIN, settings={"rolling.window": 10})
    exec(script.script(analysis), {})
    peak = float(capsys.readouterr().out.splitlines()[-1]) * 252**0.5
    assert f"{peak:.1f}%" in sections(analysis)["Rolling volatility"][0]
    too_small = json.loads(saved.save(analysis)) | {"settings": {"rolling.window": 1}}
    assert topics.load(json.dumps(too_small).encode()).setting(module.WINDOW) == 2


def test_components_are_drawn_and_exported_and_fixed_parameters_are_marked():
    analysis = replace(PLAIN, model_choices={"model": "cgarch", "dist": "t", "fixed": {"nu": 5}})
    blocks, fit = sections(analysis)[analysis.model.label], analysis.selection.fit(analysis.model)
    expected = list(fit.components["Long-run component"])
    assert list(table(blocks, "Fitted series")["Long-run component (% a day)"]) == expected
    drawn = next(each for each in sections(analysis)["Models"] if isinstance(each, Chart)).figure.data[-1]
    assert (drawn.name, list(drawn.y)) == ("Long-run component", [x * 252**0.5 for x in expected])
    assert list(table(blocks, "Coefficients").query("Note == 'fixed'")["Parameter"]) == ["ν"]
    exec(script.script(analysis), ran := {})
    assert ran["fit"].loglik == fit.loglik

"""The Events topic is saved and restored, and its script prints the report's numbers."""

import re

import pytest

from volcore import topics
from volcore.analysis import Analysis, Results, Selection, saved
from volcore.analysis.selection import example
from volcore.export import contents, report, script, workbook
from volcore.export.series import chart_tables
from volcore.topics.common.blocks import Chart
from volcore.topics.common.text import Finding, Statement
from volcore.topics.events import breaks

TITLES = ["Before and after", "Breaks in volatility", "Regimes", "Stability of the parameters"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chosen", "splits"),
    [
        (Selection(example("sp500"), start="2006-01-01", end="2011-12-31"), ("2008-09-15", "2009-07-01")),
        (Selection(example("dax")), (1400, None)),
    ],
    ids=["dated", "undated"],
)
def test_the_script_prints_the_reports_numbers(chosen, splits, capsys):
    settings = dict(zip(["events.split", "events.second_split"], splits, strict=True))
    runs = {"stability": {"specs": [{"model": "garch"}], "window": 1000}}
    analysis = Analysis(chosen, {"model": "garch"}, settings=settings, runs=runs)
    analysis = topics.load(saved.save(breaks.with_dummies(analysis, breaks.found_by(Results(analysis)))))
    found = dict(contents.sections(analysis, {}))
    assert b"Persistence with and without the breaks" in report.report("", found.items())
    assert workbook.workbook(found.items()).startswith(b"PK")
    exec(script.script(analysis), ran := {})
    printed = [float(x) for x in re.findall(r"\d+\.\d+", capsys.readouterr().out.partition(TITLES[0])[2])]
    for title in TITLES:
        said = " ".join(block for block in found[title] if isinstance(block, Finding | Statement))
        figures = re.findall(r"(?<!< )\b(\d+\.(\d+))", said)
        assert figures
        for figure, decimals in figures:
            assert figure in {f"{x:.{len(decimals)}f}" for x in printed}, said
    (table,) = chart_tables(next(block for block in found["Regimes"] if isinstance(block, Chart)))
    assert list(table.frame["Turbulent: Probability (%)"]) == list(100 * ran["regimes"].probability)
    assert list(table.frame[f"Return: % a {chosen.units.period}"]) == list(chosen.returns)

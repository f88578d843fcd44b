"""The workbook holds every chart's series, whole."""

import io
import tempfile
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import volcore as vc
from tests.export.test_exports import cells
from tests.export.test_topics import WORK
from tests.pages import driver
from volcore import topics
from volcore.analysis import Analysis, Selection
from volcore.analysis.selection import example
from volcore.charts.drawing import MOST_POINTS
from volcore.export import contents, workbook
from volcore.export.series import chart_tables
from volcore.topics import backtest
from volcore.topics.common.blocks import Chart
from volcore.topics.common.tables import Table

SETTINGS = WORK | {"forecast.what_if": -3.0, "backtest.rivals": [], "backtest.span.refit": 250}
SETTINGS |= {"compare.compare.preset": "The shelf", "backtest.level": 2.5, "events.window": 2_765}
SETTINGS |= {"markets.example": True, "markets.tested": True, "markets.refit": 500}
SETTINGS |= {"markets.names": ["DAX", "CAC", "FTSE"], "markets.spill.window": 1_850}
START = Analysis(Selection(example("sp500"), start="2008-01-01"), {"model": "garch"}, settings=SETTINGS)
START = START.keeping(vc.Spec("gjr"))
RUNS = {"backtest": backtest.request(START, backtest.specs(START))}
RUNS["compare"] = {"specs": [spec.choices() for spec in START.models]}
RUNS["panel"] = RUNS["compare"] | {"series": [START.selection.name]}
RUNS["stability"] = {"specs": [{"model": "garch"}], "window": SETTINGS["events.window"]}
ANALYSIS = replace(START, runs=RUNS)


@pytest.fixture(scope="module")
def exported():
    sections = list(contents.sections(ANALYSIS, {}))
    return sections, cells(workbook.workbook(sections))


def frame(sheets, title, section=""):
    rows = next(
        rows for rows in sheets.values() if len(rows) > 2 and rows[1][0] == title and section in rows[0][0]
    )
    return pd.DataFrame(rows[3:], columns=rows[2]).set_index(rows[2][0])


def assert_held(charts, sheets):
    numbers = np.unique([x for rows in sheets.values() for row in rows for x in row if type(x) is float])
    for chart in charts:
        for trace in chart.figure.data:
            drawn = np.ravel(trace.z if trace.type == "heatmap" else trace.y)
            drawn = drawn[np.isfinite(drawn)]
            nearest = numbers[np.searchsorted(numbers, drawn - 1e-14 * abs(drawn)).clip(max=len(numbers) - 1)]
            assert nearest == pytest.approx(drawn, rel=1e-14, abs=0), (chart.name, trace.name)


def test_every_chart_of_every_topic_is_there_under_distinct_headings(exported):
    sections, sheets = exported
    assert topics.exported(ANALYSIS) == topics.modules()
    charts = [block for _, blocks in sections for block in blocks if isinstance(block, Chart)]
    assert len(charts) > 30
    assert_held(charts, sheets)
    for table in (table for chart in charts for table in chart_tables(chart)):
        assert table.frame.columns.is_unique, table.title
        assert not {"", "Value"} & set(table.frame.columns), table.title


@pytest.mark.slow
def test_so_is_every_chart_on_every_page(exported, monkeypatch):
    charts, original = [], Chart.__init__
    monkeypatch.setattr(
        Chart,
        "__init__",
        lambda self, *parts, **more: (original(self, *parts, **more), charts.append(self))[0],
    )
    app = driver.AppTest.from_file(driver.APP, default_timeout=120)
    app.session_state["analysis"] = ANALYSIS
    for page, (_, tabs) in driver.PAGES.items():
        for tab in tabs or [None]:
            driver.go(app, page, tab)
    assert {"PACF of squared", "ACF of z", "forecasts", "volatilities", "omega across refits"} <= {
        chart.name for chart in charts
    }
    assert_held(charts, exported[1])


def test_long_series_are_not_thinned(exported):
    sheets, returns = exported[1], ANALYSIS.selection.returns
    assert len(returns) > MOST_POINTS
    found = frame(sheets, "Returns")[f"{returns.name}: Log return (% a day)"]
    assert list(found.index) == list(returns.index.date)
    assert list(found) == pytest.approx(list(returns), rel=1e-15)
    sample = frame(sheets, "QQ plot")["Sample quantile (standardised)"]
    assert list(sample) == pytest.approx(sorted((returns - returns.mean()) / returns.std()), rel=1e-15)


def test_the_backtest_has_each_days_forecast_var_and_outcome(exported):
    run = vc.backtest(ANALYSIS.selection.returns, ["garch"], test=500, refit=250, levels=[0.025])
    expected, found = run.forecasts("garch"), frame(exported[1], "Forecasts by GARCH(1,1) normal")
    assert list(found.index) == list(expected.index.date)
    headings = {"realized": "Return", "volatility": "Forecast volatility", "var_2.5": "2.5% VaR"}
    for name, heading in (headings | {"es_2.5": "2.5% ES"}).items():
        assert list(found[f"{heading} (% a day)"]) == pytest.approx(list(expected[name]))
    assert found["2.5% VaR breached"].sum() == run.coverage(0.025)["breaches"]["GARCH(1,1) normal"] > 0


def test_a_figure_made_by_hand_needs_no_help():
    figure = go.Figure(go.Bar(x=["a", "a"], y=[1, 2], name="Mine"), {"yaxis_title": "Count"})
    sheets = cells(workbook.workbook([("New", [Chart("mine", figure)])]))
    assert sheets["1.1 Mine"][2:] == [["Name", "Mine: Count"], ["a", 1], ["a", 2]]


def test_a_table_that_outgrows_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 50)
    sheets = cells(workbook.workbook([("Long", [Table("T", pd.DataFrame({"n": range(200)}), note="End")])]))
    assert max(map(len, sheets.values())) <= 50
    assert [row[0] for rows in sheets.values() for row in rows if type(row[0]) is float] == list(range(200))


def test_odd_cells_keep_their_meaning():
    markup = "<r><t>x</t></r></is></c><c><f>1+1</f><is><r></r>"
    dates = pd.to_datetime(["1885-02-16 00:00", "2020-01-02 09:31", None])
    odd = pd.DataFrame({markup: [markup, True, None], "Date": dates, "x": [np.inf, np.nan, 2]})
    content = workbook.workbook([("Odd", [Table("T", odd)])])
    assert cells(content)["1 Odd"][3:] == [
        [markup, "Date", "x"],
        [markup, "1885-02-16", "∞"],
        ["Yes", dates[1], ""],
        ["", "", 2],
    ]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_work_can_be_cancelled_within_a_run_and_within_a_table(tmp_path, monkeypatch):
    def cancel(done, total):
        if 0 < done < total:
            raise KeyboardInterrupt

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    titles = []
    with pytest.raises(KeyboardInterrupt):
        list(contents.sections(ANALYSIS, {}, titles.append, cancel))
    assert titles[-1] == "Comparison"
    with pytest.raises(KeyboardInterrupt):
        workbook.workbook([("Long", [Table("T", pd.DataFrame({"n": range(30_000)}))])], cancel)
    assert not list(tmp_path.iterdir())

"""Intraday measures and HAR on the Realised page, and in its exports."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.bars import stock_csv
from tests.pages.driver import charts, go, press, sound, text, visit
from volcore import topics
from volcore.analysis import Analysis, Measure, Results, Selection, Source, saved
from volcore.export import contents, report, script, workbook
from volcore.topics import backtest
from volcore.topics.common.tables import Table
from volcore.topics.realized import har, intraday

CSV = stock_csv()
SOURCE = Source(vc.read(CSV), files={"bars.csv": {}})


def test_intraday_bars_open_on_their_daily_measures_and_the_interval_is_the_models_too():
    bars = pd.read_csv(io.BytesIO(CSV)).iloc[-78:]
    last_day = np.sum((100 * np.diff(np.log([bars["Open"].iloc[0], *bars["Close"]]))) ** 2)
    app = visit("realized", SOURCE)
    assert f"was {(252 * last_day) ** 0.5:.1f}% a year on 2023-04-21" in app.header[0].value
    assert len(charts(app)) == 3
    sound(app.segmented_control(key="realized interval").set_value(15).run())
    assert app.session_state["analysis"].selection.measure == Measure("realized", 15)
    assert "realised variance of 15-minute returns" in text(go(app, "realized", "HAR forecast"))


@pytest.mark.slow
def test_intraday_returns_get_the_same_page_and_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    returns = SOURCE.data.returns().rename("Log return (%)")
    returns.to_csv("returns.csv")
    source = Source(vc.read("returns.csv"), files={"returns.csv": {}})
    app = visit("realized", source)
    last_day = np.sum(returns.iloc[-77:] ** 2)
    assert f"was {(252 * last_day) ** 0.5:.1f}% a year on 2023-04-21" in app.header[0].value
    exec(
        script.script(Analysis(Selection(source), {"model": "ewma"}, settings={"realized.seen": True})),
        ran := {},
    )
    assert ran["measures"]["variance"].iloc[-1] == pytest.approx(last_day)
    assert ran["har"].variance.iloc[-1] == pytest.approx(last_day)


def test_the_chart_and_har_stop_at_the_last_finished_day():
    results = Results(Analysis(Selection(SOURCE, end="2023-04-21 10:30")))
    assert len(next(intraday.view(results)).figure.data[0].y) == 79
    blocks = list(har.view(results))
    assert "the day after 2023-04-20" in blocks[0]
    assert "unfinished last day" in blocks[3]


def test_stale_prices_are_not_called_jumps():
    prices = SOURCE.data.table.iloc[:780]
    stale = replace(SOURCE.data, table=prices.iloc[::5].reindex(prices.index).ffill(), ohlc={})
    notes = [x for x in intraday.view(Results(Analysis(Selection(Source(stale))))) if isinstance(x, str)]
    assert "80% of the returns are zero" in notes[0]
    assert "Jumps make" not in notes[0]


def test_without_bars_har_models_the_range_by_day_at_any_frequency():
    app = go(visit("realized", link={"data": "nasdaq", "frequency": "weekly"}), "realized", "HAR forecast")
    median = vc.har(Measure("range").of(vc.example("nasdaq")), "log").forecast(22)[0.5].iloc[0]
    assert f"after 2018-12-31 at {(252 * median) ** 0.5:.1f}% a year" in text(app)
    assert "0.1455" in text(app)  # R's coefficient of the last day
    assert "HAR needs intraday prices" in text(
        go(visit("realized", vc.example("dax")), "realized", "HAR forecast")
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frequency", "measure"),
    [
        ("daily", Measure("realized", 10)),
        (None, None),
        ("weekly", Measure("range")),
    ],
)
def test_a_saved_analysis_gives_a_script_with_the_reports_numbers(frequency, measure, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bars.csv").write_bytes(CSV)
    chosen = replace(Selection(SOURCE), frequency=frequency, measure=measure, start="2023-01-04")
    analysis = Analysis(chosen, {"model": "ewma"}, settings={"realized.har.form": "sqrt"})
    analysis = topics.load(saved.save(analysis))
    found = dict(contents.sections(analysis, {}))
    exec(script.script(analysis), ran := {})
    tables = {x.title: x.frame for blocks in found.values() for x in blocks if isinstance(x, Table)}
    assert list(tables["Daily measures (%²)"]["Realised variance"]) == list(ran["measures"]["variance"][::-1])
    assert list(tables["HAR in roots"]["Estimate"]) == list(ran["har"].params)
    assert len(ran["measures"]) == 78
    ours = [(title, found[title]) for title in ("Intraday measures", "HAR forecast")]
    assert b"Signature plot" in report.report("", ours)
    assert workbook.workbook(ours).startswith(b"PK")


@pytest.mark.slow
@pytest.mark.parametrize("model", ["gjr", "realgarch"])
def test_har_and_the_average_contest_a_backtest_on_realised_variance(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bars.csv").write_bytes(content := stock_csv(300, "15min"))
    chosen = Selection(Source(vc.read(content), files={"bars.csv": {}}), frequency="daily")
    settings = {"backtest.rivals": [], "backtest.har": True, "backtest.measure": True, "backtest.range": True}
    app = visit("data")
    app.session_state["analysis"] = Analysis(chosen, {"model": model}, settings=settings)
    sound(go(app, "backtest").toggle(key="backtest.average").set_value(True).run())
    assert "scored against the realised variance" in text(press(app, "Run the backtest"))
    assert "Average" in text(go(app, "backtest", "VaR and ES"))
    app.session_state["analysis"].settings["backtest.parameter_model"] = "HAR in logs"
    assert len(charts(go(app, "backtest", "Parameters"))) == 5

    analysis = topics.load(saved.save(app.session_state["analysis"]))
    blocks = dict(contents.sections(analysis, {}))["Backtest"]
    exec(script.script(analysis), ran := {})
    losses = next(x.frame for x in blocks if isinstance(x, Table) and x.title == "Losses").set_index("Model")
    assert losses["QLIKE"].to_dict() == ran["backtest"].losses["QLIKE"].to_dict()
    assert {"HAR in logs", "Average"} <= set(losses.index)
    ratio = ran["backtest"].proxy / vc.realized_measures(chosen.finest.ohlc["Close"])["variance"]
    assert ratio.max() == pytest.approx(ratio.min())
    assert workbook.workbook([("Backtest", blocks)]).startswith(b"PK")


def test_a_backtest_without_a_measure_offers_nothing_that_needs_one():
    settings = {"backtest.har": True, "backtest.measure": True, "backtest.average": True}
    analysis = Analysis(Selection(Source(vc.example("dax"))), settings=settings | {"backtest.rivals": []})
    assert not {"har", "average", "on_measure"} & set(backtest.request(analysis, backtest.specs(analysis)))
    assert set(backtest.RIVALS.choices) - set(backtest.design.rivals(analysis.selection).choices) == {
        vc.Spec("realgarch", dist="t").label
    }


def test_one_visitors_name_for_an_example_is_not_shown_to_another():
    def warnings(title):
        app = visit("data", link={"data": "sp500_long", "start": "2010-01-01"})
        analysis = app.session_state["analysis"].keeping(vc.Spec("realgarch"))
        app.session_state["analysis"] = replace(analysis, selection=analysis.selection.titled(title))
        return " ".join(each.value for each in go(app, "realized").warning)

    assert "Hers has no highs and lows" in warnings("Hers")
    assert "His has no highs and lows" in warnings("His")

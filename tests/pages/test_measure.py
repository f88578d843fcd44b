"""Realised GARCH on the pages, with each kind of measure and with none."""

from dataclasses import replace

import numpy as np
import pytest

import volcore as vc
from tests.analysis.test_measures_of_variance import intraday
from tests.export.test_script import assert_matches_the_report, assert_printed
from tests.pages.driver import add, charts, go, press, sound, text, visit
from volcore.analysis import Analysis, Results, Selection
from volcore.analysis.links import to_link
from volcore.analysis.selection import example
from volcore.export import script
from volcore.topics import backtest, compare
from volcore.topics.forecast.outlook import models

REAL = vc.Spec("realgarch")
QUICK = {"compare.compare.preset": "The shelf", "backtest.rivals": [], "backtest.once": True}


def fitted(app):
    return Results(app.session_state["analysis"]).fit(REAL)


def test_the_measure_is_the_range_until_a_column_is_chosen():
    app = visit("fit", link={"data": "sp500_vix", "model": "realgarch"})
    assert "measure is Parkinson's variance" in text(app)
    sound(app.selectbox(key="measure").select("column").run())
    assert "the column VIX (volatility, in % a year), in %² a day" in text(app)
    data = vc.example("sp500_vix")
    assert fitted(app).loglik == pytest.approx(
        vc.fit(data.returns(), REAL, measure=data.table["VIX"] ** 2).loglik
    )
    assert to_link(app.session_state["analysis"]) == {"data": "sp500_vix"}


@pytest.mark.slow
def test_it_reaches_every_page_with_models():
    app = visit("fit", example("sp500_vix"), model_choices=REAL.choices(), settings=QUICK)
    for page in ("news_impact", "forecast", "compare", "backtest", "realized"):
        assert charts(go(app, page))
        assert not app.error
        assert "is left out" not in text(app)
        assert "Parkinson" in text(app) or page in ("backtest", "realized")


@pytest.mark.slow
def test_without_a_measure_it_is_left_out_with_a_way_out():
    app = add(visit("fit", example("dax"), settings=QUICK), "Realised GARCH, t")
    assert "DAX has no highs and lows" in text(app)
    assert "Realised GARCH is left out" in text(go(app, "compare"))
    assert not app.error
    assert "no highs and lows" not in text(press(go(app, "fit"), "Use GJR"))


@pytest.mark.slow
def test_zero_ranges_are_counted():
    data = vc.example("sp500_vix")
    bars = data.ohlc["S&P 500"].copy()
    bars.iloc[100:107] = bars[["close"]].iloc[100:107].to_numpy()
    app = visit("fit", replace(data, ohlc={"S&P 500": bars}), model_choices=REAL.choices())
    assert "zero or missing for 7 of the 1,256 returns" in text(app)


@pytest.mark.slow
def test_intraday_bars_lead_to_daily_returns_with_their_realised_variance():
    source = intraday(300)
    app = visit("data", source)
    assert "daily realised measures" in app.get("page_link")[0].proto.label
    press(app, "Or fit daily returns")
    assert "realised variance of 5-minute returns" in text(go(app, "fit"))
    prices = source.data.prices()
    days = (100 * np.log(prices)).groupby(prices.index.normalize())
    variance = days.apply(lambda day: (day.diff() ** 2).sum())
    right = vc.fit(days.last().diff().dropna(), REAL, measure=variance)
    assert fitted(app).loglik == pytest.approx(right.loglik)


def test_a_replay_and_a_past_day_use_the_measure_that_came():
    settings = {"forecast.suppose": "replay", "forecast.replay.from": "2018-02-01", "forecast.horizon": 10}
    settings["forecast.as_of"] = "2018-01-31"
    (model,), _ = models(
        Results(Analysis(Selection(example("sp500_vix")), REAL.choices(), settings=settings))
    )
    p, logs = model.fit.params, np.log(model.whole.measure["2018-01-31":].to_numpy()[:10])
    state, expected = 2 * np.log(model.fit.volatility.iloc[-1]), []
    for x in logs:
        state = p["omega"] + p["alpha[1]"] * x + p["beta[1]"] * state
        expected.append((252 * np.exp(state)) ** 0.5)
    assert model.outlook("volatility", 10).volatility == pytest.approx(expected)
    assert model.outcome("volatility", 10) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("frequency", [None, "weekly"])
def test_the_script_repeats_it(frequency, capsys):
    chosen = Selection(example("sp500_vix"), frequency=frequency, events=(vc.Event("late", "2018"),))
    specs = [REAL.changed(regressors=["late"]), vc.Spec("gjr")]
    settings = {"backtest.span.test": 60, "forecast.suppose": "replay", "forecast.as_of": "2018-10-01"}
    analysis = Analysis(chosen, specs[0].choices(), {0: specs[1].choices()}, settings)
    panel = {"specs": [REAL.choices(), {"model": "garch"}], "series": ["S&P 500", "VIX"]}
    runs = {"backtest": backtest.request(analysis, specs), "panel": panel}
    analysis = replace(analysis, runs=runs | {"compare": {"specs": [spec.choices() for spec in specs]}})
    exec(script.script(analysis), names := {})
    output, results = capsys.readouterr().out, Results(analysis)
    assert_matches_the_report(analysis, output)
    assert_printed(f"{results.fit(specs[0]).loglik:.2f}"[1:], output)
    assert names["comparison"].table.equals(results.run(compare.ONE_SERIES).table)
    assert names["panel"].winners.equals(results.run(compare.MANY_SERIES).winners)
    assert list(names["panel"].winners["failed"]) == [0, 1]


def test_the_usual_grid_takes_in_realised_garch_once_it_is_in_the_bar():
    for model, count in (("gjr", 0), ("realgarch", 4)):
        grid = compare.specs(
            Analysis(Selection(example("nasdaq")), {"model": model}), "compare", "Popular models"
        )
        assert (len(grid), sum(spec.model == "realgarch" for spec in grid)) == (20 + count, count)

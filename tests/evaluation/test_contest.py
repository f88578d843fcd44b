"""HAR, the average and a realised proxy in a backtest."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import volcore as vc

DATA = vc.example("nasdaq").select("2014")
R, RANGE = DATA.returns(), vc.Measure("range").of(DATA)
FORMS = {"level": "HAR in levels", "sqrt": "HAR in roots", "log": "HAR in logs"}


def scale(stop, start=0):
    return R.iloc[start:stop].var(ddof=0) / RANGE.iloc[start:stop].mean()


@pytest.mark.parametrize("side", ["long", "short"])
def test_har_is_least_squares_on_its_window_with_the_windows_own_tails(side):
    run = vc.backtest(R, ["ewma"], 20, 10, window=500, measure=RANGE, har="level", side=side)
    terms = sm.add_constant(
        pd.concat([RANGE.rolling(n).mean().shift() for n in (1, 5, 22)], axis=1).to_numpy()
    )
    ols, past = sm.OLS(RANGE.iloc[-488:-10], terms[-488:-10]).fit(), R.iloc[-510:-10]
    found, sign = run.forecasts("har").iloc[10:], 1 if side == "long" else -1
    assert_allclose(run.parameters("har").iloc[1, :5].astype(float), [*ols.params, scale(-10, -510)])
    expected = ols.predict(terms[-10:])
    assert_allclose(found["volatility"] ** 2, scale(-10, -510) * expected)
    z = sign * (past.iloc[22:] - past.mean()) / ols.fittedvalues**0.5
    assert_allclose(found["var_5"], sign * past.mean() + expected**0.5 * z.quantile(0.05))
    assert_allclose(found["es_5"], sign * past.mean() + expected**0.5 * z.nsmallest(24).mean(), rtol=0.01)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("cumulative", [False, True])
def test_har_further_ahead_is_that_of_a_fit_on_its_window(form, cumulative):
    run = vc.backtest(R, ["ewma"], 2, None, horizon=5, cumulative=cumulative, measure=RANGE, har=form)
    ahead, row = vc.har(RANGE.iloc[:-6], form).forecast(5)["mean"], run.forecasts(FORMS[form]).iloc[0]
    assert row["volatility"] ** 2 == pytest.approx(
        scale(-6) * (ahead.sum() if cumulative else ahead.iloc[-1])
    )
    assert -2 < row["var_5"] / row["volatility"] < -1.3  # near the normal's 1.64


def test_the_average_is_of_the_chosen_models_and_not_the_baselines():
    run = vc.backtest(R, ["garch", "gjr"], 30, None, measure=RANGE, har="log", average=True)
    members, found = [run.forecasts(name) for name in ("garch", "gjr", "har")], run.forecasts("average")
    assert_allclose(found["volatility"] ** 2, sum(each["volatility"] ** 2 for each in members) / 3)
    assert_allclose(found.drop(columns="volatility"), sum(members).drop(columns="volatility") / 3)
    assert {"Average", "HAR in logs"} <= set(run.significance().index) & set(run.coverage().index)


@pytest.mark.parametrize(("horizon", "cumulative"), [(1, False), (3, False), (3, True)])
@pytest.mark.parametrize("day", [pytest.param(2, marks=pytest.mark.slow), 3])  # 3 is just before a refit.
def test_no_look_ahead(horizon, cumulative, day):
    def run(returns, measure):
        options = {"horizon": horizon, "cumulative": cumulative, "har": list(FORMS), "average": True}
        return vc.backtest(returns, ["gjr", "realgarch"], 8, 4, measure=measure, proxy=measure, **options)

    later = R.index >= R.index[-8 + day]
    before, after = run(R, RANGE), run(R.mask(later, -9.0), RANGE.mask(later, 50.0))
    for model in (*FORMS.values(), "gjr", "realgarch", "average"):
        old, new = (each.forecasts(model).drop(columns="realized") for each in (before, after))
        assert old.iloc[: day + horizon].equals(new.iloc[: day + horizon])
        assert old["volatility"].iloc[day + horizon] != new["volatility"].iloc[day + horizon]
    assert before.proxy.iloc[:day].equals(after.proxy.iloc[:day])


def test_a_realised_proxy_is_scaled_by_the_first_window_and_its_gaps_are_filled():
    holed = RANGE.drop(RANGE.index[-5]) / 10_000
    run = vc.backtest(R, ["ewma"], 30, 10, proxy=holed, measure=holed, har="log")
    squares = (R - R.iloc[:-30].mean()) ** 2 * (R != 0)
    expected = RANGE.iloc[-30:] * squares.iloc[:-30].sum() / RANGE.iloc[:-30].sum()
    expected.iloc[-5] = squares.iloc[-5]
    assert_allclose(run.proxy, expected)
    assert [caution.code for caution in run.cautions] == ["proxy_gaps", "skipped_periods"]
    forecasts = run.forecasts("har")["volatility"]
    assert forecasts.iloc[-5] == forecasts.iloc[-4] != forecasts.iloc[-3]
    whole = vc.backtest(R, ["ewma"], 30, 10, measure=RANGE, har="log").forecasts("har")
    assert_allclose(run.forecasts("har").iloc[:-4], whole.iloc[:-4])  # in any unit


def test_a_har_that_cannot_be_refitted_is_not_scored_and_progress_runs_to_its_end():
    flat, heard = RANGE.mask(RANGE.index >= RANGE.index[-200], 1.0), []
    options = {"window": 100, "har": "log", "average": True, "progress": lambda *told: heard.append(told)}
    run = vc.backtest(R, ["ewma"], 200, 100, measure=flat, **options)
    assert (run.unscored, run.failed_refits["HAR in logs"]) == (["HAR in logs", "Average"], 1)
    assert heard == sorted(heard)
    assert heard[-1][0] == heard[0][1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"har": "log"}, "HAR needs a measure"),
        ({"har": True, "measure": RANGE}, "level, sqrt or log"),
        ({"har": "log", "measure": RANGE.iloc[-60:]}, "first estimation window: HAR needs at least 52"),
        ({"har": "log", "measure": RANGE.iloc[:-20]}, "only 10 of the 30"),
        ({"average": True}, "two models"),
        ({"proxy": np.log(RANGE)}, "negative or infinite"),
        ({"proxy": DATA.ohlc["NASDAQ"]}, "one series"),
        ({"proxy": RANGE.iloc[-30:]}, "before the hold-out"),
        ({"proxy": RANGE, "high_low": DATA.ohlc["NASDAQ"]}, "not both"),
    ],
)
def test_impossible_contests_are_refused_before_they_start(options, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.backtest(R, ["gjr"], 30, progress=pytest.fail, **options)


def test_the_printout_gives_a_large_loss_as_the_report_does():
    run = vc.backtest(R[-300:], ["ewma"], 100, None)
    run = replace(run, proxy=run.proxy * 0 + 1e-5)
    assert f"{(run.variances.iloc[:, 0] / 1e-5 - 1).mean():,.1f}" in repr(run)

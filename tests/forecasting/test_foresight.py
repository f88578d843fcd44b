"""Forecasts and backtests read a regressor only as far as it was known, and say what they assume."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcore as vc
from tests.references import table

DATES = pd.bdate_range("2014-01-06", periods=1256)
R, VIX = (table("sp500_vix")[name].set_axis(DATES) for name in ("return", "vix2_lag"))
SPEC = vc.Spec("gjr", variance_regressors=["x"])


def column(values, lead=None):
    frame = pd.DataFrame({"x": values}, DATES, dtype=float)
    frame.attrs = {} if lead is None else {"known_ahead": {"x": lead}}
    return frame


ROWS = np.arange(1256)
MONTHLY = ROWS % 21 == 5


@pytest.mark.parametrize(
    ("columns", "values", "words"),
    [
        (column(VIX), [VIX.iloc[1199]] * 4, "x is held at its last known value"),
        (column(VIX, 2), VIX.iloc[[1200, 1201, 1201, 1201]], "known for steps 1 to 2, and then held"),
        (column(VIX, 2)[:1201], [VIX.iloc[1200]] * 4, "known for step 1, and then held"),
        (column((ROWS > 1000) & (ROWS < 1202), np.inf), [1, 1, 0, 0], "from the data, as known ahead"),
        (column((ROWS > 1000) & (ROWS < 1202)), [1] * 4, "last known value, 1"),
        (column(ROWS > 1000)[:1200], [1] * 4, "last known value, 1"),
        (column(MONTHLY, np.inf), [0, 0, 1, 0], "as known ahead"),
        (column(MONTHLY)[:1200], [MONTHLY[:1200].mean()] * 4, "sample mean"),
        (column(np.isin(ROWS, [411, 1028, 1199]))[:1200], [0] * 4, "no further event, 0"),
        (column(MONTHLY, np.inf).asfreq("D", fill_value=0), [0, 0, 1, 0], "as known ahead"),
    ],
)
def test_what_a_forecast_assumes(columns, values, words):
    fit = vc.fit(R[:1200], SPEC.changed(model="egarch"), regressors=columns)
    forecast, given = fit.forecast(4, paths=100), fit.forecast(4, paths=100, regressors={"x": values})
    assert_allclose(forecast.volatility, given.volatility)
    assert words in forecast.notes[0]
    assert "assumed_value" not in [each.code for each in given.notes]


def test_values_left_open_follow_on_from_those_given():
    fit = vc.fit(R, SPEC, regressors=column(VIX))
    open_ended, whole = (fit.forecast(3, regressors={"x": x}) for x in ([5, 6, None], [5, 6, 6]))
    assert open_ended.volatility.equals(whole.volatility)
    for wrong in ([None, 6, 6], None, [5, 6]):
        with pytest.raises(vc.InputError, match="one for each of 3 steps"):
            fit.forecast(3, regressors={"x": wrong})


def test_a_variance_below_zero_is_refused_or_held_up():
    fit = vc.fit(R, SPEC, regressors=column(VIX))
    with pytest.raises(vc.InputError, match="falls to zero or below at step 1"):
        fit.forecast(3, regressors={"x": -100})
    forecast = fit.forecast(4, regressors={"x": -1})
    assert [each.code for each in forecast.notes] == ["floored_variance"]
    assert np.isfinite(forecast.risk()).all()


def test_estimation_error_widens_the_fan():
    fit = vc.fit(R, SPEC, regressors=column(VIX))
    low, high = fit.forecast(2, paths=400, estimation_error=True).volatility_fan.loc[1, [0.025, 0.975]]
    assert low < fit.forecast(1).volatility[1] < high < 1.5 * low


@pytest.mark.parametrize(("lead", "horizon"), [(None, 1), (1, 1), (1, 3), (2, 3)])
@pytest.mark.parametrize(
    "spec",
    [
        SPEC,
        pytest.param(SPEC.changed(model="egarch", regressors="x", ar=1), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_no_look_ahead(spec, lead, horizon):
    def forecasts(values):
        return vc.backtest(R, [spec], 10, 5, horizon=horizon, regressors=column(values, lead)).forecasts(spec)

    old, new = forecasts(VIX), forecasts(VIX.mask(ROWS == 1250, 9.0))
    first_moved = 4 + horizon - (lead or 0)
    assert old[:first_moved].equals(new[:first_moved])
    assert old.volatility.iloc[first_moved] != new.volatility.iloc[first_moved]


@pytest.mark.parametrize(
    "columns", [column(VIX), column(VIX, 1), column(MONTHLY, np.inf)], ids=["0", "1", "event"]
)
@pytest.mark.parametrize("horizon", [1, 3])
def test_a_backtests_first_row_is_the_forecast_from_then(columns, horizon):
    run = vc.backtest(R[:1205], [SPEC], 3, None, horizon=horizon, regressors=columns)
    forecast = vc.fit(R[: 1203 - horizon], SPEC, regressors=columns).forecast(horizon)
    assert run.forecasts(SPEC).volatility.iloc[0] == pytest.approx(forecast.volatility[horizon])
    assert bool(run.cautions) == (horizon > 1 or columns.attrs != {"known_ahead": {"x": 1}})


def test_a_backtest_names_an_event_that_its_first_window_lacks():
    with pytest.raises(vc.InputError, match=r"first estimation window.*'x' is constant.*Test on a later"):
        vc.backtest(R, [SPEC], 100, regressors=column(ROWS > 1200))


def test_an_event_that_begins_in_the_hold_out_costs_its_model_alone():
    run = vc.backtest(R, [SPEC, "gjr"], 100, None, regressors=column(ROWS > 1200, np.inf))
    assert [each.code for each in run.cautions] == ["model_left_out"]
    assert run.forecasts("gjr").equals(vc.backtest(R, ["gjr"], 100, None).forecasts("gjr"))
    assert SPEC.label not in run.variances


@pytest.mark.parametrize("lead", [-1, 0.5, "1", np.nan])
def test_an_impossible_lead_is_refused(lead):
    with pytest.raises(vc.InputError, match="known_ahead"):
        vc.fit(R, SPEC, regressors=column(VIX, lead))


def test_a_dummy_made_from_market_data_is_not_known_ahead():
    def forecasts(large):
        return vc.backtest(R[-600:], [SPEC], test=5, refit=None, regressors=column(large)).forecasts(SPEC)

    large = R.abs() > 1
    assert forecasts(large).equals(forecasts(large ^ (ROWS[-1] == ROWS)))

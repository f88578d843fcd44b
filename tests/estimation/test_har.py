import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcore as vc
from tests.references import FOLDER

BARS = vc.example("nasdaq").ohlc["NASDAQ"].iloc[1:]
RANGE = vc.Measure("range").of(vc.example("nasdaq"))
FORMS = ["level", "sqrt", "log"]


@pytest.mark.parametrize("case", json.loads((FOLDER / "har.json").read_text()), ids=lambda case: case["form"])
def test_rs_regression(case):
    fit = vc.har(RANGE, case["form"])
    assert fit.params.to_dict() == pytest.approx(case["coef"], rel=1e-7)
    assert fit.coefficients["std_error"].to_dict() == pytest.approx(case["se_newey_west_5"], rel=1e-7)
    assert_allclose([fit.nobs, fit.loglik, fit.r_squared], [case[x] for x in ("nobs", "loglik", "r_squared")])
    if case["form"] == "level":
        assert_allclose(fit.forecast(10)["mean"], case["variance_forecast"])
    else:  # R's value is in the form's own unit, and Duan's smearing makes it a mean.
        forward, back = (np.log, np.exp) if case["form"] == "log" else (np.sqrt, np.square)
        terms = [
            b * forward(RANGE.rolling(n).mean().shift())
            for n, b in zip((1, 5, 22), fit.params[1:], strict=True)
        ]
        smearing = (RANGE / back(case["coef"]["const"] + sum(terms))).mean()
        assert fit.forecast(1)["mean"].iloc[0] == pytest.approx(smearing * back(case["next_value"]))


def simulated(values, days, rng):
    """A plain loop of HAR in logs. Each value is a number, or an array of paths."""
    values = list(values)
    for _ in range(days):
        terms = np.log([values[-1], sum(values[-5:]) / 5, sum(values[-22:]) / 22])
        values.append(
            np.exp(-0.1 + np.dot([0.3, 0.35, 0.25], terms) + rng.normal(0, 0.5, np.shape(values[0])))
        )
    return np.array(values[22:])


def test_the_fan_is_that_of_the_true_model():
    rng = np.random.default_rng(0)
    sample = simulated(np.ones(22), 20_000, rng)
    future = simulated(np.tile(sample[-22:, None], 40_000), 10, rng)
    fan = vc.har(sample, "log").forecast(10)
    assert list(fan.index) == list(range(20_000, 20_010))
    assert_allclose(fan["mean"], future.mean(axis=1), rtol=0.03)
    assert_allclose(fan[[0.025, 0.5, 0.975]].T, np.quantile(future, [0.025, 0.5, 0.975], axis=1), rtol=0.06)


@pytest.mark.parametrize("form", FORMS)
def test_forecasts_are_positive_and_follow_the_unit(form):
    calm = RANGE[:"2017-10"]
    percent, decimal = (vc.har(calm * unit, form).forecast(5) for unit in (1, 1e-10))
    assert percent.index[0] == pd.Timestamp("2017-11-01")
    assert (percent > 0).all(axis=None)
    assert_allclose(decimal, 1e-10 * percent, rtol=1e-7)


@pytest.mark.parametrize("form", FORMS)
def test_missing_days_are_skipped_and_zeros_only_in_logs(form):
    holed = RANGE.mask(RANGE.index == "2005-03-01").mask(RANGE.index == "2006-03-01", 0.0)
    fit = vc.har(holed, form)
    assert fit.params.equals(vc.har(holed[holed > 0] if form == "log" else holed.dropna(), form).params)
    assert [note.code for note in fit.notes] == ["skipped_periods"]
    assert f": {1 + (form == 'log')}, the first at 2005-03-01" in repr(fit)


def test_an_explosive_fit_says_so_and_stays_finite():
    fit = vc.har(np.exp(1.03 ** np.arange(100) + np.random.default_rng(0).normal(0, 0.01, 100)), "log")
    assert [note.code for note in fit.notes] == ["short_sample", "explosive"]
    assert np.isfinite(fit.forecast(260)).all(axis=None)


@pytest.mark.parametrize(
    ("variance", "form", "cause"),
    [
        (RANGE, "logs", "level, sqrt or log"),
        (np.log(RANGE), "level", "negative or infinite"),
        (RANGE[:51], "log", "at least 52 days"),
        (RANGE * 0, "level", "constant"),
        (np.arange(100.0), "level", "fixed pattern"),
        (RANGE[::-1], "level", "not in date order"),
        (BARS, "level", "Pick one"),
    ],
)
def test_bad_input_names_its_cause(variance, form, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.har(variance, form)

"""A portfolio's risk under a DCC, and its backtest."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import volcore as vc
from volcore.studies.markets import backtest

RETURNS = vc.example("european_indices").aligned_returns().iloc[-600:, :3]
WEIGHTS = np.array([0.9, 0.4, -0.3])


@cache
def fitted(dist="t"):
    return vc.dcc(RETURNS, dist=dist)


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_var_and_es_are_those_of_simulated_returns(dist):
    found = fitted(dist)
    ahead, nu = found.forecast(1), found.params.get("nu", 1e6)
    joint = stats.multivariate_t(ahead.mean.iloc[0], ahead.covariance * (nu - 2) / nu, nu, seed=0)
    draws = joint.rvs(400_000) * WEIGHTS
    total, risk = draws.sum(axis=1), found.risk(WEIGHTS, 0.05)
    tail = total < np.quantile(total, 0.05)
    expected = [total.std(), np.quantile(total, 0.05), total[tail].mean()]
    assert [risk.volatility, risk.var, risk.es] == pytest.approx(expected, rel=0.01)
    assert list(risk.contributions["es"]) == pytest.approx(draws[tail].mean(axis=0), rel=0.02)


def test_a_contribution_is_the_weight_times_the_slope_and_names_place_the_weights():
    risk = fitted().risk(WEIGHTS)
    for part, step in zip(risk.contributions["var"], np.diag(1e-6 * WEIGHTS), strict=True):
        assert part == pytest.approx((fitted().risk(WEIGHTS + step).var - risk.var) / 1e-6, rel=1e-4)
    assert fitted().risk({"CAC": -0.3, "DAX": 0.9, "SMI": 0.4}).var == risk.var
    alone = fitted("normal").risk({"SMI": 1})
    assert [alone.var, alone.es] == pytest.approx(list(vc.fit(RETURNS["SMI"]).forecast(1).risk(0.01)))


def test_the_future_does_not_reach_a_forecast():
    changed = RETURNS.copy()
    changed.iloc[-30:] = 4 * changed.iloc[-30:].to_numpy()[::-1] * [1, -1, 1]
    before, after = (
        vc.dcc(each, dist="t").backtest(60, 20).forecasts(WEIGHTS) for each in (RETURNS, changed)
    )
    forecasts = ["mean", "volatility", "var", "es"]
    assert before[forecasts].iloc[:31].equals(after[forecasts].iloc[:31])  # The first changed day's too.
    assert (before["var"].iloc[31:] != after["var"].iloc[31:]).all()


def test_a_backtest_forecasts_what_a_fit_on_the_day_before_would():
    run = fitted().backtest(40, 20)
    found = run.forecasts(WEIGHTS, 0.05)
    for back in (40, 20):
        risk = vc.dcc(RETURNS.iloc[:-back], dist="t").risk(WEIGHTS, 0.05)
        assert list(found.iloc[-back, 2:]) == pytest.approx([risk.volatility, risk.var, risk.es])
    np.testing.assert_allclose(found["realized"], RETURNS.iloc[-40:] @ WEIGHTS)
    assert run.coverage(WEIGHTS, 0.05)["breaches"] == (found["realized"] < found["var"]).sum()


def test_a_failed_refit_keeps_the_estimates_before_it(monkeypatch):
    once, usable = fitted().backtest(40, None).forecasts(), backtest.usable_fit
    monkeypatch.setattr(backtest, "usable_fit", lambda spec, r: usable(spec, r) if len(r) == 560 else "No.")
    run = fitted().backtest(60, 20)
    np.testing.assert_allclose(run.forecasts(), once)
    assert run.warnings[0].startswith("2 of 3 refits failed")
    assert "first 20 periods" in run.warnings[0]
    with pytest.raises(vc.InputError, match=r"Every refit failed\. DAX: No"):
        fitted().backtest(20, 20)

"""VaR and ES include the risk of a market in the mean."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import volcore as vc
from tests.references import returns
from volcore.distributions import FAMILIES, ErrorDistribution
from volcore.forecasting.market import SumOfShocks

STOCK, MARKET = returns("nasdaq")[-1500:], returns("sp500")[-1500:].rename("market")
SPEC = vc.Spec(regressors=["market"])


def test_with_normal_errors_the_variances_add():
    fit = vc.fit(STOCK, SPEC, regressors=MARKET)
    market = vc.fit(MARKET - MARKET.mean(), vc.Spec("gjr", mean="zero")).forecast(5).volatility
    forecast = fit.forecast(5, paths=50_000, seed=np.int64(1))
    total = np.hypot(forecast.volatility, fit.params["x[market]"] * market)
    assert_allclose(forecast.total_volatility, total, rtol=1e-5)
    assert_allclose(forecast.return_paths.std(axis=1), total, rtol=0.02)
    cut = stats.norm.ppf(0.01)
    tails = total[1] * np.array([cut, -stats.norm.pdf(cut) / 0.01])
    assert_allclose(forecast.risk(0.01, 1), forecast.mean[1] + tails, rtol=1e-4)
    assert_allclose(forecast.risk(0.01, 1, side="short"), tails - forecast.mean[1], rtol=1e-4)
    assert [each.code for each in forecast.notes] == ["assumed_value", "regressor_risk"]


def test_given_values_have_no_risk():
    fit = vc.fit(STOCK, SPEC, regressors=MARKET)
    given, partly = (fit.forecast(3, regressors={"market": x}) for x in (-2, [-6, None, None]))
    assert_allclose(given.total_volatility, given.volatility)
    assert [each.code for each in given.notes] == ["omitted_risk"]
    assert partly.total_volatility[1] == partly.volatility[1]
    assert partly.total_volatility[2] > 1.3 * fit.forecast(3).total_volatility[2]
    assert_allclose(fit.forecast(3, scenario=[-4]).return_fan.loc[1], -4)


def test_the_sum_of_two_t_shocks_against_quadrature():
    own, other = (stats.t(nu, scale=size * np.sqrt(1 - 2 / nu)) for nu, size in ((4, 1), (7, 1.5)))
    cut = optimize.brentq(lambda c: other.expect(lambda y: own.cdf(c - y)) - 0.01, -20, 0, xtol=1e-6)

    def below(y):  # E[z + y; z + y < cut], where a t's partial mean has a closed form.
        return y * own.cdf(cut - y) - own.pdf(cut - y) * (2 + (cut - y) ** 2) / 3

    shortfall = integrate.quad(lambda y: below(y) * other.pdf(y), -np.inf, np.inf)[0] / 0.01
    dists = (ErrorDistribution(FAMILIES["t"], np.array([nu])) for nu in (4.0, 7.0))
    assert SumOfShocks(*dists, 1.5).tail_risk(0.01) == pytest.approx((cut, shortfall), rel=1e-3)


@pytest.mark.parametrize(("horizon", "tolerance"), [(1, 2e-3), (3, 0.08)])
def test_a_backtests_first_row_is_the_forecast_from_then(horizon, tolerance):
    spec = SPEC.changed(dist="t")
    run = vc.backtest(STOCK, [spec], 3, None, horizon=horizon, cumulative=True, regressors=MARKET)
    forecast = vc.fit(STOCK[: -2 - horizon], spec, regressors=MARKET).forecast(horizon)
    row = run.forecasts(spec).iloc[0]
    assert row.volatility**2 == pytest.approx((forecast.total_volatility**2).sum())
    assert_allclose(row[["var_1", "es_1"]], forecast.risk(0.01), rtol=tolerance)


def test_no_look_ahead_several_steps_on():
    old, new = (
        vc.backtest(STOCK, [SPEC], 6, 3, horizon=2, regressors=x).forecasts(SPEC)
        for x in (MARKET, MARKET.mask(MARKET.index == MARKET.index[-5], -7.0))
    )
    assert old[:3].equals(new[:3])
    assert new.var_1.iloc[3] < old.var_1.iloc[3]


@pytest.mark.parametrize(("horizon", "count"), [(1, 8000), pytest.param(5, 2000, marks=pytest.mark.slow)])
def test_coverage_in_a_simulation(horizon, count):
    def simulated(model, seed):
        return vc.simulate(vc.Spec(model, dist="t"), {"nu": 6}, 3000 + count, seed).returns

    market = simulated("gjr", 1).rename("market")
    stock, spec = 1.2 * market + 0.6 * simulated("garch", 2), SPEC.changed(dist="t")
    found = vc.backtest(stock, [spec], count, None, horizon=horizon, regressors=market).forecasts(spec)
    for level in (1, 5):
        breached = found.realized < found[f"var_{level}"]
        assert stats.binomtest(breached.sum(), count, level / 100).pvalue > 0.01
    assert found.realized[breached].mean() == pytest.approx(found.es_5[breached].mean(), rel=0.1)


@pytest.mark.parametrize(
    "values", [np.arange(1500.0), MARKET * (np.arange(1500) % 10 == 0)], ids=["trend", "thin"]
)
def test_an_awkward_regressor_still_has_a_finite_risk(values):
    fit = vc.fit(STOCK, SPEC.changed(dist="t"), regressors=pd.Series(values, STOCK.index, name="market"))
    forecast = fit.forecast(3)
    assert (forecast.total_volatility / forecast.volatility).between(1, 1.2).all()
    assert forecast.risk(0.01, 1)["es"] < forecast.risk(0.01, 1)["var"] < 0


@pytest.mark.parametrize("later", [0.0, 0.5])
def test_a_market_whose_effect_carries_over_is_warned_of(later):
    market, own = np.random.default_rng(0).normal(size=(2, 20_001))
    returns = market[1:] + later * market[:-1] + own[1:]
    fit = vc.fit(returns, vc.Spec("arch"), regressors=market[1:])
    said = [note for note in fit.forecast(5, paths=100).notes if note.code == "carry_over"]
    # Four of five days follow another of the five.
    shares = [int(re.search(r"about (\d+)%", note)[1]) for note in said]
    assert shares == ([pytest.approx(100 * 2 * 4 / 5 * later / (2 + later**2), abs=4)] if later else [])
    assert "carry_over" not in [note.code for note in fit.forecast(1, paths=100).notes]

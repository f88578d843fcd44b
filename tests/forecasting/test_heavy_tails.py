"""No single path rules a simulated forecast, or else it says so."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import volcore as vc
from tests.references import returns


def held(model, dist="t", order=1, **values):
    lagged = {"alpha", "gamma", "beta", "phi", "kappa"}
    fixed = {}
    for name, value in values.items():
        names = [f"{name}[{lag + 1}]" for lag in range(order)] if name in lagged else [name]
        fixed |= dict.fromkeys(names, value / len(names) if name != "gamma" or model != "aparch" else value)
    spec = vc.Spec(model, order, order, dist, mean="zero", threshold="threshold" in values, fixed=fixed)
    return vc.fit(returns("dax"), spec)


def codes(forecast):
    return [note.code for note in forecast.notes]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("next_return", [None, -6.0])
@pytest.mark.parametrize("order", [1, 2])
def test_aparch_at_a_power_of_two_gives_garchs_formula(seed, next_return, order):
    values = {"order": order, "omega": 0.05, "alpha": 0.12, "beta": 0.87, "nu": 3.0}
    simulated, exact = (
        fit.forecast(100, seed=seed, next_return=next_return, paths=2000).volatility
        for fit in (held("aparch", gamma=0, delta=2, **values), held("garch", **values))
    )
    assert_allclose(simulated, exact, rtol=0.01 if order > 1 else 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_aparch_keeps_under_jensens_ceiling(seed):
    fit = held("aparch", omega=0.05, alpha=0.08, gamma=0, beta=0.87, delta=2.2, nu=3.2)
    forecast = fit.forecast(250, seed=seed)
    news = 2 * stats.t(3.2, scale=np.sqrt(1 - 2 / 3.2)).expect(lambda z: z**2.2, lb=0)
    state, ceiling = forecast.volatility[1] ** 2.2, []
    for _ in range(250):
        ceiling.append(state ** (1 / 2.2))
        state = 0.05 + (0.08 * news + 0.87) * state
    assert (forecast.volatility / ceiling).between(0.85, 1.001).all()


@pytest.mark.parametrize("seed", range(3))
def test_tgarch_t_against_its_second_moment_recursion(seed):
    omega, alpha, beta, nu = 0.03, 0.14, 0.88, 3.0
    forecast = held("tgarch", omega=omega, alpha=alpha, gamma=0, beta=beta, nu=nu).forecast(250, seed=seed)
    growth = alpha * 2 / np.pi + beta  # E|z| is 2/π at ν = 3.
    first, second = forecast.volatility[1], [forecast.volatility[1] ** 2]
    for _ in range(249):
        squared = alpha**2 + 2 * beta * growth - beta**2
        second.append(omega**2 + 2 * omega * growth * first + squared * second[-1])
        first = omega + growth * first
    assert_allclose(forecast.volatility, np.sqrt(second), rtol=0.01)
    assert not forecast.notes


def test_a_threshold_near_zero_gives_gjrs_formula():
    values = {"omega": 0.05, "alpha": 0.05, "gamma": 0.14, "beta": 0.87, "nu": 3.0}
    simulated, exact = (held("gjr", **values, **more).forecast(250) for more in ({"threshold": -0.05}, {}))
    assert (simulated.method, exact.method) == ("simulated", "exact")
    assert_allclose(simulated.volatility, exact.volatility, rtol=0.001)


def test_an_expected_variance_that_is_infinite_or_runs_away_gives_way_to_the_median():
    values = {"omega": 0.0, "alpha": 0.15, "gamma": -0.05, "beta": 0.95}
    assert codes(held("egarch", "ged", nu=1.3, **values).forecast(5)) == []
    assert codes(held("egarch", "logistic", **values | {"alpha": 1.9, "beta": 0.1}).forecast(5)) == [
        "median_forecast"
    ]
    runaway = held("tgarch", omega=0.02, alpha=0.4, gamma=0, beta=0.74, nu=3.0)
    assert (runaway.forecast(5).method, runaway.forecast(250).method) == ("simulated", "median")


def test_an_unstable_simulation_says_so():
    wild, calm = (
        held("betat_egarch", omega=-0.3, phi=0.97, kappa=kappa, kappa_star=0, nu=6) for kappa in (0.19, 0.04)
    )
    assert "unstable_forecast" in codes(wild.forecast(100, paths=2000))
    assert codes(calm.forecast(100, paths=2000)) == []

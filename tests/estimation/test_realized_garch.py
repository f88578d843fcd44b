"""Realised GARCH, against rugarch, a plain loop and simulations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import volcore as vc
from tests.references import cases

DATA = vc.example("nasdaq")
NASDAQ, BARS = DATA.returns(), next(iter(DATA.ohlc.values()))
RANGES = (100 * np.log(BARS.high / BARS.low)) ** 2 / (4 * np.log(2))
R, SPEC = NASDAQ[-800:], vc.Spec("realgarch")


@pytest.mark.parametrize("case", cases("realized_garch"), ids=lambda case: case["id"])
def test_against_rugarch(case):
    spec, tight = SPEC.changed(dist="t" if case["dist"] == "std" else "normal"), case["volcore_startup"]
    fit = vc.fit(NASDAQ, spec, measure=RANGES if case["measure"] == "parkinson_var" else RANGES**0.5)
    found = fit.coefficients("classic", "rugarch")
    assert (fit.status, fit.warnings) == ("converged", [])
    assert fit.joint_loglik == pytest.approx(tight["loglik"], abs=0.01)
    assert fit.loglik == pytest.approx(tight["loglik_returns_only"], abs=0.01)
    assert fit.loglik == pytest.approx(case["loglik_returns_only"], abs=0.25)
    assert fit.criteria.total["AIC"] == pytest.approx(2 * (len(found) - 5) - 2 * fit.loglik)
    assert found.estimate.to_dict() == pytest.approx(case["coef"], abs=0.01)
    assert found.std_error.to_dict() == pytest.approx(tight["se_classic"], rel=0.05)
    assert fit.volatility.iloc[-1] == pytest.approx(case["last_sigma"], rel=0.005)
    forecast = fit.forecast(10)
    if exact := tight["sigma_forecast_exact"]:
        assert_allclose(forecast.volatility, exact, rtol=1e-4)
        assert_allclose((forecast.volatility_paths**2).mean(axis=1) ** 0.5, exact, rtol=0.01)
    else:
        assert forecast.method == "median"
        assert_allclose(forecast.volatility, tight["sigma_forecast_geometric"], rtol=0.01)


def test_gaps_against_a_plain_loop():
    measure = RANGES[R.index].copy()
    measure.iloc[[0, 5, 6, 7, 300]], measure.iloc[[301, 500, -1]] = 0, np.nan
    fit = vc.fit(R, SPEC, measure=measure)
    mu, omega, alpha, beta, xi, delta, eta1, eta2, sigma_u = fit.params
    last, state = np.log(measure[measure > 0]).mean(), np.log(np.mean((R - mu) ** 2))
    expected, own, joint = [], 0, 0
    for r, x in zip(R, measure, strict=True):
        state = omega + alpha * last + beta * state
        expected.append(sigma := np.exp(state / 2))
        z = (r - mu) / sigma
        centre = xi + delta * state + eta1 * z + eta2 * (z * z - 1)
        last = np.log(x) if x > 0 else centre
        own -= (np.log(2 * np.pi) + state + z * z) / 2
        joint += norm.logpdf(last, centre, sigma_u) * (x > 0)
    assert_allclose(fit.volatility, expected, rtol=1e-10)
    assert (fit.loglik, fit.joint_loglik) == pytest.approx((own, own + joint))
    assert fit.forecast(1).volatility[1] == pytest.approx(np.exp((omega + alpha * last + beta * state) / 2))
    assert "missing for 8 of the 800" in fit.warnings[0]


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (None, "Realised GARCH needs a measure"),
        (np.log(RANGES), "negative or infinite at 20"),
        (RANGES[:-500], "only 300 of the 800"),
        (RANGES * 0 + 1, "constant"),
        (RANGES.to_numpy(), "one row for each"),
        (BARS, "one series"),
        (RANGES.map("{}%".format), "one number for each date"),
    ],
)
def test_an_unusable_measure_is_refused(measure, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.fit(R, SPEC, measure=measure)


def test_a_scenario_says_what_it_takes_for_the_measure():
    fit = vc.fit(R, SPEC, measure=RANGES)
    forecast = fit.forecast(2, scenario=[-3])
    impact = fit.news_impact([-3 - fit.params["mu"]], forecast.volatility[1])
    assert forecast.volatility[2] ** 2 == pytest.approx(impact.iloc[0])
    assert [each.code for each in forecast.notes] == ["assumed_value"]
    assert not fit.forecast(2, scenario=[-3], measure=[8]).notes
    with pytest.raises(vc.InputError, match="one measure for each"):
        fit.forecast(2, scenario=[-3], measure=[8, 9])


def test_comparisons_rank_on_the_returns_and_test_on_the_joint_likelihood():
    specs = [vc.Spec("gjr"), SPEC, SPEC.changed(dist="t")]
    comparison = vc.compare(NASDAQ, specs, measure=RANGES)
    gjr, normal, t = comparison.fits.values()
    assert normal.loglik - gjr.loglik == pytest.approx(54.7, abs=0.1)
    assert comparison.likelihood_ratios.statistic.tolist() == [2 * (t.joint_loglik - normal.joint_loglik)]
    assert "needs a measure" in vc.compare(R, specs).table.note.iloc[1]
    tables = vc.compare_panel({"a": R, "b": R}, specs[:2], measure={"a": RANGES}).tables
    assert [table.status.iloc[1] for table in tables.values()] == ["converged", "failed"]


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_backtest_uses_only_past_measures(horizon):
    old, new = (
        vc.backtest(R, [SPEC], 8, 4, horizon=horizon, measure=x).forecasts(SPEC)
        for x in (RANGES, RANGES.mask(RANGES.index == R.index[-6], 50.0))
    )
    assert old[: 2 + horizon].equals(new[: 2 + horizon])
    assert new.volatility.iloc[2 + horizon] > old.volatility.iloc[2 + horizon]
    forecast = vc.fit(R[: -7 - horizon], SPEC, measure=RANGES).forecast(horizon)
    assert old.volatility.iloc[0] == pytest.approx(forecast.volatility[horizon])
    with pytest.raises(vc.InputError, match="only 2 of the"):
        vc.backtest(R, [SPEC], 8, measure=RANGES[:-6])


def test_simulation_recovers_the_truth():
    path = vc.simulate(SPEC, {"delta": 0.9, "eta[1]": -0.2, "sigma_u": 0.4}, 4000)
    table = vc.fit(path.returns, SPEC, measure=path.measure).coefficients()
    assert (np.abs(table.estimate - path.process.params) < 3.5 * table.std_error).all()
    assert vc.monte_carlo(SPEC, {}, [1000], 5).summary.bias.abs().max() < 0.1
    assert isinstance(path.measure, pd.Series)


def test_the_criteria_count_only_the_parameters_that_move_the_returns_likelihood():
    data = vc.example("nasdaq").select("2017")
    returns, ranges = data.returns(), vc.Measure("range").of(data)
    found = vc.compare(returns, [vc.Spec("realgarch", fixed={"delta": 1})], measure=ranges)
    (fit,), row = found.fits.values(), found.table.iloc[0]
    nudged = (fit.params.to_dict() | {name: fit.params[name] * 0.99} for name in fit.params.index)
    logliks = [vc.fit(returns, vc.Spec("realgarch", fixed=each), measure=ranges).loglik for each in nudged]
    moving = sum(abs(loglik - fit.loglik) > 1e-7 for loglik in logliks)
    assert (moving, row["k"], fit.num_params) == (4, 4, 8)
    assert row["bic"] == fit.criteria.total["BIC"] == pytest.approx(4 * np.log(fit.nobs) - 2 * fit.loglik)

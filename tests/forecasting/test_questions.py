"""Scenarios, estimation error, either side's risk in money, and backtests of summed returns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import volcore as vc
from tests.references import fitted, measure_of, returns, usable_spec
from volcore.evaluation.coverage import coverage
from volcore.models import MODELS

DAX = returns("dax")


def test_a_scenario_against_a_plain_loop():
    fit, scenario = fitted("dax", vc.Spec("gjr", ar=1)), [-4, 2, -6]
    mu, phi, omega, alpha, gamma, beta = fit.params
    last, shock, variance, expected = DAX.iloc[-1], fit.residuals.iloc[-1], fit.volatility.iloc[-1] ** 2, []
    for given in [*scenario, 0]:
        expected.append(variance := omega + (alpha + gamma * (shock < 0)) * shock**2 + beta * variance)
        shock, last = given - mu - phi * (last - mu), given
    forecast = fit.forecast(5, scenario=scenario)
    assert_allclose(forecast.volatility**2, [*expected, omega + fit.persistence * variance])
    assert_allclose(forecast.mean[:4], [*scenario, mu + phi * (-6 - mu)])
    assert_allclose(forecast.return_fan.loc[3], -8)
    assert_allclose(fit.forecast(3, scenario=scenario).volatility ** 2, expected[:3])
    assert fit.forecast(5, scenario=[-4]).volatility.equals(fit.forecast(5, next_return=-4).volatility)


@pytest.mark.parametrize("model", list(MODELS))
def test_replaying_what_happened_gives_the_filtered_volatility(model):
    market = returns("sp500")[: len(DAX)].rename("market")
    spec, measure = usable_spec(model, startup="arch", regressors=["market"]), measure_of(DAX)
    fit = vc.fit(DAX[:-20], spec, regressors=market, measure=measure)
    later = {"scenario": DAX[-20:], "regressors": {"market": market[-20:]}, "measure": measure[-20:]}
    replay = fit.forecast(20, paths=100, **later)
    assert_allclose(replay.volatility, fit.apply(DAX).volatility[-20:], rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scenario": [1, 2, 3]}, "at least that"),
        ({"scenario": [1, np.nan]}, "finite"),
        ({"scenario": "down"}, "finite"),
        ({"scenario": np.eye(2)}, "one series"),
        ({"scenario": [1], "next_return": 1}, "not both"),
    ],
)
def test_a_bad_scenario_is_refused(options, cause):
    with pytest.raises(vc.InputError, match=cause):
        fitted("dax", vc.Spec()).forecast(2, **options)


@pytest.mark.parametrize("seed", range(3))
def test_estimation_error_widens_the_fan_as_rugarchs_bootstrap_does(seed):
    fit = vc.fit(returns("sp500")[-500:])
    plain, wider = (fit.forecast(10, draws="residuals", seed=seed, estimation_error=x) for x in (False, True))
    widths = [each.volatility_paths.quantile([0.05, 0.95], axis=1).diff().iloc[1] for each in (plain, wider)]
    assert (widths[0][1], widths[0][10]) == (0, pytest.approx(2.05, rel=0.12))
    assert (widths[1][1], widths[1][10]) == (pytest.approx(0.65, rel=0.3), pytest.approx(2.2, rel=0.12))
    assert wider.volatility.equals(plain.volatility)


@pytest.mark.parametrize("model", list(MODELS))
def test_every_model_takes_estimation_error(model):
    forecast = fitted("sp500", vc.Spec(model, dist="t")).forecast(
        3, paths=400, estimation_error=True, scenario=[-3]
    )
    assert "no_estimation_error" not in [note.code for note in forecast.notes]
    low, median, high = forecast.volatility_fan.loc[2, [0.025, 0.5, 0.975]]
    assert low < high < 1.5 * low
    assert median == pytest.approx(forecast.volatility[2], rel=0.03)


def test_the_paths_are_those_of_the_fans():
    forecast = fitted("dax", vc.Spec(dist="t")).forecast(6, paths=500)
    assert forecast.return_paths.shape == (6, 500)
    assert_allclose(forecast.return_paths.cumsum().quantile(0.1, axis=1), forecast.return_fan[0.1])
    assert_allclose(forecast.volatility_paths.median(axis=1), forecast.volatility_fan[0.5], rtol=1e-5)


def test_a_short_positions_risk_is_the_upper_tail():
    fit = fitted("dax", vc.Spec(dist="skewt", fixed={"lambda": -0.3}))
    forecast, law = fit.forecast(2, paths=400_000), vc.distribution("skewt")
    mean, volatility, shape = forecast.mean[1], forecast.volatility[1], fit.params.iloc[-2:].to_numpy()
    beyond = integrate.quad(lambda level: law.ppf(level, shape), 0.99, 1)[0] / 0.01
    right = -(mean + volatility * np.array([law.ppf(0.99, shape), beyond]))
    assert_allclose(forecast.risk(0.01, 1, side="short"), right, rtol=1e-5)
    totals = forecast.return_paths.sum()
    assert forecast.risk(0.01, side="short")["var"] == pytest.approx(-totals.quantile(0.99))
    with pytest.raises(vc.InputError, match="Unknown side"):
        forecast.risk(side="flat")


@pytest.mark.parametrize(("side", "sign"), [("long", 1), ("short", -1)])
def test_risk_in_money_is_the_lognormals(side, sign):
    forecast = fitted("dax", vc.Spec()).forecast(1)
    mean, sd, cut = forecast.mean[1] / 100, forecast.volatility[1] / 100, stats.norm.ppf(0.0005)
    beyond = np.exp(mean + sd**2 / 2) * stats.norm.cdf(cut - sign * sd) / 0.0005
    right = sign * 1e6 * (np.array([np.exp(mean + sign * sd * cut), beyond]) - 1)
    assert_allclose(forecast.risk(0.0005, side=side, position=1e6), right, rtol=1e-4)


@pytest.mark.parametrize(("side", "sign"), [("long", 1), ("short", -1)])
def test_a_cumulative_backtest_forecasts_the_sum(side, sign):
    spec = vc.Spec("gjr")
    run = vc.backtest(DAX, [spec], test=12, refit=None, horizon=10, cumulative=True, side=side)
    first, forecast = run.forecasts(spec).iloc[0], vc.fit(DAX[:-21], spec).forecast(10, paths=200_000)
    assert_allclose(run.forecasts(spec).realized, sign * DAX.rolling(10).sum()[-12:])
    assert_allclose(run.proxy, ((DAX - DAX[:-21].mean()) ** 2).where(DAX != 0, 0).rolling(10).sum()[-12:])
    assert first["mean"] == pytest.approx(sign * forecast.mean.sum())
    assert first.volatility**2 == pytest.approx((forecast.volatility**2).sum(), rel=1e-4)
    assert_allclose(first[["var_5", "es_5"]], forecast.risk(0.05, side=side), rtol=0.04)
    assert run.forecasts("rolling").volatility.iloc[0] == pytest.approx(DAX[-81:-21].std() * 10**0.5)
    assert list(run.coverage(0.05).expected) == pytest.approx([0.6] * 3)


def test_a_sum_is_forecast_from_before_its_first_return():
    runs = [
        vc.backtest(sample, ["gjr"], test=12, refit=4, horizon=5, cumulative=True)
        for sample in (DAX, DAX.mask(DAX.index == DAX.index[-9], -9))
    ]
    for model in ("gjr", "ewma", "rolling"):
        old, new = (run.forecasts(model).drop(columns="realized") for run in runs)
        assert old.iloc[:8].equals(new.iloc[:8])
        assert old.volatility.iloc[8] != new.volatility.iloc[8]


def test_tests_of_overlapping_sums_keep_their_size_and_have_power():
    def rejections(volatility, overlap):
        rng, var = np.random.default_rng(0), np.full(1000, stats.norm.ppf(0.05) * 10**0.5 * volatility)
        sums = (np.convolve(rng.normal(size=1009), np.ones(10), "valid") for _ in range(100))
        found = [coverage(each, var, 1.254 * var, 0.05, overlap) for each in sums]
        return max(
            np.mean([each[test] < 0.05 for each in found]) for test in ("kupiec_p", "christoffersen_p")
        )

    assert rejections(1, overlap=1) > 0.9
    assert rejections(1, overlap=10) <= 0.08
    assert rejections(0.6, overlap=10) > 0.9

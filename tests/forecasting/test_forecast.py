import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import volcore as vc
from tests.references import fitted, returns
from volcore.forecasting.future import future_index


def sp500(model="garch", **choices):
    return fitted("sp500", vc.Spec(model, **choices))


@pytest.mark.parametrize("model", ["gjr", "ngarch", "figarch", "ewma"])
@pytest.mark.parametrize("options", [{}, {"next_return": -5.0}, {"draws": "residuals"}], ids=str)
def test_exact_forecasts_are_the_mean_of_the_paths(model, options):
    forecast = sp500(model, dist="skewged").forecast(8, paths=100_000, **options)
    assert forecast.method == "exact"
    assert_allclose(forecast.volatility, np.sqrt(forecast._variances.mean(axis=0)), rtol=0.006)


def test_tgarch_against_its_second_moment_recursion():
    fit = sp500("tgarch")
    _, omega, alpha, gamma, beta = fit.params
    growth = (alpha + gamma / 2) * np.sqrt(2 / np.pi) + beta
    growth_squared = (alpha**2 + (alpha + gamma) ** 2) / 2 + 2 * beta * growth - beta**2
    forecast = fit.forecast(20, paths=100_000)
    first, second = forecast.volatility[1], forecast.volatility[1] ** 2
    for _ in range(19):
        first, second = (
            omega + growth * first,
            omega**2 + 2 * omega * growth * first + growth_squared * second,
        )
    assert forecast.volatility[20] == pytest.approx(np.sqrt(second), rel=0.005)


def test_egarch_against_nelsons_formula():
    fit = sp500("egarch")
    _, omega, alpha, gamma, beta = fit.params
    forecast, weights = fit.forecast(10, paths=100_000), beta ** np.arange(9)
    sides = [
        np.exp((weights * slope) ** 2 / 2) * stats.norm.cdf(weights * slope)
        for slope in (alpha + gamma, alpha - gamma)
    ]
    drift = np.exp((omega - alpha * np.sqrt(2 / np.pi)) * weights.sum())
    expected = forecast.volatility[1] ** (2 * beta**9) * drift * np.prod(sum(sides))
    assert forecast.volatility[10] == pytest.approx(np.sqrt(expected), rel=0.005)


def test_heavy_tailed_egarch_gives_the_median_and_says_so():
    forecast = sp500("egarch", dist="t").forecast(10)
    assert "median" in forecast.notes[0]
    assert_allclose(forecast.volatility, forecast.volatility_fan[0.5])


def test_one_step_risk_uses_the_standardised_t():
    fit = sp500(dist="t")
    forecast, nu = fit.forecast(1), fit.params["nu"]
    law = stats.t(nu, fit.params["mu"], forecast.volatility[1] * np.sqrt(1 - 2 / nu))
    assert_allclose(forecast.risk(0.01), [law.ppf(0.01), law.expect(ub=law.ppf(0.01), conditional=True)])


def test_fans_and_risk_of_a_nearly_constant_variance_follow_the_square_root_rule():
    forecast = sp500("ewma", decay=0.999999, mean="zero").forecast(25, paths=200_000)
    law = stats.norm(0, 5 * forecast.volatility[1])
    fan = forecast.return_fan.loc[25]
    assert_allclose(fan, law.ppf(fan.index), atol=0.015 * law.std())
    assert_allclose(forecast.price_fan(200).loc[25], 200 * np.exp(fan / 100))
    assert_allclose(forecast.risk(0.05), np.array([-1.64485, -2.06271]) * law.std(), rtol=0.01)


def test_a_what_if_feeds_the_shock_to_the_next_variance():
    fit = sp500("gjr")
    mu, omega, alpha, gamma, beta = fit.params
    baseline, shocked = fit.forecast(5), fit.forecast(5, next_return=-5)
    assert shocked.volatility[1] == baseline.volatility[1]
    expected = omega + (alpha + gamma) * (-5 - mu) ** 2 + beta * baseline.volatility[1] ** 2
    assert shocked.volatility[2] ** 2 == pytest.approx(expected)
    assert_allclose(shocked.return_fan.loc[1], -5)


def test_arma_in_mean_forecast_against_a_plain_loop():
    fit = sp500(ar=1, ma=1, in_mean="variance")
    mu, phi, theta, premium = fit.params.iloc[:4]
    forecast = fit.forecast(6, paths=200_000)
    last, shock, expected = fit.returns.iloc[-1], fit.residuals.iloc[-1], []
    for volatility in forecast.volatility:
        last, shock = mu + phi * (last - mu) + theta * shock + premium * volatility**2, 0
        expected.append(last)
    assert_allclose(forecast.mean, expected)
    assert forecast._totals[:, -1].mean() == pytest.approx(sum(expected), abs=0.03)


def test_future_regressors_are_stated_or_taken():
    dated = vc.example("nasdaq").returns()
    market = vc.example("sp500").returns().rename("market")
    fit = vc.fit(dated, vc.Spec(regressors=["market", "Wednesday"]), regressors=market)
    assert "market is held at its sample mean" in fit.forecast(3).notes[0]
    mu, beta, wednesday = fit.params.iloc[:3]
    # The sample ends on a Monday.
    assert_allclose(
        fit.forecast(3, regressors={"market": [1, 0, -2]}).mean, [mu + beta, mu + wednesday, mu - 2 * beta]
    )


def test_paths_are_seeded():
    fit = sp500("aparch")
    first, again, other = (fit.forecast(5, seed=seed).return_fan for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"horizon": 0}, "horizon"),
        ({"horizon": 1000, "paths": 10_000}, "5,000,000"),
        ({"draws": "magic"}, "draws"),
        ({"next_return": np.nan}, "finite"),
        ({"regressors": {"oil": 1}}, "oil"),
    ],
)
def test_impossible_forecasts_are_refused(options, cause):
    with pytest.raises(vc.InputError, match=cause):
        sp500().forecast(**options)


def test_future_dates_keep_the_samples_calendar():
    def following(frequency):
        return [
            str(day.date())
            for day in future_index(pd.date_range(end="2021-04-30", periods=60, freq=frequency), 2)
        ]

    assert following("B") == ["2021-05-03", "2021-05-04"]
    assert following("D") == ["2021-05-01", "2021-05-02"]
    assert following("W-FRI") == ["2021-05-07", "2021-05-14"]
    assert following("ME") == ["2021-05-30", "2021-06-30"]
    assert list(future_index(returns("dax").index, 2)) == [1859, 1860]

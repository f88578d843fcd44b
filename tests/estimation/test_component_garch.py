"""Component GARCH against rugarch, and against a plain loop refitted under our start-up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import volcore as vc
from tests.references import cases, fitted, returns, spec_of


@pytest.mark.parametrize("case", cases("component_garch"), ids=lambda case: case["id"])
def test_estimates_errors_and_forecasts(case):
    fit, right = fitted(case["series"], spec_of(f"csGARCH_{case['dist']}")), case["volcore_startup"]
    table = fit.coefficients("classic", naming="rugarch")
    assert fit.loglik == pytest.approx(right["loglik"], abs=0.01)
    assert fit.loglik == pytest.approx(case["loglik"], abs=1.6)  # rugarch starts q at its long-run level.
    assert table.estimate.to_dict() == pytest.approx(right["coef"], rel=2e-3, abs=1e-5)
    assert table.std_error.dropna().to_dict() == pytest.approx(right["se_classic"], rel=0.05)
    assert list(table.index[table.on_bound]) == right["on_bound"]
    assert fit.components["Long-run component"].iloc[-1] ** 2 == pytest.approx(right["last_q"], rel=1e-3)
    assert_allclose(fit.forecast(10).volatility, right["sigma_forecast_exact"], rtol=1e-3)


def test_the_forecast_has_its_closed_form():
    fit = fitted("dem2gbp", vc.Spec("cgarch"))
    _, omega, alpha, beta, rho, phi = fit.params
    square, h, q = (each.iloc[-1] ** 2 for each in (fit.residuals, fit.volatility, fit.components.squeeze()))
    next_q = omega + rho * q + phi * (square - h)
    level, steps = omega / (1 - rho), np.arange(300)
    burst = (alpha * (square - q) + beta * (h - q)) * (alpha + beta) ** steps
    assert_allclose(
        fit.forecast(300, paths=100).volatility ** 2, level + rho**steps * (next_q - level) + burst
    )
    assert fit.long_run_volatility**2 == pytest.approx(level)
    assert fit.news_impact([-2]).item() == pytest.approx(level + (alpha + phi) * (4 - level))


@pytest.mark.parametrize("start", range(0, 4700, 600))
def test_it_never_scores_below_garch(start):
    comparison = vc.compare(returns("sp500")[start : start + 300], ["garch", "cgarch"])
    garch, component = comparison.table.loglik
    assert component >= garch - 1e-6
    assert comparison.likelihood_ratios[["df", "on_boundary"]].to_numpy().tolist() == [[2, True]]
    assert comparison.fits[vc.Spec()].components.shape == (300, 0)

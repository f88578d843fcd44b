"""What every fit promises, whatever the model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import volcore as vc
from tests.references import fitted, measure_of, returns, usable_spec
from volcore.distributions import FAMILIES
from volcore.estimation import Estimator
from volcore.models import MODELS

NASDAQ = returns("nasdaq").iloc[:2500]


@pytest.mark.parametrize(
    "spec",
    [vc.Spec(model, dist="t") for model in MODELS]
    + [vc.Spec("gjr", threshold=True), vc.Spec(in_mean="variance", ar=1), vc.Spec("aparch", dist="ged")],
    ids=str,
)
def test_the_unit_does_not_matter(spec):
    percent = vc.fit(NASDAQ, spec, measure=measure_of(NASDAQ))
    for unit in (0.01, 100):
        other = vc.fit(NASDAQ * unit, spec, measure=measure_of(NASDAQ * unit))
        assert other.status == percent.status
        assert other.loglik + len(NASDAQ) * np.log(unit) == pytest.approx(percent.loglik, abs=1e-5)
        assert_allclose(other.volatility / unit, percent.volatility, rtol=1e-4)
        assert_allclose(other.forecast(5).volatility / unit, percent.forecast(5).volatility, rtol=1e-4)
        assert_allclose(other.news_impact([-2 * unit]) / unit**2, percent.news_impact([-2]), rtol=1e-4)
        t, expected = (
            fit.coefficients().t.drop(["omega", "xi"], errors="ignore") for fit in (other, percent)
        )
        assert_allclose(t, expected, rtol=1e-2)


@pytest.mark.parametrize("model", ["egarch", "aparch"])
def test_omegas_standard_error_is_mapped_to_the_unit(model):
    from volcore.estimation.likelihood import Likelihood
    from volcore.models.sample import Sample

    fit = vc.fit(NASDAQ / 100, vc.Spec(model))
    unscaled = Likelihood(fit.process.equations, Sample(fit.returns.to_numpy(), np.empty((0, len(NASDAQ)))))
    scores = unscaled.at(fit.params.to_numpy()).scores
    assert_allclose(fit.std_errors("opg"), np.sqrt(np.diag(np.linalg.inv(scores @ scores.T))), rtol=1e-4)


@pytest.mark.parametrize("start", range(0, 4780, 250))
@pytest.mark.parametrize(
    ("series", "dist"),
    [
        ("sp500", "normal"),
        ("sp500", "t"),
        ("nasdaq", "normal"),
        pytest.param("nasdaq", "t", marks=pytest.mark.slow),
    ],
)
def test_no_year_of_egarch_explodes_unannounced(start, series, dist):
    year = returns(series).iloc[start : start + 250]
    fit = vc.fit(year, vc.Spec("egarch", dist=dist))
    assert fit.status == "failed" or fit.forecast(250, paths=1000).volatility.max() ** 2 < 100 * year.var()
    assert fit.status == "converged" or fit.warnings


@pytest.mark.parametrize("sample", [NASDAQ, returns("sp500")[1000:1300], returns("dax")[:400]], ids=len)
def test_a_model_never_scores_below_one_it_nests(sample):
    estimator, t = Estimator(sample), vc.Spec(dist="t")
    larger = [replace(t, dist=dist) for dist in ("gbst", "glbst", "skewt")]
    larger += [
        replace(t, **change) for change in ({"model": "gjr"}, {"p": 2}, {"ar": 1}, {"model": "ngarch"})
    ]
    pairs = [(spec, t) for spec in larger] + [(t, replace(t, model=name)) for name in ("arch", "igarch")]
    for big, small in pairs:
        assert estimator.fit(big).loglik >= estimator.fit(small).loglik - 1e-6, (big, small)


@pytest.mark.parametrize(
    ("spec", "truth"),
    [
        (vc.Spec("igarch"), {"omega": 0.02, "alpha[1]": 0.08, "beta[1]": 0.92}),
        (vc.Spec("ewma", decay=None), {"lam": 0.985}),
        (vc.Spec("ngarch"), {"omega": 0.05, "alpha[1]": 0.08, "theta[1]": 0.8, "beta[1]": 0.8}),
        (vc.Spec("figarch"), {"omega": 0.1, "phi": 0.2, "d": 0.4, "beta": 0.5}),
        (vc.Spec("aparch"), {"omega": 0.05, "alpha[1]": 0.1, "gamma[1]": 0.5, "beta[1]": 0.85, "delta": 1.3}),
        (
            vc.Spec("betat_egarch", dist="skewt"),
            {"omega": 0.2, "phi[1]": 0.95, "kappa[1]": 0.06, "kappa_star": 0.03, "eta": 6, "lambda": -0.2},
        ),
        (vc.Spec(ar=1, ma=1), {"mu": 0.1, "ar[1]": 0.7, "ma[1]": -0.3}),
        (vc.Spec(ar=2), {"ar[1]": 1.1, "ar[2]": -0.5}),
        (vc.Spec(in_mean="volatility"), {"mu": -0.1, "risk_premium": 0.4}),
        (vc.Spec("egarch", in_mean="variance", ma=1), {"risk_premium": 0.2, "ma[1]": 0.3}),
        *[
            (vc.Spec(dist=key), dict(zip(FAMILIES[key].names, FAMILIES[key].starts[:2][-1], strict=True)))
            for key in FAMILIES
            if not FAMILIES[key].multimodal
        ],
    ],
    ids=lambda value: str(value) if isinstance(value, vc.Spec) else "",
)
def test_parameters_are_recovered(spec, truth):
    simulated = vc.simulate(spec, truth, 20_000, seed=3)
    table = vc.fit(simulated.returns, spec).coefficients()
    assert (np.abs(table.estimate - simulated.process.params) < 3.5 * table.std_error).all(), table
    assert (table.std_error < 0.2 * np.maximum(np.abs(table.estimate), 0.5)).all(), table


def test_gbsts_density_is_recovered():
    spec, z = vc.Spec(dist="gbst"), np.linspace(-4, 4, 81)
    simulated = vc.simulate(spec, dict(zip(FAMILIES["gbst"].names, [5, 0.8, 1.5, 1.2], strict=True)), 60_000)
    fit = vc.fit(simulated.returns, spec)
    assert_allclose(fit.process.dist.density(z), simulated.process.dist.density(z), atol=0.01)


def test_the_threshold_is_recovered_counted_and_given_no_standard_error():
    spec = vc.Spec("gjr", threshold=True)
    truth = {"omega": 0.2, "alpha[1]": 0.02, "gamma[1]": 0.4, "beta[1]": 0.6, "threshold": -1.0}
    fit = vc.fit(vc.simulate(spec, truth, 20_000).returns, spec)
    assert fit.params["threshold"] == pytest.approx(-1, abs=0.12)
    assert fit.params["gamma[1]"] == pytest.approx(0.4, abs=0.05)
    assert fit.num_params == 6
    assert list(fit.std_errors().isna()) == [False] * 5 + [True]


def test_regressors_and_weekday_dummies_are_recovered():
    dates = pd.bdate_range("2000-01-03", periods=8000)
    market = pd.Series(np.random.default_rng(5).normal(0, 0.01, 8000), dates, name="market")
    noise = vc.simulate(vc.Spec(ar=1), {"ar[1]": 0.3}, 8000).returns.to_numpy()
    y = 120 * market - 0.5 * (dates.day_of_week == 0) + noise
    table = vc.fit(y, vc.Spec(ar=1, regressors=["market", "Monday"]), regressors=market).coefficients()
    for name, value in {"x[market]": 120, "x[Monday]": -0.5, "ar[1]": 0.3}.items():
        assert table.estimate[name] == pytest.approx(value, abs=3 * table.std_error[name])
        assert abs(table.t[name]) > 10


LATEST = Estimator(returns("nasdaq").iloc[-2000:])  # FIGARCH's 1,000 lags make a long sample slow.
MEANS = [{"mean": "zero"}, {"ar": 1, "ma": 1}, {"in_mean": "volatility"}, {"in_mean": "variance"}]
COMBINATIONS = vc.grid(list(MODELS), list(FAMILIES)) + [
    usable_spec(model, **mean) for model in MODELS for mean in MEANS
]


@pytest.mark.parametrize("spec", COMBINATIONS, ids=str)
def test_every_combination_fits_and_forecasts(spec):
    check_forecasts(LATEST.fit(spec) if spec.model == "figarch" else fitted("nasdaq", spec))


@pytest.mark.slow
@pytest.mark.parametrize("spec", [spec for spec in COMBINATIONS if spec.model == "figarch"], ids=str)
def test_figarch_fits_and_forecasts_on_the_whole_sample(spec):
    check_forecasts(fitted("nasdaq", spec))


def check_forecasts(fit):
    assert fit.status != "failed"
    forecast = fit.forecast(10, paths=500)
    assert np.isfinite([fit.loglik, *fit.params, *forecast.mean, *forecast.risk(0.05, 1)]).all()
    assert np.isfinite(forecast.return_fan.to_numpy()).all()
    assert forecast.volatility.between(1, 4).all()  # The last month's standard deviation was 2.3.
    assert (fit.news_impact([-3, 0, 3]) > 0).all()
    assert len(fit.diagnostics.card) == 5
    assert "nan" not in fit.process.equation()


def test_a_bound_is_marked_explained_and_has_no_p_value():
    fit = fitted("sp500", vc.Spec("gjr", dist="t"))
    table = fit.coefficients()
    assert fit.status == "boundary"
    assert list(table.index[table.on_bound]) == list(table.index[table.p.isna()]) == ["alpha[1]"]
    assert "Only falls" in fit.warnings[0]


def test_stationarity_can_be_switched_off():
    held, free = (fitted("dem2gbp", vc.Spec(dist="t", stationary=choice)) for choice in (True, False))
    assert (held.status, held.long_run_volatility) == ("boundary", None)
    assert held.persistence == pytest.approx(1)
    assert free.persistence > 1.005
    assert free.loglik > held.loglik
    assert "explosive" in free.warnings[0]


@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        (NASDAQ[:29], "Too few observations"),
        (np.full(100, 0.3), "constant"),
        (np.r_[NASDAQ, np.nan], "NaN"),
        (np.r_[np.inf, NASDAQ], "infinite"),
        (["a"] * 50, "numbers"),
        (pd.Series(NASDAQ.to_numpy(), pd.date_range("2001", periods=2500)[::-1]), "date order"),
    ],
)
def test_unusable_returns_are_refused(sample, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.fit(sample)


def test_unusable_regressors_are_refused():
    for table, cause in [
        (NASDAQ * 2, "explain the returns exactly"),
        (NASDAQ * 0 + 1, "constant"),
        (NASDAQ[5:], "no value for 5"),
    ]:
        with pytest.raises(vc.InputError, match=cause):
            vc.fit(NASDAQ, regressors=table)
    with pytest.raises(vc.InputError, match="32 parameters"):
        vc.fit(NASDAQ[:40], vc.Spec("arch", p=30))


@pytest.mark.parametrize(
    ("sample", "warning"),
    [
        (NASDAQ[:100], "only 100 observations"),
        (1000 + NASDAQ[:600].cumsum(), "price levels"),
        (NASDAQ[:600].where(np.arange(600) % 2 == 0, 0), "exactly zero"),
    ],
)
def test_doubtful_returns_are_warned_of(sample, warning):
    assert any(warning in text for text in vc.fit(sample).warnings)


def test_a_long_run_level_far_from_the_sample_is_doubted():
    returns = vc.example("sp500").returns()
    near_unit_root = vc.fit(returns, vc.Spec(dist="t"))
    assert near_unit_root.long_run_volatility > 4 * returns.std()
    assert "times the sample's, so do not rely on it" in near_unit_root.warnings[0]
    assert vc.fit(returns).warnings == []
    with pytest.raises(vc.InputError, match="positive number"):
        near_unit_root.news_impact([1], volatility=0)


def test_a_fit_says_that_its_volatility_leaves_out_the_regressors():
    stock, market = vc.example("nasdaq").returns(), vc.example("sp500").returns()
    fit = vc.fit(stock, regressors=market)
    share = fit.params["x[S&P 500]"] ** 2 * market.var() / stock.var()
    assert f"explain {share:.0%} of the returns' variance" in " ".join(fit.warnings)

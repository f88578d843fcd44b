"""Agreement with published values and with R."""

import json

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose

import volcore as vc
from tests.references import FOLDER, SERIES, R, fitted, returns, spec_of
from volcore.estimation import Estimator
from volcore.estimation.inference import information_criteria

FCP = R["benchmarks"]["fcp"]
RUGARCH = [(series, name) for series in SERIES for name in R["series"][series]["rugarch"]]
HARD = json.loads((FOLDER / "hard_fits.json").read_text())


def test_published_coefficients_to_five_digits():
    fit = vc.fit(vc.example("dem2gbp").returns(), vc.Spec("garch"))
    assert fit.status == "converged"
    assert list(fit.params.index) == ["mu", "omega", "alpha[1]", "beta[1]"]
    assert_allclose(fit.params, FCP["coef"], rtol=3e-5)


@pytest.mark.parametrize(
    ("kind", "key"), [("classic", "se_hessian"), ("opg", "se_opg"), ("robust", "se_qmle")]
)
def test_published_standard_errors(kind, key):
    assert_allclose(fitted("dem2gbp", vc.Spec()).std_errors(kind), FCP[key], rtol=1e-4)


def test_published_egarch_coefficients():
    fit = fitted("dem2gbp", vc.Spec("egarch"))
    assert_allclose(fit.params, R["benchmarks"]["egarch_dem2gbp"]["coef"], atol=1e-3)


@pytest.mark.parametrize(("series", "name"), RUGARCH)
def test_rugarch_loglik_and_forecasts(series, name):
    theirs, spec = R["series"][series]["rugarch"][name], spec_of(name)
    fit = fitted(series, spec)
    tolerance = 1 if spec.p > 1 or spec.in_mean else 0.6 if spec.model in ("tgarch", "aparch") else 0.1
    assert fit.status != "failed"
    assert fit.loglik == pytest.approx(theirs["loglik"], abs=tolerance)
    assert fit.num_params == theirs["n_params"]
    steps = 1 if spec.model in ("tgarch", "aparch", "egarch") else 10
    forecast = fit.forecast(steps, paths=100)
    assert_allclose(forecast.volatility, theirs["sigma_forecast"][:steps], rtol=0.01)
    assert forecast.mean[1] == pytest.approx(theirs["mean_forecast_1"], abs=0.005)
    assert fit.persistence == pytest.approx(theirs["persistence"], abs=0.005)


@pytest.mark.parametrize("series", ["sp500", "nasdaq", "dax"])
@pytest.mark.parametrize("name", ["sGARCH_norm", "gjrGARCH_std"])
def test_rugarch_news_impact_and_long_run(series, name):
    theirs, fit = R["series"][series]["rugarch"][name], fitted(series, spec_of(name))
    curve = theirs["diagnostics"]["news_impact"]
    assert_allclose(fit.news_impact(curve["shock"]), curve["variance"], rtol=0.01)
    assert fit.long_run_volatility**2 == pytest.approx(theirs["unconditional_variance"], rel=0.01)
    assert fit.half_life == pytest.approx(theirs["half_life"], rel=0.01)


@pytest.mark.parametrize("name", ["eGARCH_std", "TGARCH_norm", "sGARCH_sstd", "sGARCH_sged", "GARCHM1_norm"])
def test_rugarch_names_and_parameterisation(name):
    theirs = R["series"]["nasdaq"]["rugarch"][name]
    ours = fitted("nasdaq", spec_of(name)).coefficients("classic", naming="rugarch")
    assert set(ours.index) == set(theirs["params"])
    for key, value in theirs["params"].items():
        assert ours.estimate[key] == pytest.approx(value, abs=0.1 * theirs["se_fine"][key])
    if name.startswith("sGARCH_sstd"):
        assert_allclose(ours.std_error, [theirs["se_fine"][key] for key in ours.index], rtol=0.02)


def test_the_fits_own_diagnostics_follow_rugarch():
    theirs = R["series"]["dax"]["rugarch"]["sGARCH_norm"]["diagnostics"]
    ours = fitted("dax", vc.Spec()).diagnostics.results
    assert ours["nyblom"].statistic == pytest.approx(theirs["nyblom"]["joint"], rel=0.01)
    assert ours["joint_sign_bias"].statistic == pytest.approx(theirs["sign_bias"]["stat"][3], rel=0.01)
    assert ours["pearson_20"].statistic == pytest.approx(theirs["pearson_gof"]["stat"][0], rel=0.02)


@pytest.mark.parametrize("series", SERIES)
def test_betategarch(series):
    theirs, demeaned = R["series"][series]["betategarch"], returns(series) - returns(series).mean()
    fit = vc.fit(demeaned, vc.Spec("betat_egarch", dist="skewt", mean="zero"))
    assert fit.loglik == pytest.approx(theirs["loglik"], abs=1e-4)
    assert_allclose(fit.params.iloc[:5], list(theirs["params"].values())[:5], rtol=2e-3)
    assert fit.volatility.iloc[-1] == pytest.approx(theirs["stdev_last"], rel=1e-3)


@pytest.mark.parametrize(("dist", "loglik"), [("glbst", -6817.0), ("skewt", -6822.8)])
def test_known_sp500_likelihoods(dist, loglik):
    assert fitted("sp500", vc.Spec(dist=dist)).loglik == pytest.approx(loglik, abs=0.1)


def test_gbst_passes_its_known_local_optimum():
    assert fitted("sp500", vc.Spec(dist="gbst")).loglik > -6818.3 + 10


@pytest.mark.parametrize(
    ("model", "options"),
    [("garch", {}), ("egarch", {"vol": "EGARCH", "o": 1}), ("figarch", {"vol": "FIGARCH"})],
)
def test_arch_startup_reproduces_arch(model, options):
    theirs = arch_model(returns("nasdaq"), **options).fit(disp="off")
    ours = fitted("nasdaq", vc.Spec(model, startup="arch"))
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-3)
    assert list(ours.params.index) == list(theirs.params.index)
    assert_allclose(ours.volatility, theirs.conditional_volatility, rtol=1e-3)


@pytest.mark.parametrize("sample", HARD, ids=lambda sample: sample["name"])
def test_hard_samples_reach_the_best_known_optimum(sample):
    estimator = Estimator(sample["returns"])
    for key, best in sample["best_loglik"].items():
        model, dist = key.split("/")
        fit = estimator.fit(vc.Spec(model, dist=dist))
        assert fit.loglik > best - 0.5, key
        assert fit.status != "failed"
        assert fit.persistence <= 1 + 1e-7


def test_information_criteria():
    totals = np.array(list(information_criteria(-995.6877, 192, 4).values()))
    assert_allclose(totals / 192, [10.41341, 10.48128, 10.41257, 10.44090], atol=1e-5)

"""Every analytic score, and every faster recursion, against `arch`'s own likelihood."""

import numpy as np
import pytest
from arch import univariate
from numpy.testing import assert_allclose
from scipy.stats import norm

import volcore as vc
from tests.references import returns, usable_spec
from volcore.distributions import FAMILIES
from volcore.estimation.likelihood import Likelihood
from volcore.estimation.region import Region
from volcore.models import MODELS, Equations
from volcore.models.measure import LogMeasure
from volcore.models.sample import Sample

R = returns("dax").to_numpy()[100:400]
X = returns("sp500").to_numpy()[100:700].reshape(2, 300)
MEASURE = LogMeasure(np.where(np.arange(300) % 7 > 1, np.log(0.3 + R**2), np.nan), 0.1)
ARCH_PROCESSES = {
    "garch": lambda p, q: univariate.GARCH(p, 0, q),
    "igarch": lambda p, q: univariate.GARCH(p, 0, q),
    "arch": lambda p, q: univariate.ARCH(p),
    "gjr": lambda p, q: univariate.GARCH(p, p, q),
    "tgarch": lambda p, q: univariate.GARCH(p, p, q, power=1.0),
    "egarch": lambda p, q: univariate.EGARCH(p, p, q),
    "aparch": lambda p, q: univariate.APARCH(p, p, q),
    "ngarch": lambda p, q: univariate.NGARCH(p, p, q),
    "figarch": lambda p, q: univariate.FIGARCH(p, q),
    "ewma": lambda p, q: univariate.EWMAVariance(None),
}


def point_of(spec):
    equations = Equations(spec)
    usual = equations.joined(
        np.full(equations.model_at, 0.08), equations.model.starts()[0], equations.family.starts[0]
    )
    params = usual + np.random.default_rng(1).uniform(-0.004, 0.004, len(usual))
    return Likelihood(
        equations, Sample(R, X[: len(spec.all_regressors)], MEASURE if equations.model.measured else None)
    ).at(params)


def arch_logliks(spec, params):
    process, law = ARCH_PROCESSES[spec.model](spec.p, spec.q), vc.distribution(spec.dist)
    variance_params, shape = np.split(params[1:], [process.num_params])
    resids = R - params[0]
    power = {"tgarch": 1, "aparch": variance_params[-1]}.get(spec.model, 2)
    backcast = process.backcast_transform(np.mean(np.abs(resids) ** power) ** (2 / power))
    variance = np.empty(len(R))
    process.compute_variance(variance_params, resids, variance, backcast, process.variance_bounds(resids))
    return law.loglikelihood(shape, resids, variance, individual=True)


def check_scores(spec, logliks):
    point = point_of(spec)
    assert point.loglik == pytest.approx(logliks(point.params).sum(), abs=1e-8)
    moves = np.eye(len(point.params)) * 1e-6
    expected = (
        np.array([logliks(point.params + move) - logliks(point.params - move) for move in moves]) / 2e-6
    )
    assert_allclose(point.gradient, expected.sum(axis=1), rtol=1e-5, atol=1e-4)
    assert_allclose(point.scores, expected, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("spec", vc.grid(list(ARCH_PROCESSES), list(FAMILIES)), ids=str)
def test_every_model_and_distribution(spec):
    check_scores(spec, lambda params: arch_logliks(spec, params))


@pytest.mark.parametrize("spec", vc.grid(list(ARCH_PROCESSES), ["t"], [(2, 1), (1, 3), (3, 0)]), ids=str)
def test_longer_and_shorter_lags(spec):
    check_scores(spec, lambda params: arch_logliks(spec, params))


MEANS = [
    {"mean": "zero"},
    {"ar": 2, "ma": 1, "regressors": ["x"]},
    {"in_mean": "volatility", "ar": 1, "ma": 2},
    {"in_mean": "variance", "startup": "arch"},
    {"ar": 1, "startup": "laurent"},
]


@pytest.mark.parametrize(
    "spec",
    [usable_spec(model, **mean) for model in MODELS for mean in MEANS]
    + [vc.Spec("betat_egarch", dist="skewt"), vc.Spec("gjr", threshold=True)]
    + [
        vc.Spec(model, *order, variance_regressors=["w"], **mean)
        for model in ("garch", "gjr", "tgarch", "aparch", "egarch")
        for order, mean in zip([(1, 1), (2, 3), (1, 0), (1, 1), (1, 1)], MEANS, strict=True)
    ],
    ids=str,
)
def test_means_and_models_that_arch_lacks(spec):
    def logliks(params):
        point = point_of(spec).likelihood.at(params)
        law = vc.distribution(spec.dist)
        process, history = point.process, point.history
        found = law.loglikelihood(process.dist.shape, history.resids, history.variance, True)
        if history.measure:
            par, z = process.par, history.resids / np.sqrt(history.variance)
            centre = par.xi + par.delta * np.log(history.variance) + par.eta @ [z, z**2 - 1]
            found += np.nan_to_num(norm.logpdf(history.measure.logs, centre, par.sigma_u))
        return found

    check_scores(spec, logliks)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"p": 2, "q": 1, "dist": "skewt", "stationary": False},
        {"p": 1, "q": 2, "ar": 1, "ma": 1},
        {"regressors": ("a",), "variance_regressors": ("b",)},
        {"startup": "arch"},
        {"in_mean": "volatility"},
    ],
    ids=str,
)
def test_the_slopes_of_egarchs_curved_limits_match_central_differences(options):
    point = point_of(vc.Spec("egarch", **options))
    region = Region(point.likelihood)
    x = region.to_search(point.params)
    steps = 1e-6 * np.eye(len(x))
    moved = [(region.margins_at(x + h), region.margins_at(x - h)) for h in steps]
    expected = [[(above[name] - below[name]) / 2e-6 for above, below in moved] for name in point.margins]
    assert "invertibility" in point.margins
    assert_allclose(region.margin_derivatives(point), expected, rtol=1e-5, atol=2e-6)

"""Every faster override against what follows from the model's own step."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import volcore as vc
from tests.references import returns
from volcore.distributions.family import differences
from volcore.models import MODELS, Equations, Process, recursion
from volcore.models.recursion import History, unbounded
from volcore.models.sample import Sample

RESIDS, BACKCAST = returns("dax").to_numpy()[:120], 1.3
Z = np.random.default_rng(0).normal(size=(3, 8))
SPECS = [
    *vc.grid(list(MODELS), ["skewt"], [(1, 1), (2, 3), (3, 0)]),
    vc.Spec("gjr", p=2, threshold=True),
]
# These start as `arch` or R does, and not with an average of the step: see their `variance`.
OWN_START = ("egarch", "aparch", "betat_egarch")


@pytest.fixture(params=SPECS, ids=str)
def process(request):
    equations = Equations(request.param)
    usual = equations.process({"lambda": -0.3} if "lambda" in equations.names else {}).params
    return Process(equations, usual + np.random.default_rng(1).uniform(0, 0.002, len(usual)))


def filtered(process):
    return History(RESIDS, process.model.variance(process.par, RESIDS, BACKCAST), BACKCAST)


def test_the_filter(process):
    model, par, history = process.model, process.par, filtered(process)
    if model.key in OWN_START:
        start = History(RESIDS[:3], history.variance[:3], BACKCAST)
        stepped = recursion.paths(model, par, start, (RESIDS / np.sqrt(history.variance))[None, 3:])[0]
        assert_allclose(history.variance[3:], stepped, rtol=1e-9)
    else:
        assert_allclose(history.variance, recursion.variance(model, par, RESIDS, BACKCAST), rtol=1e-10)
    assert_allclose(model.states(par, history), recursion.states(model, par, history), rtol=1e-10)


def test_paths_and_forecasts_against_the_step_and_arch(process):
    model, par, history = process.model, process.par, filtered(process)
    if model.lags > len(RESIDS):
        resids = np.resize(RESIDS, model.lags)
        history = History(resids, model.variance(par, resids, BACKCAST), BACKCAST)
    paths, expected = recursion.paths(model, par, history, Z), recursion.expected(model, par, history, 8, 0.6)
    assert_allclose(model.paths(par, history, Z), paths, rtol=1e-9)
    assert_allclose(model.expected(par, history, 8, 0.6), expected, rtol=1e-9)
    if in_arch := model.in_arch(par):
        theirs, vector = in_arch
        past = vector, history.resids, theirs.backcast_transform(BACKCAST), unbounded(len(history.resids))
        simulated = theirs.forecast(*past, horizon=8, method="simulation", simulations=3, rng=lambda size: Z)
        assert_allclose(paths, simulated.forecast_paths[0], rtol=1e-9)
        if model.quadratic:
            assert_allclose(expected, theirs.forecast(*past, horizon=8, asym_weight=0.6).forecasts[0])


def test_the_derivatives(process):
    model, dist = process.model, process.dist
    if derivatives := model.derivatives(process.par, filtered(process)):
        expected = differences(
            lambda vector: np.log(model.variance(model.unpack(vector, dist), RESIDS, BACKCAST)),
            process.par.vector,
        )
        assert_allclose(derivatives.through_params()[: len(expected)], expected, rtol=1e-5, atol=1e-6)


def test_scaling(process):
    in_percent, in_basis_points = (
        process.rescaled(scale).filter(Sample(scale * RESIDS, np.empty((0, 120)))) for scale in (1, 100)
    )
    assert_allclose(in_basis_points.variance, 1e4 * in_percent.variance, rtol=1e-9)


def test_a_quadratic_models_forecast_is_the_mean_of_its_paths(process):
    model, par = process.model, process.par
    if model.quadratic:
        history, z = filtered(process), process.dist.draw(np.random.default_rng(2), (4, 20_000)).T
        expected = model.expected(par, history, 4, process.dist.half_moments(2)[0])
        assert_allclose(model.paths(par, history, z).mean(axis=0), expected, rtol=0.02)

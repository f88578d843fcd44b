"""Recursions and interpretations against plain loops, closed forms and long simulations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import volcore as vc
from tests.references import returns, usable_spec
from volcore.models import MODELS, Equations
from volcore.models.base import LOG
from volcore.models.process import BURN_IN
from volcore.models.recursion import History
from volcore.models.sample import Sample

R = returns("dax").to_numpy()[:300]
SAMPLE = Sample(R, np.empty((0, 300)))
ASSORTED = [usable_spec(model) for model in MODELS] + [
    *vc.grid(["gjr", "tgarch", "egarch", "aparch", "ngarch"], ["skewt"], [(2, 2)]),
    vc.Spec("gjr", p=2, threshold=True),
]


def process_of(spec, **params):
    defaults = {"threshold": -0.5, "lambda": -0.3}
    equations = Equations(spec)
    return equations.process({name: x for name, x in defaults.items() if name in equations.names} | params)


def test_arma_in_mean_with_a_threshold_against_a_plain_loop():
    spec = vc.Spec("gjr", ar=1, ma=1, in_mean="volatility", threshold=True, regressors=["x"])
    mu, b, phi, theta, premium, omega, alpha, gamma, beta, cut = values = (
        0.1, 0.5, 0.4, -0.2, 0.3, 0.1, 0.05, 0.2, 0.7, -0.5
    )  # fmt: skip
    x, start = np.cos(np.arange(300)), 1.3
    variance, shock, deviation, expected = omega + (alpha + gamma / 2 + beta) * start, 0.0, 0.0, []
    for r, x_t in zip(R, x, strict=True):
        shock = r - (mu + b * x_t + phi * deviation + theta * shock + premium * variance**0.5)
        deviation = r - mu - b * x_t
        expected.append((shock, variance))
        variance = omega + (alpha + gamma * (shock < cut)) * shock**2 + beta * variance
    process = process_of(spec, **dict(zip(Equations(spec).names, values, strict=True)))
    history = process.filter(Sample(R, x[None]), start)
    assert_allclose(np.transpose([history.resids, history.variance]), expected, rtol=1e-10)


@pytest.mark.parametrize("spec", ASSORTED, ids=str)
def test_simulated_paths_continue_the_filter(spec):
    process = process_of(spec)
    history, z = process.filter(SAMPLE), np.random.default_rng(0).normal(size=(3, 8))
    paths = process.model.paths(process.par, history, z)
    for path, shocks in zip(paths, z, strict=True):
        longer = Sample(np.r_[R, np.sqrt(path) * shocks], np.empty((0, 308)))
        assert_allclose(process.filter(longer, history.backcast).variance[300:], path, rtol=1e-9)


@pytest.mark.parametrize(
    "spec",
    [
        spec
        for spec in ASSORTED
        if spec.p == 1 and spec.model != "figarch" and not MODELS[spec.model].components
    ],
    ids=str,
)
def test_news_impact_is_the_recursions_next_step(spec):
    process = process_of(spec)
    history = process.filter(SAMPLE)
    for t in (40, 41, 42, 43):
        impact = process.news_impact(history.resids[t : t + 1], history.variance[t])
        assert impact[0] == pytest.approx(history.variance[t + 1])


def test_figarchs_news_impact_is_the_next_step_after_a_long_calm():
    process = process_of(vc.Spec("figarch"))
    history = History(np.r_[np.full(1100, 1.2), -3.0], np.ones(1101), 1.44)
    following = process.model.expected(process.par, history, 1, 0.5)
    assert_allclose(process.news_impact(np.array([-3.0]), 1.44), following)


@pytest.mark.parametrize(
    "spec", [spec for spec in ASSORTED if not MODELS[spec.model].always_integrated], ids=str
)
def test_the_long_run_level_is_the_average_of_a_long_simulation(spec):
    process = process_of(spec)
    variance = process.simulate(process.dist.draw(np.random.default_rng(1), (1000, BURN_IN + 1000)))[1]
    power = {"tgarch": 1, "aparch": process.par.vector[-1]}
    half = (1e-6 if MODELS[spec.model].power == LOG else power.get(spec.model, 2)) / 2
    assert process.long_run_variance == pytest.approx(np.mean(variance**half) ** (1 / half), rel=0.04)


def test_egarchs_known_asymmetry():
    process = process_of(vc.Spec("egarch"), **{"gamma[1]": -0.092041})
    fall, rise = process.news_impact(np.array([-4.0, 4.0]), 4.0)
    assert fall / rise == pytest.approx(1.44508, abs=1e-5)


def test_garchs_known_forecast():
    omega, alpha, beta = 160.75305, 0.79177, 0.13892
    process = process_of(vc.Spec(), **{"omega": omega, "alpha[1]": alpha, "beta[1]": beta})
    before = omega + (alpha + beta) * 100
    shock = np.sqrt((31.44357**2 - omega - beta * before) / alpha)
    history = History(np.array([shock]), np.array([before]), 100.0)
    volatility = np.sqrt(process.model.expected(process.par, history, 12, 0.5))
    assert_allclose(volatility[[0, 1, 11]], [31.44357, 32.877, 41.419], atol=1e-3)


def test_the_equation_shows_its_numbers():
    process = process_of(vc.Spec("gjr"), **{"mu": -0.05, "omega": 2.5e-6, "gamma[1]": 0.125})
    for piece in (r"r_t &= - 0.05", r"2.5\times 10^{-6}", r"+ 0.125\,\varepsilon_{t-1}^2\,\mathbf{1}"):
        assert piece in process.equation()


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"model": "garchy"}, "Unknown model 'garchy'"),
        ({"dist": "cauchy"}, "Unknown distribution"),
        ({"p": 0}, "ARCH lags"),
        ({"model": "arch", "p": 31}, "from 1 to 30"),
        ({"model": "arch", "q": 2}, "GARCH lags"),
        ({"q": 1.5}, "whole number"),
        ({"ar": -1}, "ar must be"),
        ({"in_mean": "sigma"}, "Unknown in_mean"),
        ({"model": "betat_egarch", "dist": "ged"}, "betat_egarch.*ged"),
        ({"model": "egarch", "threshold": True}, "GJR only"),
        ({"model": "ewma", "decay": 1.2}, "between 0 and 1"),
    ],
)
def test_impossible_specs_are_refused_by_name(choices, cause):
    with pytest.raises(vc.InputError, match=cause):
        vc.Spec(**choices)


def test_impossible_parameters_are_refused():
    for params, cause in [({"omega": -1}, "omega"), ({"gamma[1]": -0.5}, "negative"), ({"rho": 1}, "rho")]:
        with pytest.raises(vc.InputError, match=cause):
            vc.simulate("gjr", params)

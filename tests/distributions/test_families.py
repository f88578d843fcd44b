"""What every family must satisfy, from its usual shapes to the corners of its search box."""

import pickle
from itertools import pairwise, product

import numpy as np
import pytest
from arch.univariate import GARCH, ConstantMean
from scipy import integrate, stats

from volcore.distributions import FAMILIES, ErrorDistribution, distribution
from volcore.distributions.standardised import Standardised

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def members(shapes):
    found = [
        ErrorDistribution(f, np.array(shape, dtype=float)) for f in FAMILIES.values() for shape in shapes(f)
    ]
    return pytest.mark.parametrize(
        "errors", found, ids=lambda e: f"{e.family.key}{e.shape.round(3).tolist()}"
    )


def corners(family):
    return [family.from_search(np.array(point)) for point in product(*family.search_bounds)]


def usual(family):
    return [*family.starts, *(shape for shape in zip(*family.sliders, strict=True))]


def inside(family):
    low, high = np.reshape(family.search_bounds, (-1, 2)).T
    points = np.random.default_rng(0).uniform(low, high, (3 * len(low), len(low)))
    return [family.from_search(point) for point in points]


everywhere = members(lambda f: [*usual(f), *corners(f), *inside(f)])
Z = np.linspace(-4, 4, 41) + 0.013


def cdf(errors, z):
    return errors.family.to_arch().cdf(z, errors.shape)


def integral(errors, power, low, high):
    """∫ |z|^power f by SciPy, in pieces between quantiles, with the tails on a log scale."""
    cuts = [*errors.quantile(np.array([1e-9, 1e-5, 0.01, 0.5, 0.99, 1 - 1e-5, 1 - 1e-9])), 0.0]
    cuts += errors.family.knots(errors.shape)
    edges = np.arcsinh(np.unique(np.clip([-1e100, *cuts, 1e100], low, high)))

    def integrand(s):
        z = np.sinh(s)
        log_density = errors.family.log_density(z.ravel(), errors.shape).reshape(z.shape)
        return np.exp(log_density + power * np.log(np.abs(z) + 1e-300) + np.log(np.cosh(s)))

    a, b = np.array(list(pairwise(edges))).T
    total = np.nansum(integrate.tanhsinh(integrand, a, b, atol=1e-11, rtol=1e-10, minlevel=4).integral)
    for end in edges[[0, -1]]:
        # Past 1e100 a power tail is an exponential in s.
        last, before = integrand(np.array([end, end - np.sign(end)]))
        total += last / np.log(before / last) if abs(end) > 200 and last > 0 else 0
    return total


@everywhere
def test_mass_mean_variance_and_half_moments(errors):
    halves = {p: (integral(errors, p, -np.inf, 0), integral(errors, p, 0, np.inf)) for p in (0, 0.4, 1, 2)}
    assert (sum(halves[0]), halves[1][1] - halves[1][0], sum(halves[2])) == pytest.approx((1, 0, 1), abs=1e-7)
    for power, known in halves.items():
        assert errors.half_moments(power) == pytest.approx(known, abs=1e-7)
    assert cdf(errors, np.zeros(1))[0] == pytest.approx(halves[0][0], abs=1e-7)


@everywhere
def test_ppf_inverts_cdf(errors):
    levels = np.array([1e-6, 0.001, 0.05, 0.3, 0.45, 0.5, 0.9, 0.9999])
    assert cdf(errors, errors.quantile(levels)) == pytest.approx(levels, rel=1e-7)
    assert list(cdf(errors, np.array([-np.inf, np.inf]))) == pytest.approx([0, 1])


@everywhere
def test_log_density_and_derivatives_are_finite(errors):
    z = np.array([-1e6, -50, -1, 0, 1, 50, 1e6])
    assert np.isfinite(errors.family.log_density(z, errors.shape)).all()
    assert all(np.isfinite(part).all() for part in errors.family.derivatives(z, errors.shape))
    assert errors.family.from_search(errors.family.to_search(errors.shape)) == pytest.approx(errors.shape)


@members(lambda f: [*usual(f), *corners(f)])
def test_draws_follow_the_cdf(errors):
    draws = errors.draw(np.random.default_rng(0), (100, 100))
    assert draws.shape == (100, 100)
    assert stats.kstest(draws.ravel(), lambda z: cdf(errors, z)).pvalue > 0.001


@members(lambda f: [*usual(f), *inside(f)])
def test_derivatives_match_the_arch_class(errors):
    family, shape = errors.family, errors.shape
    z = errors.quantile(np.linspace(0.002, 0.998, 40))

    def loglik(move):
        return family.to_arch().loglikelihood(shape + move[1:], z + move[0], np.ones(len(z)), individual=True)

    value, by_z, by_shape = family.derivatives(z, shape)
    assert value == pytest.approx(loglik(np.zeros(1 + len(shape))), abs=1e-10)
    assert family.log_density(z, shape) == pytest.approx(value, abs=1e-10)
    steps = 1e-6 * np.r_[np.diff(z).min(), np.maximum(np.abs(shape), 0.1)]
    for slope, move in zip([by_z, *by_shape], np.diag(steps), strict=True):
        if not family.fault(shape + move[1:]):
            known = (loglik(move) - loglik(-move)) / (2 * move.sum())
            assert slope == pytest.approx(known, abs=1e-5 * max(1, np.abs(known).max()))


@members(lambda f: [*usual(f), *corners(f)])
def test_moments_and_expected_shortfall(errors):
    law = errors.family.to_arch()
    assert [law.moment(n, errors.shape) for n in range(3)] == pytest.approx([1, 0, 1], abs=1e-7)
    cut, shortfall = errors.tail_risk(0.01)
    assert shortfall == pytest.approx(-integral(errors, 1, -np.inf, cut) / 0.01, rel=1e-6)
    known = integral(errors, 2, -np.inf, 0.7)
    assert law.partial_moment(2, 0.7, errors.shape) == pytest.approx(known, abs=1e-7)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_every_slider_setting_is_valid(family):
    for shape in product(*family.sliders):
        assert 0 < family.to_arch().cdf(np.zeros(1), np.array(shape))[0] < 1


@pytest.mark.parametrize("family", [f for f in FAMILIES.values() if f.nests], ids=lambda f: f.key)
def test_embedding_gives_the_nested_density(family):
    nested = FAMILIES[family.nests]
    low, high = np.array(family.search_bounds).T
    for shape in map(np.array, [*nested.starts, *corners(nested)]):
        point = family.to_search(family.embed(shape))
        assert np.all((low - 1e-15 <= point) & (point <= high + 1e-15))
        found = family.log_density(Z, family.from_search(point))
        assert found == pytest.approx(nested.log_density(Z, shape), rel=1e-9)


TRUE_SHAPES = {
    "skewged": [1.3, -0.2],
    "logistic": [],
    "jsu": [-0.5, 1.6],
    "gbst": [5, 1, 2, 1.2],
    "glbst": [7, -0.2],
}
ADAPTED = {key: family.starts[0] for key, family in FAMILIES.items() if isinstance(family, Standardised)}


@pytest.mark.parametrize(("key", "shape"), (ADAPTED | TRUE_SHAPES).items())
def test_plain_arch_simulates_recovers_and_forecasts(key, shape):
    truth = np.array([0.05, 0.05, 0.05, 0.08, 0.86, *shape])
    parts = {"volatility": GARCH(1, 1, 1), "distribution": distribution(key, seed=1)}
    model = ConstantMean(ConstantMean(**parts).simulate(truth, 6000)["data"], **parts)
    fit = pickle.loads(pickle.dumps(model.fit(disp="off", options={"maxiter": 400})))
    assert fit.convergence_flag == 0
    assert fit.loglikelihood >= model.fix(truth).loglikelihood
    identified = 5 if key == "gbst" else len(truth)
    assert np.all((np.abs(fit.params - truth) < 3.5 * fit.std_err)[:identified])
    true, fitted = (ErrorDistribution(FAMILIES[key], params[5:]) for params in (truth, fit.params.to_numpy()))
    assert cdf(fitted, Z) == pytest.approx(cdf(true, Z), abs=0.01)
    exact = fit.forecast(horizon=5).variance.to_numpy()
    simulated = fit.forecast(horizon=5, method="simulation", simulations=20_000).variance.to_numpy()
    assert simulated == pytest.approx(exact, rel=0.03)

"""The added families against SciPy, rugarch and known values."""

import numpy as np
import pytest
from scipy import special, stats

from tests.references import SERIES, R, returns
from volcore.distributions import FAMILIES, ErrorDistribution, distribution

Z = np.linspace(-5, 5, 21)


@pytest.mark.parametrize(
    ("key", "shape", "moments", "log_densities"),
    [
        ("gbst", [5, 0.8, 1.5, 1.2], [-0.44921967, 1.16443963], [-4.54307924, -0.74370809, -3.43530468]),
        ("glbst", [7, -0.2], [-0.19957824, 0.98149464], [-4.68088058, -0.79763264, -3.17440292]),
    ],
)
def test_check_values(key, shape, moments, log_densities):
    assert FAMILIES[key].raw_moments(np.array(shape)) == pytest.approx(moments, abs=1e-8)
    found = distribution(key).loglikelihood(shape, np.array([-3.0, 0, 2]), np.ones(3), individual=True)
    assert found == pytest.approx(log_densities, abs=1e-8)


@pytest.mark.parametrize(
    ("key", "shape", "known"),
    [("logistic", [], stats.logistic()), ("jsu", [-0.7, 1.5], stats.johnsonsu(0.7, 1.5))],
)
def test_equals_scipy(key, shape, known):
    law, x = distribution(key), known.mean() + known.std() * Z
    assert law.loglikelihood(shape, Z * known.std(), known.var(), True) == pytest.approx(known.logpdf(x))
    assert law.cdf(Z, shape) == pytest.approx(known.cdf(x))
    assert (law.moment(3, shape), law.moment(4, shape) - 3) == pytest.approx(known.stats("sk"))
    assert law.ppf(0.01, shape) == pytest.approx((known.ppf(0.01) - known.mean()) / known.std())


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize(("key", "theirs"), [("skewged", "sged"), ("skewt", "sstd")])
def test_likelihood_equals_rugarch_at_its_estimates(name, key, theirs):
    known = R["series"][name]["rugarch"][f"sGARCH_{theirs}"]
    p = known["params"]
    e = returns(name).to_numpy() - p["mu"]
    variance = [np.mean(e**2)]
    for shock in e[:-1]:
        variance.append(p["omega"] + p["alpha1"] * shock**2 + p["beta1"] * variance[-1])
    shape = np.array([p["shape"], (p["skew"] ** 2 - 1) / (p["skew"] ** 2 + 1)])
    assert distribution(key).loglikelihood(shape, e, np.array(variance)) == pytest.approx(
        known["loglik"], abs=1e-5
    )
    assert FAMILIES[key].rugarch(shape) == (theirs, pytest.approx({"skew": p["skew"], "shape": p["shape"]}))


def test_peaked_gbst_equals_its_formula():
    nu, a, b, c = shape = [42, 0.05, 0.29, 3.05]
    t = stats.t(nu)

    def density(x):
        log_cdf = t.logcdf(x)
        return (
            c
            / special.beta(a, b)
            * t.pdf(x)
            * np.exp((a * c - 1) * log_cdf)
            * (-np.expm1(c * log_cdf)) ** (b - 1)
        )

    x = np.sinh(grid := np.linspace(-8, 8, 4001))
    mean, second = (np.trapezoid(x**n * density(x) * np.cosh(grid), grid) for n in (1, 2))
    sd = (second - mean**2) ** 0.5
    assert ErrorDistribution(FAMILIES["gbst"], np.array(shape)).density(Z) == pytest.approx(
        sd * density(mean + sd * Z)
    )


def test_gbst_draws_match_its_construction():
    rng = np.random.default_rng(0)
    x = stats.t(5).ppf(rng.beta(0.8, 1.5, 50_000) ** (1 / 1.2))
    draws = distribution("gbst", seed=rng).simulate([5, 0.8, 1.5, 1.2])(50_000)
    assert stats.ks_2samp((x + 0.44921967) / 1.16443963, draws).pvalue > 0.01


@pytest.mark.parametrize(
    ("key", "shape", "power", "finite"),
    [
        ("skewt", [3, 0.2], 3, [False, False]),
        ("skewt", [3, 0.2], 2.99, [True, True]),
        ("gbst", [5, 0.5, 2, 1], 3, [False, True]),
        ("gbst", [5, 2, 0.6, 1], 3, [True, False]),
        ("glbst", [4, -0.2], 3, [False, True]),
        ("glbst", [4, 0.0], 3, [True, True]),
        ("glbst", [4, 0.001], 5, [True, False]),
    ],
)
def test_moments_are_infinite_from_the_tail_index(key, shape, power, finite):
    assert list(np.isfinite(ErrorDistribution(FAMILIES[key], np.array(shape)).half_moments(power))) == finite
    assert np.isfinite(distribution(key).moment(int(power), shape)) == all(finite)


def test_glbst_says_where_it_ends():
    end = (5 + 0.19957824) / 0.98149464
    for kappa, words in ((-0.2, "a rise of more than 5.3"), (0.2, "caps losses")):
        errors = ErrorDistribution(FAMILIES["glbst"], np.array([7, kappa]))
        (caveat,) = errors.family.caveats(errors.shape, lambda: np.ones(2))
        assert words in caveat
        assert errors.quantile(float(kappa < 0)) == pytest.approx(-np.sign(kappa) * end)
        inside, beyond = errors.density(-np.sign(kappa) * np.array([end - 0.01, end + 0.01]))
        assert inside > beyond == 0


@pytest.mark.parametrize(("error", "count"), [(0.1, 0), (2.0, 1), (np.nan, 1)])
def test_gbst_says_when_its_shapes_are_weakly_identified(error, count):
    assert len(FAMILIES["gbst"].caveats(np.array([5.0, 1, 1, 1]), lambda: np.full(4, error))) == count


@pytest.mark.parametrize(
    ("key", "shape"), [("gbst", [3, 0.5, 1, 1]), ("glbst", [2.5, 0.1]), ("jsu", [0, -1])]
)
def test_an_impossible_shape_is_refused_but_keeps_the_likelihood_finite(key, shape):
    with pytest.raises(ValueError, match=r"needs|shape"):
        distribution(key).cdf(0.0, shape)
    assert np.isfinite(distribution(key).loglikelihood(shape, Z, np.ones(len(Z))))

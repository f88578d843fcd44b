"""The four distributions that `arch` has, with the derivatives that it lacks.

Quantiles are repeated here because `arch` builds a SciPy distribution for each, which slows every refit.
"""

from collections.abc import Sequence
from math import exp, lgamma, log, pi, sqrt
from typing import Any

import numpy as np
from arch import univariate
from scipy.special import digamma, gammainccinv, ndtri, stdtrit

from volcore.distributions.family import Family
from volcore.inputs import Array

MAX_DEGREES = 500.0
_LOG_HUGE = 230.0  # caps the GED's kernel, which at a high ν would overflow a few deviations out


class Normal(Family):
    key = label = "normal"
    summary = "The bell curve. Its tails are too thin for most daily returns."
    arch_class = univariate.Normal
    symmetric = True

    def log_density(self, z: Array, shape: Array) -> Array:
        return -0.5 * (z * z + log(2 * pi))

    def derivatives(self, z: Array, shape: Array) -> tuple[Array, Array, Array]:
        return self.log_density(z, shape), -z, np.empty((0, len(z)))

    def half_moments(self, power: float, shape: Array) -> tuple[float, float]:
        half = 2 ** (power / 2 - 1) * exp(lgamma((power + 1) / 2)) / sqrt(pi)
        return half, half

    def quantile(self, levels: Array, shape: Array) -> Array:
        return ndtri(levels)

    def partial_mean(self, cut: float, shape: Array) -> float:
        return -exp(-cut * cut / 2) / sqrt(2 * pi)

    def rugarch(self, shape: Array) -> tuple[str, dict[str, float]]:
        return "norm", {}


def _t_constant(nu: float) -> tuple[float, float]:
    """The log of the unit-variance t density at zero, and its derivative in ν."""
    value = lgamma((nu + 1) / 2) - lgamma(nu / 2) - log(pi * (nu - 2)) / 2
    return value, float(digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)) / 2


class StudentT(Family):
    key = label = "t"
    summary = "Student's t: fat tails, the fatter the lower ν is."
    arch_class = univariate.StudentsT
    names = ("nu",)
    symbols = ("ν",)
    starts = ((8.0,), (3.5,), (30.0,))
    search_bounds = ((1 / MAX_DEGREES, 1 / 2.05),)
    sliders = ((2.5, 30.0),)
    limit = "normal"
    symmetric = power_tails = True

    def log_density(self, z: Array, shape: Array) -> Array:
        nu = shape[0]
        return _t_constant(nu)[0] - (nu + 1) / 2 * np.log1p(z * z / (nu - 2))

    def derivatives(self, z: Array, shape: Array) -> tuple[Array, Array, Array]:
        nu = float(shape[0])
        constant, by_constant = _t_constant(nu)
        ratio = z * z * (1 / (nu - 2)) + 1
        half_log = 0.5 * np.log(ratio)
        by_z = z * (-(nu + 1) / (nu - 2)) / ratio
        by_nu = by_constant - half_log - z * by_z * (0.5 / (nu - 2))
        return constant - (nu + 1) * half_log, by_z, by_nu[None]

    def to_search(self, shape: Array) -> Array:
        return 1 / shape

    from_search = to_search

    def search_jacobian(self, point: Array) -> Array:
        return -1 / point[None] ** 2

    def half_moments(self, power: float, shape: Array) -> tuple[float, float]:
        nu = shape[0]
        if power >= nu:
            return np.inf, np.inf
        gammas = lgamma((power + 1) / 2) + lgamma((nu - power) / 2) - lgamma(nu / 2)
        half = (nu - 2) ** (power / 2) * exp(gammas) / (2 * sqrt(pi))
        return half, half

    def quantile(self, levels: Array, shape: Array) -> Array:
        return stdtrit(shape[0], levels) * sqrt(1 - 2 / shape[0])

    def partial_mean(self, cut: float, shape: Array) -> float:
        nu = shape[0]
        return float(-(nu - 2 + cut * cut) / (nu - 1) * np.exp(self.log_density(np.array(cut), shape)))

    def rugarch(self, shape: Array) -> tuple[str, dict[str, float]]:
        return "std", {"shape": shape[0]}


class Ged(Family):
    key = "ged"
    label = "GED"
    summary = "Generalised error distribution: normal at ν = 2, peaked and fatter-tailed below."
    arch_class = univariate.GeneralizedError
    names = ("nu",)
    symbols = ("ν",)
    starts = ((1.4,), (1.1,), (2.0,))
    # At ν = 50 it is all but uniform. Higher, `arch`'s cdf and draws underflow around the centre.
    search_bounds = ((1 / 50, 1 / 1.01),)
    sliders = ((1.05, 4.0),)
    nests = "normal"
    symmetric = True
    smooth = False

    def log_density(self, z: Array, shape: Array) -> Array:
        nu = shape[0]
        log_width = (lgamma(1 / nu) - lgamma(3 / nu)) / 2
        size = np.minimum(np.abs(z / exp(log_width)), exp(_LOG_HUGE / nu))
        return log(nu / 2) - log_width - lgamma(1 / nu) - size**nu

    def derivatives(self, z: Array, shape: Array) -> tuple[Array, Array, Array]:
        nu = float(shape[0])
        log_width = (lgamma(1 / nu) - lgamma(3 / nu)) / 2
        by_log_width = (3 * digamma(3 / nu) - digamma(1 / nu)) / (2 * nu**2)
        nonzero = z + 1e-150
        log_size = np.log(np.abs(nonzero)) - log_width
        kernel = np.exp(np.minimum(nu * log_size, _LOG_HUGE))
        by_nu = 1 / nu - by_log_width + digamma(1 / nu) / nu**2 - kernel * (log_size - nu * by_log_width)
        return log(nu / 2) - log_width - lgamma(1 / nu) - kernel, -nu * kernel / nonzero, by_nu[None]

    to_search = from_search = StudentT.to_search
    search_jacobian = StudentT.search_jacobian

    def embed(self, nested_shape: Array) -> Array:
        return np.array([2.0])

    def half_moments(self, power: float, shape: Array) -> tuple[float, float]:
        nu = shape[0]
        log_width = (lgamma(1 / nu) - lgamma(3 / nu)) / 2
        half = exp(power * log_width + lgamma((power + 1) / nu) - lgamma(1 / nu)) / 2
        return half, half

    def quantile(self, levels: Array, shape: Array) -> Array:
        nu = shape[0]
        size = gammainccinv(1 / nu, 2 * np.minimum(levels, 1 - levels)) ** (1 / nu)
        return np.sign(levels - 0.5) * size * exp((lgamma(1 / nu) - lgamma(3 / nu)) / 2)

    def rugarch(self, shape: Array) -> tuple[str, dict[str, float]]:
        return "ged", {"shape": shape[0]}


class SkewStudent(univariate.SkewStudent):
    """Hansen's skew-t with the t's own upper limit on η: `arch` stops at 300, so cannot nest every t."""

    def bounds(self, resids: Any) -> list[tuple[float, float]]:
        return [(2.05, MAX_DEGREES), (-1.0, 1.0)]

    def constraints(self) -> tuple[Array, Array]:
        return super().constraints()[0], np.array([2.05, -MAX_DEGREES, -1.0, -1.0])

    def moment(self, n: int, parameters: Sequence[float] | Any = None) -> float:
        # `arch`'s formula overflows above its own limit.
        return self.partial_moment(n, np.inf, parameters)


def skew_ratio(skew: float) -> float:
    """Fernández and Steel's ξ for Hansen's λ."""
    return sqrt((1 + skew) / (1 - skew))


def _hansen_constants(eta: float, skew: float) -> tuple[float, float]:
    """The mean and standard deviation of the two-piece t that Hansen standardises."""
    mean = 4 * skew * exp(_t_constant(eta)[0]) * (eta - 2) / (eta - 1)
    return mean, sqrt(1 + 3 * skew**2 - mean**2)


class SkewT(Family):
    key = "skewt"
    label = "skew-t"
    summary = "Hansen's skewed t: fat tails, and a longer left tail when λ is negative."
    arch_class = SkewStudent
    names = ("eta", "lambda")
    symbols = ("η", "λ")
    starts = ((8.0, 0.0), (3.5, -0.1), (30.0, 0.1))
    search_bounds = ((1 / MAX_DEGREES, 1 / 2.05), (-0.99, 0.99))
    sliders = ((2.5, 30.0), (-0.9, 0.9))
    nests = "t"
    power_tails = True

    def log_density(self, z: Array, shape: Array) -> Array:
        mean, sd = _hansen_constants(*shape)
        x = sd * z + mean
        return log(sd) + StudentT().log_density(x / (1 + np.sign(x) * shape[1]), shape)

    def derivatives(self, z: Array, shape: Array) -> tuple[Array, Array, Array]:
        eta, skew = map(float, shape)
        mean, sd = _hansen_constants(eta, skew)
        mean_by_eta = mean * (_t_constant(eta)[1] + 1 / (eta - 2) - 1 / (eta - 1))
        mean_by_skew = _hansen_constants(eta, 0.25)[0] * 4
        sd_by_eta, sd_by_skew = -mean * mean_by_eta / sd, (3 * skew - mean * mean_by_skew) / sd
        x = sd * z + mean
        side = np.sign(x)
        squeeze = 1 / (1 + side * skew)
        folded = x * squeeze
        value, by_folded, by_degrees = StudentT().derivatives(folded, shape)
        by_x = by_folded * squeeze
        by_eta = by_degrees[0] + sd_by_eta / sd + by_x * (sd_by_eta * z + mean_by_eta)
        by_skew = sd_by_skew / sd + by_x * (sd_by_skew * z + mean_by_skew - side * folded)
        return value + log(sd), by_x * sd, np.array([by_eta, by_skew])

    def to_search(self, shape: Array) -> Array:
        return np.array([1 / shape[0], shape[1]])

    from_search = to_search

    def search_jacobian(self, point: Array) -> Array:
        return np.array([[-1 / point[0] ** 2, 0.0], [0.0, 1.0]])

    def knots(self, shape: Array) -> list[float]:
        mean, sd = _hansen_constants(*shape)
        return [-mean / sd]

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], shape: Array) -> Array:
        # Picking a side of the mode is ten times faster than `arch`'s inversion.
        eta, skew = shape
        mean, sd = _hansen_constants(eta, skew)
        sizes = np.abs(rng.standard_t(eta, size)) * sqrt(1 - 2 / eta)
        return (sizes * np.where(rng.random(size) < (1 - skew) / 2, skew - 1, skew + 1) - mean) / sd

    def rugarch(self, shape: Array) -> tuple[str, dict[str, float]]:
        return "sstd", {"skew": skew_ratio(shape[1]), "shape": shape[0]}

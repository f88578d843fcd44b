"""The skewed GED: a GED stretched by 1 − λ left of its mode, and by 1 + λ right of it.

It is Fernández and Steel's (rugarch's sged), with λ = (ξ² − 1) / (ξ² + 1).
"""

from math import gamma, sqrt

import numpy as np
from scipy.special import gammaincc

from volcore.distributions.classic import MAX_DEGREES, Ged, SkewT, skew_ratio
from volcore.distributions.standardised import Standardised
from volcore.inputs import Array


def _width(nu: float) -> float:
    """A unit-variance GED is proportional to exp(−|x / width|^ν)."""
    return sqrt(gamma(1 / nu) / gamma(3 / nu))


class SkewGed(Standardised):
    key = "skewged"
    label = "skewed GED"
    summary = "The GED with a longer left tail when λ is negative."
    names = ("nu", "lambda")
    symbols = ("ν", "λ")
    starts = ((1.4, 0.0), (1.1, -0.1), (2.0, 0.1))
    bounds = ((1.01, MAX_DEGREES), (-0.99, 0.99))
    search_bounds = (*Ged.search_bounds, bounds[1])
    sliders = (*Ged.sliders, (-0.9, 0.9))
    nests = "ged"
    smooth = False
    to_search = from_search = SkewT.to_search

    def raw_derivatives(self, x: Array, shape: Array, gradient: bool) -> list[Array]:
        squeeze = 1 / (1 + np.sign(x) * shape[1])
        if not gradient:
            return [Ged().log_density(x * squeeze, shape)]
        value, by_folded, by_nu = Ged().derivatives(x * squeeze, shape)
        by_x = by_folded * squeeze
        return [value, by_x, by_nu[0], -by_x * np.abs(x) * squeeze]

    def raw_cdf(self, x: Array, shape: Array) -> Array:
        nu, skew = shape
        stretch = 1 + np.sign(x) * skew
        size = np.abs(x) / (stretch * _width(nu))
        kernel = np.minimum(size, 1e4 ** (1 / nu)) ** nu
        # At a high ν the kernel underflows across the flat top, where the cdf is a straight line.
        beyond = (
            stretch / 2 * np.where(kernel < 1e-20, 1 - size / gamma(1 + 1 / nu), gammaincc(1 / nu, kernel))
        )
        return np.where(x == 0, (1 - skew) / 2, np.where(x < 0, beyond, 1 - beyond))

    def raw_moments(self, shape: Array) -> Array:
        mean = 4 * shape[1] * Ged().half_moments(1, shape)[0]
        return np.array([mean, sqrt(1 + 3 * shape[1] ** 2 - mean**2)])

    def raw_knots(self, shape: Array) -> list[float]:
        return [(shape[1] - 1) * _width(shape[0]), 0.0, (shape[1] + 1) * _width(shape[0])]

    def rugarch(self, shape: Array) -> tuple[str, dict[str, float]]:
        return "sged", {"skew": skew_ratio(shape[1]), "shape": shape[0]}

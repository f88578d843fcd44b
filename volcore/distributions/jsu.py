"""Johnson's SU, in rugarch's parameters: x = sinh((N + skew) / shape) for a standard normal N."""

from math import cosh, exp, expm1, log, pi, sinh, sqrt

import numpy as np
from scipy.special import ndtr

from volcore.distributions.standardised import Standardised
from volcore.inputs import Array


class JohnsonSU(Standardised):
    key = "jsu"
    label = "Johnson SU"
    summary = (
        "A stretched normal: fatter tails at a lower shape, and a longer left tail when skew is negative."
    )
    names = symbols = ("skew", "shape")
    starts = ((0.0, 2.0), (-0.2, 1.2), (0.2, 5.0))
    bounds = ((-10.0, 10.0), (0.5, 100.0))
    search_bounds = ((-10.0, 10.0), (0.01, 2.0))
    sliders = ((-3.0, 3.0), (0.8, 6.0))
    limit = "normal"
    power_tails = True  # like a lognormal's: every moment exists, but no exponential one

    def raw_derivatives(self, x: Array, shape: Array, gradient: bool) -> list[Array]:
        skew, tau = shape
        stretched, squares = np.arcsinh(x), 1 + x * x
        normal = tau * stretched - skew
        value = log(tau / sqrt(2 * pi)) - 0.5 * (np.log(squares) + normal * normal)
        if not gradient:
            return [value]
        return [value, -(x + tau * normal * np.sqrt(squares)) / squares, normal, 1 / tau - normal * stretched]

    def raw_cdf(self, x: Array, shape: Array) -> Array:
        return ndtr(shape[1] * np.arcsinh(x) - shape[0])

    def raw_moments(self, shape: Array) -> Array:
        centre, spread = shape[0] / shape[1], shape[1] ** -2
        variance = expm1(spread) * (exp(spread) * cosh(2 * centre) + 1) / 2
        return np.array([exp(spread / 2) * sinh(centre), sqrt(variance)])

    def raw_knots(self, shape: Array) -> list[float]:
        return [sinh((normal + shape[0]) / shape[1]) for normal in (-5, -2, 2, 5)]

    def to_search(self, shape: Array) -> Array:
        return np.array([shape[0], 1 / shape[1]])

    from_search = to_search

    def rugarch(self, shape: Array) -> tuple[str, dict[str, float]]:
        return "jsu", {"skew": shape[0], "shape": shape[1]}

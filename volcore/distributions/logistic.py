"""The logistic distribution: F(x) = 1 / (1 + e^−x)."""

import numpy as np
from scipy.special import expit

from volcore.distributions.standardised import Standardised
from volcore.inputs import Array


class Logistic(Standardised):
    key = label = "logistic"
    summary = "Slightly fat tails (kurtosis 4.2), with no shape to estimate."
    symmetric = True

    def raw_derivatives(self, x: Array, shape: Array, gradient: bool) -> list[Array]:
        size = np.abs(x)
        value = -size - 2 * np.log1p(np.exp(-size))
        return [value, -np.tanh(x / 2)] if gradient else [value]

    def raw_cdf(self, x: Array, shape: Array) -> Array:
        return expit(x)

    def raw_moments(self, shape: Array) -> Array:
        return np.array([0.0, np.pi / 3**0.5])

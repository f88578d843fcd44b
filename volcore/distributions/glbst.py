"""The generalised length-biased scaled t: g(x) ∝ max(1 + κx, 0) f(x), with f a unit-variance t(ν)."""

from collections.abc import Callable
from functools import lru_cache
from math import copysign, exp, log, sqrt

import numpy as np
from scipy.special import stdtr

from volcore.cautions import SKEW_T, Caution
from volcore.distributions.classic import MAX_DEGREES, StudentT
from volcore.distributions.family import differences
from volcore.distributions.standardised import Standardised
from volcore.inputs import Array

_T = StudentT()
# Below a weight of _EDGE its log is carried on smoothly, so that an optimiser sees a steep finite wall.
_EDGE, _WALL = 1e-8, 1000.0


def _is_plain_t(nu: float, kappa: float) -> bool:
    return nu <= 3 or abs(kappa) < 1e-20


@lru_cache(maxsize=64)
def _constants(nu: float, kappa: float) -> tuple[float, float, float]:
    """The log of the normalising constant, the mean and the standard deviation."""
    if _is_plain_t(nu, kappa):
        return 0.0, 0.0, 1.0
    bias, end = abs(kappa), -1 / abs(kappa)
    boundary = (nu - 2 + end**2) * exp(_T.log_density(np.array(end), np.array([nu])))
    above = [float(stdtr(nu, -end * sqrt(nu / (nu - 2)))), boundary / (nu - 1)]  # E[x^k; x > end], by parts
    for k in (2, 3):
        above.append((end ** (k - 1) * boundary + (k - 1) * (nu - 2) * above[k - 2]) / (nu - k))
    total, first, second = (above[k] + bias * above[k + 1] for k in range(3))
    return log(total), copysign(first / total, kappa), sqrt(second / total - (first / total) ** 2)


def _room(nu: float) -> float:
    """The share of κ's range that the search may use: none up to ν = 3, rising smoothly to all at 3.2."""
    x = min(max((nu - 3) / 0.2, 0.0), 1.0)
    return x * x * (3 - 2 * x)


class Glbst(Standardised):
    key = "glbst"
    label = "GLBST"
    summary = (
        "Generalised length-biased scaled t: a negative κ lengthens the left tail and cuts off the right."
    )
    names = ("nu", "kappa")
    symbols = ("ν", "κ")
    starts = ((8.0, 0.0), (4.0, -0.05), (30.0, 0.05))
    bounds = ((2.05, MAX_DEGREES), (-5.0, 5.0))
    search_bounds = (*StudentT.search_bounds, bounds[1])
    arch_bounds = ((3.01, MAX_DEGREES), bounds[1])  # `arch` cannot tie κ to ν, and here every κ is valid
    sliders = ((3.5, 30.0), (-0.5, 0.5))
    nests = "t"
    power_tails = True

    def raw_derivatives(self, x: Array, shape: Array, gradient: bool) -> list[Array]:
        nu, kappa = shape
        weight = 1 + kappa * x
        inside = np.maximum(weight, _EDGE)
        log_weight = np.log(inside) - _constants(nu, kappa)[0]
        if weight.min(initial=1) < _EDGE:
            overshoot = (inside - weight) / _WALL
            log_weight -= _WALL * np.log1p(overshoot / _EDGE)
            inside += overshoot
        if not gradient:
            return [_T.log_density(x, shape) + log_weight]
        value, by_x, by_nu = _T.derivatives(x, shape)
        by_total = differences(lambda moved: _constants(*moved)[0], shape)
        return [value + log_weight, by_x + kappa / inside, by_nu[0] - by_total[0], x / inside - by_total[1]]

    def raw_cdf(self, x: Array, shape: Array) -> Array:
        nu, kappa = shape
        low, high = self._ends(shape)
        x = np.clip(np.r_[low, x, high], max(low, -1e120), min(high, 1e120))
        first = (nu - 2 + x * x) / (nu - 1) * np.exp(_T.log_density(x, shape))
        area = stdtr(nu, x * sqrt(nu / (nu - 2))) - kappa * first
        return (area[1:-1] - area[0]) / (area[-1] - area[0])

    def raw_moments(self, shape: Array) -> Array:
        return np.array(_constants(*shape)[1:])

    def _ends(self, shape: Array) -> tuple[float, float]:
        if _is_plain_t(*shape):
            return -np.inf, np.inf
        return (-1 / shape[1], np.inf) if shape[1] > 0 else (-np.inf, -1 / shape[1])

    def raw_knots(self, shape: Array) -> list[float]:
        # A distant end would leave one long piece with all its mass in a corner, so step out to it.
        ends = [end for end in self._ends(shape) if np.isfinite(end)]
        return [end / 100.0**k for end in ends for k in range(1 + max(0, int(log(abs(end), 100))))]

    def support(self, shape: Array) -> tuple[float, float]:
        (low, high), (mean, sd) = self._ends(shape), self.raw_moments(shape)
        return (low - mean) / sd, (high - mean) / sd

    def to_search(self, shape: Array) -> Array:
        room = _room(shape[0])
        return np.array([1 / shape[0], shape[1] / room if room else 0.0])

    def from_search(self, point: Array) -> Array:
        return np.array([1 / point[0], point[1] * _room(1 / point[0]) + 0.0])

    def nearest_valid(self, shape: Array) -> Array:
        return np.array([shape[0], 0.0]) if shape[0] <= 3 else shape

    def fault(self, shape: Array) -> str | None:
        return "GLBST needs ν above 3, unless κ is 0." if shape[0] <= 3 and shape[1] else None

    def caveats(self, shape: Array, std_errors: Callable[[], Array]) -> list[Caution]:
        low, high = self.support(shape)
        if shape[0] <= 3:
            text = "GLBST can be skewed only when ν is above 3, so this fit is a plain t. Try skew-t."
            return [Caution(text, "weak_shape", SKEW_T)]
        if low > -1000:
            text = (
                f"This GLBST caps losses: it gives no chance to a fall of more than {-low:.1f} standard "
                "deviations, so it may understate extreme risk. Compare its VaR and ES with skew-t's."
            )
        else:
            text = f"This GLBST gives no chance to a rise of more than {high:.1f} standard deviations."
        return [Caution(text, "capped_tail", SKEW_T)] if low > -1000 or high < 1000 else []

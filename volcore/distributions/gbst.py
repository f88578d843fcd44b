"""The generalised beta skew-t: g(x) = c / B(a, b) · f F^(ac−1) (1 − F^c)^(b−1), with f and F a plain t(ν).

Its tails fall off with indices νac (left) and νb (right). They can be so much fatter than the t's own
that F underflows where g does not, so everything is worked in logarithms.
"""

from collections.abc import Callable
from functools import lru_cache
from math import log, sqrt

import numpy as np
from scipy.special import betainc, betaln, digamma, hyp2f1, stdtr, stdtrit

from volcore.cautions import SKEW_T, Caution
from volcore.distributions.classic import MAX_DEGREES, StudentT
from volcore.distributions.quadrature import first_moments
from volcore.distributions.standardised import Standardised
from volcore.inputs import Array

_TINY = -200.0  # the log of a probability that is far below rounding error, yet far from underflow
_LEAST_INDEX = 2.01


def _log_t(x: Array, nu: float) -> tuple[Array, Array]:
    """The logs of the t's density and of its tail area beyond |x|."""
    density = -betaln(nu / 2, 0.5) - log(nu) / 2 - (nu + 1) / 2 * np.log1p(x * x / nu)
    tail = np.log(np.maximum(stdtr(nu, -np.abs(x)), 1e-300))
    if (far := density < -400).any():
        size = np.abs(x[far])
        tail[far] = density[far] + np.log((size / nu + 1 / size) * hyp2f1(0.5, 1, nu / 2 + 1, -nu / size**2))
    return density, tail


def _log_sides(x: Array, log_tail: Array, c: float) -> tuple[Array, Array, Array]:
    """ln F; ln (1 − F^c) with the right tail held at `_TINY`; and what that hold leaves out."""
    held = np.maximum(log_tail, _TINY)
    log_cdf = np.where(x < 0, log_tail, np.log1p(-np.exp(held)))
    return log_cdf, np.log(-np.expm1(c * log_cdf)), (log_tail - held) * (x > 0)


def _derivatives(x: Array, shape: Array, gradient: bool) -> list[Array]:
    nu, a, b, c = shape
    log_f, log_tail = _log_t(x, nu)
    log_cdf, log_held, left_out = _log_sides(x, log_tail, c)
    log_rest = log_held + left_out
    value = log(c) - betaln(a, b) + log_f + (a * c - 1) * log_cdf + (b - 1) * log_rest
    if not gradient:
        return [value]
    by_log_power = a - (b - 1) * np.exp(c * log_cdf - log_held)  # by c ln F
    by_log_tail = (c * by_log_power - 1) * np.where(x < 0, 1, -np.expm1(np.where(x < 0, 0, -log_cdf)))
    f_by_x = -(nu + 1) * x / (nu + x * x)
    f_by_nu = (digamma((nu + 1) / 2) - digamma(nu / 2) - np.log1p(x * x / nu) - (1 + x * f_by_x) / nu) / 2
    tail_by_nu = (_log_t(x, nu * (1 + 1e-7))[1] - log_tail) / (nu * 1e-7)  # it has no closed form
    return [
        value,
        f_by_x + by_log_tail * np.where(x < 0, 1, -1) * np.exp(log_f - log_tail),
        f_by_nu + by_log_tail * tail_by_nu,
        digamma(a + b) - digamma(a) + c * log_cdf,
        digamma(a + b) - digamma(b) + log_rest,
        1 / c + by_log_power * log_cdf,
    ]


def _core(shape: Array) -> tuple[float, float]:
    """Roughly where the density is centred, and how wide it is there."""
    nu, a, b, c = shape
    log_cdf = -np.log1p(b / a * np.exp([0, -min(1, sqrt(1 / a + 1 / b))])) / c
    centre, beside = stdtrit(nu, np.exp(np.maximum(log_cdf, _TINY)))
    return centre, max(beside - centre, 1e-3 * abs(centre))


@lru_cache(maxsize=64)
def _moments(shape: tuple[float, ...], gradient: bool) -> Array:
    """The mean and standard deviation; or, if `gradient`, a row of their derivatives for each parameter."""
    centre, width = _core(np.array(shape))
    if 3 < abs(centre) < 7 * width:  # like a lognormal, so smooth in ln |x|
        centre, width = 0.0, abs(centre)

    def rows(steps: Array) -> Array:
        value, *others = _derivatives(centre + width * steps, np.array(shape), gradient)
        return np.array([value + log(width), *others[1:]])

    first, second = first_moments(rows)
    sd = sqrt(second[0] - first[0] ** 2)
    if gradient:
        return width * np.column_stack([first[1:], (second[1:] / 2 - first[0] * first[1:]) / sd])
    return np.array([centre + width * first[0], width * sd])


class Gbst(Standardised):
    key = "gbst"
    label = "GBST"
    summary = "Generalised beta skew-t: each tail has its own fatness. Flexible, but slower to fit."
    names = ("nu", "a", "b", "c")
    symbols = ("ν", "a", "b", "c")
    # The second is sharply peaked. Stock indices often fit best there, and no search from the t reaches it.
    starts = ((8.0, 1.0, 1.0, 1.0), (30.0, 0.08, 0.35, 3.0), (3.0, 1.5, 2.0, 1.0))
    bounds = ((1.0, MAX_DEGREES), (1e-4, 5001.0), (1e-3, 501.0), (0.1, 10.0))
    # 1/ν, one over each tail index, and log10 c. The t underneath needs no variance of its own.
    search_bounds = ((1 / MAX_DEGREES, 1.0), *StudentT.search_bounds * 2, (-1.0, 1.0))
    sliders = ((4.5, 30.0), (0.7, 3.0), (0.5, 3.0), (0.7, 3.0))
    nests = "t"
    nests_on_boundary = True  # at the t only the product ac is identified
    power_tails = multimodal = True
    # `arch`'s optimiser crawls along the flat ridges of the shapes. Fencing off their far ends, and not
    # starting at the t, where a and c cannot be told apart, usually keeps it within its 100 steps.
    arch_bounds = ((2.05, MAX_DEGREES), (0.1, 10.0), (0.1, 10.0), (0.5, 5.0))
    arch_start = (5.0, 1.2, 1.5, 1.0)

    raw_derivatives = staticmethod(_derivatives)

    def raw_cdf(self, x: Array, shape: Array) -> Array:
        nu, a, b, c = shape
        log_cdf, log_held, left_out = _log_sides(x, _log_t(x, nu)[1], c)
        lower = c * log_cdf < log(0.5)
        log_y = np.where(lower, c * log_cdf, log_held + left_out)
        p, q, held = np.where(lower, a, b), np.where(lower, b, a), np.maximum(log_y, _TINY)
        area = betainc(p, q, np.exp(held)) * np.exp(p * (log_y - held))  # near 0 it goes as y^p
        return np.where(lower, area, 1 - area)

    def raw_moments(self, shape: Array) -> Array:
        return _moments(tuple(shape), False)

    def raw_moment_gradient(self, shape: Array) -> Array:
        return _moments(tuple(shape), True)

    def raw_knots(self, shape: Array) -> list[float]:
        centre = _core(shape)[0]
        # Far from zero the density is like a lognormal, with a sharp edge on the near side.
        return [centre, centre / 10, 0.0] if abs(centre) > 3 else [centre]

    def to_search(self, shape: Array) -> Array:
        nu, a, b, c = shape
        return np.array([1 / nu, 1 / (nu * a * c), 1 / (nu * b), np.log10(c)])

    def from_search(self, point: Array) -> Array:
        c = 10 ** point[3]
        return np.array([1 / point[0], point[0] / point[1] / c, point[0] / point[2], c])

    def nearest_valid(self, shape: Array) -> Array:
        nu, a, b, c = shape
        return np.array([nu, max(a, _LEAST_INDEX / (nu * c)), max(b, _LEAST_INDEX / nu), c])

    def fault(self, shape: Array) -> str | None:
        if np.array_equal(shape, self.nearest_valid(shape)):
            return None
        return (
            f"GBST needs both tail indices, ν·a·c and ν·b, to be at least {_LEAST_INDEX}, to have a variance."
        )

    def caveats(self, shape: Array, std_errors: Callable[[], Array]) -> list[Caution]:
        errors = std_errors()
        if np.all((errors > 0) & (errors < shape / 2)):
            return []
        text = (
            "GBST's four shapes are weakly identified: quite different values give almost the same density. "
            "Rely on the density and its quantiles, not on ν, a, b and c one by one."
        )
        return [Caution(text, "weak_shape", SKEW_T)]

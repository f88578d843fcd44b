"""Turns the density of any variable x into a family for z = (x − mean) / sd."""

from abc import abstractmethod
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr

from volcore.distributions.adapter import Adapter
from volcore.distributions.family import Family, differences
from volcore.inputs import Array

_LADDER = np.sinh(np.sinh(np.linspace(-5.6, 5.6, 225)))  # brackets for quantiles, out to 1e58
_REACH, _CELLS = 6.5, 2048  # the table for draws spans ±6.5 normal deviates: all but 1e-10 of the mass


class Standardised(Family):
    """A subclass gives the `raw_` functions of x. Quantiles and draws follow from the cdf."""

    bounds: ClassVar[tuple[tuple[float, float], ...]] = ()  # by name; they enclose the search box
    # For `arch`'s own optimiser, where it needs a narrower box than `bounds`, or another start.
    arch_bounds: ClassVar[tuple[tuple[float, float], ...]] = ()
    arch_start: ClassVar[tuple[float, ...]] = ()

    def to_arch(self, seed: Any = None) -> Adapter:
        return Adapter(self, seed=seed)

    @abstractmethod
    def raw_derivatives(self, x: Array, shape: Array, gradient: bool) -> list[Array]:
        """The log-density of x; then, if `gradient`, its derivatives in x and in each shape parameter.

        Derivatives are optional: given the log-density alone, the estimator takes differences.
        """

    @abstractmethod
    def raw_cdf(self, x: Array, shape: Array) -> Array: ...

    @abstractmethod
    def raw_moments(self, shape: Array) -> Array:
        """The mean and standard deviation of x."""

    def raw_moment_gradient(self, shape: Array) -> Array:
        """A row for each shape parameter."""
        return differences(self.raw_moments, shape).reshape(-1, 2)

    def raw_knots(self, shape: Array) -> list[float]:
        return []

    def support(self, shape: Array) -> tuple[float, float]:
        return -np.inf, np.inf

    def nearest_valid(self, shape: Array) -> Array:
        """For an optimiser that knows only `bounds`, and so may step where the variance is infinite."""
        return shape

    def log_density(self, z: Array, shape: Array) -> Array:
        mean, sd = self.raw_moments(shape)
        return self.raw_derivatives(mean + sd * z, shape, False)[0] + np.log(sd)

    def derivatives(self, z: Array, shape: Array) -> tuple[Array, Array, Array]:
        mean, sd = self.raw_moments(shape)
        value, *gradient = self.raw_derivatives(mean + sd * z, shape, True)
        if not gradient:
            return super().derivatives(z, shape)
        by_x, *direct = gradient
        by_sd = by_x * z + 1 / sd
        by_shape = np.empty((len(shape), len(z)))
        for i, (mean_by_shape, sd_by_shape) in enumerate(self.raw_moment_gradient(shape)):
            by_shape[i] = direct[i] + mean_by_shape * by_x + sd_by_shape * by_sd
        return value + np.log(sd), by_x * sd, by_shape

    def knots(self, shape: Array) -> list[float]:
        mean, sd = self.raw_moments(shape)
        return [(x - mean) / sd for x in self.raw_knots(shape)]

    def cdf(self, z: Array, shape: Array) -> Array:
        mean, sd = self.raw_moments(shape)
        inside = np.clip(self.raw_cdf(mean + sd * np.clip(z, -1e100, 1e100), shape), 0, 1)
        return np.where(np.isinf(z), z > 0, inside)

    def ppf(self, levels: Array, shape: Array) -> Array:
        from scipy.optimize.elementwise import find_root

        rungs = np.maximum.accumulate(self.cdf(_LADDER, shape))
        above = np.clip(np.searchsorted(rungs, levels), 1, len(rungs) - 1)
        found = find_root(
            lambda z, level: self.cdf(z, shape) - level,
            (_LADDER[above - 1], _LADDER[above]),
            args=(levels,),
            tolerances={"xatol": 1e-14, "xrtol": 1e-12},
        )
        low, high = self.support(shape)
        at_end = (levels == 0) | (levels == 1) | np.isnan(found.x)
        return np.where(at_end, np.where(levels < 0.5, low, high), found.x)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], shape: Array) -> Array:
        # Inversion by table, against normal deviates so that the tails are as finely spaced as the centre.
        quantiles, gaps = _table(self, tuple(shape))
        place = np.clip(rng.standard_normal(size) * (_CELLS / 2 / _REACH) + _CELLS / 2, 0, _CELLS - 1e-9)
        cell = place.astype(np.intp)
        return quantiles[cell] + (place - cell) * gaps[cell]


@lru_cache(maxsize=32)
def _table(family: Standardised, shape: tuple[float, ...]) -> tuple[Array, Array]:
    quantiles = family.ppf(ndtr(np.linspace(-_REACH, _REACH, _CELLS + 1)), np.array(shape))
    return quantiles, np.diff(quantiles)

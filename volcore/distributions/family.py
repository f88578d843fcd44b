"""What estimation and forecasting need to know about an error distribution."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from arch.univariate import Distribution

from volcore.cautions import Caution
from volcore.distributions.quadrature import absolute_moment
from volcore.inputs import Array


def differences(function: Callable[[Array], Array | float], point: Array, step: float = 1e-6) -> Array:
    """Central differences of `function`: a row for each coordinate of `point`."""
    moves = np.diag(step * np.maximum(np.abs(point), 0.1))
    return np.array(
        [(function(point + move) - function(point - move)) / (2 * move[i]) for i, move in enumerate(moves)]
    )


class Family(ABC):
    """A family of densities with mean 0 and variance 1. `shape` is always in `arch`'s parameters."""

    key: ClassVar[str]
    label: ClassVar[str]  # as in "GARCH(1,1) skew-t"
    summary: ClassVar[str]  # one sentence for the model bar
    arch_class: ClassVar[type[Distribution]]  # where `arch` has the family
    names: ClassVar[tuple[str, ...]] = ()
    symbols: ClassVar[tuple[str, ...]] = ()  # the names as a reader sees them
    starts: ClassVar[tuple[tuple[float, ...], ...]] = ((),)  # the usual one first
    search_bounds: ClassVar[tuple[tuple[float, float], ...]] = ()  # in the coordinates of `to_search`
    sliders: ClassVar[tuple[tuple[float, float], ...]] = ()  # ranges worth exploring, by name
    nests: ClassVar[str | None] = None  # the family that `embed` starts from
    nests_on_boundary: ClassVar[bool] = False  # a likelihood-ratio test against it is not chi-squared
    limit: ClassVar[str | None] = None  # a family that it only approaches, as the t does the normal
    multimodal: ClassVar[bool] = False  # even on long samples, `starts[1]` may lead to a higher optimum
    symmetric: ClassVar[bool] = False
    power_tails: ClassVar[bool] = False  # E[exp(a|z|)] is infinite for every a > 0
    smooth: ClassVar[bool] = True  # the log-density has no cusp

    @abstractmethod
    def log_density(self, z: Array, shape: Array) -> Array:
        """Finite everywhere, and unchecked: this is the optimiser's inner loop."""

    def derivatives(self, z: Array, shape: Array) -> tuple[Array, Array, Array]:
        """The log-density, its derivative in z, and its derivative in each shape parameter (a row each)."""
        by_z = (self.log_density(z + 1e-6, shape) - self.log_density(z - 1e-6, shape)) / 2e-6
        by_shape = differences(lambda moved: self.log_density(z, moved), shape)
        return self.log_density(z, shape), by_z, by_shape.reshape(len(shape), len(z))

    def to_arch(self, seed: Any = None) -> Distribution:
        return self.arch_class(seed=seed)

    def to_search(self, shape: Array) -> Array:
        """Coordinates in which the likelihood is nearer a quadratic, and the limits are a box."""
        return shape

    def from_search(self, point: Array, /) -> Array:
        return point

    def search_jacobian(self, point: Array) -> Array:
        """[i, j]: the derivative of shape j in search coordinate i."""
        return differences(self.from_search, point)

    def embed(self, nested_shape: Array) -> Array:
        """The shape at which it equals the family that it nests. By default, extra shapes are as usual."""
        return np.r_[nested_shape, self.starts[0][len(nested_shape) :]]

    def fault(self, shape: Array) -> str | None:
        """Why a shape within the bounds is still impossible, if it is."""
        return None

    def knots(self, shape: Array) -> list[float]:
        """Values of z where quadrature should break: cusps, edges and narrow peaks."""
        return []

    def side_moment(self, power: float, shape: Array, side: int, low: float, high: float) -> float:
        """E[|z|^power; low < side·z < high], for a side of ±1 and low ≥ 0. Infinite if it diverges."""
        if low >= high:
            return 0.0
        knots = [side * knot for knot in self.knots(shape)]
        if high < np.inf:  # One long piece would have all its mass in a corner.
            knots += [100.0**k for k in range(1, 30)]
        edges = [low, *sorted(knot for knot in knots if low < knot < high), high]
        return absolute_moment(lambda size: self.log_density(side * size, shape), power, edges)

    def half_moments(self, power: float, shape: Array) -> tuple[float, float]:
        """E[|z|^power; z < 0] and E[z^power; z > 0]."""
        return _half_moments(self, power, tuple(shape))

    def quantile(self, levels: Array, shape: Array) -> Array:
        return np.asarray(self.to_arch().ppf(levels, shape))

    def partial_mean(self, cut: float, shape: Array) -> float:
        """E[z; z < cut]."""
        return float(self.to_arch().partial_moment(1, cut, shape))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], shape: Array) -> Array:
        return np.asarray(self.to_arch(rng).simulate(shape)(size))

    def caveats(self, shape: Array, std_errors: Callable[[], Array]) -> list[Caution]:
        """Plain sentences that a user of this fitted shape should read."""
        return []

    def rugarch(self, shape: Array) -> tuple[str, dict[str, float]] | None:
        """rugarch's name for the family and its parameters, if it has it."""
        return None


@lru_cache(maxsize=256)  # an optimiser asks again each time that it moves any other parameter
def _half_moments(family: Family, power: float, shape: tuple[float, ...]) -> tuple[float, float]:
    left, right = (family.side_moment(power, np.array(shape), side, 0.0, np.inf) for side in (-1, 1))
    return left, right


@dataclass(frozen=True, eq=False)
class ErrorDistribution:
    """One member of a family: the distribution of z."""

    family: Family
    shape: Array

    def half_moments(self, power: float) -> tuple[float, float]:
        if power == 2 and self.family.symmetric:
            return 0.5, 0.5
        left, right = self.family.half_moments(power, self.shape)
        if power == 2:  # Make the halves sum to exactly 1, keeping the smaller one's precision.
            return (left, 1 - left) if left < right else (1 - right, right)
        return left, right

    def density(self, z: Array) -> Array:
        return np.exp(self.family.log_density(z, self.shape))

    def quantile(self, levels: Array) -> Array:
        return self.family.quantile(levels, self.shape)

    def tail_risk(self, level: float, sign: int = 1) -> tuple[float, float]:
        """The `level` quantile, and the mean below it; or with a `sign` of −1, the same in the upper tail."""
        cut = float(self.quantile(np.array([level if sign > 0 else 1 - level]))[0])
        return cut, sign * self.family.partial_mean(cut, self.shape) / level

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return self.family.draw(rng, size, self.shape)

"""What estimation and forecasting need to know about an error distribution."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from arch.univariate import Distribution

from volcore.inputs import Array

# A double-exponential rule on (0, ∞): its nodes reach far enough for tails that barely have a variance.
_GRID = np.arange(-3.6, 5.3, 1 / 48)
_LOG_NODES = np.pi / 2 * np.sinh(_GRID)
_LOG_WEIGHTS = _LOG_NODES + np.log(np.pi / 2 * np.cosh(_GRID) / 48)
_BOTH_SIDES = np.r_[-np.exp(_LOG_NODES), np.exp(_LOG_NODES)]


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
    summary: ClassVar[str]  # one sentence for the picker
    arch_class: ClassVar[type[Distribution]]
    names: ClassVar[tuple[str, ...]] = ()
    symbols: ClassVar[tuple[str, ...]] = ()  # the names as a reader sees them
    starts: ClassVar[tuple[tuple[float, ...], ...]] = ((),)  # the usual one first
    search_bounds: ClassVar[tuple[tuple[float, float], ...]] = ()  # in the coordinates of `to_search`
    sliders: ClassVar[tuple[tuple[float, float], ...]] = ()  # ranges worth exploring, by name
    nests: ClassVar[str | None] = None  # the family that `embed` starts from
    nests_on_boundary: ClassVar[bool] = False  # a likelihood-ratio test against it is not chi-squared
    symmetric: ClassVar[bool] = False
    power_tails: ClassVar[bool] = False  # E[exp(a|z|)] is infinite for every a > 0
    smooth: ClassVar[bool] = True  # the log-density has no cusp

    @abstractmethod
    def log_density(self, z: Array, shape: Array) -> Array:
        """Finite everywhere, and unchecked: this is the optimiser's inner loop."""

    def derivatives(self, z: Array, shape: Array) -> tuple[Array, Array, Array]:
        """The log-density, its slope in z, and its slope in each shape parameter (a row each)."""
        by_z = (self.log_density(z + 1e-6, shape) - self.log_density(z - 1e-6, shape)) / 2e-6
        by_shape = differences(lambda moved: self.log_density(z, moved), shape)
        return self.log_density(z, shape), by_z, by_shape.reshape(len(shape), len(z))

    def to_search(self, shape: Array) -> Array:
        """Coordinates in which the likelihood is nearer a quadratic, and the limits are a box."""
        return shape

    def from_search(self, point: Array) -> Array:
        return point

    def embed(self, nested_shape: Array) -> Array:
        """The shape at which this family equals the one that it nests."""
        return np.array(self.starts[0])

    def half_moments(self, power: float, shape: Array) -> tuple[float, float]:
        """E[|z|^power; z < 0] and E[z^power; z > 0]."""
        log_density = self.log_density(_BOTH_SIDES, shape).reshape(2, -1)
        left, right = np.exp(log_density + power * _LOG_NODES + _LOG_WEIGHTS).sum(axis=1)
        return float(left), float(right)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], shape: Array) -> Array:
        return np.asarray(self.arch_class(seed=rng).simulate(shape)(size))

    def caveats(self, shape: Array, std_errors: Callable[[], Array]) -> list[str]:
        """Plain sentences that a user of this fitted shape should read."""
        return []

    def rugarch(self, shape: Array) -> tuple[str, dict[str, float]] | None:
        """rugarch's name for the family and its parameters, if it has it."""
        return None


@dataclass(frozen=True, eq=False)
class Errors:
    """One member of a family: the distribution of z."""

    family: Family
    shape: Array

    def half_moments(self, power: float) -> tuple[float, float]:
        if power == 2 and self.family.symmetric:
            return 0.5, 0.5
        left, right = self.family.half_moments(power, self.shape)
        if power == 2:  # The halves sum to 1, and the lighter tail is the more exact one.
            return (left, 1 - left) if left < right else (1 - right, right)
        return left, right

    def density(self, z: Array) -> Array:
        return np.exp(self.family.log_density(z, self.shape))

    def cdf(self, z: Array) -> Array:
        return np.asarray(self.family.arch_class().cdf(z, self.shape))

    def quantile(self, levels: Array) -> Array:
        return np.asarray(self.family.arch_class().ppf(levels, self.shape))

    def tail_risk(self, level: float) -> tuple[float, float]:
        """The `level` quantile, and the mean below it."""
        law = self.family.arch_class()
        cut = float(np.asarray(law.ppf(np.array([level]), self.shape))[0])
        return cut, float(law.partial_moment(1, cut, self.shape)) / level

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        return self.family.draw(rng, size, self.shape)

"""A standardised family as an `arch` `Distribution`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from volcore.arch_internals import CustomDistribution
from volcore.errors import InputError
from volcore.inputs import Array

if TYPE_CHECKING:
    from volcore.distributions.standardised import Standardised


class Adapter(CustomDistribution):
    def __init__(self, family: "Standardised", *, seed: Any = None) -> None:
        super().__init__(f"Standardized {family.label}", seed)
        self.family = family
        self.num_params = len(self.family.names)

    def parameter_names(self) -> list[str]:
        return list(self.family.names)

    def bounds(self, resids: Any) -> list[tuple[float, float]]:
        return list(self.family.bounds)

    def constraints(self) -> tuple[Array, Array]:
        low, high = np.reshape(self.family.arch_bounds or self.family.bounds, (-1, 2)).T
        return np.vstack([np.eye(len(low)), -np.eye(len(low))]), np.r_[low, -high]

    def starting_values(self, std_resid: Any) -> Any:
        return np.array(self.family.arch_start or self.family.starts[0], dtype=float)

    def loglikelihood(self, parameters: Any, resids: Any, sigma2: Any, individual: bool = False) -> Any:
        asked = np.asarray([] if parameters is None else parameters, dtype=float).reshape(-1)
        self.check_for_likelihood(asked)
        # `arch` takes only linear constraints, so a penalty turns its optimiser back from the others.
        shape = self.family.nearest_valid(np.clip(asked, *np.reshape(self.family.bounds, (-1, 2)).T))
        sigma = np.sqrt(np.asarray(sigma2, dtype=float))
        z = np.asarray(resids, dtype=float) / sigma
        values = self.family.log_density(z.reshape(-1), shape).reshape(z.shape) - np.log(sigma)
        values -= np.abs(asked - shape).sum()
        return values if individual else float(values.sum())

    def _shape(self, parameters: Any) -> Array:
        shape = self.within_bounds(parameters)
        if fault := self.family.fault(shape):
            raise InputError(fault)
        return shape

    def _each(self, function: Callable[[Array, Array], Array], values: Any, parameters: Any) -> Any:
        array = np.asarray(values, dtype=float)
        found = function(array.reshape(-1), self._shape(parameters)).reshape(array.shape)
        return found if array.ndim else float(found)

    def cdf(self, resids: Any, parameters: Any = None) -> Any:
        return self._each(self.family.cdf, resids, parameters)

    def ppf(self, pits: Any, parameters: Any = None) -> Any:
        if not np.all((np.asarray(pits) >= 0) & (np.asarray(pits) <= 1)):
            raise InputError("Probabilities must be between 0 and 1.")
        return self._each(self.family.ppf, pits, parameters)

    def moment(self, n: int, parameters: Any = None) -> float:
        return self.partial_moment(n, np.inf, parameters)

    def partial_moment(self, n: int, z: float = 0.0, parameters: Any = None) -> float:
        """∫ xⁿ f(x) dx up to `z`; NaN, as elsewhere in `arch`, where it does not exist."""
        side = partial(self.family.side_moment, n, self._shape(parameters))
        if n < 0 or np.isnan(z):
            return np.nan
        total = (-1) ** n * side(-1, max(-z, 0.0), np.inf) + side(1, 0.0, max(z, 0.0))
        return float(total) if np.isfinite(total) else np.nan

    def simulate(self, parameters: Any) -> Callable[[int | tuple[int, ...]], Array]:
        return self.simulator(self._shape(parameters))

    def draw(self, size: Any, shape: Array) -> Array:
        generator: Any = self.generator  # a RandomState serves too
        return self.family.draw(generator, size, shape)

"""Every use of a name that `arch` does not document. tests/test_internals.py checks each."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from arch.univariate import Distribution
from arch.univariate.recursions import egarch_recursion, figarch_weights, garch_recursion

from volcore.inputs import Array

__all__ = ["CustomDistribution", "dickey_fuller_tables", "egarch_recursion", "figarch_weights"]
__all__ += ["fix_backcast", "garch_recursion", "infeasible_test"]


def dickey_fuller_tables() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """MacKinnon's critical values and p-value. Their module is slow to load."""
    from arch.unitroot.unitroot import mackinnoncrit, mackinnonp

    return mackinnoncrit, mackinnonp


def infeasible_test() -> type[Exception]:
    """What a unit-root test raises for a singular regression."""
    from arch.utility.exceptions import InfeasibleTestException

    return InfeasibleTestException


@dataclass(frozen=True)
class _Backcast:
    """No closure, so that a result can be pickled."""

    value: Any

    def __call__(self, resids: Any) -> Any:
        return self.value


def fix_backcast(volatility: Any, variance: float) -> None:
    """Replace a volatility process's start-up rule with this variance."""
    volatility.backcast = _Backcast(volatility.backcast_transform(variance))


class CustomDistribution(Distribution):
    """The private hooks that `arch` expects of a distribution, under names of our own."""

    def __init__(self, name: str, seed: Any) -> None:
        super().__init__(seed=seed)
        self._name = name

    @abstractmethod
    def draw(self, size: Any, shape: Array) -> Array: ...

    def within_bounds(self, parameters: Any) -> Array:
        return self._check_constraints(parameters)

    def check_for_likelihood(self, parameters: Array) -> None:
        self._check_loglikelihood_parameters(parameters)

    def simulator(self, shape: Array) -> Callable[[int | tuple[int, ...]], Array]:
        self._parameters = shape
        return self._simulator

    def _simulator(self, size: Any) -> Array:
        assert self._parameters is not None
        return self.draw(size, self._parameters)

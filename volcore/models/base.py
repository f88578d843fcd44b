"""What a variance model declares. `recursion.py` and `process.py` derive the rest."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from arch.univariate.volatility import VolatilityProcess

from volcore.cautions import Caution
from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models import notation, recursion
from volcore.models.derivatives import Derivatives
from volcore.models.options import Restriction
from volcore.models.recursion import History

if TYPE_CHECKING:
    from volcore.models.spec import Spec

# Closer to 1 than this, a long-run level is a ratio of two rounding errors.
INTEGRATED = 1 - 1e-5
LOG = 0.0  # the `power` of a model of ln σ²
# What the last periods held, the latest first. Each item is a number, or an array with a value a path.
Lagged = Sequence[Any]


@dataclass(frozen=True)
class Parameter:
    """Ranges are for returns of unit variance. One called omega is the state's intercept, in its unit."""

    name: str
    bounds: tuple[float, float] = (0.0, 1.0)
    lags: int | None = None  # makes it a vector: name[1], name[2], ...
    slider: tuple[float, float] | None = None  # the range worth exploring, if that is not `bounds`
    unit: float = 0  # it is in the returns' unit to this power
    grid: Sequence[float] = ()  # search over these values, where the likelihood has no derivative in it

    @property
    def names(self) -> list[str]:
        return [self.name] if self.lags is None else notation.lagged(self.name, self.lags)


OMEGA = Parameter("omega", (1e-8, 10.0), slider=(0.001, 1.0))


class Params(SimpleNamespace):
    """A model's parameters: each by its name, all as one `vector`, and the error distribution."""

    vector: Array
    dist: ErrorDistribution


def dot(weights: Iterable[float], lagged: Iterable[Any]) -> Any:
    """Σ weight × value, over as many lags as there are weights."""
    return sum(weight * value for weight, value in zip(weights, lagged, strict=False))


class VarianceModel(ABC):
    """A model gives five texts and five methods. Everything below those is optional."""

    key: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]  # one sentence for the model bar
    aliases: ClassVar[str]  # what other packages call it
    formula: ClassVar[str]  # LaTeX

    @abstractmethod
    def declare(self) -> list[Parameter]:
        """The parameters at order (`self.p`, `self.q`)."""

    @abstractmethod
    def starts(self) -> list[Array]:
        """For returns of unit variance: the usual start, then others near where optima hide. See `pack`."""

    @abstractmethod
    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        """The next state, from the last max(p, q) shocks ε and states."""

    @abstractmethod
    def persistence(self, par: Params) -> float:
        """The share of the state's distance from its long-run level that is expected to last a period."""

    @abstractmethod
    def equation(self, par: Params) -> str:
        """Rows of a LaTeX `aligned` block, with the numbers in. See `notation.equation`."""

    # The state

    power: ClassVar[float | str] = 2.0  # the state is σ to this power, or to this parameter; or `LOG`
    components: ClassVar[tuple[str, ...]] = ()  # makes the state a tuple, with these after the variance

    # Where it differs from the usual model

    p_range: ClassVar[tuple[int, int]] = (1, 5)
    q_range: ClassVar[tuple[int, int]] = (0, 5)
    distributions: ClassVar[tuple[str, ...] | None] = None  # None: any
    asymmetric: ClassVar[bool] = False
    always_integrated: ClassVar[bool] = False
    multimodal: ClassVar[bool] = False  # even on long samples, every start is worth trying
    measured: ClassVar[bool] = False  # it needs a measure of variance: see `MeasuredModel`
    measurement: ClassVar[tuple[str, ...]] = ()  # the parameters of that measure's own equation
    takes_regressors: ClassVar[bool] = False  # `shifted_variance` holds for it
    quadratic = False  # the step is linear in ε, ε², εσ and σ², so forecasts need no simulation

    def __init__(self, spec: "Spec") -> None:
        self.spec, self.p, self.q = spec, spec.p, spec.q
        self.lags = max(self.p, self.q, 1)
        declared = self.declare()
        self.parameters = {name: each for each in declared for name in each.names}
        self.names = list(self.parameters)
        self.profiled = [name for name, each in self.parameters.items() if each.grid]
        self._places: dict[str, int | slice] = {}
        at = 0
        for each in declared:
            self._places[each.name] = at if each.lags is None else slice(at, at + each.lags)
            at += len(each.names)

    @property
    def long_run_of(self) -> str | None:
        """What the long-run level averages, if not the variance."""
        names: dict[Any, str | None] = {2: None, 1: "volatility", LOG: "log variance"}
        return names.get(self.power, f"volatility to the power {notation.symbol(str(self.power))}")

    def pack(self, *values: Any) -> Array:
        """A vector, from a value for each declared parameter. A number is repeated at each lag."""
        vector = np.empty(len(self.names))
        for place, value in zip(self._places.values(), values, strict=True):
            vector[place] = value
        return vector

    def unpack(self, vector: Array, dist: ErrorDistribution) -> Params:
        return Params(vector=vector, dist=dist, **{name: vector[at] for name, at in self._places.items()})

    def shifted(self, par: Params, shift: float) -> Params:
        """With this added to ω."""
        return self.unpack(par.vector + shift * (np.array(self.names) == "omega"), par.dist)

    def title(self) -> str:
        return self.label if self.p_range == self.q_range == (1, 1) else f"{self.label}({self.p},{self.q})"

    def inequalities(self) -> tuple[Array, Array]:
        """(A, b) such that A·θ ≥ b, besides the bounds and stationarity."""
        return np.empty((0, len(self.names))), np.empty(0)

    def held(self) -> Array:
        """Rows A such that A·θ stays at its starting value."""
        return np.eye(len(self.names))[[self.names.index(name) for name in self.profiled]]

    def restrictions(self) -> list[Restriction]:
        """The special cases one step away."""
        orders = (("p", self.p, self.p_range[0]), ("q", self.q, max(self.q_range[0], 1)))
        return [
            Restriction({name: order - 1}, on_boundary=True) for name, order, low in orders if order > low
        ]

    def embed(self, nested: "VarianceModel", par: Params) -> Array:
        """This model's parameters at which it equals a nested one."""
        by_name = dict(zip(nested.names, par.vector, strict=True))
        return np.array([by_name.get(name, 0.0) for name in self.names])

    def intercept(self, par: Params) -> float:
        """The c of E[next state] = c + persistence × state."""
        at_rest = [recursion.to_state(self, par, np.float64(0))] * self.lags
        return float(np.ravel(self.step(par, np.zeros(self.lags).tolist(), at_rest))[0])

    def has_expected_variance(self, par: Params) -> bool:
        return True

    def defect(self, par: Params, history: History) -> Caution | None:
        """Why a fit at these parameters is unusable, if it is."""
        return None

    def only_falls(self, par: Params) -> str | None:
        """The parameter whose limit, if reached, would mean that only falls raise volatility."""
        return None

    def in_arch(self, par: Params) -> tuple[VolatilityProcess, Array] | None:
        """A fresh `arch` process and its parameters, if it has the model. Threads must not share one."""
        return None

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]] | None:
        """rugarch's name for the model and its parameters, if it has it."""
        return None

    # Derived from `step`. Override them for speed: tests/models/test_step.py checks that they agree.

    variance = recursion.variance
    shifted_variance = recursion.shifted_variance
    states = recursion.states
    news_impact = recursion.news_impact
    rescale = recursion.rescale

    def paths(self, par: Params, history: History, z: Array) -> Array:
        return recursion.paths(self, par, history, z)

    def expected(self, par: Params, history: History, horizon: int, left_share: float) -> Array:
        return recursion.expected(self, par, history, horizon, left_share)

    def feedback_slopes(self, par: Params, z: Array) -> tuple[Array, Array] | None:
        """Of each period's feedback, in each parameter and in z. They speed a search along invertibility."""
        return None

    def derivatives(self, par: Params, history: History) -> Derivatives | None:
        """With None, the estimator takes differences of `variance`."""
        return None


def numbered(**groups: Array) -> dict[str, float]:
    """rugarch's `alpha1`, `alpha2`, ... for each group of lags."""
    return {f"{base}{lag}": x for base, values in groups.items() for lag, x in enumerate(values, start=1)}

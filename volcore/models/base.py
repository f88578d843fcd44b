"""What a variance model must say about itself. Adding one is a subclass and a line in `table.py`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from arch.univariate.volatility import VolatilityProcess

from volcore.cautions import Caution
from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models.derivatives import Derivatives
from volcore.models.options import Restriction

if TYPE_CHECKING:
    from volcore.models.spec import Spec

# Closer to 1 than this, a long-run level is a ratio of two rounding errors.
INTEGRATED = 1 - 1e-5
SMALLEST_OMEGA = 1e-8


@dataclass(frozen=True)
class History:
    """A filtered sample: all that the next variance depends on."""

    resids: Array
    variance: Array
    backcast: float


@lru_cache(maxsize=4)
def unbounded(n: int) -> Array:
    """`arch`'s `var_bounds`, wide open: its own depend on the unit, and on later returns."""
    return np.tile([1e-200, 1e200], (n, 1))


class VarianceModel(ABC):
    """Bounds and starts are for returns of unit variance; every other method works in any unit."""

    key: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]
    aliases: ClassVar[str]
    formula: ClassVar[str]
    sliders: ClassVar[dict[str, tuple[float, float]]]  # ranges worth exploring, by parameter stem
    p_range: ClassVar[tuple[int, int]] = (1, 5)
    q_range: ClassVar[tuple[int, int]] = (0, 5)
    distributions: ClassVar[tuple[str, ...] | None] = None  # None: any
    asymmetric: ClassVar[bool] = False
    always_integrated: ClassVar[bool] = False
    may_not_invert: ClassVar[bool] = False  # the filter can fail to forget where it started
    reads_shape: ClassVar[bool] = False  # the recursion itself depends on the distribution's shape
    long_run_of: ClassVar[str | None] = None  # what the long-run level averages, if not the variance
    smooth = True  # the likelihood has no kinks in the mean parameters
    profiled: tuple[str, ...] = ()  # parameters searched over a grid: counted, but with no standard error
    names: list[str]

    def __init__(self, spec: "Spec") -> None:
        self.spec, self.p, self.q = spec, spec.p, spec.q

    def title(self) -> str:
        return f"{self.label}({self.p},{self.q})"

    # Estimation

    @abstractmethod
    def bounds(self) -> list[tuple[float, float]]: ...

    @abstractmethod
    def starts(self) -> list[Array]:
        """The usual start, then others spread over the places where optima hide."""

    def inequalities(self) -> tuple[Array, Array]:
        """(A, b) such that A·θ ≥ b, besides the bounds and stationarity."""
        return np.empty((0, len(self.names))), np.empty(0)

    def held(self) -> Array:
        """Rows A such that A·θ stays at its starting value."""
        return np.empty((0, len(self.names)))

    def profile(self, params: Array) -> list[Array]:
        """Copies of `params` across the grid of the profiled parameters."""
        return []

    def restrictions(self) -> list[Restriction]:
        """The special cases one step away."""
        orders = (("p", self.p, self.p_range[0]), ("q", self.q, max(self.q_range[0], 1)))
        return [
            Restriction({name: order - 1}, on_boundary=True) for name, order, low in orders if order > low
        ]

    def embed(self, nested: "VarianceModel", params: Array) -> Array:
        """This model's parameters at which it equals a nested one."""
        by_name = dict(zip(nested.names, params, strict=True))
        return np.array([by_name.get(name, 0.0) for name in self.names])

    def rescale(self, params: Array, scale: float) -> Array:
        """The parameters for returns multiplied by `scale`."""
        return np.r_[params[0] * scale**2, params[1:]]

    def defect(self, params: Array, history: History, dist: ErrorDistribution) -> Caution | None:
        """Why a fit at these parameters is unusable, if it is."""
        return None

    def only_falls(self, params: Array) -> str | None:
        """The parameter whose limit, if reached, would mean that only falls raise volatility."""
        return None

    # Filtering

    @abstractmethod
    def process(self) -> VolatilityProcess:
        """A fresh `arch` process. They keep buffers, so one must never be shared between threads."""

    def arch_params(self, params: Array) -> Array:
        return params

    def backcast(self, params: Array, resids: Array) -> float:
        """The pre-sample value, in the unit that `arch` expects for this model."""
        return float(np.mean(resids * resids))

    def backcast_derivatives(
        self, params: Array, resids: Array, backcast: float
    ) -> tuple[Array, Array | None]:
        """The backcast's slope in each residual, and in the parameters if it depends on any."""
        return resids * (2 / len(resids)), None

    def arch_backcast(self, resids: Array) -> float:
        return float(self.process().backcast(resids))

    def variance(self, params: Array, resids: Array, backcast: float, dist: ErrorDistribution) -> Array:
        n = len(resids)
        return self.process().compute_variance(
            self.arch_params(params), resids, np.empty(n), backcast, unbounded(n)
        )

    def derivatives(self, params: Array, history: History, dist: ErrorDistribution) -> Derivatives | None:
        """Analytic derivatives. With None the estimator takes differences."""
        return None

    # Forecasting

    def _forecast(self, params: Array, history: History, **options: Any) -> Any:
        bounds = unbounded(len(history.resids))
        return self.process().forecast(
            self.arch_params(params), history.resids, history.backcast, bounds, **options
        )

    def paths(self, params: Array, history: History, dist: ErrorDistribution, z: Array) -> Array:
        """Future variances, a row for each row of standardised shocks `z`."""
        count, horizon = z.shape
        return self._forecast(
            params, history, horizon=horizon, method="simulation", simulations=count, rng=lambda size: z
        ).forecast_paths[0]

    def expected(self, params: Array, history: History, horizon: int, left_share: float) -> Array | None:
        """Expected variances, where a formula gives them. `left_share` is E[z²; z < 0]."""
        return self._forecast(params, history, horizon=horizon, asym_weight=left_share).forecasts[0]

    def has_expected_variance(self, dist: ErrorDistribution) -> bool:
        return True

    # Interpretation

    @abstractmethod
    def persistence(self, params: Array, dist: ErrorDistribution) -> float: ...

    def long_run_variance(self, params: Array, dist: ErrorDistribution) -> float:
        """Only asked when persistence is below 1."""
        return float(params[0] / (1 - self.persistence(params, dist)))

    @abstractmethod
    def news_impact(self, params: Array, dist: ErrorDistribution, shocks: Array, level: float) -> Array:
        """Next variance by today's shock, with earlier variance at `level`."""

    @abstractmethod
    def equation(self, params: Array) -> str:
        """Rows of a LaTeX `aligned` block."""

    def rugarch(self, params: Array, dist: ErrorDistribution) -> tuple[str, dict[str, float]] | None:
        """rugarch's name for the model and its parameters, if it has it."""
        return None


def numbered(**groups: Array) -> dict[str, float]:
    """rugarch's `alpha1`, `alpha2`, ... for each group of lags."""
    return {f"{base}{lag}": x for base, values in groups.items() for lag, x in enumerate(values, start=1)}


def spread(total: float, lags: int) -> Array:
    return np.full(lags, total / max(lags, 1))

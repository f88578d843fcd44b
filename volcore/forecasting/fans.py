"""A forecast: its centre, its fans and its tail risk."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Real

import numpy as np
import pandas as pd

from volcore.cautions import GJR, Caution
from volcore.distributions import ErrorDistribution, Family
from volcore.errors import InputError
from volcore.forecasting.expectation import RUNAWAY
from volcore.forecasting.paths import MAX_PATH_STEPS, Origin, tail_risk
from volcore.inputs import Array, positive_number, whole_number
from volcore.printing import printable

DEFAULT_PATHS = 10_000
UNSTABLE = 0.05  # a simulated variance's standard error, as a share of it
DRAWS = ("distribution", "residuals")
# The median, and the edges of the 50%, 80% and 95% bands.
QUANTILES = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)


def check_level(level: float) -> float:
    if not isinstance(level, Real) or not 0.001 <= float(level) <= 0.25:
        raise InputError(f"A VaR level must be from 0.001 to 0.25 (0.01 is 1%), not {level!r}.")
    return round(float(level), 7)  # 1 − 0.95 is not quite 0.05.


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Indexed by step, from 1, in the unit of the returns. A fan has a column for each quantile.

    Attributes:
        volatility: The root of each step's expected variance.
        mean: Each step's expected return.
        method: "exact", "simulated", or "median" where the expected variance is infinite or runs away.
        notes: What was assumed, and any reason for doubt.
    """

    volatility: pd.Series
    mean: pd.Series
    method: str
    notes: tuple[Caution, ...]
    _variances: Array
    _totals: Array
    _first_dist: ErrorDistribution | None  # the first step's distribution, where it is known exactly

    @property
    def paths(self) -> int:
        """How many were simulated."""
        return len(self._totals)

    def _fan(self, paths: Array) -> pd.DataFrame:
        ordered = np.sort(np.ascontiguousarray(paths.T))  # Several times faster than np.quantile.
        positions = np.array(QUANTILES) * (len(paths) - 1)
        below, share = positions.astype(int), positions % 1
        values = ordered[:, below] * (1 - share) + ordered[:, below + 1] * share
        return pd.DataFrame(values, index=self.volatility.index, columns=QUANTILES)

    @cached_property
    def volatility_fan(self) -> pd.DataFrame:
        """Of each step's volatility."""
        return np.sqrt(self._fan(self._variances))

    @cached_property
    def return_fan(self) -> pd.DataFrame:
        """Of the cumulative return."""
        return self._fan(self._totals)

    def price_fan(self, last_price: float, per_unit: float = 100) -> pd.DataFrame:
        """From `last_price`, for log returns: `per_unit` is 100 for percent, and 1 for decimals."""
        exponents = self.return_fan / positive_number("per_unit", per_unit)
        return positive_number("The last price", last_price) * np.exp(exponents)

    def risk(self, level: float = 0.01, step: int | None = None) -> pd.Series:
        """`var` and `es` at `level` of the cumulative return to `step` (by default the last), as returns."""
        level, horizon = check_level(level), len(self.volatility)
        step = horizon if step is None else whole_number("The step", step, 1, horizon)
        if step == 1 and self._first_dist:
            values = self.mean.iloc[0] + self.volatility.iloc[0] * np.array(self._first_dist.tail_risk(level))
        else:
            values = np.array(tail_risk(self._totals[:, step - 1], level))
        return pd.Series(values, index=["var", "es"])

    @printable
    def __repr__(self) -> str:
        return "\n".join([str(pd.concat([self.mean, self.volatility], axis=1)), *self.notes])


@lru_cache(maxsize=1)  # A what-if reuses its baseline's draws, at every move of its slider.
def _drawn(family: Family, shape: tuple[float, ...], seed: int, size: tuple[int, int]) -> Array:
    return family.draw(np.random.default_rng(seed), size, np.array(shape))


def _shocks(origin: Origin, draws: str, seed: int, paths: int, horizon: int) -> tuple[Array, float]:
    """Standardised shocks, and the share of their variance that is below zero."""
    if draws not in DRAWS:
        raise InputError(f"Unknown draws {draws!r}. Choose {' or '.join(DRAWS)}.")
    seed = whole_number("The seed", seed, 0, 2**63 - 1)
    dist, history = origin.process.dist, origin.history
    if draws == "distribution":
        z = _drawn(dist.family, tuple(dist.shape), seed, (horizon, paths))
        return z.copy().T, dist.half_moments(2)[0]
    z = history.resids / np.sqrt(history.variance)
    z = (z - z.mean()) / z.std()
    return np.random.default_rng(seed).choice(z, (horizon, paths)).T, float(np.mean(np.minimum(z, 0) ** 2))


def forecast(
    origin: Origin,
    horizon: int,
    future: Array,
    paths: int | None,
    draws: str,
    seed: int,
    next_return: float | None,
    notes: list[Caution],
) -> Forecast:
    paths = min(DEFAULT_PATHS, MAX_PATH_STEPS // horizon) if paths is None else paths
    if whole_number("The number of paths", paths, 100, MAX_PATH_STEPS) * horizon > MAX_PATH_STEPS:
        raise InputError(
            f"{paths:,} paths × {horizon:,} steps is over the limit of {MAX_PATH_STEPS:,}. Lower either one."
        )
    if next_return is not None and not (isinstance(next_return, Real) and np.isfinite(next_return)):
        raise InputError(f"next_return must be a finite number, not {next_return!r}.")
    z, left_share = _shocks(origin, draws, seed, paths, horizon)
    first_shock = None
    with np.errstate(all="ignore"):
        if next_return is not None:
            first = np.array([[origin.next_variance()]])
            expected = origin.returns(np.zeros((1, 1)), origin.process.risk(first), future[:, :1])
            first_shock = float(next_return - expected[0, 0])
            z[:, 0] = first_shock / np.sqrt(first[0, 0])
        variances, returns = origin.paths(z, future)
        variance, method, error = found = origin.centre(variances, z, left_share, first_shock)
        mean = origin.mean_returns(found, variances, future, first_shock or 0.0)
        totals = np.cumsum(returns, axis=1)
    if not np.isfinite(variance).all():
        raise InputError("This model's variance overflows within the horizon. Choose a shorter one.")
    if method == "median" and horizon > 1:
        text = (
            "With this model and tails this heavy, rare paths make expected variance infinite, or drive it "
            "up without limit, so the forecast is the median of the simulated paths."
        )
        notes.append(Caution(text, "median_forecast"))
    if not np.max(error) < UNSTABLE:
        text = (
            "A few extreme paths rule the expected variance, so the forecast would change with the seed. "
            "Rely on the fan and its median, or use more paths or GJR, whose forecast is exact."
        )
        notes.append(Caution(text, "unstable_forecast", GJR))
    if variance.max() > RUNAWAY * np.mean(origin.history.resids**2):
        text = "The forecast passes ten times the sample's volatility: treat it with great caution."
        notes.append(Caution(text, "extreme_forecast"))
    steps = pd.RangeIndex(1, horizon + 1, name="step")
    exact_first = draws == "distribution" and next_return is None
    return Forecast(
        pd.Series(np.sqrt(variance), index=steps, name="volatility"),
        pd.Series(mean, index=steps, name="mean"),
        method,
        tuple(notes),
        variances,
        totals,
        origin.process.dist if exact_first else None,
    )

"""Making a forecast: the draws, any scenario, any estimation error, and the reasons for doubt."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import GJR, Caution, Remedy
from volcore.distributions import ErrorDistribution, Family
from volcore.errors import InputError
from volcore.forecasting.expectation import RUNAWAY, Centre, centre
from volcore.forecasting.fans import Forecast
from volcore.forecasting.future import Future
from volcore.forecasting.market import Market, SumOfShocks
from volcore.forecasting.paths import MAX_PATH_STEPS, Origin
from volcore.inputs import Array, as_series, check_seed, listed, whole_number
from volcore.models import Process
from volcore.models.base import LOG
from volcore.models.measure import logs_of
from volcore.models.recursion import FLOOR

DEFAULT_PATHS = 10_000
UNSTABLE = 0.05  # a simulated variance's standard error, as a share of it
OFTEN_FLOORED = 0.01  # as a share of the paths
MARKET_SEED = 2**64  # beyond any that a caller can give, so that a market's draws are its own
DRAWS = ("distribution", "residuals")
MOST_STEPS_WITH_ERROR = 20_000  # sets of estimates × horizon, since each set steps through it in turn


def path_count(paths: int | None, horizon: int) -> int:
    paths = min(DEFAULT_PATHS, MAX_PATH_STEPS // horizon) if paths is None else paths
    if whole_number("The number of paths", paths, 100, MAX_PATH_STEPS) * horizon > MAX_PATH_STEPS:
        raise InputError(
            f"{paths:,} paths × {horizon:,} steps is over the limit of {MAX_PATH_STEPS:,}. Lower either one."
        )
    return paths


def given_returns(next_return: Any, scenario: Any, horizon: int) -> Array:
    if next_return is not None:
        if not (isinstance(next_return, Real) and np.isfinite(float(next_return))):
            raise InputError(f"next_return must be a finite number, not {next_return!r}.")
        if scenario is not None:
            raise InputError(
                "Give next_return or scenario, not both: a scenario starts with the next return."
            )
        scenario = [next_return]
    try:
        values = np.asarray_chkfinite([] if scenario is None else scenario, dtype=float)
        given = np.atleast_1d(values.squeeze())
    except (TypeError, ValueError) as error:
        raise InputError("A scenario must be a list of finite returns, in the unit of the fit's.") from error
    if given.ndim > 1:
        raise InputError("A scenario must be one series of returns.")
    if len(given) > horizon:
        raise InputError(f"The scenario has {len(given):,} returns, so the horizon must be at least that.")
    return given


def given_measures(origin: Origin, measure: Any, count: int) -> tuple[Array, Caution | None]:
    """The measure's logarithm on a scenario's `count` steps, and a note if any is left to the model."""
    logs = np.full(count, np.nan)
    if not origin.process.measured:
        return logs, None
    if measure is not None:
        values = as_series(measure, "measures").to_numpy()
        if len(values) != count:
            raise InputError(
                f"Give one measure for each of the scenario's {count:,} returns, not {len(values):,}."
            )
        logs = logs_of(values, [f"step {step}" for step in range(1, count + 1)])
    text = "In the scenario, the measure of variance is taken to be what the model expects from each return."
    return logs, Caution(text, "assumed_value") if np.isnan(logs).any() else None


@lru_cache(maxsize=4)  # A what-if reuses its baseline's draws, at every move of its slider.
def _drawn(family: Family, shape: tuple[float, ...], seed: int, size: tuple[int, int]) -> Array:
    return family.draw(np.random.default_rng(seed), size, np.array(shape))


@dataclass(frozen=True)
class Forecaster:
    origin: Origin
    future: Future
    given: Array  # the first steps' returns, in a scenario
    given_logs: Array  # of the measure on those steps, and NaN where it is not given
    paths: int
    draws: str
    seed: int
    market: Market | None = None  # where a regressor of the mean is not known at some step

    def __post_init__(self) -> None:
        if self.draws not in DRAWS:
            raise InputError(f"Unknown draws {self.draws!r}. Choose {' or '.join(DRAWS)}.")
        check_seed(self.seed)

    def _shocks(self, origin: Origin, seed: int) -> tuple[Array, float]:
        """Standardised shocks, a row a path, and the share of their variance that is below zero."""
        dist, history = origin.process.dist, origin.history
        size = self.future.values.shape[1], self.paths
        if self.draws == "distribution":
            return _drawn(dist.family, tuple(dist.shape), seed, size).T, dist.half_moments(2)[0]
        z = history.resids / np.sqrt(history.variance)
        z = (z - z.mean()) / z.std()
        return np.random.default_rng(seed).choice(z, size).T, float(np.mean(np.minimum(z, 0) ** 2))

    def _simulate(self, origin: Origin, z: Array, noise: Array) -> tuple[Origin, Array, Array]:
        """The origin after the scenario, and every step's variances and returns."""
        count = len(self.given)
        after = origin.extended(self.given, self.future.values[:, :count], self.given_logs)
        variances, returns = np.empty((2, *z.T.shape))
        variances[:count] = after.history.variance[len(origin.history.variance) :, None]
        returns[:count] = self.given[:, None]
        if count < z.shape[1]:
            later_variances, later_returns = after.paths(
                z[:, count:], self.future.values[:, count:], noise[:, count:]
            )
            variances[count:], returns[count:] = later_variances.T, later_returns.T
        return after, variances.T, returns.T

    def _with_estimation_error(
        self, processes: Sequence[Process], z: Array, noise: Array
    ) -> tuple[Array, Array]:
        """Each set of estimates filters the real data, and takes its share of the paths."""
        count = min(len(processes), len(z), max(MOST_STEPS_WITH_ERROR // z.shape[1], 20))
        rng, found = np.random.default_rng([self.seed, 1]), []
        shares = np.array_split(z, count), np.array_split(noise, count)
        for process, share, own_noise in zip(processes, *shares, strict=False):
            own = process.dist.draw(rng, share.shape) if self.draws == "distribution" else share
            found.append(self._simulate(Origin.of(process, self.origin.sample), own, own_noise)[1:])
        return np.vstack([variances for variances, _ in found]), np.vstack([returns for _, returns in found])

    @np.errstate(all="ignore")
    def forecast(self, notes: list[Caution], other_estimates: Sequence[Process] = ()) -> Forecast:
        """The centre is always that of the fit's own estimates. `other_estimates` widen the paths."""
        (z, left_share), count = self._shocks(self.origin, self.seed), len(self.given)
        noise = self.origin.process.noise([self.seed, 3], (len(z), z.shape[1]))
        after, variances, returns = self._simulate(self.origin, z, noise)
        variance, mean, found = variances[0].copy(), returns[0].copy(), Centre(np.empty(0), "exact")
        if count < len(variance):
            future, later = self.future.values[:, count:], variances[:, count:]
            if after.process.has_formula if self.draws == "distribution" else after.process.model.quadratic:
                found = Centre(after.process.expected(after.history, future, left_share), "exact")
            else:
                found = centre(after.process, after.history, later, z[:, count:], left_share)
            variance[count:], mean[count:] = found.variance, after.mean_returns(found, later, future)
        floored = self._floored(variance, variances)
        if not np.isfinite(variance).all():
            raise InputError("This model's variance overflows within the horizon. Choose a shorter one.")
        if other_estimates:
            variances, returns = self._with_estimation_error(other_estimates, z, noise)
        steps = pd.RangeIndex(1, len(variance) + 1, name="step")
        total, first = variance, self._first_dist(variance[0], 0.0)
        if self.market:
            shocks = self._shocks(self.market.origin, int(self.seed) + MARKET_SEED)[0]
            added, more = self.market.ahead(self.future.values, self.future.known, shocks, count)
            returns, total, first = returns + added, variance + more, self._first_dist(variance[0], more[0])
        return Forecast(
            pd.Series(np.sqrt(variance), index=steps, name="volatility"),
            pd.Series(mean, index=steps, name="mean"),
            found.method,
            (*notes, *floored, *self._doubts(found, variance)),
            variances,
            np.cumsum(returns, axis=1),
            None if other_estimates else first,
            pd.Series(np.sqrt(total), index=steps, name="total volatility"),
        )

    def _first_dist(self, own: float, market: float) -> ErrorDistribution | SumOfShocks | None:
        """Of the first step's shock, whose two parts have these variances, unless only the paths have it."""
        dist = self.origin.process.dist
        if self.draws != "distribution" or len(self.given):
            return None
        if self.market and market:
            return SumOfShocks(dist, self.market.origin.process.dist, float(np.sqrt(market / own)))
        return dist

    def _floored(self, centre: Array, variances: Array) -> list[Caution]:
        """Regressors that kept the sample's variance positive need not do so on every path."""
        process = self.origin.process
        if not len(process.v) or process.model.power == LOG:
            return []
        floor = 1.001 * FLOOR * self.origin.history.variance.min()
        if not (centre > floor).all():
            raise InputError(
                f"With these values of {listed(process.equations.spec.variance_regressors)}, the variance "
                f"falls to zero or below at step {(centre > floor).argmin() + 1}. Give values nearer to the "
                "sample's, or use EGARCH, whose variance is always positive."
            )
        if (share := (variances < floor).any(axis=1).mean()) < OFTEN_FLOORED:
            return []
        text = (
            f"On {share:.0%} of the paths the regressors would take the variance below zero. It is held just "
            "above, so the fan's lower edge means little. EGARCH's variance is always positive."
        )
        return [Caution(text, "floored_variance", Remedy("Use EGARCH", {"model": "egarch"}))]

    def _doubts(self, found: Centre, variance: Array) -> list[Caution]:
        notes = []
        if found.method == "median" and len(found.variance) > 1:
            text = (
                "With this model and tails this heavy, rare paths make expected variance infinite, or drive "
                "it up without limit, so the forecast is the median of the simulated paths."
            )
            notes.append(Caution(text, "median_forecast"))
        if not np.max(found.error) < UNSTABLE:
            text = (
                "A few extreme paths rule the expected variance, so the forecast would change with the seed. "
                "Rely on the fan and its median, or use more paths or GJR, whose forecast is exact."
            )
            notes.append(Caution(text, "unstable_forecast", GJR))
        if variance.max() > RUNAWAY * np.mean(self.origin.history.resids**2):
            text = "The forecast passes ten times the sample's volatility: treat it with great caution."
            notes.append(Caution(text, "extreme_forecast"))
        return notes

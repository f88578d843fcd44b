"""Refitting and forecasting through a hold-out period. A forecast is filed under the period it is for."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.distributions import FAMILIES, ErrorDistribution
from volcore.estimation import Estimator
from volcore.estimation.market import market_of
from volcore.forecasting import Origin
from volcore.forecasting.expectation import Centre
from volcore.forecasting.foresight import foresights
from volcore.forecasting.market import Market, SumOfShocks
from volcore.forecasting.paths import tail_risk
from volcore.inputs import Array
from volcore.models import Equations, Process, Spec, recursion
from volcore.models.measure import logs_on
from volcore.models.regressors import design
from volcore.models.sample import Sample, sample_of
from volcore.work import cause, map_work

PATHS = 10_000
CAPPED_SHOCKS = 5_000  # evenly spaced quantiles, so the furthest is 1 in 10,000 on each side
ROLLING_PERIODS = 60
SHARES = 20  # steps from no market risk to nothing else, between which tails are interpolated


def capped_shocks(dist: ErrorDistribution) -> Array:
    """The distribution without its furthest tails, under which every model has an expected variance."""
    return dist.quantile(np.arange(0.5, CAPPED_SHOCKS) / CAPPED_SHOCKS)


@dataclass(frozen=True)
class Window:
    """Positions in the returns: estimate on [start, stop), and forecast for `targets`."""

    start: int
    stop: int
    targets: range


Task = tuple[Spec, Array | None, Window]  # with the parameters to forecast by, if there are any


class _View(NamedTuple):
    """One refit's model over all that it sees, and what is foreseen of the regressors for each target."""

    origin: Origin
    targets: Array  # positions in its sample
    futures: Array  # [target, regressor, step]
    known: Array  # for how many steps each regressor is
    market: Market | None


def _tails(dist: ErrorDistribution | SumOfShocks, levels: tuple[float, ...], sign: int) -> Array:
    """The quantile at each level, then the mean beyond each."""
    return np.array([dist.tail_risk(level, sign) for level in levels]).T.ravel()


@lru_cache(maxsize=2)  # Neighbouring cells share an end.
def _tails_at(
    own: ErrorDistribution, other: ErrorDistribution, share: float, levels: tuple[float, ...], sign: int
) -> Array:
    if not 0 < share < 1:
        return _tails(other if share else own, levels, sign)
    return _tails(SumOfShocks(own, other, np.sqrt(share / (1 - share))), levels, sign) * np.sqrt(1 - share)


@dataclass(frozen=True)
class RollingForecaster:
    returns: pd.Series
    regressors: pd.DataFrame | None
    horizon: int
    levels: tuple[float, ...]
    seed: int
    cumulative: bool = False  # a row is of the sum of the `horizon` returns that end there
    sign: int = 1  # −1 for a short position
    measure: pd.Series | None = None

    def estimate(self, task: tuple[Spec, list[Window]]) -> list[Array | str | None]:
        """Parameters for each window in turn, each started from the last.

        A fit that fails gives None, and one that an error stops gives its cause.
        """
        spec, windows = task
        equations = Equations(spec)
        if not equations.estimated:
            return [equations.process({}).params] * len(windows)
        found: list[Array | str | None] = []
        previous = None
        for window in windows:
            try:
                training = self.returns.iloc[window.start : window.stop]
                fit = Estimator(training, self.regressors, self.measure).fit(spec, previous)
                usable = fit.status != "failed"
            except (ValueError, ArithmeticError):
                usable = False
            except Exception as error:
                found.append(cause(error))
                continue
            previous = fit if usable else previous
            found.append(fit.process.params if usable else None)
        return found

    def blank(self, window: Window) -> Array:
        return np.full((len(window.targets), 2 + 2 * len(self.levels)), np.nan)

    def forecasts(self, tasks: list[Task]) -> list[Array | str]:
        """Each task's, or the cause of the error that stopped it."""
        return map_work(self.forecast, tasks, 1, None, lambda _, why: why)

    def forecast(self, task: Task) -> Array:
        """A row for each target: mean, volatility, then VaR at each level, then ES at each."""
        spec, params, window = task
        if params is None:
            return self.blank(window)
        process, estimated_on = Process(Equations(spec), params), window.stop - window.start
        seen, targets = self._seen(spec, window), np.array(window.targets) - window.start
        found = foresights(spec, seen.regressors[:, :estimated_on], self.regressors)
        futures = np.empty((len(targets), len(found), self.horizon))
        for at, foresight in enumerate(found):
            observed = targets - self.horizon + 1
            futures[:, at] = [foresight.ahead(seen.regressors[at], n, self.horizon) for n in observed]
        known = np.array([min(each.lead, self.horizon) for each in found], dtype=float)
        unknown = (known[: len(spec.regressors)] < self.horizon).any()
        market = market_of(process, seen, estimated_on) if unknown else None
        view = _View(Origin.of(process, seen, estimated_on), targets, futures, known, market)
        with np.errstate(all="ignore"):
            return self._far_ahead(view) if self.horizon > 1 else self._one_ahead(view)

    def _seen(self, spec: Spec, window: Window) -> Sample:
        """Up to the last target. The measure's value before the sample is that of the estimation window."""
        training = self.returns.iloc[window.start : window.stop]
        later = self.returns.iloc[window.stop : window.targets.stop]
        sample, logs = sample_of(spec, training, self.regressors, self.measure), np.empty(0)
        if sample.measure and self.measure is not None:
            logs = logs_on(self.measure, later.index)
        rows = design(spec.all_regressors, later.index, self.regressors)
        return sample.followed_by(later.to_numpy(), rows, logs)

    def _one_ahead(self, view: _View) -> Array:
        process, sample, history = view.origin.process, view.origin.sample, view.origin.history
        targets, market = view.targets, view.market
        foreseen, variance = sample.regressors.copy(), history.variance.copy()
        foreseen[:, targets] = view.futures[:, :, 0].T
        if (shifts := process.shifts(foreseen[:, targets])) is not None:  # The filter had their true values.
            variance[targets] = recursion.retaken(process.model, process.par, history, targets, shifts)
        mean = process.mean.one_step(process.coefs, sample, history.resids, process.risk(variance), foreseen)
        if market is None:
            return self._with_tails(mean[targets], np.sqrt(variance[targets]), process.dist)
        more = market.origin.history.variance[targets] * market.exposure.shares(view.known, 1) ** 2
        total = variance[targets] + more
        tails = self._summed_tails(process.dist, market.origin.process.dist, more / total)
        return self._rows(mean[targets], np.sqrt(total), tails)

    def _summed_tails(self, own: ErrorDistribution, other: ErrorDistribution, shares: Array) -> Array:
        """Of two shocks' standardised sum, where the second has these shares of its variance.

        They are interpolated between fixed shares, so that none depends on a later one.
        """
        found, cells = np.full((len(shares), 2 * len(self.levels)), np.nan), np.floor(shares * SHARES)
        for cell in np.unique(cells[np.isfinite(cells)]):
            low, high = (
                _tails_at(own, other, end / SHARES, self.levels, self.sign) for end in (cell, cell + 1)
            )
            found[cells == cell] = low + np.outer(shares[cells == cell] * SHARES - cell, high - low)
        return found

    def _with_tails(self, mean: Array, volatility: Array, dist: ErrorDistribution) -> Array:
        return self._rows(mean, volatility, _tails(dist, self.levels, self.sign))

    def _rows(self, mean: Array, volatility: Array, tails: Array) -> Array:
        risks = mean[:, None] + volatility[:, None] * tails
        return np.column_stack([self.sign * mean, volatility, self.sign * risks])

    def _far_ahead(self, view: _View) -> Array:
        process, market, rng, rows = view.origin.process, view.market, np.random.default_rng(self.seed), []
        z, shocks = process.dist.draw(rng, (self.horizon, PATHS)).T, capped_shocks(process.dist)
        shocks = (shocks - shocks.mean()) / shocks.std()
        capped = rng.permuted(np.tile(shocks, (self.horizon, 1)), axis=1).T
        market_z = market.origin.process.dist.draw(rng, (self.horizon, PATHS)).T if market else z
        noise = process.noise([self.seed, 3], (PATHS, self.horizon))
        left_share = np.mean(np.minimum(shocks, 0) ** 2)
        for target, future in zip(view.targets, view.futures, strict=True):
            observed = int(target) - self.horizon + 1
            origin = view.origin.until(observed)
            variances, returns = origin.paths(z, future, noise)
            if process.has_formula:  # The same expectation, by formula.
                found = Centre(process.expected(origin.history, future, left_share), "exact")
            else:
                variances = process.paths(origin.history, capped, future, noise[: len(capped)])
                found = Centre(variances.mean(axis=0), "simulated")
            mean, variance = origin.mean_returns(found, variances, future), found.variance
            if market:
                added, more = market.until(observed).ahead(future, view.known, market_z)
                returns, variance = returns + added, variance + more
            counted = slice(None if self.cumulative else -1, None)
            outcomes = self.sign * returns[:, counted].sum(axis=1)
            tails = [tail_risk(outcomes, level) for level in self.levels]
            volatility = np.sqrt(variance[counted].sum())
            rows.append(np.r_[self.sign * mean[counted].sum(), volatility, *np.transpose(tails)])
        return np.array(rows)

    def rolling_baseline(self, first: int) -> tuple[str, Array]:
        """The standard deviation of the latest returns, with a zero mean and normal tails."""
        periods = min(ROLLING_PERIODS, first - self.horizon + 1)
        values = self.returns.to_numpy()[first - self.horizon + 1 - periods : -self.horizon]
        volatility = np.lib.stride_tricks.sliding_window_view(values, periods).std(axis=1, ddof=1)
        volatility *= np.sqrt(self.horizon if self.cumulative else 1)
        normal = ErrorDistribution(FAMILIES["normal"], np.empty(0))
        return f"Rolling sd({periods})", self._with_tails(np.zeros(len(volatility)), volatility, normal)

"""Refitting and forecasting through a hold-out period. A forecast is filed under the period it is for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.distributions import FAMILIES, ErrorDistribution
from volcore.errors import InputError
from volcore.estimation import Estimator
from volcore.forecasting import Origin
from volcore.forecasting.expectation import Centre
from volcore.forecasting.foresight import foresights
from volcore.forecasting.paths import tail_risk
from volcore.inputs import Array
from volcore.models import MODELS, Equations, Process, Spec, recursion
from volcore.models.measure import check_coverage, log_measure, logs_on, measure_gaps
from volcore.models.regressors import check_independent, design, is_calendar
from volcore.models.sample import sample_of
from volcore.wording import count
from volcore.work import cause

PATHS = 10_000
CAPPED_SHOCKS = 5_000  # evenly spaced quantiles, so the furthest is 1 in 10,000 on each side
ROLLING_PERIODS = 60


def capped_shocks(dist: ErrorDistribution) -> Array:
    """The distribution without its furthest tails, under which every model has an expected variance."""
    return dist.quantile(np.arange(0.5, CAPPED_SHOCKS) / CAPPED_SHOCKS)


def regressor_notes(
    spec: Spec, returns: pd.Series, table: pd.DataFrame | None, training: slice, horizon: int
) -> list[Caution]:
    """What a backtest takes as known of the variance's regressors. Refuses any that it cannot estimate."""
    rows = design(spec.all_regressors, returns.index, table)[:, training]
    try:
        check_independent(spec, rows, returns.iloc[training])
    except InputError as error:
        raise InputError(f"In the first estimation window: {error}") from error
    notes = []
    for each in foresights(spec, rows, table)[len(spec.regressors) :]:
        if each.lead < horizon:
            known = f"known only {count(int(each.lead), 'period')}" if each.lead else "not taken as known"
            notes.append(f"{each.name} is {known} ahead, so forecasts hold it at {each.held_at()}.")
        elif each.lead == np.inf and not is_calendar(each.name, table):
            notes.append(
                f"{each.name} is taken as known ahead. If its dates were chosen with hindsight, that "
                "flatters the models that use it."
            )
    return [Caution(text, "assumed_value") for text in notes]


def measure_notes(
    spec: Spec, returns: pd.Series, measure: pd.Series | None, training: slice
) -> list[Caution]:
    """Refuses a measure that leaves out most of the first estimation window, or of what follows."""
    log_measure(MODELS[spec.model].label, measure, returns.index[training])
    logs = logs_on(pd.Series(measure), returns.index)
    check_coverage(logs[training.stop :], returns.index[training.stop :])
    return [*filter(None, [measure_gaps(logs, returns.index)])]


@dataclass(frozen=True)
class Window:
    """Positions in the returns: estimate on [start, stop), and forecast for `targets`."""

    start: int
    stop: int
    targets: range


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

    def forecast(self, task: tuple[Spec, Array | None, Window]) -> Array:
        """A row for each target: mean, volatility, then VaR at each level, then ES at each."""
        spec, params, window = task
        if params is None:
            return self.blank(window)
        process = Process(Equations(spec), params)
        training = sample_of(
            spec, self.returns.iloc[window.start : window.stop], self.regressors, self.measure
        )
        later = self.returns.iloc[window.stop : window.targets.stop]
        logs = (
            logs_on(self.measure, later.index)
            if training.measure and self.measure is not None
            else np.empty(0)
        )
        seen = training.followed_by(
            later.to_numpy(), design(spec.all_regressors, later.index, self.regressors), logs
        )
        targets = np.array(window.targets) - window.start
        futures = np.empty((len(targets), len(seen.regressors), self.horizon))
        for at, foresight in enumerate(foresights(spec, training.regressors, self.regressors)):
            observed = targets - self.horizon + 1
            futures[:, at] = [foresight.ahead(seen.regressors[at], n, self.horizon) for n in observed]
        with np.errstate(all="ignore"):
            origin = Origin.of(process, seen, len(training.returns))
            if self.horizon > 1:
                return self._far_ahead(origin, futures, targets)
            return self._one_ahead(origin, futures, targets)

    def _one_ahead(self, full: Origin, futures: Array, targets: Array) -> Array:
        process, history = full.process, full.history
        foreseen, variance = full.sample.regressors.copy(), history.variance.copy()
        foreseen[:, targets] = futures[:, :, 0].T
        if (shifts := process.shifts(foreseen[:, targets])) is not None:  # The filter had their true values.
            variance[targets] = recursion.retaken(process.model, process.par, history, targets, shifts)
        mean = process.mean.one_step(
            process.coefs, full.sample, history.resids, process.risk(variance), foreseen
        )
        return self._with_tails(mean[targets], np.sqrt(variance[targets]), process.dist)

    def _with_tails(self, mean: Array, volatility: Array, dist: ErrorDistribution) -> Array:
        tails = np.array([dist.tail_risk(level, self.sign) for level in self.levels]).T.ravel()
        risks = mean[:, None] + volatility[:, None] * tails
        return np.column_stack([self.sign * mean, volatility, self.sign * risks])

    def _far_ahead(self, full: Origin, futures: Array, targets: Array) -> Array:
        process, rng, rows = full.process, np.random.default_rng(self.seed), []
        z, shocks = process.dist.draw(rng, (self.horizon, PATHS)).T, capped_shocks(process.dist)
        shocks = (shocks - shocks.mean()) / shocks.std()
        capped = rng.permuted(np.tile(shocks, (self.horizon, 1)), axis=1).T
        noise = process.noise([self.seed, 3], (PATHS, self.horizon))
        left_share = np.mean(np.minimum(shocks, 0) ** 2)
        for target, future in zip(targets, futures, strict=True):
            origin = full.until(int(target) - self.horizon + 1)
            variances, returns = origin.paths(z, future, noise)
            if process.has_formula:  # The same expectation, by formula.
                found = Centre(process.expected(origin.history, future, left_share), "exact")
            else:
                variances = process.paths(origin.history, capped, future, noise[: len(capped)])
                found = Centre(variances.mean(axis=0), "simulated")
            mean = origin.mean_returns(found, variances, future)
            counted = slice(None if self.cumulative else -1, None)
            outcomes = self.sign * returns[:, counted].sum(axis=1)
            tails = [tail_risk(outcomes, level) for level in self.levels]
            volatility = np.sqrt(found.variance[counted].sum())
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

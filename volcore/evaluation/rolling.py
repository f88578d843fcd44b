"""Refitting and forecasting through a hold-out period. A forecast is filed under the period it is for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.distributions import FAMILIES, ErrorDistribution
from volcore.estimation import Estimator
from volcore.estimation.likelihood import fixed_backcast
from volcore.forecasting import Origin
from volcore.forecasting.expectation import Centre
from volcore.forecasting.paths import tail_risk
from volcore.inputs import Array
from volcore.models import Equations, Process, Spec
from volcore.models.mean import Sample
from volcore.models.recursion import History
from volcore.models.regressors import design, is_weekday
from volcore.work import cause

PATHS = 10_000
CAPPED_SHOCKS = 5_000  # evenly spaced quantiles, so the furthest is 1 in 10,000 on each side
ROLLING_PERIODS = 60


def capped_shocks(dist: ErrorDistribution) -> Array:
    """The distribution without its furthest tails, under which every model has an expected variance."""
    return dist.quantile(np.arange(0.5, CAPPED_SHOCKS) / CAPPED_SHOCKS)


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
                fit = Estimator(training, self.regressors).fit(spec, previous)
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
        whole = Sample(self.returns.to_numpy(), design(spec.regressors, self.returns.index, self.regressors))
        training = whole.window(window.start, window.stop)
        seen = whole.window(window.start, window.targets.stop)
        # Only the calendar is known ahead; any other regressor is forecast by its past mean.
        foreseen = seen.regressors.copy()
        for row, name, past in zip(foreseen, spec.regressors, training.regressors, strict=True):
            if not is_weekday(name, self.regressors):
                row[:] = past.mean()
        targets = np.array(window.targets) - window.start
        with np.errstate(all="ignore"):
            backcast = fixed_backcast(process.equations, training)
            if backcast is None:
                backcast = process.backcast(training)
            origin = Origin(process, seen, process.filter(seen, backcast))
            if self.horizon > 1:
                return self._far_ahead(origin, foreseen, targets)
            variance = origin.history.variance
            mean = process.mean.one_step(
                process.coefs, seen, origin.history.resids, process.risk(variance), foreseen
            )
            return self._with_tails(mean[targets], np.sqrt(variance[targets]), process.dist)

    def _with_tails(self, mean: Array, volatility: Array, dist: ErrorDistribution) -> Array:
        tails = np.array([dist.tail_risk(level, self.sign) for level in self.levels]).T.ravel()
        risks = mean[:, None] + volatility[:, None] * tails
        return np.column_stack([self.sign * mean, volatility, self.sign * risks])

    def _far_ahead(self, full: Origin, foreseen: Array, targets: Array) -> Array:
        process, history = full.process, full.history
        model, rng, rows = process.model, np.random.default_rng(self.seed), []
        z, shocks = process.dist.draw(rng, (self.horizon, PATHS)).T, capped_shocks(process.dist)
        shocks = (shocks - shocks.mean()) / shocks.std()
        capped = rng.permuted(np.tile(shocks, (self.horizon, 1)), axis=1).T
        left_share = np.mean(np.minimum(shocks, 0) ** 2)
        for target in targets:
            observed = int(target) - self.horizon + 1
            past = History(history.resids[:observed], history.variance[:observed], history.backcast)
            origin = Origin(process, full.sample.window(0, observed), past)
            future = foreseen[:, observed : target + 1]
            variances, returns = origin.paths(z, future)
            if model.quadratic:  # The same expectation, by formula.
                found = Centre(model.expected(process.par, past, self.horizon, left_share), "exact")
            else:
                variances = model.paths(process.par, past, capped)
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

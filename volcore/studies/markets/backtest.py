"""Forecasts of several markets' means and covariance, each made before its day."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.evaluation.backtesting import plan
from volcore.evaluation.coverage import coverage
from volcore.evaluation.rolling import RollingForecaster, Window
from volcore.inputs import Array
from volcore.models import Spec
from volcore.printing import printable
from volcore.studies.markets.dynamics import Dynamics
from volcore.studies.markets.estimation import estimate
from volcore.studies.markets.margins import usable_fit
from volcore.studies.markets.risk import as_weights, tails
from volcore.wording import count
from volcore.work import MAX_FITS, Progress, Workers, check_count, map_work, stage

MOST_NUMBERS = 50_000_000  # in the covariances that are kept


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioBacktest:
    """`returns` holds the days that were forecast, and `warnings` any refits that failed."""

    returns: pd.DataFrame
    warnings: tuple[Caution, ...]
    _means: Array
    _covariances: Array
    _nu: Array

    def forecasts(self, weights: Any = None, level: float = 0.01) -> pd.DataFrame:
        """By day: realized, mean, volatility, var and es, with the weights restored each day."""
        held = as_weights(weights, self.returns.columns)
        mean, volatility = self._means @ held, np.sqrt(self._covariances @ held @ held)
        shapes, which = np.unique(self._nu, return_inverse=True)
        var, es = mean + volatility * np.array([tails(nu, level) for nu in shapes])[which].T
        found = {"mean": mean, "volatility": volatility, "var": var, "es": es}
        return (self.returns @ held).to_frame("realized").assign(**found)

    def coverage(self, weights: Any = None, level: float = 0.01) -> pd.Series:
        """Breaches, and the tests of VaR and ES that a backtest of one series has."""
        realized, var, es = self.forecasts(weights, level)[["realized", "var", "es"]].to_numpy().T
        return pd.Series(coverage(realized, var, es, level))

    @printable
    def __repr__(self) -> str:
        heading = f"{len(self.returns):,} periods held out. With equal weights, at 1%:"
        return "\n".join([heading, self.coverage().to_string(), *self.warnings])


class _Estimates(NamedTuple):
    window: Window
    margins: list[Array]
    model: Dynamics


@dataclass(frozen=True)
class _Refitter:
    returns: pd.DataFrame
    spec: Spec
    dist: str
    asymmetric: bool

    def estimate(self, window: Window) -> _Estimates | str:
        """Or why there are none."""
        margins, z = [], []
        for name, series in self.returns.iloc[window.start : window.stop].items():
            if isinstance(fit := usable_fit(self.spec, series), str):
                return f"{name}: {fit}"
            margins.append(fit.process.params)
            z.append(fit.std_residuals)
        try:
            return _Estimates(window, margins, estimate(np.column_stack(z), self.dist, self.asymmetric))
        except InputError as error:
            return str(error)

    def forecast(self, found: _Estimates, targets: range) -> tuple[Array, Array, Array]:
        """Each target's means, covariance and ν."""
        seen = Window(found.window.start, found.window.stop, range(found.window.start, targets.stop))
        rows = [
            RollingForecaster(series, None, 1, (), 0).forecast((self.spec, params, seen))
            for (_, series), params in zip(self.returns.items(), found.margins, strict=True)
        ]
        mean, volatility = np.array(rows).T
        z = (self.returns.iloc[seen.targets].to_numpy() - mean) / volatility
        first = len(z) - len(targets)
        blocks = [block[max(first - days.start, 0) :].copy() for days, block in found.model.correlations(z)]
        covariances = np.concatenate(blocks) * volatility[first:, :, None] * volatility[first:, None, :]
        return mean[first:], covariances, np.full(len(targets), found.model.nu)


def backtest(
    returns: pd.DataFrame,
    spec: Spec,
    dist: str,
    asymmetric: bool,
    test: Any,
    refit: int | None,
    workers: Workers,
    progress: Progress | None,
) -> PortfolioBacktest:
    """A refit that fails keeps the estimates before it. Days before the first that works are left out."""
    windows, markets = plan(returns.index, test, refit, "expanding", 1), returns.shape[1]
    check_count(len(windows) * (markets + 1), MAX_FITS, "backtest")
    if len(returns) - windows[0].stop > (most := MOST_NUMBERS // markets**2):
        raise InputError(f"With {markets} markets, at most {most:,} periods can be held out.", "test")
    refitter = _Refitter(returns, spec, dist, asymmetric)
    done = map_work(refitter.estimate, windows, workers, stage(progress, 0, 90), lambda _, why: why)
    failures, parts, latest = [each for each in done if isinstance(each, str)], [], None
    for number, (window, found) in enumerate(zip(windows, done, strict=True), 1):
        latest = latest if isinstance(found, str) else found
        if latest:
            parts.append(refitter.forecast(latest, window.targets))
        stage(progress, 90, 100)(number, len(windows))
    if not parts:
        raise InputError(f"Every refit failed. {failures[0]}")
    means, covariances, nu = map(np.concatenate, zip(*parts, strict=True))
    if not np.isfinite(covariances).all():
        raise InputError("A forecast of volatility overflowed. Look for bad prices, or try another model.")
    warnings = []
    if failures:
        lost = len(returns) - windows[0].stop - len(means)
        text = f"{len(failures)} of {len(windows)} refits failed, so earlier estimates stood in. "
        text += f"The first {count(lost, 'period')} had none, and are left out. " * bool(lost)
        warnings.append(Caution(text + failures[0], "failed_refit"))
    return PortfolioBacktest(returns.iloc[-len(means) :], tuple(warnings), means, covariances, nu)

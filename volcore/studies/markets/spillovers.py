"""Diebold and Yilmaz's spillovers: how much of each market's surprises comes from the others."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.var_model import VAR

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.inputs import MIN_OBSERVATIONS, Array, whole_number
from volcore.printing import printable
from volcore.studies.markets.alignment import align, as_markets, varying
from volcore.studies.markets.margins import left_out
from volcore.work import Progress, Workers, map_work

MAX_LAGS, MAX_HORIZON = 20, 250
ROWS_A_COEFFICIENT = 3
WINDOWS_A_TASK = 25
EXPLAINED = 1e-12  # a residual variance, as a share of the series' own, that is only rounding


def fewest_rows(markets: int, lags: int) -> int:
    return max(ROWS_A_COEFFICIENT * (markets * lags + 1) + lags, MIN_OBSERVATIONS)


def _fitted(values: Array, lags: int) -> Any:
    """The shares do not depend on units, so each column gets the same."""
    found = VAR((values - values.mean(axis=0)) / values.std(axis=0)).fit(lags)
    if np.diag(found.sigma_u).min() < EXPLAINED:
        raise InputError("The past explains one of these series exactly, so it has no surprises. Drop it.")
    return found


def _shares(found: Any, horizon: int) -> Array:
    """The generalised decomposition of Pesaran and Shin, with each row scaled to 100."""
    parts = ((found.ma_rep(horizon - 1) @ found.sigma_u) ** 2).sum(axis=0) / np.diag(found.sigma_u)
    return 100 * parts / parts.sum(axis=1, keepdims=True)


@np.errstate(divide="raise", invalid="raise", over="raise")
def _total(values: Array, lags: int, horizon: int) -> float:
    try:
        return float(100 - np.diag(_shares(_fitted(values, lags), horizon)).mean())
    except (ValueError, ArithmeticError):  # A series stood still in this window.
        return np.nan


def _totals(values: Array, window: int, lags: int, horizon: int, ends: range) -> list[float]:
    return [_total(values[end - window : end], lags, horizon) for end in ends]


@dataclass(frozen=True, eq=False, repr=False)
class Spillovers:
    """What `spillovers` returns. Every figure is in percent of one market's forecast-error variance.

    Attributes:
        table: A row receives, and a column gives. Each row sums to 100.
        lags, horizon: As given.
        notes: The shared dates, and how many were lost to share them.
        warnings: Series left out, and reasons for doubt.
    """

    table: pd.DataFrame
    lags: int
    horizon: int
    notes: tuple[str, ...]
    warnings: tuple[Caution, ...]
    _series: pd.DataFrame

    @property
    def to_others(self) -> pd.Series:
        """What each market gives: its column, less its own share. It can pass 100."""
        return (self.table.sum() - np.diag(self.table)).rename("to")

    @property
    def from_others(self) -> pd.Series:
        """What each market receives: its row, less its own share."""
        return (self.table.sum(axis=1) - np.diag(self.table)).rename("from")

    @property
    def net(self) -> pd.Series:
        """Given less received."""
        return (self.to_others - self.from_others).rename("net")

    @property
    def total(self) -> float:
        """The mean of what the markets receive."""
        return float(self.from_others.mean())

    def rolling(
        self, window: int = 200, step: int = 1, workers: Workers = 1, progress: Progress | None = None
    ) -> pd.Series:
        """The total in a moving window, dated by the window's last row.

        Args:
            window: How many rows each VAR is fitted to.
            step: Rows from one window to the next, counted back from the last.
            workers, progress: As in `compare`.

        Returns:
            Percent, or NaN where a series stood still throughout a window.
        """
        rows, markets = self._series.shape
        window = whole_number("The window", window, fewest_rows(markets, self.lags), rows)
        ends = range(rows, window - 1, -whole_number("The step", step, 1, 10**9))[::-1]
        tasks = [ends[at : at + WINDOWS_A_TASK] for at in range(0, len(ends), WINDOWS_A_TASK)]
        totals = partial(_totals, self._series.to_numpy(), window, self.lags, self.horizon)
        done = map_work(totals, tasks, workers, progress, lambda task, _: [np.nan] * len(task))
        return pd.Series(np.concatenate(done), self._series.index[np.array(ends) - 1], name="total")

    @printable
    def __repr__(self) -> str:
        whole = pd.concat([self.table, pd.DataFrame([self.to_others, self.net])])
        text = pd.concat([whole, self.from_others], axis=1).round(1).to_string(na_rep="")
        return "\n".join([f"Total spillover: {self.total:.1f}%", text, *self.notes, *self.warnings])


def spillovers(table: Any, lags: int = 1, horizon: int = 10) -> Spillovers:
    """Diebold and Yilmaz's (2012) table, from a VAR with a constant. The columns' order does not matter.

    Args:
        table: A column for each of 2 to 50 markets, taken as given: returns, or volatilities or their logs.
            Or a `Dataset`, whose prices are aligned before returns are taken.
        lags: Of the VAR.
        horizon: The steps ahead whose forecast-error variance is shared out.

    Returns:
        A `Spillovers`.

    Raises:
        InputError: If series are duplicates, or share too few dates for the VAR.

    Example:
        >>> import volcore as vc
        >>> found = vc.spillovers(vc.example("european_indices"))
        >>> round(found.total), found.net.idxmax()
        (56, 'DAX')
    """
    markets = as_markets(table)
    lags = whole_number("lags", lags, 1, MAX_LAGS)
    horizon = whole_number("The horizon", horizon, 1, MAX_HORIZON)
    aligned = align(markets)
    moving = list(varying(aligned.table))
    warnings = left_out({name: "It is constant." for name in aligned.table if name not in moving})
    if len(moving) < 2:
        raise InputError(f"Fewer than two of the series move. {warnings[0]}")
    aligned = align(markets, moving) if warnings else aligned
    series = aligned.table
    if len(series) < (fewest := fewest_rows(len(moving), lags)):
        raise InputError(
            f"The series share too few dates: {len(series):,}, and a VAR({lags}) of {len(moving)} needs "
            f"at least {fewest:,}. Choose fewer lags or markets, or a longer period."
        )
    found = _fitted(series.to_numpy(), lags)
    if not found.is_stable():
        text = "The VAR is explosive, so its shares depend heavily on the horizon. Are these price levels?"
        warnings.append(Caution(text, "explosive"))
    shares = pd.DataFrame(_shares(found, horizon), series.columns, series.columns)
    return Spillovers(shares, lags, horizon, (aligned.note,), (*warnings, *aligned.warnings), series)

"""Signs that a series holds errors. Nothing here changes the data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcore.inputs import place
from volcore.reading.dataset import Dataset
from volcore.stale import is_thin

_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000)
_STALE, _STALE_BARS = 4, 30  # unchanged periods in a row, and the same within a day
_JUMP = 7  # typical moves
_REVERSED = 0.3  # the share of a spike that may be left after the next return


@dataclass(frozen=True)
class Finding:
    kind: str  # "spike", "split", "gap" or "stale"
    series: str
    labels: tuple[Any, ...]  # what to mark: one index label, or the two ends of a stretch
    message: str
    drop: Any = None  # the label to give `Dataset.without`, where dropping one price mends the fault


def health(dataset: Dataset, series: str | None = None) -> list[Finding]:
    """Spikes that reverse at once, jumps like splits, long gaps and stale prices, oldest first."""
    returns, prices = dataset.returns(series), dataset.prices(series)
    if len(returns) < 3:
        return []
    calendar = returns.index if prices is None else prices.index
    found = _jumps(returns, dataset) + _gaps(calendar, str(returns.name), dataset) + _stale(returns, dataset)
    return sorted(found, key=lambda finding: finding.labels[0])


def _jumps(returns: pd.Series, dataset: Dataset) -> list[Finding]:
    name, r = str(returns.name), returns.to_numpy()
    moves = returns.abs().where(returns != 0)
    # Against the moves around it, a crash is large but not alone; a bad tick is.
    local = moves.rolling(21, center=True, min_periods=1).median()
    size = np.abs(r) / (1.4826 * np.fmax(local.to_numpy(), max(moves.median(), 1e-12)))
    spikes = np.flatnonzero(
        (np.minimum(size[:-1], size[1:]) > _JUMP) & (np.abs(r[:-1] + r[1:]) < _REVERSED * np.abs(r[:-1]))
    )
    found, explained = [], set()
    for at in spikes:
        if at not in explained:
            explained |= {at, at + 1}
            label = returns.index[at]
            message = (
                f"{name} {_move(r[at])} at {place(label)} and is back the next {dataset.period}. "
                "That looks like a wrong price."
            )
            drop = label if dataset.kind == "prices" else None
            found.append(Finding("spike", name, (label,), message, drop))
    for at in np.flatnonzero((size > _JUMP) & (np.abs(r) > 35)):
        misses = np.abs(100 * np.log(_SPLITS) - abs(r[at]))
        # The day's own move comes on top of the split.
        if at not in explained and misses.min() < np.clip(3 * abs(r[at]) / size[at], 2, 10):
            ratio = _SPLITS[misses.argmin()]
            new, old = (3, 2) if ratio == 1.5 else (ratio, 1)
            split = f"{new}-for-{old} split" if r[at] < 0 else f"{old}-for-{new} reverse split"
            label = returns.index[at]
            message = f"{name} {_move(r[at])} at {place(label)}, as in a {split}. If so, use adjusted prices."
            found.append(Finding("split", name, (label,), message))
    return found


def _move(log_return: float) -> str:
    return f"{'rises' if log_return > 0 else 'falls'} {abs(np.expm1(min(log_return / 100, 50))):,.1%}"


def _gaps(calendar: pd.Index, name: str, dataset: Dataset) -> list[Finding]:
    if not dataset.dated:
        return []
    days = np.diff(calendar.to_numpy()) / np.timedelta64(1, "D")
    # Markets close for up to ten days or so at the lunar new year.
    longest = max(4 if dataset.periods_per_year == 365 else 11, 2.5 * np.median(days))
    effect = "One return spans the whole gap." if dataset.kind == "prices" else "Models will not see the gap."
    return [
        Finding(
            "gap",
            name,
            (calendar[at], calendar[at + 1]),
            f"{name} has no value in the {days[at]:,.0f} days from {place(calendar[at])} to "
            f"{place(calendar[at + 1])}. {effect}",
        )
        for at in np.flatnonzero(days > longest)
    ]


def _stale(returns: pd.Series, dataset: Dataset) -> list[Finding]:
    name, index = str(returns.name), returns.index
    edges = np.flatnonzero(np.diff(np.r_[False, returns.to_numpy() == 0, False]))
    shortest = _STALE_BARS if dataset.frequency == "intraday" else _STALE
    if is_thin(returns.to_numpy()):  # Its own warning speaks for all but the longest stretch.
        shortest = max(shortest, np.diff(edges)[::2].max())
    return [
        Finding(
            "stale",
            name,
            (index[start], index[stop - 1]),
            f"{name} does not move for {stop - start:,} {dataset.period}s, from {place(index[start])} to "
            f"{place(index[stop - 1])}. Stale prices make volatility look lower than it is.",
        )
        for start, stop in edges.reshape(-1, 2)
        if stop - start >= shortest
    ]

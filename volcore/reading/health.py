"""Signs that a series holds errors. Nothing here changes the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from volcore.inputs import place
from volcore.reading.dataset import Dataset
from volcore.stale import LONG_RUN, is_thin, runs

_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)
_STALE, _STALE_BARS = 4, 30  # unchanged periods in a row, and the same within a day
_JUMP = 7  # typical moves
_REVERSED = 0.3  # the share of a spike that may be left after the next return
_NO_MARKET_MOVE, _LARGEST = 160, 10_000  # log returns in percent: fivefold, and the most that is worked with
_FEWEST_TICKS = 5
_SMOOTH_SHARE = 0.25  # of returns within a tenth of the one before: about 0.03 for a market


# kind -> its heading and severity, worst first. An "error" ruins a fit, a "warning" biases one, and a "note"
# is often just how the market is.
KINDS = {
    "redenomination": ("Changes of currency unit", "error"),
    "split": ("Splits", "error"),
    "spike": ("Wrong prices", "error"),
    "dragged": ("Filled-in rows", "warning"),
    "stale": ("Unchanged prices", "note"),
    "gap": ("Gaps", "note"),
}


@dataclass(frozen=True)
class Mend:
    """A change that removes a fault: `data.mend(**mend.keywords)`. The keywords are plain JSON values."""

    label: str  # what its button says
    keywords: Mapping[str, Any]


@dataclass(frozen=True)
class Finding:
    kind: str  # a key of `KINDS`
    series: str
    labels: tuple[Any, ...]  # what to mark: one index label, or the two ends of a stretch
    message: str
    drop: Any = None  # the label to give `Dataset.without`, where dropping one price mends the fault
    mend: Mend | None = field(default=None, hash=False)

    @property
    def severity(self) -> str:
        return KINDS[self.kind][1]


def health(dataset: Dataset, series: str | None = None) -> list[Finding]:
    """Spikes that reverse at once, jumps in the unit, filled-in rows, stale prices and gaps, oldest first."""
    returns, prices = dataset.returns(series), dataset.prices(series)
    if len(returns) < 3:
        return []
    calendar = returns.index if prices is None else prices.index
    found = _jumps(returns, prices, dataset) + _gaps(calendar, str(returns.name), dataset)
    found += _dragged(returns, prices, dataset) + _stale(returns, dataset)
    return sorted(found, key=lambda finding: finding.labels[0])


def by_kind(findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    """The findings under each heading, worst kind first."""
    groups = {heading: [f for f in findings if f.kind == kind] for kind, (heading, _) in KINDS.items()}
    return {heading: own for heading, own in groups.items() if own}


def _mend(label: str, series: str, first: Any, last: Any, factor: float | None = None) -> Mend:
    ends = [
        end if end is None else end.isoformat() if isinstance(end, pd.Timestamp) else int(end)
        for end in (first, last)
    ]
    return Mend(label, {"series": series, "first": ends[0], "last": ends[1], "factor": factor})


def _jumps(returns: pd.Series, prices: pd.Series | None, dataset: Dataset) -> list[Finding]:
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
            if prices is None:  # one wrong price spoils two returns
                drop, mend = None, _mend("Drop both returns", name, label, returns.index[at + 1])
            else:
                drop, mend = label, _mend("Drop this price", name, label, label)
            found.append(Finding("spike", name, (label,), message, drop, mend))
    for at in np.flatnonzero((size > _JUMP) & (np.abs(r) > 35)):
        # The day's own move comes on top of the change of unit.
        if at in explained or not (
            change := _change_of_unit(r[at], np.clip(3 * abs(r[at]) / size[at], 2, 10))
        ):
            continue
        (kind, factor, cause), label = change, returns.index[at]
        if kind == "split" and _ebbs(r[at:]):
            continue
        if prices is None:
            mend = _mend("Drop this return", name, label, label)
        else:
            verb = f"Divide the earlier prices by {1 / factor:,.10g}"
            verb = f"Multiply the earlier prices by {factor:,.10g}" if factor > 1 else verb
            mend = _mend(verb, name, None, prices.index[at], factor)
        found.append(
            Finding(kind, name, (label,), f"{name} {_move(r[at])} at {place(label)}, {cause}.", None, mend)
        )
    return found


def _ebbs(returns: np.ndarray) -> bool:
    """Whether the first return is mostly undone, bit by bit, as after a volatility index leaps."""
    undone = -returns[1:11] / returns[0]
    return bool(undone.sum() > 1 - _REVERSED and undone.max() < 0.5)


def _change_of_unit(log_return: float, slack: float) -> tuple[str, float, str] | None:
    """The kind of a lasting jump, the factor that puts earlier prices in the new unit, and the cause."""
    size, sign = min(abs(log_return), _LARGEST), 1 if log_return > 0 else -1
    zeros = round(size / (100 * np.log(10)))
    # A currency is redenominated in a storm, and no market moves a thousandfold, so a rough match will do.
    if zeros >= 2 and abs(size - 100 * np.log(10) * zeros) < (slack if zeros == 2 else 50):
        cause = f"as when {zeros} zeros are {'added to' if sign > 0 else 'struck off'} a currency"
        return "redenomination", 10.0 ** (sign * zeros), cause
    misses = np.abs(100 * np.log(_SPLITS) - size)
    if misses.min() < slack:
        ratio = _SPLITS[misses.argmin()]
        new, old = (3, 2) if ratio == 1.5 else (ratio, 1)
        split = f"{new}-for-{old} split" if sign < 0 else f"{old}-for-{new} reverse split"
        return "split", float(ratio) ** sign, f"as in a {split}"
    if size > _NO_MARKET_MOVE:
        return (
            "redenomination",
            float(f"{np.exp(size / 100):.6g}") ** sign,
            "as when a currency is replaced or an index rebased",
        )
    return None


def _move(log_return: float) -> str:
    verb = "rises" if log_return > 0 else "falls"
    if abs(log_return) > _NO_MARKET_MOVE:
        return f"{verb} by a factor of {np.exp(min(abs(log_return), _LARGEST) / 100):,.0f}"
    return f"{verb} {abs(np.expm1(log_return / 100)):,.1%}"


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


def _dragged(returns: pd.Series, prices: pd.Series | None, dataset: Dataset) -> list[Finding]:
    """Equal steps or equal returns, in a series that is otherwise irregular. A deposit or a peg is not."""
    name, filled = str(returns.name), np.zeros(len(returns), dtype=bool)
    found_runs = [run for run in runs(returns.to_numpy(), LONG_RUN) if returns.iloc[run[0]] != 0]
    for run in found_runs + ([] if prices is None else _straight_lines(prices.to_numpy())):
        filled[run] = True
    rest = returns.to_numpy()[~filled]
    rest = rest[rest != 0]
    if len(rest) < LONG_RUN or np.mean(np.abs(np.diff(rest)) < 0.1 * np.abs(rest[1:])) > _SMOOTH_SHARE:
        return []
    found = []
    for start, stop in np.flatnonzero(np.diff(np.r_[False, filled, False])).reshape(-1, 2).tolist():
        first, last, count = returns.index[start], returns.index[stop - 1], stop - start
        length = f"{'its last ' * (stop == len(returns))}{count:,} {dataset.period}s"
        message = (
            f"{name} moves in equal steps for {length}, from {place(first)} to {place(last)}, as when a cell "
            "is dragged down, a gap is filled in or a price limit binds."
        )
        mend = _mend(f"Drop these {count:,} rows", name, first, last)
        found.append(Finding("dragged", name, (first, last), message, None, mend))
    return found


def _straight_lines(prices: np.ndarray) -> list[range]:
    """Runs of equal steps. Rounding may change a large step by one in its last digit."""
    steps = np.diff(prices)
    tick = next(
        (10.0**-digits for digits in range(7) if np.allclose(prices.round(digits), prices, 0, 1e-9)), 0
    )
    slack = np.where(np.abs(steps[1:]) > _FEWEST_TICKS * tick, 1.001 * tick, 0) + 1e-6 * np.abs(steps[1:])
    same = (np.abs(np.diff(steps)) <= slack) & (steps[1:] != 0)
    edges = np.flatnonzero(np.diff(np.r_[False, same, False])).reshape(-1, 2)
    return [range(first, last + 1) for first, last in edges if last - first + 1 >= LONG_RUN]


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
            None,
            _mend(f"Drop these {stop - start:,} rows", name, index[start], index[stop - 1]),
        )
        for start, stop in edges.reshape(-1, 2)
        if stop - start >= shortest
    ]

"""Prices that do not move: thin trading, and runs of one repeated return."""

from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import CONSTANT_VARIANCE, NORMAL_ERRORS, TRADED_DAYS, WEEKLY, Caution, Remedy
from volcore.dates import dates_of, place

THIN_ZEROS = 0.1  # the share of zero returns above which a market is thin
FEWEST_MOVES = 30
NEARLY = 0.01  # A price dragged down a spreadsheet rises in equal steps, so its returns drift a little.
LONG_RUN, LONG_HALT = 8, 20  # repeated returns in a row, and zeros in a row, that chance does not explain
_SHORTEST_RUN, _MOST_RUNS = 4, 50


def is_thin(values: np.ndarray) -> bool:
    return bool(np.mean(values == 0) > THIN_ZEROS)


def hardly_moves(values: np.ndarray) -> bool:
    """Whether too few returns differ from zero for any model of changing volatility."""
    return bool(np.count_nonzero(values) < min(FEWEST_MOVES, len(values) / 2))


def runs(values: np.ndarray, shortest: int = _SHORTEST_RUN) -> list[range]:
    """The positions of each stretch of equal or nearly equal returns."""
    same = np.abs(np.diff(values)) <= NEARLY * np.abs(values[1:])
    edges = np.flatnonzero(np.diff(np.r_[False, same, False])).reshape(-1, 2)
    return [range(first, last + 1) for first, last in edges[edges[:, 1] - edges[:, 0] + 1 >= shortest]]


def suspect_runs(values: np.ndarray) -> list[range]:
    """Runs that look filled in. A thin market's zeros are its nature, and are not among them."""
    halt = np.inf if is_thin(values) else LONG_HALT
    return [run for run in runs(values, LONG_RUN) if values[run[0]] != 0 or len(run) >= halt]


def stale_warnings(returns: pd.Series) -> list[Caution]:
    values, found = returns.to_numpy(), []
    if is_thin(values):
        found.append(_thin(values))
    if suspects := suspect_runs(values):
        text, remedies = _repeats(returns, suspects)
        effect = "A model takes that for a spell with no risk, and may fail or forecast too little."
        found.append(Caution(f"{text} {effect}", "repeated_returns", *remedies))
    return found


def collapse_cause(returns: pd.Series, variance: np.ndarray) -> Caution:
    """Why a fitted `variance`, which has a value for each return, fell to almost zero, and what to try."""
    values, lowest = returns.to_numpy(), int(np.argmin(np.nan_to_num(variance, nan=np.inf)))
    opening = "The fitted volatility collapses to almost zero, so the fit is unusable."
    # The variance is least at the end of a run, or just after it.
    there = [run for run in runs(values) if run.start <= lowest <= run.stop]
    if is_thin(values) and not any(values[run[0]] for run in there):
        cause = f"The cause is unchanged prices: {_zeros(values)}"
        if halts := [run for run in runs(values) if values[run[0]] == 0]:
            longest = max(halts, key=len)
            cause += f", {len(longest):,} of them in a row {_span(returns.index, longest)}"
        return Caution(f"{opening} {cause}.", "collapsed", *_thin(values).remedies)
    if suspects := sorted({*there, *suspect_runs(values)}, key=lambda run: run.start):
        text, remedies = _repeats(returns, suspects)
        return Caution(f"{opening} {text}", "collapsed", *remedies, NORMAL_ERRORS)
    text = f"{opening} It is lowest at {place(returns.index[lowest])}: check the data there."
    return Caution(f"{text} Try normal errors or another period.", "collapsed", NORMAL_ERRORS, WEEKLY)


def _zeros(values: np.ndarray) -> str:
    return f"{min(np.mean(values == 0), 0.99):.0%} of the returns are exactly zero"


def _thin(values: np.ndarray) -> Caution:
    if hardly_moves(values):
        text = (
            f"This series hardly trades: only {np.count_nonzero(values):,} of its {len(values):,} returns "
            "are not exactly zero. No model of changing volatility can be estimated from so few, at any "
            "frequency. Use a constant variance, or a series that trades more, such as its market's index."
        )
        return Caution(text, "thin", CONSTANT_VARIANCE)
    text = (
        f"This series is thinly traded: {_zeros(values)}. Fat-tailed errors such as t mistake those for "
        "calm, so such a fit may fail or misjudge the tails. Keep only the days when the price moved, "
        "or use weekly returns or normal errors."
    )
    return Caution(text, "thin", TRADED_DAYS, WEEKLY, NORMAL_ERRORS)


def _span(index: pd.Index, run: range) -> str:
    return f"from {place(index[run[0]])} to {place(index[run[-1]])}"


def _repeats(returns: pd.Series, found: list[range]) -> tuple[str, list[Remedy]]:
    """A sentence on the longest run, and the remedy that leaves them all out if enough would remain."""
    longest = max(found, key=len)
    value = returns.iloc[longest[0]]
    text = f"The {len(longest):,} returns {_span(returns.index, longest)} are all " + (
        f"about {value:.3g}, as when a cell is dragged down, a gap is filled in or a price limit binds."
        if value
        else "zero, as when trading is suspended."
    )
    if len(found) > 1:
        text += f" There are {len(found):,} such runs, the first {_span(returns.index, found[0])}."
    count, dates = sum(map(len, found)), dates_of(returns.index)
    if len(found) > _MOST_RUNS or len(returns) - count < FEWEST_MOVES:
        return text, []

    def label(at: int) -> Any:
        return returns.index[at : at + 1].tolist()[0] if dates is None else place(dates[at])

    omit = tuple((label(run[0]), label(run[-1])) for run in found)
    return text, [Remedy(f"Leave out these {count:,} rows", data={"omit": omit})]

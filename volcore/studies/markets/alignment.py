"""Markets with different holidays, first dates and closing hours, on the dates that they share."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import WEEKLY, Caution
from volcore.dates import dates_of
from volcore.errors import InputError
from volcore.inputs import as_numbers, check_dates, place
from volcore.reading import Dataset
from volcore.reading.frequency import infer
from volcore.studies.panel import check_invertible, limiting_series, named, shared_dates
from volcore.wording import count

MAX_MARKETS = 50
SAME = 0.9999  # a correlation that only a copy reaches, however it was rounded
MANY_LOST = 0.2  # of the rows
BEHIND = 10  # periods, after which a last value is no longer "now"
# A correlation with another market's previous return, and its t-ratio, that point to different closing hours
LAGGED, LAGGED_T = 0.1, 4.0


@dataclass(frozen=True, eq=False)
class Aligned:
    table: pd.DataFrame
    note: str  # the shared dates, and what sharing them cost
    warnings: tuple[Caution, ...]
    daily: bool  # as far as can be told


def as_markets(given: Any) -> Dataset | pd.DataFrame:
    """A dataset as it is, and anything else as a table of numbers. Too many markets are refused at once."""
    try:
        table = given.table if isinstance(given, Dataset) else pd.DataFrame(given)
        values = as_numbers(table.to_numpy(na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"Give a table of numbers, with a column a market ({error}).") from error
    if table.shape[1] < 2:
        raise InputError(f"At least two markets are needed, a column each, and there is {table.shape[1]}.")
    if table.shape[1] > MAX_MARKETS:
        raise InputError(
            f"There are {table.shape[1]:,} series, and the limit is {MAX_MARKETS}. Choose fewer."
        )
    if not table.columns.is_unique:
        raise InputError(f"{named(table.columns[table.columns.duplicated()].unique())} is listed twice.")
    if (infinite := np.isinf(values).any(axis=0)).any():
        raise InputError(f"{named(table.columns[infinite])} has infinite values. Drop or correct them.")
    return given if isinstance(given, Dataset) else pd.DataFrame(values, table.index, table.columns)


def names_of(markets: Dataset | pd.DataFrame) -> list[Any]:
    return list(markets.table if isinstance(markets, Dataset) else markets)


def is_daily(data: Dataset) -> bool:
    """Undated rows count as days if there are about that many a year."""
    return data.frequency in ("daily", "undated") and "weekly" in data.frequencies


def align(markets: Dataset | pd.DataFrame, names: list[Any] | None = None) -> Aligned:
    """A dataset's returns are taken after its prices are aligned. A table can only lose its broken rows."""
    names = names or names_of(markets)
    whole = (markets.table if isinstance(markets, Dataset) else markets)[names].dropna(how="all")
    shared = shared_dates(whole)
    if isinstance(markets, Dataset):
        table, period = markets.aligned_returns(names), markets.period
        daily = is_daily(markets)
    else:
        table, period = whole.dropna(), "row"
        check_dates(table.iloc[:, 0], "rows")
        dates = dates_of(table.index)
        daily = dates is None or infer(dates)[0] == "daily"
    _check_distinct(table)
    first, last = map(place, table.index[[0, -1]])
    note = f"The {len(names)} markets share {count(len(table), period)}, from {first} to {last}."
    lost, warnings = len(whole) - len(shared), []
    gaps = int(np.ptp(np.flatnonzero(whole.notna().all(axis=1)))) + 1 - len(shared)
    if lost:
        causes = {"to holidays and other gaps": gaps, "to different first or last dates": lost - gaps}
        why = ", and ".join(f"{number:,} {cause}" for cause, number in causes.items() if number)
        note += f" Aligning them cost {lost:,} of {count(len(whole), period)}: {why}."
    if lost > MANY_LOST * len(whole):
        text = f"{lost / len(whole):.0%} of the {period}s are lost, as some market lacks each of them."
        warnings.append(Caution(f"{text} {limiting_series(whole)}", "dates_lost"))
    ends = whole.notna().iloc[::-1].to_numpy().argmax(axis=0)  # in rows before the last
    if ends.max() > BEHIND:
        early = whole.columns[ends == ends.max()]
        text = (
            f"The data for {named(early)} end well before {place(whole.index[-1])}, so “now” is {last}, "
            "and forecasts start from there."
        )
        warnings.append(Caution(text, "ends_early"))
    if gaps and not isinstance(markets, Dataset):
        text = (
            f"{count(gaps, 'row')} with a gap had to be dropped, so the next row's returns may cover "
            "different spans. Align prices first: give the Dataset itself, or its aligned_returns()."
        )
        warnings.append(Caution(text, "unaligned"))
    return Aligned(table, note, tuple(warnings), daily)


def varying(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, table.std() > 1e-10 * table.abs().max()]


def _check_distinct(table: pd.DataFrame) -> None:
    table = varying(table)
    rows, markets = table.shape
    if rows <= markets + 1:
        raise InputError(
            f"The series share too few dates: {rows}, and {markets} markets need at least {markets + 2}. "
            "Choose fewer markets, a longer period or a higher frequency."
        )
    if markets < 2:
        return
    covariance = np.cov(table.to_numpy().T)
    spread = np.sqrt(np.diag(covariance))
    for first, second in np.argwhere(np.triu(np.abs(covariance) > SAME * np.outer(spread, spread), 1)):
        raise InputError(
            f"{named(table.columns[[first, second]])} are duplicates: one is a copy of the other, or nearly "
            "so. Drop one of them."
        )
    check_invertible(pd.DataFrame(covariance, table.columns, table.columns))


def closing_hours(shocks: pd.DataFrame) -> list[Caution]:
    """A market that closes earlier meets part of the other's news a day late. `shocks` are standardised."""
    z = (shocks - shocks.mean()).to_numpy()
    z = z / z.std(axis=0)
    products = z[1:].T @ z[:-1]
    lagged, t = products / len(z), products / np.sqrt(z[1:].T ** 2 @ z[:-1] ** 2)
    lagged[(t < LAGGED_T) | np.eye(len(t), dtype=bool)] = 0
    follower, leader = np.unravel_index(lagged.argmax(), lagged.shape)
    if lagged[follower, leader] < LAGGED:
        return []
    text = (
        f"{shocks.columns[follower]} follows the previous day of {shocks.columns[leader]} (correlation "
        f"{lagged[follower, leader]:.2f}), as if it closed earlier. Different closing hours understate daily "
        "correlation. Weekly returns suffer far less."
    )
    return [Caution(text, "closing_hours", WEEKLY)]

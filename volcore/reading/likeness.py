"""What a column of numbers is like. Each function takes values in time order, with NaN for a gap."""

import numpy as np

from volcore.inputs import Array
from volcore.reading.numeric_dates import is_packed, runs_on, without_point

FEWEST = 10  # rows that can show anything
_COUNTING_SHARE = 0.7  # of a counter's steps that are by one: the index of a filtered table has holes
_LEAP = 0.15  # a median change in the logarithm that few prices have
_SCATTERING = 1.7  # the variance of two steps over that of one: 2 for a price, 1 for independent draws
_COPIED_SHARE, _LONGEST_LAG = 0.8, 5
_NEARER = 0.7
_ENCLOSED_SHARE = 0.97


def typical(differences: Array) -> float:
    """The median size, or NaN if there are too few."""
    sizes = np.abs(differences[np.isfinite(differences)])
    return float(np.median(sizes)) if len(sizes) >= FEWEST // 2 else np.nan


def correlation(one: Array, other: Array) -> float:
    """Of the signs, so that no outlier has a say."""
    agree = np.sign(one * other)
    agree = agree[np.abs(agree) == 1]
    return float(agree.mean()) if len(agree) >= FEWEST else np.nan


def is_level(values: Array) -> bool:
    return bool((values < 0).mean() < 0.05)


def leaps(values: Array) -> bool:
    return typical(np.diff(np.log(values[values > 0]))) > _LEAP


def is_counter(values: Array) -> bool:
    """Row numbers, or any numbers in equal steps."""
    steps = np.diff(values)
    if len(steps) < 2 or not steps.any():
        return False
    if not (values % 1).any() and max((steps == 1).mean(), (steps == -1).mean()) > _COUNTING_SHARE:
        return True
    if len(steps) < FEWEST or np.ptp(steps) >= 0.05 * np.abs(steps).min():
        return False
    early, late = map(np.mean, np.array_split(steps, 2))
    return bool(abs(late / early - 1) < 0.002)  # interest compounds, and a counter does not


def is_years(values: Array) -> bool:
    """1980.1, 1980.25 or 1980.0027, rising: each year has as many rows as the next, or a great many."""
    steps = np.diff(values)
    if len(values) < FEWEST or not (1500 < values[0] < 2200 and (steps > 0).all()):
        return False
    years = np.unique(values.astype(int), return_counts=True)[1][1:-1]
    even = len(years) > 1 and np.ptp(years) <= 0.05 * years.max() and years.max() > 1
    return bool(even or np.median(steps) < 1 / 50)


def is_dates(values: Array) -> bool:
    if len(values) < FEWEST:
        return False
    if is_years(values) or is_years(values[::-1]):
        return True
    months = 190_000 < values.min() < values.max() < 210_000 and np.isin(values % 100, range(1, 13)).all()
    return (months and runs_on(values)) or is_packed(without_point(values))


def is_volume(values: Array, named: bool) -> bool:
    """Counts that leap from row to row and fall back, as no price does."""
    counts = len(values) > 20 and not (values % 1).any() and np.median(values) > 100
    if values.min() < 0 or not (counts or named) or not leaps(values):
        return False
    logs = np.log(values[values > 0])
    return named or bool(np.var(logs[2:] - logs[:-2]) < _SCATTERING * np.var(np.diff(logs)))


def lag(late: Array, early: Array) -> int:
    """By how many rows one column repeats another, or 0. Rows that do not move would match at any lag."""
    for rows in range(1, min(_LONGEST_LAG, len(late) - FEWEST) + 1):
        own, now, before = late[rows:], early[rows:], early[:-rows]
        moved = np.isfinite(own + now + before) & (now != before)
        if moved.sum() >= FEWEST and (own == before)[moved].mean() > _COPIED_SHARE:
            return rows
    return 0


def opens(first: Array, close: Array) -> bool:
    """An open is nearer to the close before it than a close is to the open before it."""
    return typical(first[1:] - close[:-1]) < _NEARER * typical(close[1:] - first[:-1])


def encloses(high: Array, low: Array, values: Array) -> bool:
    known = (high > 0) & (low > 0) & np.isfinite(values)
    return known.sum() >= FEWEST and ((low <= values) & (values <= high))[known].mean() >= _ENCLOSED_SHARE


def swapped(stamps: np.ndarray) -> np.ndarray:
    """With day and month exchanged wherever that gives a date."""
    years, months, days = (stamps.astype(f"datetime64[{unit}]") for unit in "YMD")
    month, day = (months - years).astype(int), (days - months).astype(int)
    other = (years + day.astype("timedelta64[M]")) + month.astype("timedelta64[D]") + (stamps - days)
    return np.where(day < 12, other, stamps)

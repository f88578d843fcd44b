"""Open, high, low and close under unknown names or none, found by how they enclose each other."""

from itertools import permutations

import numpy as np

from volcore.inputs import Array
from volcore.reading.grid import Column
from volcore.reading.likeness import encloses, leaps, opens
from volcore.reading.numbers import Numbers
from volcore.reading.words import says


def find_bars(columns: list[Column], numbers: Numbers, order: np.ndarray) -> dict[str, Column]:
    """The column of each part of a bar, or nothing. `order` sorts the rows by series and time."""
    if not 3 <= len(columns) <= 12 or len(order) < 10:
        return {}
    sample = {column: numbers.parsed(column).values[order[-2000:]] for column in columns}
    # A change or a volume may stand between the prices.
    levels = [column for column, values in sample.items() if _is_level(values)]
    for parts in (("open", "high", "low", "close"), ("high", "low", "close")):
        for start in range(len(levels) - len(parts) + 1):
            for found in permutations(levels[start : start + len(parts)]):
                if _may_close(found[-1]) and _is_bar(np.array([sample[column] for column in found])):
                    return dict(zip(parts, found, strict=True))
    return {}


def _is_level(values: Array) -> bool:
    return (values > 0).sum() > max(9, 9 * (values < 0).sum()) and not leaps(values)


def _may_close(column: Column) -> bool:
    return (column.role, column.stem) not in (("open", ""), ("aside", "")) and not says(column.header, "mid")


def _is_bar(parts: Array) -> bool:
    """Early history often has the close in every column, which shows nothing."""
    *first, high, low, last = parts[:, np.isfinite(parts).all(axis=0) & (np.ptp(parts, axis=0) > 0)]
    if not all(encloses(high, low, part) for part in (*first, last)):
        return False
    overlapping = ((low[1:] <= high[:-1]) & (high[1:] >= low[:-1])).mean() > 0.5
    # Separate series keep their order, and an open follows the close before it. So does a bar's middle.
    early = first[0] if first else (high + low) / 2
    crossing = 0.1 < (last > early).mean() < 0.9
    narrow = np.median(high - low) < 8 * np.abs(np.diff(last)).mean()
    return bool(overlapping and crossing and opens(early, last) and narrow)

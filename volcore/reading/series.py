"""Columns of values to series on their own calendars: what is dropped, and what is refused."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import Array, listed, place
from volcore.reading.columns import Pick
from volcore.reading.grid import Ints, matches
from volcore.reading.meaning import missing_codes
from volcore.reading.numbers import Numbers
from volcore.reading.options import Log, Options
from volcore.reading.shapes import MISSING


@dataclass(frozen=True)
class Series:
    name: str
    pick: Pick
    rows: Ints  # rows of the table, in time order
    labels: np.ndarray
    values: Array

    def only(self, keep: np.ndarray) -> "Series":
        return replace(self, rows=self.rows[keep], labels=self.labels[keep], values=self.values[keep])

    def relabelled(self, labels: np.ndarray) -> "Series":
        return replace(self, labels=labels).only(np.argsort(labels, kind="stable"))

    @property
    def dated(self) -> bool:
        return self.labels.dtype.kind == "M"

    def index(self) -> pd.Index:
        return pd.Index(self.labels, name="Date" if self.dated else "Row")


def read_values(pick: Pick, numbers: Numbers, log: Log) -> Array:
    """NaN where there is no value. Anything but an ordinary marker of that is reported."""
    column, lines = pick.column, numbers.lines
    values = numbers.values(column)
    values[missing_codes(values)] = np.nan
    odd = np.flatnonzero(np.isnan(values) & (column.kinds > MISSING))
    if not len(odd):
        return values
    garbled = odd[matches(column.text.take(odd), r"^[^-]?\d")]
    if len(garbled) > max(3, 0.2 * len(values)):
        raise InputError(
            f"{len(garbled):,} cells of '{column.name}' are not numbers, such as '{column.cell(garbled[0])}' "
            f"in row {lines[garbled[0]]}. Correct them, or choose another column.",
            "value_column",
        )
    log.dropped += [(int(lines[row]), f"'{column.cell(row)}' is not a value of {column.name}") for row in odd]
    return values


def positive(series: Series, lines: Ints, drop: bool | None, log: Log) -> Series:
    bad = series.values <= 0
    if not bad.any():
        return series
    if not drop:
        where = [f"{series.values[at]:g} {_where(series, at, lines)}" for at in np.flatnonzero(bad)[:5]]
        more = f", and {bad.sum() - 5:,} more" if bad.sum() > 5 else ""
        raise InputError(
            f"Prices must be positive, but {series.name} is zero or negative: {', '.join(where)}{more}. "
            "Drop those prices, or say that the numbers are returns.",
            "drop_nonpositive",
        )
    log.guesses["drop_nonpositive"] = True
    log.dropped += [
        (int(line), f"The price of {series.name} is not positive") for line in lines[series.rows[bad]]
    ]
    return series.only(~bad)


def once_a_date(series: Series, lines: Ints, options: Options, log: Log) -> Series:
    """First and last mean the order of the file."""
    again = series.labels[1:] == series.labels[:-1]
    if not again.any():
        return series
    clash = np.flatnonzero(again & (series.values[1:] != series.values[:-1]))
    if len(clash) and not options.duplicates:
        where = [
            f"{place(pd.Timestamp(series.labels[at]))} (rows {listed(lines[series.rows[at : at + 2]])})"
            for at in clash[:5]
        ]
        more = f", and {len(clash) - 5:,} more" if len(clash) > 5 else ""
        raise InputError(
            f"Dates are repeated with different values of {series.name}: {', '.join(where)}{more}. Keep the "
            "first or the last of each, or choose the column that tells series apart.",
            "duplicates",
        )
    if options.duplicates:
        log.guesses["duplicates"] = options.duplicates
    extra = np.r_[again, False] if options.duplicates == "last" else np.r_[False, again]
    log.dropped += [(int(line), "The date is repeated") for line in lines[series.rows[extra]]]
    return series.only(~extra)


def bars_of(series: Series, parts: dict[str, Array], log: Log) -> pd.DataFrame | None:
    """Open, high, low and close on the basis of the series itself; NaN where a bar makes no sense."""
    own = {part: values.take(series.rows) for part, values in parts.items()}
    for values in own.values():
        values[values <= 0] = np.nan
    # Rounding, and settlement prices, leave a close a little outside the range now and then.
    broken = (
        (own["high"] < own["low"]) | (own["close"] > 1.05 * own["high"]) | (own["close"] < 0.95 * own["low"])
    )
    usable = np.isfinite(own["high"] + own["low"] + own["close"]) & ~broken
    if not usable.any() or broken.mean() > 0.2:
        log.notes.append(f"The highs and lows of {series.name} do not fit its prices, and were left out.")
        return None
    factor = np.where(broken, np.nan, series.values / own["close"])
    bars = {part: values * factor for part, values in own.items() if np.isfinite(values).any()}
    return pd.DataFrame(bars | {"close": series.values}, index=series.index(), copy=False)


def _where(series: Series, at: int, lines: Ints) -> str:
    row = f"row {lines[series.rows[at]]}"
    return f"on {place(pd.Timestamp(series.labels[at]))} ({row})" if series.dated else f"in {row}"

"""Which columns give the time of each row: as text, as numbers, or in parts."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from volcore.errors import InputError
from volcore.inputs import listed
from volcore.reading import dates
from volcore.reading.dates import Stamps, calendar
from volcore.reading.grid import Column, matches
from volcore.reading.layout import Table
from volcore.reading.numbers import Parsed
from volcore.reading.numeric_dates import (
    UNREAD_NAMED,
    UNREAD_UNNAMED,
    NumericDates,
    calendar_role,
    is_packed,
    runs_on,
    without_point,
)
from volcore.reading.options import Log, Options
from volcore.reading.shapes import DATE, DATELIKE, NUMBER, TEXT, TIME
from volcore.reading.words import CALENDAR_ROLES, fold, month_of


class Timeline(NamedTuple):
    stamps: Stamps
    columns: list[Column]


def find_timeline(table: Table, options: Options, log: Log) -> Timeline | None:
    if options.date_column is False:
        log.guesses["date_column"] = False
        return None
    given = table.named(options.date_column, "date_column") if options.date_column else []
    found = _from_parts(given or table.columns, bool(given)) if not table.of_type(DATE) or given else None
    for column in [] if found else given[:1] or _candidates(table):
        stamps = read_dates(column, table, options, log, sure=bool(given))
        if stamps is not None:
            found = Timeline(stamps, [column])
            break
    if found is None:
        _refuse_unread_dates(table, given)
        log.guesses["date_column"] = False
        return None
    found = _with_times(found, table)
    names = [column.name for column in found.columns]
    log.guesses["date_column"] = names[0] if len(names) == 1 else names
    return found


def _candidates(table: Table) -> list[Column]:
    """Written dates first. Of several, those that tell most rows apart: not an expiry or a download date."""
    written = table.of_type(DATE)
    if len(written) > 1:
        counts = {column.name: pc.count_distinct(column.text).as_py() for column in written}
        most = max(counts.values())
        written.sort(key=lambda c: (counts[c.name] < most / 2, c.role != "date" or bool(c.stem)))
    numeric = table.of_type(NUMBER)
    named = [column for column in numeric if calendar_role(column) in CALENDAR_ROLES or _timed(column)]
    if written and named and pc.count_distinct(written[0].text).as_py() == 1:
        return named + written
    unnamed = [c for c in [*numeric[:10], *numeric[10:][-1:]] if not c.role]
    return written + (named + unnamed if len(numeric) > 1 else [])


def _timed(column: Column) -> bool:
    """'Open time' names a time, not an open."""
    return fold(column.header).endswith(("time", "date"))


def read_dates(column: Column, table: Table, options: Options, log: Log, sure: bool = True) -> Stamps | None:
    if table.types[column.name] != NUMBER:
        return _from_text(column, table, options, log)
    values = without_point(Parsed(column).values)
    if (values > 1e5).mean() > 0.5:  # among days or months, a bare year heads a summary
        values = np.where((values > 1500) & (values < 2200), np.nan, values)
    named = sure or calendar_role(column) in CALENDAR_ROLES or _timed(column)
    finite = values[np.isfinite(values)]
    # "Data" heads dates in some languages and prices in English.
    plausible = sure or runs_on(finite) or (named and not (finite % 1).any() and len(finite) > 1)
    if column.shapes[0][0] in ("0.0000", "00.0000") and runs_on((finite % 1).round(4)):  # 01.2024
        named = named or bool(np.ptp(finite) > 10 and np.abs(finite % 1 - 0.2).max() < 0.02)
        plausible |= named
    if not len(finite) or finite.min() < 0 or not (plausible or is_packed(finite)):
        return None
    if (reading := NumericDates(values, column, table, named).read(options, log)) is None:
        return None
    stamps, how = reading
    if np.isnat(stamps[np.isfinite(values)]).mean() > (UNREAD_NAMED if named else UNREAD_UNNAMED):
        return None
    log.notes.append(f"The numbers in '{column.name}' were read as dates ({how}).")
    return np.where(np.isfinite(values), stamps, dates.NOT_A_TIME)


def _from_text(column: Column, table: Table, options: Options, log: Log) -> Stamps | None:
    parts = dates.parts_of(column)
    stamps = dates.resolve(parts, column, table.lines, options, log)
    if "H" in parts:
        stamps = stamps + dates.clock(parts)
    written = (column.kinds == DATE) & (parts["y"] + parts["loose"] + parts["short"] > 0)  # not a summary
    if not written.any() or np.isnat(stamps[written]).mean() > 0.25:
        return None
    if "O" in parts:
        offsets = (60 * parts["O"] + parts["P"]).astype("timedelta64[m]")
        local, days = len(np.unique(stamps)), len(np.unique(stamps.astype("datetime64[D]")))
        if 2 * days < local < len(np.unique(stamps - offsets)):  # the hour that repeats when summer time ends
            log.notes.append("Times are given in winter time throughout, since local times repeat.")
            return stamps - offsets + offsets[written].min()
    return stamps


def _whole(column: Column) -> np.ndarray:
    return np.clip(np.nan_to_num(Parsed(column).values), -1, 1e9).astype(np.int64)


def _from_parts(columns: list[Column], given: bool) -> Timeline | None:
    """Year, month and day in columns of their own."""
    parts = {calendar_role(column): column for column in reversed(columns)}
    if named := _beside_month_names(columns):
        parts = named | {role: parts[role] for role in ("year", "day") if role in parts}
    elif given and len(columns) > 1 and "year" not in parts and (columns[0].kinds == NUMBER).any():
        parts = dict(zip(("year", "month", "day"), columns, strict=False))
    elif not given and len(columns) > 3 and not any(column.header for column in columns):
        year, month, day = (_whole(column) for column in columns[:3])
        if year.min() > 1800 and year.max() < 2200 and runs_on(year * 12.0 + month + day / 32):
            daily = (Parsed(columns[2]).values == day).all() and day.max() <= 31
            parts = dict(zip(("year", "month", "day")[: 2 + daily], columns, strict=False))
    if "year" not in parts or not parts.keys() & {"month", "quarter", "week"}:
        return None
    year = _whole(parts["year"])
    if not parts.keys() & {"month", "quarter"}:
        stamps = dates.iso_weeks(year, _whole(parts["week"]))
        return None if np.isnat(stamps).any() else Timeline(stamps, [parts["year"], parts["week"]])
    if "month" not in parts:
        stamps = calendar(year, 3 * _whole(parts["quarter"]) - 2)
        return None if np.isnat(stamps).any() else Timeline(stamps, [parts["year"], parts["quarter"]])
    if not (month := _whole(parts["month"])).any():
        month = np.array([month_of(name) for name in parts["month"].text.to_pylist()])
    day = _whole(parts["day"]) if "day" in parts else np.ones_like(year)
    stamps = calendar(dates.full_years(year, month > 0), month, day)
    used = [parts[role] for role in ("year", "month", "day") if role in parts]
    return Timeline(stamps, used) if np.isnat(stamps).mean() < UNREAD_NAMED else None


def _beside_month_names(columns: list[Column]) -> dict[str, Column]:
    """Under any header, a column of months' names and the years and days near it."""
    for at, column in enumerate(columns[:10]):
        if len(column.rows) < 2 or not all(map(month_of, column.text[:50].to_pylist())):
            continue
        parts = {"month": column}
        for other in columns[max(at - 2, 0) : at + 3]:
            values = Parsed(other).values
            full = 1800 < values.min() <= values.max() < 2200
            short = values.max() < 100 and 0 < (np.diff(values) != 0).sum() < len(values) / 8
            if (values % 1 == 0).all() and (full or (short and column.cell(0) != column.cell(1))):
                parts.setdefault("year", other)
            elif np.isin(values, range(1, 32)).all() and np.ptp(values) > 20 and other.role in ("", "day"):
                parts.setdefault("day", other)
        return parts if "year" in parts else {}
    return {}


def _with_times(found: Timeline, table: Table) -> Timeline:
    """Adds the time of day from a column of its own."""
    stamps, used = found.stamps, list(found.columns)
    if dates.has_times(stamps):
        return found
    others = [column for column in table.of_type(TIME, NUMBER) if column not in used]
    for column in others:
        role = calendar_role(column)
        if table.types[column.name] == TIME:
            return Timeline(stamps + dates.clock(dates.parts_of(column)), [*used, column])
        if role in ("time", "hour", "minute") and (n := _whole(column)).max() < 240000:
            scale = 100 if role == "minute" else 10**4 if n.max() <= 24 else 100 if n.max() <= 2400 else 1
            if not np.isnat(times := dates.clock_of_digits(n * scale)).any():
                stamps, used = stamps + times, [*used, column]
    return Timeline(stamps, used)


def _refuse_unread_dates(table: Table, given: list[Column]) -> None:
    """Reading on without them would get a file that runs newest first backwards."""
    for column in given or table.of_type(TEXT, DATE, NUMBER):
        if table.types[column.name] == NUMBER and not given:
            values = Parsed(column).values
            finite = values[np.isfinite(values)]
            unread = (
                calendar_role(column) == "date"
                and len(table.of_type(NUMBER)) > 1
                and (np.diff(finite) < 0).any()
            )
        else:
            digits = matches(column.text, DATELIKE)
            varied = pc.count_distinct(column.text).as_py() > len(digits) / 2
            unread = (
                table.types[column.name] == DATE
                or calendar_role(column) == "date"
                or (column is table.columns[0] and varied and digits.mean() > 0.9)
            )
        if given or unread:
            examples = [f"'{column.cell(row)}' in row {line}" for row, line in enumerate(table.lines[:2])]
            raise InputError(
                f"The dates in '{column.name}' cannot be read, such as {listed(examples)}. Write them like "
                "2024-12-31, or choose another date column, or none.",
                "date_column",
            )

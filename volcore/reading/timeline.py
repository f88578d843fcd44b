"""Which columns give the time of each row: as text, as numbers, or in parts."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from volcore.errors import InputError
from volcore.inputs import Array
from volcore.reading.dates import (
    NOT_A_TIME,
    Parts,
    Stamps,
    calendar,
    clock,
    full_years,
    has_times,
    parts_of,
    resolve,
)
from volcore.reading.grid import Column, matches
from volcore.reading.layout import Table
from volcore.reading.numbers import Parsed
from volcore.reading.options import Log, Options, listed
from volcore.reading.shapes import DATE, DATELIKE, NUMBER, TEXT, TIME
from volcore.reading.words import CALENDAR_ROLES, MONTHS, fold, label

_EPOCHS = {
    "1899-12-30": "Excel serial numbers",
    "1960-01-01": "days since 1960, as in SAS and Stata",
    "1970-01-01": "days since 1970, as in R",
}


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
        log.notes.append("There are no dates, so the rows are taken to run from oldest to newest.")
        return None
    found = _with_times(found, table)
    names = [column.name for column in found.columns]
    log.guesses["date_column"] = names[0] if len(names) == 1 else names
    return found


def _role(column: Column) -> str:
    found = label(column.header)
    return found.role if not found.stem or found.role in ("date", "time") else ""


def _candidates(table: Table) -> list[Column]:
    """Written dates first. Of several, those that tell most rows apart: not an expiry or a download date."""
    written = table.of_type(DATE)
    if len(written) > 1:
        counts = {column.name: pc.count_distinct(column.text).as_py() for column in written}
        most = max(counts.values())
        written.sort(key=lambda c: (counts[c.name] < most / 2, _role(c) != "date" or bool(c.stem)))
    numeric = table.of_type(NUMBER)
    named = [column for column in numeric if _role(column) in CALENDAR_ROLES or _timed(column)]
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
    values = Parsed(column).values
    named = sure or _role(column) in CALENDAR_ROLES or _timed(column)
    known = values[np.isfinite(values)]
    # "Data" heads dates in some languages and prices in English.
    plausible = sure or _runs_on(known) or (named and not (known % 1).any() and len(known) > 1)
    plausible |= named and column.shapes[0][0] in ("0.0000", "00.0000") and _runs_on((known % 1).round(4))
    if not len(known) or known.min() < 0 or not (plausible or _packed(known)):
        return None
    stamps, how = _from_numbers(np.nan_to_num(values), known, column, table, named, options, log)
    if stamps is None or np.isnat(stamps[np.isfinite(values)]).mean() > (0.1 if named else 0.02):
        return None
    log.notes.append(f"The numbers in '{column.name}' were read as dates ({how}).")
    return np.where(np.isfinite(values), stamps, NOT_A_TIME)


def _from_text(column: Column, table: Table, options: Options, log: Log) -> Stamps | None:
    parts = parts_of(column)
    stamps = resolve(parts, column, table.lines, options, log)
    if "H" in parts:
        stamps = stamps + clock(parts)
    written = column.kinds == DATE
    if not written.any() or np.isnat(stamps[written]).mean() > 0.25:
        return None
    if "O" in parts:
        offsets = (60 * parts["O"] + parts["P"]).astype("timedelta64[m]")
        local, days = len(np.unique(stamps)), len(np.unique(stamps.astype("datetime64[D]")))
        if 2 * days < local < len(np.unique(stamps - offsets)):  # the hour that repeats when summer time ends
            log.notes.append("Times are given in winter time throughout, since local times repeat.")
            return stamps - offsets + offsets[written].min()
    return stamps


def _runs_on(values: Array) -> bool:
    """Dates move one way, as prices do not."""
    steps = np.diff(values)
    ahead, back = (steps > 0).sum(), (steps < 0).sum()
    return bool(ahead + back > 1 and min(ahead, back) <= 0.05 * (ahead + back))


def _packed(values: Array) -> bool:
    """Whether numbers such as 240131 or 31012024 are dates that run on, in some order of their parts."""
    if len(values) < 10 or not 1e4 < values.max() < 1e8 or (values % 1).any():
        return False
    n, size = values[:2000].astype(np.int64), 10**4 if values.max() > 1e6 else 100
    a, b, c = n // size // 100, n // size % 100, n % size
    readings = (calendar(full_years(y, True), m, d) for y, m, d in ((a, b, c), (c, b, a), (c, a, b)))
    return any(not np.isnat(days).any() and _runs_on(days.astype(float)) for days in readings)


def _from_numbers(
    values: Array, known: Array, column: Column, table: Table, named: bool, options: Options, log: Log
) -> tuple[Stamps | None, str]:
    middle, whole = np.median(known), bool((known % 1 == 0).all())
    n = np.minimum(values, 9e18).astype(np.int64)
    for scale in (1, 10**2, 10**4, 10**6) if whole else ():
        if 1500_00_00 * scale < middle < 2600_00_00 * scale:
            day, time = n // scale, n % scale * (10**6 // scale)
            stamps = calendar(day // 10**4, day // 100 % 100, day % 100) + clock(_clock_parts(time))
            if np.isnat(stamps[n > 0]).mean() < 0.1:
                return stamps, "year, month and day"
    steps = np.abs(np.diff(np.unique(known)))
    # 191201 and then 200101 are the firsts of months, not Januaries 89 years apart.
    if whole and 1500_00 < middle < 2200_00 and not (8900 in steps and _packed(known)):
        stamps = calendar(n // 100, n % 100, np.ones_like(n))
        if np.isnat(stamps[n > 0]).mean() < 0.02 and len(np.unique(n % 100)) <= 13:
            return stamps, "year and month"
    lengths = {len(shape) for shape in column.shapes[0] if set(shape) == {"0"}}
    if whole and (lengths - {5} == {6} or lengths - {7} == {8}) and (named or _packed(known)):
        size = 10**4 if 8 in lengths else 100
        parts: Parts = defaultdict(lambda: np.zeros_like(n))
        parts.update(a=n // size // 100, b=n // size % 100, c=n % size, loose=np.sign(n))
        if (np.minimum(parts["a"], parts["b"]) <= 12).all() and (parts["b"] <= 31).all():
            return resolve(parts, column, table.lines, options, log), "without separators"
    for unit in (1, 1e3, 1e6, 1e9):
        if 1e8 * unit < middle < 4e9 * unit and (named or middle > 6e8 * unit):
            micros = np.rint(np.minimum(values / unit, 1e11) * 1e3).astype(np.int64) * 1000
            return micros.astype("datetime64[us]"), "Unix time, in UTC"
    if 1500 < middle < 2200 and (whole or named):
        if (
            whole
            and (named or (steps == 1).all())
            and known.max() < 2200
            and _role(column) not in ("day", "time")
        ):
            return calendar(n, np.ones_like(n), np.ones_like(n)), "years"
        month = np.rint(values % 1 * 100)
        if not whole and np.allclose(month, values % 1 * 100, atol=1e-4):
            return calendar(n, month.astype(int), np.ones_like(n)), "year and month"
    if named and middle < 13 and column.shapes[0][0].endswith(".0000"):
        return calendar(np.rint(values % 1 * 1e4).astype(int), n, np.ones_like(n)), "month and year"
    # A counter starts near zero. Unnamed serials must also keep a market's or a month's rhythm.
    if known.min() > (3000 if named else 20_000) and known.max() < 75_000 and len(steps):
        rhythm = (whole or np.median(steps) < 1) and np.median(steps) <= 31 and (steps.max() > 1 or named)
        if named or (rhythm and column is table.of_type(NUMBER)[0] and len(known) > 5):
            seconds = np.rint(values * 86400).astype("timedelta64[s]")
            return _from_serials(seconds, values > 0)
    return None, ""


def _from_serials(seconds: np.ndarray, known: np.ndarray) -> tuple[Stamps, str]:
    """Programs count days from different starts. Only the right one keeps a market's weekends free."""
    readings = [(np.datetime64(start, "us") + seconds, how) for start, how in _EPOCHS.items()]
    for stamps, how in readings:
        days = stamps[known].astype("datetime64[D]")
        if len(np.unique(days.view(np.int64) % 7)) == 5 and np.is_busday(days).all():
            return (stamps, how) if days.max() <= np.datetime64("today") else readings[0]
    return readings[0]


def _clock_parts(hhmmss: np.ndarray) -> Parts:
    return {"H": hhmmss // 10**4, "M": hhmmss // 100 % 100, "S": hhmmss % 100, "f": 0}


def _whole(column: Column) -> np.ndarray:
    return np.clip(np.nan_to_num(Parsed(column).values), -1, 1e9).astype(np.int64)


def _from_parts(columns: list[Column], given: bool) -> Timeline | None:
    """Year, month and day in columns of their own."""
    parts = {_role(column): column for column in reversed(columns)}
    if given and len(columns) > 1 and "year" not in parts and (columns[0].kinds == NUMBER).any():
        parts = dict(zip(("year", "month", "day"), columns, strict=False))
    elif not given and len(columns) > 3 and not any(column.header for column in columns):
        year, month, day = (_whole(column) for column in columns[:3])
        if year.min() > 1800 and year.max() < 2200 and _runs_on(year * 12.0 + month + day / 32):
            daily = (Parsed(columns[2]).values == day).all() and day.max() <= 31
            parts = dict(zip(("year", "month", "day")[: 2 + daily], columns, strict=False))
    if "year" not in parts or not parts.keys() & {"month", "quarter"}:
        return None
    year = _whole(parts["year"])
    if "month" not in parts:
        stamps = calendar(year, 3 * _whole(parts["quarter"]) - 2, np.ones_like(year))
        return None if np.isnat(stamps).any() else Timeline(stamps, [parts["year"], parts["quarter"]])
    if not (month := _whole(parts["month"])).any():
        month = np.array([MONTHS.get(fold(name).rstrip("."), 0) for name in parts["month"].text.to_pylist()])
    day = _whole(parts["day"]) if "day" in parts else np.ones_like(year)
    stamps = calendar(full_years(year, month > 0), month, day)
    used = [parts[role] for role in ("year", "month", "day") if role in parts]
    return Timeline(stamps, used) if np.isnat(stamps).mean() < 0.1 else None


def _with_times(found: Timeline, table: Table) -> Timeline:
    """Adds the time of day from a column of its own."""
    stamps, used = found.stamps, list(found.columns)
    if has_times(stamps):
        return found
    others = [column for column in table.of_type(TIME, NUMBER) if all(column is not c for c in used)]
    for column in others:
        role = _role(column)
        if table.types[column.name] == TIME:
            return Timeline(stamps + clock(parts_of(column)), [*used, column])
        if role in ("time", "hour", "minute") and (n := _whole(column)).max() < 240000:
            scale = 100 if role == "minute" else 10**4 if n.max() <= 24 else 100 if n.max() <= 2400 else 1
            if not np.isnat(times := clock(_clock_parts(n * scale))).any():
                stamps, used = stamps + times, [*used, column]
    return Timeline(stamps, used)


def _refuse_unread_dates(table: Table, given: list[Column]) -> None:
    """Reading on without them would get a file that runs newest first backwards."""
    for column in given or table.of_type(TEXT, DATE, NUMBER):
        if table.types[column.name] == NUMBER and not given:
            values = Parsed(column).values
            known = values[np.isfinite(values)]
            unread = _role(column) == "date" and len(table.of_type(NUMBER)) > 1 and (np.diff(known) < 0).any()
        else:
            digits = matches(column.text, DATELIKE)
            varied = pc.count_distinct(column.text).as_py() > len(digits) / 2
            unread = (
                table.types[column.name] == DATE
                or _role(column) == "date"
                or (column is table.columns[0] and varied and digits.mean() > 0.9)
            )
        if given or unread:
            examples = [
                f"'{column.cell(row)}' in row {table.lines[row]}" for row in range(len(table.lines))[:2]
            ]
            raise InputError(
                f"The dates in '{column.name}' cannot be read, such as {listed(examples)}. Write them like "
                "2024-12-31, or choose another date column, or none.",
                "date_column",
            )

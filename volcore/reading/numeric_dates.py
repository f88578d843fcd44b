"""Dates that are written as plain numbers: 20240131, 2024.01, Unix time or a count of days."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from volcore.inputs import Array
from volcore.reading.dates import Parts, Stamps, calendar, clock_of_digits, full_years, iso_weeks, resolve
from volcore.reading.grid import Column
from volcore.reading.layout import Table
from volcore.reading.options import Log, Options
from volcore.reading.shapes import NUMBER

Reading = tuple[Stamps, str] | None  # the dates, and the name of their form

_FIRST_YEAR, _LAST_YEAR, _LAST_THAI_YEAR = 1500, 2200, 2600
_FIRST_HIJRI_YEAR = 1300
_UNIX_NAMED, _UNIX_UNNAMED, _UNIX_LAST = 1e8, 6e8, 4e9  # seconds: 1973, 1989 and 2096
_SERIAL_NAMED, _SERIAL_UNNAMED, _SERIAL_LAST = 3000, 20_000, 75_000  # Excel's days: 1908, 1954 and 2105
# The share of numbers that may be no date, where the header says that they are dates and where it does not.
UNREAD_NAMED, UNREAD_UNNAMED = 0.1, 0.02
_BACKWARD_SHARE = 0.05  # of the steps between dates
_EPOCHS = {
    "1899-12-30": "Excel serial numbers",
    "1960-01-01": "days since 1960, as in SAS and Stata",
    "1970-01-01": "days since 1970, as in R",
}


def runs_on(values: Array) -> bool:
    """Dates move one way, as prices do not."""
    steps = np.diff(values)
    ahead, back = (steps > 0).sum(), (steps < 0).sum()
    return bool(ahead + back > 1 and min(ahead, back) <= _BACKWARD_SHARE * (ahead + back))


def is_packed(values: Array) -> bool:
    """Whether numbers such as 240131 or 31012024 are dates that run on, in some order of their parts."""
    if len(values) < 10 or not 1e4 < values.max() < 1e8 or (values % 1).any():
        return False
    n, size = values[:2000].astype(np.int64), 10**4 if values.max() > 1e6 else 100
    a, b, c = n // size // 100, n // size % 100, n % size
    orders = ((n // 10**4, n // 100 % 100, n % 100), (c, b, a), (c, a, b))
    readings = (calendar(full_years(y, True), m, d) for y, m, d in orders if _may_be_months(m))
    return any(not np.isnat(days).any() and _keeps_time(days) for days in readings)


def _keeps_time(days: Stamps) -> bool:
    """Any number that creeps upwards passes for years that now and then start again."""
    steps = np.diff(days) / np.timedelta64(1, "D")
    return runs_on(days.astype(float)) and bool(np.median(np.abs(steps)) < 100 or np.ptp(steps) < 10)


def _may_be_months(numbers: np.ndarray) -> bool:
    return bool(numbers.min() >= 1 and numbers.max() <= 12)


def without_point(values: Array) -> Array:
    """3101.2024 or 2401.31 as whole numbers, if those are dates. Other values stay as they are."""
    sample = values[:2000][np.isfinite(values[:2000])]
    for scale in (100, 10**4) if (sample % 1).any() else ():
        whole = np.rint(sample * scale)
        # For a few weeks, a price that creeps from 1001.01 upwards passes for days.
        telling = whole.max() > 1e7 or (len(np.unique(whole)) > 31 and whole.max() > 100 * scale)
        if telling and np.abs(whole - sample * scale).max() < 0.01 and is_packed(whole):
            return np.rint(values * scale)
    return values


class NumericDates:
    """Each method reads the column in one form, if it fits. `named`: the header says that it holds dates."""

    def __init__(self, values: Array, column: Column, table: Table, named: bool) -> None:
        self.column, self.table, self.named = column, table, named
        self.values, self.finite = np.nan_to_num(values), values[np.isfinite(values)]
        self.integers = np.minimum(self.values, 9e18).astype(np.int64)
        self.median, self.whole = np.median(self.finite), not (self.finite % 1).any()

    @cached_property
    def steps(self) -> Array:
        return np.diff(np.unique(self.finite))

    def read(self, options: Options, log: Log) -> Reading:
        found = self.whole and (self._year_month_day() or self._year_month() or self._any_order(options, log))
        return found or self._unix_time() or self._years() or self._month_point_year() or self._serials()

    def _year_month_day(self) -> Reading:
        """20240131, perhaps followed by hours, minutes and seconds."""
        n = self.integers
        for scale in (1, 10**2, 10**4, 10**6):
            # With a time, a Hijri year could not be told from Unix time.
            if (
                (_FIRST_HIJRI_YEAR if scale == 1 else _FIRST_YEAR) * 10**4 * scale
                < self.median
                < _LAST_THAI_YEAR * 10**4 * scale
            ):
                day, time = n // scale, n % scale * (10**6 // scale)
                stamps = calendar(day // 10**4, day // 100 % 100, day % 100) + clock_of_digits(time)
                if np.isnat(stamps[n > 0]).mean() < UNREAD_NAMED:
                    return stamps, "year, month and day"
        return None

    def _year_month(self) -> Reading:
        """202401. But 191201 and then 200101 are the firsts of months, not Januaries 89 years apart."""
        n = self.integers
        if (
            self.column.role == "week" or self._counts_weeks()
        ) and _FIRST_YEAR < self.median / 100 < _LAST_YEAR:
            return iso_weeks(n // 100, n % 100), "year and ISO week"
        if _FIRST_YEAR < self.median / 100 < _LAST_YEAR and not (
            8900 in self.steps and is_packed(self.finite)
        ):
            stamps = calendar(n // 100, n % 100)
            if np.isnat(stamps[n > 0]).mean() < UNREAD_UNNAMED and len(np.unique(n % 100)) <= 13:
                return stamps, "year and month"
        return None

    def _counts_weeks(self) -> bool:
        """Under any header, 202351, 202352 and then 202401 can only be weeks."""
        last = self.finite % 100
        if not (last.min() == 1 and last.max() in (52, 53)):
            return False
        return bool(np.isin(self.steps, (48, 49)).any() and np.mean(self.steps == 1) > 0.8)

    def _any_order(self, options: Options, log: Log) -> Reading:
        """240131 or 31012024, whose leading zero may be lost."""
        n, lengths = self.integers, {len(shape) for shape in self.column.shapes[0] if set(shape) == {"0"}}
        lengths = lengths or {6 if self.finite.max() < 1e6 else 8}  # written with a point
        if (lengths - {5} == {6} or lengths - {7} == {8}) and (self.named or is_packed(self.finite)):
            size = 10**4 if max(lengths) > 6 else 100
            parts: Parts = defaultdict(lambda: np.zeros_like(n))
            parts.update(a=n // size // 100, b=n // size % 100, c=n % size, loose=np.sign(n))
            if (np.minimum(parts["a"], parts["b"]) <= 12).all() and (parts["b"] <= 31).all():
                return resolve(parts, self.column, self.table.lines, options, log), "without separators"
        return None

    def _unix_time(self) -> Reading:
        for per_second in (1, 1e3, 1e6, 1e9):
            if (_UNIX_NAMED if self.named else _UNIX_UNNAMED) < self.median / per_second < _UNIX_LAST:
                millis = np.rint(np.minimum(self.values / per_second, 1e11) * 1e3).astype(np.int64)
                return (1000 * millis).astype("datetime64[us]"), "Unix time, in UTC"
        return None

    def _years(self) -> Reading:
        """2024, or 2024.01 with its month."""
        if not _FIRST_YEAR < self.median < _LAST_YEAR:
            return None
        month, role = self.values % 1 * 100, calendar_role(self.column)
        if self.whole and self.finite.max() < _LAST_YEAR and role not in ("day", "time"):
            return (calendar(self.integers), "years") if self.named or (self.steps == 1).all() else None
        if not self.whole and self.named and np.allclose(np.rint(month), month, atol=1e-4):
            return calendar(self.integers, np.rint(month).astype(int)), "year and month"
        return None

    def _month_point_year(self) -> Reading:
        if self.named and self.median < 13 and self.column.shapes[0][0].endswith(".0000"):
            return calendar(np.rint(self.values % 1 * 1e4).astype(int), self.integers), "month and year"
        return None

    def _serials(self) -> Reading:
        """A counter starts near zero. Unnamed serials must also keep a market's or a month's rhythm."""
        steps, first = self.steps, _SERIAL_NAMED if self.named else _SERIAL_UNNAMED
        if not first < self.finite.min() < self.finite.max() < _SERIAL_LAST:
            return None
        rhythm = (self.whole or np.median(steps) < 1) and np.median(steps) <= 31 and steps.max() > 1
        if self.named or (rhythm and self.column is self.table.of_type(NUMBER)[0] and len(self.finite) > 5):
            return _from_serials(np.rint(self.values * 86400).astype("timedelta64[s]"), self.values > 0)
        return None


def _from_serials(seconds: np.ndarray, present: np.ndarray) -> Reading:
    """Programs count days from different starts. Only the right one keeps a market's weekends free."""
    readings = [(np.datetime64(start, "us") + seconds, how) for start, how in _EPOCHS.items()]
    for stamps, how in readings:
        days = stamps[present].astype("datetime64[D]")
        if len(np.unique(days.view(np.int64) % 7)) == 5 and np.is_busday(days).all():
            return (stamps, how) if days.max() <= np.datetime64("today") else readings[0]
    return readings[0]


def calendar_role(column: Column) -> str:
    """Beside other words, "date" and "time" keep their meaning, but "year" or "day" may not."""
    return column.role if not column.stem or column.role in ("date", "time") else ""

"""The dates that an index stands for, in whatever form a caller wrote them."""

import datetime as dt
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

# Forms of text, once its separators are spaces.
_DAYS = ("%m %d %Y", "%d %m %Y", "%Y %m %d", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%Y %b %d")
_SHORT_DAYS = ("%m %d %y", "%d %m %y", "%y %m %d", "%d %b %y", "%b %d %y", "%d%b%Y")
_MONTHS = ("%b %Y", "%B %Y", "%m %Y", "%b %y", "%Y %b", "%YM%m")
_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_WEEKDAY = r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_OFFSET = r"(:\d\d(?:\.\d+)?) ?(?:Z|[+-]\d\d:?\d\d)$"
_FIRST_YEAR, _LAST_YEAR = 1600, 2200
_READABLE = 0.9  # the share of labels that must be dates for the rest to be slips


def place(label: Any) -> str:
    """An index label as a message should show it."""
    if isinstance(label, dt.date | pd.Period | str):
        return str(label).removesuffix(" 00:00:00")
    return f"row {label}"


def dates_of(index: pd.Index) -> pd.DatetimeIndex | None:
    """A date for each label, or None if the labels are not dates. A period is dated by its last day."""
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.RangeIndex) or not len(index):
        return None
    if isinstance(index, pd.PeriodIndex):
        first = index[:1]
        within_a_day = (first.end_time - first.start_time)[0] < pd.Timedelta(hours=23)
        return index.start_time if within_a_day else index.end_time.normalize()
    if isinstance(index, pd.MultiIndex):  # such as one ticker and its dates
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        varying = [level for level in levels if level.nunique() > 1]
        return dates_of(varying[0]) if len(varying) == 1 else None
    if isinstance(index, pd.CategoricalIndex):
        return dates_of(pd.Index(index.to_numpy()))
    if index.dtype.kind in "iuf":
        return _from_numbers(index.to_numpy(float, na_value=np.nan))
    if index.dtype.kind == "M" or index.inferred_type in ("date", "datetime", "datetime64"):
        with suppress(TypeError, ValueError):  # Mixed offsets are left to be read as text.
            return pd.DatetimeIndex(index.tolist())
    return _from_text(index.astype(str).str.strip())


def on_dates(table: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """The table's row for each label, or NaN. The two may write the same dates in different forms."""
    if table.index.dtype == index.dtype and table.index.equals(index):
        return table
    own, wanted = dates_of(table.index), dates_of(index)
    if own is None or wanted is None:
        return table.reindex(index)
    if own.tz is None or wanted.tz is None or (own.is_normalized and wanted.is_normalized):
        own, wanted = own.tz_localize(None), wanted.tz_localize(None)  # A day is the same day in every zone.
    for labels in (index, table.index):
        if isinstance(labels, pd.PeriodIndex):
            periods = table.set_axis(own.to_period(labels.freq))
            return periods.reindex(wanted.to_period(labels.freq)).set_axis(index)
    return table.set_axis(own).reindex(wanted).set_axis(index)


def _from_numbers(numbers: np.ndarray) -> pd.DatetimeIndex | None:
    """20181231, 201812, and seconds or milliseconds since 1970."""
    low, high = numbers.min(), numbers.max()
    if not low > 100 * _FIRST_YEAR or (numbers % 1).any():
        return None
    for unit, scale in (("s", 1), ("ms", 1000)):
        if 3e8 * scale < low and high < 5e9 * scale:
            return pd.to_datetime(numbers.astype(np.int64), unit=unit)
    for form, scale in (("%Y%m%d", 10_000), ("%Y%m", 100)):
        if _FIRST_YEAR * scale < low and high < _LAST_YEAR * scale:
            digits = numbers.astype(np.int64).astype(str)
            return _plausible(pd.to_datetime(digits, format=form, errors="coerce"))
    return None


def _from_text(text: pd.Index) -> pd.DatetimeIndex | None:
    if text[:5].str.fullmatch(r"\d{6,13}").all():
        return _from_numbers(pd.to_numeric(text, errors="coerce").to_numpy(float))
    if text[:5].str.fullmatch(r"\d{4}-?Q[1-4]").all():
        with suppress(ValueError):
            return dates_of(pd.PeriodIndex(text, freq="Q"))
    if text[:5].str.match(r"\d{4}(?:\W\d|$)").any() and (dates := _from_iso(text)) is not None:
        return dates
    text = text.str.replace(_WEEKDAY, "", regex=True).str.replace(r"[-/.,\s]+", " ", regex=True).str.strip()
    readings = [dates for form in _forms(text[len(text) // 2]) if (dates := _read(text, form)) is not None]
    # Where day and month could change places, the wrong reading loses dates or leaps about the calendar.
    return min(readings, key=lambda d: (d.isna().sum(), abs(d[1:] - d[:-1]).max()), default=None)


def _from_iso(text: pd.Index) -> pd.DatetimeIndex | None:
    """In local time, unless an hour repeats when summer time ends."""
    clock = text.str.replace(_OFFSET, r"\1", regex=True)
    local = pd.to_datetime(clock, format="ISO8601", errors="coerce", utc=True).tz_localize(None)
    if (local.is_monotonic_increasing and local.is_unique) or clock.equals(text):
        return _plausible(local)
    return _plausible(pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True))


def _forms(label: Any) -> list[str]:
    found = []
    for day, time in product((*_DAYS, *_SHORT_DAYS, *_MONTHS), _TIMES if ":" in str(label) else [""]):
        with suppress(ValueError):
            dt.datetime.strptime(str(label), day + time)
            found.append(day + time)
    return found


def _read(text: pd.Index, form: str) -> pd.DatetimeIndex | None:
    dates = pd.to_datetime(text, format=form, errors="coerce")
    if "%y" in form:  # 62 is 1962, not 2062.
        dates = dates.where(dates.year <= dt.date.today().year + 10, dates - pd.DateOffset(years=100))
    return _plausible(dates)


def _plausible(dates: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    return dates if np.mean((dates.year > _FIRST_YEAR) & (dates.year < _LAST_YEAR)) > _READABLE else None

"""The trading day that each intraday price belongs to, whatever zone its clock is in."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volcore.errors import InputError

Ints = NDArray[np.int64]

MINUTE = 60_000_000  # Times here are whole microseconds.
HOUR, DAY = 60 * MINUTE, 1440 * MINUTE
PAUSE = 30 * MINUTE  # beyond the usual step, which shows that the market was shut
_RECENT = 50_000  # steps: plenty to show the usual one


@dataclass(frozen=True)
class Sessions:
    clock: Ints  # each row's time, on the stamps' own clock
    step: int  # the usual time between rows
    starts: int  # the time of day at which one day gives way to the next
    dates: pd.DatetimeIndex  # This and the rest have an entry a day.
    first_rows: Ints
    reopened: NDArray[np.bool_]  # The day follows a pause, so its first move is the overnight one.


def find_sessions(stamps: pd.DatetimeIndex, day_starts: Any = None) -> Sessions:
    """`stamps` are in order, and `day_starts` is a time of day or None to find it."""
    gaps = np.diff(stamps.as_unit("us").asi8)
    clock = stamps.tz_localize(None).as_unit("us").asi8
    recent = gaps[-_RECENT:]
    step = int(np.median(recent[recent > 0])) if recent.any() else DAY
    if step > DAY / 2:
        raise InputError("Realised measures need intraday prices: several a day, each with its time.")
    after_pauses = 1 + np.flatnonzero(gaps > step + PAUSE)

    starts = _usual_start(clock, gaps, step) if day_starts is None else _time_of_day(day_starts)
    midnights = DAY * np.arange(clock[0] // DAY - 1, clock[-1] // DAY + 2)
    cuts = midnights + starts
    if starts and day_starts is None:
        cuts = _into_pauses(cuts, clock[after_pauses - 1], clock[after_pauses])
    # The clock runs backwards when summer time ends, and a day must not.
    rows = np.searchsorted(np.maximum.accumulate(clock), cuts)
    traded = np.diff(rows, append=len(clock)) > 0
    first_rows, dates = (
        rows[traded],
        pd.DatetimeIndex(midnights[traded].astype("datetime64[us]"), name="Date"),
    )
    if starts:
        dates = _trading_dates(dates, starts)
    return Sessions(clock, step, starts, dates, first_rows, np.isin(first_rows, np.r_[0, after_pauses]))


def _time_of_day(given: Any) -> int:
    try:
        time = given if isinstance(given, dt.time) else dt.datetime.strptime(given, "%H:%M").time()
    except (TypeError, ValueError) as error:
        raise InputError(
            f'day_starts must be a time such as "17:00", not {given!r}.', "day_starts"
        ) from error
    return time.hour * HOUR + time.minute * MINUTE


def _usual_start(clock: Ints, gaps: Ints, step: int) -> int:
    """Midnight, unless the market trades through it and shuts at another time, daily or weekly."""
    seen = MINUTE * np.flatnonzero(np.bincount(clock // MINUTE % 1440))
    quiet = np.diff(seen, prepend=seen[-1] - DAY)  # before each minute that is ever traded
    if quiet.max() > step + PAUSE:
        night = quiet.argmax()
        return 0 if night == 0 else int(seen[night] - quiet[night] // 2)
    weekends = np.flatnonzero(gaps > DAY)
    if len(weekends) > (clock[-1] - clock[0]) / (14 * DAY):
        return MINUTE * int(np.bincount(clock[weekends + 1] // MINUTE % 1440).argmax())
    return 0


def _into_pauses(cuts: Ints, closes: Ints, opens: Ints) -> Ints:
    """Move each cut into a pause within an hour of it, since summer time shifts a market on a UTC clock."""
    if not len(opens):
        return cuts
    nearest = np.searchsorted(opens, cuts - HOUR).clip(max=len(opens) - 1)
    moved = cuts.clip(closes[nearest] + 1, opens[nearest])
    return np.where(np.abs(moved - cuts) <= HOUR + 1, moved, cuts)


def _trading_dates(began: pd.DatetimeIndex, starts: int) -> pd.DatetimeIndex:
    """Of the two dates that a day spans, the one that avoids weekends, or else that holds most of it."""
    ended = began + pd.Timedelta(days=1)
    likelier_first = (ended, began) if starts >= DAY / 2 else (began, ended)
    return min(likelier_first, key=lambda dates: (dates.day_of_week > 4).sum() > len(dates) / 10)

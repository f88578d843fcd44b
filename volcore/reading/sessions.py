"""The trading day that each intraday price belongs to, whatever zone its clock is in."""

import datetime as dt
from dataclasses import dataclass
from typing import Any, NamedTuple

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

    @property
    def note(self) -> str:
        if not self.starts:
            return ""
        starts = pd.Timestamp(self.starts, unit="us")
        return (
            f"Trading runs through midnight, so days are divided at about {starts:%H:%M} on the data's clock."
        )


def usual_step(stamps: pd.DatetimeIndex) -> int:
    gaps = np.diff(stamps[-_RECENT:].as_unit("us").asi8)
    return int(np.median(gaps[gaps > 0])) if gaps.any() else DAY


class _Clock(NamedTuple):
    times: Ints  # on the stamps' own clock
    gaps: Ints  # in real time
    step: int  # the usual gap
    after_pauses: Ints  # rows

    @classmethod
    def of(cls, stamps: pd.DatetimeIndex) -> "_Clock":
        gaps = np.diff(stamps.as_unit("us").asi8)
        step, times = usual_step(stamps), stamps.tz_localize(None).as_unit("us").asi8
        return cls(times, gaps, step, 1 + np.flatnonzero(gaps > step + PAUSE))

    def first_rows(self, cuts: Ints) -> tuple[Ints, NDArray[np.bool_]]:
        """Of the days that begin at `cuts`: the first row of each that has any, and which those are."""
        # The clock runs backwards when summer time ends, and a day must not.
        rows = np.searchsorted(np.maximum.accumulate(self.times), cuts)
        traded = np.diff(rows, append=len(self.times)) > 0
        return rows[traded], traded


def find_sessions(stamps: pd.DatetimeIndex, day_starts: Any = None, calendar: Any = None) -> Sessions:
    """`stamps` are in order, and `day_starts` is a time of day or None to find it.

    The days are those of `calendar`, if the stamps are only some of its times.
    """
    own = _Clock.of(stamps)
    if own.step > DAY / 2:
        raise InputError("Realised measures need intraday prices: several a day, each with its time.")
    whole = own if calendar is None else _Clock.of(calendar)
    clock, after_pauses = whole.times, whole.after_pauses

    starts = _usual_start(clock, whole.gaps, whole.step) if day_starts is None else _time_of_day(day_starts)
    midnights = DAY * np.arange(clock[0] // DAY - 1, clock[-1] // DAY + 2)
    cuts, dates = midnights + starts, pd.DatetimeIndex(midnights.astype("datetime64[us]"), name="Date")
    if starts and day_starts is None:
        cuts = _into_pauses(cuts, clock[after_pauses - 1], clock[after_pauses])
    if starts and _dated_by_end(dates[whole.first_rows(cuts)[1]], starts):
        dates += pd.Timedelta(days=1)
    first_rows, traded = own.first_rows(cuts)
    reopened = np.isin(first_rows, np.r_[0, own.after_pauses])
    return Sessions(own.times, own.step, starts, dates[traded], first_rows, reopened)


def trading_days(stamps: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, str]:
    """The day of each intraday time; and a sentence that says so, unless they are calendar days."""
    try:
        sessions = find_sessions(stamps)
    except InputError:  # Too few times a day to show a session.
        return stamps.normalize(), ""
    days = sessions.dates.repeat(np.diff(sessions.first_rows, append=len(stamps)))
    return days.rename(stamps.name), sessions.note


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
        middle = int(seen[night] - quiet[night] // 2)
        return 0 if night == 0 else middle - middle % HOUR * int(quiet[night] > 6 * HOUR)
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


def _dated_by_end(began: pd.DatetimeIndex, starts: int) -> bool:
    """Of the two dates that a day spans, it takes the one that avoids weekends, or else holds most of it."""
    began_on_weekends, ended_on_weekends = (
        (dates.day_of_week > 4).mean() > 0.1 for dates in (began, began + pd.Timedelta(days=1))
    )
    return starts >= DAY / 2 if began_on_weekends == ended_on_weekends else bool(began_on_weekends)

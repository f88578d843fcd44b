"""Calendar weeks, months and quarters, and which of them a sample covers only in part."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volcore.dates import dates_of
from volcore.errors import InputError
from volcore.reading.frequency import infer, week_of

# period -> the shortest gap between observations, in days, that leaves only one in it
PERIODS = {"week": 5, "month": 26, "quarter": 85}


def _gap(index: pd.DatetimeIndex) -> pd.Timedelta:
    return pd.Series(index[1:] - index[:-1]).quantile(0.5, interpolation="lower")


def periods_of(labels: pd.Index, period: str) -> pd.PeriodIndex:
    """The period of each date, or an error that says why these dates cannot be grouped so."""
    if not isinstance(period, str) or period not in PERIODS:
        raise InputError(f"Unknown period {period!r}. Choose from: {', '.join(PERIODS)}.", "period")
    if (index := dates_of(labels)) is None:
        raise InputError(
            f"Realised volatility groups daily returns by calendar {period}, and these data have no dates. "
            "Use data with a date column."
        )
    if not (index.is_monotonic_increasing and index.is_unique):
        raise InputError("The dates must be in order, oldest first, with none repeated.")
    if (gap := _gap(index).days) >= PERIODS[period]:
        longer = [name for name, days in PERIODS.items() if gap < days]
        raise InputError(
            f"These data are already {infer(index)[0].replace('irregular', f'about {gap} days apart')}, "
            f"and realised volatility needs several returns inside each {period}. Use daily data"
            + (f", or measure it by {' or '.join(longer)}." if longer else "."),
            "period",
        )
    return index.tz_localize(None).to_period({"week": week_of(index), "month": "M", "quarter": "Q"}[period])


def last_days(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    return periods.end_time.normalize().rename("date")


def _trading_days(days: pd.DatetimeIndex, seen: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """Which of `days` the market would have opened on, going by the days `seen` in the sample."""
    counts = np.bincount(seen.day_of_week, minlength=7)
    weekdays = counts > 0.4 * counts.max()
    trades = weekdays[days.day_of_week]
    if weekdays.all():
        return trades
    easters = [pd.Timestamp(year, 1, 1) + pd.offsets.Easter() for year in {*days.year}]
    good_fridays = [easter - pd.Timedelta(days=2) for easter in easters]
    trades &= ~(np.isin(100 * days.month + days.day, (101, 1225)) | days.isin(good_fridays))
    # Other holidays recur on a date, or on a weekday counted from the start or the end of a month.
    rules = (
        lambda d: 100 * d.month + d.day,
        lambda d: 100 * d.month + 10 * d.day_of_week + (d.day - 1) // 7,
        lambda d: 100 * d.month + 10 * d.day_of_week + (d.days_in_month - d.day) // 7,
    )
    span = pd.date_range(seen[0], seen[-1])
    span = span[weekdays[span.day_of_week]]
    for rule in rules:
        share_open = pd.Series(span.isin(seen)).groupby(rule(span)).mean()
        trades &= ~(share_open.reindex(rule(days)) < 0.5).to_numpy()
    return trades


def cut_short(index: pd.DatetimeIndex, periods: pd.PeriodIndex) -> list[pd.Period]:
    """The first and last periods, if the sample starts or ends inside them."""
    seen, first, last = index.tz_localize(None).normalize().unique(), periods[0], periods[-1]
    if (gap := _gap(index).days) >= PERIODS["week"]:
        step = pd.DateOffset(months=round(gap / 30.44)) if gap >= PERIODS["month"] else pd.Timedelta(days=gap)
        cut = [seen[0] - step >= first.start_time, seen[-1] + step <= last.end_time]
    else:
        outside = pd.date_range(first.start_time, seen[0])[:-1], pd.date_range(seen[-1], last.end_time)[1:]
        cut = [_trading_days(days, seen).any() for days in outside]
    return [period for period, short in zip((first, last), cut, strict=True) if short]

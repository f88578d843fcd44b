"""How often a series is observed, and how to thin it."""

import numpy as np
import pandas as pd

# frequency -> the noun for one period
PERIODS = {
    "intraday": "bar",
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
    "irregular": "period",
    "undated": "period",
}
# frequency -> shortest and longest typical gap in days, periods a year
_SLOW = {"weekly": (5, 9, 52), "monthly": (26, 35, 12), "quarterly": (85, 97, 4), "yearly": (355, 375, 1)}
_INTRADAY_GAP, _DAILY_GAP = 0.8, 4.5  # the longest, in days
RESAMPLED = ("daily", "weekly", "monthly")


def infer(index: pd.Index) -> tuple[str, float]:
    """The frequency of a sorted calendar, and its periods a year."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return "undated", 252
    gaps = np.diff(index.to_numpy()) / np.timedelta64(1, "D")
    gap = float(np.quantile(gaps, 0.5, method="lower"))
    if gap < _INTRADAY_GAP:
        days, bars = np.unique(index.to_numpy().astype("datetime64[D]"), return_counts=True)
        # The first and last days are often cut short.
        typical = bars[1:-1].mean() if len(bars) > 2 else bars.max()
        usual = np.median(bars)
        a_day = usual if abs(usual / typical - 1) < 0.05 else typical
        return "intraday", round(a_day * days_a_year(pd.DatetimeIndex(days)))
    if gap < _DAILY_GAP:
        return "daily", days_a_year(index)
    for frequency, (shortest, longest, periods) in _SLOW.items():
        if shortest <= gap <= longest:
            return frequency, periods
    return "irregular", float(f"{365.25 / gaps.mean():.3g}")


def days_a_year(days: pd.DatetimeIndex) -> int:
    counts = np.bincount(days.to_numpy().astype("datetime64[D]").view(np.int64) % 7, minlength=7)
    return {7: 365, 6: 312}.get(int((counts > 0.4 * counts.max()).sum()), 252)


def week_of(index: pd.DatetimeIndex) -> str:
    """pandas' name for the market's week. Where Sunday trades and Saturday does not, Sunday opens it."""
    return "W-SAT" if (index.day_of_week == 6).sum() > 2 * (index.day_of_week == 5).sum() else "W-SUN"


def buckets(index: pd.DatetimeIndex, frequency: str) -> pd.DatetimeIndex:
    """For each row, the last date of `index` in the same day, week or month."""
    periods = index.to_period({"daily": "D", "weekly": week_of(index), "monthly": "M"}[frequency])
    return pd.DatetimeIndex(pd.Series(index.normalize()).groupby(periods).transform("last"), name=index.name)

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
_CLOSE = 0.055  # how far a conventional figure may be from the count
_HOLIDAYS = 8  # the days that one long holiday can take from a short sample
_HOLE, _FEWEST_GAPS = 90, 12  # days; and the fewest gaps that can overrule a convention
_A_DAY = np.timedelta64(1, "D")
_FEWEST_ROWS, _REGULAR = 20, 0.8  # that set a rhythm; and the share of a regular rhythm's gaps that keep it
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
    # Two neighbouring days a week have gaps of 1 and 6, of which the median may be either.
    if gap < _DAILY_GAP or gaps.mean() < _DAILY_GAP:
        return "daily", days_a_year(index)
    for frequency, (shortest, longest, periods) in _SLOW.items():
        if shortest <= gap <= longest:
            return frequency, followed(index, periods)
    return "irregular", float(f"{365.25 / gaps.mean():.3g}")


def slower_end(stamps: np.ndarray) -> tuple[str, np.ndarray, bool]:
    """The rows at either end, in the file's order, that keep a regular rhythm far slower than the rest's.

    Gives their frequency, or "" if there are none; their positions; and whether the rest spans any of them.
    """
    for positions in (np.arange(len(stamps)), np.arange(len(stamps))[::-1]):
        if len(stamps) < _FEWEST_ROWS or abs(stamps[positions[1]] - stamps[positions[0]]) < 5 * _A_DAY:
            continue
        steps = np.diff(stamps[positions]) / _A_DAY
        for frequency, (shortest, longest, _) in reversed(_SLOW.items()):
            count = int((np.abs(steps) < shortest).argmax())
            run, rest = np.abs(steps[:count]), steps[count:]
            if count < 2 or len(rest) < _FEWEST_ROWS or np.median(np.abs(rest)) > shortest / 2:
                continue
            # The row where the two meet is a slow one, unless the rest goes on from it in its own step.
            onwards = rest[0] * np.sign(np.median(rest))
            count += not 0 < onwards <= max(_DAILY_GAP, 1.5 * np.median(np.abs(rest)))
            slow, others = stamps[positions[:count]], stamps[positions[count:]]
            overlaps = bool(((others.min() <= slow) & (slow <= others.max())).any())
            fewest = 3 if overlaps else 12 if frequency == "weekly" else 6  # a thin market skips weeks
            if (run[:-1] <= longest).mean() >= _REGULAR and count >= fewest:
                return frequency, np.sort(positions[:count]), overlaps
    return "", np.arange(0), False


def days_a_year(days: pd.DatetimeIndex) -> float:
    counts = np.bincount(days.to_numpy().astype("datetime64[D]").view(np.int64) % 7, minlength=7)
    open_days = int((counts > 0.4 * counts.max()).sum())
    # A market that moved its weekend shows six weekdays, and trades on five.
    usual = {7: (365, 312, 252), 6: (312, 252)}.get(open_days, (252,))
    return followed(days, *usual, spare=_HOLIDAYS if open_days >= 5 else 2)


def followed(index: pd.DatetimeIndex, *usual: float, spare: int = 2) -> float:
    """Rows a year: the first `usual` figure that is close, or within `spare` rows, or else their count."""
    gaps = np.diff(index.to_numpy()) / np.timedelta64(1, "D")
    if len(gaps) < _FEWEST_GAPS:
        return usual[0]
    # A hole in the file, or a market shut for a season, says nothing of how often it trades.
    gaps = gaps[gaps <= max(_HOLE, 10 * gaps.mean())]
    years = gaps.sum() / 365.25
    for periods in usual:
        if abs(periods * years - len(gaps)) <= max(_CLOSE * len(gaps), spare):
            return periods
    return rounded(len(gaps) / years)


def rounded(periods: float) -> float:
    return round(periods) if periods >= 50 else float(f"{periods:.3g}")


def week_of(index: pd.DatetimeIndex) -> str:
    """pandas' name for the market's week. Where Sunday trades and Saturday does not, Sunday opens it."""
    return "W-SAT" if (index.day_of_week == 6).sum() > 2 * (index.day_of_week == 5).sum() else "W-SUN"


def buckets(index: pd.DatetimeIndex, frequency: str) -> pd.DatetimeIndex:
    """For each row, the last date of `index` in the same day, week or month."""
    periods = index.to_period({"daily": "D", "weekly": week_of(index), "monthly": "M"}[frequency])
    return pd.DatetimeIndex(pd.Series(index.normalize()).groupby(periods).transform("last"), name=index.name)

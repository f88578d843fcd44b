"""Whether the size of intraday returns depends on the time of day, which no model here allows for."""

import numpy as np
import pandas as pd

from volcore.cautions import DAILY, Caution

_RECENT = 50_000  # bars: plenty to show a pattern
_RATIO = 1.4  # of mean absolute returns, under which a pattern matters little
_Z_OPENING, _Z_CLOCK = 2.5, 4.5  # The second is stricter because many times of day are tried.


def time_of_day_warning(values: np.ndarray, dates: pd.DatetimeIndex) -> Caution | None:
    dates, sizes = dates[-_RECENT:].tz_localize(None), np.abs(values[-_RECENT:])
    hours = np.diff(dates.to_numpy()) / np.timedelta64(1, "h")
    if not 0 < (bar := np.median(hours)) < 19:
        return None
    opening = np.r_[False, hours > max(1.5 * bar, bar + 3)]
    if found := _outstanding(sizes, opening, _Z_OPENING, only=True):
        what = f"The opening bar, which holds the overnight move, is {found[1]:.1f} times"
    elif found := _outstanding(sizes, 60 * dates.hour + dates.minute, _Z_CLOCK):
        what = f"Returns at {found[0] // 60:02}:{found[0] % 60:02} are {found[1]:.1f} times"
    elif found := _outstanding(sizes, dates.hour, _Z_CLOCK):
        what = f"Returns in the hour from {found[0]:02}:00 are {found[1]:.1f} times"
    else:
        return None
    text = (
        f"{what} as large as the others. These models ignore the time of day, so their volatility and VaR "
        "are too low for the busy bars and too high for the quiet ones. Use daily returns."
    )
    return Caution(text, "time_of_day", DAILY)


def _outstanding(
    sizes: np.ndarray, groups: np.ndarray, limit: float, only: bool | None = None
) -> tuple[int, float] | None:
    """The group, or `only` that one, whose sizes differ most from the rest's, and their ratio.

    A rank-sum test decides, so that one wild bar makes no pattern.
    """
    n, frame = len(sizes), pd.DataFrame({"size": sizes, "rank": pd.Series(sizes).rank()})
    grouped = frame.groupby(np.asarray(groups))
    means, counts = grouped.mean(), grouped.size()
    z = (means["rank"] - (n + 1) / 2) / np.sqrt((n - counts) * (n + 1) / (12 * counts))
    ratios = means["size"] / ((sizes.sum() - counts * means["size"]) / (n - counts))
    ratios = ratios[(z.abs() > limit) & ~ratios.between(1 / _RATIO, _RATIO) & np.isfinite(ratios)]
    if only is not None:
        ratios = ratios[(ratios.index == only) & (ratios > 1)]
    if ratios.empty:
        return None
    group = ratios.idxmax() if ratios.max() > 1 else ratios.idxmin()
    return int(group), float(ratios.loc[group])

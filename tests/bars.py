"""Made-up intraday prices."""

import numpy as np
import pandas as pd


def market(opens, closes, first, days, step="5min"):
    """The times of weekday sessions. "-06:00" opens six hours before the day's own midnight."""
    clock = pd.timedelta_range(f"{opens}:00", f"{closes}:00", freq=step).to_numpy()
    return pd.DatetimeIndex((pd.bdate_range(first, periods=days).to_numpy()[:, None] + clock).ravel())


def walk(times):
    return pd.Series(100 * np.exp(np.random.default_rng(0).normal(0, 0.001, len(times)).cumsum()), times)

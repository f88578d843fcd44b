"""Made-up intraday prices."""

import numpy as np
import pandas as pd

import volcore as vc


def market(opens, closes, first, days, step="5min"):
    """The times of weekday sessions. "-06:00" opens six hours before the day's own midnight."""
    clock = pd.timedelta_range(f"{opens}:00", f"{closes}:00", freq=step).to_numpy()
    return pd.DatetimeIndex((pd.bdate_range(first, periods=days).to_numpy()[:, None] + clock).ravel())


def walk(times):
    return pd.Series(100 * np.exp(np.random.default_rng(0).normal(0, 0.001, len(times)).cumsum()), times)


def stock_csv(days=80, step="5min"):
    """Bars with opens, busy at either end of the day, whose volatility is the NASDAQ's range."""
    times, rng = market("09:30", "15:59", "2023-01-02", days, step), np.random.default_rng(0)
    ranges = vc.Measure("range").of(vc.example("nasdaq")).to_numpy()[-days:, None]
    shape = 1 + 2 * np.linspace(-1, 0.8, len(times) // days) ** 2
    moves = rng.normal(size=(days, len(shape), 2)) * (np.sqrt(ranges / np.sum(shape**2)) * shape)[..., None]
    moves[:, 1:, 0] = 0  # Only the day's first bar opens away from the close before.
    moves[:, 0, 0] *= 3
    opens, closes = 100 * np.exp(moves.cumsum().reshape(-1, 2).T / 100)
    bars = {
        "Open": opens,
        "High": np.maximum(opens, closes),
        "Low": np.minimum(opens, closes),
        "Close": closes,
    }
    return pd.DataFrame(bars, times.rename("Time")).round(4).to_csv().encode()

"""`realized_measures` on a million bars, which may take 5 times a pandas group-by of their squared returns.

Run with `python -m benchmarks measures`.
"""

import time
import timeit
from functools import partial

import numpy as np
import pandas as pd

import volcore as vc

BARS = 1_000_000


def markets() -> dict[str, pd.DatetimeIndex]:
    minutes = pd.date_range("2010-01-04", periods=6 * BARS, freq="1min")
    stocks = minutes[minutes.indexer_between_time("09:30", "16:00")]
    stocks = stocks[stocks.day_of_week < 5][:BARS]
    return {
        "A stock, in local time": stocks,
        "The same, with a zone": stocks.tz_localize("America/New_York"),
        "Across midnight, in UTC": stocks.tz_localize("Australia/Sydney").tz_convert(None),
        "Never closed": minutes[:BARS],
    }


def group_by(squares: pd.Series) -> pd.Series:
    return squares.groupby(squares.index.normalize()).sum()


def main() -> None:
    values = np.exp(np.random.default_rng(0).normal(0, 0.0005, BARS).cumsum())
    for name, times in markets().items():
        prices = pd.Series(values, times)
        jobs = [partial(group_by, np.log(prices).diff() ** 2)]
        jobs += [partial(vc.realized_measures, prices, minutes) for minutes in (5, 1)]
        rounds = [[timeit.timeit(job, timer=time.process_time, number=1) for job in jobs] for _ in range(7)]
        plain, five, one = np.median(rounds, axis=0)
        print(
            f"{name:<26}group-by {1000 * plain:3.0f} ms; every 5 minutes {five / plain:.1f}x, "
            f"every minute {one / plain:.1f}x (at most 5x)"
        )


if __name__ == "__main__":
    main()

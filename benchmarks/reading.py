"""`read` against `pandas.read_csv` with date parsing, and its growth with the number of rows.

Run with `python -m benchmarks.reading`.
"""

import io
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from volcore.reading import read

SMALL, LARGE = 10_000, 100_000


def files(rows: int) -> dict[str, tuple[bytes, dict[str, Any]]]:
    """Each layout, with the keywords that pandas needs for it."""
    rng = np.random.default_rng(0)
    close = 4000 * np.exp(np.cumsum(rng.normal(0, 0.002, rows)))
    bars = pd.DataFrame(
        {"Open": close * 0.999, "High": close * 1.004, "Low": close * 0.996, "Close": close},
        index=pd.date_range("1750-01-01", periods=rows, name="Date"),
    ).round(2)
    bars["Volume"] = rng.integers(10**5, 10**8, rows)
    german: dict[str, Any] = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
    return {
        "date, close": (bars[["Close"]].to_csv().encode(), {}),
        "date, OHLC, volume": (bars.to_csv().encode(), {}),
        "German, quoted, newest first": (bars[::-1].to_csv(quoting=1, **german).encode(), german),
    }


def seconds(*jobs: Callable[[], Any]) -> list[float]:
    """The best of seven, taken in turn so that a busy machine slows all alike."""
    return np.min([[timeit.timeit(job, number=1) for job in jobs] for _ in range(7)], axis=0).tolist()


def peak_memory(data: bytes) -> int:
    """Python's and NumPy's peak plus Arrow's, which is an upper bound."""
    default = pa.default_memory_pool()
    pool = pa.proxy_memory_pool(default)
    pa.set_memory_pool(pool)
    tracemalloc.start()
    read(data)
    peak = tracemalloc.get_traced_memory()[1] + pool.max_memory()
    tracemalloc.stop()
    pa.set_memory_pool(default)
    _POOLS.append(pool)
    return peak


_POOLS: list[Any] = []  # a pool must outlive every buffer that it gave out


def with_pandas(data: bytes, keywords: dict[str, Any]) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(data), parse_dates=["Date"], **keywords)


def main() -> None:
    small, report = files(SMALL), {}
    for name, (data, keywords) in files(LARGE).items():
        few = small[name][0]
        short, long, pandas = seconds(
            partial(read, few), partial(read, data), partial(with_pandas, data, keywords)
        )
        report[name] = {
            f"ms, {SMALL:,} rows": 1000 * short,
            f"ms, {LARGE:,} rows": 1000 * long,
            "× pandas": long / pandas,
            "time growth": long / short,
            "memory growth": peak_memory(data) / peak_memory(few),
        }
    print(pd.DataFrame(report).T.round(1).to_string())


if __name__ == "__main__":
    main()

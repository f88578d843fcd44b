"""A DCC with its margins, against the margins alone; and its memory."""

import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import volcore as vc

DAYS = 2_500
TARGETS = {4: 8, 30: 25, 50: None}


def panel(markets: int, days: int = DAYS) -> pd.DataFrame:
    """GARCH(1,1) margins, an asymmetric DCC and t errors, so that no model's search is idle."""
    rng = np.random.default_rng(markets)
    q = q_bar = 0.5 + 0.5 * np.eye(markets)
    variance, rows = np.ones(markets), []
    for _ in range(days):
        z = np.linalg.cholesky(q) @ rng.standard_normal(markets) / np.sqrt(np.diag(q) * rng.chisquare(8) / 6)
        rows.append(np.sqrt(variance) * z)
        variance = 0.03 + 0.08 * rows[-1] ** 2 + 0.89 * variance
        falls = np.minimum(z, 0)
        q = 0.025 * q_bar + 0.015 * np.outer(z, z) + 0.01 * np.outer(falls, falls) + 0.955 * q
    return pd.DataFrame(rows).add_prefix("market ")


def seconds(work: Callable[[], Any], times: int) -> float:
    """The median processor time."""
    taken = []
    for _ in range(times):
        began = time.process_time()
        work()
        taken.append(time.process_time() - began)
    return float(np.median(taken))


def margins(table: pd.DataFrame) -> None:
    for name in table:
        vc.fit(table[name])


def with_inference(table: pd.DataFrame) -> Any:
    found = vc.dcc(table)
    return found.loglik, found.std_errors(), found.constancy


def main() -> None:
    vc.dcc(panel(2))  # Imports are not part of either side.
    real = vc.example("european_indices").aligned_returns()
    for table, target in [(real, None), *((panel(markets), most) for markets, most in TARGETS.items())]:
        (days, markets), kind = table.shape, "European indices" if table is real else "simulated series"
        times = 9 if markets < 10 else 1
        alone = seconds(partial(margins, table), max(times, 3))
        print(f"{markets} {kind}, {days:,} days: the margins alone take {alone:.3f} s")
        works = {
            f"DCC{f' (target: at most {target})' * bool(target)}": partial(vc.dcc, table),
            "with standard errors and the test of constancy": partial(with_inference, table),
            "asymmetric, with t errors": partial(vc.dcc, table, dist="t", asymmetric=True),
        }
        for name, work in works.items():
            taken = seconds(work, times)
            print(f"  {taken / alone:5.1f}x, {taken:6.2f} s  {name}")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"  The whole process has peaked at {peak:,.0f} MB (target: under 1,000)")

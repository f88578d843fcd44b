"""How the time that `pretests` takes grows with the number of rows. Ten times the rows may cost 15 times.

Run with `python -m benchmarks pretests`.
"""

import time
import timeit
from functools import partial

import numpy as np
import pandas as pd

import volcore as vc

SIZES = (5_000, 50_000, 500_000)


def main() -> None:
    history, jobs = vc.example("sp500").returns().to_numpy(), []
    for size in SIZES:
        # The S&P 500 over and over, with random signs, keeps its clustering and its tails.
        returns = np.resize(history, size) * np.random.default_rng(0).choice([-1, 1], size)
        jobs.append(partial(vc.pretests, returns, 100 * np.exp(returns.cumsum() / 100)))
    # Processor time, best of five, so that a busy machine does not favour the short jobs.
    rounds = [[timeit.timeit(job, timer=time.process_time, number=1) for job in jobs] for _ in range(5)]
    times = pd.Series(np.min(rounds, axis=0), index=pd.Index(SIZES, name="rows"))
    print(pd.DataFrame({"ms": 1000 * times, "growth": times / times.shift()}).round(1).to_string(na_rep=""))


if __name__ == "__main__":
    main()

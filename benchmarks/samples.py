"""Single fits to the samples that users bring, in turn with plain `arch`; and cost against size."""

import time
import warnings
from functools import partial

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks.estimation import ARCH_MODELS, arch_fit, cost


def samples() -> dict[str, list[pd.Series]]:
    sp500, nasdaq, stocks = (vc.example(key) for key in ("sp500", "nasdaq", "us_stocks_monthly"))
    daily, prices = [sp500.returns(), nasdaq.returns()], vc.example("dax").prices()
    assert prices is not None
    traded = np.random.default_rng(0).random(len(prices))
    return {
        "long": [*daily, vc.example("dax").returns(), vc.example("dem2gbp").returns()],
        "short": [each.loc[year] for each in daily for year in ("2004", "2013", "2017")]
        + [stocks.returns(name) for name in stocks.table.columns[1:5]],
        "crisis": [each.loc[a:b] for each in daily for a, b in (("2000", "2002"), ("2007", "2009"))],
        # The DAX, had its price been updated on only this share of days.
        "thin": [
            100 * np.log(prices.where(traded < share).ffill()).diff().dropna() for share in (0.9, 0.7, 0.45)
        ],
    }


def timed_fits(returns: pd.Series, model: str) -> tuple[float, float]:
    """Both with t errors and `arch`'s start-up. `arch` gets unit variance, its best case."""
    began = time.process_time()
    assert vc.fit(returns, vc.Spec(model, dist="t", startup="arch")).status
    middle = time.process_time()
    arch_fit(returns.to_numpy() / returns.std(), model, "t", show_warning=False)
    return middle - began, time.process_time() - middle


def main() -> None:
    warnings.simplefilter("ignore")
    times = {
        kind: np.array([timed_fits(returns, model) for returns in series for model in ARCH_MODELS])
        for kind, series in samples().items()
    }
    times["all"] = np.vstack(list(times.values()))
    for kind, pairs in times.items():
        ours, theirs = pairs.T
        print(
            f"{kind:<7}{len(ours):4} fits: {theirs.sum() / ours.sum():4.1f}x arch's speed in total, "
            f"{np.median(theirs / ours):4.1f}x for the median fit, {max(theirs / ours):4.1f}x for the best; "
            f"slowest {ours.max() / theirs.max():.1f}x its slowest"
        )

    path = vc.simulate("garch", {}, 500_000)
    shocked = path.returns.mask(path.returns.index == 400_000, -12.5 * path.volatility)
    for spec in (vc.Spec(), *(vc.Spec(model, dist="t") for model in ("garch", "gjr", "egarch"))):
        ratio = cost(partial(vc.fit, shocked, spec), partial(vc.fit, shocked.iloc[:50_000], spec))
        print(f"{spec}: 500,000 rows with a 12σ shock take {ratio:.1f}x the time of 50,000 (at most 15x)")

"""What regressors in the variance, and realised GARCH, cost beside a plain fit."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import volcore as vc
from benchmarks.estimation import ARCH_MODELS, cost


def samples() -> dict[str, tuple[pd.Series, pd.DataFrame, list[str]]]:
    returns, nasdaq = (vc.example(key).returns() for key in ("sp500", "nasdaq"))
    dates = returns.index.to_series()
    table = pd.DataFrame({"crisis": dates.between("2008-09-15", "2009-03-31"), "late": dates > "2017"})
    table["move"] = nasdaq.abs().shift(1, fill_value=0)
    both = vc.example("sp500_vix")
    with_vix = both.returns()
    vix = (both.table["VIX"].ffill().shift(1) ** 2 / 252).to_frame("vix")
    return {
        "5,030 days: a crisis and Mondays": (returns, table, ["crisis", "Monday"]),
        "5,030 days: a crisis and NASDAQ's move": (returns, table, ["crisis", "move"]),
        "1,256 days: the VIX and Mondays": (with_vix, vix, ["vix", "Monday"]),
        "1,000 days: a break and Mondays": (returns[-1000:], table, ["late", "Monday"]),
    }


def main() -> None:
    print("Two regressors in the variance, in plain fits, over 5 models with normal and t errors (target 3)")
    for name, (returns, table, columns) in samples().items():
        ratios, gains = [], []
        for model, dist in product(ARCH_MODELS, ("normal", "t")):
            plain = partial(vc.fit, returns, vc.Spec(model, dist=dist))
            spec = vc.Spec(model, dist=dist, variance_regressors=tuple(columns))
            driven = partial(vc.fit, returns, spec, regressors=table)
            ratios.append(cost(driven, plain))
            gains.append(driven().loglik - plain().loglik)
        spread = f"median {np.median(ratios):.1f}, {min(ratios):.1f} to {max(ratios):.1f}"
        print(f"{name:<42}{spread}; least gain {min(gains):.2f}")
    data = vc.example("nasdaq")
    returns, ranges = data.returns(), vc.Measure("range").of(data)
    gjr = partial(vc.fit, returns, "gjr")
    for name, measure in (("none", ranges), ("a tenth", ranges.mask(np.arange(len(ranges)) % 10 == 0))):
        ratio = cost(partial(vc.fit, returns, "realgarch", measure=measure), gjr)
        print(f"Realised GARCH with {name} of its measure missing: {ratio:.1f} GJR fits")

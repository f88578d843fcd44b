"""Whether realised GARCH, HAR and their average with GJR-t beat GJR-t at forecasting, out of sample.

Run with `python -m benchmarks contest`. It takes about five minutes.
"""

from collections.abc import Iterator
from itertools import product

import pandas as pd

import volcore as vc
from volcore.evaluation.backtesting import plan
from volcore.evaluation.losses import diebold_mariano, period_losses
from volcore.evaluation.proxy import variance_proxy

GJR, REALISED = vc.Spec("gjr", dist="t"), vc.Spec("realgarch", dist="t")
RIVALS = [REALISED.label, "HAR in logs", "Average"]
WINDOW, REFIT, HORIZONS = 950, 22, (1, 5, 22)
# Until May 2006 the S&P 500's open repeats the close before, so its range holds the overnight move too.
# The second hold-out's windows all start after that.
HOLD_OUTS = (("2003", "2010"), ("2011", "2018"))


def contest(example: str, first: str, last: str, horizon: int) -> Iterator[tuple[str, list[str]]]:
    """For each proxy, each rival's QLIKE less GJR-t's, with Diebold and Mariano's p-value."""
    data = vc.example(example).select(end=last)
    returns, ranges = data.returns(), vc.Measure("range").of(data)
    run = vc.backtest(
        returns,
        [GJR, REALISED],
        first,
        REFIT,
        window=WINDOW,
        horizon=horizon,
        cumulative=True,
        measure=ranges,
        har="log",
        average=True,
    )
    if run.failed_refits.any():
        print(f"{data.name}, {first}, {horizon} ahead: failed refits {run.failed_refits.to_dict()}")
    # The same forecasts serve for both proxies.
    opening = plan(returns.index, first, REFIT, WINDOW, horizon)[0]
    proxies = {"squares": run.proxy, "range": variance_proxy(returns, opening, horizon, None, ranges)[0]}
    for name, proxy in proxies.items():
        losses = {x: period_losses(h.to_numpy(), proxy.to_numpy(), "QLIKE") for x, h in run.variances.items()}
        gaps = [losses[rival] - losses[GJR.label] for rival in RIVALS]
        # Sums overlap and variance persists, so the test allows for two horizons of autocorrelation.
        yield name, [f"{gap.mean():+.3f} ({diebold_mariano(gap, 2 * horizon)[1]:.3f})" for gap in gaps]


def main() -> None:
    rows = {
        (proxy, example, f"{first}-{last}", horizon): cells
        for example, (first, last), horizon in product(("sp500", "nasdaq"), HOLD_OUTS, HORIZONS)
        for proxy, cells in contest(example, first, last, horizon)
    }
    print("Mean QLIKE less GJR-t's, so below zero beats it (p-value)")
    print(pd.DataFrame(rows, RIVALS).T.sort_index().to_string())


if __name__ == "__main__":
    main()

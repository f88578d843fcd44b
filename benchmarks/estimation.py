"""volcore against the loops that a user would write with plain `arch`."""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import pandas as pd
from arch import arch_model

import volcore as vc

ARCH_MODELS: dict[str, dict[str, Any]] = {
    "garch": {},
    "gjr": {"o": 1},
    "tgarch": {"o": 1, "power": 1.0},
    "egarch": {"vol": "EGARCH", "o": 1},
    "aparch": {"vol": "APARCH", "o": 1},
}
DISTS = ("normal", "t", "ged", "skewt")
TRUTH = {"mu": 0.0, "omega": 0.1, "alpha[1]": 0.3, "beta[1]": 0.4}


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Processor time, the best of several runs. Nothing is kept from one to the next."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def cost(work: Callable[[], object], yardstick: Callable[[], object], rounds: int = 9) -> float:
    """In yardsticks: the median ratio of two runs in turn, which the host's changes of speed affect alike."""
    return median(seconds(work, 1) / seconds(yardstick, 1) for _ in range(rounds))


def peak_memory(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def arch_fit(returns: Any, model: str, dist: Any, **options: Any) -> Any:
    return arch_model(returns, dist=dist, **ARCH_MODELS[model]).fit(disp="off", **options)


def arch_backtest(returns: pd.Series) -> None:
    for model in ("gjr", "egarch"):
        for stop in range(len(returns) - 500, len(returns), 25):
            arch_fit(returns.iloc[: stop + 25], model, "t", last_obs=stop).forecast(start=stop - 1)


def arch_monte_carlo() -> list[Any]:
    samples = (arch_model(None).simulate(list(TRUTH.values()), 1000)["data"] for _ in range(200))
    return [arch_fit(sample, "garch", "normal").std_err for sample in samples]


def faster(name: str, theirs: float, ours: float, target: str) -> None:
    print(f"{name:<46}arch {theirs:6.2f} s  volcore {ours:6.3f} s  {theirs / ours:5.1f}x faster  {target}")


def main() -> None:
    warnings.simplefilter("ignore")
    returns = vc.example("sp500").returns().iloc[-5000:]
    specs = vc.grid(list(ARCH_MODELS), DISTS)
    theirs = seconds(lambda: [arch_fit(returns, spec.model, spec.dist).std_err for spec in specs])
    faster(
        "20 models, league table with diagnostics",
        theirs,
        seconds(lambda: vc.compare(returns, specs).table),
        "(4x)",
    )
    ours = seconds(lambda: [fit.std_errors() for fit in vc.compare(returns, specs).fits.values()])
    faster("  and standard errors", theirs, ours, "(4x)")
    faster(
        "  one `fit` call each, nothing shared",
        theirs,
        seconds(lambda: [vc.fit(returns, spec) for spec in specs]),
        "",
    )
    pair = vc.grid(["gjr", "egarch"], ["t"])
    ours = seconds(lambda: vc.backtest(returns, pair, test=500, refit=25))
    faster("backtest of GJR-t and EGARCH-t", seconds(lambda: arch_backtest(returns)), ours, "(8x)")
    ours = seconds(lambda: vc.monte_carlo("garch", TRUTH, [1000], 200))
    faster("200 Monte Carlo replications", seconds(arch_monte_carlo), ours, "(4x)")

    spec = vc.Spec("gjr", dist="t")
    long = vc.simulate(
        spec, vc.fit(returns, spec).params * [1, 1, 1, 0.8, 1, 1] + [0, 0, 0.02, 0, 0, 0], 50_000
    ).returns
    small, large = (partial(vc.fit, sample, spec) for sample in (long.iloc[:5000], long))
    growth = seconds(large, 5) / seconds(small, 5), peak_memory(large) / peak_memory(small)
    print("50,000 days against 5,000: {:.1f}x the time, {:.1f}x the memory (at most 12x)".format(*growth))

    yardstick = seconds(lambda: arch_fit(returns, "garch", "t"))
    limits = {vc.Spec(dist=dist): 6 for dist in ("logistic", "skewged", "jsu", "glbst")}
    limits |= {vc.Spec(dist="gbst"): 20, vc.Spec("betat_egarch", dist="skewt"): 20}
    for spec, limit in limits.items():
        ratio = seconds(partial(vc.fit, returns, spec)) / yardstick
        print(f"{spec.label:<46}{ratio:5.1f}x the time of arch's GARCH-t (at most {limit}x)")

"""Whether an interval, a test and a VaR keep their stated levels: `python -m benchmarks calibration`."""

from itertools import product

import numpy as np
import pandas as pd

import volcore as vc
from volcore.studies.markets.estimation import constancy_p_value, constant_correlation

DAYS, SAMPLES, PANELS = 1_500, 200, 1_000
CRISIS, BREAK = slice(700, 850), slice(750, DAYS)
GARCH = {"omega": 0.02, "alpha[1]": 0.08, "beta[1]": 0.9}
# A model, its parameters, when the event is on, and the event's coefficient.
EVENTS = [
    ("garch", GARCH, CRISIS, 0.04),
    ("garch", GARCH, CRISIS, 0.0),
    ("garch", {"omega": 0.005, "alpha[1]": 0.07, "beta[1]": 0.927}, BREAK, 0.01),
    ("gjr", {"omega": 0.03, "alpha[1]": 0.01, "gamma[1]": 0.12, "beta[1]": 0.9}, BREAK, 0.03),
    ("egarch", {"omega": 0.0, "alpha[1]": 0.12, "gamma[1]": -0.08, "beta[1]": 0.97}, CRISIS, 0.025),
]


def true_effect(model: str, params: dict[str, float], v: float, days: int, variance: float) -> float:
    """In percent: the expected volatility during the event, over that without it, both from `variance`."""
    in_logs = model == "egarch"
    news = 0 if in_logs else params["alpha[1]"] + params.get("gamma[1]", 0) / 2
    path = [np.full(2, np.log(variance) if in_logs else variance)]
    for _ in range(days):
        path.append(params["omega"] + np.array([0, v]) + (news + params["beta[1]"]) * path[-1])
    off, on = np.mean(path[1:], axis=0)
    return 100 * (np.sqrt(np.exp(on - off) if in_logs else on / off) - 1)


def event_coverage(model: str, params: dict[str, float], span: slice, v: float) -> float:
    """A fit that gives no interval counts as a miss."""
    spec, event = vc.Spec(model, variance_regressors=("event",)), pd.DataFrame({"event": np.zeros(DAYS)})
    event.iloc[span] = 1
    covered = 0
    for seed in range(SAMPLES):
        returns = vc.simulate(spec, params | {"v[event]": v}, DAYS, seed, regressors=event).returns.to_numpy()
        found = vc.fit(returns, spec, regressors=event).variance_effects().iloc[0]
        truth = true_effect(model, params, v, span.stop - span.start, returns.var())
        covered += found["lower"] <= truth <= found["upper"]
    return covered / SAMPLES


def constancy_size(days: int, markets: int, nu: float) -> float:
    """On standardised t residuals whose correlations are all 0.6."""
    rng, rejected = np.random.default_rng(0), 0
    for _ in range(PANELS):
        z = rng.multivariate_normal(np.zeros(markets), 0.6 + 0.4 * np.eye(markets), days)
        z /= np.sqrt(rng.chisquare(nu, (days, 1)) / (nu - 2))
        rejected += constancy_p_value(z, constant_correlation(z, "normal")) < 0.05
    return rejected / PANELS


def breaches(example: str, days: int) -> pd.Series:
    data, specs = vc.example(example), [vc.Spec("gjr", dist=dist) for dist in ("t", "skewt")]
    run = vc.backtest(data.returns(), specs, days, 250, measure=vc.Measure("range").of(data), har="log")
    return run.coverage(0.01)["breaches"]


def main() -> None:
    for model, params, span, v in EVENTS:
        covered = event_coverage(model, params, span, v)
        print(f"{model}, v = {v} from day {span.start} to {span.stop}: the 95% interval covers {covered:.1%}")
    for days, markets in product((100, 500), (2, 10)):
        sizes = ", ".join(f"{constancy_size(days, markets, nu):.1%} at ν = {nu}" for nu in (3, 5, 1000))
        print(f"Constancy, {markets} markets on {days} days: {sizes}", flush=True)
    for example, days in product(("sp500", "nasdaq"), (4_000, 500)):
        print(f"Breaches of the 1% VaR, {example}, last {days} days: {breaches(example, days).to_dict()}")

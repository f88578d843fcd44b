"""How often the test of `compare_periods` rejects at 5%: with no change (its size), and with one (its power).

Run with `python -m benchmarks period_size`. It takes several minutes.
"""

import numpy as np

import volcore as vc
from volcore.models import Equations
from volcore.models.process import BURN_IN
from volcore.studies.equal_periods import score_test

REPLICATIONS, LENGTH = 1_000, 2_000
TRUTHS = {
    "GARCH": ("garch", {"omega": 0.02, "alpha[1]": 0.08, "beta[1]": 0.9}),
    "GJR": ("gjr", {"omega": 0.03, "alpha[1]": 0.01, "gamma[1]": 0.12, "beta[1]": 0.9}),
}
# The truth, its errors, and the errors that are fitted.
DESIGNS = (
    ("GARCH", "normal", "normal"),
    ("GARCH", "t", "normal"),
    ("GARCH", "t", "t"),
    ("GJR", "normal", "normal"),
    ("GJR", "t", "normal"),
)
SPLITS = {"halves": [1_000], "last 250": [1_750], "last 100": [1_900], "thirds": [667, 1_333]}


def _rejected(whole: vc.Fit, splits: list[str]) -> list[bool]:
    """Both tests must reject, so the periods need fitting only where the score test does."""
    return [
        score_test(whole, [0, *SPLITS[split], LENGTH]).rejected
        and vc.compare_periods(whole.returns, whole.spec, SPLITS[split]).p_value < 0.05
        for split in splits
    ]


def rejections(truth: str, simulated: str, fitted: str, replications: int, rise: float = 1.0) -> dict:
    """By split. Returns in the second half are multiplied by `rise`."""
    model, params = TRUTHS[truth]
    shape = {"nu": 5} if simulated == "t" else {}
    process = Equations(vc.Spec(model, dist=simulated)).process(params | shape)
    samples = process.simulate(process.dist.draw(np.random.default_rng(0), (replications, BURN_IN + LENGTH)))[
        0
    ]
    samples[:, LENGTH // 2 :] *= rise
    splits = list(SPLITS) if rise == 1 else ["halves"]
    rejected = [_rejected(vc.fit(returns, vc.Spec(model, dist=fitted)), splits) for returns in samples]
    return dict(zip(splits, np.mean(rejected, axis=0), strict=True))


def main() -> None:
    for truth, simulated, fitted in DESIGNS:
        sizes = rejections(truth, simulated, fitted, REPLICATIONS)
        power = rejections(truth, simulated, fitted, REPLICATIONS // 10, rise=1.5)["halves"]
        shown = ", ".join(f"{split} {size:.1%}" for split, size in sizes.items())
        print(f"{truth}, {simulated} errors fitted as {fitted}: {shown}; power {power:.0%}", flush=True)

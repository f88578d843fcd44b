"""Do falls and rises move volatility differently?"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, stdtr

from volcore.inputs import Array
from volcore.stats.hypothesis import TestResult

_DAYS_AHEAD = 5
_FEWEST_MOVES = 25


def _ranks(values: pd.Series) -> Array:
    """As shares of the sample, with ties averaged. pandas' own ranking is far slower on a long series."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts - 1) / 2)[places] / len(values)


def leverage(returns: Array) -> TestResult:
    """A test that needs no fitted model. The statistic is negative when falls raise volatility more.

    It asks whether a signed shock predicts the next five days' volatility, given the shock's size and
    recent volatility. Under symmetry signs are independent of all sizes, so the self-normalised score is
    standard normal however volatility clusters. Ranks keep one crash from deciding the result.
    """
    moves = returns[returns != 0]  # stale prices have no sign
    statistic = np.nan
    if len(moves) >= _FEWEST_MOVES and np.ptp(np.abs(moves)) > 0:
        shocks = pd.Series(moves - moves.mean())
        sizes = shocks.abs()
        recent = sizes.ewm(alpha=0.06).mean().shift(1)
        ahead = sizes.rolling(_DAYS_AHEAD).mean().shift(-_DAYS_AHEAD)
        measures = pd.DataFrame({"y": ahead / recent, "size": sizes / recent, "level": recent})
        ranks = measures.dropna().apply(_ranks)
        outcome, size, level = ranks.to_numpy().T
        controls = np.column_stack([np.vander(size, 5), level])
        pair = np.column_stack([outcome, np.sign(shocks.to_numpy()[ranks.index]) * size])
        scores = (pair - controls @ np.linalg.lstsq(controls, pair)[0]).prod(axis=1)
        if scores @ scores > 1e-20:
            statistic = float(scores.sum() / np.sqrt(scores @ scores))
    more, less = ("falls", "rises") if statistic < 0 else ("rises", "falls")
    finding = f"{more} raise volatility more than {less}"
    null = "Falls and rises move volatility alike"
    return TestResult("Leverage (rank test)", null, finding, statistic, float(2 * ndtr(-abs(statistic))))


def sign_bias(residuals: Array, volatility: Array) -> tuple[TestResult, ...]:
    """Engle and Ng (1993): three t tests (absolute values, as rugarch prints them), then the joint test."""
    y = (residuals[1:] / volatility[1:]) ** 2
    shock = residuals[:-1] / residuals.std()
    fell = shock < 0
    x = np.array([np.ones(len(y)), fell, fell * shock, ~fell * shock])
    gram, freedom = x @ x.T, len(y) - 4
    t, wald = np.full(3, np.nan), np.nan
    if np.isfinite(gram).all() and np.isfinite(y).all() and np.linalg.cond(gram) < 1e12:
        inverse = np.linalg.inv(gram)
        betas = inverse @ (x @ y)
        fitted = betas @ x
        noise = np.sum((y - fitted) ** 2) / freedom
        t = np.abs(betas / np.sqrt(noise * np.diag(inverse)))[1:]
        wald = float(len(y) * fitted.var() / noise)
    causes = {"Sign": "sign of a shock", "Negative size": "size of a fall", "Positive size": "size of a rise"}
    singles = [
        TestResult(
            f"{name} bias",
            f"The model captures the effect of the {cause}",
            f"the {cause} still predicts volatility",
            float(value),
            float(2 * stdtr(freedom, -value)),
        )
        for (name, cause), value in zip(causes.items(), t, strict=True)
    ]
    words = ("The model captures the effects of sign and size", "some asymmetry is left")
    return *singles, TestResult("Joint sign bias", *words, wald, float(chdtrc(3, wald)))

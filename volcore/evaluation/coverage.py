"""Tests of VaR and ES forecasts. All three series are returns, so VaR and ES are negative."""

from typing import Any

import numpy as np
from arch.univariate import christoffersen_conditional_coverage, kupiec_pof, traffic_light
from scipy.special import ndtr

from volcore.inputs import Array

BASEL_WINDOW = 250
FEWEST_BREACHES = 3


def shortfall_statistic(excess: Array) -> float:
    """McNeil and Frey's one-sided test, as rugarch has it, on ES minus the return at each breach."""
    if len(excess) < FEWEST_BREACHES or not np.ptp(excess):
        return np.nan
    return float(excess.mean() / (excess.std(ddof=1) / np.sqrt(len(excess))))


def coverage(realized: Array, var: Array, es: Array, level: float, overlap: int = 1) -> dict[str, Any]:
    """Sums of `overlap` returns share their breaches, but every `overlap`-th sum does not.

    Each such set is tested, and the least p-value is multiplied by their number (Bonferroni).
    """
    if overlap == 1:
        return _tests(realized, var, es, level)
    found: dict[str, Any] = {"expected": level * len(realized), "breaches": int((realized < var).sum())}
    latest_first = np.array([realized, var, es])[:, ::-1]
    starts = range(min(overlap, len(realized) - overlap))  # A test needs two sums.
    apart = (latest_first[:, start::overlap][:, ::-1] for start in starts)
    sets = [_tests(each[0], each[1], each[2], level) for each in apart]
    for name in ("kupiec", "christoffersen", "es"):
        usable = [(each[f"{name}_p"], each[name]) for each in sets if not np.isnan(each[f"{name}_p"])]
        p, found[name] = min(usable, default=(np.nan, np.nan))
        found[f"{name}_p"] = np.minimum(len(usable) * p, 1)
    return found | {"traffic_light": sets[0]["traffic_light"] if sets else None}


def _tests(realized: Array, var: Array, es: Array, level: float) -> dict[str, Any]:
    breached = realized < var
    kupiec = kupiec_pof(realized, -var, level)
    conditional = christoffersen_conditional_coverage(realized, -var, level)
    shortfall = shortfall_statistic((es - realized)[breached])
    return {
        "expected": level * len(realized),
        "breaches": int(breached.sum()),
        "kupiec": kupiec.stat,
        "kupiec_p": kupiec.pval,
        "christoffersen": conditional.stat,
        "christoffersen_p": conditional.pval,
        "traffic_light": traffic_light(realized, -var, level, min(BASEL_WINDOW, len(realized))).zone,
        "es": shortfall,
        "es_p": float(ndtr(-shortfall)),
    }

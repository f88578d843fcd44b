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


def coverage(realized: Array, var: Array, es: Array, level: float) -> dict[str, Any]:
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

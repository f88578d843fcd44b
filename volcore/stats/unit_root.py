"""Stationarity tests, from `arch`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from volcore.inputs import Array
from volcore.stats.hypothesis import TestResult
from volcore.stats.serial import usable_lags

TRENDS: dict[str, Any] = {"none": "n", "constant": "c", "trend": "ct"}
_KPSS_TABLE_END = 1e-4


def _run(name: str, words: tuple[str, str], make: Callable[[], Any], smallest_p: float = 0.0) -> TestResult:
    from arch.utility.exceptions import InfeasibleTestException

    try:
        with np.errstate(all="ignore"):
            test = make()
            statistic, p_value = float(test.stat), float(test.pvalue)
    except (InfeasibleTestException, ValueError):  # an exact pattern makes the regression singular
        return TestResult(name, *words, np.nan, np.nan)
    critical = {level: float(value) for level, value in test.critical_values.items()}
    at_limit = smallest_p > 0 and p_value <= smallest_p * (1 + 1e-9)
    return TestResult(f"{name}, lag {test.lags}", *words, statistic, p_value, critical, at_limit)


def adf(values: Array, of: str, trend: str, lags: int | None) -> TestResult:
    """Augmented Dickey–Fuller. With `lags=None` AIC chooses, up to Schwert's limit or 40."""
    from arch.unitroot import ADF

    n = len(values)
    most = min(int(np.ceil(12 * (n / 100) ** 0.25)), 40, n // 10)
    options: Any = {"max_lags": most} if lags is None else {"lags": min(lags, usable_lags(lags, n))}
    words = ("Has a unit root (not stationary)", "no unit root")
    return _run(f"ADF on {of}", words, lambda: ADF(values / values.std(), trend=TRENDS[trend], **options))


def kpss(values: Array, of: str, trend: str) -> TestResult:
    """KPSS has no form without a constant, so `trend="none"` gets one."""
    from arch.unitroot import KPSS

    terms = TRENDS["trend" if trend == "trend" else "constant"]
    words = ("Stationary", "not stationary")
    return _run(f"KPSS on {of}", words, lambda: KPSS(values / values.std(), trend=terms), _KPSS_TABLE_END)

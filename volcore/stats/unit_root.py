"""Stationarity tests, from `arch`."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from volcore.inputs import Array
from volcore.stats.hypothesis import TestResult
from volcore.stats.lag_regression import triangle
from volcore.stats.serial import usable_lags

TRENDS: dict[str, Any] = {"none": "n", "constant": "c", "trend": "ct"}
_KPSS_TABLE_END = 1e-4
_QUICK_IN_ARCH = 1_000  # rows; with more, its ADF takes longer than all the other pre-tests together


def _run(name: str, words: tuple[str, str], make: Callable[[], Any], smallest_p: float = 0.0) -> TestResult:
    from volcore.arch_internals import infeasible_test

    try:
        with np.errstate(all="ignore"):
            test = make()
            statistic, p_value = float(test.stat), float(test.pvalue)
    except (infeasible_test(), ValueError):  # an exact pattern makes the regression singular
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
    test: Any = _long_adf if n > _QUICK_IN_ARCH else ADF
    return _run(f"ADF on {of}", words, lambda: test(values / values.std(), trend=TRENDS[trend], **options))


def _long_adf(values: Array, trend: Any, max_lags: int = 0, lags: int | None = None) -> SimpleNamespace:
    """What `arch`'s ADF gives, without its table of every lag of every row."""
    from volcore.arch_internals import dickey_fuller_tables

    mackinnoncrit, mackinnonp = dickey_fuller_tables()
    levels, changes = values - values.mean() * (trend != "n"), np.diff(values)

    def regression(lags: int) -> Array:
        """The level is its first column."""
        n = len(changes) - lags
        terms = {"n": [], "c": [np.ones(n)], "ct": [np.ones(n), np.linspace(-1, 1, n)]}[trend]
        if (upper := triangle(changes, lags, [levels[lags:-1], *terms])) is None:
            raise ValueError("The regression is singular.")
        return upper

    if lags is None:
        left = np.cumsum(regression(max_lags)[::-1, -1] ** 2)[max_lags::-1]  # with 0, 1, ... lags
        lags = int(np.argmin((len(changes) - max_lags) * np.log(left) + 2 * np.arange(max_lags + 1)))
    upper, n = regression(lags), len(changes) - lags
    weights = np.linalg.inv(upper[:-1, :-1])[0]
    error = upper[-1, -1] / np.sqrt(n - len(weights)) * np.linalg.norm(weights)
    stat = float(weights @ upper[:-1, -1] / error)
    critical = dict(zip(("1%", "5%", "10%"), mackinnoncrit(1, trend, n), strict=True))
    return SimpleNamespace(stat=stat, pvalue=mackinnonp(stat, trend), critical_values=critical, lags=lags)


def kpss(values: Array, of: str, trend: str) -> TestResult:
    """KPSS has no form without a constant, so `trend="none"` gets one."""
    from arch.unitroot import KPSS

    terms = TRENDS["trend" if trend == "trend" else "constant"]
    words = ("Stationary", "not stationary")
    return _run(f"KPSS on {of}", words, lambda: KPSS(values / values.std(), trend=terms), _KPSS_TABLE_END)

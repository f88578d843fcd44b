"""Autocorrelation, and the tests that are built on it."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc, gammaincc

from volcore.inputs import Array, whole_number
from volcore.stats.hypothesis import TestResult
from volcore.stats.lag_regression import LONG, triangle

CORRELATION = ("No autocorrelation", "autocorrelated")
CLUSTERING = ("No volatility clustering", "volatility clusters")


def usable_lags(lags: int, n: int) -> int:
    """At most a quarter of the sample: the tests' distributions are poor beyond it."""
    return max(1, min(lags, n // 4))


def distinct_lags(n: int, *lags: int) -> list[int]:
    return sorted({usable_lags(lag, n) for lag in lags})


def _varies(values: Array) -> bool:
    return bool(np.isfinite(values).all() and np.ptp(values) > 1e-10 * np.abs(values).max())


def autocorrelations(values: Array, lags: int) -> Array:
    """At lags 1 to `lags`, as R defines them; NaN for a constant series."""
    if not _varies(values):
        return np.full(lags, np.nan)
    x = values - values.mean()
    return np.array([x[lag:] @ x[:-lag] for lag in range(1, lags + 1)]) / (x @ x)


def correlogram(values: Any, lags: int = 40) -> pd.DataFrame:
    """Columns "acf" and "pacf", by lag from 1. The 95% band for white noise is ±1.96/√n."""
    from statsmodels.tsa.stattools import levinson_durbin

    x = np.asarray(values, dtype=float)
    lags = usable_lags(whole_number("lags", lags, 1, 1000), len(x))
    acf = autocorrelations(x, lags)
    pacf = acf if np.isnan(acf[0]) else levinson_durbin(np.r_[1.0, acf], lags, isacov=True)[2][1:]
    return pd.DataFrame({"acf": acf, "pacf": pacf}, index=pd.RangeIndex(1, lags + 1, name="lag"))


def _ljung_box_terms(values: Array, lag: int) -> Array:
    n = len(values)
    return n * (n + 2) * autocorrelations(values, lag) ** 2 / (n - np.arange(1, lag + 1))


def ljung_box(
    values: Array, lag: int, fitted: int = 0, *, of: str = "returns", words: tuple[str, str] = CORRELATION
) -> TestResult:
    """`fitted` is the number of ARMA coefficients behind `values`."""
    statistic = float(_ljung_box_terms(values, lag).sum())
    p_value = float(chdtrc(lag - fitted, statistic)) if lag > fitted else np.nan
    return TestResult(f"Ljung–Box on {of}, lag {lag}", *words, statistic, p_value)


def weighted_ljung_box(
    values: Array, lag: int, fitted: int = 0, *, of: str = "z", words: tuple[str, str] = CORRELATION
) -> TestResult:
    """Fisher and Gallagher's (2012) test, with the gamma approximation that rugarch uses."""
    m = lag
    statistic = float(_ljung_box_terms(values, m) @ np.arange(m, 0, -1)) / m
    c = 2 * m * m + 3 * m + 1 - 6 * m * fitted
    p_value = _gamma_tail(statistic, (m + 1) / 2, c / (3 * m))
    return TestResult(f"Weighted Ljung–Box on {of}, lag {m}", *words, statistic, p_value)


def weighted_arch_lm(z: Array, lag: int, fitted: int) -> TestResult:
    """The weighted Li–Mak test, which skips the first `fitted` = p + q lags of z²."""
    m, b = lag, fitted
    weights = (m + b - np.arange(b, m)) / m
    statistic = len(z) * float(autocorrelations(z * z, m)[b:] ** 2 @ weights)
    c = 2 * m * m + 3 * m + 2 * m * b + 2 * b * b + 3 * b + 1
    p_value = _gamma_tail(statistic, (m - b) * (m + b + 1) / (2 * m), (m - b) * c / (3 * m * m))
    return TestResult(f"Weighted ARCH-LM, lag {m}", *CLUSTERING, statistic, p_value)


def _gamma_tail(statistic: float, mean: float, variance: float) -> float:
    return float(gammaincc(mean**2 / variance, statistic * mean / variance)) if variance > 0 else np.nan


def arch_lm(residuals: Array, lags: int) -> tuple[TestResult, TestResult]:
    """Engle's test, as TR² and as F."""
    found = [np.nan] * 4
    if len(residuals) > LONG:
        found = _long_arch_lm((residuals / residuals.std()) ** 2, lags)
    elif _varies(residuals[lags:] ** 2):
        found = _short_arch_lm((residuals / residuals.std()) ** 2, lags)
    return (
        TestResult(f"ARCH-LM (TR²), lag {lags}", *CLUSTERING, found[0], found[1]),
        TestResult(f"ARCH-LM (F), lag {lags}", *CLUSTERING, found[2], found[3]),
    )


def _arch_lm_tests(explained: float, left: float, n: int, lags: int, rank: int) -> list[float]:
    """TR², F and their p-values, from sums of squares. `rank` counts the independent lags."""
    with np.errstate(all="ignore"):
        lm, f = n * explained / (explained + left), np.divide(explained * (n - rank - 1), left * rank)
    return [lm, float(chdtrc(lags, lm)), float(f), float(fdtrc(rank, n - rank - 1, f))]


def _short_arch_lm(squares: Array, lags: int) -> list[float]:
    """Stale prices can make the lags collinear, which least squares allows for."""
    windows = np.lib.stride_tricks.sliding_window_view(squares, lags + 1)
    centred = windows - windows.mean(axis=0)
    past, present = centred[:, :-1], centred[:, -1]
    slopes, _, rank, _ = np.linalg.lstsq(past, present)
    explained, left = (float(part @ part) for part in (past @ slopes, present - past @ slopes))
    return _arch_lm_tests(explained, left, len(present), lags, int(rank))


def _long_arch_lm(squares: Array, lags: int) -> list[float]:
    n = len(squares) - lags
    if not _varies(squares) or (upper := triangle(squares - squares.mean(), lags, [np.ones(n)])) is None:
        return [np.nan] * 4
    explained, left = float(np.sum(upper[1:-1, -1] ** 2)), float(upper[-1, -1] ** 2)
    return _arch_lm_tests(explained, left, n, lags, lags)


def arma_residuals(values: Array, ar: int, ma: int) -> Array:
    """Residuals of an ARMA fitted by conditional least squares, far quicker than a state-space fit."""
    x = values - values.mean()
    if ar + ma == 0:
        return x
    from scipy.optimize import least_squares
    from scipy.signal import lfilter
    from statsmodels.tsa.statespace.tools import constrain_stationary_univariate

    def residuals(point: Array, sample: Array) -> Array:
        invertible = -constrain_stationary_univariate(point[ar:]) if ma else []
        return np.asarray(lfilter(np.r_[1, -point[:ar]], np.r_[1, invertible], sample))

    recent = x[-100_000:] / x.std()  # enough to pin the coefficients down
    return residuals(least_squares(residuals, np.zeros(ar + ma), args=(recent,), max_nfev=50).x, x)

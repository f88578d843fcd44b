"""Tests of a sample's distribution."""

from collections.abc import Callable

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri

from volcore.inputs import Array
from volcore.stats.hypothesis import TestResult

NORMALITY = ("Normally distributed", "not normal")


def skewness_and_kurtosis(values: Array) -> tuple[float, float]:
    """Moment estimates with divisor n; the kurtosis is 3 for a normal."""
    x = (values - values.mean()) / values.std()
    squares = x * x
    return float(squares @ x) / len(x), float(squares @ squares) / len(x)


def jarque_bera(values: Array) -> TestResult:
    skewness, kurtosis = skewness_and_kurtosis(values)
    statistic = len(values) * (skewness**2 / 6 + (kurtosis - 3) ** 2 / 24)
    return TestResult("Jarque–Bera", *NORMALITY, statistic, float(chdtrc(2, statistic)))


def _royston(values: Array) -> tuple[float, float]:
    """W and its p-value by Royston's (1992) approximation, for 12 values or more. SciPy's would warn."""
    n = len(values)
    scores = ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    corrections = [
        np.polyval([-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0], n**-0.5),
        np.polyval([-2.706056, 4.434685, -2.07119, -0.147981, 0.221157, 0], n**-0.5),
    ]
    ends, middle = scores[-2:] / np.linalg.norm(scores) + corrections, scores[2:-2]
    weights = np.r_[-ends[::-1], middle * np.sqrt((1 - 2 * ends @ ends) / (middle @ middle)), ends]
    w = float(weights @ np.sort(values - values.mean())) ** 2 / (n * values.var())
    mean = np.polyval([0.0038915, -0.083751, -0.31082, -1.5861], np.log(n))
    spread = np.exp(np.polyval([0.0030302, -0.082676, -0.4803], np.log(n)))
    return w, float(ndtr((mean - np.log1p(-w)) / spread)) if w < 1 else 1.0


def shapiro_wilk(values: Array) -> TestResult:
    statistic, p_value = _royston(values / values.std())
    name = "Shapiro–Wilk" + (" (p approximate above 5,000 observations)" if len(values) > 5000 else "")
    return TestResult(name, *NORMALITY, float(statistic), float(p_value))


def pearson(z: Array, quantile: Callable[[Array], Array], bins: int) -> TestResult:
    """Is z spread evenly over bins that the fitted distribution makes equally likely?"""
    statistic = np.nan
    if np.isfinite(z).all():
        counts = np.diff(np.r_[0, np.sort(z).searchsorted(quantile(np.arange(1, bins) / bins)), len(z)])
        statistic = float(counts.var() * bins / counts.mean())
    words = ("The errors follow the fitted distribution", "the distribution does not fit")
    p_value = float(chdtrc(bins - 1, statistic))
    return TestResult(f"Pearson goodness of fit, {bins} bins", *words, statistic, p_value)

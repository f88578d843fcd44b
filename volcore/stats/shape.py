"""Tests of a sample's distribution."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.special import chdtrc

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


def shapiro_wilk(values: Array) -> TestResult:
    from scipy.stats import shapiro

    with warnings.catch_warnings(action="ignore"):  # the name carries SciPy's warning instead
        statistic, p_value = shapiro(values / values.std())
    name = "Shapiro–Wilk" + (" (p approximate above 5,000 observations)" if len(values) > 5000 else "")
    return TestResult(name, *NORMALITY, float(statistic), float(p_value))


def pearson(z: Array, quantile: Callable[[Array], Array], bins: int) -> TestResult:
    """Is z spread evenly over bins that the fitted distribution makes equally likely?"""
    statistic = np.nan
    if np.isfinite(z).all():
        counts = np.diff(np.r_[0, np.sort(z).searchsorted(quantile(np.arange(1, bins) / bins)), len(z)])
        statistic = float(counts.var() * bins / counts.mean())
    words = ("The errors follow the fitted distribution", "the distribution does not fit")
    return TestResult(
        f"Pearson goodness of fit, {bins} bins", *words, statistic, float(chdtrc(bins - 1, statistic))
    )

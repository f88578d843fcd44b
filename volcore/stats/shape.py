"""Tests of a sample's distribution."""

import warnings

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


def pearson(pits: Array, bins: int) -> TestResult:
    """Are the probability transforms spread evenly over equal bins?"""
    statistic = np.nan
    if np.isfinite(pits).all():
        counts = np.bincount(np.clip((pits * bins).astype(int), 0, bins - 1), minlength=bins)
        statistic = float(counts.var() * bins / counts.mean())
    words = ("The errors follow the fitted distribution", "the distribution does not fit")
    return TestResult(
        f"Pearson goodness of fit, {bins} bins", *words, statistic, float(chdtrc(bins - 1, statistic))
    )

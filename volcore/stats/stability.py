"""Nyblom's (1989) test that parameters are constant through the sample."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from volcore.inputs import Array
from volcore.stats.hypothesis import TestResult

_SMALLEST_P = 1e-6


def _far(k: int) -> float:
    """A statistic whose p-value is under 1e-9."""
    return k / 6 + k**0.5 + 4


@cache
def _transform(k: int) -> tuple[Array, Array]:
    """Nodes t, and weighted values of the null's characteristic function (w / sinh w)^(k/2), w² = −2it."""
    halves = np.arange(0.5, 2000 / k + 200)
    t = halves * 2 * np.pi / _far(k)
    w = np.sqrt(-2j * t)
    return t, np.exp(k / 2 * (np.log(2 * w) - w - np.log(1 - np.exp(-2 * w)))) / (np.pi * halves)


def _p_value(statistic: float, k: int) -> float:
    """By Fourier inversion, because the published table stops at 20 parameters and has no p-values."""
    if statistic > _far(k) - 0.5:
        return 0.0
    t, weighted = _transform(k)
    return min(1.0, 0.5 + float(np.sum(weighted * np.exp(-1j * t * statistic)).imag))


@cache
def _critical(k: int, level: float) -> float:
    return float(brentq(lambda x: _p_value(x, k) - level, k / 6, _far(k), xtol=1e-6))


def nyblom(scores: pd.DataFrame) -> TestResult:
    """The joint test of the columns, which are each observation's scores. Collinear ones count once."""
    name, words = "Joint Nyblom stability", ("The parameters are constant", "they drift")
    if scores.shape[1] == 1:
        name, words = f"Nyblom stability of {scores.columns[0]}", ("The parameter is constant", "it drifts")
    rows = np.ascontiguousarray(scores.to_numpy(dtype=float).T)
    norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    usable = np.isfinite(norms) & (norms > 0)
    if not usable.any():
        return TestResult(name, *words, np.nan, np.nan)
    rows = rows[usable] / norms[usable, None]
    # On a bound the scores do not sum to zero, and their running sum would drift for that reason alone.
    totals = rows.sum(axis=1, keepdims=True)
    rows -= np.where(np.abs(totals) > 0.1, totals / len(scores), 0)
    sizes, directions = np.linalg.eigh(rows @ rows.T)
    kept = sizes > 1e-10
    if not (k := int(kept.sum())):
        return TestResult(name, *words, np.nan, np.nan)
    running = rows.cumsum(axis=1)
    spread = np.diag(directions.T @ (running @ running.T) @ directions)
    statistic = float(np.sum(spread[kept] / sizes[kept])) / len(scores)
    p_value = _p_value(statistic, k)
    critical = {f"{level:.0%}": _critical(k, level) for level in (0.01, 0.05, 0.1)}
    return TestResult(name, *words, statistic, max(p_value, _SMALLEST_P), critical, p_value < _SMALLEST_P)

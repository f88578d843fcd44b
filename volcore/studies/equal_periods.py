"""Two tests that a model is the same in several periods. Both allow for fat tails."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import orth
from scipy.special import chdtrc

from volcore.cautions import GARCH, Caution
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.estimation.sensitivity import variance_slopes
from volcore.inputs import Array
from volcore.stats.hypothesis import TestResult

COLLINEAR = 1e-6  # Slopes come from differences, so a direction this weak is rounding.
STEP = 1e-4


def _surprises(whole: Fit, stretch: float = 1.0) -> Array:
    """Each log-density's derivative in ln σ², which is (z² − 1)/2 for normal errors."""
    z, dist = stretch * whole.std_residuals.to_numpy(), whole.process.dist
    return -(1 + z * dist.family.derivatives(z, dist.shape)[1]) / 2


def score_test(whole: Fit, edges: Sequence[int]) -> TestResult:
    """Chow's test, on a regression of the surprises on the slopes of ln σ². Periods run between `edges`."""
    if not (slopes := variance_slopes(whole)).size:
        text = f"{whole.spec} estimates nothing in its variance equation, so nothing there could differ."
        raise InputError(text, "spec", [Caution(text, "nothing_estimated", GARCH)])
    shared = orth(slopes / np.maximum(np.linalg.norm(slopes, axis=0), 1e-300), COLLINEAR)
    surprises = _surprises(whole)
    left = surprises - shared @ (shared.T @ surprises)
    left /= np.sqrt(np.mean(left**2))  # Their own variance, not the distribution's, allows for fat tails.
    parts = [(orth(shared[start:stop], COLLINEAR), left[start:stop]) for start, stop in pairwise(edges)]
    statistic = sum(float(np.sum((basis.T @ part) ** 2)) for basis, part in parts)
    freedom = sum(basis.shape[1] for basis, _ in parts) - shared.shape[1]
    p_value = float(chdtrc(freedom, statistic)) if freedom else 1.0
    return TestResult("The score test", "The variance equation is the same", "it differs", statistic, p_value)


def likelihood_ratio_test(whole: Fit, fits: Sequence[Fit]) -> TestResult:
    """The ratio is divided by the surprises' variance over their information: var(z²)/2 for normal errors."""
    information = np.mean(_surprises(whole, 1 + STEP) - _surprises(whole, 1 - STEP)) / (4 * STEP)
    gain = max(sum(each.loglik for each in fits) - whole.loglik, 0.0)
    statistic = float(2 * gain * information / _surprises(whole).var())
    p_value = float(chdtrc((len(fits) - 1) * whole.num_params, statistic))
    words = "The scaled likelihood ratio", "Every parameter is the same", "they differ"
    return TestResult(*words, statistic, p_value)

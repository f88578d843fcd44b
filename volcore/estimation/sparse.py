"""Coefficients whose evidence rests on a few observations, such as an event dummy's.

In the mean, the fit makes those residuals about zero, so their scores say nothing of how far the estimate
could have been off. The fitted volatility on those dates does, as in weighted least squares. In the variance
nothing does, so there is no test.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtr

from volcore.estimation.likelihood import Likelihood
from volcore.inputs import Array

FEW = 20  # effective observations


@dataclass(frozen=True)
class Sparse:
    """Arrays have an entry, or a row, for each parameter."""

    effective: Array  # observations: k for a dummy of k like days, and infinite outside the regression
    information: Array  # of weighted least squares, X′X with each observation divided by its σ
    p_values: Array
    untestable: np.ndarray  # the variance's regressors that stand out in too few periods

    @property
    def which(self) -> np.ndarray:
        return self.effective < FEW

    def covariance(self) -> Array:
        """Of the sparse coefficients, were the others known."""
        found, block = np.zeros_like(self.information), np.ix_(self.which, self.which)
        found[block] = np.linalg.inv(self.information[block])
        return found

    def apart(self, directions: Array) -> Array:
        """These columns, less what the sparse coefficients would absorb. Their own become zero."""
        found = directions - self.covariance() @ self.information @ directions
        return np.where(directions[self.which].any(axis=0), 0, found)


def unusual_periods(row: Array) -> int:
    """How many differ from the middle value: for a dummy, the fewer of those that are on and off."""
    return int((row != np.partition(row, len(row) // 2)[len(row) // 2]).sum())


def sparse_coefficients(likelihood: Likelihood, params: Array) -> Sparse:
    equations, count = likelihood.equations, len(params)
    effective, p_values = np.full(count, np.inf), np.full(count, np.nan)
    information = np.zeros((count, count))
    at = np.flatnonzero(~equations.is_fixed[: equations.mean.ar_at])
    if equations.spec.regressors and len(at):
        point = likelihood.at(params)
        moves = equations.mean.residual_derivatives(
            point.process.coefs, likelihood.sample, point.history.resids, None
        )
        rows = -moves[at] / point.sigma
        sizes = np.linalg.norm(rows, axis=1, keepdims=True)
        weights = np.linalg.pinv(rows / sizes).T / sizes  # of each observation, in each estimate
        variances = (weights**2).sum(axis=1)
        information[np.ix_(at, at)] = rows @ rows.T
        effective[at] = variances**2 / (weights**4).sum(axis=1)
        # The least-squares estimate, since maximum likelihood also bends a residual to suit later volatility.
        statistics = (params[at] + weights @ point.z) / np.sqrt(variances)
        excess_kurtosis = np.mean(point.z**4) / np.mean(point.z**2) ** 2 - 3
        p_values[at] = _two_sided(statistics, excess_kurtosis / effective[at])
    untestable = np.zeros(count, dtype=bool)
    untestable[equations.v_at : equations.shape_at] = [
        unusual_periods(row) < FEW for row in likelihood.sample.regressors[len(equations.spec.regressors) :]
    ]
    return Sparse(effective, information, p_values, untestable & ~equations.is_fixed)


def _two_sided(statistics: Array, excess_kurtosis: Array) -> Array:
    """A mean of a few shocks keeps some of their tails, so a t of the same kurtosis guards the far end."""
    nu = 4 + 6 / np.maximum(excess_kurtosis, 1e-6)
    sizes = np.abs(statistics)
    return 2 * np.maximum(ndtr(-sizes), stdtr(nu, -sizes * np.sqrt(nu / (nu - 2))))

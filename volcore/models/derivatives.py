"""The derivative of a variance recursion, which is itself a linear recursion."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg.lapack import dtbtrs

from volcore.inputs import Array


def fill_lags(rows: Array, series: Array, before: float = 0.0) -> None:
    """Write `series`, delayed by 1, 2, ... periods, into successive `rows`."""
    for lag, row in enumerate(rows, start=1):
        row[:lag] = before
        row[lag:] = series[:-lag]


def unexpired(*groups: Array) -> Array:
    """For each early period, the total weight on lags, in all groups, that reach before the sample."""
    by_lag = np.zeros(max(map(len, groups)))
    for weights in groups:
        by_lag[: len(weights)] += weights
    return by_lag[::-1].cumsum()[::-1]


@dataclass
class Derivatives:
    """Partial derivatives of a model's state s (σ^δ, or a logarithm), one step at a time."""

    by_params: Array  # [i, t]: ∂s_t/∂θ_i
    by_shock: Array  # [j, t]: ∂s_{t+j+1}/∂ε_t
    by_backcast: Array  # [t]: ∂s_t/∂backcast, for the first few t
    feedback: Array  # [j, t]: ∂s_{t+j+1}/∂s_t, or [j] where that is constant
    gain: Array | float  # [t]: ∂ln σ²_t/∂s_t
    direct: dict[int, Array | float] = field(default_factory=dict)  # ∂ln σ²/∂θ_i at a fixed state

    def _solve(self, forcing: Array, backwards: bool = False) -> Array:
        if not len(self.feedback) or not len(forcing):
            return forcing
        band = np.empty((len(self.feedback) + 1, forcing.shape[1]), order="F")
        band[1:] = -self.feedback.reshape(len(self.feedback), -1)
        return dtbtrs(band, forcing.T, uplo="L", trans="T" if backwards else "N", diag="U")[0].T

    def with_regressors(self, rows: Array) -> "Derivatives":
        """Where the state also has a coefficient on each of these rows."""
        return replace(self, by_params=np.vstack([self.by_params, rows]))

    def with_feedback(self, by_log_variance: Array) -> "Derivatives":
        """Where each residual also moves with its own period's ln σ², as under a risk premium."""
        feedback = np.zeros((max(len(self.feedback), len(self.by_shock)), len(by_log_variance)))
        feedback[: len(self.feedback)] = self.feedback if self.feedback.ndim > 1 else self.feedback[:, None]
        feedback[: len(self.by_shock)] += self.by_shock * by_log_variance * self.gain
        return replace(self, feedback=feedback)

    def forgetting(self) -> float:
        """The mean rate at which the filter forgets its start: −E ln|∂s_t/∂s_{t−1}|, with lags pooled."""
        return float(-np.mean(np.log(np.abs(self.feedback.sum(axis=0)) + 1e-12)))

    def forgetting_slopes(self) -> Array:
        """Of `forgetting`, in each period's pooled feedback."""
        pooled = self.feedback.sum(axis=0)
        return -np.sign(pooled) / (np.abs(pooled) + 1e-12) / len(pooled)

    def through_params(self) -> Array:
        """d ln σ²_t/dθ_i with the residuals held."""
        total = self._solve(self.by_params) * self.gain
        for row, slope in self.direct.items():
            total[row] += slope
        return total

    def through_shocks(self, shock_moves: Array, backcast_moves: Array) -> Array:
        """The change in ln σ² for each row of changes in the residuals and the backcast."""
        forcing = np.zeros_like(shock_moves)
        for lag, slope in enumerate(self.by_shock, start=1):
            forcing[:, lag:] += slope[:-lag] * shock_moves[:, :-lag]
        forcing[:, : len(self.by_backcast)] += backcast_moves[:, None] * self.by_backcast
        return self._solve(forcing) * self.gain

    def pull_back(self, weights: Array) -> tuple[Array, Array, float]:
        """The slope of Σ weights·ln σ² in θ, in each residual and in the backcast, from one pass."""
        adjoint = np.ascontiguousarray(self._solve((weights * self.gain)[None], backwards=True)[0])
        # einsum, not BLAS: its sums do not depend on how many threads a process has.
        by_params = np.einsum("it,t->i", self.by_params, adjoint)
        for row, slope in self.direct.items():
            by_params[row] += (weights * slope).sum()
        by_resids = np.zeros(len(adjoint))
        for lag, slope in enumerate(self.by_shock, start=1):
            by_resids[:-lag] += slope[:-lag] * adjoint[lag:]
        return by_params, by_resids, float(self.by_backcast @ adjoint[: len(self.by_backcast)])

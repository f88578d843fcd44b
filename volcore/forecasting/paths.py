"""Simulated futures of a process, and their centre."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from volcore.inputs import Array
from volcore.models import Process
from volcore.models.mean import Sample
from volcore.models.recursion import History

MAX_HORIZON = 10_000
MAX_PATH_STEPS = 5_000_000  # paths × horizon: 40 MB an array


@dataclass(frozen=True)
class Origin:
    """A process and all that it has seen."""

    process: Process
    sample: Sample
    history: History

    def next_variance(self) -> float:
        process, history = self.process, self.history
        resids = np.append(history.resids, 0.0)
        return float(process.model.variance(process.par, resids, history.backcast)[-1])

    def returns(self, shocks: Array, risk: Array | None, future: Array) -> Array:
        process = self.process
        return process.mean.continued(process.coefs, self.sample, self.history.resids, shocks, risk, future)

    def paths(self, z: Array, future: Array) -> tuple[Array, Array]:
        """Variances and returns, a row for each row of standardised shocks."""
        process = self.process
        variance = process.model.paths(process.par, self.history, z)
        return variance, self.returns(np.sqrt(variance) * z, process.risk(variance), future)

    def centre(
        self, variance: Array, future: Array, left_share: float, first_shock: float | None = None
    ) -> tuple[Array, Array, str]:
        """The variance and the return to expect at each step, and how the variance was found.

        `variance` holds simulated paths. `first_shock` is a residual that all of them start with.
        """
        process, history, horizon = self.process, self.history, variance.shape[1]
        average: Callable[..., Array]
        if process.model.has_expected_variance(process.dist):
            average, method = np.mean, "simulated"
        else:
            average, method = np.median, "median"
        if first_shock is not None:
            resids, variances = (
                np.append(history.resids, first_shock),
                np.append(history.variance, variance[0, 0]),
            )
            history = History(resids, variances, history.backcast)
        if not process.model.quadratic:
            expected = average(variance, axis=0)
        else:
            expected, method = process.model.expected(process.par, history, horizon, left_share), "exact"
            expected = expected if first_shock is None else np.append(variance[0, 0], expected[:-1])
        risk = process.risk(expected[None])
        if process.mean.premium_power == 0.5:  # The mean of σ is not the root of the mean of σ².
            risk = average(np.sqrt(variance), axis=0)[None]
        shocks = np.eye(1, horizon) * (first_shock or 0.0)
        return expected, self.returns(shocks, risk, future)[0], method


def tail_risk(outcomes: Array, level: float) -> tuple[float, float]:
    """The `level` quantile of simulated outcomes, and the mean below it."""
    cut = float(np.quantile(outcomes, level))
    return cut, cut + float(np.minimum(outcomes - cut, 0).mean()) / level

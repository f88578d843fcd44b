"""Simulated futures of a process, and their centre."""

from dataclasses import dataclass

import numpy as np

from volcore.forecasting.expectation import Centre, centre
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

    def centre(self, variance: Array, z: Array, left_share: float, first_shock: float | None) -> Centre:
        """The variance to expect at each step of these paths. All start with any `first_shock`."""
        process, history, first = self.process, self.history, variance[0, 0]
        if first_shock is None or variance.shape[1] == 1:
            return centre(process, history, variance, z, left_share)
        resids, variances = np.append(history.resids, first_shock), np.append(history.variance, first)
        after = History(resids, variances, history.backcast)
        later = centre(process, after, variance[:, 1:], z[:, 1:], left_share)
        return later._replace(variance=np.append(first, later.variance))

    def mean_returns(self, found: Centre, variance: Array, future: Array, first_shock: float = 0.0) -> Array:
        """The return to expect at each step, from the paths of `variance` and their centre."""
        risk = self.process.risk(found.variance[None])
        if self.process.mean.premium_power == 0.5 and found.method != "median":
            risk = np.sqrt(variance).mean(axis=0)[None]  # The mean of σ is not the root of the mean of σ².
        return self.returns(np.eye(1, variance.shape[1]) * first_shock, risk, future)[0]


def tail_risk(outcomes: Array, level: float) -> tuple[float, float]:
    """The `level` quantile of simulated outcomes, and the mean below it."""
    cut = float(np.quantile(outcomes, level))
    return cut, cut + float(np.minimum(outcomes - cut, 0).mean()) / level

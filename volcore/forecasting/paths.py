"""Simulated futures of a process, and their centre."""

from dataclasses import dataclass

import numpy as np

from volcore.forecasting.expectation import Centre
from volcore.inputs import Array
from volcore.models import Process
from volcore.models.recursion import History
from volcore.models.sample import Sample

MAX_HORIZON = 10_000
MAX_PATH_STEPS = 5_000_000  # paths × horizon: 40 MB an array


@dataclass(frozen=True)
class Origin:
    """A process and all that it has seen."""

    process: Process
    sample: Sample
    history: History

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, process: Process, sample: Sample, estimated_on: int | None = None) -> "Origin":
        """The start-up comes from the first `estimated_on` returns alone, or else from all."""
        backcast = None if estimated_on is None else process.backcast(sample.window(0, estimated_on))
        return cls(process, sample, process.filter(sample, backcast))

    def extended(self, returns: Array, regressors: Array, logs: Array) -> "Origin":
        """After these further returns. `logs` are of the measure, and NaN where it is not known."""
        if not len(returns):
            return self
        sample = self.sample.followed_by(returns, regressors, logs)
        return Origin(self.process, sample, self.process.filter(sample, self.history.backcast))

    def until(self, stop: int) -> "Origin":
        """When it had seen only so many returns."""
        return Origin(self.process, self.sample.window(0, stop), self.history.window(0, stop))

    def returns(self, shocks: Array, risk: Array | None, future: Array) -> Array:
        process = self.process
        return process.mean.continued(process.coefs, self.sample, self.history.resids, shocks, risk, future)

    def paths(self, z: Array, future: Array, noise: Array) -> tuple[Array, Array]:
        """Variances and returns, a row for each row of standardised shocks."""
        process = self.process
        variance = process.paths(self.history, z, future, noise)
        return variance, self.returns(np.sqrt(variance) * z, process.risk(variance), future)

    def mean_returns(self, found: Centre, variance: Array, future: Array) -> Array:
        """The return to expect at each step, from the paths of `variance` and their centre."""
        risk = self.process.risk(found.variance[None])
        if self.process.mean.premium_power == 0.5 and found.method != "median":
            risk = np.sqrt(variance).mean(axis=0)[None]  # The mean of σ is not the root of the mean of σ².
        return self.returns(np.zeros((1, variance.shape[1])), risk, future)[0]


def tail_risk(outcomes: Array, level: float) -> tuple[float, float]:
    """The `level` quantile of simulated outcomes, and the mean below it."""
    cut = float(np.quantile(outcomes, level))
    return cut, cut + float(np.minimum(outcomes - cut, 0).mean()) / level

"""What models that are driven by a measure x of each period's variance share.

A measurement equation gives ln x as a function of σ and z, plus a normal surprise u. The model's `step` has
no surprise, which serves for news impact and wherever x is not known. A surprise then shifts the next state.
"""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from volcore.inputs import Array
from volcore.models.base import Params
from volcore.models.logarithmic import LogarithmicModel
from volcore.models.measure import LogMeasure
from volcore.models.recursion import History

RETURNS_ALONE = (
    "Realised GARCH's log-likelihood and criteria are those of the returns alone, so the criteria do not "
    "count the parameters of its measurement equation."
)


class Slopes(NamedTuple):
    """Of something in each period: by that period's ln σ², by its z, and a row for each parameter."""

    by_log_variance: Any
    by_z: Array
    by_params: Array


class MeasuredModel(LogarithmicModel):
    """Its parameters include `alpha[1]`, the weight on the last ln x, and `sigma_u`, the surprises' sd."""

    measured = True

    @abstractmethod
    def log_measure(self, par: Params, log_variance: Any, z: Any) -> Any:
        """The measurement equation, with no surprise."""

    @abstractmethod
    def log_measure_slopes(self, par: Params, log_variance: Array, z: Array) -> Slopes: ...

    @abstractmethod
    def measured_variance(self, par: Params, resids: Array, backcast: float, measure: LogMeasure) -> Array:
        """Each period's variance, given the residuals and measures before it."""

    @abstractmethod
    def remeasured(self, par: Params, factor: float) -> Array:
        """The parameters for a measure multiplied by `factor`."""

    @abstractmethod
    def expected_if_normal(self, par: Params, first: float, horizon: int) -> Array:
        """Expected variances, of which the first is known."""

    def _surprises(self, par: Params, history: History) -> tuple[Array, Array]:
        """Each period's u, or 0 where there is no measure; and 1 where there is one."""
        logs = np.full(len(history.resids), np.nan) if history.measure is None else history.measure.logs
        expected = self.log_measure(par, np.log(history.variance), history.resids / np.sqrt(history.variance))
        return np.where(np.isnan(logs), 0.0, logs - expected), np.isfinite(logs).astype(float)

    def measure_loglik(self, par: Params, history: History) -> float:
        """The log-likelihood of ln x, given the returns."""
        u, known = self._surprises(par, history)
        return float(
            -0.5 * (known.sum() * np.log(2 * np.pi * par.sigma_u**2) + (u * u).sum() / par.sigma_u**2)
        )

    def measure_scores(self, par: Params, history: History) -> Slopes:
        """Of each period's part of `measure_loglik`, with σ held."""
        u, known = self._surprises(par, history)
        pull, z = u / par.sigma_u**2, history.resids / np.sqrt(history.variance)
        scores = Slopes(*(pull * each for each in self.log_measure_slopes(par, np.log(history.variance), z)))
        scores.by_params[self.names.index("sigma_u")] = (pull * u - known) / par.sigma_u
        return scores

    def shifts(self, par: Params, history: History, noise: Array) -> Array:
        """What surprises add to the state, a row a step: the sample's last, then `noise`, a row a path."""
        shifts = np.empty(noise.T.shape)
        shifts[0] = self._surprises(par, history.window(len(history.resids) - 1, len(history.resids)))[0]
        shifts[1:] = par.sigma_u * noise.T[:-1]
        return par.alpha[0] * shifts

"""An optimum in the unit of its returns: what it says of them, and whether to trust it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.estimation import identification, verdict
from volcore.estimation.inference import Inference, information_criteria
from volcore.estimation.likelihood import Likelihood
from volcore.estimation.market import residual_volatility
from volcore.estimation.optimiser import Optimum
from volcore.forecasting import Origin
from volcore.inputs import Array, sample_warnings
from volcore.models import Process, Spec
from volcore.models.measure import measure_gaps
from volcore.models.recursion import History
from volcore.models.sample import Sample


@lru_cache(maxsize=256)  # pandas takes as long to index a few names as a likelihood takes.
def _shared_index(*names: str) -> pd.Index:
    return pd.Index(names)


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The half of `Fit` that describes the sample. `Fit` adds the questions that can be put to it."""

    spec: Spec
    loglik: float
    returns: pd.Series
    regressors: pd.DataFrame | None
    _optimum: Optimum
    _likelihood: Likelihood
    _sample: Sample  # in its own units
    measure: pd.Series | None
    joint_loglik: float

    @classmethod
    def _at(
        cls,
        optimum: Optimum,
        likelihood: Likelihood,
        sample: Sample,
        returns: pd.Series,
        table: pd.DataFrame | None,
        measure: pd.Series | None,
    ) -> Self:
        loglik = joint = float(optimum.loglik - len(returns) * np.log(likelihood.scale))
        if sample.measure and joint > -np.inf:
            point = likelihood.at(optimum.params)
            loglik -= point.process.measure_loglik(point.history)
        spec, measure = likelihood.equations.spec, measure if sample.measure else None
        return cls(spec, loglik, returns, table, optimum, likelihood, sample, measure, joint)

    @cached_property
    def process(self) -> Process:
        """The fitted equations, for the rest of the library. Not part of the public API."""
        equations, scaled = self._likelihood.equations, self._optimum.params
        process = self._likelihood.in_unit(scaled)
        # Scaling there and back leaves a rounding error, in a fixed value or in a μ that must equal a return.
        exact = dict(equations.fixed)
        if process.has_cusps and "mu" in equations.names:
            on_cusp = self.returns[self._likelihood.sample.returns == scaled[0]]
            exact = dict(zip(["mu"], on_cusp, strict=False)) | exact
        process = Process(equations, equations.with_values(process.params, exact)) if exact else process
        return process.around(self._sample.regressors)

    @cached_property
    def _origin(self) -> Origin:
        return Origin.of(self.process, self._sample)

    @property
    def _history(self) -> History:
        return self._origin.history

    @cached_property
    def _inference(self) -> Inference:
        return Inference(self._likelihood, self._optimum, usable=not self._failure)

    def _by_period(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, index=self.returns.index, name=name, copy=True)

    def _by_parameter(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, _shared_index(*self.process.equations.names).copy(), name=name, copy=True)

    @property
    def params(self) -> pd.Series:
        """The estimates and any fixed values, under `arch`'s names."""
        return self._by_parameter(self.process.params, "estimate")

    @property
    def volatility(self) -> pd.Series:
        """σ: each period's standard deviation, given the returns before it."""
        return self._by_period(np.sqrt(self._history.variance), "volatility")

    @property
    def components(self) -> pd.DataFrame:
        """A column for each part of the volatility: component GARCH's long-run one, or none."""
        model = self.process.model
        parts = model.states(self.process.par, self._history)[:, 1:] if model.components else None
        return np.sqrt(pd.DataFrame(parts, self.returns.index, list(model.components), float))

    @property
    def residuals(self) -> pd.Series:
        """ε: each return less its conditional mean."""
        return self._by_period(self._history.resids, "residual")

    @property
    def std_residuals(self) -> pd.Series:
        """z = ε/σ."""
        z = self._history.resids / np.sqrt(self._history.variance)
        return self._by_period(z, "standardised residual")

    @cached_property
    def _failure(self) -> Caution | None:
        with np.errstate(all="ignore"):
            return verdict.failure(self._optimum, self._origin, self.returns)

    @cached_property
    @np.errstate(all="ignore")
    def _no_clustering(self) -> identification.Unidentified | None:
        return (
            None if self._failure else identification.no_clustering(self.process, self._sample, self._history)
        )

    @cached_property
    def _unidentified(self) -> list[identification.Unidentified]:
        if self._failure:
            return []
        roots = identification.cancelling_roots(self.process.equations, self._sample, self._optimum)
        cusp = identification.mean_on_cusp(self.process, self._history)
        return [*filter(None, [self._no_clustering, roots, cusp])]

    @property
    def persistence_identified(self) -> bool:
        """False if the fit failed or finds no clustering: `persistence` and `half_life` mean nothing."""
        return not (self._failure or self._no_clustering)

    @property
    def status(self) -> str:
        """One of "converged", "boundary" (an estimate is on a limit) and "failed" (do not use it)."""
        return "failed" if self._failure else "boundary" if self._optimum.limits else "converged"

    @property
    def warnings(self) -> list[Caution]:
        """Reasons to doubt the fit. If it failed, the first says why."""
        return list(self._warnings)

    @cached_property
    def _warnings(self) -> list[Caution]:
        doubts = [verdict.wrong_scale(self.process, self._history), *sample_warnings(self.returns)]
        if measure := self._sample.measure:
            doubts.append(measure_gaps(measure.logs, self.returns.index))
        if self._failure:
            return [self._failure, *filter(None, doubts)]
        dist, shape_at = self.process.dist, self.process.equations.shape_at
        found = [
            *(each.caution for each in self._unidentified),
            verdict.few_observations(self.process, self._inference.sparse),
            verdict.untestable(self.process, self._inference.sparse),
            *verdict.limit_warnings(self.process, self._optimum.limits),
            verdict.stray_long_run(self.process, self._history),
            residual_volatility(self._origin),
            *dist.family.caveats(dist.shape, lambda: self.std_errors().to_numpy()[shape_at:]),
        ]
        return [*filter(None, found + doubts)]

    @property
    def nobs(self) -> int:
        """The number of returns. A fit uses all of them."""
        return len(self.returns)

    @property
    def num_params(self) -> int:
        """How many parameters were estimated."""
        return self.process.equations.estimated

    @property
    def criteria(self) -> pd.DataFrame:
        """AIC, BIC, Shibata and Hannan–Quinn: `total` and `per_observation`.

        Like `loglik`, they leave out realised GARCH's measurement equation, and so its parameters.
        """
        total = pd.Series(information_criteria(self.loglik, self.nobs, self.process.equations.penalised))
        return pd.DataFrame({"total": total, "per_observation": total / self.nobs})

    @property
    def persistence(self) -> float:
        """The share of a shock's effect on volatility that is expected to be left a period later."""
        return self.process.persistence

    @property
    def half_life(self) -> float:
        """Periods until half of a shock's effect is gone; infinite if never. See `persistence_identified`."""
        return self.process.half_life

    @property
    def long_run_volatility(self) -> float | None:
        """The level that volatility returns to, with regressors at their means. None if there is none."""
        level = self.process.long_run_variance
        return None if level is None else float(np.sqrt(level))

    @property
    def typical_volatility(self) -> float:
        """The long-run volatility, or the sample's where there is none."""
        return self.long_run_volatility or float(np.sqrt(np.mean(self._history.resids**2)))

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """Of `kind` "robust", "classic" or "opg". NaN where fixed, on a bound or not identified."""
        return self._by_parameter(self._inference.std_errors(kind), "std_error")

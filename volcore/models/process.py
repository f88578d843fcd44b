"""A spec's three parts joined, first without numbers (`Equations`) and then with them (`Process`)."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd

from volcore.distributions import FAMILIES, ErrorDistribution
from volcore.errors import InputError
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import INTEGRATED, History
from volcore.models.mean import Mean, Sample
from volcore.models.spec import Spec
from volcore.models.table import MODELS

MAX_PASSES = 200
BURN_IN = 500


class Equations:
    """Parameters run mean, then variance, then the distribution's shape."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.mean, self.model, self.family = Mean(spec), MODELS[spec.model](spec), FAMILIES[spec.dist]
        self.names = [*self.mean.names, *self.model.names, *self.family.names]
        self.smooth = self.model.smooth and self.family.smooth
        self.model_at = len(self.mean.names)
        self.shape_at = self.model_at + len(self.model.names)

    @property
    def symbols(self) -> list[str]:
        return [*map(notation.symbol, self.names[: self.shape_at]), *self.family.symbols]

    @property
    def estimated(self) -> int:
        """How many parameters an information criterion counts."""
        return len(self.names) - len(self.model.held()) + len(self.model.profiled)

    def process(self, named: Mapping[str, float]) -> "Process":
        """The process with these parameters, and usual values for the rest. Refuses impossible ones."""
        named = dict(named) if isinstance(named, pd.Series) else named
        if not isinstance(named, Mapping) or not all(isinstance(value, Real) for value in named.values()):
            raise InputError(
                f"Give the parameters as numbers by name. {self.spec} has: {', '.join(self.names)}."
            )
        if unknown := set(named) - set(self.names):
            raise InputError(
                f"{self.spec} has no parameter {min(unknown)!r}. It has: {', '.join(self.names)}."
            )
        usual = np.r_[np.zeros(self.model_at), self.model.starts()[0], self.family.starts[0]]
        params = np.array([named.get(name, value) for name, value in zip(self.names, usual, strict=True)])
        for row in self.model.held():
            if len(tied := [self.model_at + i for i in np.flatnonzero(row).tolist()]) > 1:
                self._hold_sum(params, tied, usual, named)
        process = Process(self, params)
        limits = self.mean.bounds() + self.model.bounds()
        limits += self.family.to_arch().bounds(np.zeros(1))
        for name, value, (low, high) in zip(self.names, params, limits, strict=True):
            if name in ("omega", *self.model.profiled):  # Their limits are for returns of unit variance.
                low, high = (1e-300 if low > 0 else -np.inf), np.inf
            if not (np.isfinite(value) and low <= value <= high):
                raise InputError(f"{name} must be between {round(low, 9):g} and {high:g}, not {value:g}.")
        if min(self.mean.root_margins(process.mean_params), default=0) < -1e-6:
            raise InputError("With these values the ARMA mean is not stationary and invertible.")
        if fault := self.family.fault(process.dist.shape):
            raise InputError(fault)
        rows, floors = self.model.inequalities()
        for row in rows[rows @ process.variance_params < floors - 1e-9]:
            involved = " and ".join(notation.symbol(self.model.names[i]) for i in np.flatnonzero(row))
            raise InputError(f"With these values of {involved}, the variance could turn negative.")
        return process

    def _hold_sum(self, params: Array, tied: list[int], usual: Array, named: Mapping[str, float]) -> None:
        """Parameters that the model ties keep their usual sum: those not given share what is left."""
        free = [i for i in tied if self.names[i] not in named]
        excess = params[tied].sum() - usual[tied].sum()
        if free:
            params[free] -= excess * usual[free] / usual[free].sum()
        elif abs(excess) > 1e-6:
            names = " + ".join(self.names[i] for i in tied)
            raise InputError(f"In {self.spec}, {names} must be {usual[tied].sum():g}.")


class Process:
    def __init__(self, equations: Equations, params: Array) -> None:
        self.equations, self.params = equations, params
        self.mean, self.model = equations.mean, equations.model
        self.mean_params = params[: equations.model_at]
        self.variance_params = params[equations.model_at : equations.shape_at]
        self.dist = ErrorDistribution(equations.family, params[equations.shape_at :])
        self.coefficients = self.mean.split(self.mean_params)

    def rescaled(self, scale: float) -> "Process":
        """The same process for returns multiplied by `scale`."""
        mean = self.mean.rescale(self.mean_params, scale)
        variance = self.model.rescale(self.variance_params, scale)
        return Process(self.equations, np.concatenate([mean, variance, self.dist.shape]))

    def risk(self, variance: Array) -> Array | None:
        """What the risk premium multiplies, if there is one."""
        return variance**self.mean.premium_power if self.mean.premium_power else None

    def filter(self, sample: Sample, backcast: float | None = None, tolerance: float = 0.0) -> History:
        """Residuals and variances. Without a `backcast`, the sample's own is used."""
        plain = resids = self.mean.residuals(self.coefficients, sample)
        if backcast is None:
            backcast = self.model.backcast(self.variance_params, plain)
        # With a risk premium, residuals and variances depend on each other's past. Alternating between
        # the two compiled recursions reaches their joint solution far sooner than a loop in Python.
        changes = None
        # An optimiser gives up at the first overflow. An exact filter goes on, to settle what came before it.
        largest = np.maximum.reduce if tolerance else np.fmax.reduce
        for _ in range(MAX_PASSES):
            variance = self.model.variance(self.variance_params, resids, backcast, self.dist)
            if (risk := self.risk(variance)) is None:
                break
            previous, resids = (
                resids,
                plain - self.coefficients.premium * self.mean.through_ma(self.coefficients, risk),
            )
            changes = np.abs(resids - previous)
            if not largest(changes) > tolerance:
                break
        if changes is not None:
            settled = np.logical_and.accumulate(changes < 1e-8 * np.abs(plain).max())
            variance = np.where(settled, variance, np.nan)
        return History(resids, variance, backcast)

    def simulate(self, z: Array) -> tuple[Array, Array]:
        """Returns and variances for each row of shocks, less the first `BURN_IN` periods."""
        level = self.long_run_variance or 1.0
        resids = np.resize([1.0, -1.0], 32) * np.sqrt(level)
        calm = Sample(
            resids + self.coefficients.mu, np.zeros((len(self.coefficients.regressors), len(resids)))
        )
        history = History(
            resids, np.full(len(resids), level), self.model.backcast(self.variance_params, resids)
        )
        with np.errstate(all="ignore"):
            variance = self.model.paths(self.variance_params, history, self.dist, z)
            future = np.zeros((len(self.coefficients.regressors), z.shape[1]))
            shocks = np.sqrt(variance) * z
            returns = self.mean.continued(
                self.coefficients, calm, resids, shocks, self.risk(variance), future
            )
        return returns[:, BURN_IN:], variance[:, BURN_IN:]

    @cached_property
    def persistence(self) -> float:
        return self.model.persistence(self.variance_params, self.dist)

    @property
    def half_life(self) -> float:
        """Periods until half of a shock's effect is gone; infinite if it never fades."""
        if self.persistence >= INTEGRATED:
            return np.inf
        return float(np.log(0.5) / np.log(self.persistence)) if self.persistence > 0 else 0.0

    @cached_property
    def long_run_variance(self) -> float | None:
        if self.persistence >= INTEGRATED:
            return None
        with np.errstate(over="ignore"):
            level = self.model.long_run_variance(self.variance_params, self.dist)
        return level if 0 < level < np.inf else None

    def news_impact(self, shocks: Array, level: float) -> Array:
        return self.model.news_impact(self.variance_params, self.dist, shocks, level)

    def equation(self) -> str:
        """The mean and variance equations in LaTeX, with their numbers in."""
        rows = self.mean.equation(self.mean_params), self.model.equation(self.variance_params)
        return r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}"

    def rugarch(self) -> tuple[str, dict[str, float]] | None:
        """How rugarch names this model, and the same parameters in its terms, if it has the model."""
        model = self.model.rugarch(self.variance_params, self.dist)
        dist = self.dist.family.rugarch(self.dist.shape)
        # rugarch takes the premium off before the AR terms; here it is added after them.
        if model is None or dist is None or (self.mean.spec.in_mean and self.mean.spec.ar):
            return None
        return f"{model[0]}, {dist[0]}", self.mean.rugarch(self.mean_params) | model[1] | dist[1]

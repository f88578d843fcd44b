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
from volcore.models.base import INTEGRATED
from volcore.models.mean import Mean, Sample
from volcore.models.recursion import History, to_variance
from volcore.models.spec import Spec
from volcore.models.startup import sample_backcast
from volcore.models.table import MODELS

MAX_PASSES = 200
BURN_IN = 500


class Equations:
    """Parameters run mean, then variance, then the distribution's shape."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.mean, self.model, self.family = Mean(spec), MODELS[spec.model](spec), FAMILIES[spec.dist]
        self.names = [*self.mean.names, *self.model.names, *self.family.names]
        # Absolute values and thresholds put kinks in the likelihood, along the mean's parameters.
        self.smooth = self.model.power == 2 and not self.model.profiled and self.family.smooth
        self.model_at = len(self.mean.names)
        self.shape_at = self.model_at + len(self.model.names)

    @property
    def symbols(self) -> list[str]:
        return [*map(notation.symbol, self.names[: self.shape_at]), *self.family.symbols]

    @property
    def estimated(self) -> int:
        """How many parameters an information criterion counts."""
        return len(self.names) - len(self.model.held()) + len(self.model.profiled)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """Of the mean's and the variance's parameters, for returns of unit variance."""
        return self.mean.bounds() + [each.bounds for each in self.model.parameters.values()]

    @cached_property
    def limits(self) -> dict[str, tuple[float, float]]:
        """What each parameter can be, whatever the returns' unit."""
        limits = dict(zip(self.names, self.bounds + self.family.to_arch().bounds(np.zeros(1)), strict=True))
        for name, each in self.model.parameters.items():
            if each.unit or name == "omega":
                limits[name] = (1e-300 if each.bounds[0] > 0 else -np.inf), np.inf
        return limits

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
        return self._checked(Process(self, params))

    def _checked(self, process: "Process") -> "Process":
        for name, value in zip(self.names, process.params, strict=True):
            low, high = self.limits[name]
            if not (np.isfinite(value) and low <= value <= high):
                raise InputError(f"{name} must be between {round(low, 9):g} and {high:g}, not {value:g}.")
        if min(self.mean.root_margins(process.mean_params), default=0) < -1e-6:
            raise InputError("With these values the ARMA mean is not stationary and invertible.")
        if fault := self.family.fault(process.dist.shape):
            raise InputError(fault)
        rows, floors = self.model.inequalities()
        for row in rows[rows @ process.par.vector < floors - 1e-9]:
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
        self.dist = ErrorDistribution(equations.family, params[equations.shape_at :])
        self.par = self.model.unpack(params[equations.model_at : equations.shape_at], self.dist)
        self.coefs = self.mean.split(self.mean_params)

    def rescaled(self, scale: float) -> "Process":
        """The same process for returns multiplied by `scale`."""
        mean = self.mean.rescale(self.mean_params, scale)
        variance = self.model.rescale(self.par, scale)
        return Process(self.equations, np.concatenate([mean, variance, self.dist.shape]))

    def risk(self, variance: Array) -> Array | None:
        """What the risk premium multiplies, if there is one."""
        return variance**self.mean.premium_power if self.mean.premium_power else None

    def filter(self, sample: Sample, backcast: float | None = None, tolerance: float = 0.0) -> History:
        """Residuals and variances. Without a `backcast`, the sample's own is used."""
        plain = resids = self.mean.residuals(self.coefs, sample)
        if backcast is None:
            backcast = sample_backcast(self.model, self.par, plain)
        # With a risk premium, residuals and variances depend on each other's past. Alternating between
        # the two compiled recursions reaches their joint solution far sooner than a loop in Python.
        changes = None
        # An optimiser gives up at the first overflow. An exact filter goes on, to settle what came before it.
        largest = np.maximum.reduce if tolerance else np.fmax.reduce
        for _ in range(MAX_PASSES):
            variance = self.model.variance(self.par, resids, backcast)
            if (risk := self.risk(variance)) is None:
                break
            previous, resids = (
                resids,
                plain - self.coefs.premium * self.mean.through_ma(self.coefs, risk),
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
        calm = Sample(resids + self.coefs.mu, np.zeros((len(self.coefs.regressors), len(resids))))
        # `arch` would filter these periods first, so the models that it has start as they would there.
        variance = np.full(len(resids), level)
        variance = self.model.variance(self.par, resids, level) if self.model.in_arch(self.par) else variance
        history = History(resids, variance, level)
        with np.errstate(all="ignore"):
            variance = self.model.paths(self.par, history, z)
            future = np.zeros((len(self.coefs.regressors), z.shape[1]))
            shocks = np.sqrt(variance) * z
            returns = self.mean.continued(self.coefs, calm, resids, shocks, self.risk(variance), future)
        return returns[:, BURN_IN:], variance[:, BURN_IN:]

    @cached_property
    def persistence(self) -> float:
        return self.model.persistence(self.par)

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
            level = float(
                to_variance(
                    self.model, self.par, self.model.intercept(self.par) / np.float64(1 - self.persistence)
                )
            )
        return level if 0 < level < np.inf else None

    def news_impact(self, shocks: Array, level: float) -> Array:
        return self.model.news_impact(self.par, shocks, level)

    def equation(self) -> str:
        """The mean and variance equations in LaTeX, with their numbers in."""
        rows = self.mean.equation(self.mean_params), self.model.equation(self.par)
        return r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}"

    def rugarch(self) -> tuple[str, dict[str, float]] | None:
        """How rugarch names this model, and the same parameters in its terms, if it has the model."""
        model = self.model.in_rugarch(self.par)
        dist = self.dist.family.rugarch(self.dist.shape)
        # rugarch takes the premium off before the AR terms; here it is added after them.
        if model is None or dist is None or (self.mean.spec.in_mean and self.mean.spec.ar):
            return None
        return f"{model[0]}, {dist[0]}", self.mean.rugarch(self.mean_params) | model[1] | dist[1]

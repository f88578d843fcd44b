"""A spec's three parts joined, without numbers: its parameters' names, order and limits."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from volcore.distributions import FAMILIES
from volcore.errors import InputError
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.mean import Mean
from volcore.models.process import Process
from volcore.models.spec import Spec
from volcore.models.table import MODELS


class Equations:
    """Parameters run mean, variance, the variance's regressors (v), then the distribution's shape."""

    def __init__(self, spec: Spec, fixed: Mapping[str, float] | None = None) -> None:
        self.spec, self.fixed = spec, spec.fixed if fixed is None else fixed
        self.mean, self.model, self.family = Mean(spec), MODELS[spec.model](spec), FAMILIES[spec.dist]
        self.v_names = [f"v[{name}]" for name in spec.variance_regressors]
        self.names = [*self.mean.names, *self.model.names, *self.v_names, *self.family.names]
        # Absolute values and thresholds put kinks in the likelihood, along the mean's parameters.
        self.smooth = self.model.power == 2 and not self.model.profiled and self.family.smooth
        self.model_at = len(self.mean.names)
        self.v_at = self.model_at + len(self.model.names)
        self.shape_at = self.v_at + len(self.v_names)

    @property
    def symbols(self) -> list[str]:
        return [*map(notation.symbol, self.names[: self.shape_at]), *self.family.symbols]

    @cached_property
    def is_fixed(self) -> np.ndarray:
        return np.array([name in self.fixed for name in self.names], dtype=bool)

    def joined(self, mean: Array, model: Array, shape: Any) -> Array:
        """All the parameters, with the variance's regressors at no effect."""
        return np.concatenate([mean, model, np.zeros(len(self.v_names)), shape])

    def widened(self, model_rows: Array) -> Array:
        """Rows over the variance's parameters, as rows over all of them."""
        rows = np.zeros((len(model_rows), len(self.names)))
        rows[:, self.model_at : self.v_at] = model_rows
        return rows

    @cached_property
    def held(self) -> Array:
        """Independent rows A such that the optimiser leaves A·θ as it is."""
        ties = self.widened(self.model.held()) * ~self.is_fixed
        return np.vstack([ties[ties.any(axis=1)], np.eye(len(self.names))[self.is_fixed]])

    @property
    def profiled(self) -> list[str]:
        """The parameters that are searched over a grid."""
        return [name for name in self.model.profiled if name not in self.fixed]

    @property
    def estimated(self) -> int:
        """How many parameters are free."""
        return len(self.names) - len(self.held) + len(self.profiled)

    @property
    def penalised(self) -> int:
        """How many an information criterion counts: those on which the returns' likelihood depends."""
        return self.estimated - sum(name not in self.fixed for name in self.model.measurement)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """Of the mean's and the variance's parameters, for returns of unit variance."""
        own = [each.bounds for each in self.model.parameters.values()]
        return self.mean.bounds() + own + [(-np.inf, np.inf)] * len(self.v_names)

    @cached_property
    def limits(self) -> dict[str, tuple[float, float]]:
        """What each parameter can be, whatever the returns' unit."""
        limits = dict(zip(self.names, self.bounds + self.family.to_arch().bounds(np.zeros(1)), strict=True))
        for name, each in self.model.parameters.items():
            if each.unit or name == "omega":
                limits[name] = (0.0 if each.bounds[0] >= 0 else -np.inf), np.inf
        return limits

    def checked_values(self, named: Any) -> dict[str, float]:
        """Refuses an unknown name, and a value that is impossible whatever the others are."""
        named, names = dict(named) if isinstance(named, pd.Series) else named, ", ".join(self.names)
        if not isinstance(named, Mapping) or not all(isinstance(value, Real) for value in named.values()):
            raise InputError(f"Give the parameters as numbers by name. {self.spec} has: {names}.")
        for name, value in named.items():
            if name not in self.names:
                raise InputError(f"{self.spec} has no parameter {name!r}. It has: {names}.")
            low, high = self.limits[name]
            if not (np.isfinite(value := float(value)) and low <= value <= high):
                unlimited = f"a finite number, {low:g} or more" if low > -np.inf else "a finite number"
                allowed = f"between {low:g} and {high:g}" if high < np.inf else unlimited
                raise InputError(f"{name} must be {allowed}, not {value:g}.")
        return {name: float(named[name]) + 0.0 for name in self.names if name in named}

    def process(self, named: Mapping[str, float]) -> Process:
        """With these parameters, and fixed or usual values for the rest. Refuses impossible ones."""
        named = {**self.fixed, **self.checked_values(named)}
        usual = self.joined(np.zeros(self.model_at), self.model.starts()[0], self.family.starts[0])
        params = self.with_values(usual, named)
        self.checked_values(dict(zip(self.names, params, strict=True)))
        return self.checked(Process(self, params))

    def with_values(self, start: Array, named: Mapping[str, float]) -> Array:
        """Parameters that the model ties keep their sum: those not given share what is left."""
        params = np.array([named.get(name, value) for name, value in zip(self.names, start, strict=True)])
        for row in self.widened(self.model.held()):
            tied = np.flatnonzero(row).tolist()
            free, excess = [i for i in tied if self.names[i] not in named], row @ (params - start)
            if free and excess:
                params[free] -= excess * (start[free] + 1e-12) / (start[free] + 1e-12).sum()
            elif len(tied) > 1 and abs(excess) > 1e-6:
                names = " + ".join(self.names[i] for i in tied)
                raise InputError(f"In {self.spec}, {names} must be {row @ start:g}.")
        return params

    def checked(self, process: Process) -> Process:
        """Refuses values that are impossible together."""
        if min(self.mean.root_margins(process.mean_params), default=0) < -1e-6:
            raise InputError("With these values the ARMA mean is not stationary and invertible.")
        if fault := self.family.fault(process.dist.shape):
            raise InputError(fault)
        rows, floors = self.model.inequalities()
        for row in rows[rows @ process.par.vector < floors - 1e-9]:
            involved = " and ".join(notation.symbol(self.model.names[i]) for i in np.flatnonzero(row))
            raise InputError(f"With these values of {involved}, the variance could turn negative.")
        return process

"""The numbers that a spec is fitted to: returns, with their regressors and any measure of variance."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import Array
from volcore.models.measure import LogMeasure, log_measure
from volcore.models.regressors import as_table, design
from volcore.models.spec import Spec
from volcore.models.table import MODELS


@dataclass(frozen=True)
class Sample:
    returns: Array
    regressors: Array  # a row for each of the spec's `all_regressors`
    measure: LogMeasure | None = None

    def window(self, start: int, stop: int) -> "Sample":
        measure = self.measure and self.measure.window(start, stop)
        return Sample(self.returns[start:stop], self.regressors[:, start:stop], measure)

    def followed_by(self, returns: Array, regressors: Array, logs: Array) -> "Sample":
        """`logs` are of the measure, and NaN where it is not known."""
        measure = self.measure and replace(self.measure, logs=np.append(self.measure.logs, logs))
        return Sample(np.append(self.returns, returns), np.hstack([self.regressors, regressors]), measure)


def as_measure(given: Any, index: pd.Index) -> pd.Series | None:
    """To go beside returns on `index`. Values with no labels of their own are matched by position."""
    if (table := as_table(given, index, "measure")) is None:
        return None
    if table.shape[1] != 1:
        raise InputError("measure must be one series of variances, such as a realised variance.", "measure")
    return table.iloc[:, 0].copy()


def sample_of(
    spec: Spec, returns: pd.Series, table: pd.DataFrame | None, measure: pd.Series | None
) -> Sample:
    model, index = MODELS[spec.model], returns.index
    logs = log_measure(model.label, measure, index) if model.measured else None
    return Sample(returns.to_numpy(), design(spec.all_regressors, index, table), logs)

"""The columns that a mean equation regresses on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import WEEKDAYS, Array, place
from volcore.models.spec import Spec


def as_table(regressors: pd.DataFrame | pd.Series | None) -> pd.DataFrame | None:
    if regressors is None:
        return None
    if not isinstance(regressors, pd.DataFrame | pd.Series):
        raise InputError("regressors must be a DataFrame or Series, indexed like the returns.")
    return pd.DataFrame(regressors).rename(columns=str)


def with_regressors(specs: list[Spec], table: pd.DataFrame | None) -> list[Spec]:
    """Where a table is given and no spec names any of its columns, every spec uses all of them."""
    if table is None or any(name in table for spec in specs for name in spec.regressors):
        return specs
    return [replace(spec, regressors=(*spec.regressors, *table.columns)) for spec in specs]


def is_weekday(name: str, table: pd.DataFrame | None) -> bool:
    return name in WEEKDAYS and (table is None or name not in table)


def design(names: tuple[str, ...], index: pd.Index, table: pd.DataFrame | None) -> Array:
    """A row for each regressor, a column for each return."""
    rows = np.empty((len(names), len(index)))
    for row, name in zip(rows, names, strict=True):
        if is_weekday(name, table):
            if not isinstance(index, pd.DatetimeIndex):
                raise InputError(f"A {name} dummy needs dated returns.")
            row[:] = index.day_of_week == WEEKDAYS.index(name)
            continue
        if table is None or name not in table:
            raise InputError(f"The regressor {name!r} is neither a column of this data nor a weekday.")
        try:
            row[:] = (table[name] if table.index.equals(index) else table[name].reindex(index)).astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"The regressor {name!r} must hold one number for each date.") from error
        if (missing := ~np.isfinite(row)).any():
            raise InputError(
                f"The regressor {name!r} has no value for {missing.sum()} of the returns, the first at "
                f"{place(index[missing.argmax()])}. Keep to the dates that both have."
            )
    return rows


def check_independent(spec: Spec, rows: Array, returns: Array) -> None:
    """Refuse regressors whose coefficients cannot be told apart, or that leave no residual."""
    columns = np.ones((int(spec.mean == "constant"), len(returns)))
    for name, row in zip((*spec.regressors, None), (*rows, returns), strict=True):
        columns = np.vstack([columns, row / (np.abs(row).max() or 1)])
        if np.linalg.matrix_rank(columns, rtol=1e-9) == len(columns):
            continue
        if name is None:
            raise InputError("The regressors explain the returns exactly. Is the series itself among them?")
        raise InputError(f"The regressor {name!r} is constant, or a combination of the others. Drop it.")

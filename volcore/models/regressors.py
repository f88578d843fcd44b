"""The columns that a mean equation regresses on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from volcore.dates import dates_of, on_dates
from volcore.errors import InputError
from volcore.inputs import WEEKDAYS, Array, as_numbers, place
from volcore.models.spec import Spec


def as_table(given: Any, index: pd.Index, what: str = "regressors") -> pd.DataFrame | None:
    """Columns to go beside returns on `index`. Values with no labels of their own are matched by position."""
    if given is None:
        return None
    try:
        if isinstance(given, pd.DataFrame | pd.Series | Mapping):
            table = pd.DataFrame(given).rename(columns=str)
            if not isinstance(given, Mapping) or any(isinstance(x, pd.Series) for x in given.values()):
                return table
        else:
            values = as_numbers(given)
            table = pd.DataFrame(values if len(values) == len(index) or values.ndim == 1 else values.T)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{what} must be a DataFrame or Series indexed like the returns, or an array of numbers."
        ) from error
    if len(table) != len(index):
        raise InputError(f"{what} has no labels, so it needs one row for each of the {len(index):,} returns.")
    return table.set_axis(index).rename(columns=str)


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
            if (dates := dates_of(index)) is None:
                raise InputError(f"A {name} dummy needs dated returns.")
            row[:] = dates.day_of_week == WEEKDAYS.index(name)
            continue
        if table is None or name not in table:
            raise InputError(f"The regressor {name!r} is neither a column of this data nor a weekday.")
        try:
            row[:] = on_dates(table, index)[name].astype(float)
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

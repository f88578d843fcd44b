"""The columns that the mean and the variance regress on."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from volcore.dates import dates_of, on_dates
from volcore.errors import InputError
from volcore.inputs import MONTHS, WEEKDAYS, Array, as_numbers, place
from volcore.models.spec import Spec

CALENDAR = (*WEEKDAYS, *MONTHS)
LASTING = 0.5  # the autocorrelation above which the latest value foretells the next better than the mean does
KNOWN_AHEAD = "known_ahead"  # the key in a table's `attrs`


def as_table(given: Any, index: pd.Index, what: str = "regressors") -> pd.DataFrame | None:
    """Columns to go beside returns on `index`. Values with no labels of their own are matched by position."""
    if given is None:
        return None
    try:
        if isinstance(given, pd.DataFrame | pd.Series | Mapping):
            table = pd.DataFrame(given)
            if not all(isinstance(name, str) for name in table.columns):
                table = table.rename(columns=str)
            table.attrs = _declared(given)
            if not isinstance(given, Mapping) or any(isinstance(x, pd.Series) for x in given.values()):
                return table
        else:
            values = as_numbers(given)
            table = pd.DataFrame(values if len(values) == len(index) or values.ndim == 1 else values.T)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{what} must be a DataFrame or Series indexed like the returns, or an array of numbers."
        ) from error
    if len(table) != len(index):
        raise InputError(f"{what} has no labels, so it needs one row for each of the {len(index):,} returns.")
    return table.set_axis(index).rename(columns=str)


def _declared(given: Any) -> dict[str, Any]:
    """How many periods ahead each column is known, where the table says."""
    leads = getattr(given, "attrs", {}).get(KNOWN_AHEAD, {})
    if not isinstance(leads, Mapping) or not all(
        isinstance(lead, Real) and (lead == np.inf or (float(lead) >= 0 and float(lead).is_integer()))
        for lead in leads.values()
    ):
        raise InputError(
            f'attrs["{KNOWN_AHEAD}"] must give a whole number of periods, or math.inf, by column name.'
        )
    return {KNOWN_AHEAD: {str(name): lead for name, lead in leads.items()}} if leads else {}


def with_regressors(specs: list[Spec], table: pd.DataFrame | None) -> list[Spec]:
    """Where a table is given and no spec names any of its columns, every spec's mean uses all of them."""
    if table is None or any(name in table for spec in specs for name in spec.regressors):
        return specs
    if any(spec.variance_regressors for spec in specs):
        return specs
    return [replace(spec, regressors=(*spec.regressors, *table.columns)) for spec in specs]


def is_calendar(name: str, table: pd.DataFrame | None) -> bool:
    """Whether it is a built-in dummy. A column of the same name comes first."""
    return name in CALENDAR and (table is None or name not in table)


def calendar_dummy(name: str, index: pd.Index) -> Array:
    if (dates := dates_of(index)) is None:
        raise InputError(f"A {name} dummy needs dated returns.")
    on = (
        dates.day_of_week == WEEKDAYS.index(name)
        if name in WEEKDAYS
        else dates.month == MONTHS.index(name) + 1
    )
    return np.asarray(on, dtype=float)


def is_dummy(values: Array) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def lasts(values: Array) -> bool:
    centred = values - values.mean()
    return bool(centred[1:] @ centred[:-1] >= LASTING * (centred @ centred))


def design(names: tuple[str, ...], index: pd.Index, table: pd.DataFrame | None) -> Array:
    """A row for each regressor, a column for each return."""
    rows = np.empty((len(names), len(index)))
    for row, name in zip(rows, names, strict=True):
        if is_calendar(name, table):
            row[:] = calendar_dummy(name, index)
            continue
        if table is None or name not in table:
            raise InputError(
                f"The regressor {name!r} is neither a column of this data nor a weekday or month."
            )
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


def _first_redundant(rows: Array) -> int | None:
    """The first row that is a combination of those before it."""
    sizes = np.abs(rows).max(axis=1, keepdims=True)
    # A QR factorisation's diagonal is what each row adds to the ones before it.
    added = np.abs(np.diagonal(np.linalg.qr((rows / np.where(sizes, sizes, 1)).T, mode="r")))
    redundant = np.flatnonzero(added <= 1e-9 * np.sqrt(rows.shape[1]))
    return int(redundant[0]) if len(redundant) else None


def _singled_out(rows: Array) -> np.ndarray:
    """The periods that a combination of these independent rows, or of them and a constant, fits alone."""
    basis = np.linalg.qr((rows / np.abs(rows).max(axis=1, keepdims=True)).T)[0]
    return (basis**2).sum(axis=1) > 1 - 1e-9


def check_independent(spec: Spec, rows: Array, returns: pd.Series) -> None:
    """Refuse regressors whose coefficients cannot be told apart, or that leave the likelihood no maximum."""
    count, ones = len(spec.regressors), np.ones((1, len(returns)))
    constant = int(spec.mean == "constant")
    in_mean, in_variance = np.vstack([ones[:constant], rows[:count]]), np.vstack([ones, rows[count:]])
    if count and (at := _first_redundant(np.vstack([in_mean, returns]))) is not None:
        if at == len(in_mean):
            raise InputError("The regressors explain the returns exactly. Is the series itself among them?")
        name = spec.regressors[at - constant]
        raise InputError(f"The regressor {name!r} is constant, or a combination of the others. Drop it.")
    if not spec.variance_regressors:
        return
    if (at := _first_redundant(in_variance)) is not None:
        name, (first, last) = spec.variance_regressors[at - 1], map(place, returns.index[[0, -1]])
        fault = "a combination of a constant and the others" if np.ptp(in_variance[at]) else "constant"
        raise InputError(f"The variance's regressor {name!r} is {fault} from {first} to {last}. Drop it.")
    if count and (both := _singled_out(in_mean) & _singled_out(in_variance)).any():
        own = np.abs(rows[count:, both.argmax()] - rows[count:].mean(axis=1)) / rows[count:].std(axis=1)
        raise InputError(
            f"The regressor {spec.variance_regressors[own.argmax()]!r} singles out "
            f"{place(returns.index[both.argmax()])} in the variance, and the mean fits that return exactly, "
            "so the likelihood has no maximum. Put a one-day event in the mean or in the variance, not both."
        )

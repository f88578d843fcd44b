"""The dates after a sample, and the values that its regressors are taken to have on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.forecasting.paths import MAX_HORIZON, Origin
from volcore.inputs import WEEKDAYS, Array, whole_number
from volcore.models.regressors import is_weekday


def future_index(index: pd.Index, horizon: int) -> pd.Index:
    """Likely labels for the next periods. Holidays are not known, so none is skipped."""
    if not isinstance(index, pd.DatetimeIndex):
        last = int(index[-1]) if pd.api.types.is_integer_dtype(index) else len(index) - 1
        return pd.RangeIndex(last + 1, last + 1 + horizon)
    recent = index[-250:]
    days = (recent[1:] - recent[:-1]).median() / pd.Timedelta(days=1)
    step: Any = pd.Timedelta(days=days or 1).round("ms")
    if 0.9 < days < 1.6:
        open_days = np.bincount(recent.day_of_week, minlength=7) > len(recent) / 50
        step = pd.offsets.CustomBusinessDay(weekmask=open_days.astype(int).tolist())
        offsets = np.busday_offset(index[-1].date(), np.arange(1, horizon + 1), "backward", step.weekmask)
        return pd.DatetimeIndex(offsets)
    if days > 27:
        months = round(days / 30.44)
        if index[-1].year + horizon * months / 12 > 9000:
            raise InputError(f"A horizon of {horizon:,} runs past the end of the calendar.")
        step = pd.DateOffset(months=months)
    return pd.DatetimeIndex([index[-1] + step * ahead for ahead in range(1, horizon + 1)])


def future_regressors(
    origin: Origin, index: pd.Index, table: pd.DataFrame | None, horizon: int, given: Mapping[str, Any] | None
) -> tuple[Array, list[str]]:
    """A row for each regressor, and a sentence for each value that had to be assumed."""
    horizon = whole_number("The horizon", horizon, 1, MAX_HORIZON)
    names, given = origin.process.equations.spec.regressors, dict({} if given is None else given)
    if unknown := set(given) - set(names):
        raise InputError(f"This model has no regressor {unknown.pop()!r}.")
    rows, notes = np.empty((len(names), horizon)), []
    for row, name, past in zip(rows, names, origin.sample.regressors, strict=True):
        if name in given:
            try:
                row[:] = np.asarray_chkfinite(given[name], dtype=float)
            except (TypeError, ValueError) as error:
                raise InputError(
                    f"Give {name!r} one future value, or one for each of {horizon} steps."
                ) from error
        elif is_weekday(name, table):
            row[:] = future_index(index, horizon).day_of_week == WEEKDAYS.index(name)
            notes.append(f"The {name} dummy follows the calendar, with no holidays.")
        else:
            row[:] = past.mean()
            notes.append(
                f"{name} is held at its sample mean, {past.mean():.4g}; its own risk is not in the fans."
            )
    return rows, notes

"""The dates after a sample, and the values that its regressors are taken to have on them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.dates import dates_of, on_dates
from volcore.errors import InputError
from volcore.forecasting.foresight import Foresight, foresights
from volcore.forecasting.paths import Origin
from volcore.inputs import Array
from volcore.models.regressors import calendar_dummy, is_calendar

RECENT = 30  # periods
_SPARSE = 1.2  # open days for each row, beyond what holidays explain


class Future(NamedTuple):
    """Of a spec's `all_regressors`."""

    values: Array  # a row each, a column a step
    known: Array  # for how many steps each is given or known, and not just assumed
    notes: list[Caution]  # a sentence for each that was not given


def _open_days(days: pd.DatetimeIndex, ahead: np.ndarray) -> pd.DatetimeIndex:
    """The days on which the market is likely to trade, so many sessions after the last of `days`."""
    days = days.tz_localize(None).normalize().unique()
    open_days = np.bincount(days.day_of_week, minlength=7) > len(days) / 50
    open_days &= np.bincount(days[-40:].day_of_week, minlength=7) > 0  # The weekend may have moved.
    if (days[-1] - days[0]).days < 7:  # Too few to have shown every weekday.
        open_days[:5] = True
    # Where many days go untraded, a session takes more than one open day.
    pace = np.busday_count(days[0].date(), days[-1].date(), open_days.tolist()) / max(len(days) - 1, 1)
    if pace > _SPARSE:
        ahead = np.round(ahead * pace).astype(int)
    return pd.DatetimeIndex(np.busday_offset(days[-1].date(), ahead, "backward", open_days.tolist()))


def _next_bars(index: pd.DatetimeIndex, horizon: int) -> pd.DatetimeIndex | None:
    """Intraday bars follow the usual day's clock. None if there is no usual day."""
    days = index.normalize()
    counts = (index - days).value_counts()
    clock = counts.index[counts > days.nunique() / 2].sort_values()
    if days.nunique() < 3 or counts[clock].sum() < len(index) / 2:
        return None
    ahead, bar = np.divmod(clock.searchsorted(index[-1] - days[-1], "right") + np.arange(horizon), len(clock))
    return _open_days(days, ahead) + clock[bar]


def future_index(labels: pd.Index, horizon: int) -> pd.Index:
    """Likely labels for the next periods. Holidays are not known, so none is skipped."""
    if (index := dates_of(labels)) is None:
        last = int(labels[-1]) if pd.api.types.is_integer_dtype(labels) else len(labels) - 1
        return pd.RangeIndex(last + 1, last + 1 + horizon)
    recent = index[-250:]
    days = (recent[1:] - recent[:-1]).median() / pd.Timedelta(days=1)
    step: Any = pd.Timedelta(days=days or 1).round("ms")
    if 0.9 < days < 6.5:
        return _open_days(recent, np.arange(1, horizon + 1))
    if 0 < days <= 0.9 and (bars := _next_bars(index[-20_000:].tz_localize(None), horizon)) is not None:
        return bars
    if days > 27:
        months = round(days / 30.44)
        if index[-1].year + horizon * months / 12 > 9000:
            raise InputError(f"A horizon of {horizon:,} runs past the end of the calendar.")
        step = pd.DateOffset(months=months)
    return pd.DatetimeIndex([index[-1] + step * ahead for ahead in range(1, horizon + 1)])


def _later_values(column: pd.Series, index: pd.Index, horizon: int) -> Array:
    """What the column holds for the periods after `index`, up to its first gap."""
    if not (horizon and column.index.is_unique and index[-RECENT:].is_unique):
        return np.empty(0)
    if (dates := dates_of(column.index)) is not None:
        column = column.iloc[dates.argsort()]
    numbers = pd.DataFrame({"row": np.arange(len(column))}, column.index)
    recent = on_dates(numbers, index[-RECENT:])["row"].to_numpy(float)
    # Its own dates, if they are those of the returns, know the holidays.
    if recent[-1] - recent[0] < _SPARSE * len(recent):
        later = column.iloc[int(recent[-1]) + 1 :][:horizon]
    else:
        later = on_dates(column.to_frame(), future_index(index, horizon)).iloc[:, 0]
    values = pd.to_numeric(later, errors="coerce").to_numpy(float, na_value=np.nan)
    return values[np.logical_and.accumulate(np.isfinite(values))]


def _given_values(name: str, given: Any, horizon: int) -> Array:
    """Those of the first steps. A list may end in None, for steps that it leaves open."""
    try:
        values = np.broadcast_to(np.asarray(given, dtype=float), horizon)
        return np.asarray_chkfinite(values[: max(np.isfinite(values).sum(), 1)])
    except (TypeError, ValueError) as error:
        raise InputError(f"Give {name!r} one future value, or one for each of {horizon} steps.") from error


def _assumption(foresight: Foresight, known: int, values: Array) -> str:
    """Of a regressor whose first `known` steps are read from its table."""
    name, steps = foresight.name, "step 1" if known == 1 else f"steps 1 to {known:,}"
    if known == len(values):
        return f"{name} takes its values for {steps} from the data, as known ahead."
    held = f"held at {foresight.held_at()}, {values[-1]:.4g}"
    return f"{name} is known for {steps}, and then {held}." if known else f"{name} is {held}."


def future_regressors(
    origin: Origin,
    index: pd.Index,
    table: pd.DataFrame | None,
    horizon: int,
    given: Mapping[str, Any] | None,
) -> Future:
    if not isinstance(given, Mapping | pd.DataFrame | pd.Series | None):
        raise InputError("regressors must map each regressor's name to its future values.")
    spec, past = origin.process.equations.spec, origin.sample.regressors
    given = dict({} if given is None else given)
    if unknown := set(given) - set(spec.all_regressors):
        raise InputError(f"This model has no regressor {unknown.pop()!r}.")
    rows, known, assumed = np.empty((len(past), horizon)), np.full(len(past), float(horizon)), {}
    for at, foresight in enumerate(foresights(spec, past, table)):
        name, row, count = foresight.name, rows[at], past.shape[1]
        own = _given_values(name, given[name], horizon) if name in given else np.empty(0)
        if len(own) == horizon:
            row[:] = own
        elif table is None or is_calendar(name, table):
            row[:] = np.append(own, calendar_dummy(name, future_index(index, horizon))[len(own) :])
            assumed[name] = f"The {name} dummy follows the calendar, with no holidays."
        else:
            later = _later_values(table[name], index, int(min(foresight.lead, horizon)))
            values = np.concatenate([past[at], own, later[len(own) :]])
            row[:] = replace(foresight, lead=np.inf).ahead(values, count, horizon)
            known[at] = len(values) - count
            assumed[name] = _assumption(foresight, len(values) - count, row)
    return Future(rows, known, [Caution(text, "assumed_value") for text in assumed.values()])

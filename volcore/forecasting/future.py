"""The dates after a sample, and the values that its regressors are taken to have on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import NO_REGRESSORS, Caution
from volcore.dates import dates_of
from volcore.errors import InputError
from volcore.forecasting.paths import MAX_HORIZON, Origin
from volcore.inputs import WEEKDAYS, Array, whole_number
from volcore.models.regressors import is_weekday

_SPARSE = 1.2  # open days for each row, beyond what holidays explain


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


def future_regressors(
    origin: Origin, index: pd.Index, table: pd.DataFrame | None, horizon: int, given: Mapping[str, Any] | None
) -> tuple[Array, list[Caution]]:
    """A row for each regressor, and a sentence for each value that had to be assumed."""
    horizon = whole_number("The horizon", horizon, 1, MAX_HORIZON)
    if not isinstance(given, Mapping | pd.DataFrame | pd.Series | None):
        raise InputError("regressors must map each regressor's name to its future values.")
    names, given = origin.process.equations.spec.regressors, dict({} if given is None else given)
    if unknown := set(given) - set(names):
        raise InputError(f"This model has no regressor {unknown.pop()!r}.")
    rows, assumed = np.empty((len(names), horizon)), []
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
            assumed.append(f"The {name} dummy follows the calendar, with no holidays.")
        else:
            row[:] = past.mean()
            assumed.append(f"{name} is held at its sample mean, {past.mean():.4g}.")
    notes = [Caution(text, "assumed_value") for text in assumed]
    return rows, [*notes, *filter(None, [omitted_risk(origin, table)])]


def omitted_risk(origin: Origin, table: pd.DataFrame | None) -> Caution | None:
    """A caution, where the mean has regressors whose future is not really known."""
    unknown = [not is_weekday(name, table) for name in origin.process.equations.spec.regressors]
    if not any(unknown):
        return None
    explained = origin.process.coefs.regressors[unknown] @ origin.sample.regressors[unknown]
    return Caution(
        "Volatility, fans, VaR and ES take the regressors' values as known. They leave out the "
        f"{min(explained.var() / origin.sample.returns.var(), 1):.0%} of the returns' variance that the "
        "regressors explain, so for total risk use a model without them.",
        "omitted_risk",
        NO_REGRESSORS,
    )

"""What may drive returns or their volatility: a named event, or a column derived from the data."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volcore.cautions import WHOLE_SAMPLE, Caution, Remedy
from volcore.errors import InputError
from volcore.inputs import place, whole_number
from volcore.reading import Dataset
from volcore.reading.frequency import week_of

LONGEST_NAME, LONGEST_LAG = 80, 250
_ISO = re.compile(r"[12]\d{3}(-\d\d){0,2}([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_CALENDAR = {"monthly": "M", "quarterly": "Q", "yearly": "Y"}


def _check_name(name: Any) -> None:
    if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME:
        raise InputError(f"Give it a name of 1 to {LONGEST_NAME} characters.", "name")


def as_label(value: Any, option: str = "start") -> str | int:
    """A row number, or a date as ISO text."""
    if isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < 2**53:
        return int(value)
    text = value.isoformat() if isinstance(value, date) else value
    try:
        if _ISO.fullmatch(text) and pd.Period(text):
            return text.removesuffix("T00:00:00")
    except (TypeError, ValueError):
        pass
    raise InputError(f"{value!r} is neither a date such as 2008-09-15 nor a row number.", option)


def _edge(label: str | int, side: str) -> Any:
    """The first or last moment of a date, such as "2008-09-15" or "2008". A row is its own edge."""
    return label if isinstance(label, int) else getattr(pd.Period(label), f"{side}_time").as_unit("us")


@dataclass(frozen=True)
class Event:
    """A dummy that is 1 on one day, during a period, or from a day on.

    A week or month counts if the event touches it. An event on which the market was shut falls on the next
    return.

    Args:
        name: What a `Spec` calls it among its regressors.
        start: Its first date, or a row number if the data have no dates.
        end: Its last, which may lie after the sample. The same as `start` for one day, and None for no end.

    Example:
        >>> import volcore as vc
        >>> print(vc.Event("crisis", "2008-09-15", "2009-03-31").description)
        from 2008-09-15 to 2009-03-31
    """

    name: str
    start: str | int
    end: str | int | None = None

    def __post_init__(self) -> None:
        _check_name(self.name)
        object.__setattr__(self, "start", as_label(self.start))
        if self.end is not None:
            object.__setattr__(self, "end", as_label(self.end, "end"))
            if type(self.end) is not type(self.start):
                raise InputError(f"Give {self.name} two dates or two row numbers, not one of each.", "end")
            if _edge(self.end, "end") < _edge(self.start, "start"):
                raise InputError(f"{self.name} would end before it starts.", "end")

    lead = np.inf  # how many periods ahead it is known

    @property
    def description(self) -> str:
        """Its dates, in words."""
        if self.end is None:
            return f"from {place(self.start)} on"
        if self.end == self.start:
            return f"on {place(self.start)}"
        return f"from {place(self.start)} to {place(self.end)}"

    def _edges(self, index: pd.Index, frequency: str) -> tuple[Any, Any]:
        """Widened to the periods that hold them."""
        if isinstance(index, pd.DatetimeIndex) != isinstance(self.start, str):
            lack = "have no dates" if isinstance(self.start, str) else "go by date"
            raise InputError(f"{self.name} is {self.description}, but these data {lack}. Edit the event.")
        first, last = _edge(self.start, "start"), None if self.end is None else _edge(self.end, "end")
        if not isinstance(index, pd.DatetimeIndex):
            # A thinned period is labelled by its last row.
            gap = index[1] - index[0] - 1 if frequency == "weekly" and len(index) > 1 else 0
            return first, None if last is None else last + gap
        if unit := _CALENDAR.get(frequency):
            first = first.to_period(unit).start_time
        if last is not None and (unit or frequency == "weekly"):
            last = last.to_period(unit or week_of(index)).end_time.as_unit("us")
        return first, last

    def on(self, index: pd.Index, frequency: str) -> pd.Series:
        """1 or 0 for each of these dates or rows, which may run past the sample."""
        first, last = self._edges(index, frequency)
        values, begin = np.zeros(len(index)), int(index.searchsorted(first))
        if last is None:
            values[begin:] = 1
        elif last >= index[0]:
            values[begin : max(int(index.searchsorted(last, "right")), begin + 1)] = 1
        return pd.Series(values, index, name=self.name)

    def beside(self, data: Dataset, returns: pd.Series, later: pd.Index | None = None) -> pd.Series:
        """Its value for each return, and any `later` date. It must neither miss the sample nor fill it."""
        whole = self.on(returns.index if later is None else returns.index.append(later), data.frequency)
        values = whole.iloc[: len(returns)]
        if values.any() and not values.all():
            return whole
        first, last = map(place, returns.index[[0, -1]])
        fault = "covers the whole sample" if values.any() else "is outside the sample"
        text = f"{self.name} ({self.description}) {fault}, which runs from {first} to {last}."
        cause = Caution(text, "unusable_regressor", WHOLE_SAMPLE)
        raise InputError(f"{text} Change its dates, or the sample's.", cautions=[cause])


class Form(NamedTuple):
    label: str
    naming: str  # "{}" stands for the column
    apply: Callable[[pd.Series], Any]
    in_logs: bool = False
    asked: str = "{}"  # what a user is asked for, to set its future value
    of_asked: Callable[[float], float] = float
    undo: Callable[[float], float] | None = None  # back to the column's own value, if that is positive


def _percent_change(values: pd.Series) -> pd.Series:
    return 100 * np.log(values).diff()


_RETURN = "return of {} (%)"
FORMS = {
    "level": Form("Level", "{}", lambda x: x, undo=float),
    "change": Form("Change", "change in {}", lambda x: x.diff(), asked="change in {}"),
    "log": Form("Log", "log {}", np.log, True, of_asked=np.log),
    "square": Form("Square", "{}²", np.square, of_asked=np.square, undo=np.sqrt),
    "return": Form("Log return (%)", "{} return", _percent_change, True, _RETURN),
    "squared_return": Form(
        "Squared return", "{} return²", lambda x: _percent_change(x) ** 2, True, _RETURN, np.square
    ),
}


@dataclass(frozen=True)
class Derived:
    """A column of the data, transformed and lagged.

    The column is read on the dates of the returns. Where it has a gap, its last value stands.

    Args:
        name: What a `Spec` calls it among its regressors.
        column: A column of the data's `table`, in the unit that it has there.
        form: "level", "change", "log", "square", "return" (100 times the change in its log) or
            "squared_return".
        lag: In periods of the returns. At 0 the value is that of the return's own period, which is not known
            beforehand.

    Example:
        >>> import volcore as vc
        >>> print(vc.Derived("fear", "VIX", "square").description)
        VIX², lag 1
    """

    name: str
    column: str
    form: str = "level"
    lag: int = 1

    def __post_init__(self) -> None:
        _check_name(self.name)
        if not isinstance(self.form, str) or self.form not in FORMS:
            raise InputError(f"Unknown form {self.form!r}. Choose from: {', '.join(FORMS)}.", "form")
        object.__setattr__(self, "lag", whole_number("The lag", self.lag, 0, LONGEST_LAG))

    @classmethod
    def named(cls, column: str, form: str = "level", lag: int = 1) -> "Derived":
        """With its `usual_name`."""
        return cls(cls("?", column, form, lag).usual_name, column, form, lag)

    @property
    def lead(self) -> float:
        """How many periods ahead it is known."""
        return self.lag

    @property
    def usual_name(self) -> str:
        """Its description, cut to the length of a name."""
        return replace(self, column=self.column[: LONGEST_NAME - 25]).description

    @property
    def description(self) -> str:
        """Its column, form and lag, in words."""
        return f"{FORMS[self.form].naming.format(self.column)}, lag {self.lag}"

    def _unlagged(self, data: Dataset, returns: pd.Series) -> pd.Series:
        """On the dates of these returns, and on the series' own dates before them."""
        if self.column not in data.table:
            raise InputError(f"{self.name} needs the column {self.column}, which these data do not have.")
        own = data.table[returns.name].dropna().index
        dates = own[own < returns.index[0]].append(returns.index)
        values = data.table[self.column].ffill(limit_area="inside").reindex(dates)
        if FORMS[self.form].in_logs and (wrong := values <= 0).any():
            raise InputError(
                f"{self.name} takes a log, but {self.column} is {values[wrong].iloc[0]:g} at "
                f"{place(wrong.idxmax())}. Use its level, change or square."
            )
        return FORMS[self.form].apply(values)

    def beside(self, data: Dataset, returns: pd.Series, later: pd.Index | None = None) -> pd.Series:
        """Its value for each return, and any `later` date. NaN where the column does not reach."""
        if self.column == returns.name and not self.lag:
            raise InputError(f"{self.name} would explain {self.column} by itself. Give it a lag.")
        values = self._unlagged(data, returns)
        values = values if later is None else values.reindex(values.index.append(later))
        self._check_coverage(data.table[self.column].dropna().index, returns.index)
        return values.shift(self.lag).loc[returns.index[0] :].rename(self.name)

    def _check_coverage(self, present: pd.Index, wanted: pd.Index) -> None:
        renewed = np.count_nonzero(np.diff(present.searchsorted(wanted, "right")))
        if renewed >= (len(wanted) - 1) / 2:
            return
        text = (
            f"{self.name} is mostly missing: {self.column} has a new value for only {renewed:,} of the "
            f"{len(wanted):,} returns."
        )
        shared = {"start": as_label(present[0]), "end": as_label(present[-1])} if len(present) else {}
        cause = Caution(
            text, "unusable_regressor", Remedy(f"Keep to the dates of {self.column}", data=shared)
        )
        raise InputError(
            f"{text} Keep to the dates that it covers, or use a longer period.", cautions=[cause]
        )


Driver = Event | Derived

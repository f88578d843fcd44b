"""A table of prices or returns, with the record of how it was read."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import listed, place
from volcore.reading import storage
from volcore.reading.frequency import PERIODS, RESAMPLED, buckets, infer

_BAR = {"open": "first", "high": "max", "low": "min", "close": "last"}


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Prices or returns, as `read` and `example` give them. A method's `series` is by default the main one.

    Attributes:
        table: A column a series, the main one first, and NaN where one has no value. The index holds dates,
            oldest first, or counts the observations from 1.
        kind: "prices" or "returns".
        name: What the data are called.
        unit, compounding: Of returns: "percent" or "decimal", and "simple" or "log". None for prices.
        frequency, periods_per_year: Such as "daily" and 252. `dated` is False if the first is "undated".
        ohlc: By series, its open, high, low and close, where the file has them.
        notes, guesses: What was guessed: in sentences, and as the keywords of `read` that repeat this
            reading.
        dropped: The file, row and reason of everything left out.

    Example:
        >>> import volcore as vc
        >>> len(vc.example("sp500").select("2008", "2009", "monthly").returns())
        23
    """

    table: pd.DataFrame
    kind: str
    name: str = "Data"
    unit: str | None = None
    compounding: str | None = None
    frequency: str = "undated"
    periods_per_year: float = 252
    ohlc: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    dropped: pd.DataFrame = field(default_factory=lambda: storage.dropped_rows([]))
    guesses: Mapping[str, Any] = field(default_factory=dict)

    @property
    def dated(self) -> bool:
        return isinstance(self.table.index, pd.DatetimeIndex)

    @property
    def period(self) -> str:
        """The noun for one step: "day", "week", "month", "bar", ..."""
        return PERIODS[self.frequency]

    @property
    def frequencies(self) -> tuple[str, ...]:
        """What `select` can give: the data's own frequency, then the coarser ones."""
        if self.frequency == "intraday":
            return ("intraday", *RESAMPLED)
        if self.frequency in RESAMPLED:
            return RESAMPLED[RESAMPLED.index(self.frequency) :]
        return (self.frequency,)

    @cached_property
    def digest(self) -> str:
        """Changes with any value and anything that gives it meaning, but not with notes or the name."""
        meaning = [self.kind, self.unit, self.compounding, self.frequency, float(self.periods_per_year)]
        digest = hashlib.sha256(json.dumps(meaning).encode())
        for name, frame in [("", self.table), *sorted(self.ohlc.items())]:
            digest.update(json.dumps([name, len(frame), *frame.columns]).encode())
            digest.update(
                frame.index.to_numpy().astype("datetime64[us]" if self.dated else "int64").tobytes()
            )
            digest.update(np.nan_to_num(frame.to_numpy(float), nan=np.inf).tobytes())
        return digest.hexdigest()

    def prices(self, series: str | None = None) -> pd.Series | None:
        """One series on its own calendar, or None if the data are returns."""
        values = self._series(series)
        return values if self.kind == "prices" else None

    def returns(self, series: str | None = None) -> pd.Series:
        """Percent log returns of one series, each from its own previous observation."""
        values = self._series(series)
        return 100 * np.log(values).diff().iloc[1:] if self.kind == "prices" else self._percent_log(values)

    def aligned_returns(self, names: Iterable[str] | None = None) -> pd.DataFrame:
        """Percent log returns between the dates that the series share, so that a row is one interval."""
        names = self.table.columns if names is None else [names] if isinstance(names, str) else names
        table = self.table[list(dict.fromkeys(map(self._series_name, names)))].dropna(how="all")
        shared = table.notna().all(axis=1)
        if self.kind == "prices":
            aligned = 100 * np.log(table[shared]).diff().iloc[1:]
        else:
            # A return on a day that another series lacks is carried into the next shared day.
            sums = self._percent_log(table).groupby(shared.shift(fill_value=False).cumsum()).sum()
            aligned = sums.iloc[: shared.sum()].set_axis(table.index[shared])
            if not shared.iloc[:1].all():  # the first interval then has no common start
                aligned = aligned.iloc[1:]
        if aligned.empty:
            raise InputError(f"The series ({listed(table.columns)}) share too few dates. Choose others.")
        return aligned

    def select(self, start: Any = None, end: Any = None, frequency: str | None = None) -> "Dataset":
        """The rows from `start` to `end`, both included, thinned to `frequency` if one is given."""
        if frequency is not None and frequency not in self.frequencies:
            raise InputError(
                f"These data are {self.frequency}, so the frequency can be {' or '.join(self.frequencies)}, "
                f"not {frequency!r}.",
                "frequency",
            )
        rows = slice(self._bound(start, "start"), self._bound(end, "end"))
        chosen = replace(
            self, table=self.table.loc[rows], ohlc={k: v.loc[rows] for k, v in self.ohlc.items()}
        )
        if frequency not in (None, self.frequency) and len(chosen.table):
            chosen = chosen._resampled(str(frequency))
        if len(chosen.table) < 2:
            raise InputError(f"Fewer than two observations are left. The data run from {self._span()}.")
        return chosen

    def without(self, series: str | None, label: Any) -> "Dataset":
        """The same data less one value. For a price, the next return then spans the gap."""
        values = self._series(series)
        name = str(values.name)
        try:
            label = pd.Timestamp(label) if self.dated else label
            value = float(values.loc[label])
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{name} has no value at {place(label)}.") from error
        if len(values) < 3:
            raise InputError(f"{name} has too few values to drop one.")
        table = self.table.copy()
        table.loc[label, name] = np.nan
        ohlc = {k: v.drop(label, errors="ignore") if k == name else v for k, v in self.ohlc.items()}
        note = f"The value {value:.10g} of {name} at {place(label)} was dropped on request."
        return replace(self, table=table.dropna(how="all"), ohlc=ohlc, notes=(*self.notes, note))

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain JSON values."""
        return storage.dump(vars(self))

    @classmethod
    def from_dict(cls, saved: Any) -> "Dataset":
        """The dataset that `to_dict` saved. Damaged data raise an `InputError`."""
        return cls(**storage.load(saved))

    def __repr__(self) -> str:
        what = self.kind if self.kind == "prices" else f"{self.unit} {self.compounding} returns"
        head = f"{self.name}: {len(self.table):,} rows of {self.frequency} {what}, {self._span()}"
        return "\n".join([head, f"Series: {listed(self.table.columns, 8)}", *(f"- {n}" for n in self.notes)])

    def _span(self) -> str:
        return f"{place(self.table.index[0])} to {place(self.table.index[-1])}"

    def _series_name(self, series: str | None) -> str:
        if series is None:
            return self.table.columns[0]
        if not isinstance(series, str) or series not in self.table.columns:
            raise InputError(f"There is no series {series!r}. There are {listed(self.table.columns, 10)}.")
        return series

    def _series(self, series: str | None) -> pd.Series:
        return self.table[self._series_name(series)].dropna()

    def _percent_log(self, values: Any) -> Any:
        whole = 100 if self.unit == "percent" else 1
        return values * (100 // whole) if self.compounding == "log" else 100 * np.log1p(values / whole)

    def _bound(self, value: Any, option: str) -> Any:
        if value is None:
            return None
        if not self.dated:
            if isinstance(value, Integral):
                return value
            raise InputError(f"These data have no dates, so {option} is a row number, not {value!r}.", option)
        try:
            if isinstance(value, Integral | float) or pd.isna(moment := pd.Timestamp(value)):
                raise ValueError
            if option == "end" and moment == moment.normalize():
                # "2008" and "2008-09-15" run to the end of that year or day.
                whole = pd.Period(value) if isinstance(value, str) else pd.Period(moment.date(), "D")
                moment = whole.end_time
            return moment.tz_localize(None).as_unit("us")
        except (TypeError, ValueError) as error:
            raise InputError(f"{option} must be a date such as 2008-09-15, not {value!r}.", option) from error

    def _resampled(self, frequency: str) -> "Dataset":
        labels = buckets(self.table.index, frequency)
        if self.kind == "prices":
            table = self.table.groupby(labels).last()
        elif self.compounding == "log":
            table = self.table.groupby(labels).sum(min_count=1)
        else:
            whole = 100 if self.unit == "percent" else 1
            table = whole * np.expm1(np.log1p(self.table / whole).groupby(labels).sum(min_count=1))
        label_of = pd.Series(labels, index=self.table.index)
        ohlc = {
            name: bars.groupby(label_of.loc[bars.index]).agg({part: _BAR[part] for part in bars})
            for name, bars in self.ohlc.items()
        }
        periods = {"weekly": 52, "monthly": 12}.get(frequency) or infer(table.index)[1]
        note = f"Thinned to one observation a {PERIODS[frequency]}, dated by its last day in the data."
        return replace(
            self,
            table=table,
            ohlc=ohlc,
            frequency=frequency,
            periods_per_year=periods,
            notes=(*self.notes, note),
        )

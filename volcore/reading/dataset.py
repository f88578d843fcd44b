"""A table of prices or returns, with the record of how it was read."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import listed, place
from volcore.printing import printable
from volcore.reading import merging, storage
from volcore.reading.frequency import PERIODS, RESAMPLED, infer, rounded
from volcore.reading.meaning import indicators
from volcore.reading.thinning import coarser


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Prices or returns, as `read` and `example` give them. A method's `series` is by default the main one.

    Attributes:
        table: A column a series, the main one first, and NaN where one has no value. The index holds dates,
            oldest first, or counts the observations from 1.
        kind: "prices" or "returns".
        name: What the data are called.
        unit, compounding: Of returns: "percent" or "decimal", and "simple" or "log". None for prices.
        frequency, periods_per_year: Such as "daily" and 252. Rows that are not `dated` are "undated".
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
        if self.frequency == "undated" and 200 < self.periods_per_year < 370:
            return ("undated", "weekly")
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

    def select(
        self,
        start: Any = None,
        end: Any = None,
        frequency: str | None = None,
        traded: bool | str = False,
        omit: Sequence[tuple[Any, Any]] = (),
    ) -> "Dataset":
        """Part of the data, with its own `periods_per_year`.

        Args:
            start, end: The first and last dates to keep, or row numbers if there are no dates.
            frequency: One of `frequencies`. With no dates, a week is five rows, counted back from the last.
                Intraday rows are merged by trading day, which for a currency need not start at midnight.
            traded: Keep only the periods in which this series moved, or the main one if True. The other
                series' returns then span the same gaps.
            omit: The first and last date or row of each stretch to leave out. For prices, the next return
                then spans the gap.

        Returns:
            A new `Dataset`.

        Example:
            >>> import volcore as vc
            >>> len(vc.example("dax").select(traded=True).returns())
            1786
        """
        if frequency is not None and frequency not in self.frequencies:
            raise InputError(
                f"These data are {self.frequency}, so the frequency can be {' or '.join(self.frequencies)}, "
                f"not {frequency!r}.",
                "frequency",
            )
        rows = self.table.loc[self._bound(start, "start") : self._bound(end, "end")].index
        for stretch in omit:
            if not isinstance(stretch, tuple | list) or len(stretch) != 2:
                raise InputError(f"omit must list pairs of a first and a last, not {stretch!r}.", "omit")
            first, last = self._bound(stretch[0], "start"), self._bound(stretch[1], "end")
            rows = rows.delete(rows.slice_indexer(first, last))
        chosen = replace(
            self,
            table=self.table.loc[rows],
            ohlc={name: bars[bars.index.isin(rows)] for name, bars in self.ohlc.items()},
            periods_per_year=self._periods_on(rows[self.table.iloc[:, 0].loc[rows].notna()]),
            notes=(*self.notes, *(f"The rows from {a} to {b} were left out on request." for a, b in omit)),
        )
        if frequency not in (None, self.frequency) and len(chosen.table):
            plan = coarser(
                chosen.table.index, chosen.kind, chosen.frequency, chosen.periods_per_year, str(frequency)
            )
            chosen = chosen._merged(plan.labels, str(frequency), plan.periods_per_year, plan.note)
        if traded and len(chosen.table):
            chosen = chosen._traded(None if traded is True else traded)
        if len(chosen.table) < 2:
            raise InputError(f"Fewer than two observations are left. The data run from {self._span()}.")
        return chosen

    def periods_of(self, series: str | None = None) -> float:
        """Periods a year of one series, which in a panel may trade on fewer days than the main one."""
        return self._periods_on(self._series(series).index)

    def _periods_on(self, rows: pd.Index) -> float:
        """Periods a year on some of the rows, unless the figure was given or they span under a year."""
        if (
            not self.dated
            or len(rows) < 2
            or (rows[-1] - rows[0]).days < 360
            or rows.equals(self.table.index)
        ):
            return self.periods_per_year
        if infer(self._series(None).index)[1] != self.periods_per_year:
            return self.periods_per_year
        return infer(rows)[1]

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

    def mend(self, series: str | None, first: Any, last: Any, factor: float | None = None) -> "Dataset":
        """The same data with a stretch of one series rescaled or dropped, as data health offers.

        Args:
            series: Its name, or None for the main one. The other series are left alone.
            first, last: The first and last date of the stretch, or row numbers if there are no dates. None
                stands for that end of the data.
            factor: What to multiply its prices by, highs and lows included. None drops its values, and for
                prices the next return then spans the gap.

        Returns:
            A new `Dataset`, with a note of the change.

        Example:
            >>> import volcore as vc
            >>> data = vc.read(b"Date,Close\\n2024-01-02,9800\\n2024-01-03,9900\\n2024-01-04,10")
            >>> data.mend("Close", None, "2024-01-03", 0.001).prices().tolist()
            [9.8, 9.9, 10.0]
        """
        values = self._series(series)
        name, rows = (
            str(values.name),
            values.loc[self._bound(first, "start") : self._bound(last, "end")].index,
        )
        if not len(rows):
            raise InputError(f"{name} has no value from {first} to {last}. The data run from {self._span()}.")
        table, ohlc = self.table.copy(), dict(self.ohlc)
        if factor is None:
            if len(values) - len(rows) < 2:
                raise InputError(f"{name} has too few values to drop {len(rows):,}.")
            table.loc[rows, name], done = np.nan, "dropped"
        else:
            if self.kind != "prices" or not isinstance(factor, Real) or not 1e-50 < float(factor) < 1e50:
                raise InputError(f"Only prices can be rescaled, and by a positive number, not {factor!r}.")
            table.loc[rows, name], done = values[rows] * factor, f"multiplied by {factor:.10g}"
        if name in ohlc:
            within = ohlc[name].index.isin(rows)
            ohlc[name] = (
                ohlc[name].mul(np.where(within, factor, 1), axis=0) if factor else ohlc[name][~within]
            )
        note = f"The values of {name} from {place(rows[0])} to {place(rows[-1])} were {done} on request."
        return replace(self, table=table.dropna(how="all"), ohlc=ohlc, notes=(*self.notes, note))

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain JSON values."""
        return storage.dump(vars(self))

    @classmethod
    def from_dict(cls, saved: Any) -> "Dataset":
        """The dataset that `to_dict` saved. Damaged data raise an `InputError`."""
        return cls(**storage.load(saved))

    @printable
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

    @cached_property
    def _indicators(self) -> list[str]:
        return indicators(self.table)

    def _percent_log(self, values: Any) -> Any:
        whole = 100 if self.unit == "percent" else 1
        if isinstance(values, pd.DataFrame):
            return values.apply(self._percent_log)
        if values.name in self._indicators:
            return values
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

    def _traded(self, series: str | None) -> "Dataset":
        returns, values = self.returns(series), self._series(series)
        moved = returns.index[returns != 0]
        if not len(moved):
            raise InputError(f"{values.name} never moves in this period.", "traded")
        kept = values.index[:1].append(moved) if self.kind == "prices" else moved
        # Fewer periods now carry the same variance a year.
        periods = rounded(self._periods_on(values.index) * len(moved) / len(returns))
        note = (
            f"The {len(returns) - len(moved):,} {self.period}s when {values.name} did not move were left out."
        )
        return self._merged(merging.next_among(self.table.index, kept), self.frequency, periods, note)

    def _merged(self, labels: pd.Series, frequency: str, periods: float, note: str) -> "Dataset":
        return replace(
            self,
            table=merging.merged_table(self.table, labels, self.unit, self.compounding),
            ohlc=merging.merged_bars(self.ohlc, labels),
            frequency=frequency,
            periods_per_year=periods,
            notes=(*self.notes, note),
        )

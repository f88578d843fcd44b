"""A Dataset's fields as plain JSON values, and back. Saved analyses depend on this layout."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from msgspec import Meta, Raw, Struct

from volcore.errors import InputError
from volcore.reading import bounded
from volcore.reading.frequency import PERIODS
from volcore.reading.meaning import indicators
from volcore.reading.options import HEADER_ALLOWANCE, MAX_CELLS, MAX_ROWS, check_size

_PLAIN = ("name", "kind", "unit", "compounding", "frequency", "periods_per_year")
_DROPPED = {"file": "str", "row": "int64", "reason": "str"}
_MOST_DROPPED = 5 * MAX_ROWS  # several files may each drop nearly all their rows
_LABEL_BYTES = 64  # of a date or a number, with room for indentation

RowNumber = Annotated[int, Meta(ge=-(2**53), le=2**53)]  # what a browser holds exactly
Keyword = str | int | float | bool | list[str] | None  # the value of a keyword of `read`


class _Frame(Struct):
    index: Raw  # ISO dates, or row numbers
    columns: list[str]
    values: Raw  # a list a column, with null where there is no value


class _Dropped(Struct, gc=False):
    file: str
    row: RowNumber
    reason: str


class _Data(Struct):
    name: str
    kind: Literal["prices", "returns"]
    unit: Literal["percent", "decimal"] | None
    compounding: Literal["simple", "log"] | None
    frequency: str
    periods_per_year: Annotated[int, Meta(gt=0, lt=10**12)] | Annotated[float, Meta(gt=0, lt=1e12)]
    table: Raw  # a _Frame
    ohlc: Raw  # a _Frame by series
    notes: tuple[str, ...]
    dropped: Raw  # a list of _Dropped
    guesses: dict[str, Keyword]


def dropped_rows(rows: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(_DROPPED)).astype(_DROPPED)


def dump(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **{key: fields[key] for key in _PLAIN},
        "table": _dump_frame(fields["table"]),
        "ohlc": {name: _dump_frame(bars) for name, bars in fields["ohlc"].items()},
        "notes": list(fields["notes"]),
        "dropped": fields["dropped"].to_dict("records"),
        "guesses": json.loads(json.dumps(dict(fields["guesses"]))),
    }


def _dump_frame(frame: pd.DataFrame) -> dict[str, Any]:
    """Names and values are lists, since JSON does not promise to keep the order of an object."""
    index, values = frame.index, frame.to_numpy(float).T
    return {
        "index": (index.astype(str) if isinstance(index, pd.DatetimeIndex) else index).tolist(),
        "columns": list(frame.columns),
        "values": np.where(np.isnan(values), np.array(None), values).tolist(),
    }


def load(saved: Any) -> dict[str, Any]:
    """The fields, from what `dump` gave."""
    try:
        text = json.dumps(saved, default=dict).encode()
        return from_json(text, len(text))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"The saved data are damaged. {error}") from error


def from_json(text: Raw | bytes, packed: int) -> dict[str, Any]:
    """The fields, from JSON that came in a file of `packed` bytes."""
    saved = bounded.decode(text, _Data, "data")
    _need(saved.frequency in PERIODS, "The frequency is unknown.")
    table = _load_frame(saved.table, MAX_CELLS)
    _need(len(table) > 1 and table.shape[1] > 0, "The table is empty.")
    dated = isinstance(table.index, pd.DatetimeIndex)
    # Undated rows that were summed into weeks keep their numbers.
    _need(
        saved.frequency == "weekly" or dated == (saved.frequency != "undated"),
        "The index does not match the frequency.",
    )
    _check_values(saved, table)
    return {key: getattr(saved, key) for key in (*_PLAIN, "notes", "guesses")} | {
        "table": table,
        "ohlc": _load_bars(saved.ohlc, table),
        "dropped": _load_dropped(saved.dropped, packed),
    }


def _check_values(saved: _Data, table: pd.DataFrame) -> None:
    if saved.kind == "prices":
        _need(not saved.unit and not saved.compounding, "Prices have a unit of returns.")
        floor, exempt = 0.0, []
    else:
        _need(saved.unit and saved.compounding, "The unit is unknown.")
        floor = -np.inf if saved.compounding == "log" else -100 if saved.unit == "percent" else -1
        exempt = indicators(table)
    low = any((values <= floor).any() for name, values in table.items() if name not in exempt)
    _need(not low, f"Some {saved.kind} are impossibly low.")


def _load_bars(text: Raw, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    series: Any = Literal[tuple(table.columns)]
    ohlc, room = {}, MAX_CELLS
    for name, frame in bounded.typed(text, dict[series, Raw], "highs and lows").items():
        ohlc[name] = bars = _load_frame(frame, room)
        room -= bars.size
        if bars.empty:
            bars.index = table.index[:0]
        _need(
            bars.index.isin(table.index).all()
            and set(bars) - {"open"} == {"high", "low", "close"}
            and not (bars <= 0).any(axis=None),
            "The highs and lows do not belong to the table.",
        )
    return ohlc


def _load_dropped(text: Raw, packed: int) -> pd.DataFrame:
    # Each has a row number of its own, so real ones do not pack a hundredfold.
    size = bounded.SMALL_BYTES + 100 * packed
    _need(len(text) <= size and bounded.count(text, b"{") <= _MOST_DROPPED, "Too many rows were dropped.")
    rows = bounded.typed(text, list[_Dropped], "dropped rows")
    return dropped_rows([(each.file, each.row, each.reason) for each in rows])


def _load_index(text: Raw) -> pd.Index:
    most = min(bounded.count(text), MAX_ROWS + HEADER_ALLOWANCE)
    dated = bounded.count(text, b'"') > 0
    labels = bounded.decode(text, list[str] if dated else list[RowNumber], "index", most, most * _LABEL_BYTES)
    if dated:
        try:
            index = pd.to_datetime(labels, format="ISO8601").as_unit("us").rename("Date")
        except ValueError as error:
            raise InputError("A date cannot be read.") from error
        _need(index.tz is None and not index.hasnans and index.year.min() > 0, "A date cannot be read.")
    else:
        index = pd.Index(labels, dtype="int64", name="Row")
    _need(index.is_monotonic_increasing and index.is_unique, "The rows are out of order.")
    return index


def _load_frame(text: Raw, most_cells: int) -> pd.DataFrame:
    """A column at a time, so that only one is ever held as Python objects."""
    saved = bounded.decode(text, _Frame, "table")
    index, names = _load_index(saved.index), saved.columns
    check_size(len(index), len(names), "series")
    _need(len(index) * len(names) <= most_cells, "There are too many highs and lows.")
    _need(len(set(names)) == len(names), "The series' names are not distinct.")
    one_each: Any = tuple.__class_getitem__((Raw,) * len(names))
    columns = bounded.typed(saved.values, one_each, "values")
    uneven = "The values are not one number for each row and series."
    _need(all(bounded.count(column) == max(len(index), 1) for column in columns), uneven)
    values = np.empty((len(names), len(index)))
    for place, column in zip(values, columns, strict=True):
        numbers = bounded.typed(column, list[float | None], "values")
        _need(len(numbers) == len(index), uneven)
        place[:] = numbers
    return pd.DataFrame(values.T, index=index, columns=names, copy=False)


def _need(condition: Any, otherwise: str) -> None:
    if not condition:
        raise InputError(otherwise)

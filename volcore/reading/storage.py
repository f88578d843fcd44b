"""A Dataset's fields as plain JSON values, and back. Saved analyses depend on this layout."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.reading.frequency import PERIODS
from volcore.reading.meaning import indicators
from volcore.reading.options import CHOICES, check_size

_PLAIN = ("name", "kind", "unit", "compounding", "frequency", "periods_per_year")
_DROPPED = {"file": "str", "row": "int64", "reason": "str"}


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


def load(saved: Any) -> dict[str, Any]:
    try:
        return _load(saved)
    except KeyError as error:
        raise InputError(f"The saved data are damaged: {error} is missing.") from error
    except (AttributeError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"The saved data are damaged: {str(error).rstrip('.')}.") from error


def _load(saved: Any) -> dict[str, Any]:
    _need(isinstance(saved, Mapping), "they are not a mapping")
    fields = {key: saved[key] for key in _PLAIN}
    name, kind, unit, compounding, frequency, periods = fields.values()
    _need(isinstance(name, str), "the name is not text")
    _need(kind in CHOICES["kind"], "the kind is unknown")
    _need(frequency in PERIODS, "the frequency is unknown")
    _need(type(periods) in (int, float) and 0 < periods < 1e12, "periods a year is not a positive number")
    # Undated rows that were summed into weeks keep their numbers.
    dated = frequency != "undated" and not (frequency == "weekly" and _list_of(saved["table"]["index"], int))
    table = _load_frame(saved["table"], dated)
    _need(len(table) > 1 and table.shape[1] > 0, "the table is empty")
    if kind == "prices":
        _need(unit is None and compounding is None, "prices have a unit of returns")
        floor = 0.0
    else:
        _need(unit in CHOICES["unit"] and compounding in CHOICES["compounding"], "the unit is unknown")
        floor = -np.inf if compounding == "log" else -100 if unit == "percent" else -1
    bounded = table if kind == "prices" else table.drop(columns=indicators(table))
    _need(not (bounded <= floor).any(axis=None), f"some {kind} are impossibly low")
    ohlc = {key: _load_frame(bars, dated) for key, bars in saved["ohlc"].items()}
    for key, bars in ohlc.items():
        _need(
            key in table.columns
            and bars.index.isin(table.index).all()
            and set(bars) - {"open"} == {"high", "low", "close"}
            and not (bars <= 0).any(axis=None),
            "the highs and lows do not belong to the table",
        )
    _need(_list_of(saved["notes"], str), "the notes are not a list of sentences")
    _need(_list_of(saved["dropped"], dict), "the dropped rows are not a list")
    _need(isinstance(saved["guesses"], dict), "the guesses are not a mapping")
    return fields | {
        "table": table,
        "ohlc": ohlc,
        "notes": tuple(saved["notes"]),
        "dropped": dropped_rows([[row[key] for key in _DROPPED] for row in saved["dropped"]]),
        "guesses": json.loads(json.dumps(saved["guesses"])),
    }


def _dump_frame(frame: pd.DataFrame) -> dict[str, Any]:
    """Names and values are lists, since JSON does not promise to keep the order of an object."""
    index, values = frame.index, frame.to_numpy(float).T
    return {
        "index": (index.astype(str) if isinstance(index, pd.DatetimeIndex) else index).tolist(),
        "columns": list(frame.columns),
        "values": np.where(np.isnan(values), np.array(None), values).tolist(),
    }


def _load_frame(saved: Any, dated: bool) -> pd.DataFrame:
    labels, names, columns = saved["index"], saved["columns"], saved["values"]
    _need(_list_of(labels, str if dated else int), "the index does not match the frequency")
    _need(_list_of(names, str) and len(set(names)) == len(names), "the series' names are not distinct text")
    check_size(len(labels), len(names), "series")
    _need(
        len(columns) == len(names)
        and all(
            _list_of(values, float, int, type(None)) and len(values) == len(labels) for values in columns
        ),
        "the values are not one number for each row and series",
    )
    if dated:
        index = pd.to_datetime(labels, format="ISO8601", errors="coerce").as_unit("us").rename("Date")
        _need(index.tz is None and not index.hasnans, "a date cannot be read")
    else:
        index = pd.Index(labels, dtype="int64", name="Row")
    _need(index.is_monotonic_increasing and index.is_unique, "the rows are out of order")
    values = np.array(columns, dtype=float).reshape(len(names), len(labels)).T
    _need(not np.isinf(values).any(), "a value is infinite")
    return pd.DataFrame(values, index=index, columns=names)


def _list_of(items: Any, *types: type) -> bool:
    return isinstance(items, list) and set(map(type, items)) <= set(types)


def _need(condition: Any, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)

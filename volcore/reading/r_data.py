"""R's .rds and .RData: data frames, and xts, zoo, ts and plain matrices and vectors.

`rdata` parses the file into a tree, and nothing in the tree is evaluated.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
import pyarrow as pa

from volcore.errors import InputError
from volcore.reading.frames import LONGEST_TEXT, check_extent, grid_of
from volcore.reading.grid import Grid, Sheets

_LATIN1 = 4  # a flag of a string


def objects(data: bytes) -> Sheets:
    """The tables of a workspace or a list, by name."""
    from volcore.reading.r_parser import BoundedParser  # slow to import

    workspace = data.startswith(b"RD")
    data = data[5:] if workspace else data
    if not data.startswith(b"X\n"):
        raise InputError("This R file was saved with ascii = TRUE or xdr = FALSE. Save it again without.")
    root = BoundedParser(data[2:]).parse_all().object
    found = dict(_pairs(root)) if workspace else {"": root}
    for name, node in list(found.items()):
        if _kind(node) == "VEC" and not _is_table(node):
            names = _strings(_attributes(node).get("names")) or map(str, range(1, len(node.value) + 1))
            found |= {f"{name}${own}".lstrip("$"): item for own, item in zip(names, node.value, strict=False)}
    # A workspace holds working vectors too, and the state of the random numbers.
    tables = {name: node for name, node in found.items() if _is_table(node) and not name.startswith(".")}
    order = sorted(tables, key=lambda name: not _attributes(tables[name]).keys() & {"class", "dim"})
    return Sheets({name: partial(_grid, tables[name]) for name in order})


def _kind(node: Any) -> str:
    return "" if node is None else node.info.type.name


def _name(symbol: Any) -> str:
    return _string((symbol.referenced_object or symbol).value)


def _string(node: Any) -> str:
    text = (node.value or b"")[: 4 * LONGEST_TEXT]
    return text.decode("latin-1" if node.info.gp & _LATIN1 else "utf-8", "replace")


def _strings(node: Any) -> list[str]:
    return [_string(item) for item in node.value] if _kind(node) == "STR" else []


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    while _kind(node) == "LIST":
        yield _name(node.tag), node.value[0]
        node = node.value[1]


def _attributes(node: Any) -> dict[str, Any]:
    return dict(_pairs(node.attributes))


def _classes(node: Any) -> list[str]:
    return _strings(_attributes(node).get("class"))


def _is_table(node: Any) -> bool:
    return "data.frame" in _classes(node) or (_kind(node) in ("REAL", "INT") and len(node.value) > 1)


def _grid(node: Any) -> Grid:
    own = _attributes(node)
    if _kind(node) == "VEC":
        labels = own.get("row.names")
        pairs = zip(_strings(own["names"]), node.value, strict=True)
        flat = [(n, c) for n, c in pairs if _kind(c) in ("REAL", "INT", "STR")]
        rows = min((len(column.value) for _, column in flat), default=0)
        check_extent(rows, len(flat))
        columns = [(name, _array(column)) for name, column in flat if len(column.value) == rows]
    else:
        shape = [int(size) for size in own["dim"].value] if "dim" in own else [len(node.value)]
        rows, width = shape[0], len(node.value) // max(shape[0], 1)
        check_extent(rows, width)
        labels, names, *_ = [*own["dimnames"].value, None] if "dimnames" in own else (own.get("names"), None)
        values = _array(node)
        titles = _strings(names) or [""] * width
        columns = [(title, values[at * rows : (at + 1) * rows]) for at, title in enumerate(titles)]
    dates = _index(own, rows)
    if dates is not None:
        columns.insert(0, ("Date", dates))
    elif not all(
        re.fullmatch(r"\d{0,5}", name) for name in _strings(labels)[:1]
    ):  # dates, and not row numbers
        columns.insert(0, ("", _array(labels)))
    return grid_of(columns)


def _index(own: dict[str, Any], rows: int) -> pa.Array | None:
    """The dates of an xts, a zoo, or a ts of years, quarters or months."""
    if "index" in own:
        inner = _attributes(own["index"])
        if "xts" in _strings(own.get("class")):  # seconds, whatever class they are shown in
            return _moments(own["index"], inner.get("tzone") or own.get("tzone") or own.get(".indexTZ"))
        return _array(own["index"]) if "class" in inner else None
    if "tsp" in own and own["tsp"].value[2] in (1, 4, 12) and own["tsp"].value[0] > 1000:
        return _months(own["tsp"].value[0] + np.arange(rows) / own["tsp"].value[2])
    return None


def _array(node: Any) -> pa.Array:
    own, classes = _attributes(node), set(_classes(node))
    if _kind(node) == "STR":
        return pa.array(_strings(node), pa.string())
    if "POSIXct" in classes:
        return _moments(node, own.get("tzone"))
    values = _numbers(node)
    if "factor" in classes:
        codes = pa.array(values - 1, from_pandas=True).cast(pa.int32())
        return pa.DictionaryArray.from_arrays(codes, pa.array(_strings(own["levels"]), pa.string()))
    if "Date" in classes:
        return pa.array(np.floor(values), from_pandas=True).cast(pa.int32()).cast(pa.date32())
    if classes & {"yearmon", "yearqtr"}:
        return _months(values)
    numbers = pa.array(values, from_pandas=True)
    whole = not (np.nan_to_num(values) % 1).any() and np.nanmax(np.abs(values), initial=0) < 2**53
    return numbers.cast(pa.int64()) if whole else numbers


def _numbers(node: Any) -> np.ndarray:
    values = np.ma.filled(np.ma.asarray(node.value).astype(float), np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _months(years: np.ndarray) -> pa.Array:
    return pa.array(np.rint(12 * (years - 1970)).astype("datetime64[M]").astype("datetime64[D]"))


def _moments(node: Any, zone: Any) -> pa.Array:
    """In the zone that they were saved with. R saves none for the writer's own, which leaves UTC."""
    moments = pd.to_datetime(np.rint(1000 * _numbers(node)), unit="ms", utc=True)
    if (name := next(iter(_strings(zone)), "")) in available_timezones():
        return pa.array(moments.tz_convert(name).tz_localize(None))
    # East of Greenwich, the writer's midnight falls on the day before, and Mondays become Sundays.
    moments = moments.tz_localize(None)
    days = moments.ceil("D")
    freed = (days.day_of_week > 4).sum() < (moments.day_of_week > 4).sum() or (days.day == 1).all()
    return pa.array(days if freed and days.nunique() == moments.nunique() else moments)

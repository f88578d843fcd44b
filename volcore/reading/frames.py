"""Typed columns, from Parquet, Stata or R, as text cells: they then get the same reading as any file."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.io.stata import StataReader

from volcore.errors import InputError
from volcore.reading.grid import Grid, Sheets
from volcore.reading.options import HEADER_ALLOWANCE, MAX_ROWS, MAX_UNPACKED_BYTES, check_size

LONGEST_TEXT = 100  # characters: no name, date or number is longer
_CELL_BYTES = 25  # of a number as text
MOST_CELLS = MAX_UNPACKED_BYTES // _CELL_BYTES


def check_extent(rows: int, columns: int, size: int = 0) -> None:
    """Before loading. `size` is in bytes, where the file declares it."""
    check_size(rows, columns)
    if rows * columns > MOST_CELLS or size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The table unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB, which is the limit. Keep fewer "
            "rows or columns."
        )


def grid_of(columns: Sequence[tuple[str, Any]]) -> Grid:
    """Named Arrow arrays, with their names in the first row."""
    if not columns:
        raise InputError("The table has no column of numbers, dates or text.")
    height, width, size, parts = len(columns[0][1]) + 1, len(columns), 0, []
    check_extent(height, width)
    for name, values in columns:
        if len(values) != height - 1:
            raise ValueError("The columns differ in length.")
        parts += [pa.array([name[:LONGEST_TEXT]]), _text(values)]
        check_extent(height, width, size := size + parts[-1].nbytes)
    by_row = np.arange(height * width, dtype=np.int32).reshape(width, height).T.ravel()
    starts = np.arange(0, height * width + 1, width, dtype=np.int32)
    return Grid(pa.ListArray.from_arrays(starts, pa.concat_arrays(parts).take(by_row)))


def _text(values: Any) -> pa.Array:
    if isinstance(values, pa.ChunkedArray):
        return pa.concat_arrays([pa.array([], pa.string()), *map(_text, values.chunks)])
    if pa.types.is_dictionary(values.type):  # cut short before they are repeated
        return _text(values.dictionary).take(values.indices).fill_null("")
    if pa.types.is_timestamp(values.type) and values.type.tz:
        values = pc.local_timestamp(values)
    text = pc.utf8_slice_codeunits(values.cast(pa.string()), 0, LONGEST_TEXT)
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        # A fourth decimal says that this point cannot be a thousands mark.
        text = pc.replace_substring_regex(text, r"^(-?\d{1,3}\.\d{3})$", r"\10")
    return text.fill_null("")


def parquet(data: bytes) -> Sheets:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    groups = [file.metadata.row_group(at) for at in range(file.metadata.num_row_groups)]
    chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
    rows = max(file.metadata.num_rows, sum(abs(group.num_rows) for group in groups))
    check_extent(rows, file.metadata.num_columns, sum(abs(chunk.total_uncompressed_size) for chunk in chunks))
    check_extent(0, 0, _CELL_BYTES * sum(abs(chunk.num_values) for chunk in chunks))
    # A long text may fill a column and be stored once. As a dictionary it is also held once. Where Arrow
    # cannot read it so, each batch is small enough to fit even if every cell is as long as the whole chunk.
    delta = {chunk.path_in_schema for chunk in chunks if any("BYTE_ARRAY" in e for e in chunk.encodings)}
    longest = sum(abs(chunk.total_uncompressed_size) for chunk in chunks if chunk.path_in_schema in delta)
    texts = [c.path for c in file.schema if c.physical_type == "BYTE_ARRAY" and c.path not in delta]
    flat = [field.name for field in file.schema_arrow if _is_flat(field.type)]
    file, batches, size = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts), [], 0
    for batch in file.iter_batches(min(MAX_ROWS, MAX_UNPACKED_BYTES // max(longest, 1)), columns=flat):
        batches.append(batch)
        check_extent(0, 0, size := size + batch.nbytes)
    if not batches:
        return Sheets({})
    table = pa.Table.from_batches(batches)
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    columns = sorted(
        zip(names, table.columns, strict=True), key=lambda c: not pa.types.is_temporal(c[1].type)
    )
    return Sheets({"": lambda: grid_of(columns)})


def _is_flat(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    texts = (pa.string(), pa.large_string(), pa.string_view())
    return kind in texts or pa.types.is_decimal(kind) or pa.types.is_primitive(kind)


class _StataReader(StataReader):
    def _insert_strls(self, data: pd.DataFrame) -> pd.DataFrame:
        """A long text is stored once and may fill a column, so it is cut short first."""
        if hasattr(self, "GSO"):
            self.GSO: dict[str, Any] = {key: text[:LONGEST_TEXT] for key, text in self.GSO.items()}
        return super()._insert_strls(data)


def stata(data: bytes) -> Sheets:
    """A Stata file is not packed, so it holds no more than its size. Labels are kept, as they name series."""
    with _StataReader(io.BytesIO(data)) as reader:
        width = len(reader.variable_labels())
        check_size(0, width)
        most = min(MAX_ROWS + HEADER_ALLOWANCE, MOST_CELLS // max(width, 1))
        frame = reader.read(most + 1, convert_categoricals=False)
        check_extent(len(frame), width)
        labels = reader.value_labels()
    columns = []
    for name, values in frame.items():
        if name in labels and values.dropna().isin(labels[name]).all():
            values = values.map(labels[name])
        columns.append((str(name), pa.array(values, from_pandas=True)))
    return Sheets({"": lambda: grid_of(columns)})

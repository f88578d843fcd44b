"""Rows of text cells, of any lengths, held in flat arrays so that memory follows the size of the file."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from volcore.reading.options import check_size
from volcore.reading.shapes import TEXT, classify
from volcore.reading.words import label

Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Shapes = tuple[Ints, pa.Array]  # a code for each cell, and the distinct shapes


_PADDING = " \t\r\n\x0b\x0c\x1a\xa0\u2007\u2009\u202f\u3000\ufeff\u200b\u200e\u200f"


class Grid:
    def __init__(
        self, rows: pa.ListArray, lines: Ints | None = None, delimiter: str = "", shapes: Shapes | None = None
    ) -> None:
        """`lines` gives the number of each row in the file. A workbook has no delimiter."""
        self.delimiter = delimiter
        self.quoted = False
        self.starts = rows.offsets.to_numpy()
        self.lengths = np.diff(self.starts)
        self.lines = np.arange(1, len(rows) + 1) if lines is None else lines
        check_size(len(rows), 0)
        check_size(0, self.lengths.max(initial=0) - 1)  # a trailing separator is no column
        # The last cell, which is empty, stands for any that a short row lacks.
        self.cells = pa.concat_arrays([rows.flatten(), pa.array([""])])
        self.codes, distinct = shapes or _shapes(self.cells)
        trimmed = pc.utf8_trim(distinct, _PADDING)
        if trimmed != distinct:
            self.cells = pc.utf8_trim(self.cells, _PADDING)
        self.vocabulary = trimmed.to_pylist()
        kinds, wanted = np.full(len(trimmed), TEXT, np.int8), np.ones(len(trimmed), bool)
        if len(trimmed) > 20_000:  # free text, such as headlines: only what recurs is worth parsing
            wanted = ~matches(trimmed, r"\pL.*\pL") | (np.bincount(self.codes) > 3)
        kinds[wanted] = [classify(shape) for shape in trimmed.filter(wanted).to_pylist()]
        self.kinds = kinds.take(self.codes)
        # Rows of one length, as most files have, can be handled as a matrix.
        self._width = int(self.lengths[0]) if len(rows) and np.ptp(self.lengths) == 0 else 0

    def __len__(self) -> int:
        return len(self.lengths)

    def row(self, row: Any) -> list[str]:
        return self.cells[self.starts[row] : self.starts[row + 1]].to_pylist()

    def count(self, kind: int) -> Ints:
        """How many cells of this kind each row has."""
        hits = self.kinds == kind
        if 0 < self._width < 20:
            return sum(
                (hits[column : -1 : self._width] for column in range(self._width)),
                np.zeros(len(self), np.int8),
            )
        return np.where(self.lengths > 0, np.add.reduceat(hits, self.starts[:-1], dtype=np.int16), 0)

    def at(self, rows: Any, column: Any) -> Ints:
        """Positions in `cells`, `kinds` and `codes`."""
        if np.max(column, initial=0) < self._width:
            return rows * self._width + column
        return np.where(column < self.lengths[rows], self.starts[rows] + column, len(self.cells) - 1)


class Sheets(NamedTuple):
    """The tables of one file, each read on demand. A file that can hold only one gives it no name."""

    readers: Mapping[str, Callable[[], Grid]]
    hidden: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class Column:
    """Its cells are gathered on first use, since most columns of a vendor's file are never read."""

    grid: Grid
    rows: Ints
    position: int
    name: str  # distinct within the table
    header: str  # the name of the field alone
    owner: str  # the instrument that another header row gives it to

    @property
    def role(self) -> str:
        return label(self.header).role

    @property
    def stem(self) -> str:
        return label(self.header).stem

    @property
    def _at(self) -> Ints:
        return self.grid.at(self.rows, self.position)

    @cached_property
    def text(self) -> pa.Array:
        return self.grid.cells.take(self._at)

    @cached_property
    def kinds(self) -> Ints:
        return self.grid.kinds.take(self._at)

    @cached_property
    def shapes(self) -> tuple[list[str], Ints]:
        """The shapes that occur, and each cell's position among them."""
        positions, codes = pd.factorize(self.grid.codes.take(self._at))
        return [self.grid.vocabulary[code] for code in codes], positions

    def cell(self, row: Any) -> str:
        return self.text[int(row)].as_py()[:40]


def matches(cells: pa.Array, pattern: str) -> Flags:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def _shapes(text: pa.Array) -> Shapes:
    _, offsets, data = text.buffers()
    raw = np.frombuffer(data, np.uint8)
    excess = raw - np.uint8(ord("0"))
    excess *= excess < 10
    zeroed = pa.py_buffer(np.subtract(raw, excess, out=excess))
    found = pa.Array.from_buffers(pa.string(), len(text), [None, offsets, zeroed]).dictionary_encode()
    return found.indices.to_numpy(), found.dictionary


def regular(data: bytes, lines: pa.Array, delimiter: str) -> Grid:
    """Text without quotation marks. Whole lines have few shapes too, which saves looking at every cell."""
    rows = cut(data, delimiter)
    width = len(rows[0])
    if not 2 < width < 20 or (np.diff(rows.offsets.to_numpy()) != width).any():
        return Grid(rows, None, delimiter)
    line_codes, forms = _shapes(lines)
    cells = pc.split_pattern(pc.utf8_rtrim(forms, "\n"), delimiter).flatten()
    codes, distinct = _shapes(pa.concat_arrays([cells, pa.array([""])]))
    spread = codes[:-1].reshape(-1, width).take(line_codes, axis=0)
    return Grid(rows, None, delimiter, (np.append(spread, codes[-1]), distinct))


def cut(data: bytes, delimiter: str) -> pa.ListArray:
    """Lines of UTF-8 without quotation marks, split in bulk.  Arrow's own split is slower."""
    raw = np.frombuffer(data, np.uint8, len(data) - data.endswith(b"\n"))
    # In pieces, since fresh memory for large temporaries costs more than the search does.
    pieces = ((start, raw[start : start + 2**18]) for start in range(0, len(raw) + 1, 2**18))
    marks = np.concatenate(
        [
            np.flatnonzero((p == ord("\n")) | (p == ord(delimiter))).astype(np.int32) + start
            for start, p in pieces
        ]
    )
    rows = np.r_[0, np.flatnonzero(raw[marks] == ord("\n")) + 1, len(marks) + 1]
    # Each cell ends at its mark, less the marks removed before it.
    offsets = np.arange(-1, len(marks) + 1, dtype=np.int32)
    np.subtract(marks, offsets[1:-1], out=offsets[1:-1])
    offsets[[0, -1]] = 0, len(raw) - len(marks)
    text = pa.py_buffer(data.translate(None, f"\n{delimiter}".encode()))
    cells = pa.Array.from_buffers(pa.string(), len(marks) + 1, [None, pa.py_buffer(offsets), text])
    return pa.ListArray.from_arrays(rows.astype(np.int32), cells)


def packed(rows: Iterable[Sequence[str]]) -> pa.ListArray:
    """Rows as one array, packed in batches so that few Python strings are alive at once."""
    batches, rows, count = [pa.array([], pa.list_(pa.string()))], iter(rows), 0
    while batch := list(islice(rows, 500)):
        count += len(batch)
        check_size(count, 0)
        check_size(0, max(map(len, batch)) - 1)
        batches.append(pa.array(batch, pa.list_(pa.string())))
    return pa.concat_arrays(batches)

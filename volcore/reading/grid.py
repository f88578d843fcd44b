"""Rows of text cells, of any lengths, held in flat arrays so that memory follows the size of the file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from volcore.reading.options import check_size
from volcore.reading.shapes import classify

Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_PADDING = " \t\r\n\x0b\x0c\x1a\xa0\u2007\u2009\u202f\u3000\ufeff\u200b\u200e\u200f"


@dataclass(frozen=True)
class Column:
    name: str  # distinct within the table
    header: str  # the name of the field alone
    owner: str  # the instrument that another header row gives it to
    text: pa.Array
    kinds: Ints
    codes: Ints  # positions in `vocabulary`
    vocabulary: list[str]

    @cached_property
    def shapes(self) -> tuple[list[str], Ints]:
        """The shapes that occur, and each cell's position among them."""
        found = pc.dictionary_encode(pa.array(self.codes))
        return [self.vocabulary[code] for code in found.dictionary.to_pylist()], found.indices.to_numpy()

    def cell(self, row: Any) -> str:
        return self.text[int(row)].as_py()[:40]


class Grid:
    def __init__(self, rows: pa.ListArray, lines: Ints | None = None, delimiter: str = "") -> None:
        """`lines` gives the number of each row in the file. A workbook has no delimiter."""
        self.delimiter = delimiter
        self.quoted = False
        self.starts = rows.offsets.to_numpy()
        self.lengths = np.diff(self.starts)
        self.lines = np.arange(1, len(rows) + 1) if lines is None else lines
        check_size(len(rows), 0)
        check_size(0, self.lengths.max(initial=0) - 1)  # a trailing separator is no column
        # The last cell, which is empty, stands for any that a short row lacks.
        self.cells = pc.utf8_trim(pa.concat_arrays([rows.flatten(), pa.array([""])]), _PADDING)
        _, offsets, data = self.cells.buffers()
        zeroed = pa.py_buffer(data.to_pybytes().translate(_ZEROS))
        shapes = pc.dictionary_encode(
            pa.Array.from_buffers(pa.string(), len(self.cells), [None, offsets, zeroed])
        )
        self.codes = shapes.indices.to_numpy()
        self.vocabulary = shapes.dictionary.to_pylist()
        self.kinds = np.array([classify(shape) for shape in self.vocabulary], dtype=np.int8)[self.codes]

    def __len__(self) -> int:
        return len(self.lengths)

    def row(self, row: Any) -> list[str]:
        return self.cells[self.starts[row] : self.starts[row + 1]].to_pylist()

    def row_kinds(self, row: Any) -> Ints:
        return self.kinds[self.starts[row] : self.starts[row + 1]]

    def count(self, kind: int) -> Ints:
        """How many cells of this kind each row has."""
        counts = np.add.reduceat(self.kinds == kind, self.starts[:-1], dtype=np.int16)
        return np.where(self.lengths > 0, counts, 0)

    def at(self, rows: Any, column: Any) -> Ints:
        return np.where(column < self.lengths[rows], self.starts[rows] + column, len(self.cells) - 1)

    def column(self, rows: Ints, position: int, name: str, header: str, owner: str) -> Column:
        at = self.at(rows, position)
        return Column(
            name, header, owner, self.cells.take(at), self.kinds[at], self.codes[at], self.vocabulary
        )


def packed(rows: Iterable[Sequence[str]]) -> pa.ListArray:
    """Rows as one array, packed in batches so that few Python strings are alive at once."""
    batches, rows, count = [pa.array([], pa.list_(pa.string()))], iter(rows), 0
    while batch := list(islice(rows, 500)):
        count += len(batch)
        check_size(count, 0)
        check_size(0, max(map(len, batch)) - 1)
        batches.append(pa.array(batch, pa.list_(pa.string())))
    return pa.concat_arrays(batches)

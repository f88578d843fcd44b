"""Cells to numbers, with the decimal mark taken from the evidence of the whole table."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from volcore.errors import InputError
from volcore.inputs import Array
from volcore.reading.grid import Column, Flags, Grid, Ints
from volcore.reading.options import Log
from volcore.reading.shapes import LONGEST, Number, number
from volcore.reading.words import says

_OTHER = {".": ",", ",": "."}


class Parsed:
    """One column, with each doubtful cell (1.234) read for now as if its mark were the decimal one."""

    def __init__(self, column: Column) -> None:
        shapes, self._codes = column.shapes
        found = [number(shape) if len(shape) <= LONGEST else None for shape in shapes]
        self._forms = [form or Number("", False, False, rounded=True) for form in found]
        plain, usable = self._flag("plain"), ~self._flag("rounded")
        self.values = np.full(len(plain), np.nan)
        text = column.text if plain.all() else column.text.filter(plain)
        if any(form.plain and form.mark == "," for form in self._forms):
            text = pc.replace_substring(text, ",", ".")
        self.values[slice(None) if plain.all() else plain] = text.cast(pa.float64()).to_numpy()
        if (rest := usable & ~plain).any():
            # Digits and a power of ten, so that rounding is that of the same number written plainly.
            digits = pc.replace_substring_regex(column.text.filter(rest), "[^0-9]+", "")
            powers = pa.array([f"e-{form.decimals}" for form in self._forms]).take(self._codes[rest])
            sizes = pc.binary_join_element_wise(digits, powers, "").cast(pa.float64()).to_numpy()
            self.values[rest] = np.where(self._flag("negative")[rest], -sizes, sizes)
        self.values[np.abs(self.values) > 1e100] = np.nan
        self.percent = any(form.percent for form in self._forms)
        self.spaced = any(form.spaced for form in self._forms)
        self.doubtful = self._flag("doubtful") & ~(np.abs(self.values) < 1)

    def _flag(self, name: str) -> Flags:
        return self._spread([getattr(form, name) for form in self._forms])

    def _spread(self, flags: list[bool]) -> Flags:
        """From shapes to cells."""
        if len(set(flags)) == 1:
            return np.full(len(self._codes), flags[0])
        return np.array(flags, bool).take(self._codes)

    def marked(self, mark: str) -> Flags:
        return self._spread([form.mark == mark for form in self._forms])

    @cached_property
    def evidence(self) -> set[str]:
        """The decimal marks that some cell proves."""
        return {mark for mark in ".," if (self.marked(mark) & ~self.doubtful).any()}

    def by_size(self) -> set[str]:
        """Beside 998, 1.002 is a thousand and two; beside 101, 101.234 is not."""
        marks = [mark for mark in ".," if (self.marked(mark) & self.doubtful).any()]
        whole = np.abs(self.values[self.marked("") & (np.abs(self.values) > 0)])
        if len(marks) != 1 or not len(whole):
            return set()
        ratio = whole.max() / np.abs(self.values[self.doubtful]).min()
        return {_OTHER[marks[0]]} if 500 < ratio < 2000 else set(marks) if ratio < 20 else set()


def usual_marks(grid: Grid, columns: list[Column], log: Log) -> dict[str, str]:
    """The decimal mark that the form of the file implies, for 1.234 and for 1,234."""
    dayfirst, names = log.guesses.get("dayfirst"), " ".join(column.header for column in columns)
    english = says(names, "close", "price") and says(names, "date", "time")
    # Chinese, Japanese and Korean have no decimal comma.
    asian = re.search("[\u3040-\ud7a3]", names)
    if dayfirst is False or asian or (english and not dayfirst and grid.delimiter == ","):
        return {".": ".", ",": "."}
    if grid.delimiter == ";":  # which is chosen to leave the comma free
        return {",": ","}
    bare = grid.delimiter in (",", "whitespace") and not grid.quoted
    point = {".": "."} if bare + english + (not dayfirst) >= 2 else {}
    return point | ({",": "."} if says(names, "close", "price", "high", "last") else {})


@dataclass
class Numbers:
    """Reads the columns of one table."""

    columns: list[Column]
    lines: Ints
    decimal: str | None
    usual: dict[str, str]  # where no cell settles it, the decimal mark that a doubtful point or comma implies
    log: Log
    _parsed: dict[str, Parsed] = field(default_factory=dict)

    def parsed(self, column: Column) -> Parsed:
        if column.name not in self._parsed:
            self._parsed[column.name] = Parsed(column)
        return self._parsed[column.name]

    @cached_property
    def _evidence(self) -> set[str]:
        return set().union(*(self.parsed(column).evidence for column in self.columns))

    def values(self, column: Column) -> Array:
        parsed = self.parsed(column)
        values = parsed.values.copy()
        marks = {self.decimal} if self.decimal else parsed.evidence
        if parsed.doubtful.any():
            first = int(parsed.doubtful.argmax())
            marks = marks or parsed.by_size() or self._evidence
            seen = "." if parsed.marked(".")[first] else ","
            if not marks and any(self.parsed(other).spaced for other in self.columns):
                marks = {seen}  # thousands have another mark
            if not marks and seen in self.usual:
                marks = {self.usual[seen]}
                name = "point" if "." in marks else "comma"
                self.log.notes.append(f"No number shows the decimal mark. The file's form implies a {name}.")
            if len(marks) != 1:
                raise InputError(
                    f"'{column.cell(first)}' in row {self.lines[first]} may be {values[first]:.3f} or "
                    f"{values[first] * 1000:.0f}, and the rest of the file does not settle it. Choose the "
                    "decimal mark: point or comma.",
                    "decimal",
                )
            thousands = parsed.doubtful & parsed.marked(_OTHER[min(marks)])
            values[thousands] = np.rint(1000 * values[thousands])
        if len(marks) == 1 and "decimal" not in self.log.guesses:
            self.log.guesses["decimal"] = min(marks)
            if marks == {","}:
                self.log.notes.append("The decimal mark is a comma.")
        return values

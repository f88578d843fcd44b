"""The rows above the data that name its columns."""

from collections import Counter

import numpy as np

from volcore.reading.grid import Flags, Grid, Ints
from volcore.reading.options import Log
from volcore.reading.shapes import DATE, EMPTY, MISSING, NUMBER, TEXT, TIME
from volcore.reading.words import CALENDAR_ROLES, CLOSES, label, month_of

_FIELDS = (*CLOSES, "open", "high", "low", "aside", "return")


class Header:
    """`rows` of the grid, their `width`, and each column's distinct name, field and instrument."""

    def __init__(
        self, grid: Grid, data: Ints, types: Ints, filled: Flags, given: int | None, log: Log
    ) -> None:
        self.rows = _header_rows(grid, data[0], types, filled) if given != 0 else []
        if given and given not in grid.lines[self.rows]:
            self.rows = [int(np.searchsorted(grid.lines, given, side="right")) - 1]
        cells = [_aligned(grid, row, data, types) for row in self.rows]
        if len(cells) == 1 and grid.delimiter:
            cells[0] += _continued(grid, self.rows[0], data[0], len(types) - len(cells[0]))
        main = max(range(len(cells)), key=lambda i: (_count_fields(cells[i], types), -i), default=0)
        if given in grid.lines[self.rows]:
            main = grid.lines[self.rows].tolist().index(given)
        log.guesses["header_row"] = given or (int(grid.lines[self.rows[main]]) if cells else 0)
        self.width = max(map(len, cells), default=0)
        self.columns: list[tuple[str, str, str]] = []
        seen = Counter[str]()
        for position, (field, owner) in enumerate(_names(cells, main, types), 1):
            name = f"{field} {owner}".strip() or f"Column {position}"
            while seen[name]:
                seen[name] += 1
                name = f"{name} ({seen[name]})"
            seen[name] += 1
            self.columns.append((name, field, owner))


def _header_rows(grid: Grid, first: int, types: Ints, filled: Flags) -> list[int]:
    heads: list[int] = []
    fallback: list[int] = []
    for row in np.flatnonzero(filled[:first])[::-1][:30]:
        kinds, cells = grid.kinds[grid.at(row, np.arange(len(types)))], grid.row(row)
        over, role = kinds[types == NUMBER], label(cells[0]).role
        # A header may be one cell short (see `_aligned`), or name side-by-side tables over their dates.
        short = len(cells) == len(types) - 1 and (kinds[:-1] == TEXT).all() and grid.delimiter
        beside = heads and (kinds[types == DATE] == TEXT).sum() > 1
        if (over == TEXT).any() or beside or (short and not heads and label(cells[-1]).role in _FIELDS):
            if heads and (heads[-1] - row > 2 or not (beside or _is_header(grid, row, heads[0], types))):
                break
            heads.append(int(row))
        elif (over != EMPTY).all() and all(cell.replace(" ", "").isalnum() for cell in cells[1:] if cell):
            if role == "id" or (role == "date" and not heads):
                heads.append(int(row))  # series known by number, or by a ticker such as NA
            elif (over != MISSING).any() and not fallback and not any(map(str.isdigit, cells[0])):
                fallback = [int(row)]
        elif heads:
            break
        elif short and grid.delimiter == "whitespace" and role != "date":
            fallback = fallback or [int(row)]
    return heads[::-1] or fallback


def _is_header(grid: Grid, row: int, below: int, types: Ints) -> bool:
    """A title that holds the delimiter spills into the next cells too, but names few columns."""
    if len(types) == 1 or (grid.delimiter and grid.lengths[row] != grid.lengths[below]):
        return False
    kinds = grid.kinds[grid.at(row, np.arange(len(types)))]
    return bool(kinds[0] == EMPTY or (kinds[types == NUMBER] != EMPTY).mean() >= 0.9)


def _aligned(grid: Grid, head: int, data: Ints, types: Ints) -> list[str]:
    """A header's cells. R has none above the row names, and spaces part a time from its date."""
    cells = [" ".join(cell.split()) for cell in grid.row(head)]
    if not cells or not grid.delimiter or len(cells) != np.flatnonzero(types != EMPTY).max(initial=0):
        return cells
    names_dates = label(cells[0]).role in CALENDAR_ROLES or not cells[0]
    if grid.delimiter == "whitespace" and TIME in types:
        cells.insert(int(np.argmax(types == TIME)), "")
        return cells
    if month_of(cells[0]) or (grid.delimiter == "whitespace" and any(map(month_of, grid.row(data[0])[:2]))):
        return ["", *cells]
    firsts = [cell.rstrip(".") for cell in grid.cells.take(grid.at(data[:3], 0)).to_pylist()]
    counted = firsts in (["1", "2", "3"], ["0", "1", "2"])
    dates_next = types[1] == DATE or len(grid.cells[int(grid.at(data[0], 1))].as_py()) == 8
    stamped = types[0] == DATE or (
        grid.delimiter == "whitespace" and firsts[0].isdigit() and len(firsts[0]) > 5
    )
    if (stamped and not names_dates) or (counted and (dates_next or not names_dates)):
        return ["", *cells]
    return cells


def _continued(grid: Grid, head: int, first: int, lacking: int) -> list[str]:
    """The last names of a header copied from a web page may each have a line, with sentences between."""
    lines = [grid.row(row) for row in range(head + 1, min(first, head + 30))]
    names = [cells[0] for cells in lines if len(cells) == 1 and 0 < len(cells[0].split()) < 5]
    return names if len(names) == lacking else []


def _count_fields(cells: list[str], types: Ints) -> tuple[int, int]:
    """How like a row of field names this is: by its known words, then by its distinct names."""
    names = [cell for cell, kind in zip(cells, types, strict=False) if kind == NUMBER and cell]
    fields = sum(label(name).role in _FIELDS and not label(name).stem for name in names)
    keyed = bool(cells) and label(cells[0]).role in ("date", "id")
    return fields * (2 * fields >= len(names)), 2 * len(set(names)) + keyed


def _names(cells: list[list[str]], main: int, types: Ints) -> list[tuple[str, str]]:
    """Each column's field, and its instrument where another header row gives one."""
    rows = [(row + [""] * len(types))[: len(types)] for row in cells] or [[""] * len(types)]
    fields, owners = rows[main], [""] * len(types)
    others = [row for row in rows if row is not fields]
    if not others:
        return list(zip(fields, owners, strict=True))
    # Over the dates stand the names of the header's own rows, such as Price, Ticker and Date.
    keyed = types[0] == DATE or any(label(row[0]).role == "date" for row in rows)
    beside = (types == DATE).sum() > 1
    values = [position for position in np.flatnonzero(types == NUMBER) if position or not keyed]
    for row in rows:  # merged cells leave a name over the first of their columns only
        for position in values:
            if not row[position] and (position - 1 in values or (beside and position and row is not fields)):
                row[position] = row[position - 1]
    repeats = len({fields[position] for position in values}) < len(values)
    # One long name may be broken over two rows, such as Adj above Close.
    if (
        len(rows) == 2
        and label(others[0][0]).role != "id"
        and not any(label(others[0][i]).stem for i in values)
    ):
        for position in values:
            fields[position], others[0][position] = " ".join(row[position] for row in rows).strip(), ""
    above = rows[:main]
    others = [row for row in others if repeats or label(row[0]).role == "id" or (not row[0] and row in above)]
    if others and (repeats or _count_fields(fields, types)[0]):
        best = max(others, key=lambda row: len({row[position] for position in values}))
        for position in values:
            owners[position] = best[position]
    if keyed and label(fields[0]).role != "date":
        fields[0] = "Date"
    return list(zip(fields, owners, strict=True))

"""Where the table is among titles, notes and footers, and what its columns are called."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from volcore.errors import InputError
from volcore.reading.grid import Column, Flags, Grid, Ints
from volcore.reading.options import MAX_ROWS, Log, check_size, listed, too_many_rows
from volcore.reading.shapes import DATE, EMPTY, MISSING, NUMBER, TEXT, TIME
from volcore.reading.words import CLOSES, label

_FIELDS = (*CLOSES, "open", "high", "low", "aside", "return")


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    types: dict[str, int]  # column -> the kind of most of its cells
    lines: Ints  # each row's number in the file
    title: str  # the text above the header

    def of_type(self, *kinds: int) -> list[Column]:
        return [column for column in self.columns if self.types[column.name] in kinds]

    def named(self, names: str | list[str], option: str) -> list[Column]:
        known = {column.name: column for column in self.columns}
        for name in (names := [names] if isinstance(names, str) else names):
            if name not in known:
                raise InputError(f"There is no column {name!r}. There are {listed(list(known), 12)}.", option)
        return [known[name] for name in dict.fromkeys(names)]


def find_table(grid: Grid, header_row: int | None, log: Log) -> Table:
    numbers, words, dates = grid.count(NUMBER), grid.count(TEXT), grid.count(DATE)
    below = grid.lines > (header_row or 0)
    if not (usable := below & (numbers > 0)).any():
        raise InputError(
            "There are no rows of data: no numbers were found"
            + (" below the header." if header_row else "."),
            "header_row" if header_row else "delimiter" if grid.delimiter else "sheet",
        )
    if dates.max() > max(4, 2 * (dates > 0).sum()) and dates.max() > numbers.max() / 2:
        raise InputError(
            f"The dates run across row {grid.lines[dates.argmax()]}. Transpose the table, so that each date "
            "has a row."
        )
    types = _types(grid, np.flatnonzero(usable))
    record, key = _records(grid, types, numbers)
    record &= below
    if not record.any():
        raise InputError("There are no rows of data that line up in columns.", "header_row")
    filled = grid.count(EMPTY) < grid.lengths
    rows = _main_block(
        grid, record, filled & ~record, (words > 0) & (numbers == 0), key, bool(header_row), log
    )
    if len(rows) > MAX_ROWS:
        raise too_many_rows()
    types = _types(grid, rows)
    if header_row is None:
        heads = _header_rows(grid, rows[0], types, filled)
    else:
        heads = [row for row in _header_rows(grid, rows[0], types, filled) if header_row]
        if header_row and header_row not in grid.lines[heads]:
            heads = [int(np.searchsorted(grid.lines, header_row, side="right")) - 1]
    cells = [_aligned(grid, row, rows, types) for row in heads]
    main = max(range(len(heads)), key=lambda i: (_count_fields(cells[i], types), -i), default=0)
    log.guesses["header_row"] = header_row or (int(grid.lines[heads[main]]) if heads else 0)

    skipped = filled.copy()
    skipped[rows] = False
    skipped[: max(heads, default=-1) + 1] = False
    for row in np.flatnonzero(skipped):
        text = " ".join(filter(None, grid.row(row)))[:60]
        why = "Outside the table" if row > rows[-1] else "No readable date" if DATE in types else "Not data"
        log.dropped.append((int(grid.lines[row]), f"{why}: '{text}'"))
    rows = _check_widths(grid, rows, max(map(len, cells), default=0), numbers, log)
    check_size(len(rows), len(types))
    columns, seen = [], Counter[str]()
    for position, (header, owner) in enumerate(_names(cells, main, types)):
        name = f"{header} {owner}".strip() if owner and len(cells) > 1 else header or f"Column {position + 1}"
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] += 1
        columns.append(grid.column(rows, position, name, header, owner))
    top = min(heads, default=rows[0])
    title = " ".join(cell for row in range(max(0, top - 10), top) for cell in grid.row(row))
    return Table(
        columns, {c.name: int(t) for c, t in zip(columns, types, strict=True)}, grid.lines[rows], title
    )


def _types(grid: Grid, rows: Ints) -> Ints:
    """The usual kind of each column, in a sample of the rows."""
    sample = rows[np.unique(np.linspace(0, len(rows) - 1, 1000).astype(int))]
    kinds = grid.kinds[grid.at(sample[:, None], np.arange(grid.lengths[sample].max()))]
    options = np.array([EMPTY, NUMBER, DATE, TIME, TEXT])
    counts = np.array([(kinds == kind).sum(axis=0) for kind in options], dtype=float)
    counts[0] = 0.1
    counts[-1] /= 4  # an unknown marker of missing values must not hide a column of numbers
    counts[2] *= counts[2] > 0.05 * len(sample)  # a stray date beside the table is no calendar
    return options[counts.argmax(axis=0)]


def _records(grid: Grid, types: Ints, numbers: Ints) -> tuple[Flags, int]:
    """Which rows are observations, and the column that says so."""
    every = np.arange(len(grid))
    if DATE in types:
        dated = np.flatnonzero(types == DATE)
        record = np.zeros(len(grid), dtype=bool)
        for column in dated:
            record |= grid.kinds[grid.at(every, column)] == DATE
        return record, int(dated[0])
    key = int(np.argmax(types == NUMBER))
    kinds = grid.kinds[grid.at(every, key)]
    record = (kinds == NUMBER) | ((kinds != TEXT) & (numbers > 0))
    first = int(record.argmax())
    cells = grid.row(first)
    # pandas heads nameless columns 0, 1, ...; and "date,10001" heads series that are known by number.
    if cells == ["", *map(str, range(len(cells) - 1))] or (cells[:1] == [""] and key == 0 and first == 0):
        record[first] = not all(cell.isdigit() for cell in cells[1:])
    return record, key


def _main_block(
    grid: Grid, record: Flags, other: Flags, wordy: Flags, key: int, first: bool, log: Log
) -> Ints:
    """The records of the first table of any size. A new header starts another table."""
    rows = np.flatnonzero(record)
    last_text = np.maximum.accumulate(np.where(other & wordy, np.arange(len(grid)), -1))[rows]
    header = grid.row(last_text[0]) if last_text[0] >= 0 else []
    cuts = [0]
    for at in np.flatnonzero(np.diff(last_text))[:200] + 1:
        cells, earlier = grid.row(last_text[at]), rows[cuts[-1] : at]
        apart = last_text[at] - earlier[-1] > 1
        if cells == header:  # repeated at a page break, unless the calendar starts again or changes form
            keys = grid.cells.take(grid.at(earlier, key)).to_pylist()
            new = grid.cells[int(grid.at(rows[at], key))].as_py()
            texts = [
                [c for c, k in zip(grid.row(r), grid.row_kinds(r), strict=True) if k == TEXT]
                for r in rows[at - 1 : at + 1]
            ]
            cut = apart and texts[0] == texts[1] and (new in keys or len(new) not in set(map(len, keys)))
        else:
            spans = sum(map(bool, cells)) > 1 or not cells[0] or grid.lengths[rows[at]] == 1
            known = any(label(cell).role and not label(cell).stem for cell in cells)
            cut = spans and (known or len(earlier) < 3 or (apart and rows[at] - last_text[at] == 1))
        if cut:
            cuts.append(int(at))
            header = cells
    blocks = np.split(rows, cuts[1:])
    enough = 1 if first else min(30, max(map(len, blocks)) / 3)
    block = next(block for block in blocks if len(block) >= enough)
    # A lone number or date in the title block is cut off from the table by a row of words.
    if len(blocks) > 1 and (block is not blocks[-1] or len(block) < len(rows) - 3):
        lines = grid.lines[block]
        log.notes.append(
            f"The file holds several tables. The one in rows {lines[0]} to {lines[-1]} was read."
        )
    return block


def _header_rows(grid: Grid, first: int, types: Ints, filled: Flags) -> list[int]:
    """The rows just above the data that name columns of numbers."""
    numeric = np.flatnonzero(types == NUMBER)
    heads: list[int] = []
    fallback: list[int] = []
    for row in np.flatnonzero(filled[:first])[::-1][:30]:
        kinds, cells = grid.kinds[grid.at(row, np.arange(len(types)))], grid.row(row)
        over = kinds[numeric]
        short = len(cells) == len(types) - 1 and (kinds[:-1] == TEXT).all() and len(numeric) == 1
        if (over == TEXT).any() or (short and label(cells[0]).role in _FIELDS):
            # A title that holds the delimiter spills into the next cells, but names few columns.
            if heads and (heads[-1] - row > 2 or _is_title(grid, row, heads[0], types)):
                break
            heads.append(int(row))
        elif all(cell.isdigit() or cell.isalpha() for cell in cells[1:] if cell) and (over != EMPTY).all():
            if heads and label(cells[0]).role == "id":
                heads.append(int(row))
            elif not heads and label(cells[0]).role in ("date", "id"):
                heads.append(int(row))  # series known by number, or by a ticker such as NA
            elif not heads and (over != MISSING).any():
                fallback = fallback or [int(row)]
        elif heads:
            break
        elif len(cells) == len(types) - 1 == 1 and rows_named(grid, cells[0]):
            fallback = fallback or [int(row)]
    return heads[::-1] or fallback


def rows_named(grid: Grid, cell: str) -> bool:
    """Whether a lone word can head the one column beside R's row names."""
    return grid.delimiter == "whitespace" and label(cell).role != "date"


def _is_title(grid: Grid, row: int, header: int, types: Ints) -> bool:
    if grid.delimiter and grid.lengths[row] != grid.lengths[header]:
        return True
    kinds = grid.kinds[grid.at(row, np.arange(len(types)))]
    return len(types) == 1 or (kinds[0] != EMPTY and (kinds[types == NUMBER] != EMPTY).mean() < 0.9)


def _aligned(grid: Grid, head: int, rows: Ints, types: Ints) -> list[str]:
    """A header's cells. R leaves out the one above the row names."""
    cells = [" ".join(cell.split()) for cell in grid.row(head)]
    used = int(np.flatnonzero(types != EMPTY).max(initial=0)) + 1
    if cells and len(cells) == used - 1 and grid.delimiter:
        firsts = grid.cells.take(grid.at(rows[:3], 0)).to_pylist()
        counted = (
            all(cell.isdigit() for cell in firsts) and (np.diff([int(c[-9:]) for c in firsts]) == 1).all()
        )
        names_dates = label(cells[0]).role in ("date", "time", "day", "month", "year") or not cells[0]
        dates_next = types[1] == DATE or len(grid.row(rows[0])[min(1, grid.lengths[rows[0]] - 1)]) == 8
        if (types[0] == DATE and not names_dates) or (counted and (dates_next or not names_dates)):
            return ["", *cells]
    return cells


def _count_fields(cells: list[str], types: Ints) -> tuple[int, int]:
    """How like a row of field names this is: by its known words, then by its distinct names."""
    names = [cell for cell, kind in zip(cells, types, strict=False) if kind == NUMBER and cell]
    fields = sum(label(name).role in _FIELDS and not label(name).stem for name in names)
    keyed = bool(cells) and label(cells[0]).role in ("date", "id")
    return fields * (2 * fields >= len(names)), 2 * len(set(names)) + keyed


def _names(cells: list[list[str]], main: int, types: Ints) -> list[tuple[str, str]]:
    """Each column's field, and its instrument where another header row gives one."""
    rows = [(row + [""] * len(types))[: len(types)] for row in cells] or [[""] * len(types)]
    numeric = np.flatnonzero(types == NUMBER)
    headers, owners = rows[main], [""] * len(types)
    others = rows[:main] + rows[main + 1 :]
    # Merged cells leave a name over the first of its columns only.
    for row in [*others, headers] if others else []:
        for position in numeric[numeric > 0]:
            row[position] = row[position] or (row[position - 1] if position > 1 or row is not headers else "")
    repeats = len({headers[position] for position in numeric}) < len(numeric)
    others = [row for row in others if repeats or label(row[0]).role == "id" or not row[0]]
    if others and (repeats or _count_fields(headers, types)[0]):
        best = max(others, key=lambda row: len({row[position] for position in numeric}))
        owners = [name if kind == NUMBER else "" for name, kind in zip(best, types, strict=True)]
    # Over the dates, a header of several rows has the names of those rows instead.
    if len(rows) > 1:
        headers = [
            "Date" if kind == DATE and label(name).role != "date" else name
            for name, kind in zip(headers, types, strict=True)
        ]
    return list(zip(headers, owners, strict=True))


def _check_widths(grid: Grid, rows: Ints, width: int, numbers: Ints, log: Log) -> Ints:
    """Cells that have slipped sideways would be read under the wrong name."""
    if not grid.delimiter:
        return rows
    lengths = grid.lengths[rows]
    usual = int(np.bincount(lengths).argmax())
    spaced = grid.delimiter == "whitespace"
    limit = width or usual
    slipped = (grid.kinds[grid.at(rows, limit)] == NUMBER) | (spaced and width > usual)
    if slipped.any():
        raise InputError(
            f"Row {listed(grid.lines[rows[slipped]])} has {lengths[slipped][0]} cells, but "
            f"{'the header has' if width else 'most rows have'} {limit}. A number or name that holds the "
            "delimiter needs quotes. Correct the file, or choose the delimiter or the header row.",
            "delimiter",
        )
    short = lengths < usual if spaced else np.zeros(len(rows), dtype=bool)
    # A download that stopped in mid-row may have cut its last number short.
    short[-1] |= lengths[-1] < usual and (lengths[:-1] >= usual).all() and numbers[rows[-1]] > 0
    log.dropped += [(int(line), "The row has too few cells") for line in grid.lines[rows[short]]]
    return rows[~short]

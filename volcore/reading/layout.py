"""Where the table is among titles, notes and footers, and what its columns are called."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from volcore.errors import InputError
from volcore.inputs import listed
from volcore.reading.grid import Column, Flags, Grid, Ints, matches
from volcore.reading.headers import Header
from volcore.reading.options import MAX_ROWS, Log, check_size, too_many_rows
from volcore.reading.shapes import DATE, DATELIKE, EMPTY, NUMBER, TEXT, TIME
from volcore.reading.words import label


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    types: dict[str, int]  # column -> the kind of most of its cells
    lines: Ints  # each row's number in the file
    ends_short: bool = False  # the last row was cut off, or ends a series that runs across the rows

    def of_type(self, *kinds: int) -> list[Column]:
        return [column for column in self.columns if self.types[column.name] in kinds]

    def named(self, names: str | list[str], option: str) -> list[Column]:
        by_name = {column.name: column for column in self.columns}
        for name in (names := [names] if isinstance(names, str) else names):
            if name not in by_name:
                raise InputError(
                    f"There is no column {name!r}. There are {listed(list(by_name), 12)}.", option
                )
        return [by_name[name] for name in dict.fromkeys(names)]


def find_table(grid: Grid, header_row: int | None, log: Log) -> Table:
    numbers, words, dates = grid.count(NUMBER), grid.count(TEXT), grid.count(DATE)
    below = grid.lines > (header_row or 0)
    if not (usable := below & (numbers > 0)).any():
        raise InputError(
            "There are no rows of data: no numbers were found"
            + (" below the header." if header_row else "."),
            "header_row" if header_row else "delimiter" if grid.delimiter else "sheet",
        )
    types = _types(grid, np.flatnonzero(usable))
    record, key = _records(grid, types, numbers)
    record &= below
    if not record.any():
        raise InputError("There are no rows of data that line up in columns.", "header_row")
    filled = grid.count(EMPTY) < grid.lengths
    wordy = (words > 0) & (numbers == 0) & ~record
    rows = _main_block(grid, record, wordy, key, bool(header_row), log)
    if len(rows) > MAX_ROWS:
        raise too_many_rows()
    types = _types(grid, rows)
    if len(types) == 1 and dates.sum() > max(5, 0.1 * len(rows)):
        raise InputError(
            f"Dates and numbers share one column, as in rows {listed(grid.lines[dates > 0], 3)}. Put each "
            "date and its values in one row."
        )
    header = Header(grid, rows, types, filled, header_row, log)
    skipped = filled.copy()
    skipped[rows] = False
    skipped[: max(header.rows, default=-1) + 1] = False
    if DATE in types:
        _check_dates(grid, rows, skipped & (numbers > 0), wordy, key)
    _report(grid, np.flatnonzero(skipped), rows[-1], DATE in types, log)
    short = _short_rows(grid, rows, header.width, types)
    ends_short = bool(short[-1]) and DATE not in types
    short[-1] &= not ends_short
    log.dropped += [(int(line), "The row has too few cells") for line in grid.lines[rows[short]]]
    rows = rows[~short]
    check_size(len(rows), len(types))
    columns = [Column(grid, rows, position, *names) for position, names in enumerate(header.columns)]
    kinds = {column.name: int(kind) for column, kind in zip(columns, types, strict=True)}
    return Table(columns, kinds, grid.lines[rows], ends_short)


def _report(grid: Grid, skipped: Ints, last: int, dated: bool, log: Log) -> None:
    cells = [grid.cells.take(grid.at(skipped, position)).to_pylist() for position in range(3)]
    for row, line, *start in zip(skipped.tolist(), grid.lines[skipped].tolist(), *cells, strict=True):
        why = "Outside the table" if row > last else "No readable date" if dated else "Not data"
        log.dropped.append((line, f"{why}: '{' '.join(' '.join(start).split())[:60]}'"))


def _check_dates(grid: Grid, rows: Ints, skipped: Flags, wordy: Flags, key: int) -> None:
    """Many rows whose dates have an unknown form are not notes to be dropped."""
    after = np.flatnonzero(wordy[rows[-1] + 1 :])
    near = np.flatnonzero(skipped[: rows[-1] + 1 + after[0] if len(after) else None])
    near = near[grid.lengths[near] == grid.lengths[rows[0]]]
    cells = grid.cells.take(grid.at(near, key))
    unread = matches(cells, DATELIKE) & ~matches(cells, r"^(19|20)\d\d$")  # a bare year heads a summary
    if unread.sum() > max(5, 0.03 * len(rows)):
        raise InputError(
            f"{unread.sum():,} dates cannot be read, such as '{cells[int(unread.argmax())].as_py()[:40]}', "
            f"in rows {listed(grid.lines[near[unread]])}. Write them all like 2024-12-31.",
            "date_column",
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


def _main_block(grid: Grid, record: Flags, wordy: Flags, key: int, first: bool, log: Log) -> Ints:
    """The records of the first table of any size. A new header starts another table."""
    rows = np.flatnonzero(record)
    last_text = np.maximum.accumulate(np.where(wordy, np.arange(len(grid)), -1))[rows]
    header = grid.row(last_text[0]) if last_text[0] >= 0 else []
    cuts = [0]
    for at in np.flatnonzero(np.diff(last_text))[:200] + 1:
        cells, earlier = grid.row(last_text[at]), rows[cuts[-1] : at]
        apart = last_text[at] - earlier[-1] > 1
        if cells == header:
            cut = apart and _starts_again(grid, earlier, rows[at], key)
        else:
            spans = sum(map(bool, cells)) > 1 or not cells[0] or grid.lengths[rows[at]] == 1
            names_field = any(label(cell).role and not label(cell).stem for cell in cells)
            cut = spans and (names_field or len(earlier) < 3 or (apart and rows[at] - last_text[at] == 1))
        if cut:
            cuts.append(int(at))
            header = cells
    blocks = np.split(rows, cuts[1:])
    enough = 1 if first else min(30, max(map(len, blocks)) / 3)
    block = next(block for block in blocks if len(block) >= enough)
    # A stray date or number in the titles is not worth calling a table.
    if len(blocks) > 1 and (block is not blocks[-1] or len(block) < len(rows) - 3):
        lines = grid.lines[block]
        log.notes.append(
            f"The file holds several tables. The one in rows {lines[0]} to {lines[-1]} was read."
        )
    return block


def _starts_again(grid: Grid, earlier: Ints, row: int, key: int) -> bool:
    """Whether a repeated header is more than a page break: the dates recur, or change their form."""
    before, now = (grid.at(r, np.arange(grid.lengths[row])) for r in (earlier[-1], row))
    if any(grid.cells[a] != grid.cells[b] for a, b in zip(before, now, strict=True) if grid.kinds[b] == TEXT):
        return False  # the next series of a long table
    for column, code in enumerate(grid.codes[now]):
        codes = grid.codes[grid.at(earlier[-50:], column)]
        lengths = len(grid.vocabulary[codes[0]]), len(grid.vocabulary[code])
        if (
            (codes == codes[0]).all()
            and lengths in ((6, 4), (8, 6), (8, 4), (7, 4), (10, 7))
            and (column == key or grid.vocabulary[code].isdigit())
        ):
            return True
    return bool(
        pc.index(grid.cells.take(grid.at(earlier, key)), grid.cells[int(grid.at(row, key))]).as_py() >= 0
    )


def _short_rows(grid: Grid, rows: Ints, width: int, types: Ints) -> Flags:
    """Cells that have slipped sideways would be read under the wrong name."""
    if not grid.delimiter:
        return np.zeros(len(rows), dtype=bool)
    lengths = grid.lengths[rows]
    usual = int(np.bincount(lengths).argmax())
    spaced = grid.delimiter == "whitespace"
    limit = width or usual
    slipped = lengths > limit
    slipped[slipped] = grid.kinds[grid.at(rows[slipped], limit)] == NUMBER
    slipped |= spaced and width > usual
    if slipped.any():
        raise InputError(
            f"There are {lengths[slipped][0]} cells in row {listed(grid.lines[rows[slipped]], 3)}, but "
            f"{'the header has' if width else 'most rows have'} {limit}. A number or name that holds the "
            "delimiter needs quotes. Correct the file, or choose the delimiter or the header row.",
            "header_row"
            if (spaced or width == 1) and DATE not in types and slipped[:-1].all()
            else "delimiter",
        )
    short = lengths < usual if spaced else np.zeros(len(rows), dtype=bool)
    # A download that stopped in mid-row may have cut its last number short.
    used = np.flatnonzero(types != EMPTY).max(initial=0) + 1
    short[-1] |= len(rows) > 1 and lengths[-1] < used <= lengths[:-1].min()
    return short

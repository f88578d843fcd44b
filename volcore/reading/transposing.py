"""A table whose dates run along a row, turned so that each has a row of its own."""

import re
from itertools import zip_longest

import numpy as np

from volcore.reading.grid import Grid, packed
from volcore.reading.options import Log, check_size
from volcore.reading.shapes import DATE, NUMBER, TEXT, kind_of

_NUMERIC_DATE = re.compile(r"(19|20)\d\d((0[1-9]|1[012])([0-3]\d)?)?")
_FEWEST_DATES, _FEWEST_YEARS, _FEWEST_VALUES = 3, 5, 30  # along a row


def upright(grid: Grid, log: Log) -> Grid:
    if not len(grid) or grid.lengths.max() < _FEWEST_DATES or (top := _top_row(grid)) is None:
        return grid
    rows = top + np.flatnonzero(grid.lengths[top:] > 1)
    width = int(grid.lengths[rows].max())
    check_size(width, len(rows))
    log.notes.append("The table runs sideways, so it was transposed. Row numbers count the file's columns.")
    cells = [grid.row(row) for row in rows]
    if len(rows) > 1 and kind_of(cells[0][0]) == TEXT:  # the corner named the column below it
        cells[0][0] = "Date"
    elif len(cells[0]) == width - 1:  # there is no corner
        cells[0].insert(0, "Date")
    turned = Grid(packed(zip_longest(*cells, fillvalue="")), None, grid.delimiter)
    turned.quoted = grid.quoted
    return turned


def _top_row(grid: Grid) -> int | None:
    """The row of dates; or, where there are none, the only row of numbers."""
    dates, numbers = grid.count(DATE), grid.count(NUMBER)
    if dates.any():
        across = (
            dates.max() >= max(_FEWEST_DATES, 2 * (dates > 0).sum() + 1) and dates.max() > numbers.max() / 2
        )
        if across or (dates > 0).sum() > 2:
            return int(dates.argmax()) if across else None
    first = int((numbers >= _FEWEST_YEARS).argmax())
    cells = [cell for cell in grid.row(first) if cell[:1].isdigit()]
    if len(cells) >= _FEWEST_YEARS and all(map(_NUMERIC_DATE.fullmatch, cells)):
        steps = np.diff([float(cell) for cell in cells])
        # Prices near 2000 look like years too, but do not rise by one at each step.
        if len(set(np.sign(steps))) == 1 and (len(cells[0]) > 4 or (np.abs(steps) == 1).all()):
            return first
    alone = (numbers > 0).sum() == 1 and not dates.any() and grid.count(TEXT).max() <= 1
    return first if alone and numbers[first] >= _FEWEST_VALUES else None

"""Bytes to cells, by what the bytes are and never by the file's name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from volcore.errors import InputError
from volcore.reading import frames, r_data, web, workbook
from volcore.reading.archives import named, unpacked
from volcore.reading.encoding import decode
from volcore.reading.grid import Grid, Sheets
from volcore.reading.options import Log, Options
from volcore.reading.shapes import DATE, NUMBER, TEXT
from volcore.reading.text import split

# How each starts, what it is called, and what opens it.
_BINARY = [
    (re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0"), "workbook", workbook.sheets),
    (re.compile(rb"PAR1[\x00-\x1f]"), "Parquet file", frames.parquet),
    (re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"), "Stata file", frames.stata),
    (re.compile(rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n"), "R file", r_data.objects),
]
_ENOUGH_ROWS = 30


def cells(data: bytes, options: Options, log: Log) -> Grid:
    data, members = unpacked(data, options.sheet, log)
    what, opener = next(((what, opener) for start, what, opener in _BINARY if start.match(data)), ("", None))
    text = "" if opener else decode(data, options.encoding or web.declared_encoding(data), log)
    if not opener and not web.has_table(text):
        return split(text, options.delimiter, log)
    with _guarded(what := what or "web page"):
        sheets = opener(data) if opener else web.tables(text)
        grid = _chosen(sheets, None if members else options.sheet, what, log)
    if len(grid) and grid.lengths.max() == 1 and not grid.count(NUMBER).any():  # a CSV opened into one column
        return split("\n".join(grid.cells.to_pylist()), options.delimiter, log)
    return grid


def _chosen(sheets: Sheets, sheet: str | int | None, what: str, log: Log) -> Grid:
    """The sheet asked for, else the first with a table of some length, else the fullest."""
    names = list(sheets.readers)
    if not names:
        raise InputError(f"The {what} holds no table.")
    if names == [""]:
        return sheets.readers[""]()
    log.sheets = log.sheets or names
    found: list[tuple[tuple[int, int], str, Grid]] = []
    asked = named(sheet, names)
    for name in [asked] if asked is not None else [n for n in names if n not in sheets.hidden] or names:
        grid = sheets.readers[name]()
        numbers = grid.count(NUMBER)
        # A word beside one number is a line of a fact sheet.
        facts = (numbers + grid.count(DATE) == 1) & (grid.count(TEXT) > 0)
        rows = int(((numbers > 0) & ~facts).sum())
        found = [max([*found, ((rows, len(grid)), name, grid)], key=lambda entry: entry[0])]
        if rows >= _ENOUGH_ROWS:
            break
    _, name, grid = found[0]
    log.guesses.setdefault("sheet", name)
    if len(names) > 1:
        parts = "sheets" if what == "workbook" else "tables"
        log.notes.append(f"Of the {what}'s {len(names)} {parts}, '{name}' was read.")
    return grid


@contextmanager
def _guarded(what: str) -> Iterator[None]:
    """Each library has its own errors for a damaged file."""
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust arrives as a BaseException.
        damaged = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, InputError | ImportError) or not damaged:
            raise
        raise InputError(
            f"The {what} cannot be opened: it is damaged, protected by a password, or of a kind that is not "
            "read. Save the table again as xlsx or CSV."
        ) from error

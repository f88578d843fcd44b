"""A sheet of an xlsx, xls or ods workbook as text cells."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from volcore.errors import InputError
from volcore.inputs import listed
from volcore.reading.grid import Grid, packed
from volcore.reading.options import MAX_UNPACKED_BYTES, Log, check_size
from volcore.reading.shapes import DATE, NUMBER, TEXT
from volcore.reading.text import plain

_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d+)"[^>/]*>')
_ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)\b(?!-)([^>]*)>")
_REPEATED = re.compile(rb'-repeated="(\d+)"')
_DOUBTFUL = re.compile(r"-?\d{1,3}\.\d{3}")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


class Workbook:
    def __init__(self, data: bytes) -> None:
        with _guarded():
            if data.startswith(b"PK"):
                _check_archive(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self._visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if not sheets:
            raise InputError("The workbook is empty.")

    def grid(self, sheet: str | int | None, log: Log) -> Grid:
        """The sheet asked for, else the first with a table of some length, else the fullest."""
        if isinstance(sheet, int) and 0 <= sheet < len(self.sheets):
            sheet = self.sheets[sheet]
        if sheet is not None and sheet not in self.sheets:
            raise InputError(
                f"There is no sheet {sheet!r}. The sheets are {listed(self.sheets, 10)}.", "sheet"
            )
        found = []
        for name in [str(sheet)] if sheet is not None else self._visible or self.sheets:
            grid = self._read(name)
            numbers = grid.count(NUMBER)
            # A word beside one number is a line of a fact sheet.
            facts = (numbers + grid.count(DATE) == 1) & (grid.count(TEXT) > 0)
            found.append(((int(((numbers > 0) & ~facts).sum()), len(grid)), name, grid))
            if found[-1][0][0] >= 30:
                break
        _, name, grid = max(found, key=lambda entry: entry[0])
        log.guesses["sheet"] = name
        if len(self.sheets) > 1:
            log.notes.append(f"Of the workbook's {len(self.sheets)} sheets, '{name}' was read.")
        return grid

    def _read(self, name: str) -> Grid:
        with _guarded():
            sheet = self._book.get_sheet_by_name(name)
            check_size(sheet.height, sheet.width)
            # Rows start at the top of the sheet, so they keep the numbers that a spreadsheet shows.
            rows: Any = sheet.iter_rows() if sheet.height else []
            return Grid(packed([_text(cell) for cell in row] for row in rows))


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal says that this point cannot be a thousands mark.
        return text + "0" if _DOUBTFUL.fullmatch(text) else text
    if isinstance(cell, dt.datetime):  # stored as a fraction of a day, so a hair off the second
        rounded = cell + dt.timedelta(microseconds=500)
        return rounded.isoformat(" ", "milliseconds").removesuffix(".000")
    return plain(str(cell))


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust arrives as a BaseException.
        damaged = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not damaged:
            raise
        raise InputError(
            "The workbook cannot be opened: it is damaged, protected by a password, or another kind of "
            "archive. Save the table again as xlsx or CSV."
        ) from error


def _check_archive(data: bytes) -> None:
    """Calamine allocates a sheet's whole rectangle, so its extent is measured first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB, which is the limit. "
                "Save the one sheet as CSV."
            )
        for name in archive.namelist():
            if name == "content.xml":
                _check_ods(_chunks(archive, name))
            elif "worksheets/" in name and name.endswith(".xml"):
                _check_xlsx(_chunks(archive, name))


def _chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """The member in pieces that end between tags."""
    rest = b""
    with archive.open(name) as member:
        while chunk := member.read(2**20):
            whole, end, rest = (rest[-1000:] + chunk).rpartition(b">")
            yield whole + end


def _check_xlsx(chunks: Iterator[bytes]) -> None:
    height = width = 0
    for chunk in chunks:
        if cells := _FILLED_CELL.findall(chunk):
            height = max(height, int(cells[-1][1]))
            for letters in {cell[0] for cell in cells}:
                width = max(width, sum((c - 64) * 26**i for i, c in enumerate(reversed(letters))))
            check_size(height, width)


def _check_ods(chunks: Iterator[bytes]) -> None:
    row = column = width = 0
    for chunk in chunks:
        for tag, attributes in _ODS_TAG.findall(chunk):
            times = int(match[1]) if (match := _REPEATED.search(attributes)) else 1
            if tag == b"table":
                row = width = 0
            elif tag == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"value-type" in attributes:
                    width = max(width, column)
                    check_size(row, width)

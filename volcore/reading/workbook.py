"""A sheet of an xlsx, xls or ods workbook as text cells."""

import datetime as dt
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from volcore.errors import InputError
from volcore.reading.grid import Grid, Sheets, packed
from volcore.reading.options import MAX_CELLS, MAX_UNPACKED_BYTES, check_size
from volcore.reading.text import plain

_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d+)"[^>/]*>')
_ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)\b(?!-)([^>]*)>")
_REPEATED = re.compile(rb'-repeated="(\d+)"')
_DOUBTFUL = re.compile(r"-?\d{1,3}\.\d{3}")
_XLS_SHEET, _XLS_EXTENT, _XLS_ROW_OF_NUMBERS, _XLS_PASSWORD, _XLS_END = 0x85, 0x200, 0xBD, 0x2F, 0x0A
_XLS_CELLS = {0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}  # formulas, numbers, texts and errors


def sheets(data: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    (_check_archive if data.startswith(b"PK") else _check_xls)(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    hidden = [sheet.name for sheet in found if sheet.visible != SheetVisibleEnum.Visible]
    return Sheets({sheet.name: partial(_read, book, sheet.name) for sheet in found}, hidden)


def _read(book: Any, name: str) -> Grid:
    sheet = book.get_sheet_by_name(name)
    check_size(sheet.height, sheet.width)
    # Rows start at the top of the sheet, so they keep the numbers that a spreadsheet shows.
    rows = sheet.iter_rows() if sheet.height else []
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


def _check_xls(data: bytes) -> None:
    """Calamine allocates every sheet's rectangle when it opens the file, so together they must fit."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as file:
        name = "Workbook" if file.exists("Workbook") else "Book"
        if file.get_size(name) > len(data):
            raise ValueError("The stream is longer than its file.")
        stream = file.openstream(name).read()
    starts = [struct.unpack_from("<I", body)[0] for code, body in _records(stream, 0) if code == _XLS_SHEET]
    cells = walked = 0
    for start in starts:
        height = width = 0
        for code, body in _records(stream, start):
            walked += 4 + len(body)
            if code in _XLS_CELLS:
                row, column = struct.unpack_from("<HH", body)
                last = struct.unpack("<H", body[-2:])[0] if code == _XLS_ROW_OF_NUMBERS else column
                height, width = max(height, row + 1), max(width, last + 1)
            elif code == _XLS_EXTENT:
                _, rows, _, columns = struct.unpack_from("<IIHH" if len(body) > 10 else "<4H", body)
                check_size(rows, columns)  # often far more than is filled, and then only reserved
        check_size(height, width)
        cells += height * width
        if cells > MAX_CELLS or walked > len(stream):
            raise InputError(
                f"The sheets span more than {MAX_CELLS:,} cells, which is the limit. Keep fewer."
            )


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The code and body of each record of an xls file, up to the end of the sheet."""
    while at + 4 <= len(stream):
        code, size = struct.unpack_from("<HH", stream, at)
        if code == _XLS_END:
            return
        if code == _XLS_PASSWORD:
            raise ValueError("The records are encrypted.")
        yield code, stream[at + 4 : at + 4 + size]
        at += 4 + size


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

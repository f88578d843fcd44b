"""The report's numbers as an Excel workbook: a sheet a section, then one for each chart and long table."""

import io
import re
from collections.abc import Iterable, Iterator
from math import isfinite
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from volcore.export.contents import Printable, flattened, unwatched
from volcore.export.series import chart_tables
from volcore.topics.common.blocks import Appendix, Chart
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Equation
from volcore.wording import formatted
from volcore.work import Progress

SHEET_ROWS = 1_048_576  # Excel's limit
_BATCH = 10_000  # rows held as Python objects at once
_DAY_ZERO, _FIRST_DATE = pd.Timestamp("1899-12-30"), pd.Timestamp("1901")  # Excel has no earlier dates.


class _Writer:
    """Writes downwards only, so that rows leave memory as they are finished."""

    def __init__(self, book: Workbook, progress: Progress) -> None:
        self.book, self.progress = book, progress
        self.bold = book.add_format({"bold": True})
        self.heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        self.date = book.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
        self.time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"})

    def start(self, number: str, title: str, part: int = 1) -> None:
        name = f"{number}{f'({part})' * (part > 1)} " + re.sub(r"[^\w ,.()-]", "", title)
        self.sheet, self.row = self.book.add_worksheet(name[:31].strip()), 0
        self.next_part = number, title, part + 1
        self.sheet.set_column(0, 0, 34)
        self.sheet.set_column(1, 20, 18)

    def text(self, column: int, text: str, style: Any = None) -> None:
        """Always as text: never a formula, a link, or the XML that XlsxWriter takes <r>…</r> to be."""
        if text.startswith("<r>") and text.endswith("</r>"):
            self.sheet.write_rich_string(
                self.row, column, text[:1], text[1:2], text[2:], *[style] * bool(style)
            )
        elif text:
            self.sheet.write_string(self.row, column, text, style)

    def line(self, text: str = "", style: Any = None) -> None:
        self.text(0, text, style)
        self.row += 1

    def table(self, table: Table) -> None:
        """One that the sheet has no room for goes on a new sheet, or on several."""
        room = SHEET_ROWS - 4  # beside the title, headings, note and gap
        for first in range(0, max(len(table.frame), 1), room):
            rows = table.frame.iloc[first : first + room]
            if self.row + len(rows) > room:
                self.start(*self.next_part)
            self.line(table.title, self.bold)
            for column, heading in enumerate(rows.columns):
                self.text(column, str(heading), self.heading)
            self.line()
            self._rows(rows)
            self.line(table.note)
            self.line()

    def _rows(self, frame: pd.DataFrame) -> None:
        columns, styles = zip(*(self._as_excel(cells) for _, cells in frame.items()), strict=True)
        for first in range(0, len(frame), _BATCH):
            self.progress(first, len(frame))
            for cells in zip(*(each.iloc[first : first + _BATCH].tolist() for each in columns), strict=True):
                for column, cell in enumerate(cells):
                    if (
                        isinstance(cell, float | int | np.number)
                        and type(cell) is not bool
                        and isfinite(cell)
                    ):
                        self.sheet.write_number(self.row, column, cell, styles[column])
                    elif not pd.isna(cell):
                        self.text(column, formatted(cell))
                self.row += 1

    def _as_excel(self, cells: pd.Series) -> tuple[pd.Series, Any]:
        """A column, with dates as Excel's count of days, and its style."""
        if not pd.api.types.is_datetime64_dtype(cells):
            return cells, None
        days = (cells - _DAY_ZERO) / pd.Timedelta(days=1)
        early = cells < _FIRST_DATE
        style = self.time if (days % 1 > 0).any() else self.date
        return days.astype(object).mask(early, cells.astype(object)) if early.any() else days, style


def _apart(
    blocks: Iterable[Printable], drawn: set[str], in_appendix: bool = False
) -> Iterator[tuple[str, list[Table]]]:
    """What gets a sheet of its own, by title. `drawn` gathers the names of charts, so that none repeats."""
    for block in blocks:
        if isinstance(block, Appendix):
            yield from _apart(flattened(block.blocks(), {}), drawn, in_appendix=True)
        elif isinstance(block, Chart) and block.name not in drawn:
            drawn.add(block.name)
            yield block.name[:1].upper() + block.name[1:], chart_tables(block)
        elif isinstance(block, Table) and (in_appendix or not block.printed):
            yield block.title, [block]


def _write_section(writer: _Writer, number: int, title: str, blocks: list[Printable]) -> None:
    writer.start(str(number), title)
    writer.line(title, writer.bold)
    for block in blocks:
        if isinstance(block, str) and not isinstance(block, Equation):
            writer.line(block)
    writer.line()
    for block in blocks:
        if isinstance(block, Table) and block.printed:
            writer.table(block)
    for place, (name, tables) in enumerate(_apart(blocks, set()), start=1):
        writer.start(f"{number}.{place}", name)
        writer.line(title)
        for table in tables:
            writer.table(table)


def workbook(sections: Iterable[tuple[str, list[Printable]]], progress: Progress = unwatched) -> bytes:
    """`progress` hears of the rows of each table as they are written, and cancels the work by raising."""
    output = io.BytesIO()
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = Workbook(output, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        try:
            writer = _Writer(book, progress)
            for number, (title, blocks) in enumerate(sections, start=1):
                _write_section(writer, number, title, blocks)
            book.close()
        finally:
            for sheet in book.worksheets():
                sheet.row_data_fh.close()  # XlsxWriter leaves these open if the book is never finished.
    return output.getvalue()

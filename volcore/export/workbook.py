"""The report's numbers as an Excel workbook, a sheet a section."""

import io
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from volcore.export.contents import Printable
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Equation
from volcore.wording import formatted

# Text is always written as text, never as a formula or a link.
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def _write_table(sheet: Any, top: int, table: Table, formats: dict[str, Any]) -> int:
    sheet.write_string(top, 0, table.title, formats["bold"])
    for column, (heading, cells) in enumerate(table.frame.items()):
        sheet.write_string(top + 1, column, str(heading), formats["heading"])
        for row, cell in enumerate(cells, start=top + 2):
            if pd.isna(cell):
                continue
            if isinstance(cell, pd.Timestamp) and cell.year > 1900:  # Excel has no earlier dates.
                sheet.write_datetime(
                    row, column, cell, formats["date" if cell == cell.normalize() else "time"]
                )
            elif isinstance(cell, str | bool | np.bool_ | pd.Timestamp) or np.isinf(cell):
                sheet.write_string(row, column, formatted(cell))
            else:
                sheet.write_number(row, column, cell)
    sheet.write_string(top + 2 + len(table.frame), 0, table.note)
    return top + len(table.frame) + 4


def workbook(sections: Iterable[tuple[str, list[Printable]]]) -> bytes:
    output = io.BytesIO()
    with Workbook(output, _OPTIONS) as book:
        formats = {
            "bold": book.add_format({"bold": True}),
            "heading": book.add_format({"bold": True, "bottom": 1, "text_wrap": True}),
            "date": book.add_format({"num_format": "yyyy-mm-dd", "align": "left"}),
            "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"}),
        }
        for number, (title, blocks) in enumerate(sections, start=1):
            sheet = book.add_worksheet(re.sub(r"[^\w ,.()-]", "", f"{number} {title}")[:31].strip())
            sheet.set_column(0, 0, 34)
            sheet.set_column(1, 20, 16)
            texts = [x for x in [title, *blocks] if isinstance(x, str) and not isinstance(x, Equation)]
            for row, text in enumerate(texts):
                sheet.write_string(row, 0, text, None if row else formats["bold"])
            top = len(texts) + 1
            for block in blocks:
                if isinstance(block, Table):
                    top = _write_table(sheet, top, block, formats)
    return output.getvalue()

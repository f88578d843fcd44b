"""One table as a Word or an Excel file."""

import io
import re

from docx import Document
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt
from docx.table import _Cell

from volcore.export.tables import printed_rows
from volcore.export.workbook import workbook
from volcore.topics.common.tables import Table

UPRIGHT_COLUMNS = 6  # More go on a landscape page.
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def to_excel(table: Table) -> bytes:
    return workbook([(table.title, [table])])


def _rule(cell: _Cell, *sides: str) -> None:
    borders = OxmlElement("w:tcBorders")
    for side in sides:
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
    cell._tc.get_or_add_tcPr().append(borders)


def to_word(table: Table) -> bytes:
    """With rules above and below only, as journals set it."""
    document, rows = Document(), printed_rows(table)
    document.core_properties.author = document.core_properties.comments = ""
    style = document.styles["Normal"]
    style.font.name, style.font.size, style.paragraph_format.space_after = "Times New Roman", Pt(10), Pt(0)
    page = document.sections[0]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Pt(54)
    if len(rows[0]) > UPRIGHT_COLUMNS:
        page.orientation = WD_ORIENT.LANDSCAPE
        page.page_width, page.page_height = page.page_height, page.page_width
    document.add_paragraph().add_run(_NOT_XML.sub(" ", table.title)).bold = True
    grid = document.add_table(len(rows), len(rows[0]))
    for row, texts in zip(grid.rows, rows, strict=True):
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.text = _NOT_XML.sub(" ", text)
            cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER if column else WD_ALIGN_PARAGRAPH.LEFT
    for top, bottom in zip(grid.rows[0].cells, grid.rows[-1].cells, strict=True):
        _rule(top, "top", "bottom")
        _rule(bottom, "bottom")
    document.add_paragraph().add_run(_NOT_XML.sub(" ", table.note)).font.size = Pt(8)
    document.save(output := io.BytesIO())
    return output.getvalue()

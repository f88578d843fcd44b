"""The tables of a web page, which many sites save under the name .xls. Only its text is looked at."""

import re
from collections.abc import Mapping
from functools import partial

from volcore.errors import InputError
from volcore.reading.grid import Grid, Sheets, packed
from volcore.reading.options import MAX_BYTES, check_size, is_encoding
from volcore.reading.text import plain

_CHARSET = re.compile(rb"<meta[^<>]*charset=[\"']?([\w-]{1,20})", re.IGNORECASE)
_MOST_SPANNED = 100


def has_table(text: str) -> bool:
    return bool(re.match(r"\s*<[!?a-zA-Z]", text[:2000]) and re.search(r"<tr[\s>]", text, re.IGNORECASE))


def declared_encoding(data: bytes) -> str | None:
    """The code page that a page declares, unless its bytes are UTF-8 all the same."""
    if not (found := _CHARSET.search(data[:2000])) or not is_encoding(name := found[1].decode().lower()):
        return None
    try:
        data.decode()
    except UnicodeError:
        wider = {"gb2312": "gb18030", "iso-8859-1": "cp1252", "euc-kr": "cp949", "shift_jis": "cp932"}
        return None if name.startswith("utf") else wider.get(name, name)
    return None


def tables(text: str) -> Sheets:
    from lxml import etree

    # The HTML parser knows no entities but HTML's own, and is given no address to resolve a link against.
    parser = etree.HTMLParser(target=_Page(), no_network=True, encoding="utf-8")
    found = [rows for rows in etree.fromstring(text.encode(), parser) if rows]
    return Sheets({f"Table {number}": partial(_grid, rows) for number, rows in enumerate(found, 1)})


def _grid(rows: list[list[str]]) -> Grid:
    return Grid(packed(rows))


class _Table:
    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.cell: list[str] | None = None  # the pieces of the open cell's text
        self.spans = (1, 1)  # its columns and rows
        self.covered: dict[int, int] = {}  # column -> the last row that a cell from above fills

    def close_cell(self) -> int:
        """Gives the number of cells added."""
        if self.cell is None or not self.rows:
            return 0
        row = self.rows[-1]
        before, (columns, rows) = len(row), self.spans
        while self.covered.get(len(row), 0) >= len(self.rows):
            row.append("")
        if rows > 1:
            self.covered |= dict.fromkeys(range(len(row), len(row) + columns), len(self.rows) + rows - 1)
        row += [plain(" ".join("".join(self.cell).split())), *[""] * (columns - 1)]
        self.cell = None
        check_size(len(self.rows), len(row) - 1)
        return len(row) - before


class _Page:
    """Hears lxml's events, so that no tree is built."""

    def __init__(self) -> None:
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.cells, self.silent = 0, False

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self.silent = tag in ("script", "style")
        if tag == "table" or (tag == "tr" and not self.open):
            self.tables.append(_Table())
            self.open.append(self.tables[-1])
            check_size(0, len(self.tables), "tables")
        if tag == "tr":
            self.open[-1].rows.append([])
            check_size(len(self.open[-1].rows), 0)
        elif tag in ("td", "th") and self.open:
            self.open[-1].cell = []
            self.open[-1].spans = _span(attributes.get("colspan", "")), _span(attributes.get("rowspan", ""))
        elif tag in ("br", "p", "div"):
            self.data(" ")

    def data(self, text: str) -> None:
        if self.open and self.open[-1].cell is not None and not self.silent:
            self.open[-1].cell.append(text)

    def end(self, tag: str) -> None:
        self.silent = False
        if tag in ("td", "th") and self.open:
            self.cells += self.open[-1].close_cell()
            if self.cells > MAX_BYTES // 4:  # more than could be written out without spans
                raise InputError("The web page's tables have too many cells. Keep fewer rows or columns.")
        elif tag == "table" and self.open:
            self.open.pop()

    def close(self) -> list[list[list[str]]]:
        return [table.rows for table in self.tables]


def _span(text: str) -> int:
    return min(max(int(text), 1), _MOST_SPANNED) if re.fullmatch("[0-9]{1,9}", text) else 1

"""A simulated market, and ways to write it down."""

import datetime as dt
import io
import struct
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import xlsxwriter


def market(level=4000.0, dates=None, seed=0, digits=2):
    dates = pd.bdate_range("2023-01-02", periods=260) if dates is None else dates
    rng, n = np.random.default_rng(seed), len(dates)
    close = level * np.exp(np.cumsum(rng.normal(0, 0.01, n)))
    first = np.r_[level, close[:-1]] * np.exp(rng.normal(0, 0.002, n))
    high = np.maximum(first, close) * (1 + rng.uniform(0, 0.005, n))
    low = np.minimum(first, close) * (1 - rng.uniform(0, 0.005, n))
    bars = pd.DataFrame({"o": first, "h": high, "l": low, "c": close}, index=dates)
    return bars.map(lambda x: float(f"{x:.{digits}f}")).assign(v=rng.integers(10**5, 10**7, n))


def number(value, marks=".", digits=2):
    """`marks` is the decimal mark, after the thousands mark if there is one."""
    return f"{value:,.{digits}f}".translate({ord(","): marks[:-1], ord("."): marks[-1]})


def text(bars, header, row, marks=".", months="", digits=2):
    """`row` is a format over t (the time), M (the month's name), i (a counter) and o, h, l, c, v."""
    lines = [header] if header else []
    for i, (t, *values) in enumerate(bars.itertuples(), 1):
        cells = {key: number(value, marks, digits) for key, value in zip("ohlc", values, strict=False)}
        name = months.split()[t.month - 1] if months else ""
        lines.append(row.format(t=t, M=name, i=i, v=values[-1], u=int(t.timestamp()), **cells))
    return "\n".join(lines) + "\n"


def xlsx(sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for position, row in enumerate(rows):
                sheet.write_row(position, 0, row)
    return buffer.getvalue()


def ods(rows, extra=""):
    def cell(value):
        if isinstance(value, dt.date):
            kind = f'"date" office:date-value="{value:%Y-%m-%d}"'
        else:
            kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        shown = f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{shown}</table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Prices">{body}{extra}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def xls(rows):
    """The least BIFF8 workbook, in a compound file of one allocation sector. Dates go in as serials."""

    def record(code, data=b""):
        return struct.pack("<HH", code, len(data)) + data

    def start(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def entry(name, kind, child, first, size):
        title = name.encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", title, len(title) + 2, kind, 1, -1, -1, child, first, size)

    cells = b""
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            at = struct.pack("<HHH", r, c, 0)
            if isinstance(value, str):
                cells += record(0x204, at + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le"))
            else:
                serial = (value - dt.datetime(1899, 12, 30)).days if isinstance(value, dt.date) else value
                cells += record(0x203, at + struct.pack("<d", serial))
    head = start(5) + record(0x85, struct.pack("<IHBB", 42, 0, 6, 0) + b"Prices") + record(0xA)
    stream = head + start(0x10) + cells + record(0xA)
    sectors = max(8, -(-len(stream) // 512))
    chain = [-3, -2, *range(3, sectors + 2), -2]
    header = struct.pack(
        "<8s16x5H6x9i", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 512 * sectors)
    return (
        (header + bytes(4)).ljust(512, b"\xff")
        + struct.pack(f"<{len(chain)}i", *chain).ljust(512, b"\xff")
        + folder.ljust(512, b"\0")
        + stream.ljust(512 * sectors, b"\0")
    )

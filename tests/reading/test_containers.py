"""Stata, R, Parquet, web pages and archives read as their text would, within the limits on size."""

import bz2
import gzip
import http.server
import io
import lzma
import struct
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.reading.writers import market, xls, xlsx
from volcore.errors import InputError
from volcore.reading import inspect, read
from volcore.reading.options import MAX_BYTES

R = Path(__file__).parent / "files" / "r"
CLOSE = market(120, digits=3).c.rename("close").rename_axis("date")
FRAME = CLOSE.reset_index()
CSV = CLOSE.to_csv().encode()


def check(source, expected=CLOSE, **keywords):
    data = read(source, **keywords)
    assert list(data.prices().items()) == list(expected.items())
    assert read(source, **data.guesses).digest == data.digest
    return data


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def stata(frame, **keywords):
    frame.to_stata(buffer := io.BytesIO(), write_index=False, **keywords)
    return buffer.getvalue()


def parquet(table, **keywords):
    pq.write_table(table, buffer := io.BytesIO(), **keywords)
    return buffer.getvalue()


def page(head="", cell="{}"):
    rows = "".join(f"<TR><td>{t:%d/%m/%Y}<td>{cell.format(c)}" for t, c in CLOSE.items())
    return f"{head}<table><tr><td>Menu<td>1</table><table><tr><th>Date<th>Clôture{rows}</table>"


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: zipped({"a/prices": data, "README.txt": "x" * 10**5, "__MACOSX/a/._prices": "x"}),
        lambda data: gzip.compress(zipped({"prices.gz": gzip.compress(data)})),
    ],
)
def test_archives(pack):
    check(pack(CSV))
    check(pack(stata(FRAME)))
    check(pack(xlsx({"About": [["Made in", 2024]], "Prices": list(CLOSE.items())})), sheet="Prices")
    assert read({"dax.csv.gz": pack(CSV)}).name == "dax"


def test_an_archive_of_several_files():
    source = zipped({"short.csv": CLOSE[:50].to_csv(), "long.xlsx": xlsx({"S": list(CLOSE.items())})})
    assert check(source).guesses["sheet"] == "long.xlsx"
    check(source, CLOSE[:50], sheet="short.csv")
    assert inspect(source, sheet="other").sheets == ("short.csv", "long.xlsx")


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata(version):
    check(stata(FRAME, version=version, convert_dates={"date": "td"}))
    check(stata(FRAME.astype({"close": "float32"}), version=version))


def test_statas_months_and_labelled_tickers():
    months = pd.date_range("2000", periods=130, freq="MS")
    long = FRAME.assign(date=months.append(months), ticker=pd.Categorical(["A"] * 130 + ["B"] * 130))
    data = check(stata(long, convert_dates={"date": "tm"}), CLOSE[:130].set_axis(months))
    assert list(data.table) == ["A", "B"]


def test_a_long_stata_text_is_cut_before_it_is_repeated():
    source = stata(FRAME.assign(note="x" * 10**5), version=118, convert_strl=["note"])
    peak = pa.default_memory_pool().total_bytes_allocated()
    check(source)
    assert pa.default_memory_pool().total_bytes_allocated() - peak < 260 * 10**5


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_LENGTH_BYTE_ARRAY", "DELTA_BYTE_ARRAY"])
def test_parquets_encodings_of_text(encoding):
    table = pa.table({"date": CLOSE.index.strftime("%F"), "close": CLOSE.to_numpy()})
    check(parquet(table, use_dictionary=False, column_encoding={"date": encoding}))


def test_parquet():
    check(CLOSE.to_frame().to_parquet())
    check(CLOSE.rename_axis(None).to_frame().to_parquet())
    check(CLOSE.tz_localize("Asia/Tokyo").to_frame().to_parquet(row_group_size=50))
    check(FRAME.assign(date=FRAME.date.dt.date, name="x" * 5000, tags=[[1, 2]] * 260, ok=True).to_parquet())
    bars = market()[["h", "l", "c"]].set_axis(
        pd.MultiIndex.from_product([["High", "Low", "Close"], ["X"]]), axis=1
    )
    assert check(bars.to_parquet(), bars["Close", "X"]).ohlc


@pytest.mark.parametrize(
    ("name", "step"),
    [(name, "B") for name in ("frame", "version2", "row_names", "xts", "tokyo", "local", "zoo", "long")]
    + [("yearmon", "MS"), ("ts", "MS"), ("vector", None)],
)
def test_files_that_r_wrote(name, step):
    """`write.R` has the same formula."""
    rows = np.arange(1, 41)
    index = pd.date_range("2024" if step == "B" else "2020", periods=40, freq=step) if step else rows
    data = check(R / f"{name}.rds", pd.Series(np.round(100 + 5 * np.sin(rows**2), 3), index))
    assert bool(data.ohlc) == (name == "xts")
    if name == "long":
        assert data.table.count().to_dict() == {"B": 40, "A": 39}


def test_a_workspace_offers_its_tables():
    assert inspect(R / "workspace.RData").sheets == ("bars", "frame", "weights")
    assert read(R / "workspace.RData").digest == read(R / "xts.rds").digest
    assert read(R / "workspace.RData", sheet="frame").digest == read(R / "frame.rds").digest


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252", "mac_roman"])
def test_a_web_page(encoding):
    source = page(f'<html><meta charset="{encoding}">', "<b>&nbsp;{}0</b><script>1</script>").encode(encoding)
    assert list(check(source).table) == ["Clôture"]
    assert inspect(source).sheets == ("Table 1", "Table 2")


def test_cells_that_span_keep_the_columns_in_line():
    head = '<tr><th rowspan=2>Date<th colspan="2">Acme<tr><th>Open<th>Close'
    rows = "".join(f"<tr><td>{t:%F}</td><td>{c + 1:.4f}</td><td>{c:.4f}</td></tr>" for t, c in CLOSE.items())
    check(f"<table>{head}{rows}</table>".encode())


def test_a_web_page_fetches_nothing(tmp_path):
    asked = []
    handler = type("Handler", (http.server.BaseHTTPRequestHandler,), {"do_GET": lambda self: asked.append(1)})
    (tmp_path / "private").write_text("private")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url, file = f"http://127.0.0.1:{server.server_port}/", (tmp_path / "private").as_uri()
        head = f'<!DOCTYPE html SYSTEM "{url}" [<!ENTITY a SYSTEM "{file}"><!ENTITY b SYSTEM "{url}">]>'
        data = check(page(f'{head}<img src="{url}">').replace("Clôture", "&a;&b;").encode())
        server.shutdown()
    assert (list(data.table), asked) == (["&a;&b;"], [])


def nested(depth):
    return gzip.compress(nested(depth - 1)) if depth else CSV


def understated():
    source = zipped({"a.csv": bytes(MAX_BYTES + 1)})
    return source.replace(struct.pack("<I", MAX_BYTES + 1), struct.pack("<I", 100))


def r_file(body):
    return b"X\n" + struct.pack(">3i", 2, 0x40200, 0x20300) + body


def far_xls(row, column):
    cell = struct.pack("<5H", 0x203, 14, 1, 0, 0)
    return xls([[1], [2]]).replace(cell, struct.pack("<5H", 0x203, 14, row, column, 0))


REFUSED = {
    "gzip": (lambda: gzip.compress(bytes(MAX_BYTES + 1), 1), "unpacks to more than 50 MB"),
    "zip": (lambda: zipped({"a.csv": bytes(MAX_BYTES + 1)}), "unpacks to more than 50 MB"),
    "within": (lambda: zipped({"a": gzip.compress(bytes(MAX_BYTES + 1), 1)}), "unpacks to more than 50 MB"),
    "understated": (understated, "damaged"),
    "nested": (lambda: nested(4), "nested"),
    "zip method": (lambda: zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "unusual method"),
    "no data": (lambda: zipped({"README": "x"}), "no file of data"),
    "parquet rows": (lambda: parquet(pa.table({"x": pa.nulls(2_000_000, pa.float64())})), "1,000,000 rows"),
    "parquet cells": (
        lambda: parquet(pa.table({str(i): pa.nulls(10**6, pa.int8()) for i in range(25)})),
        "500 MB",
    ),
    "stata rows": (lambda: stata(pd.DataFrame({"x": np.ones(1_100_000, np.int8)})), "1,000,000 rows"),
    "r sequence": ((R / "huge.rds").read_bytes, "1,000,000 rows"),
    "r vector": (lambda: r_file(struct.pack(">2i", 14, 2**31 - 1)), "more values than the limit"),
    "r bytecode": (lambda: r_file(struct.pack(">2i", 21, 2**31 - 1)), "more values than the limit"),
    "r ascii": ((R / "ascii.rds").read_bytes, "ascii = TRUE"),
    "xls rows": (lambda: far_xls(65535, 1500), "cells"),
    "xls columns": (lambda: far_xls(1, 65000), "2,000 columns"),
    "spans": (lambda: b"<table><tr>" + b"<td colspan=99>1" * 50, "2,000 columns"),
    "pickle": (lambda: FRAME.to_pickle(buffer := io.BytesIO()) or buffer.getvalue(), "neither text"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(name):
    make, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        read(make())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make",
    [
        lambda: stata(FRAME[:40]),
        lambda: stata(FRAME[:40], version=118),
        lambda: FRAME[:40].to_parquet(compression=None),
        (R / "version2.rds").read_bytes,
        lambda: gzip.decompress((R / "workspace.RData").read_bytes()),
        lambda: zipped({"a.csv": CSV[:300]}),
        lambda: lzma.compress(CSV[:300]),
        lambda: page().encode()[:1500],
    ],
)
def test_damage_gives_data_or_an_input_error(make):
    whole, rng, refusals = make(), np.random.default_rng(0), 0
    for trial in range(40):
        damaged = bytearray(whole[: rng.integers(8, len(whole))] if trial % 4 == 0 else whole)
        damaged[rng.integers(len(damaged))] = rng.integers(256)
        try:
            assert np.isfinite(read(damaged).returns()).all()
        except InputError:
            refusals += 1
    assert refusals


def test_the_libraries_load_only_when_needed():
    code = "import sys, volcore; volcore.example('dax'); volcore.read(b'1\\n3\\n2'); "
    code += "print(*{'rdata', 'lxml', 'olefile'} & set(sys.modules))"
    root = Path(__file__).parents[2]
    assert not subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, cwd=root
    ).stdout.strip()


def test_the_preview_marks_the_columns_in_use():
    source = b"Title\nNo,Day,Open,Close\n1,2024-01-02,5,6\n2,2024-01-03,6,7.5\n3,2024-01-04,7,0\n"
    seen = inspect(source)
    assert (seen.names, seen.first_row) == ({"1": "No", "2": "Day", "3": "Open", "4": "Close"}, 3)
    assert seen.marks(read(source, drop_nonpositive=True).guesses) == {"2": "date", "4": "value"}
    assert seen.marks({"value_column": ["Open"]}) == {"2": "date", "3": "value"}

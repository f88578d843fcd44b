"""What the numbers mean, what is asked rather than guessed, and what is refused."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.reading.writers import market, ods, text, xlsx
from volcore.errors import InputError
from volcore.reading import CHOICES, KEYWORDS, inspect, options, read, workbook

BARS = market()
SIMPLE = BARS.c.pct_change().dropna()
TRUTH = 100 * np.log(BARS.c).diff().dropna()
CLEAN = text(BARS, "Date,Close", "{t:%F},{c}").encode()


def column(header, cells, dates=SIMPLE.index):
    return "\n".join(
        [f"Date;{header}", *(f"{t:%F};{c}" for t, c in zip(dates, cells, strict=False))]
    ).encode()


@pytest.mark.parametrize(
    ("header", "cells", "unit", "compounding"),
    [
        ("Fund", SIMPLE, "decimal", "simple"),
        ("Fund", 100 * SIMPLE, "percent", "simple"),
        ("log_return", TRUTH / 100, "decimal", "log"),
        ("Log return (%)", TRUTH, "percent", "log"),
        ("Fund", [f"({-r:.10%})" if r < 0 else f"{r:.10%}" for r in SIMPLE], "percent", "simple"),
        ("Getiri", [f"%{100 * r:.10f}".replace(".", ",") for r in SIMPLE], "percent", "simple"),
        ("Rendite", [f"{r:+.10E}".replace(".", ",").replace("-", "−") for r in SIMPLE], "decimal", "simple"),
    ],
)
def test_returns_in_any_unit_give_the_same_log_returns(header, cells, unit, compounding):
    data = read(column(header, cells))
    assert (data.kind, data.unit, data.compounding, data.prices()) == ("returns", unit, compounding, None)
    np.testing.assert_allclose(data.returns(), TRUTH, atol=1e-8)


@pytest.mark.parametrize("marker", ["-99.99", "-999", "#DIV/0!", "#NV", "n.d.", "-", "", "closed", "inf"])
def test_a_missing_return_is_left_out_and_not_zero(marker):
    data = read(column("Fund", [*(100 * SIMPLE[:9]), marker, *(100 * SIMPLE[10:])]))
    np.testing.assert_allclose(data.returns(), TRUTH.drop(TRUTH.index[9]))
    assert list(data.dropped["row"]) == [11]


def test_a_workbook_holds_percent_cells_as_decimals():
    with pytest.raises(InputError, match="as small as decimals"):
        read(xlsx({"S": [["Date", "Return %"], *SIMPLE.items()]}))


def test_prices_and_returns_side_by_side():
    source = pd.DataFrame({"Total Return Index": BARS.c, "Return": SIMPLE}).to_csv().encode()
    assert list(read(source).table) == ["Total Return Index"]
    np.testing.assert_allclose(read(source, value_column="Return").returns(), TRUTH)
    assert list(read(source, kind="returns").table) == ["Return"]


def test_thousands_are_told_by_the_smaller_numbers():
    bars = market(1000, digits=0)
    assert bars.c.min() < 1000 < bars.c.max()
    assert list(read(text(bars, "Data;Último", "{t:%F};{c}", ".,", digits=0).encode()).prices()) == list(
        bars.c
    )


def test_dates_that_a_spreadsheet_half_swapped():
    dates = [t.replace(month=t.day, day=t.month) if t.day <= 12 else f"{t:%d/%m/%Y}" for t in BARS.index]
    data = read(xlsx({"S": [["Date", "Close"], *zip(dates, BARS.c, strict=True)]}))
    assert list(data.prices().items()) == list(BARS.c.items())


def test_repeated_dates():
    again = CLEAN + b"2023-01-03,5.5\n"
    assert read(again, duplicates="last").prices().iloc[1] == 5.5
    assert read(again, duplicates="first").digest == read(CLEAN).digest
    assert list(read(CLEAN + CLEAN.splitlines()[5]).dropped["row"]) == [262]  # an exact copy needs no choice


def test_a_misspelt_ticker_is_no_series():
    source = text(BARS, "date,ticker,close", "{t:%F},AB,{c}") + text(BARS, "", "{t:%F},CD,{o}")
    assert read(source.replace("AB", "ab.", 1).encode()).table.count().to_dict() == {"AB": 260, "CD": 260}


ASKED = {
    "decimal": (text(market(1e5, digits=0), "Data;Último", "{t:%F};{c}", ".,", digits=0).encode(), ","),
    "dayfirst": (text(BARS[:8], "Date,Close", "{t:%d/%m/%Y},{c}").encode(), True),
    "unit": (column("Fund", 13 * SIMPLE), "percent"),
    "kind": (column("Fund", 1 + SIMPLE), "prices"),
    "compounding": (column("Fund", [-120, *(100 * SIMPLE)]), "log"),
    "value_column": (text(BARS, "Date,High,Low,Mid", "{t:%F},{h},{l},{c}").encode(), "Mid"),
    "date_column": (text(BARS, "Date,Close", "{t:%Y}w{t:%j},{c}").encode(), False),
    "encoding": ("Tägliche Schlüsse für März\nÜber Börsen\n".encode() + b"\xff\n" + CLEAN, "cp1252"),
}


@pytest.mark.parametrize("option", ASKED)
def test_asks_and_the_answer_settles_it(option):
    source, answer = ASKED[option]
    with pytest.raises(InputError) as caught:
        read(source)
    assert caught.value.option == option
    assert read(source, **{option: answer}).guesses[option] == answer


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (text(BARS, "Date,Close", "{t:%F},{c}", ",."), "3 cells in row 2"),
        (text(BARS, "Date,Close", "{t:%F},{c}", ","), "3 cells in row 2"),
        (text(BARS[:99], "Date,Close", "{t:%d/%m/%Y},{c}") + text(BARS[99:], "", "{t:%m/%d/%Y},{c}"), "mix"),
        (text(BARS, "Date,Close", "{t:%d-%b-%Y},{c}").replace("May", "Svi"), "23 dates cannot be read"),
        (text(BARS, "Date,Close", "{t:%Y-%d-%m},{c}"), "cannot be read"),
        (text(BARS, "Date,Close", "{t:%d-%b},{c}"), "have no year"),
        ("<!DOCTYPE html><p>404</p>", "web page"),
    ],
    ids=["thousands", "decimals", "two orders", "unknown month", "ydm", "no year", "html"],
)
def test_refuses_what_it_would_misread(source, message):
    with pytest.raises(InputError, match=message):
        read(source.encode())


@pytest.mark.parametrize("keyword", KEYWORDS)
@pytest.mark.parametrize("value", ["nonsense", -1, [1]])
def test_unknown_values(keyword, value):
    with pytest.raises(InputError) as caught:
        read(xlsx({"S": [[1], [2]]}) if keyword == "sheet" else CLEAN, **{keyword: value})
    assert caught.value.option == keyword


def test_every_fixed_choice_is_accepted():
    for keyword, choices in CHOICES.items():
        for value in choices:
            assert getattr(options.checked({keyword: value}), keyword) == value


def test_sources(tmp_path):
    path = tmp_path / "dax.csv"
    path.write_bytes(CLEAN)
    with path.open("rb") as file:
        found = [read(source) for source in (path, str(path), file, file, [path], {"dax.csv": CLEAN})]
    assert {(data.name, data.digest) for data in found} == {("dax", read(CLEAN).digest)}
    for source in (tmp_path / "absent.csv", tmp_path, CLEAN.decode(), io.StringIO("1"), None, []):
        with pytest.raises(InputError):
            read(source)


def test_several_files_form_a_panel():
    other = market(50, seed=1)[5:]
    second = text(other, "Datum;Hoch;Tief;Schluss", "{t:%d.%m.%Y};{h};{l};{c}", ",").encode()
    data = read({"a.csv": CLEAN, "b.csv": second + b"x;;;1"})
    assert (list(data.table), list(data.ohlc)) == (["a", "b"], ["b"])
    assert list(data.prices("b").items()) == list(other.c.items())
    assert list(data.dropped["file"]) == ["b.csv"]
    mixed = read([column("X", SIMPLE), column("Log return (%)", TRUTH)])
    np.testing.assert_allclose(mixed.table, np.c_[TRUTH, TRUTH])
    with pytest.raises(InputError, match=r"b\.csv: The file is empty"):
        read({"a.csv": CLEAN, "b.csv": b""})
    with pytest.raises(InputError, match="one panel"):
        read([CLEAN, column("X", SIMPLE)])


def test_inspect_shows_what_read_refuses():
    seen = inspect(b"Title\nDate,Close\n", rows=5)
    assert (seen.preview.loc[2].tolist(), seen.columns) == (["Date", "Close"], ())
    assert inspect(b"").preview.empty


def far_corner():
    return xlsx({"S": [[1], *[[]] * 99_998, [None] * 1500 + [2]]})


def endless_repeats():
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    return ods([[1]], f'<table:table-row table:number-rows-repeated="2000000">{cell}</table:table-row>')


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bytes(options.MAX_BYTES + 1), "50 MB"),
        (lambda: b"1\n" * 1_000_001, "1,000,000 rows"),
        (lambda: b"1\n" * 2_000_000, "1,000,000 rows"),
        (lambda: b"1.5," * 3000, "2,000 columns"),
        (
            lambda: "".join(f"2020-01-0{d},S{i},{d}\n" for d in (1, 2) for i in range(2001)).encode(),
            "2,000 series",
        ),
        (far_corner, "cells"),
        (endless_repeats, "1,000,000 rows"),
    ],
)
def test_limits(make, message):
    with pytest.raises(InputError, match=message):
        read(make())


def test_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**21))
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read(buffer.getvalue())

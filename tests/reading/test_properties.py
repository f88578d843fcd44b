"""Any dialect reads back the same, and any bytes give a Dataset or an InputError."""

import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reading.writers import market, number
from volcore.errors import InputError
from volcore.reading import Dataset, health, inspect, read

SAMPLES = [path.read_bytes() for path in sorted((Path(__file__).parent / "files").glob("*.[ctx]*"))]
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=120)
HEADERS = [
    ("Date", "Close", "utf-8"),
    ("Date", "Adj Close", "utf-8-sig"),
    ("日付", "終値", "utf-16"),
    ("Datum", "Schluss", "utf-16-le"),
    ("Date", "Clôture", "cp1252"),
    ("Data", "Zamknięcie", "cp1250"),
    ("Tarih", "Kapanış", "cp1254"),
    ("Дата", "Закрытие", "cp1251"),
    ("일자", "종가", "cp949"),
    ("日期", "收盘价", "gbk"),
    ("日付", "終値", "cp932"),
]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%Y%m%d",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y-%m-%dT17:30+01:00",
]
PIECES = [
    *(
        "Date",
        "Close",
        "High",
        "Low",
        "ticker",
        "Year",
        "Month",
        "time",
        "ret",
        "A",
        "NA",
        "",
        "",
        '"',
        " ",
        "é",
    ),
    *(
        "2020-01-02",
        "2020-01-03",
        "3/1/20",
        "13/1/2020",
        "20200106",
        "202001",
        "2020",
        "Jan 20",
        "9:30",
        "44000",
    ),
    *("0", "1", "2", "-1", "1.5", "1,5", "1.234", "-0.01", "5%", "1e99", "1e-320", "1600000000", "-99.99"),
]


@SEEDED
@given(
    header=st.sampled_from(HEADERS),
    date=st.sampled_from(DATES),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([".", ",", ",.", ".,", " ,", "'."]),
    sign=st.sampled_from(["{}", "${}", "{} EUR"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    start=st.dates(pd.Timestamp("1975").date(), pd.Timestamp("2024").date()),
    level=st.sampled_from([0.8, 95, 1000, 2e6]),
    digits=st.sampled_from([2, 4, 6]),
    flags=st.fixed_dictionaries(
        dict.fromkeys(["quoted", "reversed", "title", "footer", "trailing"], st.booleans())
    ),
)
def test_any_dialect_reads_back(header, date, delimiter, marks, sign, ending, start, level, digits, flags):
    prices = market(level, pd.bdate_range(start, periods=45), digits=digits).c
    rows = [(f"{t:{date}}", sign.format(number(price, marks, digits))) for t, price in prices.items()]
    lines = [
        delimiter.join(f'"{cell}"' if flags["quoted"] or delimiter in cell else cell for cell in row)
        + delimiter * flags["trailing"]
        for row in [header[:2], *(rows[::-1] if flags["reversed"] else rows)]
    ]
    lines = ["History, as of 2025", ""] * flags["title"] + lines + ["", "(c) 2025 Vendor"] * flags["footer"]
    data = read(ending.join(lines).encode(header[2]))
    assert list(data.table) == [header[1]]
    assert list(data.prices().items()) == list(prices.items())


def sound_or_refused(source):
    assert isinstance(inspect(source).preview, pd.DataFrame)
    try:
        data = read(source)
    except InputError:
        return
    # `from_dict` checks order, signs and types, so a round trip shows that the Dataset is sound.
    assert Dataset.from_dict(json.loads(json.dumps(data.to_dict(), allow_nan=False))).digest == data.digest
    assert data.returns().abs().lt(float("inf")).all()
    assert isinstance(health(data), list)


@pytest.mark.filterwarnings("error")
@SEEDED
@given(st.sampled_from([b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]), st.binary(max_size=200))
def test_arbitrary_bytes(start, rest):
    sound_or_refused(start + rest)


@pytest.mark.filterwarnings("error")
@SEEDED
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=8), st.sampled_from(",; \t"))
def test_arbitrary_tables(rows, delimiter):
    sound_or_refused("\n".join(map(delimiter.join, rows)).encode())


@pytest.mark.filterwarnings("error")
@SEEDED
@given(
    st.sampled_from(SAMPLES),
    st.integers(0, 600),
    st.integers(0, 40),
    st.binary(max_size=4),
    st.integers(0, 9000),
)
def test_damaged_samples(sample, at, lost, added, length):
    sound_or_refused((sample[:at] + added + sample[at + lost :])[:length])

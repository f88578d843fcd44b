"""Each sample file against the reading that its manifest gives."""

import json
from pathlib import Path

import pandas as pd
import pytest

from volcore.errors import InputError
from volcore.reading import Dataset, inspect, read

FILES = Path(__file__).parent / "files"
MANIFEST = json.loads((FILES / "manifest.json").read_text(encoding="utf-8"))
READABLE = [name for name, entry in MANIFEST.items() if entry["expect"] == "ok"]


def check(series, expected):
    series = series.dropna()
    assert len(series) == expected["n"]
    assert (series.iloc[0], series.iloc[-1]) == (expected["first_value"], expected["last_value"])
    assert series.sum() == pytest.approx(expected["sum"], abs=1e-6)
    if expected["first_date"]:
        assert list(series.index[[0, -1]]) == [pd.Timestamp(expected[k]) for k in ("first_date", "last_date")]


@pytest.mark.parametrize("name", READABLE)
def test_reads_unaided(name):
    expected, data = MANIFEST[name], read(FILES / name)
    assert (data.kind, data.unit) == (expected["kind"], expected.get("units"))
    check(data.table.iloc[:, 0], expected)
    if expected["series"]:
        assert list(data.table) == expected["series"]
        for series, own in expected["by_series"].items():
            check(data.table[series], own)
    else:
        assert data.table.shape[1] == 1
        assert data.guesses["value_column"].startswith(expected["column"] or "Column 1")


@pytest.mark.parametrize("name", READABLE)
def test_guesses_and_saved_form_repeat_the_reading(name):
    data = read(FILES / name)
    assert read(FILES / name, **data.guesses).digest == data.digest
    again = Dataset.from_dict(json.loads(json.dumps(data.to_dict(), allow_nan=False, sort_keys=True)))
    pd.testing.assert_frame_equal(again.table, data.table, check_exact=True)
    pd.testing.assert_frame_equal(again.dropped, data.dropped)
    assert (again.digest, again.to_dict()) == (data.digest, data.to_dict())


@pytest.mark.parametrize("name", sorted(set(MANIFEST) - set(READABLE)))
def test_refusal_names_the_cause(name):
    with pytest.raises(InputError) as caught:
        read(FILES / name)
    for words in MANIFEST[name]["must_name"]:
        assert any(word in str(caught.value).lower() for word in words)


@pytest.mark.parametrize(("dayfirst", "reading"), [(True, "day_first"), (False, "month_first")])
def test_either_order_can_be_chosen(dayfirst, reading):
    name = "ambiguous_day_month.csv"
    check(read(FILES / name, dayfirst=dayfirst).table["Close"], MANIFEST[name]["readings"][reading])


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("ambiguous_day_month.csv", "dayfirst", True),
        ("bad_duplicate_dates.csv", "duplicates", "last"),
        ("bad_nonpositive.csv", "drop_nonpositive", True),
    ],
)
def test_the_named_option_settles_it(name, option, value):
    with pytest.raises(InputError) as caught:
        read(FILES / name)
    assert caught.value.option == option
    assert inspect(FILES / name).columns == ("Date", "Close")
    assert read(FILES / name, **{option: value}).guesses[option] == value


def test_second_table_is_reported_and_can_be_chosen():
    assert read(FILES / "ken_french.csv").dropped["row"].min() == 138
    annual = read(FILES / "ken_french.csv", header_row=139)
    assert (annual.frequency, len(annual.table), annual.table.iloc[0, 0]) == ("yearly", 11, -3.75)


def test_bars_share_the_adjusted_basis():
    data = read(FILES / "yahoo_classic.csv")
    bar = data.ohlc["Adj Close"].iloc[0]
    assert bar["close"] == 3602.660828
    assert bar["high"] / bar["close"] == pytest.approx(3715.118219 / 3646.417842)


@pytest.mark.parametrize(
    "name", ["investing_de.csv", "investing_pt.csv", "krx_cp949.csv", "china_gbk.csv", "r_write_csv.csv"]
)
def test_bars_are_found_by_name(name):
    (bars,) = read(FILES / name).ohlc.values()
    assert list(bars) == ["open", "high", "low", "close"]
    assert (bars["high"] > bars["low"]).all()


def test_dropped_rows_have_their_numbers_in_the_file():
    lines = (FILES / "yahoo_classic.csv").read_text().splitlines()
    nulls = [number for number, line in enumerate(lines, 1) if "null" in line]
    assert list(read(FILES / "yahoo_classic.csv").dropped["row"]) == nulls
    assert read(FILES / "bloomberg.xlsx").dropped["row"].iloc[0] == 7

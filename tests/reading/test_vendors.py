"""Exports whose names, dates or marks invite a misreading."""

# ruff: noqa: E501 - a layout reads best on one line
import numpy as np
import pandas as pd
import pytest

from tests.reading.writers import market, text, xlsx
from volcore.errors import InputError
from volcore.reading import read

BARS = market()
MONTHS = {
    "greek": "Ιαν Φεβ Μαρ Απρ Μαΐ Ιουν Ιουλ Αυγ Σεπ Οκτ Νοε Δεκ",
    "ukrainian": "січ лют бер квіт трав черв лип серп вер жовт лист груд",
    "indonesian": "Jan Feb Mar Apr Mei Jun Jul Agt Sep Okt Nov Des",
}
# fmt: off
# header, row and encoding. Where the close is adjusted, the open stands in for the unadjusted one.
LAYOUTS = {
    "numbered names": ("date,4. close,5. adjusted close", "{t:%F},{o},{c}", "utf-8"),
    "explained names": ("Date\tClose Close price adjusted for splits.\tAdj Close Adjusted close price adjusted for splits and dividends.", "{t:%F}\t{o}\t{c}", "utf-8"),
    "names on several lines": ("Date\tClose\nClose price adjusted for splits.\nAdj Close\nVolume", "{t:%F}\t{o}\t{c}\t{v}", "utf-8"),
    "short adjusted": ("Data;Chiusura*;Chiusura agg.**", "{t:%F};{o};{c}", "utf-8"),
    "adjustment": ("Date,Close,AdjustmentFactor,AdjustmentClose", "{t:%F},{o},1.0,{c}", "utf-8"),
    "vietnamese": ("Ngày;Giá đóng cửa;Giá điều chỉnh;Khối lượng", "{t.day} thg {t.month}, {t.year};{o};{c};{v}", "utf-8"),
    "detail of a bar": ("Date,High,Low,Close,Close Bid", "{t:%F},{h},{l},{c},{o}", "utf-8"),
    "unknown high and low": ("Date,Close,Juu,Chini", "{t:%F},{c},{h},{l}", "utf-8"),
    "unknown close": ("Date,Index Value,High,Low", "{t:%F},{c},{h},{l}", "utf-8"),
    "no names, no open": ("", "{t:%F},{h},{l},{c}", "utf-8"),
    "volume within the bar": ("", "{t:%F},{o},{v},{h},{l},{c}", "utf-8"),
    "unit in brackets": ("Date,Fund,Market cap (bn)", "{t:%F},{c},{o}", "utf-8"),
    "padded with semicolons": ("Date,Open,Close;;", "{t:%F},{o},{c};;", "utf-8"),
    "format for a name": ("<TICKER>,<DTYYMMDD>,<CLOSE>", "SBER,{t:%y%m%d},{c}", "utf-8"),
    "unnamed yymmdd": ("", "BHP,{t:%y%m%d},{o},{h},{l},{c},{v}", "utf-8"),
    "unnamed ddmmyyyy": ("", "{t:%d%m%Y};USD;{c}", "utf-8"),
    "era letter": ("基準日,終値", "R5.{t.month}.{t.day},{c}", "cp932"),
    "era name": ("基準日,終値", "令和5年{t.month}月{t.day}日 月曜日 15時00分,{c}", "cp932"),
    "afternoon": ("時間,收盤", "{t:%Y/%m/%d} 下午 01:30:00,{c}", "cp950"),
    "weekday that passes for UTF-8": ("时间\t收盘", "{t:%F},一\t{c}", "gbk"),
    "hour alone": ("Date,Close", "{t:%F} 04-PM,{c}", "utf-8"),
    "dotted time": ("Date,Close", "{t:%d-%b-%y} 12.00.00.000000 AM,{c}", "utf-8"),
    "named zone": ("Date,Close", "{t:%a %b %d %Y %T} GMT+0100 (Central European Standard Time),{c}", "utf-8"),
    "each date twice": ("Date\tClose", "{t:%A, %B %d, %Y}{t:%a, %b %d, %Y}\t{c}", "utf-8"),
    "direction marks": ("Date,Close", "\u200e{t:%d}/\u200e{t:%m}/\u200e{t:%Y},{c}", "utf-8"),
    "single quotes": ("'Date','Close'", "'{t:%F}','{c}'", "utf-8"),
    "greek": ("Date;Close", "{t.day} {M} {t.year};{c}", "cp1253"),
    "ukrainian": ("Дата;Закриття", "{t.day} {M} {t.year};{c} грн", "cp1251"),
    "indonesian": ("Tanggal;Penutupan", "{t.day} {M} {t.year};Rp {c}", "utf-8"),
}
# fmt: on


def check(source, expected):
    data = read(source)
    assert data.table.shape[1] == 1
    assert list(data.prices().items()) == list(expected.items())
    assert read(source, **data.guesses).digest == data.digest
    return data


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    header, row, encoding = LAYOUTS[name]
    data = check(text(BARS[::-1], header, row, months=MONTHS.get(name, "")).encode(encoding), BARS.c)
    assert [list(found.high) for found in data.ohlc.values()] == [list(BARS.h)] * ("{h}" in row)


@pytest.mark.parametrize("name", ["pre_close", "Last Close"])
def test_a_previous_close_is_told_by_its_values(name):
    frame = pd.DataFrame({name: BARS.c.shift(), "Close": BARS.c})
    check(frame.to_csv(index_label="Date").encode(), BARS.c)


@pytest.mark.parametrize("names", ["SPY,AGG,GLD", "Dec 2024,Mar 2025,Jun 2025"])
def test_names_of_a_wide_table(names):
    frame = pd.DataFrame({name: market(seed=i).c for i, name in enumerate(names.split(","))})
    assert list(read(frame.to_csv(index_label="Date").encode()).table) == names.split(",")


@pytest.mark.parametrize(
    ("header", "row", "marks", "digits"),
    [
        ("<DATE>\t<CLOSE>", "{t:%Y.%m.%d}\t{c}", ".", 3),
        ("Date,Close", "{t:%d/%m/%Y},{c}", ".", 3),
        ("Date,Close", '{t:%F},"{c}"', ",.", 0),
        ("날짜\t종가", "{t:%F}\t{c}", ",.", 0),
        ("Datum;Kurs", "{t:%F};{c}", ",", 3),
        ("Datum\tKurs\tVolym", "{t:%F}\t{c}\t1 250", ",", 3),
    ],
)
def test_three_digits_after_the_only_mark(header, row, marks, digits):
    bars = market(130 if digits else 130_000, digits=digits)
    check(text(bars, header, row, marks, digits=digits).encode(), bars.c)


@pytest.mark.parametrize(
    ("step", "write"),
    [
        ("B", lambda t: f"{t.year - 1911}/{t:%m/%d}"),
        ("B", lambda t: (t - pd.Timestamp("1899-12-30")).days),
        ("B", lambda t: (t - pd.Timestamp("1960-01-01")).days),
        ("B", lambda t: (t - pd.Timestamp("1970-01-01")).days),
        ("MS", lambda t: f"{t:%Y:%m}"),
        ("MS", lambda t: f"{t.year}:{t.month}"),
        ("MS", lambda t: f"{t:%y%m%d}"),
        ("QS", lambda t: f"{t.year}:{t.quarter}"),
        ("QS", lambda t: f"{t.quarter}Q{t:%y}"),
    ],
)
def test_calendars(step, write):
    prices = market(dates=pd.date_range("2010-10-01", periods=130 if step != "QS" else 40, freq=step)).c
    check(prices.rename(write).to_csv(index_label="Date").encode(), prices)


@pytest.mark.parametrize("row", ['{t:%d.%m.%Y},"{c}"', "{t:%d/%m/%Y}\t{c}", "{t:%F};{c}"])
def test_english_names_alone_do_not_make_a_decimal_point(row):
    header = f"Date{row[row.index('}') + 1]}Close"
    with pytest.raises(InputError, match="decimal mark"):
        read(text(market(130_000, digits=0), header, row, ".,", digits=0).encode())


def test_years_with_a_fraction_are_no_prices():
    prices = market(dates=pd.date_range("1980", periods=60, freq="QS")).c
    assert list(
        read(prices.rename(lambda t: f"{t.year}.{t.quarter}").to_csv(index_label="obs").encode()).table
    ) == ["c"]


def test_a_monthly_summary_is_no_day():
    check((text(BARS, "Date,Close", "{t:%F},{c}") + "Jan 2023,4000.5\n").encode(), BARS.c)


def test_a_flag_is_no_return():
    lines = [f"{r:.4f} {int(i % 5 == 0)}" for i, r in enumerate(np.random.default_rng(0).normal(size=200))]
    assert read("\n".join(lines).encode()).table.shape == (200, 1)


def test_a_fact_sheet_is_passed_over():
    check(xlsx({"Facts": [[f"Fact {i}", i] for i in range(40)], "Prices": list(BARS.c.items())}), BARS.c)


def test_a_close_under_an_unknown_name_takes_its_files_name():
    source = text(BARS, "Datum;Hoch;Tief;Stand", "{t:%F};{h};{l};{c}").encode()
    other = text(BARS, "Date,Gold", "{t:%F},{o}").encode()
    assert list(read({"dax.csv": source, "b.csv": other}).table) == ["dax", "Gold"]


GRID = pd.DataFrame(BARS.c.to_numpy()[:240].reshape(20, 12), range(2000, 2020), MONTHS["indonesian"].split())


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (text(BARS, "Date,Open,Close", "{t:%F},{o},{c} XYZ"), "'Close' are not numbers"),
        (text(BARS, "", "{t:%F}\n{o}\n{c}"), "share one column"),
        (GRID.to_csv(index=False), "months run across"),
        ((2e3 * BARS.c.pct_change()).to_csv(header=["Return (bps)"]), "basis points"),
    ],
    ids=["unread close", "a cell a line", "months with no year", "basis points"],
)
def test_refuses_what_it_would_misread(source, message):
    with pytest.raises(InputError, match=message):
        read(source.encode())


def test_a_ticker_that_is_also_a_word_for_price_hides_no_other_series():
    table = pd.DataFrame(
        np.random.default_rng(0).normal(size=(60, 3)).cumsum(axis=0) + 100, columns=["WIG", "BUX", "PX"]
    )
    data = read(table.set_axis(pd.bdate_range("2024-01-01", periods=60, name="Date")).to_csv().encode())
    assert list(data.table) == ["PX", "WIG", "BUX"]
    np.testing.assert_allclose(data.table[table.columns], table)


def test_a_px_that_lags_another_price_leaves_a_plain_wide_table():
    table = pd.DataFrame(
        {"PX": BARS.c.shift().bfill(), "Acme Price": BARS.c, "Gold": BARS.c.to_numpy()[::-1]}
    )
    data = read(
        table.set_axis(pd.bdate_range("2024-01-01", periods=len(table), name="Date")).to_csv().encode()
    )
    assert list(data.table) == list(table)
    np.testing.assert_allclose(data.table, table)

"""Files that invite a wrong reading are read right or met with a question, and odd markets are left alone."""

# ruff: noqa: E501 - a layout reads best on one line
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.reading.writers import market, text, xlsx
from volcore.errors import InputError
from volcore.reading import read

MORE = Path(__file__).parent / "files" / "more"
MANIFEST = json.loads((MORE / "manifest.json").read_text(encoding="utf-8"))
BARS = market(seed=3)
C, OTHER = BARS.c, market(70, seed=4).c
MONTHLY = market(900, pd.date_range("2001-01-01", periods=115, freq="MS"), seed=5).c
RETURNS = (100 * C.pct_change()).dropna().round(3)


def check(source, expected, count=1, **keywords):
    data = read(source.encode() if isinstance(source, str) else source, **keywords)
    found = data.table.iloc[:, 0].dropna()
    assert list(found) == list(expected)
    if isinstance(expected, pd.Series):
        assert list(found.index) == list(expected.index)
    assert data.table.shape[1] == count
    assert read(source.encode() if isinstance(source, str) else source, **data.guesses).digest == data.digest
    return data


def asks(source, option):
    with pytest.raises(InputError) as caught:
        read(source.encode())
    assert caught.value.option == option
    return source


def table(**columns):
    return pd.DataFrame(columns).to_csv(index_label="Date")


@pytest.mark.parametrize("name", [name for name in MANIFEST if "health" not in MANIFEST[name]])
def test_samples(name):
    expected = MANIFEST[name]
    if "refuse" in expected:
        with pytest.raises(InputError, match=expected["refuse"]):
            read(MORE / name)
        return
    data = read(MORE / name)
    prices = data.prices()
    assert [len(prices), *prices.iloc[[0, -1]]] == [expected[k] for k in ("n", "first_value", "last_value")]
    ends = [f"{day:%F}" for day in prices.index[[0, -1]]] if data.dated else [None, None]
    assert ends == [expected["first_date"], expected["last_date"]]
    seen = {"periods_per_year": data.periods_per_year, "series": data.table.shape[1], "ohlc": bool(data.ohlc)}
    assert all(expected[key] == value for key, value in seen.items() if key in expected)
    assert read(MORE / name, **data.guesses).digest == data.digest


@pytest.mark.parametrize("rule", ["MS", "ME", "W-FRI", "QE"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("above", [False, True])
def test_a_slower_table_beside_the_daily_one(rule, order, above):
    parts = [C[::order], C.resample(rule).last()[::order]][:: -1 if above else 1]
    source = pd.concat(parts).to_csv(
        sep=";", decimal=",", date_format="%d.%m.%Y", header=["Kurs"], index_label="Datum"
    )
    assert "rhythm" in " ".join(check(source, C).notes)


def test_a_monthly_history_that_turns_daily():
    early = market(dates=pd.date_range(end="2022-12-01", periods=40, freq="MS")).c
    source = table(Gold=pd.concat([early, C]))
    assert len(check(source, C).dropped) == 40
    check(source, pd.concat([early, C]), mixed_frequency=True)
    check(asks(table(Gold=pd.concat([early, C[:25]])), "mixed_frequency"), C[:25], mixed_frequency=False)


@pytest.mark.parametrize("between", ["", "\n", "\n Annual Factors: January-December\n", "\n,Mkt-RF,SMB\n"])
@pytest.mark.parametrize(("mark", "form"), [(",", "%Y%m"), ("   ", "%Y%m"), (",", "%Y-%m")])
def test_ken_frenchs_annual_block(between, mark, form):
    months = pd.Series(RETURNS.to_numpy()[:115], MONTHLY.index)
    rows = "".join(f"{t:{form}},{r},{-r / 2:.2f}\n" for t, r in months.items())
    years = "".join(f"  {year},{year % 7 * 9.5 - 20},3.25\n" for year in range(2001, 2010))
    check(f",Mkt-RF,SMB\n{rows}{between}{years}".replace(",", mark), months, 2)


SIDES = {
    "weights": pd.Series(np.arange(21) / 20, C.index[5:26]),
    "garbled": pd.Series(["1.5", "2.5", "3x"] * 86, C.index[:258]),
    "doubtful": pd.Series([f"{n},250" for n in range(1, 200)] + ["1.5", "1,5"], C.index[:201]),
    "zeros": OTHER.where(np.arange(260) % 9 > 0, 0),
    "ruin": pd.Series([-250.5, 3.2, 0.4], C.index[:3]),
}


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("main", [C, RETURNS], ids=["prices", "returns"])
def test_a_column_that_was_not_asked_for_blocks_nothing(side, main):
    source = table(Omega=main, Side=SIDES[side]).encode()
    data = read(source)
    assert list(data.table["Omega"].dropna()) == list(main)
    assert read(source, **data.guesses).digest == data.digest


def test_a_column_that_was_asked_for_is_still_questioned():
    with pytest.raises(InputError, match="must be positive"):
        read(table(A=C, B=SIDES["zeros"]).encode(), value_column=["A", "B"])


@pytest.mark.parametrize("name", ["Adj EPS", "KGV bereinigt", "PE_ADJ", "Closing yield"])
@pytest.mark.parametrize("bars", [{}, {"High": BARS.h, "Low": BARS.l}], ids=["alone", "bars"])
def test_a_ratio_with_a_word_for_price_in_its_name(name, bars):
    assert bool(check(table(**{name: OTHER}, Price=C, **bars), C).ohlc) == bool(bars)


def test_a_ratio_that_moves_with_the_price_and_a_true_adjusted_close():
    check(table(Last=C, ADJ_PE=(C / 160).round(3)), C)
    check(table(Price=C, **{"Adj Close (USD)": (C * 0.9).round(2)}), (C * 0.9).round(2))


NAMES = {
    "english": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "french": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "croatian": "Sij Velj Ožu Tra Svi Lip Srp Kol Ruj Lis Stu Pro",
    "numbers": "1 2 3 4 5 6 7 8 9 10 11 12",
    "japanese": " ".join(f"{n}月" for n in range(1, 13)),
}


def years_by_months(values, names):
    grid = values.groupby([values.index.year, values.index.month]).first().unstack()
    return grid.set_axis(NAMES[names].split(), axis=1)


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("order", [1, -1])
def test_years_by_months(names, order):
    assert (
        check(years_by_months(MONTHLY, names)[::order].to_csv(index_label="Year"), MONTHLY).periods_per_year
        == 12
    )


def test_other_grids_of_months():
    returns = pd.Series(RETURNS.to_numpy()[:112], MONTHLY.index[3:])
    grid = years_by_months(returns, "english")
    check(grid.assign(YTD=grid.sum(axis=1)).to_csv(index_label="Year"), returns)
    check(years_by_months(MONTHLY, "french").T.to_csv(sep=";", index_label="Mois"), MONTHLY)
    check(years_by_months(MONTHLY, "english").to_string(na_rep=""), MONTHLY)
    check(years_by_months(MONTHLY, "english").to_csv(header=False), MONTHLY)


@pytest.mark.parametrize("names", ["english", "croatian", "numbers"])
@pytest.mark.parametrize("days", [100, 260])
def test_days_by_months_lack_their_year(names, days):
    grid = C[:days].groupby([C.index.day[:days], C.index.month[:days]]).first().unstack()
    with pytest.raises(InputError, match="months run across"):
        read(grid.set_axis(NAMES[names].split()[: grid.shape[1]], axis=1).to_csv(index_label="Day").encode())


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("", "{t.year} {M} {c}", "french"),
        ("", "{M},{t.year},{c}", "english"),
        ("Date Close", "{M} {t.year} {c}", "english"),
        ("Bulan\tTahun\tIHSG", "{M}\t{t.year}\t{c}", "english"),
        ("Godina;Mjesec;CROBEX", "{t.year};{M};{c}", "croatian"),
        ("", "{t.year} M{t:%m} {c}", "english"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_months_name_beside_its_year(header, row, names, order):
    bars = market(900, MONTHLY.index, seed=5)[2:]
    check(text(bars[::order], header, row, months=NAMES[names]), bars.c)


@pytest.mark.parametrize(
    "witness",
    [
        {"Var. %": 100 * C.pct_change()},
        {"Zmiana": C.diff()},
        {"Mabadiliko": C.pct_change()},
        {"Open": BARS.o},
        {"Prev Close": C.shift()},
    ],
    ids=lambda columns: next(iter(columns)),
)
@pytest.mark.parametrize("order", [1, -1])
def test_undated_rows_take_their_order_from_another_column(witness, order):
    source = pd.DataFrame({"Close": C, **witness})[::order].round(4).to_csv(index=False)
    assert ("newest first" in " ".join(check(source, list(C)).notes)) == (order < 0)
    check(source, list(C[::order]), newest_first=False)


def test_tomorrows_return_does_not_reverse_the_rows():
    check(pd.DataFrame({"Close": C, "Target": C.pct_change().shift(-1)}).to_csv(index=False), list(C))


@pytest.mark.parametrize("form", ["%d%m.%Y", "%m%d.%Y", "%Y.%m%d", "%Y%m.%d", "%y%m.%d", "%d%m.%Y00"])
@pytest.mark.parametrize("row", ["{t:%s} {c}", "{c},{t:%s}"])
def test_dates_written_as_decimals(form, row):
    check(text(BARS, "", row.replace("%s", form)), C)


def test_counters_and_dates_are_no_series():
    check(table(t=pd.Series(np.arange(260) / 252 + 1, C.index), Fund=C), C, 2)
    check(table(Settled=pd.Series(C.index.shift(2).strftime("%Y%m%d"), C.index), Fund=C), C)
    check(asks(text(BARS, "", "{i}"), "value_column"), range(1, 261), value_column="Column 1")
    asks(text(BARS, "", "{t:%Y%m%d}"), "value_column")


@pytest.mark.parametrize("form", ["{}/{:02}/{:02}", "{}{:02}{:02}", "{}-{}-{}"])
@pytest.mark.parametrize(
    ("year", "nowruz"), [(1375, "1996-03-20"), (1399, "2020-03-20"), (1403, "2024-03-20")]
)
def test_solar_hijri_dates(form, year, nowruz):
    """Each is a leap year, so its last month has 30 days."""
    days = [(year, m, d) for m in range(1, 13) for d in range(1, 31 + (m < 7))] + [(year + 1, 1, 1)]
    prices = market(dates=pd.date_range(nowruz, periods=367)).c
    check(
        "Date,Close\n" + "".join(f"{form.format(*d)},{c}\n" for d, c in zip(days, prices, strict=True)),
        prices,
    )


def test_lunar_hijri_dates_are_not_the_middle_ages():
    source = "Date,Close\n" + "".join(f"1444/{i // 29 + 1:02}/{i % 29 + 1:02},{c}\n" for i, c in enumerate(C))
    check(asks(source, "date_column"), list(C), date_column=False)


@pytest.mark.parametrize("row", ['{t:%d.%m.%Y},"{c}"', '{t:%d-%m-%y},"{c}"', "{t:%d/%m/%Y}\t{c}"])
def test_a_comma_under_english_names_marks_thousands(row):
    bars = market(25_000, digits=0)
    check(text(bars, f"Date{row[row.index('}') + 1]}Price", row, ",.", digits=0), bars.c)


@pytest.mark.parametrize("form", ["%F", "%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize(
    "values",
    [C, C[:70], RETURNS, market(dates=pd.date_range("2021", "2022-12-31")).c],
    ids=["year", "short", "returns", "crypto"],
)
def test_half_swapped_dates(form, values):
    swapped = values.rename(lambda t: t.replace(month=t.day, day=t.month) if t.day <= 12 else t).rename("X")
    check(swapped.to_csv(date_format=form), values)
    source = asks(swapped.sort_index().to_csv(date_format=form), "swapped_dates")
    check(source, values, swapped_dates=True)
    check(source, swapped.sort_index(), swapped_dates=False)


@pytest.mark.parametrize(
    "header", ["date,open,high,low,Adj Close", "Datum,Eröffnung,Hoch,Tief,Kurs bereinigt", ""]
)
def test_bars_that_start_flat(header):
    bars = BARS.copy()
    for part in "ohl":
        bars.loc[bars.index[:220], part] = bars.c
    (found,) = check(text(bars, header, "{t:%F},{o},{h},{l},{c}"), C).ohlc.values()
    assert list(found.high) == list(bars.h)


@pytest.mark.parametrize("level", [1000, 4050, 38_000, 2_500_000])
@pytest.mark.parametrize(
    ("row", "marks"), [("{t:%F} {c}", " ."), ("{t:%d.%m.%Y} {c}", " ,"), ("{t:%F} {o} {h} {l} {c}", " ,")]
)
def test_spaces_as_thousands_with_no_header(level, row, marks):
    bars = market(level, seed=3)
    check(text(bars, "", row, marks), bars.c)


def test_spaces_that_may_part_two_columns():
    bars = market(500, seed=3)
    check(text(bars, "", "{t.year} {t.month} {t.day} {c}"), bars.c)
    check(text(bars, "Date Code Close", "{t:%F} 4 {c}"), bars.c)
    source = asks(text(bars, "", "{t:%F} 4 {c}"), "delimiter")
    check(source, (bars.c + 4000).round(2), delimiter="grouped")
    check(source, bars.c, delimiter="whitespace")


@pytest.mark.parametrize("bar", [" ", "|"])
@pytest.mark.parametrize("numbered", [True, False])
def test_statas_boxes(bar, numbered):
    lines = [
        ". list date open close",
        "",
        f"     +{'-' * 33}+",
        f"     |      date {bar}    open {bar}   close |",
    ]
    for i, (t, o, c) in enumerate(BARS[["o", "c"]].itertuples()):
        lines += [f"     |{'-' * 33}|"] * (i % 5 == 0)
        lines.append(f"{f'{i + 1}.' * numbered:>4} | {t:%d%b%Y} {bar} {o:7} {bar} {c:7} |".lower())
    assert list(check("\n".join([*lines, lines[2]]), C).table) == ["close"]


def test_statas_clean_list():
    check(text(BARS, "  date  spx", "{i}.  {t:%d%b%Y}  {c}"), C)


def wrapped(values, width, mark=" "):
    return "\n".join(mark.join(map(str, values[at : at + width])) for at in range(0, len(values), width))


@pytest.mark.parametrize("width", [3, 5, 8, 12, 260])
@pytest.mark.parametrize("mark", [" ", ","])
def test_prices_wrapped_several_to_a_line(width, mark):
    check(wrapped(list(C), width, mark), list(C))


def test_wrapping_that_the_values_cannot_prove():
    check(wrapped(list(RETURNS), 6), list(RETURNS))  # the last line is short
    source = asks(wrapped(list(RETURNS), 7), "wrapped")
    check(source, list(RETURNS), wrapped=True)
    check(source, list(RETURNS[::7]), 7, wrapped=False)
    check(asks(wrapped(list(C), 2), "wrapped"), list(C), wrapped=True)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{t:%F},{o},{c}"),
        ("", "{t:%F} {c} {o} {v}"),
        ("Siku,Mwanzo,Mwisho", "{t:%F},{o},{c}"),
        ("", "{o},{c}"),
    ],
)
def test_open_and_close_alone(header, row):
    check(text(BARS, header, row), C if "{t" in row else list(C), 2 if header else 1)


def test_a_ticker_called_vol():
    check(table(VOL=C), C)
    assert list(check(table(VOL=C, ABB=OTHER), C, 2).table) == ["VOL", "ABB"]
    assert check(
        text(BARS, "Index,VOL.Open,VOL.High,VOL.Low,VOL.Close,VOL.Volume", "{t:%F},{o},{h},{l},{c},{v}"), C
    ).ohlc
    check(
        text(BARS, "Price,Close,High,Low,Volume\nTicker,VOL,VOL,VOL,VOL\nDate,,,,", "{t:%F},{c},{h},{l},{v}"),
        C,
    )
    check(table(VOL=BARS.v / 1e6, ABB=C), C)
    asks(table(VOL=BARS.v), "value_column")


@pytest.mark.parametrize(
    ("lagged", "own"), [("lag1", "spx"), ("Close_lag", "Index"), ("L.close", "close"), ("Gestern", "Heute")]
)
@pytest.mark.parametrize("lag", [1, 2])
def test_a_lagged_column(lagged, own, lag):
    check(table(**{lagged: C.shift(lag), own: C}), C)
    check(pd.DataFrame({lagged: C.shift(lag), own: C})[5:].to_csv(), C[5:])


def test_lagged_returns_stay_as_regressors_and_a_lead_is_no_main_series():
    check(table(Lag2=RETURNS.shift(2), Lag1=RETURNS.shift(), Today=RETURNS), RETURNS, 3)
    check(table(Close=C, Tomorrow=C.shift(-1)), C)
    assert read(table(SPX=C, Tomorrow=C.shift(-1)).encode()).table.columns[0] == "SPX"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1255", "בנק לאומי;טבע|מדד תל אביב;דולר|אלביט מערכות;בזק|שער נעילה"),
        ("cp1256", "مصرف الراجحي;سابك|المؤشر العام;الذهب|بنك الكويت الوطني;زين|سعر الإغلاق"),
        ("cp874", "ธนาคารกรุงเทพ;ปูนซิเมนต์ไทย|ดัชนีตลาด;ทองคำ|การบินไทย;ท่าอากาศยาน|ราคาปิด"),
        (
            "cp1257",
            "Šiaulių bankas;Žemaitijos pienas|Rīgas kuģu būvētava;Latvijas Gāze|Uždarymo kaina|Slēgšanas cena",
        ),
        ("cp1251", "сбербанк;газпром|нефть;золото|индекс;доллар|ЛУКОЙЛ;Роснефть"),
        ("cp949", "코스피;코스닥|삼성전자;기아|한국전력;포스코"),
        ("gb18030", "上证指数;深证成指|招商银行;万科|黄金;原油"),
    ],
)
def test_names_in_other_code_pages(encoding, names):
    for own in (pair.split(";") for pair in names.split("|")):
        assert list(read(table(**dict(zip(own, [C, OTHER], strict=False))).encode(encoding)).table) == own


@pytest.mark.parametrize("form", ["%F", "%d.%m.%Y", "%Y%m%d"])
def test_transposed_tables(form):
    frame = pd.DataFrame({"Alfa": C, "Beta": OTHER}).rename(lambda t: f"{t:{form}}")
    assert list(check("Prices\n" + frame.T.to_csv(index_label="Name"), C, 2).table) == ["Alfa", "Beta"]


def test_a_transposed_sheet_of_bars():
    rows = [["Date", *BARS.index], ["High", *BARS.h], ["Low", *BARS.l], ["Close", *C]]
    assert check(xlsx({"S": rows}), C).ohlc


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Week,Close", "{t:%G-W%V},{c}"),
        ("", "{t:%GW%V},{c}"),
        ("Date,Close", "{t:%G-W%V-%u},{c}"),
        ("Woche;Kurs", "KW {t:%V/%G};{c}"),
        ("Year,Week,Index", "{t:%G,%V},{c}"),
        ("Week,Close", "{t:%G%V},{c}"),
    ],
)
def test_iso_weeks(header, row):
    bars = market(dates=pd.date_range("2019-06-03", periods=130, freq="W-FRI" if "%u" in row else "W-MON"))
    assert check(text(bars[::-1], header, row), bars.c).periods_per_year == 52


def odd_markets():
    rng, n = np.random.default_rng(0), len(C)
    noise = rng.normal(size=n)
    return {
        "thin": np.round(50 + np.cumsum(np.sign(noise) * (rng.random(n) < 0.05))),
        "pegged": np.round(7.8 + 0.0005 * noise, 4),
        "money market": np.round(100 + 0.01 * (C.index - C.index[0]).days.to_numpy(), 2),
        "crawling peg": np.round(21_000 + np.cumsum(rng.integers(1, 6, n))),
        "hyperinflation": np.round(500 * np.exp(np.cumsum(0.03 + 0.02 * np.abs(noise)))),
        "wild": np.round(1e7 * np.exp(np.cumsum(0.3 * noise))),
        "policy rate": np.repeat([0.25, 0.5, 1.0, 1.75, 2.5], n // 5),
    }


@pytest.mark.parametrize("name", odd_markets())
def test_odd_markets_are_not_second_guessed(name):
    values = pd.Series(odd_markets()[name], C.index)
    check(table(X=values), values)
    check(table(X=values, Y=OTHER), values, 2)
    check(values.to_csv(index=False, header=False), list(values))


def test_series_that_move_together_are_not_one():
    near = {
        name: (C + np.random.default_rng(i).normal(0, 8, len(C))).round(2) for i, name in enumerate("ABC")
    }
    check(pd.DataFrame(near).to_csv(index=False, header=False), list(near["A"]), 3)
    check(table(Spot=near["A"], Future=near["B"]), near["A"], 2)


def test_working_to_the_left_and_stray_dates_to_the_right():
    check(table(Sums=pd.Series([0, 0.5, -0.2, 3, 7.5], C.index[3:8]), Index=C), C)
    paid = pd.Series(["01/02/2023", "03/04/2023"] * 15, C.index[:30])
    check(table(Index=C, Paid=paid, Sum=OTHER[:30]), C)


def test_more_layouts_of_the_same_kinds():
    check(table(Price=C, ADJ_PE=OTHER, ADJ_EPS=OTHER / 3), C)
    check(pd.concat([C[:100], MONTHLY[:50], C[100:]]).to_csv(), C)
    check(C.to_csv() + MONTHLY.to_csv(header=False, date_format="%b-%Y"), C)
    check(MONTHLY.to_csv(header=False, sep=" ", date_format="%m.%Y"), MONTHLY)
    check("".join(f"{t:%b %y} {c}\n" for t, c in MONTHLY.items()), MONTHLY)
    check("".join(f"{t.year + t.day_of_year / 366:.4f} {c}\n" for t, c in C[::-1].items()), list(C))
    check(years_by_months(MONTHLY[-19:], "english").to_csv(index_label="Year"), MONTHLY[-19:])
    check(wrapped([f"{t:%F} {c}" for t, c in C.items()], 4), C)
    check(wrapped([round(c / 8) for c in C], 8), [round(c / 8) for c in C])
    check(asks("DAX prices\n" + wrapped(list(C), 7), "header_row"), list(C), header_row=0)
    check(text(BARS, "Date,Open,Value", "{t:%F},{o},{c}"), C, 2)
    check(table(Price=C.shift(), Level=C), C)
    check(pd.concat([C, MONTHLY[:7]]).to_csv(), C)
    check(asks("DAX\n" + wrapped(list(C), 7, ","), "header_row"), list(C), header_row=0)
    scores = pd.Series([-3.1, -2, -1.5, 0.2, 1.4, 2.2] * 8, C.index[1:49])
    assert check(table(R=(RETURNS / 100).round(5), Z=scores), (RETURNS / 100).round(5)).unit == "decimal"
    check(BARS.T.to_string(), C)


def test_undated_bars_under_unknown_names_that_run_backwards():
    source = BARS.assign(x=C.pct_change())[::-1].to_csv(index=False)
    assert check(asks(source, "newest_first"), list(C), newest_first=True).ohlc


@pytest.mark.parametrize("header", ["yearweek,level\n", "date,level\n", "period,level\n", ""])
def test_packed_iso_weeks_are_known_by_their_new_year(header):
    mondays = pd.date_range("2018-03-05", periods=200, freq="W-MON")
    levels = 4200 * np.exp(np.random.default_rng(5).normal(0, 0.02, 200).cumsum())
    rows = "".join(f"{day:%G%V},{level:.2f}\n" for day, level in zip(mondays, levels, strict=True))
    data = read((header + rows).encode())
    assert (list(data.table.index), data.periods_per_year) == (list(mondays), 52)

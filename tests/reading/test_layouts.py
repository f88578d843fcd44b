"""One simulated market, written in the manner of many vendors and languages, reads back the same."""

# ruff: noqa: E501 - a layout reads best on one line
import numpy as np
import pandas as pd
import pytest

from tests.reading.writers import market, ods, text, xls, xlsx
from volcore.reading import inspect, read

BARS = market()
MONTHS = {
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "it": "gen feb mar apr mag giu lug ago set ott nov dic",
    "de": "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "nl": "jan feb mrt apr mei jun jul aug sep okt nov dec",
    "tr": "Oca Şub Mar Nis May Haz Tem Ağu Eyl Eki Kas Ara",
    "ru": "янв. февр. мар. апр. мая июн. июл. авг. сент. окт. нояб. дек.",
    "cs": "ledna února března dubna května června července srpna září října listopadu prosince",
    "pl": "sty lut mar kwi maj cze lip sie wrz paź lis gru",
    "pt": "jan. fev. mar. abr. mai. jun. jul. ago. set. out. nov. dez.",
}
# fmt: off
# header, row, encoding, thousands and decimal marks. Every layout with an {h} must keep its highs and lows.
LAYOUTS = {
    "french": ("Date;Ouverture;+ haut;+ bas;Clôture;Volume", "{t:%d/%m/%Y};{o};{h};{l};{c};{v}", "cp1252", "\xa0,"),
    "fr": ("Date\tDernier\tOuv.\tPlus Haut\tPlus Bas", "{t.day} {M} {t.year}\t{c} €\t{o} €\t{h} €\t{l} €", "utf-8", "\u202f,"),
    "es": ("Fecha;Último;Apertura;Máximo;Mínimo", "{t.day} de {M} de {t.year};{c};{o};{h};{l}", "cp1252", ".,"),
    "it": ("Data;Apertura;Massimo;Minimo;Prezzo di chiusura", "{t:%d}-{M}-{t:%y};{o};{h};{l};{c}", "cp1252", ".,"),
    "pt": ("Data;Abrir;Fechamento*;Volume", "{t:%d} de {M} de {t.year};{o};{c};{v}", "cp1252", ".,"),
    "de": ("Datum;Erster;Hoch;Tief;Schlusskurs;Stücke", "{t:%d}. {M} {t:%y};{o};{h};{l};{c};{v}", "cp1252", ".,"),
    "nl": ("Datum;Opening;Hoogste;Laagste;Slotkoers", "{t.day} {M} {t.year};€ {o};€ {h};€ {l};€ {c}", "cp1252", ".,"),
    "tr": ("Tarih;Açılış;En Yüksek;En Düşük;Kapanış;Hacim", "{t:%d} {M} {t.year};{o};{h};{l};{c};{v}", "cp1254", ".,"),
    "ru": ("Дата;Откр.;Макс.;Мин.;Цена закрытия;Объём", "{t.day} {M} {t.year} г.;{o};{h};{l};{c};{v}", "cp1251", " ,"),
    "koi8": ("Дата;Открытие;Закрытие", "{t:%d.%m.%Y};{o};{c}", "koi8_r", ","),
    "cs": ("Datum;Otevření;Maximum;Minimum;Závěrečný kurz", "{t.day}. {M} {t.year};{o};{h};{l};{c} Kč", "cp1250", " ,"),
    "czech digits": ("Datum;Kurz;Změna", "{t.day}. {t.month}. {t.year};{c};0,5", "cp1250", " ,"),
    "pl": ("Data;Kurs otwarcia;Kurs maksymalny;Kurs minimalny;Kurs zamknięcia", "{t.day} {M} {t.year};{o};{h};{l};{c}", "cp1250", ","),
    "hungarian": ("Dátum;Nyitó ár;Záró ár", "{t:%Y. %m. %d.};{o};{c}", "cp1250", " ,"),
    "swedish": ("sep=;\nDatum;Högsta kurs;Lägsta kurs;Stängningskurs;Genomsnittspris;", "{t:%F};{h};{l};{c};{o};", "cp1252", " ,"),
    "danish": ("Dato;Åbning;Høj;Lav;Lukkekurs", "{t:%d-%m-%Y};{o};{h};{l};{c} kr.", "cp1252", ".,"),
    "finnish": ("Päivämäärä;Avaus;Ylin;Alin;Päätöskurssi", "{t.day}.{t.month}.{t.year};{o};{h};{l};{c}", "cp1252", ","),
    "swiss": ("SMI;;\nISIN;CH0009980894;\n\nDatum;Schluss;Volumen", "{t:%d.%m.%Y};CHF {c};{v}", "utf-8", "'."),
    "swiss curly": ("Date;Cours de clôture", "{t:%d.%m.%y};{c}", "cp1252", "’."),
    "japanese": ("日付,始値,高値,安値,終値,出来高", '{t.year}年{t.month}月{t.day}日,"{o}","{h}","{l}","{c}",{v}', "cp932", ",."),
    "nikkei": ("データ日付,終値,始値,高値,安値", '"{t:%Y/%m/%d}","{c}","{o}","{h}","{l}"', "euc_jp", "."),
    "japanese short": ("日付,基準価額(円),純資産総額", "{t:%y/%m/%d},{c},{v}", "cp932", "."),
    "taiwan": ("日期,開盤指數,最高指數,最低指數,收盤指數", '112/{t:%m/%d},"{o}","{h}","{l}","{c}"', "cp950", ",."),
    "korean": ("날짜\t종가\t시가\t고가\t저가", "{t:%Y}년 {t:%m}월 {t:%d}일\t{c}\t{o}\t{h}\t{l}", "utf-16", ",."),
    "greek": ("Ημερομηνία;Άνοιγμα;Κλείσιμο", "{t.day}/{t.month}/{t.year};{o};{c}", "cp1253", ","),
    "unknown language": ("Siku;Mwisho;Mwanzo;Juu;Chini", "{t:%F};{c};{o};{h};{l}", "utf-8", "."),
    "utf-16 unmarked": ("Date\tClose", "{t:%F}\t{c}", "utf-16-be", "."),
    "bhavcopy": ("Symbol,Series,Date,Prev Close,Open Price,High Price,Low Price,Last Price,Close Price,Average Price", "TCS,EQ,{t:%d-%b-%Y},{o},{o},{h},{l},{o},{c},{o}", "utf-8", "."),
    "yahoo page": ("Date\tOpen\tHigh\tLow\tClose Close price adjusted for splits.\tAdj Close Adjusted close price adjusted for splits and dividend and/or capital gain distributions.\tVolume", "{t:%b} {t.day}, {t.year}\t{o}\t{h}\t{l}\t{c}\t{c}\t{v}", "utf-8", ",."),
    "weekdays": ("Date,Close", '"{t:%A, %B %d, %Y}",{c}', "utf-8", "."),
    "alpha vantage": ("date,1. open,2. high,3. low,4. close,5. volume", "{t:%F},{o},{h},{l},{c},{v}", "utf-8", "."),
    "tiingo": ("date,close,high,low,adjClose,adjHigh,adjLow,divCash", "{t:%F}T00:00:00.000Z,{o},{h},{l},{c},{h},{l},0.0", "utf-8", "."),
    "coinmarketcap": ("timeOpen;timeClose;name;open;high;low;close;marketCap", '"{t:%F}T00:00:00.000Z";"{t:%F}T23:59:59.999Z";"2781";{o};{h};{l};{c};{v}', "utf-8", "."),
    "binance": ("", "{u}000,{o},{h},{l},{c},{v},{u}999,{v}", "utf-8", "."),
    "binance named": ("Open time,Open,High,Low,Close,Volume,Close time", "{u}000,{o},{h},{l},{c},{v},{u}999", "utf-8", "."),
    "tradingview": ("time,open,high,low,close,MA", "{u},{o},{h},{l},{c},{o}", "utf-8", "."),
    "metatrader": ("", "{t:%Y.%m.%d},00:00,{o},{h},{l},{c},{v}", "utf-8", "."),
    "abc bourse": ("", "FR0003500008;{t:%d/%m/%y};{o};{h};{l};{c};{v}", "utf-8", ","),
    "finam short": ("<TICKER>,<DATE>,<CLOSE>", "SBER,{t:%y%m%d},{c}", "utf-8", "."),
    "ddmmyyyy": ("Date,Close", "{t:%d%m%Y},{c}", "utf-8", "."),
    "stata": ("date,close", "{t:%d%b%Y},{c}", "utf-8", "."),
    "parts": ("Year,Month,Day,Index", "{t.year},{t.month},{t.day},{c}", "utf-8", "."),
    "parts unnamed": ("", "{t.year} {t.month} {t.day} {c}", "utf-8", "."),
    "parts with names": ("Tag;Monat;Jahr;DAX", "{t.day};{t:%b};{t.year};{c}", "utf-8", ","),
    "r table": ('"Open" "Close"', '"{t:%F}" {o} {c}', "utf-8", "."),
    "r numbered": ('"date" "DAX"', '"{i}" {t:%F} {c}', "utf-8", "."),
    "printed frame": ("            Open  Adj Close\nDate", "{t:%F}  {o}   {c}", "utf-8", "."),
    "spaced names": ("Date  Closing Price", "{t:%b} {t.day}, {t.year}   {c}", "utf-8", ",."),
    "markdown": ("| Date | Close |\n|---|---:|", "| {t:%F} | {c} |", "utf-8", "."),
    "bundesbank": (',BBK01.WU3141,FLAGS\n,"DAX, end of day",\nunit,Points,\nDecimals,2,\nlast update,2024-01-05 10:00:00,', "{t:%F},{c},", "utf-8", "."),
    "datastream": ("Start,01/01/2023\nFrequency,D\nName,S&P 500 COMPOSITE - PRICE INDEX\nCode,S&PCOMP(PI)\nCURRENCY,U$", "{t:%d/%m/%Y},{c}", "utf-8", "."),
    "sdmx": ("KEY,FREQ,TIME_PERIOD,OBS_VALUE,DECIMALS,UNIT_MULT", "EXR.D,D,{t:%F},{c},4,0", "utf-8", "."),
    "stamped title": ("2024-03-01 10:15,export\n\nDate,Close", "{t:%F},{c}", "utf-8", "."),
    "name with digits": ("Index\tDate\tLevel", "S&P 500\t{t:%F}\t{c}", "utf-8", "."),
    "download date": ("As of,Trade date,Close", "2024-05-01,{t:%F},{c}", "utf-8", "."),
    "whole lines quoted": ('"Date,Close"', '"{t:%F},{c}"', "utf-8", "."),
    "numbered ticker": ("Date,7203", "{t:%F},{c}", "utf-8", "."),
    "header with a break": ('"Date \n","Close \n"', '"{t:%d-%b-%Y}","{c}"', "utf-8", ",."),
    "crsp": ("PERMNO,date,SHRCD,BIDLO,ASKHI,PRC,VOL", "10107,{t:%Y%m%d},11,{l},{h},{c},{v}", "utf-8", "."),
    "polygon": ("v,vw,o,c,h,l,t,n", "{v},{o},{o},{c},{h},{l},{u}000,{v}", "utf-8", "."),
    "unknown volume": ("Siku,Kiasi,Bei", "{t:%F},{v},{c}", "utf-8", "."),
    "broken header": (",Price,Price,Adj\nDate,Open,Close,Close", "{t:%F},{o},{o},{c}", "utf-8", "."),
    "sas": ("Date,Close", "{t:%d%b%Y}:00:00:00,{c}p", "utf-8", "."),
    "javascript": ("Date,Close", "{t:%a %b %d %Y %T} GMT+0100 (CET),{c}", "utf-8", "."),
    "sterling": ("Date,Fund", '{t:%d/%m/%Y},"£{c}"', "cp1252", ",."),
}
# fmt: on


def same(series, expected):
    assert list(series.dropna().items()) == list(expected.items())


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    header, row, encoding, marks = LAYOUTS[name]
    bars = BARS[::-1] if len(name) % 2 and "{i}" not in row else BARS
    source = text(bars, header, row, marks, MONTHS.get(name, "")).encode(encoding)
    data = read(source)
    assert (data.kind, data.table.shape[1], data.periods_per_year) == ("prices", 1, 252)
    same(data.prices(), BARS.c)
    assert [list(found.high) for found in data.ohlc.values()] == [list(BARS.h)] * ("{h}" in row)
    assert " ".join(inspect(source).preview.iloc[0]) == " ".join(
        inspect(source, encoding=encoding).preview.iloc[0]
    )
    assert read(source, **data.guesses).digest == data.digest


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Сбербанк;Газпром", "cp1251"),
        ("삼성전자;현대차", "cp949"),
        ("贵州茅台;中国平安", "gbk"),
        ("トヨタ自動車;任天堂", "cp932"),
        ("Société Générale;L'Oréal", "cp1252"),
        ("Komerční banka;ČEZ", "cp1250"),
        ("Şişecam;Koç Holding", "cp1254"),
        ("Żywiec;Śnieżka", "cp1250"),
    ],
)
def test_code_page_is_told_from_two_names(names, encoding):
    assert list(read(text(BARS, f"Date;{names}", "{t:%F};{c};{o}").encode(encoding)).table) == names.split(
        ";"
    )


def test_lakh_grouping():
    lines = [f'{t:%d-%m-%Y},"₹ 1,23,{c % 1000:06.2f}"' for t, c in BARS.c.items()]
    assert np.allclose(read("\n".join(["Date,Close", *lines]).encode()).prices(), 123_000 + BARS.c % 1000)


@pytest.mark.parametrize("write", [lambda rows: xlsx({"Prices": rows}), ods, xls])
def test_workbooks(write):
    prices = market(level=120, digits=3).c  # 120.345 is a number here, not text in doubt
    data = read(
        write([["Kurse"], ["Datum", "Schluss"], *([t.to_pydatetime(), c] for t, c in prices.items())])
    )
    same(data.prices(), prices)
    assert (data.guesses["sheet"], data.guesses["header_row"]) == ("Prices", 2)


def test_sheet_with_the_data_is_found_and_another_can_be_chosen():
    rows = [[t, c, o] for t, c, o in BARS[["c", "o"]].itertuples()]
    book = xlsx({"About": [["Made in", 2024]], "A": [r[:2] for r in rows], "B": [r[::2] for r in rows]})
    same(read(book).prices(), BARS.c)
    same(read(book, sheet="B").prices(), BARS.o)
    assert inspect(book, sheet="C").sheets == ("About", "A", "B")


def test_a_table_away_from_the_corner_keeps_its_row_numbers():
    rows = [[], [], [None, None, "Date", "Close"], *([None, None, t, c] for t, c in BARS.c.items())]
    rows[9][3] = "#N/A"
    data = read(xlsx({"S": rows}))
    assert (list(data.dropped["row"]), data.guesses["header_row"]) == ([10], 3)


def test_tables_side_by_side_keep_their_own_dates():
    a, b = BARS.c, market(seed=1).c.iloc[5::1].drop(BARS.index[20])
    rows = [["SPX Index", None, None, "NKY Index"], ["Date", "PX_LAST", None, "Date", "PX_LAST"]]
    rows += [[*left, None, *right] for left, right in zip(a.items(), [*b.items(), *[()] * 6], strict=True)]
    data = read(xlsx({"S": rows}))
    same(data.table["SPX Index"], a)
    same(data.table["NKY Index"], b)


@pytest.mark.parametrize(
    "header", ["Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,", ",A,,B,\nDate,Open,Close,Open,Close"]
)
def test_tickers_above_fields(header):
    data = read(text(BARS, header, "{t:%F},{o},{c},{h},{l}").encode())
    same(data.table["A"], BARS.c)
    same(data.table["B"], BARS.l)


@pytest.mark.parametrize(
    "names",
    ["LOW,OPEN,AAPL,HD", "High Yield,Low Beta,Gold Price,Oil", "7203,6758,9984,8306", "NA,ON,DAY,MAX"],
)
def test_series_that_sound_like_fields(names):
    frame = pd.DataFrame({name: market(seed=i).c for i, name in enumerate(names.split(","))})
    assert list(read(frame.to_csv(index_label="Date").encode()).table) == names.split(",")


def test_long_table_with_bars():
    other = market(50, seed=1)[10:]
    source = text(BARS, "date,open,high,low,close,volume,Name", "{t:%F},{o},{h},{l},{c},{v},A")
    data = read((source + text(other, "", "{t:%F},{o},{h},{l},{c},{v},B")).encode())
    same(data.table["B"], other.c)
    same(data.ohlc["B"].low, other.l)


def test_notes_repeated_headers_and_footers():
    lines = text(BARS, "Date,Open,Close", "{t:%F},{o},{c}").splitlines()
    lines[100:100] = ["", "Page 2", lines[0]]
    lines[50:50] = [f"{BARS.index[48]:%F},0.52 Dividend", "Market closed, by order"]
    footer = [
        "Average,4000.1,4000.2",
        "",
        "Date,Dividend",
        "2023-03-01,0.5",
        "2023-06-01,0.6",
        "Source: somebody",
    ]
    data = read("\n".join(lines + footer).encode())
    same(data.prices(), BARS.c)
    assert {51, 52, len(lines) + 1} <= set(data.dropped["row"])


def test_a_stray_quote_swallows_nothing():
    same(read(text(BARS, '"Prices\nDate,Close', "{t:%F},{c}").encode()).prices(), BARS.c)


@pytest.mark.parametrize(
    ("header", "row", "marks"),
    [
        ("", "{c}", "."),
        ("Kurs", "{c}", ","),
        ("", "{c}", " ,"),
        ("", "{c}", ",."),
        (",0", "{i},{c}", "."),
        ("t DAX", "{i} {c}", "."),
    ],
)
def test_undated(header, row, marks):
    data = read(text(BARS, header, row, marks).encode())
    assert not data.dated
    assert data.table.to_numpy().tolist() == [[c] for c in BARS.c]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Datetime,Close", "{t:%F %T}-05:00,{c}"),
        ("Date,Time,Close", "{t:%m/%d/%Y},{t:%I:%M %p},{c}"),
        ("<DATE>;<TIME>;<CLOSE>", "{t:%Y%m%d};{t:%H%M%S};{c}"),
        ("Gmt time,Close", "{t:%d.%m.%Y %T}.000,{c}"),
        ("", "{t:%Y%m%d %H%M%S};{c}"),
        ("Date Time Close", "{t:%F %H:%M} {c}"),
        ("Datetime Close", "{t:%F %H:%M} {c}"),
        ("timestamp,close", "{u},{c}"),
    ],
)
def test_intraday(header, row):
    times = pd.date_range("2024-01-15", "2024-01-20", freq="30min")
    bars = market(dates=times[times.indexer_between_time("9:30", "15:30")])
    data = read(text(bars, header, row).encode())
    same(data.prices(), bars.c)
    assert (data.frequency, data.period, data.periods_per_year) == ("intraday", "bar", 13 * 252)


def test_the_hour_that_repeats_in_autumn():
    bars = market(dates=pd.date_range("2023-10-20", periods=400, freq="h", tz="Europe/Berlin"))
    data = read(text(bars, "time,close", "{t},{c}").encode())
    assert list(data.prices()) == list(bars.c)
    assert data.periods_per_year == 24 * 365


@pytest.mark.parametrize(
    ("step", "form", "frequency", "periods"),
    [
        ("D", "{t:%F}", "daily", 365),
        (pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"), "{t:%F}", "daily", 252),
        ("W-FRI", "{t:%d/%m/%Y}", "weekly", 52),
        ("MS", "{t:%d/%m/%Y}", "monthly", 12),
        ("MS", "{t:%m/%d/%y}", "monthly", 12),
        ("MS", "{t:%b-%y}", "monthly", 12),
        ("MS", "{t:%Y}M{t:%m}", "monthly", 12),
        ("MS", "{t:%Y.%m}", "monthly", 12),
        ("MS", "{t:%m.%Y}", "monthly", 12),
        ("QS", "{t.year}-Q{t.quarter}", "quarterly", 4),
        ("YS", "{t.year}", "yearly", 1),
    ],
)
def test_calendars(step, form, frequency, periods):
    bars = market(dates=pd.date_range("1960-01-01", periods=60, freq=step))
    data = read(text(bars, "Date,Close", form + ",{c}").encode())
    same(data.prices(), bars.c)
    assert (data.frequency, data.periods_per_year) == (frequency, periods)

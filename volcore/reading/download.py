"""Daily prices by ticker, from Yahoo Finance."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from volcore.errors import InputError
from volcore.home import NO_DOWNLOADS_VARIABLE
from volcore.inputs import listed, place
from volcore.reading import yahoo
from volcore.reading.assemble import joined
from volcore.reading.dataset import Dataset
from volcore.reading.frequency import infer

INDICES = {
    "^GSPC": "S&P 500",
    "^IXIC": "NASDAQ Composite",
    "^DJI": "Dow Jones Industrial Average",
    "^RUT": "Russell 2000",
    "^GSPTSE": "S&P/TSX Composite",
    "^BVSP": "Ibovespa",
    "^MXX": "IPC Mexico",
    "^STOXX50E": "Euro Stoxx 50",
    "^FTSE": "FTSE 100",
    "^GDAXI": "DAX",
    "^FCHI": "CAC 40",
    "^SSMI": "SMI",
    "^AEX": "AEX",
    "^IBEX": "IBEX 35",
    "FTSEMIB.MI": "FTSE MIB",
    "^N225": "Nikkei 225",
    "^HSI": "Hang Seng",
    "000001.SS": "Shanghai Composite",
    "^KS11": "KOSPI",
    "^TWII": "TAIEX",
    "^NSEI": "Nifty 50",
    "^BSESN": "Sensex",
    "^STI": "Straits Times",
    "^AXJO": "S&P/ASX 200",
}
TERMS = (
    "The data are Yahoo Finance's, for personal use only, under Yahoo's terms of service. "
    "Volcore is not affiliated with Yahoo."
)
MOST_TICKERS = 100
_TICKER = re.compile(r"\^?[A-Z0-9][A-Z0-9.=&_^-]{0,24}")
_DAY, _SECOND = pd.Timedelta(days=1), pd.Timedelta(seconds=1)
_SETTLING = pd.Timedelta(minutes=30)  # Quotes are delayed, and an auction may follow the bell.
_LONGEST_HOLIDAY = pd.Timedelta(days=14)
_MOST_YEARS = 99  # as `yfinance` asks for, when it is asked for everything


def download(ticker: str | Sequence[str], start: Any = None, end: Any = None) -> Dataset:
    """Daily prices from Yahoo Finance, adjusted for splits and dividends, with their highs and lows.

    The tickers and dates are sent to Yahoo, whose data are for personal use only. A day that is still trading
    is left out. Any failure, of any one ticker, raises an `InputError` that names the cause.

    Args:
        ticker: Yahoo's symbol, such as "^GSPC" or "7203.T"; or a list of them, for a panel.
        start, end: The first and last day, as a date or as text such as "2008" or "2008-09-15". By default,
            all that there is.

    Returns:
        A `Dataset` of prices, each series in its own currency and named by its ticker in capitals.

    Example:
        >>> import volcore as vc
        >>> returns = vc.download("^GSPC", start="2000").returns()  # doctest: +SKIP
        >>> vc.download("S&P 500")
        Traceback (most recent call last):
        volcore.errors.InputError: 'S&P 500' is not a ticker. ...
    """
    tickers, first, last = checked_tickers(ticker), _day(start, "start"), _day(end, "end")
    today = pd.Timestamp.now().normalize()
    earliest, latest = today - pd.DateOffset(years=_MOST_YEARS), today + 2 * _DAY  # in any time zone
    first, last = max(first or earliest, earliest), min(last or latest, latest)
    if first > last:
        raise InputError("The start must come before the end, and before today.", "start")
    if not allowed():
        raise InputError(f"Downloads are turned off here ({NO_DOWNLOADS_VARIABLE} is set). Use a file.")
    parts = [_one(each, first, last) for each in tickers]
    origin = f"Downloaded on {place(today)}, and adjusted for splits and dividends. {TERMS}"
    return replace(
        parts[0],
        table=joined({part.name: part.table[part.name] for part in parts}),
        name=listed(tickers, 3),
        ohlc={name: bars for part in parts for name, bars in part.ohlc.items()},
        notes=(origin, *(note for part in parts for note in part.notes)),
    )


def allowed() -> bool:
    return not os.environ.get(NO_DOWNLOADS_VARIABLE)


def checked_tickers(ticker: Any) -> list[str]:
    """In capitals, and each once. A ticker becomes part of an address, so nothing else may pass."""
    given = list(ticker) if pd.api.types.is_list_like(ticker) else [ticker]
    for each in given:
        if not isinstance(each, str) or not _TICKER.fullmatch(each.strip().upper()):
            raise InputError(f"{each!r:.60} is not a ticker. Give Yahoo's symbol, such as ^GSPC or 7203.T.")
    if not 0 < len(given) <= MOST_TICKERS:
        raise InputError(f"Give from 1 to {MOST_TICKERS} tickers, not {len(given):,}.")
    return list(dict.fromkeys(each.strip().upper() for each in given))


def _day(value: Any, option: str) -> pd.Timestamp | None:
    """As an end, "2008" is that year's last day."""
    if value is None:
        return None
    try:
        if isinstance(value, date):
            return pd.Timestamp(value.year, value.month, value.day)
        if not re.fullmatch(r"\d{4}(-\d\d?){0,2}", value):
            raise ValueError
        period = pd.Period(value)
        return (period.end_time if option == "end" else period.start_time).normalize()
    except (TypeError, ValueError) as error:
        raise InputError(f"{option} must be a date such as 2008-09-15, not {value!r:.60}.", option) from error


def _local_day(moment: pd.Timestamp) -> pd.Timestamp:
    return moment.tz_localize(None).normalize()


def _first_unfinished(facts: Mapping[str, Any], now: pd.Timestamp) -> pd.Timestamp:
    """Today at the exchange, unless its hours show that today is over, or that yesterday is not."""
    today, hours = _local_day(now), facts.get("currentTradingPeriod", {}).get("regular")
    if not hours:
        return today
    session = _local_day(hours["start"])
    return min(session, today) if now < hours["end"] + _SETTLING else max(session + _DAY, today)


def _one(ticker: str, first: pd.Timestamp, last: pd.Timestamp) -> Dataset:
    # `yfinance` takes a start of exactly zero, in 1970, for none.
    reply, facts = yahoo.history(ticker, first - _SECOND, last + _DAY)
    unfinished = _first_unfinished(facts, pd.Timestamp.now(reply.index.tz))
    days = pd.DatetimeIndex(reply.index.tz_localize(None).normalize(), freq=None, name="Date").as_unit("us")
    bars = reply.set_axis(days).rename(columns=str.lower).loc[first:last, ["open", "high", "low", "close"]]
    notes = [f"{ticker}: {place(day)} is unfinished, and was left out." for day in bars[unfinished:].index]
    bars = bars[bars.index < unfinished]
    bars = bars.where((bars > 0) & (bars < float("inf")))  # Early history has zeros for its opens.
    closes = bars["close"].dropna()
    _check_whole(ticker, closes, len(bars), min(last, _local_day(facts.get("regularMarketTime") or first)))
    if blank := len(bars) - len(closes):
        notes.append(f"{ticker}: days with no positive price were left out ({blank:,} of {len(bars):,}).")
    bars = bars.dropna(subset=["high", "low", "close"])
    frequency, periods = infer(closes.index)
    return Dataset(
        closes.to_frame(ticker),
        "prices",
        ticker,
        frequency=frequency,
        periods_per_year=periods,
        ohlc={ticker: bars} if (bars["high"] > bars["low"]).any() else {},
        notes=tuple(notes),
    )


def _check_whole(ticker: str, closes: pd.Series, days: int, traded_until: pd.Timestamp) -> None:
    if closes.empty:
        raise InputError(yahoo.NO_PRICES.format(ticker=ticker))
    if len(closes) < max(2, days / 2):
        raise InputError(
            f"Yahoo Finance sent too few prices for {ticker}: {len(closes):,} in {days:,} trading days. "
            "Try again later, or choose other dates."
        )
    if closes.index[-1] < traded_until - _LONGEST_HOLIDAY:
        raise InputError(
            f"Yahoo Finance's prices for {ticker} stop at {place(closes.index[-1])}, though it has traded "
            "since. Try again later, or give that day as the end."
        )

"""The one call to `yfinance`: bounded in time, and with each of its failures put into words."""

import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any

import pandas as pd

from volcore.errors import InputError

# Seconds. One ticker takes several requests, and `yfinance` goes on after some of them time out.
REQUEST_LIMIT, TICKER_LIMIT = 10.0, 15.0

_SLOW = "Yahoo Finance did not answer in time for {ticker}. Try again later."
_UNKNOWN = "Yahoo Finance does not know the ticker {ticker}. Look it up there: the DAX is ^GDAXI, say."
_UNREACHABLE = "Yahoo Finance cannot be reached. Check the network and any proxy, or use a file."
_BROKEN = "Yahoo Finance's reply for {ticker} was incomplete or unreadable. Try again later."
NO_PRICES = "Yahoo Finance sent no prices for {ticker} in those dates."
# By the name of an exception's class, since `yfinance` may use either curl_cffi or requests.
_FAILURES = {
    "YFRateLimitError": "Yahoo Finance is limiting requests from this address. Try again in a few minutes.",
    "YFTzMissingError": _UNKNOWN,
    "YFPricesMissingError": NO_PRICES,
    "YFDataException": "Yahoo Finance is out of service. Try again later.",
    "Timeout": _SLOW,
    "ConnectionError": _UNREACHABLE,
    "ProxyError": _UNREACHABLE,
}

_lock = threading.Lock()
_settings: list[bool] = []  # for each call under way, what the setting was before the first of them


@contextmanager
def _raising(debug: Any) -> Iterator[None]:
    """Left alone, `yfinance` hides a dead network, and calls the ticker delisted. The setting is global."""
    with _lock:
        _settings.append(_settings[0] if _settings else debug.hide_exceptions)
        debug.hide_exceptions = False
    try:
        yield
    finally:
        with _lock:
            before = _settings.pop()
            debug.hide_exceptions = False if _settings else before


def _explained(error: BaseException, ticker: str) -> InputError:
    kinds = [kind.__name__ for kind in type(error).__mro__]
    text = next((text for kind, text in _FAILURES.items() if kind in kinds), _BROKEN)
    # Only the second look for a ticker that was not found raises a plain HTTPError.
    refused = kinds[0] == "HTTPError" and 400 <= getattr(error, "response").status_code < 500  # noqa: B009
    return InputError((_UNKNOWN if refused else text).format(ticker=ticker))


def history(ticker: str, start: pd.Timestamp, end: pd.Timestamp) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    """Adjusted daily bars between two local times, blank days included, and Yahoo's facts on the ticker."""
    import yfinance  # It is slow to import, and most runs never need it.

    reply: Future[tuple[pd.DataFrame, Mapping[str, Any]]] = Future()

    def ask() -> None:
        try:
            # It remembers replies, failed ones too, so that trying again would change nothing.
            yfinance.data.YfData.cache_get.cache_clear()
            with _raising(yfinance.config.debug):
                found = yfinance.Ticker(ticker)
                bars = found.history(
                    start=start, end=end, auto_adjust=True, actions=False, keepna=True, timeout=REQUEST_LIMIT
                )
            reply.set_result((bars, found.history_metadata))
        except Exception as error:
            reply.set_exception(error)

    threading.Thread(target=ask, name="download", daemon=True).start()
    if not wait([reply], TICKER_LIMIT).done:
        raise InputError(_SLOW.format(ticker=ticker))
    if error := reply.exception():
        raise _explained(error, ticker) from error
    return reply.result()

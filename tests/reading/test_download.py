import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.yahoo import bars
from volcore.home import HOME, NO_DOWNLOADS_VARIABLE
from volcore.reading import yahoo as client

PARTS = ["open", "high", "low", "close"]


def test_prices_highs_and_lows_are_adjusted(yahoo):
    sent = yahoo.prices["^GSPC"]
    factor = np.where(np.arange(300) < 100, 0.98, 1)  # a dividend of 2%
    sent["adjclose"] *= factor
    data = vc.download(" ^gspc")
    assert (data.name, data.kind, data.frequency, data.periods_per_year) == ("^GSPC", "prices", "daily", 252)
    assert data.table.index.equals(sent.index)
    np.testing.assert_allclose(data.prices(), sent["adjclose"], rtol=1e-14)
    np.testing.assert_allclose(data.ohlc["^GSPC"], sent[PARTS].mul(factor, axis=0), rtol=1e-14)
    assert "Yahoo Finance's, for personal use" in data.notes[0]
    assert vc.Dataset.from_dict(data.to_dict()).digest == data.digest


@pytest.mark.parametrize("zone", ["America/New_York", "Pacific/Auckland"])
@pytest.mark.parametrize("ends", [("2018-03", "2018-05"), (date(2018, 3, 1), pd.Timestamp("2018-05-31"))])
def test_both_ends_are_included_in_the_exchanges_own_days(yahoo, zone, ends):
    ticker = zone[:3].upper()
    yahoo.zone, yahoo.prices[ticker] = zone, bars()
    assert vc.download(ticker, *ends).table.index.equals(bars().loc["2018-03-01":"2018-05-31"].index)


def test_a_start_at_time_zero_is_a_start(yahoo):
    yahoo.zone, yahoo.prices["UTC"] = "UTC", bars()
    assert len(vc.download("UTC", "1970").table) == 300


def test_a_list_gives_a_panel_in_which_each_keeps_its_calendar(yahoo):
    yahoo.prices["^IXIC"] = bars("nasdaq").drop(pd.Timestamp("2018-06-01"))
    data = vc.download(["^IXIC", "^GSPC", "^ixic"])
    assert data.table.count().to_dict() == {"^IXIC": 299, "^GSPC": 300}
    assert list(data.table) == list(data.ohlc) == ["^IXIC", "^GSPC"]


@pytest.mark.parametrize(("closes_in", "kept"), [(60, False), (-10, False), (-60, True), (None, False)])
def test_today_is_kept_only_once_it_is_over(yahoo, closes_in, kept):
    yahoo.zone = f"Etc/GMT{pd.Timestamp.now('UTC').hour - 12:+d}"  # where it is just after noon
    now = pd.Timestamp.now(yahoo.zone)
    yahoo.prices["NOW"] = bars().set_axis(pd.date_range(end=now.date(), periods=300))
    if closes_in:
        second = int(now.timestamp())
        hours = {"start": second - 7200, "end": second + 60 * closes_in, "gmtoffset": 0, "timezone": ""}
        yahoo.facts = {"currentTradingPeriod": {"regular": hours}}
    data = vc.download("NOW")
    assert (len(data.table), "unfinished" in data.notes[-1]) == (299 + kept, not kept)


def test_blank_days_and_zeros_are_left_out_and_counted(yahoo):
    sent = yahoo.prices["^GSPC"]
    sent.loc[sent.index[10], [*PARTS, "adjclose"]] = np.nan
    sent.loc[sent.index[20], "adjclose"] = -37
    sent.loc[sent.index[:5], "open"] = 0
    data = vc.download("^GSPC")
    assert data.table.index.equals(sent.index.delete([10, 20]))
    assert "2 of 300" in data.notes[-1]
    assert vc.Dataset.from_dict(data.to_dict()).digest == data.digest
    assert data.ohlc["^GSPC"].count().to_dict() == {"open": 293, "high": 298, "low": 298, "close": 298}


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((429, "Too Many Requests"), "limiting requests"),
        ((200, ""), "incomplete or unreadable"),
        ((200, '{"chart": {"result": [{"me'), "incomplete or unreadable"),
        ((200, '{"chart": ', 500), "incomplete or unreadable"),
        ((200, '{"chart": {"result": [], "error": null}}'), "incomplete or unreadable"),
        ((503, "<html>Busy</html>"), "incomplete or unreadable"),
    ],
)
@pytest.mark.parametrize("seen_before", [False, True])
def test_a_bad_reply_is_named_and_not_remembered(yahoo, reply, words, seen_before):
    ticker = f"T{abs(hash((reply, seen_before)))}"  # `yfinance` first asks for a new ticker's time zone.
    yahoo.prices[ticker] = bars()
    if seen_before:
        vc.download(ticker, end="2018")
    yahoo.fault = lambda handler: handler.reply(*reply)
    with pytest.raises(vc.InputError, match=f"{words}|sent no prices" if "[]" in reply[1] else words):
        vc.download(ticker, end="2018")
    yahoo.fault = None
    assert len(vc.download(ticker, end="2018").table) == 300


def test_an_unknown_ticker_is_named_even_in_a_list(yahoo):
    for _ in range(3):  # `yfinance` takes a second look only twice.
        with pytest.raises(vc.InputError, match="does not know the ticker NOPE"):
            vc.download(["^GSPC", "nope"])


def test_empty_and_partial_histories_are_refused(yahoo):
    with pytest.raises(vc.InputError, match="no prices for"):
        vc.download("^GSPC", "2001", "2002")
    yahoo.facts = {"regularMarketTime": int(pd.Timestamp("2019-06-03").timestamp())}
    with pytest.raises(vc.InputError, match="stop at 2018-12-31"):
        vc.download("^GSPC")
    assert len(vc.download("^GSPC", end="2018-12-31").table) == 300
    yahoo.prices["^GSPC"].iloc[50:-50, :5] = np.nan
    with pytest.raises(vc.InputError, match="100 in 300"):
        vc.download("^GSPC", end="2018")


def test_no_network_is_not_taken_for_an_unknown_ticker(yahoo):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yahoo.port = deaf.getsockname()[1]
        with pytest.raises(vc.InputError, match="cannot be reached"):
            vc.download("NEW")


@pytest.mark.parametrize("limit", ["REQUEST_LIMIT", "TICKER_LIMIT"])
def test_a_hang_is_given_up(yahoo, monkeypatch, limit):
    monkeypatch.setattr(client, limit, 0.2)
    yahoo.fault = lambda handler: yahoo.released.wait(60)
    with pytest.raises(vc.InputError, match="did not answer in time"):
        vc.download("^GSPC")


def test_downloads_at_once_do_not_mix_and_leave_yfinance_as_it_was(yahoo):
    import yfinance

    tickers = ["^GSPC", "^IXIC"] * 2
    with ThreadPoolExecutor(4) as pool:
        for ticker, data in zip(tickers, pool.map(vc.download, tickers), strict=True):
            assert data.prices().tolist() == yahoo.prices[ticker]["close"].tolist()
    assert yfinance.config.debug.hide_exceptions is True


@pytest.mark.parametrize(
    "arguments",
    [("",), ([],), (7203,), ("A/B",), ("..",), ("A B",), ("A", "soon"), ("A", 2008), ("A", "2009", "2008")],
)
def test_bad_arguments_send_nothing(yahoo, arguments):
    with pytest.raises(vc.InputError, match=r"ticker|start"):
        vc.download(*arguments)
    assert yahoo.asked == []


def test_a_host_can_turn_it_off(yahoo, monkeypatch):
    monkeypatch.setenv(NO_DOWNLOADS_VARIABLE, "1")
    with pytest.raises(vc.InputError, match="turned off"):
        vc.download("^GSPC")
    assert yahoo.asked == []


def test_yfinance_is_not_loaded_until_it_is_needed():
    code = "import sys, volcore, pages.data; volcore.download; sys.exit('yfinance' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=HOME).returncode == 0

"""A stand-in for Yahoo Finance on 127.0.0.1, to which every request of the real `yfinance` is sent."""

import json
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import pandas as pd

import volcore as vc

NOT_FOUND = {"chart": {"result": None, "error": {"code": "Not Found", "description": "No data found"}}}


def bars(example="sp500", days=300):
    """The end of a real series, with an adjusted close that is the close."""
    (frame,) = vc.example(example).ohlc.values()
    return frame.iloc[-days:].assign(adjclose=frame["close"], volume=1000)


class Yahoo(ThreadingHTTPServer):
    def reset(self):
        self.port, self.asked, self.released = self.server_port, [], threading.Event()
        self.prices = {"^GSPC": bars(), "^IXIC": bars("nasdaq")}
        self.zone, self.facts = "America/New_York", {}
        self.fault = None  # called with the handler, in place of any reply

    def chart(self, ticker, query):
        frame = self.prices[ticker]
        opening = (frame.index + pd.Timedelta("9h30min")).tz_localize(self.zone)
        frame = frame.set_axis(opening.as_unit("s").astype("int64"))
        facts = {"currency": "USD", "instrumentType": "INDEX", "exchangeTimezoneName": self.zone}
        facts |= {"regularMarketTime": int(frame.index[-1]), "validRanges": ["1d", "max"]} | self.facts
        if "period1" in query:
            frame = frame.loc[int(query["period1"][0]) : int(query["period2"][0])]
        quote = frame.astype(object).where(frame.notna(), None).to_dict("list")
        indicators = {"adjclose": [{"adjclose": quote.pop("adjclose")}], "quote": [quote]}
        result = {"timestamp": frame.index.tolist(), "indicators": indicators}
        result = result if len(frame) else {"indicators": {"quote": [{}]}}
        return {"chart": {"result": [{"meta": facts} | result], "error": None}}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        ticker = unquote(address.path.partition("/v8/finance/chart/")[2])
        self.server.asked.append(unquote(address.path))
        if self.server.fault:
            self.server.fault(self)
        elif ticker in self.server.prices:
            self.reply(200, json.dumps(self.server.chart(ticker, parse_qs(address.query))))
        elif ticker:
            self.reply(404, json.dumps(NOT_FOUND))
        elif address.path.endswith("getcrumb"):
            self.reply(200, "crumb")
        else:
            self.reply(401 if "/v7/" in address.path else 404, "{}")

    do_POST = do_GET

    def reply(self, status, text, missing=0):
        self.send_response(status)
        self.send_header("Content-Length", str(len(text) + missing))
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *arguments):
        pass


@cache
def serve(cache_folder):
    """The redirection is never undone, since a download that was given up on may still make requests."""
    import yfinance
    from yfinance._http import requests

    server = Yahoo(("127.0.0.1", 0), Handler)
    server.reset()
    threading.Thread(target=server.serve_forever, daemon=True).start()
    send = requests.Session.request

    def redirected(session, method, url, **options):
        session.trust_env = False
        options |= {"allow_redirects": False, "proxies": {"http": ""}}
        return send(session, method, f"http://127.0.0.1:{server.port}/{url.partition('://')[2]}", **options)

    requests.Session.request = redirected
    yfinance.set_tz_cache_location(str(cache_folder))
    return server

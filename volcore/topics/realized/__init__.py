"""Volatility as measured, not modelled: by day from intraday prices, or by period; and forecasts of it."""

from collections.abc import Iterator

from volcore.analysis import Analysis, Results, Setting
from volcore.topics.common.blocks import Sections
from volcore.topics.realized import har, intraday, periods
from volcore.topics.realized.har import HAR_FORM, HAR_HORIZON
from volcore.topics.realized.periods import HORIZON, PERIOD

__all__ = ["HAR_FORM", "HAR_HORIZON", "HORIZON", "PERIOD", "SEEN", "har", "intraday", "periods"]

KEYS = ("realized.",)
SEEN = Setting("realized.seen", default=False)  # so that exports have what the page showed


def sections(results: Results) -> Sections:
    if intraday.applies(results.selection):
        yield "Intraday measures", intraday.report(results)
    yield from periods.sections(results)
    if har.applies(results.selection):
        yield "HAR forecast", har.report(results)


def script(analysis: Analysis) -> Iterator[str]:
    yield "import pandas as pd"
    if intraday.applies(analysis.selection):
        yield from intraday.script(analysis)
    yield from periods.script(analysis)
    if har.applies(analysis.selection):
        yield from har.script(analysis)

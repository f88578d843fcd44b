"""Data that came by ticker: choosing it, and bringing it up to date."""

from collections.abc import Sequence

import volcore as vc
from volcore.analysis.selection import Download, Selection, Source
from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.reading.download import INDICES

_MOST_LOST = 0.01  # the share of its days that a series may lose, as when Yahoo removes a holiday's row


def downloaded(tickers: Sequence[str], start: str | None = None, end: str | None = None) -> Selection:
    """An index goes by its name."""
    data = vc.download(tickers, start, end)
    request = Download(tuple(data.table), start, data.table.index[-1].date().isoformat())
    titles = {ticker: INDICES[ticker] for ticker in data.table if ticker in INDICES}
    # DAX is an index's name, and also the ticker of a fund.
    titles = {ticker: title for ticker, title in titles.items() if title not in data.table}
    return Selection(Source(data, download=request), titles=titles)


def brought_up_to_date(chosen: Selection) -> tuple[Selection, list[Caution]]:
    """The same choices on today's data, and a warning for each that is lost.

    The whole history is fetched again, since each dividend changes every adjusted price before it.
    """
    if (request := chosen.source.download) is None:
        raise InputError("These data did not come by ticker, so they cannot be brought up to date.")
    source = downloaded(request.tickers, request.start).source
    for ticker in chosen.source.data.table.columns.intersection(source.data.table.columns):
        old, new = (each.data.table[ticker].dropna().index for each in (chosen.source, source))
        lost = old.difference(new)
        if new[-1] < old[-1] or len(lost) > _MOST_LOST * len(old):
            raise InputError(
                f"Yahoo Finance's reply for {ticker} lacks {len(lost):,} of the days that you have. "
                "Try again later."
            )
    return chosen.carried_to(source)

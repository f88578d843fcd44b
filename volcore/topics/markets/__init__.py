"""Several markets together: an overview, correlations, spillovers and a portfolio's risk."""

from collections.abc import Iterator

from volcore.analysis import Analysis, Results, Setting
from volcore.topics.common.blocks import Blocks, Sections
from volcore.topics.common.text import Heading
from volcore.topics.markets import correlations, overview, risk, spillovers
from volcore.topics.markets.correlations import DAY, HEDGE, HELD, HORIZON, PAIRS
from volcore.topics.markets.panel import ASYMMETRIC, DIST, NAMES, WEEKLY, Panel, obtain
from volcore.topics.markets.risk import HOLDOUT, LEVEL, REFIT, TESTED, WEIGHT
from volcore.topics.markets.spillovers import LAGS, SPILLED, STEPS, WINDOW

# A topic's settings stand at its top level.
__all__ = ["ASYMMETRIC", "DAY", "DIST", "HEDGE", "HELD", "HOLDOUT", "HORIZON", "LAGS", "LEVEL", "NAMES"]
__all__ += ["PAIRS", "REFIT", "SPILLED", "STEPS", "TESTED", "WEEKLY", "WEIGHT", "WINDOW"]

KEYS = ("markets.",)
EXAMPLE = Setting("markets.example", "Put this example in the report", False)
SEEN = Setting("markets.seen", default=False)  # so that exports have what the page showed


def _exported(analysis: Analysis) -> Panel | None:
    """A report on one series has the example only if the user asked for it."""
    panel = Panel(analysis)
    return panel if panel.own or analysis.setting(EXAMPLE) else None


def _overview(results: Results, panel: Panel) -> Blocks:
    found = obtain(results, panel, overview.work(panel))
    yield from (overview.finding(panel, found), panel.warnings(found.warnings))
    yield from (overview.table(panel, found), overview.chart(panel, found))


def _correlations(results: Results, panel: Panel) -> Blocks:
    found = obtain(results, panel, panel.dcc())
    yield from (correlations.finding(found), correlations.about(panel, found), panel.warnings(found.warnings))
    yield correlations.paths(panel, found)
    for view in (correlations.day_map, correlations.extremes, correlations.hedge, correlations.forecasts):
        yield from view(panel, found)
    yield from correlations.estimates(found)


def _spillovers(results: Results, panel: Panel) -> Blocks:
    found, note, warnings = spillovers.compute(results, panel)
    yield from (spillovers.finding(panel, found), note, warnings, spillovers.table(found))
    yield from spillovers.rolling(results, panel, found)


def _risk(results: Results, panel: Panel) -> Blocks:
    found = obtain(results, panel, risk.work(panel))
    yield from (risk.finding(panel, found), risk.warnings(panel, found), *risk.contributions(panel, found))
    if results.analysis.setting(TESTED):
        yield Heading("Backtest")
        yield from risk.backtest(panel, found, obtain(results, panel, risk.backtest_work(panel, found)))


def sections(results: Results) -> Sections:
    if panel := _exported(results.analysis):
        yield "Markets", _overview(results, panel)
        yield "Markets: correlations", _correlations(results, panel)
        yield "Markets: spillovers", _spillovers(results, panel)
        yield "Markets: portfolio risk", _risk(results, panel)


def script(analysis: Analysis) -> Iterator[str]:
    if panel := _exported(analysis):
        source = "data" if panel.own else f"vc.example({panel.selection.source.example!r})"
        weekly = '.select(frequency="weekly")' * panel.weekly
        yield from ("from dataclasses import replace", "import numpy as np")
        yield f"markets, names = {source}, {panel.names!r}"
        if panel.renamed:
            yield f"titled = markets.table.rename(columns={panel.renamed!r})"
            yield "markets = replace(markets, table=titled, ohlc={})"
        yield from (f"whole = markets{weekly}", "together = replace(whole, table=whole.table[names])")
        for part in (overview, correlations, spillovers, risk):
            yield from part.script(panel)

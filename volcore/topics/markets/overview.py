"""A row a market: the morning's screen."""

from functools import partial

import pandas as pd

from volcore.analysis import Units
from volcore.charts.markets import lines_chart
from volcore.studies.markets.margins import margin_spec
from volcore.studies.markets.overview import LEVEL, Overview, overview
from volcore.topics.common import code
from volcore.topics.common.blocks import Chart
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding
from volcore.topics.markets.panel import Panel, Work

FEWEST_DRAWN, MOST_DRAWN = 24, 366
MOST_LINES = 8


def _spans(units: Units) -> tuple[int, int]:
    """The periods of a recent change, and of a month."""
    week = 5 if "Next month" not in units.milestones and units.per_year > 200 else 1
    return units.milestones.get("Next week", week), units.milestones.get("Next month", 21)


def work(panel: Panel) -> Work:
    series = {name: panel.titled.returns(name) for name in panel.names}
    spec = margin_spec(panel.analysis.model)
    compute = partial(overview, series, spec, *_spans(panel.selection.units))
    return Work("overview", (panel.key, spec), compute, sum(map(len, series.values())) / 1e5)


def _roots(panel: Panel) -> dict[str, float]:
    """What annualises each market, on its own calendar."""
    return {name: panel.titled.periods_of(name) ** 0.5 for name in panel.names}


def _annual(panel: Panel, found: Overview) -> pd.DataFrame:
    table, columns = found.table.copy(), ["now", "change", "forecast"]
    table[columns] = table[columns].mul(pd.Series(_roots(panel))[table.index], axis=0)
    return table


def finding(panel: Panel, found: Overview) -> Finding:
    table = _annual(panel, found).drop(found.behind)
    wildest, ranks = table["now"].idxmax(), table["percentile"].dropna()
    text = "Of those up to date, " * bool(found.behind)
    text += f"{wildest} is the most volatile now, at {table['now'].max():.1f}% a year."
    if len(ranks) > 1:
        who = "It also" if ranks.idxmax() == wildest else ranks.idxmax()
        above = f"above {int(ranks.max())}% of its {panel.selection.units.period}s"
        text += f" {who} stands highest in its own history, {above}."
    return Finding(text)


def table(panel: Panel, found: Overview) -> Table:
    units = panel.selection.units
    recent, month = _spans(units)
    ahead = "month" if "Next month" in units.milestones else units.span(month)
    headings = {"now": "Volatility now", "change": f"Change in {units.span(recent)}"}
    headings |= {"percentile": "Percentile", "forecast": f"Next {ahead}", "var": "1% VaR"}
    headings |= {"return": "Last return", "last": "As of" if panel.selection.data.dated else "As of row"}
    styles = dict(zip(headings.values(), [".1f", "+.1f", ".0f", ".1f", ".2f", "+.2f", ""], strict=True))
    note = (
        f"Under {panel.analysis.model}, each market on its own calendar. Volatilities are in % a year, "
        "and the percentile places the latest in that market's history. The last return (%) is not yet in "
        f"that {units.period}'s volatility, but is in the forecast and in {units.next}'s VaR (%)."
    )
    return Table(
        "Markets now", headed(_annual(panel, found), "Market", headings), styles, note, sortable=True
    )


def recent(panel: Panel, found: Overview) -> tuple[str, dict[str, pd.Series]]:
    """How far back a small chart goes, and each market's volatility since, in percent a year."""
    units, roots = panel.selection.units, _roots(panel)
    periods = min(max(round(units.per_year), FEWEST_DRAWN), MOST_DRAWN)
    return units.span(periods), {
        name: x.iloc[-periods:] * roots[name] for name, x in found.volatility.items()
    }


def chart(panel: Panel, found: Overview) -> Chart:
    """Of the most volatile markets, if there are many."""
    roots, shown = _roots(panel), _annual(panel, found)["now"].nlargest(MOST_LINES)
    lines = {name: x * roots[name] for name, x in found.volatility.items() if name in shown}
    return Chart("markets' volatility", lines_chart(lines, "Volatility (% a year)", 300))


def script(panel: Panel) -> list[str]:
    recent, month = _spans(panel.selection.units)
    lines = [
        f"market = vc.fit(markets.returns(name), {code.spec(panel.analysis.model_choices)})",
        "if market.status == 'failed':",
        "    raise vc.InputError(market.warnings[0])",
        f"sigma, ahead = market.volatility * markets.periods_of(name) ** 0.5, market.forecast({month})",
        f"print('Now', sigma.iloc[-1], 'Change', sigma.iloc[-1] - sigma.iloc[{-1 - recent}])",
        "print('Percentile', 100 * (sigma < sigma.iloc[-1]).mean())",
        "print('Forecast', ((ahead.volatility**2).mean() * markets.periods_of(name)) ** 0.5)",
        f"print('VaR', ahead.risk({LEVEL}, 1)['var'])",
    ]
    return [
        "for name in names:",
        *code.indented('with section(f"Markets now: {name}"):', *code.indented(*lines)),
    ]

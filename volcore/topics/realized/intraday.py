"""Each day's volatility from its own bars, the signature plot, and the pattern through the day."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from volcore.analysis import Analysis, Measure, Results, Selection
from volcore.analysis.measure import bars_of
from volcore.charts.drawing import BLUE, ORANGE
from volcore.charts.history import overlay_chart
from volcore.charts.intraday import pattern_chart, signature_chart
from volcore.inputs import place
from volcore.reading.frequency import days_a_year
from volcore.studies.measures import IntradayPrices
from volcore.topics.common import code
from volcore.topics.common.blocks import Block, Blocks, Chart, Columns
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding, Heading, sentences
from volcore.wording import count

TITLE = "Volatility (% a year)"
MOST_SLOTS = 50  # in the pattern through the day
PART_DAY = 0.9  # of the usual number of returns
MOST_UNCHANGED, FEWEST_FOR_JUMPS = 0.1, 12  # a share of returns, and returns a day
_HEADINGS = {"variance": "Realised variance", "bipower": "Bipower variation", "jump": "Jumps"}
_HEADINGS |= {"up": "From rises", "down": "From falls", "overnight": "Overnight", "returns": "Returns"}


def applies(chosen: Selection) -> bool:
    return chosen.source.data.frequency == "intraday"


def minutes(chosen: Selection) -> float:
    """The models' measure holds the interval, so that there is only one."""
    return (chosen.measure or Measure()).minutes


def sampled_every(chosen: Selection, interval: float) -> Selection:
    return replace(chosen, measure=replace(chosen.measure or Measure("realized"), minutes=interval))


def _prices(results: Results) -> IntradayPrices:
    chosen = results.selection
    return results.remember("intraday prices", lambda: IntradayPrices.of(bars_of(chosen.finest, chosen.name)))


def measures(results: Results) -> pd.DataFrame:
    return results.remember("measures", lambda: _prices(results).checked_measures(minutes(results.selection)))


def last_day(results: Results) -> pd.Timestamp:
    return _prices(results).sessions.dates[-1]


def interval_used(results: Results) -> float:
    return max(minutes(results.selection), _prices(results).bar_minutes)


def intervals(results: Results) -> dict[float, str]:
    offered = {*_prices(results).intervals(), interval_used(results)}
    return {each: f"{each:.3g} min" if each >= 1 else f"{60 * each:.3g} s" for each in sorted(offered)}


def _annual(variance: Any, table: pd.DataFrame) -> Any:
    return (days_a_year(pd.DatetimeIndex(table.index)) * variance) ** 0.5


def _finished(table: pd.DataFrame) -> pd.DataFrame:
    """Up to the last whole day, since an unfinished one would pass for calm."""
    return table.loc[: table.index[table["returns"] >= PART_DAY * table["returns"].median()][-1]]


def finding(results: Results) -> Finding:
    table = measures(results)
    whole = _finished(table)["variance"]
    return Finding(
        f"Realised volatility was {_annual(whole.iloc[-1], table):.1f}% a year on {place(whole.index[-1])}, "
        f"against {_annual(table['variance'].mean(), table):.1f}% over {count(len(table), 'day')}."
    )


def _shares(table: pd.DataFrame, unchanged: float) -> str:
    if not (total := table["variance"].mean()):
        return ""
    share = table.mean() / total
    if unchanged > MOST_UNCHANGED:
        jumps = f"{unchanged:.0%} of the returns are zero, which makes ordinary moves look like jumps."
    elif table["returns"].median() < FEWEST_FOR_JUMPS:
        jumps = "A day has too few returns to tell jumps from ordinary moves."
    else:
        jumps = f"Jumps make {max(1 - share['bipower'], 0):.0%}."
    night = f"The overnight move, which is left out, would add {share['overnight']:.0%}."
    falls = f"Falls make {share['down']:.0%} of the variance from open to close."
    return sentences(falls, jumps, night if share["overnight"] > 0 else "")


def view(results: Results) -> Blocks:
    table, prices, interval = measures(results), _prices(results), interval_used(results)
    volatility = _annual(_finished(table), table)
    lines = {"Realised": volatility["variance"], "Without jumps (bipower)": volatility["bipower"]}
    colours = dict(zip(lines, (BLUE, ORANGE), strict=True))
    yield Chart(
        "daily realised volatility", overlay_chart(lines, colours, TITLE, None, 280, highlighted="Realised")
    )
    yield sentences(
        f"From {interval:.3g}-minute returns.",
        _shares(table, results.remember("unchanged", lambda: prices.unchanged(interval))),
        prices.sessions.note,
        "The first return after a night or a weekend counts as overnight."
        * (results.selection.prices is None),
    )

    signature = _annual(results.remember("signature", prices.signature), table)
    day_length = interval * table["returns"].median()
    slot = next((each for each in (5, 15, 30) if day_length / each <= MOST_SLOTS), 60)
    pattern = results.remember("pattern", lambda: prices.pattern(slot))
    left: list[Block] = [
        Heading("Signature plot"),
        Chart("signature plot", signature_chart(signature, interval, TITLE)),
        "Choose the shortest interval at which the line is level. A slope on the left is the market's noise.",
    ]
    right: list[Block] = [
        Heading("Through the day"),
        Chart("pattern through the day", pattern_chart(pattern)),
        "The overnight move is left out. A move over a lunch break falls in the first bar after it.",
    ]
    yield Columns([left, right] if len(signature) > 1 else [right], gap="medium")
    frame = headed(table, "Date", _HEADINGS).iloc[::-1]
    yield Table("Daily measures (%²)", frame, sortable=True, height=250, printed=False)


def report(results: Results) -> Blocks:
    yield finding(results)
    yield from view(results)


def finest_code(chosen: Selection) -> str:
    return "data" if chosen.finest is chosen.data else "finest"


def _bars_code(chosen: Selection) -> str:
    data, name = finest_code(chosen), chosen.name
    if chosen.prices is None:
        return f"np.exp({data}.returns({name!r}).cumsum() / 100)"
    return f"{data}.ohlc[{name!r}]" if name in chosen.finest.ohlc else f"{data}.prices({name!r})"


def script(analysis: Analysis) -> Iterator[str]:
    chosen = analysis.selection
    call = code.call("vc.realized_measures", _bars_code(chosen), minutes=minutes(chosen))
    yield from ["import numpy as np"] * (chosen.prices is None)
    yield from code.section(
        "Intraday measures",
        f"measures = {call}  # a row a day, in percent squared",
        "print(measures, measures.mean(), sep='\\n')",
    )

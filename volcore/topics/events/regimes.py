"""Calm or turbulent? The regimes of a Markov switching model."""

from collections.abc import Iterator

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Setting
from volcore.charts.changes import regimes_chart
from volcore.inputs import place
from volcore.studies.regimes import NAMES, Regimes
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding, Warnings

COUNT = Setting("events.regimes", "Regimes", 2, tuple(NAMES))


def estimated(results: Results) -> Regimes:
    returns, count = results.selection.returns, results.analysis.setting(COUNT)
    with results.progress("Sorting the returns into regimes…") as progress:
        return results.remember(
            ("regimes", count), lambda: vc.regimes(returns, count, progress=progress), count
        )


def finding(results: Results, found: Regimes) -> Finding:
    if any(each.code == "no_regimes" for each in found.warnings):
        return Finding("These returns show no clear regimes: one constant volatility fits them as well.")
    now, row, units = found.probabilities.iloc[-1], found.table.loc[found.current], results.units
    chance = "over 99%" if now.max() > 0.99 else f"{now.max():.0%}"
    length = row["expected_length"]
    lasts = f"lasts {units.span(length)} on average" if length < len(found.probability) else "may not end"
    return Finding(
        f"At {place(now.name)} the market is {found.current.lower()}, with a probability of {chance}. That "
        f"regime has a volatility of {units.annual(row['volatility']):.1f}% a year, and {lasts}."
    )


def details(results: Results, found: Regimes) -> Blocks:
    units, table = results.units, found.table
    yield Chart("regimes", regimes_chart(results.selection.returns, found.probabilities, units.period))
    yield Warnings(found.warnings)
    # A regime that is never seen to end has no length to estimate.
    lengths = table["expected_length"].where(table["expected_length"] < len(found.probability))
    columns = {
        "Volatility (% a year)": units.annual(table["volatility"]),
        f"Expected length ({units.period}s)": lengths,
        "Share of the sample (%)": 100 * table["share"],
        "Probability at the end (%)": 100 * found.probabilities.iloc[-1],
    }
    note = "The shading uses the whole sample, so it dates each spell better than one could have at the time."
    frame = headed(pd.DataFrame(columns), "Regime")
    yield Table("The regimes", frame, dict.fromkeys(columns, ",.1f"), note, latex=True)


def report(results: Results) -> Blocks:
    found = estimated(results)
    yield from (finding(results, found), *details(results, found))


def script(analysis: Analysis) -> Iterator[str]:
    yield from code.section(
        "Regimes",
        f"regimes = vc.regimes(returns, {analysis.setting(COUNT)})",
        "print(regimes, regimes.table.volatility * annual, sep='\\n')",
    )

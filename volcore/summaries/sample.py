"""The data, and its pre-tests."""

from typing import TYPE_CHECKING

import pandas as pd

from volcore.analysis.units import Units
from volcore.inputs import listed, place
from volcore.summaries.table import Table, count, show

if TYPE_CHECKING:
    from volcore.stats.pretests import Pretests


def data_finding(returns: pd.Series, units: Units) -> str:
    if len(returns) < 2:
        return f"{returns.name} has {count(len(returns), 'return')} in this period."
    first, last = map(place, returns.index[[0, -1]])
    return (
        f"{returns.name} has {len(returns):,} returns from {first} to {last}, with a volatility of "
        f"{show(units.annual(returns.std()), ',.1f')}% a year. Its worst {units.period} was "
        f"{place(returns.idxmin())}, with a log return of {show(returns.min(), ',.1f')}%."
    )


def pretests_finding(found: "Pretests") -> str:
    stationary, *others = found.facts
    shown, absent = ([fact.name.lower() for fact in others if fact.found == side] for side in (True, False))
    opening = "The returns are stationary" if stationary.found else "The returns may not be stationary"
    parts = [opening, *([f"with {listed(shown, None)}"] if shown else [])]
    parts += [f"{'but' if shown else 'with'} no clear sign of {listed(absent, None, 'or')}"] if absent else []
    return ", ".join(parts) + "."


def facts_table(found: "Pretests") -> Table:
    rows = [(fact.name, fact.found, fact.evidence) for fact in found.facts]
    return Table("Stylised facts", pd.DataFrame(rows, columns=["Fact", "Found", "Evidence"]))


def summary_table(found: "Pretests", units: Units) -> Table:
    frame = pd.DataFrame({"Statistic": found.summary.index, "Value": found.summary.to_numpy()})
    return Table("Descriptive statistics", frame, note=f"Of log returns, in percent a {units.period}.")


def tests_table(title: str, tests: pd.DataFrame) -> Table:
    styles = {"Statistic": ",.3f", "5% critical value": ".3f"}
    return Table(title, tests, styles, "Verdicts are at the 5% level.")

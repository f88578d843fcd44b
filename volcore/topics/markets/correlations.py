"""Correlations that move: their paths, a day's map, a pair's hedge, forecasts and estimates."""

from collections.abc import Container
from contextlib import suppress
from itertools import combinations
from typing import Any

import pandas as pd

from volcore.analysis import Analysis, Setting
from volcore.charts.history import history_chart
from volcore.charts.markets import correlations_chart, lines_chart, matrix_map
from volcore.inputs import place
from volcore.stats.hypothesis import LEVEL
from volcore.studies.markets.alignment import is_daily
from volcore.studies.markets.correlations import MAX_HORIZON, Dcc
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart, Columns
from volcore.topics.common.tables import COEFFICIENTS, Table, headed
from volcore.topics.common.text import Finding, Statement, sentences
from volcore.topics.markets.panel import Panel
from volcore.wording import count, formatted

PAIRS = Setting("markets.pairs", "Pairs", [], tied_to_names=True)
DAY = Setting("markets.day", "The map's day", hint="Leave it empty for the last.", tied_to_data=True)
HELD = Setting("markets.held", "Hold", tied_to_names=True)
HEDGE = Setting("markets.hedge", "Hedge with", tied_to_names=True)
HORIZON = Setting("markets.horizon", "Periods ahead", 20, limits=(1, MAX_HORIZON))
MOST_PAIRS, EXTREME_DAYS = 8, 5
_PARAMETERS = {"a": "a: news", "b": "b: memory", "g": "g: joint falls", "nu": "ν: tails"}


def _pairs(panel: Panel) -> dict[str, tuple[str, str]]:
    """Each pair's titles, by its value in the setting."""
    return {f"{a} & {b}": (panel.titles[a], panel.titles[b]) for a, b in combinations(panel.titles, 2)}


def pair_setting(panel: Panel) -> Setting:
    labels = {value: " & ".join(pair) for value, pair in _pairs(panel).items()}
    return PAIRS.given(choices=labels, default=list(labels)[:1])


def _fitted_pairs(panel: Panel, found: Dcc) -> dict[str, tuple[str, str]]:
    every, values = _pairs(panel), panel.analysis.setting(pair_setting(panel))
    chosen = (every[value] for value in values[:MOST_PAIRS])
    return {" & ".join(pair): pair for pair in chosen if {*pair} <= {*found.margins}}


def hedge_settings(panel: Panel, fitted: Container[str]) -> tuple[Setting, Setting]:
    titles = {column: title for column, title in panel.titles.items() if title in fitted}
    held = HELD.given(choices=titles, default=next(iter(titles)))
    others = {column: title for column, title in titles.items() if column != panel.analysis.setting(held)}
    return held, HEDGE.given(choices=others, default=next(iter(others)))


def _hedged(panel: Panel, fitted: Container[str]) -> list[str]:
    return [panel.titles[panel.analysis.setting(each)] for each in hedge_settings(panel, fitted)]


def day(analysis: Analysis, index: pd.Index) -> Any:
    """The chosen date as text, or row, brought within the sample. None if there is none that fits."""
    chosen = analysis.setting(DAY)
    if not isinstance(index, pd.DatetimeIndex):
        return int(min(max(chosen, index[0]), index[-1])) if type(chosen) is int else None
    with suppress(TypeError, ValueError):
        if isinstance(chosen, str) and pd.notna(moment := pd.Timestamp(chosen)):
            return min(max(moment, index[0]), index[-1]).date().isoformat()
    return None


def _map_day(panel: Panel, found: Dcc) -> Any:
    return found.returns.loc[: day(panel.analysis, found.returns.index)].index[-1]


def finding(found: Dcc) -> Finding:
    mean, test = found.average_correlation, found.constancy
    what = "The mean correlation" if len(found.margins) > 2 else "The correlation"
    now, usual, low, high = (
        formatted(x, ".2f") for x in (mean.iloc[-1], mean.mean(), mean.min(), mean.max())
    )
    if not found.params.drop(["b", "nu"], errors="ignore").any():
        return Finding(f"{what} is {now}, and is not found to move.")
    doubt = " A constant one is not rejected." * bool(test["p"] >= LEVEL)
    return Finding(f"{what} is now {now}, against a usual {usual}. It has run from {low} to {high}.{doubt}")


def paths(panel: Panel, found: Dcc) -> Chart:
    lines = {label: found.pair(*pair)["correlation"] for label, pair in _fitted_pairs(panel, found).items()}
    average = None if len(found.margins) == 2 and lines else found.average_correlation
    return Chart("correlations", correlations_chart(average, lines, _map_day(panel, found)))


def day_map(panel: Panel, found: Dcc) -> Blocks:
    when = _map_day(panel, found)
    yield Chart("correlation map", matrix_map(found.correlation(when)))
    yield f"Correlations on {place(when)}, given the {panel.data.period}s before it."


def about(panel: Panel, found: Dcc) -> str:
    model = f"{'Asymmetric ' * found.asymmetric}DCC with {found.dist} errors, over {panel.analysis.model}."
    hours = "If the markets close at different hours, daily returns understate their correlation."
    return sentences(model, *found.notes, hours * is_daily(panel.data))


def hedge(panel: Panel, found: Dcc) -> Blocks:
    held, other = _hedged(panel, found.margins)
    ahead = found.forecast(1)
    beta = ahead.covariance.loc[held, other] / ahead.covariance.loc[other, other]
    when = panel.units(found.returns).next.capitalize()
    removed = ahead.correlation.loc[held, other] ** 2
    yield Statement(
        f"{when}'s beta of {held} on {other} is {formatted(beta, '.2f')}. "
        f"That is also the hedge ratio: {'sell' if beta > 0 else 'buy'} {100 * abs(beta):.0f} of {other} for "
        f"each 100 held in {held}, to remove {removed:.0%} of the variance."
    )
    series = found.pair(held, other)["beta"].rename(f"{held} on {other}")
    yield Chart("beta", history_chart(series, "Beta, and hedge ratio", 280))


def forecasts(panel: Panel, found: Dcc) -> Blocks:
    steps, period = panel.analysis.setting(HORIZON), panel.data.period
    ahead = found.forecast(steps)
    if lines := {label: ahead.path(*pair) for label, pair in _fitted_pairs(panel, found).items()}:
        yield Chart(
            "correlation forecasts", lines_chart(lines, "Correlation", 280, f"{period.capitalize()}s ahead")
        )
    frame = headed(ahead.correlation, "Market")
    note = f"The next {period}'s are exact. Later ones are approximate: they near the long run at rate a + b."
    title = f"Correlations {count(steps, period)} ahead"
    yield Table(title, frame, dict.fromkeys(frame, ".3f"), note, sortable=len(frame) > MOST_PAIRS)


def extremes(panel: Panel, found: Dcc) -> Blocks:
    """Do correlations rise in a crash?"""
    mean, period = found.average_correlation, panel.data.period
    days = pd.DataFrame(
        {"Mean return (%)": found.returns.mean(axis=1), "Before": mean, "After": mean.shift(-1)}
    )
    days = days.assign(Change=days["After"] - mean).dropna().sort_values("Mean return (%)")
    picked, change = {"Worst": days.head(EXTREME_DAYS), "Best": days.tail(EXTREME_DAYS)[::-1]}, {}
    tables = []
    for name, rows in picked.items():
        change[name] = formatted(rows["Change"].mean(), "+.2f")
        frame = headed(rows, "Date" if panel.data.dated else "Row")
        styles = dict.fromkeys(rows, ".2f") | {"Change": "+.2f"}
        tables.append([Table(f"{name} {period}s", frame, styles)])
    yield Statement(
        f"The mean correlation moved by {change['Worst']} after the {EXTREME_DAYS} worst {period}s, "
        f"on average, and by {change['Best']} after the best."
    )
    yield Columns(tables, gap="large")
    yield (
        "In a DCC any large joint move raises correlations, whichever its sign. Whether falls do more is "
        "what g measures, in the asymmetric form."
    )


def estimates(found: Dcc) -> Blocks:
    table = found.coefficients().rename(_PARAMETERS)
    note = sentences(
        "Standard errors are robust, and blank on a limit. They leave out the error in each market's own "
        "estimates and in the long-run correlations, so they tend to be too small.",
        "The test of g is one-sided." * found.asymmetric,
    )
    shown = table if found.asymmetric else table[["estimate", "std_error"]]
    coefficients = Table(
        "DCC estimates", headed(shown, "Parameter", COEFFICIENTS), {"t": ".2f"}, note, latex=True
    )
    test = found.constancy
    rows = {
        "Log-likelihood, DCC": formatted(found.loglik, ",.1f"),
        "Log-likelihood, constant": formatted(test["loglik"], ",.1f"),
        "BIC favours": f"{'DCC' if test['bic_gain'] > 0 else 'Constant'}, by {abs(test['bic_gain']):,.1f}",
        "p-value of a constant correlation": formatted(test["p"], "p"),
    }
    note = (
        "The null, a = 0, is on a boundary and leaves b undefined, so the likelihood ratio is not χ². The "
        "p-value is from a one-sided score test, which mostly errs towards keeping the null."
    )
    constancy = Table(
        "Against constant correlation", pd.DataFrame(rows.items(), columns=["Item", "Value"]), note=note
    )
    yield Columns([[coefficients], [constancy]], gap="large")


def script(panel: Panel) -> list[str]:
    analysis = panel.analysis
    held, other = _hedged(panel, panel.names)
    return code.section(
        "Markets: correlations",
        f"moving = {panel.dcc_code()}",
        "print(moving, moving.constancy, moving.average_correlation.describe(), sep='\\n')",
        "print(moving.average_correlation.iloc[-1])",
        f"print(moving.correlation({day(analysis, panel.returns.index)!r}))",
        f"print(moving.forecast({analysis.setting(HORIZON)}))",
        f"print(moving.pair({held!r}, {other!r}).tail())",
    )

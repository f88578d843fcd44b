"""Fit a grid of models, to one series or to many, and rank them."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from pages.common import controls, model_bar, runs, shell, show, state
from pages.common.fragments import fragment
from volcore.analysis import Results, Selection
from volcore.analysis.selection import example
from volcore.evaluation.comparison import Comparison
from volcore.topics import compare as topic
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding, Heading, Warnings
from volcore.topics.fit import LIKE_R

T = TypeVar("T")
HELP = """
An information criterion is minus twice the log-likelihood, plus a penalty for each parameter. **Lower is
better.** A gap under 2 is a tie, and one over 10 is decisive. BIC penalises most, so it prefers simple
models.

**Clustering left** says whether a model has missed some of the pattern in volatility, which is its main job.
The other checks are those of the Fit page's report card. The best fit in sample need not forecast best: the
Backtest page tests that.
"""


def _remembered(results: Results, view: Callable[..., T], comparison: Comparison, *arguments: Hashable) -> T:
    key = view, comparison.specs, comparison.criterion, *arguments
    return results.remember(key, partial(view, comparison, *arguments))


def _table(results: Results, comparison: Comparison) -> Table:
    return _remembered(results, topic.league_table, comparison, results.analysis.setting(LIKE_R))


def _overlay(results: Results, comparison: Comparison, labels: Iterable[str], heading: str) -> None:
    by_label = {spec.label: fit for spec, fit in comparison.fits.items()}
    if fits := [by_label[label] for label in labels if label in by_label][:8]:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.blocks(Heading(heading))
            specs = [fit.spec for fit in fits]
            st.button("Keep these models", on_click=state.attempt, args=(model_bar.add, *specs))
        show.blocks(
            results.drawn(("compared", *specs), partial(topic.volatilities, results, fits), len(fits))
        )


def _leaders(results: Results, comparison: Comparison) -> None:
    leaders = topic.leaders(_table(results, comparison))
    show.table(leaders)
    _overlay(results, comparison, leaders.frame["Model"].head(3), "The best three")


def _league(results: Results, comparison: Comparison) -> None:
    league = _table(results, comparison)
    key = f"league {hash(tuple(league.frame['Model']))}"
    ticked = show.table(
        league, key=key, on_select="rerun", column_order=topic.main_columns(league)
    ).selection.rows
    show.caption(
        "Tick rows to draw or keep them.",
        "The downloads have every criterion and p-value. So does the eye icon above the table.",
    )
    _overlay(results, comparison, league.frame["Model"].iloc[ticked], "Selected models")


def _one_series(results: Results, comparison: Comparison) -> None:
    show.blocks(Warnings(comparison.cautions), _remembered(results, topic.distance_map, comparison))
    show.caption(topic.measure_note(results.analysis, comparison))
    views: dict[str, show.View] = {"The best": _leaders, "Every model": _league}
    views["Tests of nested pairs"] = lambda results, comparison: topic.nested_pairs(comparison)
    show.tabs("compare view", views, results, comparison)


def _panel(request: dict[str, Any]) -> Any:
    if len(names := list(state.selection().data.table)) > 1:
        fits, label = len(request["specs"]) * len(names), f"Compare on {len(names):,} series"
        return runs.result(topic.MANY_SERIES, request | {"series": names}, fits, label)
    st.info("This data has one series. Upload several together, or switch to the example with 20 stocks.")
    st.button(
        "Switch to the 20-stock example",
        on_click=lambda: state.select(Selection(example("us_stocks_monthly"))),
    )
    return None


@fragment
def render() -> None:
    results, headline = state.results(), st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scope = controls.setting(topic.SCOPE, buttons=True)
        preset = controls.setting(topic.preset(scope), width=190)
        if preset != topic.SHELF:
            with st.popover("Edit the grid", icon=":material/tune:"), st.container(width=520):
                for setting in topic.grid_settings(results.analysis, scope, preset):
                    controls.setting(setting)
        criterion = controls.setting(topic.CRITERION, width=160)
    grid, note = topic.specs(results.analysis, scope, preset), ""
    if one_series := scope == topic.ONE_SERIES.kind:
        grid, note = topic.possible(results.selection, grid)
    request = {"specs": [spec.choices() for spec in grid]}
    if one_series:
        quick = preset in (topic.preset(scope).default, topic.SHELF)
        found = runs.result(topic.ONE_SERIES, request, len(request["specs"]), "Compare the models", quick)
    else:
        found = _panel(request)
    found = found and found.by(criterion)
    with headline:
        describe: Any = topic.comparison_finding if one_series else topic.panel_finding
        show.blocks(
            Finding(describe(found) if found else "Which model fits best? Choose a grid, and run it.")
        )
    show.caption(note)
    if found:
        if one_series:
            _one_series(results, found)
        else:
            show.blocks(topic.panel_results(found))
    show.explainer(HELP)
    show.next_step("backtest", "Next: test your models out of sample")


shell.start_if_run_directly(__name__)

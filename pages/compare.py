"""Fit a grid of models, to one series or to many, and rank them."""

from typing import Any

import streamlit as st

import volcore as vc
from pages.common import controls, helps, picker, runs, show, state
from volcore.analysis import Selection
from volcore.charts.choices import bar_chart, comparison_map
from volcore.charts.history import overlay_chart
from volcore.evaluation.comparison import CRITERIA, Comparison
from volcore.evaluation.panel import PanelComparison
from volcore.export.standard import POPULAR_DISTS, POPULAR_MODELS
from volcore.inputs import sample_warnings
from volcore.models import Spec
from volcore.summaries import contest

_ORDERS = {f"({p},{q})": (p, q) for p in (1, 2, 3) for q in (1, 2, 3)} | {"(5,0)": (5, 0), "(10,0)": (10, 0)}
_MEANS: dict[str, dict[str, Any]] = {
    "Constant": {},
    "Zero": {"mean": "zero"},
    "AR(1)": {"ar": 1},
    "AR(2)": {"ar": 2},
    "MA(1)": {"ma": 1},
    "ARMA(1,1)": {"ar": 1, "ma": 1},
    "Volatility in mean": {"in_mean": "volatility"},
    "Variance in mean": {"in_mean": "variance"},
}
# name -> models, distributions, orders, means
_PRESETS = {
    "Popular models": (POPULAR_MODELS, POPULAR_DISTS, ["(1,1)"], ["Constant"]),
    "Quick": (["garch", "gjr", "egarch"], ["normal", "t"], ["(1,1)"], ["Constant"]),
    "Every model": (list(picker.MODEL_LABELS), ["t", "skewt"], ["(1,1)"], ["Constant"]),
    "Every distribution": (["garch", "gjr"], list(picker.DIST_LABELS), ["(1,1)"], ["Constant"]),
    "Orders": (["garch", "gjr", "egarch"], ["t"], ["(1,1)", "(1,2)", "(2,1)", "(2,2)"], ["Constant"]),
    "Means": (["gjr", "egarch"], ["t"], ["(1,1)"], list(_MEANS)),
}
_SHELF = "The shelf"


def _specs(scope: str, preset: str) -> list[Spec]:
    if preset == _SHELF:
        return list(state.analysis().models)
    labels = ("Models", "Distributions", "Orders (p,q)", "Means")
    options = (picker.MODEL_LABELS, picker.DIST_LABELS, list(_ORDERS), list(_MEANS))
    with st.popover("Edit the grid", icon=":material/tune:"), st.container(width=520):
        models, dists, orders, means = (
            controls.several(label, f"compare.{scope}.{preset}.{label}", choices, default)
            for label, choices, default in zip(labels, options, _PRESETS[preset], strict=True)
        )
    return vc.grid(models, dists, [_ORDERS[order] for order in orders], [_MEANS[mean] for mean in means])


def _one(comparison: Comparison) -> None:
    units, like_r = state.selection().units, state.analysis().setting("fit.like_r")
    league = contest.league_table(comparison, like_r)
    show.chart(comparison_map(comparison.table, CRITERIA[comparison.criterion]), "comparison map")
    key = f"league {hash(tuple(league.frame['Model']))}"
    event = show.sortable(
        league, latex=True, key=key, on_select="rerun", height=min(318, 38 + 35 * len(league.frame))
    )
    by_label = {spec.label: fit for spec, fit in comparison.fits.items()}
    labels = league.frame["Model"].iloc[event.selection.rows or slice(3)]
    if fits := [by_label[label] for label in labels if label in by_label][:8]:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.heading(
                "Selected models" if event.selection.rows else "The best three (tick rows to see others)"
            )
            st.button(
                "Keep these models",
                on_click=controls.attempt,
                args=(picker.keep, *(fit.spec for fit in fits)),
            )
        lines = {fit.spec.label: units.annual(fit.volatility) for fit in fits}
        show.chart(
            overlay_chart(lines, state.analysis().colours(lines), "Volatility (% a year)", height=320),
            "volatilities",
        )
    nested = st.expander("Likelihood-ratio tests of nested pairs", key="nested pairs", on_change="rerun")
    if nested.open:
        with nested:
            if len(comparison.likelihood_ratios):
                show.sortable(contest.likelihood_ratio_table(comparison))
            else:
                show.info("None of these models is a special case of another.")


def _many(panel: PanelComparison) -> None:
    for column, (by, label) in zip(
        st.columns(3), {"model": "Model", "order": "Order", "dist": "Distribution"}.items(), strict=True
    ):
        with column:
            show.chart(bar_chart(panel.tally(by), label, "Series won", 240), f"wins by {label.lower()}")
    show.warnings(f"{name} was left out. {reason}" for name, reason in list(panel.skipped.items())[:10])
    winners, tests = contest.panel_tables(panel)
    show.sortable(winners, latex=True)
    show.sortable(tests)


def render() -> None:
    chosen, headline = state.selection(), st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scopes = {"compare": "This series", "panel": "Every series"}
        scope = controls.choice("Compare on", "compare.scope", scopes, "compare", buttons=True)
        default = "Popular models" if scope == "compare" else "Quick"
        preset = controls.choice("Models", f"compare.{scope}.preset", [*_PRESETS, _SHELF], default, width=190)
        specs = _specs(scope, preset)
        criterion = controls.choice("Rank by", "compare.criterion", CRITERIA, width=160)
    request: dict[str, Any] = {"specs": [spec.choices() for spec in specs]}
    if scope == "compare":
        found = runs.result(
            scope, request, len(specs), "Compare the models", quick=preset in (default, _SHELF)
        )
    elif (names := list(chosen.data.table))[1:]:
        found = runs.result(
            scope, request | {"series": names}, len(specs) * len(names), f"Compare on {len(names):,} series"
        )
    else:
        show.info(
            "This data has one series. Upload several together, or switch to the example with 20 stocks."
        )
        st.button(
            "Switch to the 20-stock example",
            on_click=lambda: state.select(Selection(state.example("us_stocks_monthly"))),
        )
        found = None
    with headline:
        describe: Any = contest.comparison_finding if scope == "compare" else contest.panel_finding
        show.finding(
            describe(found.by(criterion)) if found else "Which model fits best? Choose a grid, and run it."
        )
    if found:
        show.warnings(sample_warnings(chosen.returns.to_numpy()))
        (_one if scope == "compare" else _many)(found.by(criterion))
    show.explainer(helps.COMPARE)
    show.next_step("backtest", "Next: test the shelf out of sample")


if __name__ == "__main__":
    import app

    app.main()

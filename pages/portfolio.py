"""Efficient frontiers under several models of covariance."""

from typing import Any

import streamlit as st

from pages.common import controls, runs, shell, show, state
from pages.common.fragments import fragment
from pages.common.jobs import Job
from volcore.analysis import Results, Selection
from volcore.topics import portfolio as topic
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.text import Warnings

MOST_STOCKS = 200
UNASKED_STOCKS = 5
HELP = """
A frontier shows the least volatility for each mean return. Every model uses the same means, so they
differ only in how they measure risk.

- **Markowitz** uses the sample covariance.
- **Sharpe's single index** assumes that stocks move together only through the market.
- **Improved** adds back the correlations between residuals. With least squares that is exactly
  Markowitz, so those two curves coincide. AR or GARCH errors change the betas and residuals a little.
- **DCC** lets every volatility and correlation move. Over the whole sample it is close to Markowitz, so it
  matters most with next period's forecast. It is drawn while you mark it, for up to 50 stocks.

A frontier further left is not a better portfolio: it is a lower estimate of risk, and may be too low.
"""


def _controls(panel: Selection) -> None:
    market, stocks = topic.picks(state.analysis(), panel)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.setting(topic.MODEL, width=270)
        with st.popover("Stocks and limits", icon=":material/tune:"), st.container(width=540):
            controls.setting(market)
            controls.setting(stocks, max_selections=MOST_STOCKS)
            controls.setting(topic.CAP, slider=True)
            with st.container(horizontal=True, vertical_alignment="bottom"):
                for setting in (topic.RISK_FREE, topic.AR, topic.SHORT):
                    controls.setting(setting)
        controls.setting(
            topic.NEXT_PERIOD.given(label=topic.NEXT_PERIOD.label.format(period=panel.units.period))
        )


def _may_start(panel: Selection) -> bool:
    """Many stocks of the user's own wait for a button."""
    design = topic.design(state.analysis(), panel)
    stocks, asked = design.stocks, st.session_state.setdefault("portfolios asked", set())
    if panel.source.example or len(stocks) <= UNASKED_STOCKS or (panel.key, design) in asked:
        return True
    key = panel.key, design

    def deliver(study: Any) -> None:
        state.finished()[topic.STUDY] = key, study
        state.remembering(panel, (topic.STUDY, design), len(stocks))(lambda: study)
        asked.add(key)

    runs.offer(
        Job("portfolio study", design, panel.key, deliver),
        lambda job: topic.fit_stocks(panel, design, job.progress, runs.how()["workers"]),
        f"Fit {2 * len(stocks) + 1} GARCH models and draw the frontiers",
        type="primary",
    )
    return False


def _frontiers(results: Results, found: topic.Portfolios) -> Blocks:
    def click() -> None:
        last = max(len(found.frontiers[found.model].points) - 1, 1)
        for point in st.session_state["chart frontiers"].selection.points[:1]:
            if point["curve_number"] < len(found.frontiers):
                state.set_setting(topic.MODEL.key, list(found.frontiers)[point["curve_number"]])
                state.set_setting(topic.POINT.key, 100 * point["point_index"] / last)

    show.chart(topic.frontiers(results, found), on_select=click, selection_mode="points")
    controls.setting(topic.POINT, slider=True, format="%.0f%%")
    return topic.weights(results, found)


@fragment
def render() -> None:
    results = state.results()
    panel, headline = topic.panel_of(results.analysis), st.container()
    _controls(panel)
    if not _may_start(panel):
        return
    found = topic.compute(results, panel)
    state.set_setting(topic.SEEN.key, True)
    with headline:
        show.blocks(topic.headline(results, found))
    show.blocks(Warnings(found.study.warnings))
    views = {
        "Frontiers": _frontiers,
        "Each stock": topic.each_stock,
        "Residual correlations": topic.correlations,
    }
    show.tabs("portfolio view", views, results, found)
    if panel is not results.selection:
        controls.setting(topic.EXAMPLE)
    show.explainer(HELP)


shell.start_if_run_directly(__name__)

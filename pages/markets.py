"""Several markets together: an overview, correlations, spillovers and a portfolio's risk."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pages.common import controls, jobs, model_bar, runs, shell, show, state
from pages.common.fragments import fragment
from pages.common.jobs import Job
from volcore.analysis import Results
from volcore.studies.markets.alignment import MAX_MARKETS
from volcore.topics import markets as topic
from volcore.topics.common.text import Heading, Warnings
from volcore.topics.markets import correlations, overview, risk, spillovers
from volcore.topics.markets.panel import Panel, Work, finished, obtain

# Work that looks shorter than the first is done in place, and longer than the second waits for a button.
JOB_SECONDS, ASK_SECONDS = 1.0, 20.0
MOST_BESIDE = 6  # markets whose map fits beside a chart, and whose weights fit in a row
APART = "These are an example. For your own, load two series or more."
REPLACES = f"{APART} A click on one opens it, and sets your analysis aside."
HELP = """
Every market gets the highlighted model. Except in the overview, prices are first cut to the dates that all
the markets share, so that each row of returns covers the same interval.

- **DCC** lets correlations move as GARCH lets variance move: **a** is the weight on the latest joint move,
  and **b** the memory. Each correlation rests on earlier periods, so a crash shows a period later.
- **Beta** is one market's expected move for each 1% of another's. It is also the hedge ratio.
- **Spillovers** share out the error in forecasting each market among shocks to all of them. Markets that move
  on the same day share a great deal, even if neither leads.
- **Portfolio risk** takes its tails from the joint errors, which are symmetric even if a market's are not.
"""


def _result(results: Results, panel: Panel, work: Work) -> Any:
    """None while it is being worked out."""
    if work.seconds < JOB_SECONDS:
        return obtain(results, panel, work)
    if (found := finished(results, panel, work)) is not None:
        return found
    key, last = (panel.selection.key, work.key), jobs.current().get(work.name)
    if last and last.request != key:
        jobs.drop(work.name)
    remember = state.remembering(panel.selection, (work.name, work.key), len(panel.names))
    workers, place = runs.how()["workers"], st.empty()
    with place.container():
        runs.offer(
            Job(
                work.name,
                key,
                results.selection.key,
                lambda done: state.finished().update({work.name: (key, done)}),
            ),
            lambda job: remember(partial(work.compute, job.progress, workers)),
            f"Run the {work.name}",
            unasked=work.seconds < ASK_SECONDS,
            type="primary",
        )
    if (found := finished(state.results(), panel, work)) is not None:
        place.empty()
    return found


def _choose_markets(panel: Panel, model: bool = True) -> None:
    label = ("Markets" if panel.own else "Example markets") + " and model" * model
    with st.popover(label, icon=":material/tune:"), st.container(width=540):
        chosen = controls.setting(panel.choice, max_selections=MAX_MARKETS)
        if model:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                controls.setting(topic.DIST, buttons=True)
                controls.setting(topic.ASYMMETRIC)
    if len(chosen) < (every := len(panel.choice.choices or ())):
        st.caption(f"{len(chosen)} of {every:,} series", width="content")
    if model and panel.can_be_weekly:
        controls.setting(topic.WEEKLY)


def _row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def _side_by_side(panel: Panel, widths: list[int]) -> Any:
    """A map of many markets needs the whole width."""
    return st.columns(widths) if len(panel.names) <= MOST_BESIDE else (st.container(), st.container())


def _warn(panel: Panel, warnings: Warnings) -> None:
    show.blocks(warnings)
    if panel.can_be_weekly and any(
        getattr(each, "code", "") == "closing_hours" for each in warnings.cautions
    ):
        st.button("Use weekly returns", on_click=state.set_setting, args=(topic.WEEKLY.key, True))


def _open(panel: Panel, name: str) -> None:
    state.branch(panel.opened(name), keep=topic.KEYS)
    st.session_state["market opened"] = True


def _open_menu(panel: Panel) -> None:
    """The table's buttons are drawn on a canvas, where a keyboard cannot press them."""
    st.menu_button(
        "Open a market",
        panel.names,
        format_func=show.plain,
        key="market to open",
        on_click=lambda: state.attempt(_open, panel, st.session_state["market to open"]),
    )


def _overview(results: Results, panel: Panel) -> None:
    headline = st.container()
    with _row():
        _choose_markets(panel, model=False)
        _open_menu(panel)
        show.caption("Or click its name, to see it on the other pages." if panel.own else REPLACES)
    if not (found := _result(results, panel, overview.work(panel))):
        return
    with headline:
        show.blocks(overview.finding(panel, found))
    show.blocks(panel.warnings(found.warnings))
    span, recent = overview.recent(panel, found)

    def click() -> None:
        state.attempt(_open, panel, list(recent)[st.session_state["open market"].row])

    columns = {
        "Market": st.column_config.ButtonColumn(pinned=True, on_click=click, key="open market"),
        f"Last {span}": st.column_config.LineChartColumn(width=170, color="blue"),
    }
    drawn = {f"Last {span}": [each.round(2).tolist() for each in recent.values()]}
    show.table(overview.table(panel, found), drawn=drawn, column_config=columns, row_height=42)
    show.blocks(overview.chart(panel, found))


def _hedge(panel: Panel, found: Any) -> Any:
    with _row():
        for setting in correlations.hedge_settings(panel, found.margins):
            controls.setting(setting, width=240)
    return correlations.hedge(panel, found)


def _forecasts(panel: Panel, found: Any) -> Any:
    controls.setting(topic.HORIZON, width=180)
    return correlations.forecasts(panel, found)


def _correlations(results: Results, panel: Panel) -> None:
    headline = st.container()
    with (row := _row()):
        _choose_markets(panel)
        controls.setting(correlations.pair_setting(panel), max_selections=correlations.MOST_PAIRS)
    if not (found := _result(results, panel, panel.dcc())):
        return
    # Made first, so that they reach the browser together and it lays the page out once.
    paths, day_map = correlations.paths(panel, found), [*correlations.day_map(panel, found)]
    with row:
        index = found.returns.index
        controls.day(topic.DAY, correlations.day(panel.analysis, index), index, width=160)
    with headline:
        show.blocks(correlations.finding(found))
    _warn(panel, panel.warnings(found.warnings))
    left, right = _side_by_side(panel, [3, 2])
    with left:
        show.blocks(paths)
    with right:
        show.blocks(day_map)
    show.caption(correlations.about(panel, found))
    views: dict[str, show.View] = {
        "Estimates": lambda panel, found: correlations.estimates(found),
        "Worst and best": correlations.extremes,
        "Beta and hedge": _hedge,
        "Forecast": _forecasts,
    }
    label = "Estimates, hedges and forecasts"
    show.folded(label, "correlation details", show.tabs, "correlation view", views, panel, found)


def _spillovers(results: Results, panel: Panel) -> None:
    headline = st.container()
    with _row():
        _choose_markets(panel)
        controls.setting(topic.SPILLED, buttons=True)
        with st.popover("Lags, horizon and window"), st.container(horizontal=True, width=480):
            for setting in (topic.LAGS, topic.STEPS, spillovers.window(panel)):
                controls.setting(setting)
    if (work := spillovers.needs(panel)) and not _result(results, panel, work):
        return
    found, note, warnings = spillovers.compute(results, panel)
    shares, table = spillovers.shares_map(found), spillovers.table(found)
    with headline:
        show.blocks(spillovers.finding(panel, found))
    _warn(panel, warnings)
    left, right = _side_by_side(panel, [2, 3])
    with left:
        show.blocks(shares)
    with right:
        show.blocks(spillovers.rolling(results, panel, found))
    show.blocks(note, table)


def _weights(panel: Panel, row: Any) -> None:
    settings, place = risk.weight_settings(panel).values(), _row
    if len(settings) > MOST_BESIDE:
        place = partial(row.popover("Weights").container, horizontal=True, width=720)
    with place():
        for setting in settings:
            controls.setting(setting, width=130, format="%.1f")


def _risk(results: Results, panel: Panel) -> None:
    headline = st.container()
    with (row := _row()):
        _choose_markets(panel)
        controls.setting(topic.LEVEL, width=130, format="%.1f")
    _weights(panel, row)
    if not (found := _result(results, panel, risk.work(panel))):
        return
    with headline:
        show.blocks(risk.finding(panel, found))
    _warn(panel, risk.warnings(panel, found))
    show.blocks(risk.contributions(panel, found), Heading("Backtest"))
    with _row():
        for setting in (risk.holdout(panel), topic.REFIT):
            controls.setting(setting, width=160)
    if run := _result(results, panel, risk.backtest_work(panel, found)):
        state.set_setting(topic.TESTED.key, True)
        show.blocks(risk.backtest(panel, found, run))


def _guarded(view: Callable[[Results, Panel], None], results: Results, panel: Panel) -> None:
    with show.guard():
        view(results, panel)


@fragment
def _markets() -> None:
    state.set_setting(topic.SEEN.key, True)
    panel = Panel(state.analysis())
    views = {
        "Overview": _overview,
        "Correlations": _correlations,
        "Spillovers": _spillovers,
        "Portfolio risk": _risk,
    }
    show.tabs(
        "markets view",
        {name: partial(_guarded, view) for name, view in views.items()},
        state.results(),
        panel,
    )
    if not panel.own:
        controls.setting(topic.EXAMPLE, help=APART)


@fragment
def render() -> None:
    if st.session_state.pop("market opened", False):
        st.session_state.pop("news page", None)  # The way back to any earlier work then stays on show.
        shell.go_to("fit")
    model_bar.render()
    _markets()
    show.explainer(HELP)


shell.start_if_run_directly(__name__)

"""Forecast a hold-out period with each model, and score the forecasts."""

from functools import partial

import streamlit as st

from pages.common import controls, model_bar, runs, shell, show, state
from pages.common.fragments import fragment
from volcore.analysis import Results
from volcore.evaluation.scorecard import Backtest
from volcore.inputs import as_returns
from volcore.topics import backtest as topic
from volcore.topics.backtest import accuracy, contest, design, refits, risk
from volcore.topics.common.text import Finding

HELP = """
Each forecast uses only data from before the period that it is for. EWMA and a rolling standard deviation
are always there as baselines.

- True volatility is never observed, so forecasts are scored against a noisy stand-in: the squared
  residual, the high–low range, or a realised variance. **QLIKE** and **MSE** still rank models
  correctly; the other losses may not.
- **HAR** forecasts each day's range or realised variance from its last day, week and month. The
  **average** of several models is often as good as the best, which nobody knows beforehand.
- **Diebold–Mariano** tests each model against the best. The **model confidence set** allows for the many
  comparisons, and gives the headline.
- A good 1% VaR is **breached** in 1% of periods, and not in clusters. Under *More* you can test a
  short position, or the return **summed** over several periods, such as a ten-day VaR.
"""


def _design() -> None:
    analysis, chosen = state.analysis(), state.selection()
    controls.setting(design.rivals(chosen))
    left, middle, right = st.columns(3)
    with left:
        if chosen.data.dated and controls.setting(topic.BY_DATE):
            controls.day(topic.FIRST_DAY, design.first_held_out(analysis))
        else:
            controls.setting(design.holdout(analysis))
        controls.setting(topic.LOSS)
        scoring = contest.scoring_setting(chosen)
        on_measure = scoring is not None and controls.setting(scoring)
        controls.setting(topic.RANGE, disabled=on_measure or chosen.name not in chosen.data.ohlc)
    with middle:
        once = controls.setting(topic.ONCE)
        controls.setting(topic.REFIT, disabled=once)
        controls.setting(topic.WINDOW, buttons=True, disabled=once)
        if analysis.setting(topic.WITH_HAR) and contest.har_applies(chosen):
            controls.setting(topic.HAR_FORM, buttons=True)
    with right:
        controls.setting(topic.SUMMED, disabled=analysis.setting(topic.HORIZON) == 1)
        controls.setting(topic.HORIZON)
        with st.container(horizontal=True):
            controls.setting(topic.LEVEL, placeholder="1% and 5% only")
            controls.setting(topic.SIDE, buttons=True)


def _risk(results: Results, run: Backtest) -> None:
    models, levels = risk.settings(run)
    with st.container(horizontal=True):
        label, level = controls.setting(models, width=320), controls.setting(levels, buttons=True)
    show.blocks(topic.remembered(results, run, risk.view, label, level))


def _parameters(results: Results, run: Backtest) -> None:
    if models := refits.setting(run):
        show.blocks(topic.remembered(results, run, refits.view, controls.setting(models, width=320)))
    else:
        st.info("No model here has estimated parameters.")


@fragment
def _views(run: Backtest) -> None:
    views: dict[str, show.View] = {
        "Accuracy": partial(topic.remembered, view=accuracy.view),
        "Losses": partial(topic.remembered, view=accuracy.losses),
        "VaR and ES": _risk,
        "Parameters": _parameters,
    }
    show.tabs("backtest view", views, state.results(), run)


def render() -> None:
    model_bar.render()
    analysis, headline = state.analysis(), st.container()
    returns = as_returns(analysis.selection.returns)
    running, extras, more = st.columns([5, 2, 1], vertical_alignment="center")
    with extras, st.container(horizontal=True, horizontal_alignment="right"):
        controls.setting(topic.WITH_HAR, disabled=not contest.har_applies(analysis.selection))
        controls.setting(topic.WITH_AVERAGE)
    with more, st.popover("More", icon=":material/tune:", width="stretch"), st.container(width=800):
        _design()
    specs, fits = topic.specs(analysis), 0
    request = topic.request(analysis, specs)
    with show.guard():
        fits = design.count_fits(returns.index, request)
    quick = request["horizon"] == 1 and not any(spec.in_mean or spec.threshold for spec in specs)
    with running:
        run = runs.result(topic.RUN, request, fits, "Run the backtest", quick)
    results, question = state.results(), Finding("Which model forecasts best on data that it has not seen?")
    with headline:
        show.blocks(accuracy.headline(results, run) if run else question)
    if run:
        show.blocks(accuracy.doubts(results, run))
        _views(run)
    show.explainer(HELP)


shell.start_if_run_directly(__name__)

"""Forecast a hold-out period with each model, and score the forecasts."""

from datetime import date

import streamlit as st

from pages.common import controls, model_bar, runs, shell, show, state
from volcore.analysis import Results
from volcore.evaluation.scorecard import Backtest
from volcore.inputs import as_returns
from volcore.topics import backtest as topic
from volcore.topics.common.text import Finding

HELP = """
Each forecast uses only data from before the period that it is for. EWMA and a rolling standard deviation
are always there as baselines.

- True volatility is never observed, so forecasts are scored against a noisy stand-in: the squared
  residual, or the high–low range. **QLIKE** and **MSE** still rank models correctly; the other losses
  may not.
- **Diebold–Mariano** tests each model against the best. The **model confidence set** allows for the many
  comparisons, and gives the headline.
- A good 1% VaR is **breached** in 1% of periods, and not in clusters.
"""


def _store_day(day: date | None) -> None:
    state.set_setting(topic.FIRST_DAY.key, day and day.isoformat())


def _design() -> None:
    analysis, chosen, (left, right) = state.analysis(), state.selection(), st.columns(2)
    with left:
        if chosen.data.dated and controls.setting(topic.BY_DATE):
            first, day, last = topic.holdout_days(analysis)
            limits = {"min_value": first, "max_value": last, "format": "YYYY-MM-DD"}
            controls.bound(st.date_input, topic.FIRST_DAY.label, "holdout date", day, _store_day, **limits)
        else:
            controls.setting(topic.holdout(analysis))
        controls.setting(topic.HORIZON)
        controls.setting(topic.LEVEL, placeholder="1% and 5% only")
    with right:
        once = controls.setting(topic.ONCE)
        controls.setting(topic.REFIT, disabled=once)
        controls.setting(topic.WINDOW, buttons=True, disabled=once)
        controls.setting(topic.RANGE, disabled=chosen.name not in chosen.data.ohlc)


def _risk(results: Results, run: Backtest) -> None:
    models, levels = topic.risk_settings(run)
    with st.container(horizontal=True):
        label, level = controls.setting(models, width=320), controls.setting(levels, buttons=True)
    show.blocks(topic.breaches(results, run, label, level), topic.coverage_table(run, level))


def _parameters(results: Results, run: Backtest) -> None:
    if models := topic.parameter_setting(run):
        show.blocks(topic.parameter_paths(run, controls.setting(models, width=320)))
    else:
        st.info("No model here has estimated parameters.")


def render() -> None:
    model_bar.render()
    analysis, headline = state.analysis(), st.container()
    returns = as_returns(analysis.selection.returns)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.setting(topic.RIVALS, width=520)
        with st.popover("Hold-out and refits", icon=":material/tune:"), st.container(width=540):
            _design()
        controls.setting(topic.LOSS, width=120)
    specs, fits = topic.specs(analysis), 0
    request = topic.request(analysis, specs)
    with show.guard():
        fits = topic.count_fits(returns.index, request)
    quick = request["horizon"] == 1 and not any(spec.in_mean or spec.threshold for spec in specs)
    run = runs.result(topic.RUN, request, fits, "Run the backtest", quick)
    results, question = state.results(), Finding("Which model forecasts best on data that it has not seen?")
    with headline:
        show.blocks(topic.headline(results, run) if run else question)
    if run:
        show.blocks(topic.doubts(results, run))
        views: dict[str, show.View] = {
            "Accuracy": topic.accuracy,
            "VaR and ES": _risk,
            "Parameters": _parameters,
        }
        show.tabs("backtest view", views, results, run)
    show.explainer(HELP)


shell.start_if_run_directly(__name__)

"""Volatility measured over days, weeks, months or quarters, and ARMA and HAR forecasts of it."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.common import controls, model_bar, shell, show, state
from pages.common.fragments import fragment
from volcore.analysis import Results
from volcore.errors import InputError
from volcore.topics import realized as topic
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.text import Finding, Notice, Statement, Warnings
from volcore.topics.realized import har, intraday, periods

HELP = r"""
Realised volatility is $\sqrt{n \times \text{variance}}$ of the $n$ returns in a period. It needs no
model. GARCH volatility is put on the same scale by summing its variances over the period. Both are shown
in percent a year: a week's figure times $\sqrt{52}$, a month's $\sqrt{12}$ and a quarter's 2.

The ARMA is fitted to the *logarithm* of realised volatility, so its intervals stay above zero. Range
estimators use each day's high and low, and are less noisy; all but Yang–Zhang miss the overnight move.

**HAR** forecasts a single day's variance from the last day's, week's and month's. With intraday prices, a
day's **realised variance** is the sum of its squared returns. **Bipower variation** multiplies neighbouring
returns instead, so a lone jump hardly moves it.
"""


def _intraday(results: Results) -> Blocks:
    def store(minutes: float) -> None:
        state.select(intraday.sampled_every(state.selection(), minutes))

    offered, used = intraday.intervals(results), intraday.interval_used(results)
    controls.pick("Time between prices", "realized interval", offered, used, store, buttons=True)
    return intraday.view(results)


def _by_period(view: Callable[[Results, str], Blocks], results: Results) -> Blocks:
    return view(results, controls.setting(topic.PERIOD, buttons=True))


def _finding(results: Results, period: str) -> Finding:
    return results.drawn(("realized finding", period), partial(periods.finding, results, period))


def _history(results: Results, period: str) -> Blocks:
    if intraday.applies(results.selection):  # The headline is then of days.
        yield Statement(_finding(results, period))
    *shown, numbers = results.drawn(("realized history", period), lambda: [*periods.history(results, period)])
    yield from shown
    show.folded(f"The numbers, {period} by {period}", "realized numbers", show.blocks, numbers)


def _arma(results: Results) -> Blocks:
    with st.container(horizontal=True, gap="medium"):
        period = controls.setting(topic.PERIOD, buttons=True)
        controls.setting(topic.HORIZON.given(label=f"Horizon ({period}s)"), slider=True)
    return periods.arma(results, periods.arma_study(results, period))


def _har(results: Results) -> Blocks:
    if har.applies(results.selection):
        with st.container(horizontal=True, gap="medium"):
            controls.setting(topic.HAR_FORM, buttons=True)
            controls.setting(topic.HAR_HORIZON, slider=True)
    return har.view(results)


def _guarded(view: show.View, results: Results) -> None:
    try:
        show.blocks(view(results))
    except InputError as reason:
        show.blocks(Notice(reason), Warnings(reason.cautions, worded=False))


@fragment
def _realized() -> None:
    results, period = state.results(), state.analysis().setting(topic.PERIOD)
    has_bars = intraday.applies(results.selection)
    views: dict[str, show.View] = {"Intraday": _intraday} if has_bars else {}
    views |= {"History": partial(_by_period, _history), "ARMA forecast": _arma, "HAR forecast": _har}
    views["Range estimators"] = partial(_by_period, periods.ranges)
    try:
        show.blocks(intraday.finding(results) if has_bars else _finding(results, period))
        measured = True
    except InputError:  # Each tab gives the reason, beside the control that may cure it.
        within = "day" if has_bars else period
        show.blocks(Finding(f"Realised volatility needs several dated returns within each {within}."))
        measured = False
    if measured or har.applies(results.selection):
        state.set_setting(topic.SEEN.key, True)
    show.tabs("realized view", {name: partial(_guarded, view) for name, view in views.items()}, results)


@fragment
def render() -> None:
    model_bar.render()
    _realized()
    show.explainer(HELP)


shell.start_if_run_directly(__name__)

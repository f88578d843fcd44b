"""Volatility measured over weeks, months or quarters, and an ARMA forecast of it."""

import streamlit as st

from pages.common import controls, model_bar, shell, show, state
from volcore.analysis import Results
from volcore.errors import InputError
from volcore.topics import realized as topic
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.text import Finding, Notice

HELP = r"""
Realised volatility is $\sqrt{n \times \text{variance}}$ of the $n$ returns in a period. It needs no
model. GARCH volatility is put on the same scale by summing its variances over the period. Both are shown
in percent a year: a week's figure times $\sqrt{52}$, a month's $\sqrt{12}$ and a quarter's 2.

The ARMA is fitted to the *logarithm* of realised volatility, so its intervals stay above zero. Range
estimators use each day's high and low, and are less noisy; all but Yang–Zhang miss the overnight move.
"""


def _arma(results: Results, period: str) -> Blocks:
    study = topic.arma_study(results, period)
    controls.setting(topic.HORIZON.given(label=f"Horizon ({period}s)"), slider=True)
    return topic.arma(results, study)


def render() -> None:
    model_bar.render()
    results, headline = state.results(), st.container()
    period = controls.setting(topic.PERIOD, buttons=True)
    try:
        finding = topic.finding(results, period)
    except InputError as reason:
        with headline:
            show.blocks(Finding(f"Realised volatility needs several dated returns within each {period}."))
        return show.blocks(Notice(reason))
    state.set_setting(topic.SEEN.key, True)
    with headline:
        show.blocks(finding)
    views = {"History": topic.history, "ARMA forecast": _arma, "Range estimators": topic.ranges}
    try:
        show.tabs("realized view", views, results, period)
    except InputError as reason:
        show.blocks(Notice(reason))
    show.explainer(HELP)


shell.start_if_run_directly(__name__)

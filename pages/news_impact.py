"""How today's shock moves the next period's variance, for every model on the shelf."""

import streamlit as st

from pages.common import controls, model_bar, shell, show, state
from volcore.estimation import Fit
from volcore.topics import news_impact as topic
from volcore.topics.common.text import left_out
from volcore.topics.fit import doubts

HELP = """
A curve shows the next period's variance against today's shock, with earlier volatility held at the
model's long-run level (the sample's level where it has none). GARCH gives a symmetric parabola. In an
asymmetric model the left arm is steeper, and the **bad/good news ratio** is above 1.
"""


@show.fragment
def _curves(fits: list[Fit], featured: Fit) -> None:
    results = state.results()
    show.blocks(topic.finding(results, featured))
    size, start = st.columns([2, 1], gap="medium", vertical_alignment="center")
    with size:
        controls.setting(topic.deviations(results.analysis), slider=True, format="%.2fσ")
    with start:
        controls.setting(topic.SAME_START)
    with st.empty():
        show.blocks(topic.uneven_starts(results, fits))
    show.blocks(topic.curves(results, fits))


def render() -> None:
    model_bar.render()
    fits, problems = state.results().fits()
    if fits:
        featured = next((fit for fit in fits if fit.spec == state.analysis().model), fits[0])
        _curves(fits, featured)
        show.blocks(doubts(featured))
    show.blocks(left_out(problems))
    show.explainer(HELP)
    show.next_step("forecast", "Next: forecast")


shell.start_if_run_directly(__name__)

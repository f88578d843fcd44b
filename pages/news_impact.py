"""How today's shock moves the next period's variance, for every model."""

import streamlit as st

from pages.common import controls, model_bar, shell, show, sliders, state
from pages.common.fragments import fragment
from volcore.topics import news_impact as topic
from volcore.topics.common.text import left_out
from volcore.topics.fit import doubts_of_all

HELP = """
A curve shows the next period's variance against today's shock. Every model starts from the sample's
volatility; under *More*, each can start from its own long-run level. GARCH gives a symmetric parabola. In an
asymmetric model the left arm is steeper, and the **bad/good news ratio** is above 1.
"""


@fragment
def _curves() -> None:
    results = state.results()
    fits, _ = results.fits()  # Asked for again, or the cache would drop them as the slider moves.
    finding, motion = topic.finding(results.analysis, fits), topic.motion(results.analysis, fits)
    with sliders.finding_place():
        show.blocks(finding)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        controls.setting(topic.deviations(results.analysis), slider=True, format="%.2fσ")
        with st.popover("More", icon=":material/tune:"):
            controls.setting(topic.SAME_START)
    sliders.chart(lambda: topic.curves(results, fits), [motion])
    show.blocks(topic.uneven_starts(results, fits), topic.table(results, fits))
    sliders.send_frames([motion], finding)


def render() -> None:
    model_bar.render()
    fits, problems = state.results().fits()
    if fits:
        _curves()
        show.blocks(doubts_of_all(fits))
    show.blocks(left_out(problems))
    show.explainer(HELP)
    show.next_step("forecast", "Next: forecast")


shell.start_if_run_directly(__name__)

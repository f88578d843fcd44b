"""Fans of volatility, return and price, with a what-if."""

from functools import partial

import streamlit as st

from pages.common import controls, model_bar, shell, show, state
from volcore.analysis import Results
from volcore.estimation import Fit
from volcore.forecasting.paths import MAX_HORIZON
from volcore.topics import forecast as topic
from volcore.topics.fit import doubts

HELP = """
The bands hold 50%, 80% and 95% of simulated futures. They show the uncertainty of future shocks, not
that of the estimates.

- The **volatility** line is the root of expected variance. It lies above the middle of the fan, because
  a few very volatile futures pull it up.
- A **what-if** fixes the first return. It cannot change that period's own volatility, only what follows.
- **VaR** at 1% is the return that only 1 future in 100 falls below. **ES** is the mean of those that do.
- Future dates skip weekends, but not holidays.
"""


def _controls(results: Results, fit: Fit) -> None:
    steps, store = topic.horizon(results.analysis), partial(state.set_setting, topic.HORIZON.key)
    label = topic.HORIZON.label.format(period=results.units.period)
    longest = max(4 * results.units.usual_horizon, steps)
    horizon, what_if, more = st.columns([5, 5, 2], gap="medium", vertical_alignment="bottom")
    with horizon:
        controls.bound(st.slider, label, "horizon slider", steps, store, min_value=1, max_value=longest)
    with what_if:
        controls.setting(topic.what_if_slider(results.analysis, fit), slider=True, format="%g%%")
    with more, st.popover("More", icon=":material/tune:", width="stretch"):
        controls.bound(
            st.number_input, "Any horizon", "horizon box", steps, store, min_value=1, max_value=MAX_HORIZON
        )
        controls.setting(topic.DRAWS, buttons=True)
        controls.setting(topic.PATHS, placeholder="Automatic")
        controls.setting(topic.SEED)
        for name in results.selection.columns_for([fit.spec]):
            controls.setting(topic.regressor(name), placeholder="Its sample mean")


@show.fragment
def _fans(fit: Fit) -> None:
    results, headline = state.results(), st.container()
    _controls(results, fit)
    with headline:
        show.blocks(topic.headline(results, fit))
    # Below the sliders, so that a longer sentence does not move them under the pointer.
    with st.empty():
        if what_if := topic.what_if_finding(results, fit):
            st.markdown(f"**{show.plain(what_if)}**")
    kinds = {"Volatility": "volatility", "Cumulative return": "return", "Price": "price"}
    views: dict[str, show.View] = {label: partial(topic.fan, kind) for label, kind in kinds.items()}
    show.tabs("forecast view", views | {"All kept models": topic.all_models}, results, fit)
    show.blocks(topic.risk_table(results, fit))
    show.folded("The numbers, step by step", "forecast steps", topic.by_step, results, fit)


def render() -> None:
    model_bar.render()
    with st.container(), show.guard():
        fit = state.results().fit(state.analysis().model)
        _fans(fit)
        show.blocks(doubts(fit))
    show.explainer(HELP)
    show.next_step("compare", "Next: find the best model")


shell.start_if_run_directly(__name__)

"""Which stylised facts the returns show, and the model that they suggest."""

import streamlit as st

import volcore as vc
from pages.common import controls, model_bar, shell, show, state
from pages.common.fragments import fragment
from volcore.analysis import Results
from volcore.stats.pretests import Pretests
from volcore.topics import pretests as topic
from volcore.topics.data import doubts

HELP = """
Each test has a **null hypothesis**. A p-value under 0.05 rejects it.

- **Stationary.** ADF's null is a unit root, and KPSS's is stationarity. Prices usually have a unit root,
  and returns do not.
- **Fat tails.** Extreme returns are more common than a normal distribution allows. The QQ plot bends
  away from its line at both ends.
- **Volatility clustering.** Large moves follow large moves, so squared returns are autocorrelated even
  when returns are not. This is what GARCH models.
- **Asymmetry.** Falls raise later volatility more than rises do: the leverage effect.
"""


def _tests(results: Results, found: Pretests) -> None:
    with st.container(horizontal=True):
        controls.setting(topic.TREND, width=190)
        controls.setting(topic.ADF_LAGS, placeholder="By AIC", width=160)
        controls.setting(topic.ARCH_LAGS, width=140)
        controls.setting(topic.AR, width=110)
        controls.setting(topic.MA, width=110)
    show.blocks(topic.tests_table("Pre-tests", found.tests))


@fragment
def render() -> None:
    results = state.results()
    found = topic.compute(results)
    show.blocks(topic.finding(found), doubts(results))
    for column, fact in zip(st.columns(4, border=True), found.facts, strict=True):
        mark = ":green[:material/check_circle:] Yes" if fact.found else ":gray[:material/cancel:] No"
        column.markdown(f"**{fact.name}**  \n{mark}")
        column.caption(show.plain(fact.evidence))
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(f"Fit {vc.Spec(**found.suggestion)}", type="primary", key="fit suggestion"):
            state.attempt(model_bar.add, vc.Spec(**found.suggestion))
            shell.go_to("fit")
        st.markdown(show.plain(found.reason), width="stretch")
    views: dict[str, show.View] = {"Distribution": topic.shape, "Autocorrelation": topic.autocorrelation}
    show.tabs("pretest view", views | {"All tests": _tests}, results, found)
    show.explainer(HELP)


shell.start_if_run_directly(__name__)

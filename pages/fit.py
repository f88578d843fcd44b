"""Fit one model, and check it."""

import streamlit as st

from pages.common import controls, model_bar, shell, show, state
from volcore.analysis import Results
from volcore.estimation import Fit
from volcore.topics import fit as topic
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.text import Warnings

HELP = r"""
A return is its mean plus a shock, $\varepsilon_t = \sigma_t z_t$, where $z_t$ has mean 0 and variance 1.

- **Robust** standard errors stay valid when the error distribution is wrong.
- A parameter **on a bound** has no p-value, because the usual test does not apply there.
- If the model is right, the standardised residuals $z_t$ show no pattern. The **report card** tests
  that. With thousands of observations even small faults are detected, so a model that fails a check can
  still forecast well.
"""


def _estimates(results: Results, fit: Fit) -> Blocks:
    show.blocks(topic.equation(fit))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.setting(topic.STD_ERRORS, width=290)
        controls.setting(topic.LIKE_R)
    return topic.estimates(results, fit)


def render() -> None:
    model_bar.render()
    results, headline = state.results(), st.container()
    fit = results.fit(results.analysis.model)
    with headline:
        show.blocks(topic.finding(fit, results.units))
    show.blocks(topic.overview(results, fit))
    with st.container():
        show.blocks(Warnings(fit.warnings))
    views = {"Estimates": _estimates, "Report card": topic.report_card}
    views |= {"Residual charts": topic.residual_charts, "All tests": topic.residual_tests}
    show.tabs("fit view", views, results, fit)
    show.explainer(f"{fit.process.model.summary}\n\n$${fit.process.model.formula}$$\n\n{HELP}")
    show.next_step("news_impact", "Next: see how news moves volatility")


shell.start_if_run_directly(__name__)

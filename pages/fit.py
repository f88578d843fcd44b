"""Fit the models, set them side by side, and check the highlighted one."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.common import controls, model_bar, shell, show, state
from pages.common.fragments import fragment
from volcore.analysis import Results
from volcore.estimation import Fit
from volcore.models import MODELS
from volcore.topics import effects
from volcore.topics import fit as topic
from volcore.topics.common import side_by_side
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.text import Heading, left_out

HELP = r"""
A return is its mean plus a shock, $\varepsilon_t = \sigma_t z_t$, where $z_t$ has mean 0 and variance 1.

- Click a model in the bar to **highlight** it. *Edit*, and every tab but the first, follow the highlight.
- **BIC** weighs fit against the number of parameters. Lower is better, and a gap over 10 is decisive.
- **Robust** standard errors stay valid when the error distribution is wrong.
- A parameter **on a bound** has no p-value, because the usual test does not apply there.
- If the model is right, the standardised residuals $z_t$ show no pattern. The **report card** tests
  that. With thousands of observations even small faults are detected, so a model that fails a check can
  still forecast well.
"""


def _all_models(results: Results, fits: list[Fit]) -> Blocks:
    yield side_by_side.coefficients(results, fits, results.analysis.setting(topic.STD_ERRORS))
    controls.setting(topic.STD_ERRORS, width=290)


def _estimates(results: Results, fit: Fit) -> Blocks:
    show.blocks(topic.overview(results, fit), topic.equation(fit))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.setting(topic.STD_ERRORS, width=290)
        controls.setting(topic.LIKE_R)
    yield from topic.estimates(results, fit)
    yield from effects.table(results, fit, results.analysis.setting(topic.STD_ERRORS))


def _of_highlighted(view: Callable[[Results, Fit], Blocks], results: Results, fits: list[Fit]) -> None:
    """If its fit failed, a warning above has said why."""
    spec = results.analysis.model
    fit = next((fit for fit in fits if fit.spec == spec), None)
    show.blocks(Heading(spec.label if fit else f"{spec} could not be fitted"))
    if fit:
        show.blocks(view(results, fit))


@fragment
def render() -> None:
    model_bar.render()
    results = state.results()
    fits, problems = results.fits()
    if not fits:
        raise problems[results.analysis.model]
    show.blocks(topic.headline(results, fits))
    with st.empty():  # Always one element, so that the tabs below keep their place.
        kind, lead = results.analysis.setting(topic.STD_ERRORS), results.analysis.model
        show.blocks(effects.statement(results, fit, kind) for fit in fits if fit.spec == lead)
    show.blocks(results.drawn("volatilities", partial(side_by_side.volatilities, results, fits), len(fits)))
    with st.container():
        show.blocks(topic.measure_note(results.analysis, fits), topic.doubts_of_all(fits), left_out(problems))
    details = {"Estimates": _estimates, "Report card": topic.report_card}
    details |= {"Residual charts": topic.residual_charts, "All tests": topic.residual_tests}
    views: dict[str, show.View] = {label: partial(_of_highlighted, view) for label, view in details.items()}
    show.tabs("fit view", {"Side by side": _all_models} | views, results, fits)
    model = MODELS[results.analysis.model.model]
    show.explainer(f"**{model.label}.** {model.summary}\n\n$${model.formula}$$\n\n{HELP}")
    show.next_step("news_impact", "Next: see how news moves volatility")


shell.start_if_run_directly(__name__)

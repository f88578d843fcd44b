"""The row of models at the top of a page: highlight, edit, remove or add one."""

from functools import partial

import streamlit as st

from pages.common import controls, show, spec_widgets, state
from volcore.analysis import Analysis
from volcore.analysis.choices import MOST_MODELS
from volcore.distributions import FAMILIES
from volcore.models import MODELS, Spec


def add(*specs: Spec) -> None:
    """Put these in the bar, and highlight the first."""
    analysis = state.analysis()
    for spec in specs:
        analysis = analysis.keeping(spec)
    state.set_models(analysis.highlighting(specs[0]))


def _highlight(colour: str) -> None:
    analysis = state.analysis()
    for spec in (spec for spec, its in analysis.models.items() if its == colour):
        state.set_models(analysis.highlighting(spec))


def _remove() -> None:
    state.set_models(state.analysis().without(state.analysis().model))


def _offers(analysis: Analysis) -> dict[str, Spec]:
    """Each kind of model, like the highlighted one. One that is there already comes with other errors."""
    offers, present = {}, analysis.models
    for key, model in MODELS.items():
        dists = dict.fromkeys([analysis.model.dist, *FAMILIES])
        variants = (analysis.model.changed(model=key, dist=dist, fixed={}) for dist in dists)
        if spec := next((spec for spec in variants if spec not in present), None):
            offers[f"{model.label}, {FAMILIES[spec.dist].label}"] = spec
    return offers


def _chips(analysis: Analysis) -> None:
    labels = {
        colour: f':color[●]{{foreground="{colour}"}} {show.plain(spec)}'
        for spec, colour in analysis.models.items()
    }
    # As a partial, it keeps its options' markup, which `show.widget` would escape.
    chips = partial(st.pills, options=list(labels), format_func=labels.get, required=True, wrap=True)
    chosen = analysis.models[analysis.model]
    controls.bound(chips, "Highlighted model", "highlight", chosen, _highlight, label_visibility="collapsed")


def _editor(analysis: Analysis) -> None:
    spec = analysis.model
    with st.container(horizontal=True, vertical_alignment="bottom", width=520):
        spec_widgets.widget("model", help=MODELS[spec.model].summary, width=190)
        spec_widgets.widget("dist", help=FAMILIES[spec.dist].summary, width=170)
        st.button(
            "Remove",
            key="remove model",
            icon=":material/close:",
            disabled=len(analysis.models) == 1,
            on_click=state.attempt,
            args=(_remove,),
        )
    if MODELS[spec.model].measured:
        spec_widgets.measure()
    show.folded("Lags, mean, regressors and more", "model options", spec_widgets.more)


def render() -> None:
    analysis = st.session_state["bar drawn for"] = state.analysis()
    offers = _offers(analysis)
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="model_bar"):
        _chips(analysis)
        with st.popover("Edit", type="tertiary", icon=":material/tune:", key="edit model"):
            _editor(analysis)
        st.menu_button(
            "Add",
            list(offers),
            key="add model",
            type="tertiary",
            icon=":material/add:",
            disabled=len(analysis.models) >= MOST_MODELS,
            on_click=lambda: state.attempt(add, offers[st.session_state["add model"]]),
        )

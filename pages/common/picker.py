"""The model picker: model and distribution on show, the rest folded away."""

import streamlit as st

from pages.common import show, spec_widgets, state
from volcore.distributions import FAMILIES
from volcore.models import MODELS, Spec
from volcore.models.spec import OPTIONS


def keep(*specs: Spec) -> None:
    for spec in specs:
        state.update(shelf_choices=state.analysis().keeping(spec).shelf_choices)


def picker() -> Spec:
    spec = state.analysis().model
    with st.container(horizontal=True, vertical_alignment="bottom"):
        spec_widgets.widget("model", help=MODELS[spec.model].summary, width=180)
        spec_widgets.widget("dist", help=FAMILIES[spec.dist].summary, width=180)
        with st.popover("Orders and mean", icon=":material/tune:"):
            spec_widgets.more()
        kept = spec in state.analysis().shelf
        label = "On the shelf" if kept else "Keep this model"
        st.button(label, key="keep", type="primary", disabled=kept, on_click=state.attempt, args=(keep, spec))
        if spec.fixed:  # Its control is folded away, and it outlasts a change of data.
            show.caption(f"Fixed: {OPTIONS['fixed'].tag(spec)}")
    return spec

"""The model picker: model and distribution on show, the rest folded away."""

from typing import Any

import streamlit as st

from pages.common import controls, show, spec_widgets, state
from volcore.distributions import FAMILIES
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.models import MODELS, Spec

MODEL_LABELS = {key: model.label for key, model in MODELS.items()}
DIST_LABELS = {key: family.label for key, family in FAMILIES.items()}


def dists_for(model: str) -> dict[str, str]:
    return {key: DIST_LABELS[key] for key in MODELS[model].distributions or FAMILIES}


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
        st.button(
            label, key="keep", type="primary", disabled=kept, on_click=controls.attempt, args=(keep, spec)
        )
    return spec


def usable_fit(spec: Spec) -> Fit:
    fit = state.fit(spec)
    if fit.status == "failed":
        raise InputError(f"The fit of {spec} failed. {' '.join(fit.warnings)}", cautions=fit.warnings)
    return fit


def shelf_fits(specs: Any = None) -> tuple[list[Fit], list[str]]:
    """The usable fits of the shelf and the current model, and why any other is left out."""
    fits, problems = [], []
    for spec in state.analysis().models if specs is None else specs:
        try:
            fits.append(usable_fit(spec))
        except InputError as problem:
            problems.append(f"{spec} is left out. {problem}")
    return fits, problems


def cautions(fit: Fit) -> None:
    """For pages after Fit: the reasons to doubt what they show, without repeating every bound."""
    show.warnings(caution for caution in fit.warnings if caution.code != "harmless_bound")

"""The model picker: model and distribution on show, the rest folded away."""

from dataclasses import asdict
from functools import partial
from typing import Any

import streamlit as st

from pages.common import controls, show, state
from volcore.distributions import FAMILIES
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.inputs import WEEKDAYS
from volcore.models import MODELS, Spec
from volcore.models.spec import MAX_ARMA, MAX_REGRESSORS

MODEL_LABELS = {key: model.label for key, model in MODELS.items()}
DIST_LABELS = {key: family.label for key, family in FAMILIES.items()}


def dists_for(model: str) -> dict[str, str]:
    return {key: DIST_LABELS[key] for key in MODELS[model].distributions or FAMILIES}


def _change(field: str, value: Any) -> None:
    """Set one choice, and move any other that it rules out to the nearest that it allows."""
    choices = asdict(state.analysis().model) | {field: value}
    model = MODELS[choices["model"]]
    if field == "model":
        choices |= {"q": choices["q"] or 1, "p": choices["p"] or 1}
        choices["p"] = 1 if choices["p"] > model.p_range[1] else choices["p"]
    for name, (low, high) in (("p", model.p_range), ("q", model.q_range)):
        choices[name] = min(max(choices[name], low), high)
    if choices["dist"] not in dists_for(model.key):
        choices["dist"] = next(iter(dists_for(model.key)))
    unused = {option for other in MODELS.values() for option in other.options} - set(model.options)
    state.update(
        model_choices=Spec(**{name: x for name, x in choices.items() if name not in unused}).choices()
    )


def _pick(label: str, field: str, options: controls.Options, **extra: Any) -> None:
    controls.pick(
        label, field, options, getattr(state.analysis().model, field), partial(_change, field), **extra
    )


def _toggle(label: str, field: str, **extra: Any) -> None:
    controls.bound(
        st.toggle, label, field, getattr(state.analysis().model, field), partial(_change, field), **extra
    )


def _more(spec: Spec) -> None:
    model, chosen = MODELS[spec.model], state.selection()
    with st.container(horizontal=True):
        for label, field, (low, high) in (
            ("ARCH lags (p)", "p", model.p_range),
            ("GARCH lags (q)", "q", model.q_range),
        ):
            if low < high:
                _pick(label, field, range(low, high + 1), width=115)
        _pick("AR order", "ar", range(MAX_ARMA + 1), width=115)
        _pick("MA order", "ma", range(MAX_ARMA + 1), width=115)
    with st.container(horizontal=True):
        _pick("Mean", "mean", {"constant": "Constant", "zero": "Zero"}, buttons=True)
        premiums = {"": "None", "volatility": "On volatility", "variance": "On variance"}
        store = lambda value: _change("in_mean", value or None)  # noqa: E731
        controls.pick("Risk premium (GARCH-M)", "in_mean", premiums, spec.in_mean or "", store, buttons=True)
    others = [name for name in chosen.data.table if name != chosen.name]
    weekdays = WEEKDAYS[: 7 if chosen.units.per_year > 330 else 5] if chosen.data.frequency == "daily" else ()
    if options := list(dict.fromkeys([*others, *weekdays, *spec.regressors])):
        store = partial(_change, "regressors")
        extra = {
            "options": options,
            "max_selections": MAX_REGRESSORS,
            "placeholder": "Other series' returns, or weekdays",
        }
        controls.bound(
            st.multiselect, "Regressors in the mean", "regressors", list(spec.regressors), store, **extra
        )
    if "threshold" in model.options:
        _toggle("Estimate the threshold", "threshold", help="Otherwise bad news is any shock below zero.")
    if "decay" in model.options:
        limits = {
            "min_value": 1e-9,
            "max_value": 1 - 1e-9,
            "step": 0.01,
            "format": "%.3f",
            "placeholder": "Estimated",
        }
        widget = partial(st.number_input, value=None)
        controls.bound(
            widget,
            "Decay (clear it to estimate it)",
            "decay",
            spec.decay,
            partial(_change, "decay"),
            **limits,
        )
    if not model.always_integrated:
        _toggle("Impose stationarity", "stationary", help="Keeps persistence at or below 1.")
    startups = {"sample": "Whole sample, as in R", "arch": "First 75 periods, as in arch"}
    _pick("Starting variance", "startup", startups, buttons=True)


def keep(*specs: Spec) -> None:
    for spec in specs:
        state.update(shelf_choices=state.analysis().keeping(spec).shelf_choices)


def picker() -> Spec:
    spec = state.analysis().model
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _pick("Model", "model", MODEL_LABELS, help=MODELS[spec.model].summary, width=180)
        _pick(
            "Error distribution", "dist", dists_for(spec.model), help=FAMILIES[spec.dist].summary, width=180
        )
        with st.popover("Orders and mean", icon=":material/tune:"):
            _more(spec)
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

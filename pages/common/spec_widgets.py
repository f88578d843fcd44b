"""A widget for each `Spec` option, drawn from its declaration."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.common import controls, state
from volcore.analysis.measure import KINDS, UNITS, Measure, measures_for
from volcore.errors import InputError
from volcore.models import Equations, Spec
from volcore.models.options import SWITCH
from volcore.models.spec import MAX_REGRESSORS, OPTIONS
from volcore.topics import driver_choices

_REGRESSORS_HINT = "To name an event, add volume, or change a column's form or lag, go to the Events page."


def change(**changes: Any) -> None:
    analysis = state.analysis()
    new = analysis.model.changed(**changes)
    if new != analysis.model and new in analysis.models:
        state.notify(f"{new} is in the bar already, so {analysis.model} is unchanged.")
    elif analysis.model.variance_regressors and new.model not in OPTIONS["variance_regressors"].models:
        state.notify(f"{new} takes no regressors in its variance, so they were left out.")
    state.set_models(analysis.replacing(analysis.model, new))


def _regressors(name: str, spec: Spec) -> None:
    """Events, the calendar, and each other column in its usual form, which is lagged."""
    chosen, option, in_use = state.selection(), OPTIONS[name], getattr(spec, name)
    others = driver_choices.other_columns(chosen)
    usual = (driver_choices.usual_column(chosen, column, option.part) for column in others)
    new = {each.name: each for each in usual if each.name not in chosen.drivers}
    same_period = {column: f"{column} return, same {chosen.units.period}" for column in others}
    offered = [*chosen.drivers, *new, *(same_period if option.part == "mean" else ())]
    offered = list(dict.fromkeys([*offered, *driver_choices.calendar(chosen), *in_use]))

    def store(names: list[str]) -> None:
        analysis = state.analysis()
        for picked in (each for each in names if each in new):
            analysis = analysis.with_driver(new[picked])
        state.select(analysis.selection)
        change(**{name: names})

    if offered:
        extra: dict[str, Any] = {
            "options": offered,
            "format_func": lambda each: same_period.get(each, each),
            "width": 250,
        }
        extra |= {"max_selections": MAX_REGRESSORS, "placeholder": "None", "help": _REGRESSORS_HINT}
        controls.bound(st.multiselect, option.label, name, list(in_use), store, **extra)


def _estimate(spec: Spec, name: str) -> float:
    try:
        return float(f"{state.results().fit(spec).params[name]:.4g}")
    except InputError:  # Fixing a parameter is one way out of a failed fit.
        equations = Equations(spec, fixed={})
        return float(equations.process({}).params[equations.names.index(name)])


def _parameters(name: str, spec: Spec) -> None:
    """Pick the parameters, and each gets a box, which starts at its estimate."""
    option, values, equations = OPTIONS[name], getattr(spec, name), Equations(spec)
    symbols = dict(zip(equations.names, equations.symbols, strict=True))

    def pick(names: list[str]) -> None:
        added = {each: _estimate(spec, each) for each in names if each not in values}
        change(**{name: {each: values[each] for each in names if each in values} | added})

    def store(parameter: str, value: float) -> None:
        change(**{name: {**values, parameter: value}})

    extra = {"format_func": symbols.get, "help": option.hint, "placeholder": "None: estimate them all"}
    controls.bound(st.multiselect, option.label, name, list(values), pick, options=list(symbols), **extra)
    for each, value in values.items():
        box = partial(st.number_input, format="%g", step=0.01, width=160)
        controls.bound(box, symbols[each], f"{name} {each}", value, partial(store, each))


def widget(name: str, **extra: Any) -> None:
    """Draws nothing where the model leaves no choice."""
    spec, option = state.analysis().model, OPTIONS[name]
    if option.models and spec.model not in option.models:
        return
    value, choices, extra = getattr(spec, name), option.choices_for(spec), {"help": option.hint} | extra

    def store(value: Any) -> None:
        change(**{name: None if value == "" else value})

    if option.widget == "fraction":
        limits = {"min_value": 1e-9, "max_value": 1 - 1e-9, "step": 0.01, "format": "%.3f"}
        box = partial(st.number_input, value=None, placeholder="Estimated")
        controls.bound(box, option.label, name, value, store, **limits)
    elif option.widget == "columns":
        _regressors(name, spec)
    elif option.widget == "parameters":
        _parameters(name, spec)
    elif choices == SWITCH:
        controls.bound(st.toggle, option.label, name, value, store, **extra)
    elif len(choices) > 1:  # To a widget None means no choice, so "" stands for it.
        labels = {"" if choice is None else choice: label for choice, label in choices.items()}
        buttons = "width" not in extra and not isinstance(value, int)
        extra = extra if buttons else {"width": 115} | extra
        controls.pick(option.label, name, labels, "" if value is None else value, store, buttons, **extra)


def _set_measure(field: str, value: Any) -> None:
    chosen = state.selection()
    if value is None:  # The box was cleared.
        return state.select(replace(chosen, measure=None))
    measure = replace(chosen.measure_used or Measure(), **{field: value})
    if measure.kind == "column" and measure.column not in (others := driver_choices.other_columns(chosen)):
        measure = replace(measure, column=others[0], unit=driver_choices.usual_unit(others[0]))
    elif field == "column":
        measure = replace(measure, unit=driver_choices.usual_unit(value))
    state.select(replace(chosen, measure=measure))


def measure() -> None:
    """What drives realised GARCH. The analysis has one measure, which all such models share."""
    chosen = state.selection()
    used, kinds = (
        chosen.measure_used,
        {key: KINDS[key] for key in measures_for(chosen.source.data, chosen.name)},
    )
    if not kinds:
        return
    kind = used.kind if used and used.kind in kinds else None
    with st.container(horizontal=True, vertical_alignment="bottom", width=520):
        style: dict[str, Any] = {"index": None, "placeholder": "Choose", "width": 190}
        controls.pick("Measure", "measure", kinds, kind, partial(_set_measure, "kind"), **style)
        if used and kind == "realized":
            box = {"min_value": min(0.01, used.minutes), "step": 1.0, "format": "%g", "width": 160}
            store = partial(_set_measure, "minutes")
            controls.bound(
                st.number_input, "Minutes between prices", "measure minutes", used.minutes, store, **box
            )
        elif used and kind == "column":
            columns = list(dict.fromkeys([*driver_choices.other_columns(chosen), used.column]))
            units = {key: unit[0] for key, unit in UNITS.items()}
            for field, options, width in (("column", columns, 100), ("unit", units, 195)):
                value, store = getattr(used, field), partial(_set_measure, field)
                controls.pick(field.capitalize(), f"measure {field}", options, value, store, width=width)


def more() -> None:
    """Every option but the model and its distribution."""
    names = [name for name in OPTIONS if name not in ("model", "dist")]
    regressors = [name for name in names if OPTIONS[name].widget == "columns"]
    for row in (regressors, [name for name in names if name not in regressors]):
        with st.container(horizontal=True, vertical_alignment="bottom", width=520):
            for name in row:
                widget(name)

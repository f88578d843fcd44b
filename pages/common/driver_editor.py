"""Name an event, or pick weekdays, months or another column, and see at once what it does."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.common import controls, show, state, uploads
from volcore.analysis import Analysis, Derived, Event
from volcore.analysis.drivers import FORMS, LONGEST_LAG, LONGEST_NAME, Driver
from volcore.analysis.model_inputs import EQUATIONS
from volcore.charts.drawing import chart_config
from volcore.errors import InputError
from volcore.export.tables import file_name
from volcore.models import MODELS
from volcore.topics import driver_choices as choices
from volcore.topics import effects
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.text import Finding
from volcore.topics.fit import STD_ERRORS, doubts

_OPEN, _CALENDAR = "open driver", " "  # No driver's name is blank.
_PLACES = {"Variance": ("variance",), "Mean": ("mean",), "Both": ("mean", "variance"), "Neither": ()}
_DAYS = {"min_value": date(1000, 1, 1), "max_value": date(2999, 12, 31), "format": "YYYY-MM-DD"}


def _open(name: str) -> None:
    st.session_state[_OPEN] = name


def _adopt(changed: Analysis) -> None:
    if (kind := state.analysis().model.model) != changed.model.model:
        state.notify(f"{MODELS[kind].label} takes no regressors in its variance, so GJR is used.")
    state.adopt(changed)


def _place(names: list[str], equations: tuple[str, ...]) -> None:
    _adopt(state.analysis().placing(names, equations))


def _add(driver: Driver) -> None:
    state.adopt(state.analysis().with_driver(driver))
    _open(driver.name)
    _place([driver.name], ("variance",))


def _edit(old: Driver, new: Driver) -> None:
    if isinstance(old, Derived) and isinstance(new, Derived) and new.name == old.name == old.usual_name:
        new = replace(new, name=new.usual_name)
    state.adopt(state.analysis().with_driver(new, old.name))
    _open(new.name)


def _setter(driver: Driver, field: str) -> controls.Store:
    return lambda value: _edit(driver, replace(driver, **{field: value}))


def _add_column() -> None:
    chosen = state.selection()
    if not (offers := [choices.usual_column(chosen, name) for name in choices.other_columns(chosen)]):
        if volume := _unread_volume():
            return _add_unread(volume)
        raise InputError(
            "These data have no other column. On the Data page, choose the example with the VIX, upload "
            "several files together, or add value columns under “Change how it is read”."
        )
    first = offers[0]
    offers += [Derived.named(first.column, first.form, lag) for lag in range(2, LONGEST_LAG)]
    _add(next(each for each in offers if each.name not in chosen.drivers))


def _unread_volume() -> str | None:
    return next(filter(choices.is_volume, uploads.unread_columns()), None)


def _add_unread(column: str) -> None:
    name = uploads.read_also(column)
    _add(choices.usual_column(state.selection(), name))


def _shelf(current: str | None) -> None:
    """What there is to edit, and the buttons that add to it."""
    chosen, add = state.selection(), partial(st.button, icon=":material/add:", on_click=state.attempt)
    names = {name: name for name in chosen.drivers}
    names |= {_CALENDAR: "Weekdays and months"} if choices.calendar(chosen) else {}
    with st.container(horizontal=True, vertical_alignment="center"):
        add("An event", args=(lambda: _add(choices.new_event(state.selection())),))
        add("A column", args=(_add_column,), help="Such as the VIX, volume or another market.")
        if volume := _unread_volume():
            add("Volume", args=(_add_unread, volume), help="From your file: its log, lagged by one period.")
        if names:
            options = {"options": list(names), "format_func": names.get, "label_visibility": "collapsed"}
            controls.bound(st.pills, "Edit", "driver", current, _open, required=True, wrap=True, **options)


def _date(label: str, value: str | int, store: Callable[[Any], None]) -> None:
    if isinstance(value, str):
        day = pd.Timestamp(value).date()
        controls.bound(st.date_input, label, f"event {label}", day, store, width=125, **_DAYS)
    else:
        controls.bound(st.number_input, f"{label} row", f"event {label} row", value, store, width=125)


def _event_fields(event: Event) -> None:
    chosen, shape = state.selection(), choices.shape_of(event)
    shapes = {key: label.format(period=chosen.units.period) for key, label in choices.SHAPES.items()}

    def reshape(new: str) -> None:
        _edit(event, choices.reshaped(chosen, event, new))

    controls.pick("When", "event shape", shapes, shape, reshape, width=150)
    _date(
        "On" if shape == "day" else "Starts", event.start, lambda x: _edit(event, choices.starting(event, x))
    )
    if shape == "period" and event.end is not None:
        _date("Ends", event.end, _setter(event, "end"))


def _column_fields(derived: Derived) -> None:
    chosen, forms = state.selection(), {key: form.label for key, form in FORMS.items()}
    columns = dict.fromkeys([*choices.other_columns(chosen), chosen.name, derived.column])

    def switch(column: str) -> None:  # The VIX's form would square a price or a volume.
        _edit(derived, replace(derived, column=column, form=choices.usual_column(chosen, column).form))

    controls.pick("Column", "driver column", list(columns), derived.column, switch, width=140)
    controls.pick("As its", "driver form", forms, derived.form, _setter(derived, "form"), width=165)
    hint = "At 0, a value explains the return of its own period, which could not have been foreseen."
    lag = {"min_value": 0, "max_value": LONGEST_LAG, "width": 95, "help": hint}
    controls.bound(st.number_input, "Lag", "driver lag", derived.lag, _setter(derived, "lag"), **lag)


def _fields(driver: Driver) -> None:
    spec = state.analysis().model
    within = tuple(equation for equation, option in EQUATIONS.items() if driver.name in getattr(spec, option))
    place = next(label for label, equations in _PLACES.items() if equations == within)
    name = {"max_chars": LONGEST_NAME, "width": 170}
    controls.bound(st.text_input, "Name", "driver name", driver.name, _setter(driver, "name"), **name)
    if isinstance(driver, Event):
        _event_fields(driver)
    else:
        _column_fields(driver)

    def move(label: str) -> None:
        _place([driver.name], _PLACES[label])

    def remove() -> None:
        state.adopt(state.analysis().without_driver(driver.name))

    controls.pick("Goes in", "driver place", list(_PLACES), place, move, width=125)
    icon = {"icon": ":material/close:", "type": "tertiary"}
    st.button("Remove", key="remove driver", on_click=state.attempt, args=(remove,), **icon)  # type: ignore[arg-type]


def _calendar_fields(offered: list[str]) -> None:
    def store(equation: str, names: list[str]) -> None:
        analysis = state.analysis()
        kept = [name for name in getattr(analysis.model, EQUATIONS[equation]) if name not in offered]
        _adopt(analysis.regressing(**{equation: [*kept, *names]}))

    for equation in ("variance", "mean"):
        picked = [name for name in getattr(state.analysis().model, EQUATIONS[equation]) if name in offered]
        options = {"options": offered, "placeholder": "Leave one weekday or month out, to compare with"}
        label, key = f"In the {equation}", f"calendar {equation}"
        controls.bound(st.multiselect, label, key, picked, partial(store, equation), **options)


def _chart(event: Event | None) -> None:
    """A drag moves the open event, or makes one."""
    chosen = state.selection()
    shown = choices.chart(chosen, event.name if event else None)
    shown.figure.update_layout(dragmode="select", selectdirection="h")
    config = chart_config(file_name(chosen.title, shown.name))
    config["modeBarButtons"][0].append("select2d")
    key = f"drag {st.session_state.get('drags', 0)}"

    def take() -> None:
        if boxes := st.session_state[key]["selection"]["box"]:
            st.session_state["drags"] = st.session_state.get("drags", 0) + 1  # A new key clears the box.
            moved = choices.dragged(chosen, event or choices.new_event(chosen), boxes[-1]["x"])
            _edit(event, moved) if event else _add(moved)

    options = {"on_select": partial(state.attempt, take), "selection_mode": "box", "alt": shown.name}
    st.plotly_chart(shown.figure, key=key, config=config, **options)  # type: ignore[call-overload]


def _answer(names: list[str], driver: Driver | None) -> tuple[Finding, Blocks]:
    results = state.results()
    spec, kind = results.analysis.model, results.analysis.setting(STD_ERRORS)
    fit = results.fit(spec)
    if names := [name for name in names if name in spec.all_regressors]:
        finding = effects.in_words(results, fit, kind, names)
    elif driver:
        finding = f"“{driver.name}” is not in {spec}. Choose where it goes."
    else:
        finding = "What moved volatility? Drag across the chart to mark an event, or add one below."

    def details() -> Blocks:
        if names:
            yield from (effects.ratio_in_words(results, fit, names), doubts(fit))
            yield effects.look_ahead(results.selection, spec)
        yield from effects.table(results, fit, kind)
        yield effects.TEST_NOTE * bool(names)

    return Finding(finding), details()


def render() -> None:
    chosen, calendar = state.selection(), choices.calendar(state.selection())
    current = st.session_state.get(_OPEN)
    if current not in chosen.drivers and not (current == _CALENDAR and calendar):
        current = next(reversed(chosen.drivers), None)
    driver, headline = chosen.drivers.get(current or ""), st.container()
    _shelf(current)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if driver:
            _fields(driver)
        elif current:
            _calendar_fields(calendar)
    _chart(driver if isinstance(driver, Event) else None)
    try:
        finding, details = _answer([driver.name] if driver else calendar * bool(current), driver)
        covers = choices.coverage(chosen, driver) if isinstance(driver, Event) else ""
    except InputError as problem:
        with headline:
            show.error(problem)
        return
    with headline:
        show.blocks(finding)
    show.blocks(covers and f"{covers} Drag across the chart to move it.", details)

"""Widgets whose values live in the analysis, so that they outlast a change of page and are saved with it."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from pages.common import show, state
from volcore.analysis import Setting

Options = Mapping[Any, str] | Iterable[Any]
Store = Callable[[Any], None]


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, store: Store, /, **options: Any
) -> Any:
    """Show `value`, and pass any change to `store`.

    Setting a widget makes the browser draw it again. A list or a date that is always on show can be spared
    that with `settled=True`, once a whole run has sent its value.
    """
    # A widget in a closed popover appears later and knows only the latest run, so every run carries the
    # value. Setting it would undo steps made during the run, so those that step get it as their default.
    steps = widget in (st.slider, st.number_input) and "value" not in options
    settled = options.pop("settled", False)
    if not (steps or settled) or st.session_state.get(key, value) != value:
        st.session_state[key] = value
    if settled and widget is st.selectbox:
        options["index"] = options["options"].index(value)
    elif steps or settled:
        options["value"] = value
    options |= {"key": key, "on_change": lambda: state.attempt(store, st.session_state[key])}
    show.widget(widget, label, **options)
    return value


def _labels(options: Options) -> dict[Any, str]:
    return dict(options) if isinstance(options, Mapping) else {option: str(option) for option in options}


def pick(
    label: str, key: str, options: Options, value: Any, store: Store, buttons: bool = False, **extra: Any
) -> Any:
    labels = _labels(options)
    widget: Any = st.segmented_control if buttons else st.selectbox
    extra |= {"required": True} if buttons else {}
    extra |= {"options": list(labels), "format_func": lambda x: labels.get(x, "")}
    return bound(widget, label, key, value, store, **extra)


def setting(declared: Setting, slider: bool = False, **extra: Any) -> Any:
    """Draw the widget that a topic's setting calls for, and return its value. `extra` styles the widget."""
    key, value = declared.key, state.analysis().setting(declared)
    label = declared.label.replace("{period}", state.selection().units.period)
    store, extra = partial(state.set_setting, key), {"help": declared.hint} | extra
    if declared.limits:
        low, high = declared.limits
        extra |= {"min_value": low, "max_value": high, "step": declared.step}
        extra |= {"value": None} if declared.default is None else {}  # It may be left empty.
        return bound(st.slider if slider else st.number_input, label, key, value, store, **extra)
    if declared.choices is None:
        return bound(st.toggle, label, key, value, store, **extra)
    if isinstance(declared.default, list):
        labels = _labels(declared.choices)
        extra |= {"options": list(labels), "format_func": labels.get}
        return bound(st.multiselect, label, key, value, store, **extra)
    return pick(label, key, declared.choices, value, store, **extra)


def day(setting: Setting, shown: Any, index: Any = None, **options: Any) -> None:
    """A date of the sample or of `index`, or a row if it has no dates. It may be left empty."""
    store = partial(state.set_setting, setting.key)
    first, last = (state.selection().returns.index if index is None else index)[[0, -1]]
    widget: Any = st.number_input
    if hasattr(first, "date"):
        widget, first, last, shown = (
            st.date_input,
            first.date(),
            last.date(),
            shown and date.fromisoformat(shown),
        )
        options["format"] = "YYYY-MM-DD"
    else:
        first, last = int(first), int(last)
        options["placeholder"] = "Row"

    def keep(value: date | int | None) -> None:
        store(value.isoformat() if isinstance(value, date) else value)

    if shown is not None:
        first, last = min(first, shown), max(last, shown)
    options |= {"value": None, "min_value": first, "max_value": last, "help": setting.hint}
    bound(widget, setting.label, setting.key, shown, keep, **options)

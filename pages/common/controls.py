"""Widgets whose values live in the analysis, so that they outlast a change of page and are saved with it."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from pages.common import state
from pages.common.show import plain
from volcore.analysis.choices import SHARED_SETTINGS
from volcore.errors import InputError

Options = Mapping[Any, str] | Iterable[Any]
Store = Callable[[Any], None]
_OWN_DEFAULT: Any = object()


def attempt(action: Callable[..., None], *arguments: Any) -> None:
    """For callbacks, which run before the page and outside its guard."""
    try:
        action(*arguments)
    except InputError as problem:
        state.notify(str(problem))


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, store: Store, /, **options: Any
) -> Any:
    """Show `value`, and pass any change to `store`."""
    # A widget in a closed popover appears later and knows only the latest run, so every run carries the
    # value. Setting it would undo steps made during the run, so those that step get it as their default.
    steps = widget in (st.slider, st.number_input) and "value" not in options
    if not steps or st.session_state.get(key, value) != value:
        st.session_state[key] = value
    if steps:
        options["value"] = value
    widget(plain(label), key=key, on_change=lambda: attempt(store, st.session_state[key]), **options)
    return value


def _labels(options: Options) -> dict[Any, str]:
    return dict(options) if isinstance(options, Mapping) else {option: str(option) for option in options}


def pick(
    label: str, key: str, options: Options, value: Any, store: Store, buttons: bool = False, **extra: Any
) -> Any:
    labels = _labels(options)
    if buttons:
        labels = {option: plain(text) for option, text in labels.items()}
    widget = partial(st.segmented_control, required=True) if buttons else st.selectbox
    return bound(
        widget,
        label,
        key,
        value,
        store,
        options=list(labels),
        format_func=lambda x: labels.get(x, ""),
        **extra,
    )


def _stored(key: str, default: Any, fits: Callable[[Any], bool]) -> Any:
    default = SHARED_SETTINGS[key][0] if default is _OWN_DEFAULT else default
    value = state.analysis().settings.get(key, default)
    return value if fits(value) else default


def choice(label: str, key: str, options: Options, default: Any = _OWN_DEFAULT, **extra: Any) -> Any:
    labels = _labels(options)
    value = _stored(key, default, lambda value: value in list(labels))
    return pick(label, key, labels, value, partial(state.set_setting, key), **extra)


def several(label: str, key: str, options: Options, default: list[Any], **extra: Any) -> list[Any]:
    labels = _labels(options)
    value = [
        each for each in _stored(key, default, lambda value: isinstance(value, list)) if each in list(labels)
    ]
    store = partial(state.set_setting, key)
    return bound(
        st.multiselect, label, key, value, store, options=list(labels), format_func=labels.get, **extra
    )


def toggle(label: str, key: str, default: Any = _OWN_DEFAULT, **extra: Any) -> bool:
    value = _stored(key, default, lambda value: isinstance(value, bool))
    return bound(st.toggle, label, key, value, partial(state.set_setting, key), **extra)


def number(
    label: str, key: str, low: Any, high: Any, default: Any = _OWN_DEFAULT, slider: bool = False, **extra: Any
) -> Any:
    """An int or a float, as `low` is. With a default of None it may be left empty."""
    value = _stored(key, default, lambda value: type(value) in (int, float))
    value = None if value is None else type(low)(min(max(value, low), high))
    if value is None or default is None or (default is _OWN_DEFAULT and SHARED_SETTINGS[key][0] is None):
        extra["value"] = None
    widget = st.slider if slider else st.number_input
    store = partial(state.set_setting, key)
    return bound(widget, label, key, value, store, min_value=low, max_value=high, **extra)

"""One visitor's analysis, and the results that follow from it."""

import json
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st

import volcore as vc
from pages.common.cache import SESSION_BUDGET, SHARED, SMALLEST_WEIGHT, Cache
from volcore.analysis import Analysis, Selection, Source
from volcore.analysis.links import from_link

if TYPE_CHECKING:
    from volcore.estimation import Fit
    from volcore.models import Spec

T = TypeVar("T")
# Settings that name a series, a date or a number of periods, and mean nothing for other data.
_TIED_TO_DATA = (
    "forecast.horizon",
    "forecast.regressor.",
    "forecast.what_if",
    "backtest.span.",
    "portfolio.pick.",
)


@cache
def example(key: str) -> Source:
    return Source(vc.example(key), key)


def analysis() -> Analysis:
    if "analysis" not in st.session_state:
        st.session_state["analysis"], problems = from_link(st.query_params.to_dict(), example)
        for problem in problems:
            notify(problem)
    return st.session_state["analysis"]


def selection() -> Selection:
    return analysis().selection


def update(**changes: Any) -> None:
    st.session_state["analysis"] = replace(analysis(), **changes)


def set_setting(key: str, value: Any) -> None:
    update(settings={**analysis().settings, key: value})


def select(chosen: Selection) -> None:
    """Switch data. Models stay, and are refitted when next shown; runs go with the data that they ran on."""
    old, settings = selection(), analysis().settings
    if not len(chosen.returns):
        raise vc.InputError(f"{chosen.name} has no returns in those dates.")
    if chosen.units != old.units or list(chosen.data.table) != list(old.data.table):
        settings = {key: value for key, value in settings.items() if not key.startswith(_TIED_TO_DATA)}
    same = chosen.key == old.key
    update(selection=chosen, settings=settings, runs=analysis().runs if same else {})
    if not same:
        results().clear()


def open_analysis(opened: Analysis) -> None:
    st.session_state["analysis"] = opened
    st.session_state.pop("uploads", None)
    results().clear()


def results() -> dict[str, Any]:
    """The finished runs, by kind."""
    return st.session_state.setdefault("results", {})


def notify(message: str) -> None:
    """Shown once, above the page."""
    st.session_state.setdefault("notices", []).append(message)


def private_cache() -> Cache:
    return st.session_state.setdefault("cache", Cache(SESSION_BUDGET))


def remember(key: Hashable, compute: Callable[[], T], copies: int = 1, of: Selection | None = None) -> T:
    """A result for the selected data. `copies` is its size, in series."""
    chosen = of or selection()
    # A saved file only claims to hold an example; the example itself is the one that is shared.
    is_example = chosen.source.example and chosen.source is example(chosen.source.example)
    store = SHARED if is_example else private_cache()
    return store.get((chosen.key, key), compute, copies * max(len(chosen.returns), SMALLEST_WEIGHT))


def frozen(options: Any) -> str:
    return json.dumps(options, sort_keys=True)


def fit(spec: "Spec") -> "Fit":
    with st.spinner("Fitting…"):
        return remember(("fit", spec), lambda: selection().fit(spec))

"""One visitor's analysis, and the results that follow from it."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st

from pages.common import jobs
from pages.common.cache import SESSION_BUDGET, SHARED, SMALLEST_WEIGHT, Cache
from volcore import streamlit_internals, topics
from volcore.analysis import Analysis, Results, Selection, Setting, frozen
from volcore.analysis.links import from_link, to_link
from volcore.analysis.selection import example
from volcore.errors import InputError
from volcore.work import Progress

if TYPE_CHECKING:
    from volcore.estimation import Fit
    from volcore.models import Spec

T = TypeVar("T")


def analysis() -> Analysis:
    if "analysis" not in st.session_state:
        st.session_state["analysis"], problems = from_link(st.query_params.to_dict(), example)
        st.session_state["untouched"] = st.session_state["analysis"]
        for problem in problems:
            notify(problem)
    return st.session_state["analysis"]


def update_address() -> None:
    if (link := to_link(analysis())) != st.query_params.to_dict():
        st.query_params.from_dict(link)


def has_work() -> bool:
    """Whether there is more to lose than the address holds."""
    return analysis() is not st.session_state.get("untouched")


def line() -> int:
    """Counts lines of work. A change replaces the stored analysis of its own line, and no other."""
    return st.session_state.get("line", 0)


def _set_aside() -> None:
    """End this line of work. A visitor's own data stay within reach, even if the browser keeps nothing."""
    st.session_state["line"] = line() + 1
    st.session_state["set aside"] = None if selection().source.example else analysis()


def selection() -> Selection:
    return analysis().selection


def bar_is_outdated() -> bool:
    """Whether the models have changed since the model bar was drawn. False on a page without one."""
    now, drawn = analysis(), st.session_state.get("bar drawn for")
    return drawn is not None and (drawn.model, drawn.models) != (now.model, now.models)


def fingerprint() -> str:
    """Changes with the models, settings and runs."""
    now = analysis()
    return frozen([now.model_choices, now.shelf_choices, now.settings, now.runs, now.selection.title])


def update(**changes: Any) -> None:
    st.session_state["analysis"] = replace(analysis(), **changes)


def set_models(changed: Analysis) -> None:
    update(model_choices=changed.model_choices, shelf_choices=changed.shelf_choices)


def set_setting(key: str, value: Any) -> None:
    """The same value again leaves the analysis as it is, so that it is not stored again."""
    if key not in analysis().settings or frozen(analysis().settings[key]) != frozen(value):
        update(settings={**analysis().settings, key: value})


def _tied_to_data(key: str, renamed: bool) -> bool:
    tied = (
        each for each in topics.declared(Setting) if each.tied_to_data or (renamed and each.tied_to_names)
    )
    return any(setting.covers(key) for setting in tied)


def select(chosen: Selection) -> None:
    """Switch data. Models and drivers stay; runs go with the data that they ran on."""
    old, settings = selection(), analysis().settings
    if not len(chosen.returns):
        raise InputError(f"{chosen.title} has no returns in those dates.")
    was, now = old.source, chosen.source
    if was.example is None and (was.origins, was.uploads) != (now.origins, now.uploads):
        _set_aside()
    renamed = list(chosen.data.table) != list(old.data.table)
    if renamed or chosen.units != old.units:
        settings = {key: value for key, value in settings.items() if not _tied_to_data(key, renamed)}
    if now is not was and not chosen.drivers:
        chosen = chosen.with_drivers(old.drivers.values())
    runs = dict(analysis().runs)
    for kind, request in analysis().runs.items():
        if chosen.key_for(request["specs"]) != old.key_for(request["specs"]):
            del runs[kind]
            finished().pop(kind, None)
    update(selection=chosen, settings=settings, runs=runs)


def branch(chosen: Selection, keep: tuple[str, ...]) -> None:
    """Switch data, with the settings whose keys start with `keep`. If that drops anything, set it aside."""
    before, number = analysis(), line()
    select(chosen)
    update(
        settings={**analysis().settings, **{k: v for k, v in before.settings.items() if k.startswith(keep)}}
    )
    same = (analysis().settings, analysis().runs) == (before.settings, before.runs)
    if not (same and chosen.source is before.selection.source):
        st.session_state["line"] = number + 1
        # What is still waiting there may be the only copy of other data.
        if chosen.source is not before.selection.source or not st.session_state.get("set aside"):
            st.session_state["set aside"] = before


def adopt(changed: Analysis) -> None:
    """Take its selection and its models."""
    select(changed.selection)
    set_models(changed)


def open_analysis(opened: Analysis) -> None:
    _set_aside()
    st.session_state["analysis"] = opened
    st.session_state.pop("uploads", None)
    finished().clear()
    jobs.drop(*jobs.current())


def start_afresh() -> None:
    open_analysis(from_link({}, example)[0])
    st.session_state["untouched"] = analysis()
    for key in ("set aside", "cache", "pasted"):
        st.session_state.pop(key, None)


def finished() -> dict[str, Any]:
    """The finished runs, by kind."""
    return st.session_state.setdefault("results", {})


def attempt(action: Callable[..., None], *arguments: Any) -> None:
    """For callbacks, which run before the page and outside its guard."""
    try:
        action(*arguments)
    except InputError as problem:
        notify(str(problem))


def notify(message: str) -> None:
    """Shown once, above the page."""
    st.session_state.setdefault("notices", []).append(message)


def private_cache() -> Cache:
    return st.session_state.setdefault("cache", Cache(SESSION_BUDGET))


def trim_caches() -> None:
    """For the end of a run."""
    private_cache().trim()
    SHARED.trim()


def _store(chosen: Selection) -> Cache:
    # A saved file only claims to hold an example; the example itself is the one that is shared.
    is_example = chosen.source.example and chosen.source is example(chosen.source.example)
    return SHARED if is_example else private_cache()


def remembering(chosen: Selection, key: Hashable, copies: int) -> Callable[[Callable[[], T]], T]:
    """Computes a result for this data once. It can be called on any thread."""
    weight = copies * max(len(chosen.returns), SMALLEST_WEIGHT)
    return partial(_store(chosen).get, (chosen.key, key), weight=weight)


def give_way() -> None:
    """Stops the work if the visitor has moved on. The new run takes up the click that was waiting.

    A click in a dialog is left to wait, since a rerun would close the dialog.
    """
    if streamlit_internals.click_is_waiting() and not st.session_state.get("dialog is open"):
        st.rerun()


class _VisitorResults(Results):
    def remember(
        self, key: Hashable, compute: Callable[[], T], copies: int = 1, of: Selection | None = None
    ) -> T:
        return remembering(of or self.selection, key, copies)(compute)

    @contextmanager
    def progress(self, label: str) -> Iterator[Progress]:
        place = st.empty()

        def report(done: int, total: int) -> None:
            give_way()
            place.progress(done / max(total, 1), f"{label} {done / max(total, 1):.0%}")

        try:
            yield report
        except Exception:
            place.empty()
            raise
        place.empty()

    def _estimate(self, spec: "Spec") -> "Fit":
        give_way()
        with st.spinner("Fitting…"):
            return super()._estimate(spec)


def results() -> Results:
    """Of the analysis as it now stands."""
    return _VisitorResults(analysis(), finished())

"""Redrawing only a page, or a part of one, for as long as nothing around it has changed.

A full run also sends the menu and the sidebar, which takes the browser about as long as a chart does. A
click within a fragment waits for the run before it to end, so long work must look for one: see `state.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

import streamlit as st

from pages.common import jobs, keeper, show, state
from volcore.analysis import Selection


def _jobs_left() -> dict[str, bool]:
    """Those with a file or an error on show, and whether each is still of the analysis as it stands."""
    return {job.token: job.request == state.fingerprint() for job in jobs.current().values()}


@dataclass
class _Surroundings:
    """What the sidebar and the notices were drawn for."""

    selection: Selection = field(default_factory=state.selection)
    line: int = field(default_factory=state.line)
    had_work: bool = field(default_factory=state.has_work)
    jobs_left: dict[str, bool] = field(default_factory=_jobs_left)
    drawn: bool = False  # The fragment has been drawn with them, so any further run is its own.

    def outdated(self) -> bool:
        to_tell = bool(st.session_state.get("notices"))
        return to_tell or state.selection() is not self.selection or state.line() != self.line


def _needs_full_runs() -> bool:
    """Only those clear a notice, stop a job's timer, or renew an offer to save."""
    watched = any(job.running or (job.succeeded and job.deliver) for job in jobs.current().values())
    return bool(st.session_state.get("notices on show") or watched or keeper.current().failure)


def _redraw_alone(draw: Callable[[], None], around: _Surroundings) -> None:
    if around.outdated():
        st.rerun()
    analysis, needed = state.analysis(), _needs_full_runs()
    with st.empty(), show.guard():
        keeper.catch_up()
        state.update_address()
    with show.guard():
        draw()
    # These wait until now, since a rerun forgets that a button was pressed.
    moved = state.has_work() != around.had_work or _jobs_left() != around.jobs_left
    if needed or moved or state.bar_is_outdated() or _needs_full_runs() or around.outdated():
        st.rerun()
    if state.analysis() is not analysis:
        with show.guard():
            keeper.catch_up()
    state.trim_caches()


def fragment(draw: Callable[..., None]) -> Callable[..., None]:
    """A guarded page, or part of one, that redraws alone when its own controls move."""

    @wraps(draw)
    def guarded(around: _Surroundings, *arguments: Any) -> None:
        if around.drawn:
            return _redraw_alone(lambda: draw(*arguments), around)
        around.drawn = True
        st.empty()  # The keeper's place, so that what follows never moves.
        with show.guard():
            draw(*arguments)

    return lambda *arguments: st.fragment(guarded)(_Surroundings(), *arguments)

"""The button that starts a page's long work as a job, and the result of that work."""

import os
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from pages.common import jobs, show, state, watch
from pages.common.jobs import Job
from volcore.analysis import Run, frozen
from volcore.work import MAX_FITS, SCHEDULER_VARIABLE, check_count

# A first run this small starts unasked, so that the page is never empty.
QUICK_FITS, QUICK_ROWS = 160, 20_000
CLUSTER_FITS = 1_000_000
# Seconds for which a page waits, so that work as short as this arrives whole and shows no progress bar.
WAIT_UNASKED, WAIT_ASKED = 5.0, 0.3
_NAMES = {"compare": "comparison", "panel": "panel comparison", "stability": "stability check"}


def how(limit: int = MAX_FITS) -> dict[str, Any]:
    scheduler = os.environ.get(SCHEDULER_VARIABLE)
    return {"workers": scheduler, "max_fits": CLUSTER_FITS if scheduler else limit}


def _wait(job: Job, seconds: float) -> None:
    """A click ends the wait, and the job goes on."""
    deadline = time.monotonic() + seconds
    while not job.ended.wait(0.05) and time.monotonic() < deadline:
        state.give_way()


def offer(
    job: Job, work: Callable[[Job], Any], label: str, *caption: str, unasked: bool = False, **style: Any
) -> None:
    """A button that starts the job, beside the progress of the last one of its name."""
    last = jobs.current().get(job.name)
    if last and (last.error or last.cancelled) and last.request != job.request:
        jobs.drop(job.name)
        last = None
    busy = bool(last and last.running and last.request == job.request)
    style["disabled"] = busy or style.get("disabled", False)
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button(label, key=f"run {job.name}", **style) and not busy
        show.caption(*caption)
        if clicked or (unasked and not last):
            job.start(work)
            with st.spinner("Fitting…"):
                _wait(job, WAIT_ASKED if clicked else WAIT_UNASKED)
            jobs.collect(state.selection().key)
            if clicked:
                st.rerun()  # The button and its caption were drawn before the work.
        if shown := jobs.current().get(job.name):
            watch.job_in_place(shown)


def result(run: Run, request: Mapping[str, Any], fits: int, label: str, quick: bool = False) -> Any:
    """The button, and the latest result of this kind: None if there is none yet."""
    kind, chosen, last = run.kind, state.selection(), state.analysis().runs.get(run.kind)
    done, changed = kind in state.finished(), last is not None and frozen(last) != frozen(request)
    small = quick and 0 < fits <= QUICK_FITS and len(chosen.returns) <= QUICK_ROWS and not changed
    saved = last is not None and not (done or small)
    remember = state.remembering(chosen, (kind, frozen(request)), fits)

    def work(job: Job) -> Any:
        carry_out = partial(run.carry_out, chosen, request, progress=job.progress)
        return remember(partial(carry_out, workers=None)) if small else carry_out(**how())

    def deliver(found: Any) -> None:
        state.update(runs={**state.analysis().runs, kind: request})
        state.finished()[kind] = found

    offer(
        Job(_NAMES.get(kind, kind), frozen(request), chosen.key, deliver),
        work,
        label,
        f"{fits:,} fits.",
        "The results below are for earlier settings." * (done and changed),
        "A saved analysis keeps this run's settings: run it again." * saved,
        unasked=small and not done,
        type="secondary" if (done or small) and not changed else "primary",
        disabled=not 0 < fits <= how()["max_fits"],
    )
    with show.guard():
        check_count(fits, how()["max_fits"], "run")
    return state.finished().get(kind)

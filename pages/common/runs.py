"""Long work: it starts from a button, shows progress, and stops when the visitor leaves."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from pages.common import show, state
from volcore.analysis import Run, frozen
from volcore.work import MAX_FITS, SCHEDULER_VARIABLE, check_count

# A first run this small starts unasked, so that the page is never empty.
QUICK_FITS, QUICK_ROWS = 160, 20_000
CLUSTER_FITS = 1_000_000


def how(limit: int = MAX_FITS) -> dict[str, Any]:
    scheduler = os.environ.get(SCHEDULER_VARIABLE)
    return {"workers": scheduler, "max_fits": CLUSTER_FITS if scheduler else limit}


def result(run: Run, request: Mapping[str, Any], fits: int, label: str, quick: bool = False) -> Any:
    """The button, and the latest result of this kind: None if there is none yet."""
    kind, chosen, last = run.kind, state.selection(), state.analysis().runs.get(run.kind)
    too_many = fits > how()["max_fits"]
    done, changed = kind in state.finished(), last is not None and frozen(last) != frozen(request)
    with st.container(horizontal=True, vertical_alignment="center"):
        style: Any = "secondary" if done and not changed else "primary"
        clicked = st.button(label, key=f"run {kind}", type=style, disabled=too_many or not fits)
        stale = "The results below are for earlier settings." if done and changed else ""
        small = quick and 0 < fits <= QUICK_FITS and len(chosen.returns) <= QUICK_ROWS and not changed
        saved = last is not None and not (done or small)
        show.caption(
            f"{fits:,} fits.", stale, "A saved analysis keeps this run's settings: run it again." * saved
        )
    with show.guard():
        check_count(fits, how()["max_fits"], "run")
        if clicked or (small and not done):
            results, options = state.results(), how() if clicked else {"workers": 1}
            with results.progress("Fitting…") as progress:
                work = partial(run.carry_out, chosen, request, progress=progress, **options)
                found = results.remember((kind, frozen(request)), work, copies=fits) if small else work()
            state.finished()[kind] = found
            state.update(runs={**state.analysis().runs, kind: request})
            if clicked:
                st.rerun()  # The button's caption was drawn before the work.
    return state.finished().get(kind)

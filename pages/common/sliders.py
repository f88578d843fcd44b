"""Charts that follow their sliders during a drag, with sliders.js.

The sliders are Streamlit's own, and report when they are let go. Until then the browser shows frames that
were computed beforehand: it asks for them when the pointer or the focus reaches the slider. Where there is
no frame, or no browser, a page simply redraws on release.
"""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path

import streamlit as st

from pages.common import show, state
from volcore.analysis import Results, frozen
from volcore.topics.common.blocks import Chart
from volcore.topics.common.motion import Motion, to_json
from volcore.topics.common.text import Finding

_component = st.components.v2.component(
    "volcore_sliders", js=Path(__file__).with_name("sliders.js").read_text(encoding="utf-8")
)


def _token(results: Results, motion: Motion) -> str:
    return hashlib.sha256(repr((results.selection.key, motion.basis)).encode()).hexdigest()[:16]


def finding_place() -> st.delta_generator.DeltaGenerator:
    """Where the finding goes, if it is to follow."""
    return st.container(key="finding")


def chart(build: Callable[[], Chart], motions: Sequence[Motion]) -> None:
    """The chart says what it was drawn for, so that frames made for another are never put on it.

    That and the colours settle the whole figure, which is kept, since Plotly is slow to check a new one.
    """
    results = state.results()
    sliders = {each.slider: {"value": each.value, "token": _token(results, each)} for each in motions}

    def labelled() -> Chart:
        shown = build()
        uids = [trace.uid for trace in shown.figure.data]  # Plotly leaves these out of what it sends.
        shown.figure.layout.meta = {"sliders": sliders, "uids": uids}
        return shown

    key = ("moving chart", frozen(sliders), *results.analysis.models.items())
    show.chart(results.remember(key, labelled, 4))


@st.fragment
def _frames(results: Results, motion: Motion, finding: Finding) -> None:
    """Frames are large and slow to make, so they go only in the run that the browser asks for."""
    key, token, lead = f"frames {motion.slider}", _token(results, motion), results.analysis.model
    edition, frames = f"{token} {lead}", None  # Their findings speak of the highlighted model.
    with show.guard():
        if st.session_state.get(key, {}).get("wanted") == edition:
            frames = results.remember((key, motion.basis, lead), lambda: to_json(motion.frames()), 4)
    drawn_for = {"slider": motion.slider, "value": motion.value, "token": token, "finding": str(finding)}
    _component(
        key=key, data=drawn_for | {"edition": edition, "frames": frames}, on_wanted_change=lambda: None
    )


def send_frames(motions: Sequence[Motion], finding: Finding) -> None:
    """Call this last, so that nothing on the page waits for the frames."""
    with st.container(key="frames"):
        for motion in motions:
            _frames(state.results(), motion, finding)

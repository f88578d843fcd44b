"""What a visitor sees of a job: on its own page or dialog, or else in the sidebar."""

from dataclasses import dataclass

import streamlit as st

from pages.common import jobs, show, state
from pages.common.jobs import Job

POLL_SECONDS = 0.7
# Presses a file's button for the visitor, once, however often it is drawn.
_PRESS = """<script>(function press(tries) {
  const sent = (window.volcoreSent ??= new Set()), button = document.querySelector('[class*="TOKEN"] button');
  if (sent.has("TOKEN")) return;
  if (button && !button.disabled) sent.add("TOKEN"), button.click();
  else if (tries) setTimeout(press, 100, tries - 1);
})(600)</script>"""


@dataclass(frozen=True)
class File:
    """The result of a job that makes a download."""

    name: str
    mime: str
    content: bytes


def before_page() -> None:
    st.session_state["jobs on show"], st.session_state["dialog is open"] = set(), False
    for job in jobs.collect(state.selection().key):
        st.toast(f"The {job.name} is ready.", icon=":material/check:")


def after_page() -> None:
    """A job that has no place on this page is watched from the sidebar."""
    for job in list(jobs.current().values()):
        if job.data not in (None, state.selection().key):  # The page changed the data.
            jobs.drop(job.name)
        elif job.name not in st.session_state["jobs on show"] and not job.cancelled:
            with st.sidebar:
                job_in_place(job)


def spare_dialog() -> None:
    """A rerun would close the dialog, so results wait until it is dismissed."""
    st.session_state["dialog is open"] = True


def _file(job: Job) -> None:
    file, place = job.result, st.container(width="content")
    options = {"data": file.content, "file_name": file.name, "mime": file.mime, "on_click": "ignore"}
    label, icon = f"Download the {job.name}", ":material/download:"
    place.download_button(label, key=job.token, type="tertiary", icon=icon, **options)
    st.html(_PRESS.replace("TOKEN", job.token), unsafe_allow_javascript=True, width="content")
    if job.request != state.fingerprint():
        st.caption("From before your latest changes.", width="content")


def _draw(job: Job) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if job.running:
            words = [job.name.capitalize(), job.stage, f"{job.share:.0%}" * bool(job.share or not job.stage)]
            st.progress(job.share, show.plain(" · ".join(filter(None, words))), width=190)
            st.button("Cancel", key=f"cancel {job.name}", type="tertiary", on_click=job.cancel)
        elif job.cancelled:
            st.caption(f"The {job.name} was cancelled.")
        elif job.error:
            show.error(job.error)
        elif job.deliver:
            st.caption(f"The {job.name} is ready.")
        else:
            _file(job)


@st.fragment(run_every=POLL_SECONDS)
def _poll(job: Job) -> None:
    if not (job.running or st.session_state["dialog is open"]):
        st.rerun()
    with show.guard():
        _draw(job)


def job_in_place(job: Job) -> None:
    """Its progress and a way to cancel it, and later its error or its file."""
    st.session_state["jobs on show"].add(job.name)
    if job.running or (job.succeeded and job.deliver):
        _poll(job)
    else:
        _draw(job)

"""The dialogs that take an analysis away, and bring it back."""

from collections.abc import Callable
from functools import partial
from urllib.parse import urlencode

import streamlit as st

from pages.common import limits, show, state
from volcore import topics
from volcore.analysis import saved
from volcore.analysis.links import to_link
from volcore.export.tables import file_name


@st.dialog("Report, save, share", width="medium")
def share() -> None:
    from volcore.export import contents, report, script, workbook

    # Downloads are built on another thread, which cannot read the session.
    analysis = state.analysis()
    name, sections = analysis.selection.name, partial(contents.sections, analysis, dict(state.finished()))

    def download(label: str, suffix: str, mime: str, build: Callable[[], bytes | str] | bytes) -> None:
        st.download_button(label, build, f"{file_name(name, 'volatility')}.{suffix}", mime, on_click="ignore")

    with show.guard():
        st.caption("The data, pre-tests, the shelf's models, forecasts, and your work on the other pages.")
        with st.container(horizontal=True):
            download("Report (HTML)", "html", "text/html", lambda: report.report(name, sections()))
            excel = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
            download("Workbook (Excel)", "xlsx", excel, lambda: workbook.workbook(sections()))
            download(
                "Save the analysis",
                "json",
                "application/json",
                partial(saved.save, analysis, limits.data_megabytes() << 20),
            )
        if link := to_link(analysis):
            st.subheader("Link to this series and model", anchor=False)
            st.code(f"{st.context.url or ''}?{urlencode(link)}", language=None, wrap_lines=True)
        st.subheader("The same analysis in Python", anchor=False)
        code = script.script(analysis)
        st.code(code, height=220)
        download("Script (Python)", "py", "text/x-python", code.encode())


@st.dialog("Open a saved analysis")
def open_saved() -> None:
    upload = st.file_uploader(
        "A file from “Save the analysis”. It replaces the current one.",
        key="saved file",
        max_upload_size=limits.allow_saved(),
    )
    if upload:
        with show.guard():
            state.open_analysis(topics.load(upload.getvalue()))
            st.rerun()

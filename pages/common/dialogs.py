"""The dialogs that take an analysis away, and bring it back."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from pages.common import jobs, limits, runs, show, state, watch
from pages.common.jobs import Job
from volcore import topics
from volcore.analysis import saved
from volcore.analysis.links import left_out, to_link
from volcore.export.tables import file_name


def _report(name: str, sections: Any, job: Job) -> watch.File:
    from volcore.export.report import report

    return watch.File(f"{file_name(name, 'volatility')}.html", "text/html", report(name, sections))


def _workbook(name: str, sections: Any, job: Job) -> watch.File:
    from volcore.export.workbook import workbook

    excel = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    return watch.File(f"{file_name(name, 'volatility')}.xlsx", excel, workbook(sections, job.progress))


_EXPORTS = {"report": ("Report (HTML)", _report), "workbook": ("Workbook (Excel)", _workbook)}


def _export(kind: str) -> None:
    from volcore.export import contents

    analysis, finished, workers = state.analysis(), dict(state.finished()), runs.how()["workers"]

    def work(job: Job) -> watch.File:
        sections = contents.sections(analysis, finished, job.announce, job.progress, workers)
        return _EXPORTS[kind][1](analysis.selection.title, sections, job)

    Job(kind, state.fingerprint(), analysis.selection.key).start(work)


@st.dialog("Report, save, share", width="medium", on_dismiss="rerun")
def share() -> None:
    from volcore.export import script

    watch.spare_dialog()
    analysis = state.analysis()
    name = analysis.selection.title

    def download(label: str, suffix: str, mime: str, build: Callable[[], bytes | str] | bytes) -> None:
        st.download_button(label, build, f"{file_name(name, 'volatility')}.{suffix}", mime, on_click="ignore")

    with show.guard():
        st.caption("The data, pre-tests, your models, forecasts, and your work on the other pages.")
        with st.container(horizontal=True):
            for kind, (label, _) in _EXPORTS.items():
                st.button(label, on_click=_export, args=(kind,))
            download(
                "Save the analysis",
                "json",
                "application/json",
                partial(saved.save, analysis, limits.data_megabytes() << 20),
            )
        with st.container(gap="xsmall"):
            for kind in _EXPORTS:
                if job := jobs.current().get(kind):
                    watch.job_in_place(job)
        if link := to_link(analysis):
            st.subheader("Link to this series and these models", anchor=False)
            st.code(f"{st.context.url or ''}?{urlencode(link)}", language=None, wrap_lines=True)
            if missing := left_out(analysis):
                show.caption(missing)
        st.subheader("The same analysis in Python", anchor=False)
        code = script.script(analysis)
        st.code(code, height=220)
        download("Script (Python)", "py", "text/x-python", code.encode())


@st.dialog("Open a saved analysis", on_dismiss="rerun")
def open_saved() -> None:
    watch.spare_dialog()
    upload = st.file_uploader(
        "A file from “Save the analysis”. It replaces the current one.",
        key="saved file",
        max_upload_size=limits.allow_saved(),
    )
    if upload:
        with show.guard():
            state.open_analysis(topics.load(upload.getvalue()))
            st.rerun()

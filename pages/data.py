"""Choose or upload a series, and see what was understood."""

from dataclasses import replace

import streamlit as st

from pages.common import controls, limits, shell, show, state, uploads
from volcore.analysis import Results, Selection
from volcore.analysis.selection import LONGEST_TITLE, example
from volcore.reading import EXAMPLES, Finding
from volcore.topics import data as topic
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.text import Heading
from volcore.wording import count

MOST_FINDINGS = 10


def _use_example(key: str | None) -> None:
    if key:
        st.session_state.pop("uploads", None)
        state.select(Selection(example(key)))


def _name(title: str) -> None:
    state.update(selection=state.selection().titled(title))


def _paste() -> None:
    state.attempt(uploads.receive, [(uploads.PASTED, st.session_state["pasted"].encode(errors="replace"))])


def _sources() -> None:
    examples, files = st.columns([2, 3])
    with examples:
        in_use = state.selection().source.example
        controls.pick(
            "Example", "example", EXAMPLES, in_use, _use_example, index=None, placeholder="Using your data"
        )
        row = st.container(horizontal=True)
        with row.popover("Paste a table", type="tertiary", icon=":material/content_paste:"):
            st.text_area("Cells copied from a spreadsheet or a web page", height=200, width=420, key="pasted")
            st.button("Read it", on_click=_paste)
        with row.popover("Name the series", type="tertiary", icon=":material/edit:"):
            chosen = state.selection()
            box = {"placeholder": chosen.name, "max_chars": LONGEST_TITLE, "width": 320}
            controls.bound(st.text_input, "Name in findings and reports", "title", chosen.title, _name, **box)
    key = f"files {st.session_state.get('uploader', 0)}"

    def receive() -> None:
        # A new key empties the widget, so that the next upload replaces this one and does not join it.
        st.session_state["uploader"] = st.session_state.get("uploader", 0) + 1
        state.attempt(
            uploads.receive, [(uploads.name_of(file), file.getvalue()) for file in st.session_state[key]]
        )

    label = "Or your own prices or returns: CSV, Excel, Stata, R, Parquet or zip. Several make a panel."
    files.file_uploader(
        label, accept_multiple_files=True, key=key, on_change=receive, max_upload_size=limits.data_megabytes()
    )


def _drop(finding: Finding) -> None:
    chosen = state.selection()
    state.select(replace(chosen, source=chosen.source.without(finding.series, finding.drop)))


def _health(findings: list[Finding]) -> None:
    with st.container(border=True):
        show.blocks(Heading(f"Data health: {count(len(findings), 'thing')} to check"))
        # What can be mended comes first.
        listed = sorted(findings, key=lambda each: each.kind != "spike")[:MOST_FINDINGS]
        for number, finding in enumerate(listed):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(show.plain(finding.message), width="stretch")
                if finding.drop is not None:
                    st.button(
                        "Drop this price", f"drop {number}", on_click=state.attempt, args=(_drop, finding)
                    )
        more = f"{len(findings) - len(listed):,} more are not listed." * (len(findings) > len(listed))
        show.caption("They are marked on the chart. Nothing is changed unless you ask.", more)


def _charts(results: Results) -> Blocks:
    if findings := topic.health(results):
        _health(findings)
    return topic.charts(results)


def _as_read(results: Results) -> Blocks:
    data = results.selection.source.data
    st.markdown("\n".join(f"- {show.plain(line)}" for line in topic.description(data)))
    return topic.as_read(data)


def render() -> None:
    results, source = state.results(), state.selection().source
    show.blocks(topic.finding(results))
    _sources()
    with st.container():
        uploads.problems()
        show.blocks(topic.doubts(results))
        if source.example is None:
            dropped = len(results.selection.data.dropped)
            notes = source.data.notes if len(source.files) == 1 else ()
            left_out = f"{count(dropped, 'row')} dropped." if dropped else ""
            show.caption(f"Read from {', '.join(source.files)}.", *notes, left_out)
    views: dict[str, show.View] = {"Charts": _charts, "What was read": _as_read}
    if uploads.current():
        views["Change how it is read"] = lambda results: uploads.overrides()
    show.tabs("data view", views, results)
    show.next_step("pretests", "Next: test these returns")


shell.start_if_run_directly(__name__)

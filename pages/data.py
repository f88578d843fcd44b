"""Choose or upload a series, and see what was understood."""

from dataclasses import replace

import streamlit as st

import volcore as vc
from pages.common import controls, limits, shell, show, state, tickers, uploads
from pages.common.fragments import fragment
from volcore.analysis import Results, Selection
from volcore.analysis.measure import measures_for
from volcore.analysis.selection import LONGEST_TITLE, example
from volcore.reading import EXAMPLES, Finding, Mend, by_kind
from volcore.topics import data as topic
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.text import Heading
from volcore.wording import count

MOST_FINDINGS = 10  # of a kind
_ICONS = {"error": ":material/error:", "warning": ":material/warning:", "note": ":material/info:"}


def _use_example(key: str | None) -> None:
    if key:
        st.session_state.pop("uploads", None)
        state.select(Selection(example(key)))


def _name(title: str) -> None:
    state.update(selection=state.selection().titled(title))


def _paste() -> None:
    state.attempt(uploads.receive, [(uploads.PASTED, st.session_state["pasted"].encode(errors="replace"))])


def _sources() -> None:
    examples, files = st.columns(2)
    with examples:
        in_use = state.selection().source.example
        controls.pick(
            "Example", "example", EXAMPLES, in_use, _use_example, index=None, placeholder="Using your data"
        )
        row = st.container(horizontal=True)
        tickers.box(row)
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


def _mend(mend: Mend) -> None:
    chosen = state.selection()
    state.select(replace(chosen, source=chosen.source.mended(mend.keywords)))


def _undo() -> None:
    chosen = state.selection()
    state.select(replace(chosen, source=chosen.source.before or chosen.source))


def _finding(finding: Finding, key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(show.plain(finding.message), width="stretch")
        if finding.mend:
            show.button(finding.mend.label, key=key, on_click=state.attempt, args=(_mend, finding.mend))


def _health(findings: list[Finding]) -> None:
    """Only the worst kind is open, and not even that if it is often just how a market is."""
    with st.container(gap="xsmall"):
        show.blocks(Heading(f"Data health: {count(len(findings), 'thing')} to check"))
        for rank, (heading, group) in enumerate(by_kind(findings).items()):
            severity = group[0].severity
            is_open = rank == 0 and severity != "note"
            with st.expander(f"{heading} ({len(group):,})", is_open, icon=_ICONS[severity]):
                for number, finding in enumerate(group[:MOST_FINDINGS]):
                    _finding(finding, f"mend {finding.kind} {number}")
                if len(group) > MOST_FINDINGS:
                    show.caption(f"{len(group) - MOST_FINDINGS:,} more are not listed.")
        show.caption("They are marked on the chart. Nothing is changed unless you ask.")


def _origin(results: Results) -> None:
    source = results.selection.source
    if source.download:
        tickers.origin()
    elif source.example is None:
        dropped = len(results.selection.data.dropped)
        notes = source.data.notes if len(source.files) == 1 else ()
        left_out = f"{count(dropped, 'row')} dropped." if dropped else ""
        show.caption(f"Read from {', '.join(source.files)}.", *notes, left_out)
    if source.before:
        undo = {"on_click": state.attempt, "args": (_undo,), "help": source.data.notes[-1]}
        show.button("Undo the last mend", type="tertiary", icon=":material/undo:", **undo)


def _charts(results: Results) -> Blocks:
    if findings := topic.health(results):
        _health(findings)
    return topic.charts(results)


def _as_read(results: Results) -> Blocks:
    data = results.selection.source.data
    st.markdown("\n".join(f"- {show.plain(line)}" for line in topic.description(data)))
    return topic.as_read(data)


def _fit_days() -> None:
    state.set_models(state.analysis().highlighting(vc.Spec("realgarch")))
    state.select(replace(state.selection(), frequency="daily"))


def _intraday_offer(chosen: Selection) -> None:
    if "realized" not in measures_for(chosen.source.data, chosen.name):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        show.next_step("realized", "Next: turn these intraday data into daily realised measures")
        if st.button("Or fit daily returns with their realised variance", icon=":material/show_chart:"):
            _fit_days()
            shell.go_to("fit")


@fragment
def render() -> None:
    results = state.results()
    show.blocks(topic.finding(results))
    _sources()
    with st.container():
        _intraday_offer(results.selection)
        uploads.problems()
        show.blocks(topic.doubts(results))
        _origin(results)
    views: dict[str, show.View] = {"Charts": _charts, "What was read": _as_read}
    if uploads.current():
        views["Change how it is read"] = lambda results: uploads.overrides()
    show.tabs("data view", views, results)
    show.next_step("pretests", "Next: test these returns")


shell.start_if_run_directly(__name__)

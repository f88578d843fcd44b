"""Choose or upload a series, and see what was understood."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.common import controls, show, state, uploads
from volcore.analysis import Selection
from volcore.charts.history import history_chart
from volcore.inputs import sample_warnings
from volcore.reading import EXAMPLES, Finding, health
from volcore.summaries.sample import data_finding
from volcore.summaries.table import Table, count

MOST_FINDINGS = 10


def _use_example(key: str | None) -> None:
    if key:
        st.session_state.pop("uploads", None)
        state.select(Selection(state.example(key)))


def _paste() -> None:
    controls.attempt(uploads.receive, [(uploads.PASTED, st.session_state["pasted"].encode(errors="replace"))])


def _sources() -> None:
    examples, files = st.columns([2, 3])
    with examples:
        example = state.selection().source.example
        controls.pick(
            "Example", "example", EXAMPLES, example, _use_example, index=None, placeholder="Using your data"
        )
        with st.popover("Paste a table instead", type="tertiary", icon=":material/content_paste:"):
            st.text_area("Cells copied from a spreadsheet or a web page", height=200, width=420, key="pasted")
            st.button("Read it", on_click=_paste)
    key = f"files {st.session_state.get('uploader', 0)}"

    def receive() -> None:
        # A new key empties the widget, so that the next upload replaces this one and does not join it.
        st.session_state["uploader"] = st.session_state.get("uploader", 0) + 1
        controls.attempt(uploads.receive, [(file.name, file.getvalue()) for file in st.session_state[key]])

    label = "Or your own prices or returns: CSV, text, Excel or ODS. Several at once make a panel."
    files.file_uploader(label, accept_multiple_files=True, key=key, on_change=receive)


def _drop(finding: Finding) -> None:
    chosen = state.selection()
    state.select(replace(chosen, source=chosen.source.without(finding.series, finding.drop)))


def _health(findings: list[Finding]) -> None:
    with st.container(border=True):
        show.heading(f"Data health: {count(len(findings), 'thing')} to check")
        # What can be mended comes first.
        for number, finding in enumerate(
            sorted(findings, key=lambda each: each.kind != "spike")[:MOST_FINDINGS]
        ):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(show.plain(finding.message), width="stretch")
                if finding.drop is not None:
                    st.button(
                        "Drop this price", f"drop {number}", on_click=controls.attempt, args=(_drop, finding)
                    )
        more = (
            f"{len(findings) - MOST_FINDINGS:,} more are not listed." if len(findings) > MOST_FINDINGS else ""
        )
        show.caption("They are marked on the chart. Nothing is changed unless you ask.", more)


def _understood(chosen: Selection) -> None:
    data = chosen.source.data
    what = "prices" if data.kind == "prices" else f"{data.compounding} returns, as {data.unit} values"
    lines = [
        f"{count(len(data.table), 'row')} of {data.frequency} {what}, in {data.table.shape[1]:,} series.",
        *data.notes,
    ]
    st.markdown("\n".join(f"- {show.plain(line)}" for line in lines))
    first = "Date" if data.dated else "Row"
    frame = data.table.reset_index(names=first + " " * (first in data.table))
    show.sortable(Table("Values as read", frame, dict.fromkeys(data.table, ",.10g")), height=250)
    if len(data.dropped):
        dropped = data.dropped.rename(columns=str.capitalize)
        show.sortable(Table("Dropped rows", dropped), height=min(250, 38 + 35 * len(dropped)))


def render() -> None:
    chosen = state.selection()
    returns, prices, period = chosen.returns, chosen.prices, chosen.units.period
    show.finding(data_finding(returns, chosen.units))
    _sources()
    with st.container():
        uploads.problems()
        show.warnings(sample_warnings(returns.to_numpy()) if len(returns) > 2 else [])
        if chosen.source.example is None:
            dropped = len(chosen.data.dropped)
            read_from = f"Read from {', '.join(chosen.source.files)}."
            left_out = f"{count(dropped, 'row')} dropped." if dropped else ""
            show.caption(
                read_from, *(chosen.source.data.notes if len(chosen.source.files) == 1 else ()), left_out
            )
    # Faults are looked for at the data's own frequency: thinning would hide a bad tick, not remove it.
    finest = replace(chosen, frequency=None) if chosen.frequency else chosen
    findings = state.remember("health", lambda: health(finest.data, finest.name), of=finest)
    labels: list[Any] = [label for finding in findings for label in finding.labels]
    views = ["Charts", "What was read", *["Change how it is read"] * bool(uploads.current())]
    charts, read, *settings = st.tabs(views, key="data view", on_change="rerun")
    if charts.open:
        with charts:
            if findings:
                _health(findings)
            suspect = (
                returns.index[returns.index.searchsorted(labels).clip(max=len(returns) - 1)]
                if labels
                else None
            )
            if prices is not None:
                show.chart(history_chart(prices, "Price", suspect=suspect), "prices")
            show.chart(history_chart(returns, f"Log return (% a {period})", 220, suspect), "returns")
            show.chart(history_chart(returns**2, "Squared return (%²)", 220), "squared returns")
            st.caption(
                "Large moves that come in bursts are volatility clustering, which GARCH models describe."
            )
    if read.open:
        with read:
            _understood(chosen)
    if settings and settings[0].open:
        with settings[0]:
            uploads.overrides()
    show.next_step("pretests", "Next: test these returns")


if __name__ == "__main__":
    import app

    app.main()

"""Putting a topic's blocks on a page. All text goes through here, so that a user's stays literal."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from importlib import import_module
from typing import Any

import pandas as pd
import streamlit as st

from pages.common import state
from volcore.cautions import Remedy
from volcore.charts.drawing import chart_config
from volcore.errors import InputError
from volcore.export.tables import file_name, to_csv, to_latex
from volcore.topics.common.blocks import Block, Chart, Columns, Metrics
from volcore.topics.common.tables import Table
from volcore.topics.common.text import (
    Equation,
    Finding,
    Heading,
    Notice,
    Record,
    Statement,
    Warnings,
    sentences,
)
from volcore.wording import formatted

_MARKUP = re.compile(
    r"[\\`*_\[\]<>$~|#]|&(?=[\w#]+;)|:(?=[\w+-])|^[-+=]|(?<=^\d)[.)](?= )|(?<=^\d\d)[.)](?= )"
)
# Streamlit turns these into emoji, arrows and links even when they are escaped. A word joiner is invisible.
_SHORTCUTS = re.compile(r":(?=[\w+/-]+:|//)|(?<!\S)(?:[<>~](?==|-)|-(?=[->]))|www(?=\.)|@")
MOST_STYLED_CELLS = 20_000
MOST_WARNINGS = 20
_CSV, _LATEX = ("CSV", "csv", "text/csv", to_csv), ("LaTeX", "tex", "text/plain", to_latex)
_OFFICE = "application/vnd.openxmlformats-officedocument"
# It draws its own widgets, if it has any, and returns its blocks.
View = Callable[..., Iterable[Block] | None]


def plain(text: Any) -> str:
    """Markdown that renders as exactly this text, on one line."""
    joined = _SHORTCUTS.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return _MARKUP.sub(r"\\\g<0>", joined)


def widget(draw: Callable[..., Any], label: str, /, **options: Any) -> Any:
    """Draw any labelled element. Its label and tooltip, which Streamlit reads as Markdown, stay text.

    So do options that are drawn as buttons. Placeholders and the options of a list are never Markdown.
    """
    if options.get("help"):
        options["help"] = plain(options["help"])
    if draw in (st.segmented_control, st.pills, st.radio):
        words = options.get("format_func", str)
        options["format_func"] = lambda option: plain(words(option))
    return draw(plain(label), **options)


def button(label: str, **options: Any) -> bool:
    return widget(st.button, label, **options)


def caption(*parts: str) -> None:
    blocks(sentences(*parts))


def _apply(remedy: Remedy, spec: Any) -> None:
    if changed := state.analysis().remedied(remedy, spec):
        state.set_models(changed)
        state.select(changed.selection)


def _remedies(cautions: Sequence[str], spec: Any = None) -> None:
    """A button for each remedy that would change something."""
    remedies = {remedy.label: remedy for caution in cautions for remedy in getattr(caution, "remedies", ())}
    if useful := [remedy for remedy in remedies.values() if state.analysis().remedied(remedy, spec)]:
        row = st.container(horizontal=True)
        for remedy in useful:
            key = f"remedy {remedy.label} {hash((*cautions, spec))}"
            widget(row.button, remedy.label, key=key, on_click=_apply, args=(remedy, spec))


def _warnings(shown: Warnings) -> None:
    if shown.cautions:
        with st.container(gap="xsmall"):
            if shown.worded:
                st.warning("\n\n".join(map(plain, shown.cautions[:MOST_WARNINGS])))
            _remedies(shown.cautions, shown.spec)


def error(problem: Any) -> None:
    with st.container(gap="xsmall"):
        st.error(plain(problem))
        _remedies(getattr(problem, "cautions", ()))


def chart(shown: Chart, **options: Any) -> None:
    config = chart_config(file_name(state.selection().title, shown.name))
    st.plotly_chart(shown.figure, key=f"chart {shown.name}", config=config, alt=plain(shown.name), **options)


def _office(writer: str, shown: Table) -> bytes:
    return getattr(import_module("volcore.export.office"), writer)(shown)  # Too slow to import with a page.


def _downloads(shown: Table) -> None:
    formats: list[Any] = [_CSV, _LATEX] if shown.latex else [_CSV]
    if shown.paper:
        formats += [
            ("Excel", "xlsx", f"{_OFFICE}.spreadsheetml.sheet", partial(_office, "to_excel")),
            ("Word", "docx", f"{_OFFICE}.wordprocessingml.document", partial(_office, "to_word")),
        ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        blocks(Heading(shown.title))
        for label, suffix, mime, write in formats:
            st.download_button(
                label,
                partial(write, shown),
                f"{file_name(state.selection().title, shown.title)}.{suffix}",
                mime,
                key=f"download {shown.title} {suffix}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )


def _sortable(shown: Table, drawn: Mapping[str, Any] | None = None, **options: Any) -> Any:
    """`drawn` holds further columns, such as small charts, which downloads leave out."""
    frame: Any = shown.frame.reset_index(drop=True)
    first = {frame.columns[0]: st.column_config.Column(pinned=True)} | options.pop("column_config", {})
    frame = frame.assign(
        **{name: cells.map(formatted) for name, cells in frame.items() if pd.api.types.is_bool_dtype(cells)}
    )
    styles = {name: partial(formatted, style=shown.style(name)) for name in frame}
    frame = frame.assign(**drawn or {})
    if frame.size <= MOST_STYLED_CELLS:
        frame = frame.style.format(styles)
    height: Any = min(shown.height, 38 + 35 * len(shown.frame)) if shown.height else "auto"
    return st.dataframe(
        frame, hide_index=True, placeholder="–", column_config=first, height=height, **options
    )


def _short(shown: Table) -> None:
    """`st.table` reads each cell as Markdown, which takes the browser longer than a chart does."""
    text = shown.text()
    heading = "".join(f"<th>{escape(str(name))}</th>" for name in text.columns)
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in text.to_numpy())
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    grid = f"<table><thead><tr>{heading}</tr></thead><tbody>{body}</tbody></table>"
    st.html(
        f'<div class="short-table" role="group" aria-label="{escape(shown.title)}" tabindex=0>{grid}</div>'
    )


def table(shown: Table, **options: Any) -> Any:
    """A short table has large type, and its long cells wrap. A sortable one returns its selection."""
    _downloads(shown)
    event = (_sortable if shown.sortable else _short)(shown, **options)
    blocks(shown.note)
    return event


def _metrics(shown: Metrics) -> None:
    row = st.container(horizontal=True, gap="medium")
    for label, value in shown.values.items():
        widget(row.metric, label, value=plain(value), help=shown.hints.get(label), width="content")


def _columns(shown: Columns) -> None:
    columns = st.columns(shown.widths or len(shown.parts), gap=shown.gap)
    for column, part in zip(columns, shown.parts, strict=True):
        with column:
            blocks(part)


_RENDERERS: dict[type, Callable[[Any], Any]] = {
    Finding: lambda text: st.header(plain(text), anchor=False),
    Heading: lambda text: st.subheader(plain(text), anchor=False),
    Statement: lambda text: st.markdown(plain(text)),
    Notice: lambda text: st.info(plain(text)),
    Equation: lambda latex: st.latex(latex),
    str: lambda text: st.caption(plain(text)),
    Warnings: _warnings,
    Chart: chart,
    Table: table,
    Metrics: _metrics,
    Columns: _columns,
    Record: lambda record: None,
}


def blocks(*shown: Any) -> None:
    """Each argument is a block, or an iterable of them."""
    for block in filter(None, shown):
        if kind := next((kind for kind in _RENDERERS if isinstance(block, kind)), None):
            _RENDERERS[kind](block)
        else:
            for each in block:
                blocks(each)


def _if_open(place: Any, view: View, arguments: Iterable[Any]) -> None:
    if place.open:
        with place:
            blocks(view(*arguments))


def tabs(key: str, views: Mapping[str, View], *arguments: Any) -> None:
    """Only the open tab's view is called, with `arguments`."""
    places = st.tabs([*map(plain, views)], key=key, on_change="rerun")
    for tab, view in zip(places, views.values(), strict=True):
        _if_open(tab, view, arguments)


def folded(label: str, key: str, view: View, *arguments: Any) -> None:
    _if_open(widget(st.expander, label, key=key, on_change="rerun"), view, arguments)


def explainer(markdown: str) -> None:
    """Sent only when opened: the browser would typeset it, formulas and all, even while it is folded."""
    if (place := st.expander("How to read this", key="explainer", on_change="rerun")).open:
        place.markdown(markdown)


def next_step(page: str, label: str) -> None:
    st.page_link(st.session_state["pages"][page], label=plain(label), icon=":material/arrow_forward:")


@contextmanager
def guard() -> Iterator[None]:
    """No traceback reaches a page."""
    try:
        yield
    except InputError as problem:
        error(problem)
    except Exception:
        logging.getLogger("volcore").exception("A page failed")
        error("Something went wrong here, and your analysis is unchanged. Try another model or period.")

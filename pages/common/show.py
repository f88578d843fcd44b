"""Putting text, tables and charts on a page. All text goes through here, so that a user's stays literal."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from pages.common import state
from volcore.charts.drawing import chart_config
from volcore.errors import InputError
from volcore.export.tables import file_name, to_csv, to_latex
from volcore.summaries.table import Table, show
from volcore.work import Progress

_MARKUP = re.compile(
    r"[\\`*_\[\]<>$~|#]|&(?=[\w#]+;)|:(?=[\w+-])|^[-+=]|(?<=^\d)[.)](?= )|(?<=^\d\d)[.)](?= )"
)
# Streamlit turns these into emoji, arrows and links even when they are escaped. A word joiner is invisible.
_SHORTCUTS = re.compile(r":(?=[\w+/-]+:|//)|(?<!\S)(?:[<>~](?==|-)|-(?=[->]))|www(?=\.)|@")
MOST_STYLED_CELLS = 20_000


def plain(text: Any) -> str:
    """Markdown that renders as exactly this text, on one line."""
    joined = _SHORTCUTS.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return _MARKUP.sub(r"\\\g<0>", joined)


def finding(text: str) -> None:
    st.header(plain(text), anchor=False)


def heading(text: str) -> None:
    st.subheader(plain(text), anchor=False)


def caption(*sentences: str) -> None:
    if text := " ".join(filter(None, sentences)):
        st.caption(plain(text))


def info(text: str) -> None:
    st.info(plain(text))


def warnings(sentences: Iterable[str]) -> None:
    if text := "\n\n".join(map(plain, sentences)):
        st.warning(text)


def error(problem: Any) -> None:
    st.error(plain(problem))


def metrics(values: dict[str, str], helps: dict[str, str] | None = None) -> None:
    with st.container(horizontal=True, gap="medium"):
        for label, value in values.items():
            st.metric(plain(label), plain(value), help=(helps or {}).get(label), width="content")


def chart(figure: Figure, name: str, **options: Any) -> Any:
    """`name` is unique on its page, and names the downloaded image."""
    config = chart_config(file_name(state.selection().name, name))
    return st.plotly_chart(figure, key=f"chart {name}", config=config, alt=plain(name), **options)


def _downloads(shown: Table, latex: bool, titled: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if titled:
            heading(shown.title)
        formats = [("CSV", "csv", "text/csv", to_csv), *[("LaTeX", "tex", "text/plain", to_latex)] * latex]
        for label, suffix, mime, write in formats:
            st.download_button(
                label,
                partial(write, shown),
                f"{file_name(state.selection().name, shown.title)}.{suffix}",
                mime,
                key=f"download {shown.title} {suffix}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )


def table(shown: Table, latex: bool = False, titled: bool = True) -> None:
    """For a short table: large type, and long cells wrap."""
    _downloads(shown, latex, titled)
    text = shown.text().map(plain).rename(columns=plain)
    st.table(text, hide_index=True, border="horizontal")
    caption(shown.note)


def sortable(shown: Table, latex: bool = False, **options: Any) -> Any:
    """For a long or wide table."""
    _downloads(shown, latex, titled=True)
    frame: Any = shown.frame.reset_index(drop=True)
    first = {frame.columns[0]: st.column_config.Column(pinned=True)}
    frame = frame.assign(
        **{name: cells.map(show) for name, cells in frame.items() if pd.api.types.is_bool_dtype(cells)}
    )
    if frame.size <= MOST_STYLED_CELLS:
        frame = frame.style.format({name: partial(show, style=shown.style(name)) for name in frame})
    event = st.dataframe(frame, hide_index=True, placeholder="–", column_config=first, **options)
    caption(shown.note)
    return event


def explainer(markdown: str) -> None:
    with st.expander("How to read this"):
        st.markdown(markdown)


def next_step(page: str, label: str) -> None:
    st.page_link(st.session_state["pages"][page], label=label, icon=":material/arrow_forward:")


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """Each update is also Streamlit's chance to stop the work, when the visitor has moved on."""
    place = st.empty()

    def report(done: int, total: int) -> None:
        place.progress(done / max(total, 1), f"{label} {done / max(total, 1):.0%}")

    try:
        yield report
    except Exception:
        place.empty()
        raise
    place.empty()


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


def fragment(draw: Callable[..., None]) -> Callable[..., None]:
    """A guarded part of a page that redraws alone when its own controls move."""

    @wraps(draw)
    def guarded(*arguments: Any) -> None:
        with guard():
            draw(*arguments)

    return st.fragment(guarded)

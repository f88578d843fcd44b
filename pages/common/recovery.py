"""What a visitor sees of kept work: news of it, the list of earlier work, and a fresh start."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import streamlit as st

from pages.common import keeper, limits, show, state, watch
from volcore.analysis import Analysis, saved
from volcore.export.tables import file_name

_FAILURES = {"full": "This browser's storage is full", "forbidden": "This browser does not allow storage"}


def _save(analysis: Analysis, key: str) -> None:
    name = f"{file_name(analysis.selection.title, 'volatility')}.json"
    build = partial(saved.save, analysis, limits.data_megabytes() << 20)
    st.download_button("Save a file", build, name, "application/json", key=key, on_click="ignore")


def _erase(everything: bool) -> None:
    keeper.ask("erase", all=everything)
    kept = keeper.current()
    kept.restored = kept.earlier = kept.failure = kept.tail_sent = None
    if everything:
        kept.unopened = None
    state.start_afresh()
    st.rerun()


@st.dialog("Start afresh?", on_dismiss="rerun")
def _confirm_fresh_start() -> None:
    watch.spare_dialog()
    show.blocks(f"This erases your analysis of {keeper.title(state.analysis())}. It cannot be undone.")
    with st.container(horizontal=True):
        if st.button("Cancel"):
            st.rerun()
        _save(state.analysis(), "save before erasing")
        if st.button("Erase it", type="primary"):
            _erase(everything=False)


def _start_afresh(key: str, **style: object) -> None:
    if show.button("Start afresh", key=key, disabled=not state.has_work(), **style):
        _confirm_fresh_start()


@st.dialog("Earlier work", width="medium", on_dismiss="rerun")
def _earlier_work(listed: list[keeper.Stored]) -> None:
    watch.spare_dialog()
    most = keeper.MOST_KEPT
    show.caption(
        "Nothing is stored yet." * (not listed),
        f"This browser keeps your latest {most} analyses of your own data, and {most} of examples.",
    )
    for number, work in enumerate(listed):
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            st.markdown(f"{show.plain(work.title)}  \n:gray[{show.plain(work.when)}]", width="stretch")
            if st.button("Open", key=f"open stored {number}"):
                keeper.ask("open", id=work.id)
                st.rerun()
    if listed:
        with st.popover("Erase everything", type="tertiary", icon=":material/delete:"):
            st.caption("This analysis and all those above. It cannot be undone.")
            if st.button("Erase them all", type="primary"):
                _erase(everything=True)


def buttons() -> None:
    """For the sidebar."""
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        if keeper.enabled():
            st.button("Earlier work", type="tertiary", on_click=keeper.ask, args=("list",))
        _start_afresh("afresh", type="tertiary")
    kept = keeper.current()
    if (listed := kept.listed) is not None:
        kept.listed = None
        _earlier_work(listed)


def wait() -> None:
    """In place of a page, while the browser is asked for stored work."""
    st.caption("Looking for your work in this browser…")
    st.button("Go on without it", type="tertiary", on_click=keeper.stop_waiting)


@contextmanager
def _bar(icon: str, text: str) -> Iterator[None]:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{icon} {show.plain(text)}", width="stretch")
        yield


def _dismiss(news: str) -> None:
    """`news` is a field of `Keeper`, or the session's "set aside"."""
    kept = keeper.current()
    forget = (
        partial(setattr, kept, news, None) if hasattr(kept, news) else partial(st.session_state.pop, news)
    )
    st.button("Dismiss", key=f"dismiss {news}", type="tertiary", on_click=forget)


def _problems(kept: keeper.Keeper) -> None:
    warning = ":orange[:material/warning:]"
    if kept.failure and state.has_work():
        cause = _FAILURES.get(kept.failure, _FAILURES["forbidden"])
        with _bar(warning, f"{cause}, so a reload would lose your work."):
            _save(state.analysis(), "save unkept")
    if found := kept.unopened:
        with _bar(warning, f"Your stored work could not be opened, and is still stored. {found.problem}"):
            st.download_button(
                "Download it", lambda: found.content, "stored.json.gz", "application/gzip", on_click="ignore"
            )
            _dismiss("unopened")


def _news(kept: keeper.Keeper, safe: bool) -> None:
    history = ":material/history:"
    if aside := st.session_state.get("set aside"):
        fate = "is under Earlier work" if safe else "will be lost when you leave"
        with _bar(history, f"Your analysis of {keeper.title(aside)} {fate}."):
            st.button("Go back to it", key="back aside", on_click=state.open_analysis, args=(aside,))
            _save(aside, "save aside")
            _dismiss("set aside")
    elif kept.restored:
        with _bar(history, f"Restored your work of {kept.restored.when}: {kept.restored.title}."):
            _start_afresh("afresh restored", type="tertiary")
            _dismiss("restored")
    elif earlier := kept.earlier:
        with _bar(
            history, f"This link opened an example. Your work of {earlier.when} is kept: {earlier.title}."
        ):
            st.button(
                "Go back to it", key="back earlier", on_click=partial(keeper.ask, "open", id=earlier.id)
            )
            _dismiss("earlier")


def notices(page: str) -> None:
    """Above the page. News goes when the visitor turns the page, and problems stay."""
    kept = keeper.current()
    safe = keeper.enabled() and state.line() - 1 not in kept.unkept  # of the line that was set aside
    if st.session_state.get("news page", page) != page:
        kept.restored = kept.earlier = None
        if safe:
            st.session_state.pop("set aside", None)
    st.session_state["news page"] = page
    troubled = bool(kept.failure or kept.unopened)
    if troubled or kept.restored or kept.earlier or st.session_state.get("set aside"):
        with st.container(border=troubled, gap="xsmall"):
            _problems(kept)
            _news(kept, safe)

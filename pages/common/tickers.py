"""Prices by ticker. Nothing here is sent until its button is pressed."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any

import streamlit as st

from pages.common import show, state
from volcore.analysis.downloads import brought_up_to_date, downloaded
from volcore.errors import InputError
from volcore.reading.download import INDICES, TERMS, allowed

_DATES: dict[str, Any] = {"min_value": date(1900, 1, 1), "max_value": "today", "format": "YYYY-MM-DD"}


def _fetch(action: Callable[[], None]) -> None:
    try:
        with st.spinner("Asking Yahoo Finance…"):
            action()
    except InputError as problem:
        show.error(f"{problem} Your analysis is unchanged.")
    else:
        st.rerun()


def _download(typed: list[str], *days: date | None) -> None:
    by_name = {name.casefold(): ticker for ticker, name in INDICES.items()}
    parts = [part.strip() for text in typed for part in re.split("[,;]", text) if part.strip()]
    tickers = [by_name.get(part.casefold(), part) for part in parts]
    state.select(downloaded(tickers, *(day.isoformat() if day else None for day in days)))
    st.session_state.pop("uploads", None)
    st.session_state["downloads"] = st.session_state.get("downloads", 0) + 1


def box(row: Any) -> None:
    if not allowed():
        return
    key = f"ticker box {st.session_state.get('downloads', 0)}"  # A new key closes it.
    with (
        row.popover("By ticker", type="tertiary", icon=":material/public:", key=key),
        st.container(width=420),
    ):
        typed = st.multiselect(
            "Indices, or any of Yahoo's tickers. Several make a panel.",
            INDICES,
            format_func=lambda ticker: f"{INDICES[ticker]} ({ticker})" if ticker in INDICES else ticker,
            placeholder="Choose, or type one such as AAPL",
            accept_new_options=True,
            filter_mode="contains",  # A fuzzy match would put an index above the ticker that was typed.
            select_all=False,
            key="tickers",
        )
        left, right = st.columns(2)
        start = left.date_input("From", date(2000, 1, 1), key="download from", **_DATES)
        end = right.date_input("To (empty for the latest)", None, key="download to", **_DATES)
        show.caption("This sends the tickers and dates to Yahoo.", TERMS)
        if st.button("Download", type="primary", disabled=not typed):
            _fetch(lambda: _download(typed, start, end))


def _update() -> None:
    before = state.selection().source.data.digest
    chosen, lost = brought_up_to_date(state.selection())
    state.select(chosen)
    if chosen.source.data.digest == before:
        state.notify("Yahoo Finance has nothing newer.")
    for sentence in lost:
        state.notify(sentence)


def origin() -> None:
    """Whose data these are, and the button that renews them."""
    words, button = st.columns([4, 1], vertical_alignment="center")
    with words:
        show.caption(*state.selection().source.data.notes[:4])
    hint = "Asks Yahoo Finance for these tickers again."
    if allowed() and button.button("Bring up to date", icon=":material/refresh:", help=hint, width="stretch"):
        _fetch(_update)

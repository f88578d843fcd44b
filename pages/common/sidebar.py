"""The series, its dates and frequency."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.common import controls, dialogs, recovery, show, state
from volcore.errors import InputError
from volcore.inputs import listed
from volcore.stale import is_thin


def _change(field: str, value: Any) -> None:
    changes: dict[str, Any] = {field: value.isoformat() if isinstance(value, date) else value}
    chosen = replace(state.selection(), **changes)
    if chosen.start is not None and chosen.end is not None and chosen.start > chosen.end:  # type: ignore[operator]
        raise InputError("The first date must come before the last, so the dates were not changed.")
    state.select(chosen)


def _dates(settled: bool) -> None:
    chosen = state.selection()
    first, last = chosen.source.data.table.index[[0, -1]]
    for label, field, edge in (("From", "start", first), ("To", "end", last)):
        value, store = getattr(chosen, field), partial(_change, field)
        if chosen.source.data.dated:
            day = min(
                max(edge if value is None else pd.Timestamp(value).tz_localize(None), first), last
            ).date()
            limits = {"min_value": first.date(), "max_value": last.date(), "format": "YYYY-MM-DD"}
            controls.bound(st.date_input, label, field, day, store, settled=settled, **limits)
        else:
            row = int(min(max(edge if value is None else value, first), last))
            limits = {"min_value": int(first), "max_value": int(last)}
            controls.bound(st.number_input, f"{label} row", f"{field} row", row, store, **limits)


def _rows_left_out() -> None:
    """What a remedy did to the data can be undone here."""
    chosen = state.selection()
    if chosen.traded or is_thin(chosen.returns.to_numpy()):
        label, hint = f"Traded {chosen.units.period}s only", "Leaves out every return of exactly zero."
        controls.bound(st.toggle, label, "traded", chosen.traded, partial(_change, "traded"), help=hint)
    if chosen.omit:
        show.caption(f"Left out: {listed([f'{first} to {last}' for first, last in chosen.omit], 2)}.")
        st.button("Put those rows back", on_click=state.attempt, args=(_change, "omit", ()), width="stretch")


def render(settled: bool) -> None:
    """`settled` says that the last run drew this same selection."""
    chosen, pick = state.selection(), partial(controls.pick, settled=settled)
    whole = chosen.source.data
    titles = {name: chosen.titles.get(name, name) for name in whole.table}
    pick("Series", "series", titles, chosen.name, partial(_change, "series"))
    _dates(settled)
    frequencies = {name: name.capitalize() for name in whole.frequencies}
    pick("Frequency", "frequency", frequencies, chosen.data.frequency, partial(_change, "frequency"))
    _rows_left_out()
    show.caption(
        f"{len(chosen.returns):,} log returns in percent; {chosen.units.span(chosen.units.per_year)} a year."
    )
    st.space("xxsmall")
    if st.button("Report, save, share", icon=":material/ios_share:", width="stretch"):
        dialogs.share()
    if st.button("Open a saved analysis", icon=":material/folder_open:", width="stretch"):
        dialogs.open_saved()
    recovery.buttons()

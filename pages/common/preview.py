"""A file's first rows, with the columns in use marked. A click on another changes the choice."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from pages.common import state
from volcore.reading import Inspection

# role -> the mark above its column, and a tint that suits both themes
_MARKS = {
    "value": ("Values", "rgba(0, 158, 115, 0.22)"),
    "date": ("Dates", "rgba(86, 180, 233, 0.25)"),
    "series": ("Series", "rgba(230, 159, 0, 0.22)"),
}
_MOST_COLUMNS = 200


def clicked(found: Inspection, selection: Mapping[str, Any]) -> str | None:
    """The name of the column whose head or cell was clicked."""
    columns = [*selection.get("columns", ()), *(column for _, column in selection.get("cells", ()))]
    return found.names.get(columns[0]) if columns else None


def first_rows(
    found: Inspection, keywords: Mapping[str, Any], store: Callable[[str, str], None], where: str, role: str
) -> None:
    """`store` is given a keyword and a column's name. `role` is what a click chooses at first."""
    if found.preview.empty:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("The top of the file. Click a column to use it for the", width="content")
        role = st.segmented_control(
            "A click chooses the",
            ["value", "date"],
            default=role,
            required=True,
            format_func=lambda role: _MARKS[role][0],
            key=f"click chooses {where}",
            label_visibility="collapsed",
        )
    key = f"preview {where} {st.session_state.get('clicks', 0)}"

    def choose() -> None:
        st.session_state["clicks"] = st.session_state.get("clicks", 0) + 1  # A new key clears the selection.
        if name := clicked(found, st.session_state[key]["selection"]):
            state.attempt(store, f"{role}_column", name)

    rows = found.preview.iloc[:, :_MOST_COLUMNS]
    marks = {column: _MARKS[use] for column, use in found.marks(keywords).items() if column in rows}
    styled = rows.style
    for column, (_, tint) in marks.items():
        styled = styled.set_properties(subset=[column], **{"background-color": tint})
    st.dataframe(
        styled,
        height=min(215, 38 + 35 * len(rows)),
        column_config={column: st.column_config.Column(f"✓ {mark}") for column, (mark, _) in marks.items()},
        key=key,
        on_select=choose,
        selection_mode=["single-column", "single-cell"],
    )

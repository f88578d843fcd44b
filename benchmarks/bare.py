"""A Streamlit page with nothing but one control and charts: the yardstick for `pages.py`.

The control swaps the two lists of figures in the folder that VOLCORE_FIGURES names. The address says whether
it is a button, tabs, pills or a list; if it does not, it is the menu.
"""

import argparse
import json
import os
from functools import partial
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from volcore.streamlit_internals import serve


def _draw(figures: list[go.Figure], place: Any) -> None:
    for figure in figures:
        place.plotly_chart(figure)


def page() -> None:
    if "figures" not in st.session_state:
        files = sorted(Path(os.environ["VOLCORE_FIGURES"]).glob("*.json"))
        st.session_state["figures"] = [
            [go.Figure(each, skip_invalid=True) for each in json.loads(file.read_bytes())] for file in files
        ]
    st.set_page_config(layout="wide")
    figures, control = st.session_state["figures"], st.query_params.get("control")
    if not control:  # The menu, since turning a page clears the address.
        pages = [st.Page(partial(_draw, figures[int(name)], st), title=name, url_path=name) for name in "10"]
        return st.navigation(pages, position="top").run()
    place = st.container()
    if control == "tabs":
        one, zero = st.tabs(["1", "0"], key="tabs", on_change="rerun")
        shown, place = (1, one) if one.open else (0, zero)
    elif control == "pills":
        shown = place.pills("Show", [0, 1], default=1, required=True) or 0
    elif control == "list":
        shown = place.selectbox("Show", [0, 1], index=1)
    else:
        if place.button("Swap"):
            st.session_state["swapped"] = not st.session_state.get("swapped")
        shown = 0 if st.session_state.get("swapped") else 1
    _draw(figures[shown], place)


if st.runtime.exists():
    page()
elif __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--host")
    parser.add_argument("--port")
    asked = parser.parse_known_args()[0]
    serve(
        __file__, [f"--server.address={asked.host}", f"--server.port={asked.port}", "--server.headless=true"]
    )

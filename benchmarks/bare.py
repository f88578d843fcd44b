"""A Streamlit page with nothing but one control and charts: the yardstick for `pages.py`.

The control swaps the two lists of figures in the folder that VOLCORE_FIGURES names. The address says whether
it is a button, tabs or pills.
"""

import argparse
import json
import os
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

from volcore.streamlit_internals import serve


def page() -> None:
    if "figures" not in st.session_state:
        files = sorted(Path(os.environ["VOLCORE_FIGURES"]).glob("*.json"))
        st.session_state["figures"] = [
            [go.Figure(each, skip_invalid=True) for each in json.loads(file.read_bytes())] for file in files
        ]
    st.set_page_config(layout="wide")
    figures, control, place = st.session_state["figures"], st.query_params.get("control"), st.container()
    if control == "tabs":
        tabs = st.tabs(["0", "1"], default="1", key="tabs", on_change="rerun")
        shown = int(bool(tabs[1].open))
        place = tabs[shown]
    elif control == "pills":
        shown = place.pills("Show", [0, 1], default=1, required=True) or 0
    else:
        shown = st.session_state["shown"] = st.session_state.get("shown", 1) ^ place.button("Swap")
    for figure in figures[shown]:
        place.plotly_chart(figure)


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

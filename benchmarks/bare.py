"""A Streamlit page with nothing but a button and a chart: the yardstick for `pages.py`.

The button swaps the two figures in the folder that VOLCORE_FIGURES names.
"""

import argparse
import os
from pathlib import Path

import plotly.io
import streamlit as st

from volcore.streamlit_internals import serve


def page() -> None:
    if "figures" not in st.session_state:
        files = sorted(Path(os.environ["VOLCORE_FIGURES"]).glob("*.json"))
        st.session_state["figures"] = [plotly.io.read_json(file, skip_invalid=True) for file in files]
    st.set_page_config(layout="wide")
    st.button("Swap", on_click=st.session_state["figures"].reverse)
    for figure in st.session_state["figures"][:1]:
        st.plotly_chart(figure)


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

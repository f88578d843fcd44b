"""What surrounds every page: the sidebar, notices, the guard and the address bar."""

from importlib import import_module
from pathlib import Path
from typing import Any

import streamlit as st

from pages.common import keeper, recovery, show, sidebar, state, sweeper, watch
from volcore.topics.common.text import Warnings

ICON = Path(__file__).with_name("icon.svg")
# First, contrast that the theme cannot set: no one blue is legible both on the dark page and under white.
# Then what the scripts and `show.table` need.
_STYLE = """<style>
[data-testid="stCaptionContainer"] {opacity: 0.75}
[data-testid="stBaseButton-primary"]:enabled {background-color: #146cad; border-color: #146cad}
.js-plotly-plot {visibility: visible !important}
.st-key-script-charts, .st-key-script-links {display: none}
.short-table {overflow-x: auto}
.short-table table {width: 100%; border-collapse: collapse; font-size: 0.875rem}
.short-table :is(th, td) {padding: 0.25rem 0.375rem; text-align: left; vertical-align: middle}
.short-table th {font-weight: 400; opacity: 0.75}
.short-table td {border-top: 1px solid #80808033}
</style>"""
_SCRIPTS = {
    name: st.components.v2.component(
        f"volcore_{name}", js=Path(__file__).with_name(f"{name}.js").read_text(encoding="utf-8")
    )
    for name in ("charts", "links")
}


def start_if_run_directly(module: str) -> None:
    """Streamlit runs a page's own file, not app.py, when a deep link reaches a fresh server."""
    if module == "__main__":
        import_module("app").main()


def go_to(page: str) -> None:
    st.switch_page(st.session_state["pages"][page])


def run(page: Any, pages: dict[str, Any]) -> None:
    st.session_state["pages"] = pages
    title = page.title.rpartition("· ")[2]
    st.set_page_config(page_title=f"{title} · Volcore")
    st.html(_STYLE)
    for name, mount in _SCRIPTS.items():
        mount(key=f"script-{name}")
    st.session_state.pop("redraw all", None)
    turned = st.session_state.get("page drawn", title) != title
    state.analysis()
    sweeper.start()
    with show.guard():
        keeper.start()
    if keeper.current().waiting:
        recovery.wait()
        return
    with show.guard():
        watch.before_page()
    with st.sidebar, st.container(gap="xsmall"), show.guard():
        st.title(f"Volcore :gray[{title}]", anchor=False)
        sidebar.render()
    # Always one element, so that a notice does not move everything below it and reset its tabs.
    with st.empty(), show.guard():
        recovery.notices(title)
    st.session_state["notices on show"] = st.session_state.pop("notices", [])
    with st.empty():
        show.blocks(Warnings(st.session_state["notices on show"]))
    with show.guard():
        state.update_address()
        page.run()
    with show.guard():
        watch.after_page()
    with show.guard():
        keeper.catch_up()
    state.trim_caches()
    st.session_state["page drawn"] = title
    if turned:  # A late click on the last page would run a fragment that is gone, and leave this one blank.
        state.give_way()

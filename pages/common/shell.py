"""What surrounds every page: the sidebar, notices, the guard and the address bar."""

from importlib import import_module
from pathlib import Path
from typing import Any

import streamlit as st

from pages.common import keeper, recovery, show, sidebar, state, sweeper, watch
from volcore.topics.common.text import Warnings

_HERE = Path(__file__).parent
ICON = _HERE / "icon.svg"
_STYLE, *_SOURCES = ((_HERE / name).read_text("utf-8") for name in ("style.css", "charts.js", "links.js"))
# They do their work on being loaded.
_scripts = st.components.v2.component("volcore_scripts", js="".join(_SOURCES) + "export default () => {}")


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
    st.html(f"<style>{_STYLE}</style>")
    _scripts(key="scripts")
    st.session_state.pop("bar drawn for", None)
    turned = st.session_state.get("page drawn", title) != title
    chosen = state.selection()
    settled = st.session_state.pop("sidebar drawn for", None) is chosen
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
        sidebar.render(settled)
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
    st.session_state["page drawn"], st.session_state["sidebar drawn for"] = title, chosen
    if turned:  # A late click on the last page would run a fragment that is gone, and leave this one blank.
        state.give_way()

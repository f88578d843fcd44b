"""Volcore's dashboard: `streamlit run app.py`."""

from functools import partial
from importlib import import_module

import streamlit as st

from pages.common import shell
from volcore.topics import MENU


def _render(name: str) -> None:
    # Imported on the first visit, so that the opening page does not wait for `arch`.
    import_module(f"pages.{name}").render()


def main() -> None:
    st.set_page_config(layout="wide", page_icon=str(shell.ICON))
    pages = {
        name: st.Page(
            partial(_render, name),
            title=title,
            url_path="home" if name == "data" else name,
            default=name == "data",
        )
        for section in MENU.values()
        for name, title in section.items()
    }
    menu = {heading: [pages[name] for name in section] for heading, section in MENU.items()}
    # Streamlit serves the default page only at the root, so /data needs a page that leads there.
    menu[""].append(st.Page(partial(shell.go_to, "data"), title="Data", url_path="data", visibility="hidden"))
    shell.run(st.navigation(menu, position="top"), pages)


if __name__ == "__main__":
    main()

"""A teaching lab: simulate a model, explore distributions, and study the estimator."""

import streamlit as st

from pages.common.lab import distributions, monte_carlo, playground


def render() -> None:
    parts = {"Playground": playground, "Distributions": distributions, "Monte Carlo": monte_carlo}
    for tab, part in zip(
        st.tabs(list(parts), key="lab view", on_change="rerun"), parts.values(), strict=True
    ):
        if tab.open:
            with tab:
                part.render()


if __name__ == "__main__":
    import app

    app.main()

"""Fit one model, and check it."""

import streamlit as st

from pages.common import controls, helps, picker, show, state
from volcore.charts.history import volatility_chart
from volcore.charts.shapes import NORMAL, correlogram_chart, histogram_chart, qq_chart
from volcore.estimation import Fit
from volcore.estimation.inference import STANDARD_ERRORS
from volcore.stats.serial import correlogram
from volcore.summaries import model
from volcore.summaries.sample import tests_table
from volcore.summaries.table import show as number


def _headlines(fit: Fit) -> None:
    units = state.selection().units
    level = fit.long_run_volatility
    values = {
        "Persistence": number(fit.persistence, ".4f"),
        "Half-life": f"{number(fit.half_life, ',.1f')} {units.period}s" if level else "None",
        "Long-run volatility": f"{number(units.annual(level), ',.1f')}% a year" if level else "None",
        "Log-likelihood": number(fit.loglik, ",.2f"),
    }
    show.metrics(values, helps.FIT_FIGURES)


def _estimates(fit: Fit) -> None:
    st.latex(fit.process.equation())
    regressors = [f"x{i} is {name}." for i, name in enumerate(fit.spec.regressors, start=1)]
    show.caption(fit.process.model.aliases, *regressors, model.long_run_note(fit))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = controls.choice("Standard errors", "fit.std_errors", STANDARD_ERRORS, width=290)
        hint = "rugarch's names and parameterisation, and criteria per observation."
        like_r = controls.toggle("As R and EViews print it", "fit.like_r", help=hint)
    in_rugarch = like_r and fit.process.rugarch() is not None
    left, right = st.columns([5, 2], gap="medium")
    with left:
        show.table(model.coefficient_table(fit, kind, "rugarch" if in_rugarch else "arch"), latex=True)
        show.caption("rugarch has no model that matches this one." if like_r and not in_rugarch else "")
    with right:
        show.table(model.criteria_table(fit, like_r))


def _residuals(fit: Fit) -> None:
    z, dist = fit.std_residuals, fit.process.dist
    left, right = st.columns(2)
    with left:
        show.chart(qq_chart(z, dist), "QQ plot of residuals")
        show.chart(
            correlogram_chart({"z": correlogram(z.to_numpy())["acf"]}, 1.96 / len(z) ** 0.5, "ACF of z"),
            "ACF of z",
        )
    with right:
        curves = {f"Fitted {dist.family.label}": (dist, 0.0, 1.0)}
        curves |= {} if dist.family is NORMAL.family else {"Normal": (NORMAL, 0.0, 1.0)}
        show.chart(histogram_chart(z, "Standardised residual z", curves), "density of residuals")
        squares = correlogram(z.to_numpy() ** 2)["acf"]
        show.chart(correlogram_chart({"z²": squares}, 1.96 / len(z) ** 0.5, "ACF of z²"), "ACF of z squared")


def render() -> None:
    headline, units = st.container(), state.selection().units
    spec = picker.picker()
    fit = picker.usable_fit(spec)
    with headline:
        show.finding(model.fit_finding(fit, units))
    _headlines(fit)
    show.chart(
        volatility_chart(fit.returns, fit.volatility, state.analysis().models[spec], units.period),
        "volatility",
    )
    with st.container():
        show.warnings(fit.warnings)
    passed = sum(check.passed for check in fit.diagnostics.card)
    views = ["Estimates", "Report card", "Residual charts", "All tests"]
    estimates, card, charts, tests = st.tabs(views, key="fit view", on_change="rerun")
    if estimates.open:
        with estimates:
            _estimates(fit)
    if card.open:
        with card:
            st.markdown(
                f"The model passes {passed} of {len(fit.diagnostics.card)} checks on its standardised "
                "residuals."
            )
            show.table(model.report_card(fit))
    if charts.open:
        with charts:
            _residuals(fit)
    if tests.open:
        with tests:
            show.table(tests_table("Tests on standardised residuals", fit.diagnostics.tests))
    show.explainer(f"{fit.process.model.summary}\n\n$${fit.process.model.formula}$$\n\n{helps.FIT}")
    show.next_step("news_impact", "Next: see how news moves volatility")


if __name__ == "__main__":
    import app

    app.main()

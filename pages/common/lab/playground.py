"""Sliders for a model's parameters, on fixed random draws."""

from dataclasses import replace

import streamlit as st

import volcore as vc
from pages.common import controls, helps, picker, show, state
from pages.common.lab.sliders import model_sliders, shape_sliders
from volcore.charts.drawing import BLUE, GREY
from volcore.charts.history import history_chart, volatility_chart
from volcore.charts.responses import impact_chart
from volcore.charts.shapes import correlogram_chart
from volcore.models import Equations, Spec
from volcore.stats.serial import correlogram
from volcore.stats.shape import skewness_and_kurtosis
from volcore.summaries.table import show as number

LENGTH = 1500
PREFIX = "lab.playground"
# Further from a persistence of 1 than a fitted model is, so that a slider has room to move up.
PRESET = {"garch": {"omega": 0.1, "alpha[1]": 0.15, "beta[1]": 0.75}}


def _start_from_fit() -> None:
    fit = picker.usable_fit(state.analysis().model)
    spec, equations = fit.spec, fit.process.equations
    changes: dict[str, object] = {
        "model": spec.model,
        "dist": spec.dist,
        "order": [spec.p, spec.q, spec.threshold, spec.model],
    }
    for part, names in ((spec.model, equations.model.names), (spec.dist, equations.family.names)):
        changes |= {
            f"{part}.{name}{end}": float(fit.params[name]) for name in names for end in ("", ".fitted")
        }
    state.update(
        settings={**state.analysis().settings, **{f"{PREFIX}.{key}": x for key, x in changes.items()}}
    )


def _reset() -> None:
    state.update(
        settings={key: x for key, x in state.analysis().settings.items() if not key.startswith(PREFIX)}
    )


def _spec() -> Spec:
    model = controls.choice("Model", f"{PREFIX}.model", picker.MODEL_LABELS, "garch")
    dists = picker.dists_for(model)
    spec = Spec(model, dist=controls.choice("Errors", f"{PREFIX}.dist", dists, next(iter(dists))))
    match state.analysis().settings.get(f"{PREFIX}.order"):
        case [p, q, threshold, fitted_model] if fitted_model == model:
            return replace(spec, p=p, q=q, threshold=threshold)
    return spec


@show.fragment
def render() -> None:
    headline = st.container()
    sliders, charts = st.columns([1, 3], gap="medium")
    with sliders, st.container(gap="xsmall"):
        with st.container(horizontal=True):
            if st.button("Start from my fit"):
                _start_from_fit()
            st.button("Reset", type="tertiary", on_click=_reset)
        spec = _spec()
        equations = Equations(spec)
        params = model_sliders(PREFIX, equations, PRESET.get(spec.model))
        params |= shape_sliders(PREFIX, equations.family)
        seed = controls.number("Seed", "lab.seed", 0, 2**31, 0)
    with headline, show.guard():
        path = vc.simulate(spec, params, LENGTH, seed)
        process, series = path.process, {"This model": path.returns, "White noise": path.white_noise}
        kurtosis, noise = (skewness_and_kurtosis(each.to_numpy())[1] for each in series.values())
        fading = (
            f"half a shock fades in {number(process.half_life, ',.1f')} periods"
            if process.long_run_variance
            else "shocks never fade"
        )
        show.finding(
            f"Persistence is {process.persistence:.3f}, so {fading}. This path's kurtosis is "
            f"{kurtosis:,.1f}, "
            f"against {noise:.1f} for white noise."
        )
        reach, sd = 1.05 * max(each.abs().max() for each in series.values()), path.returns.std()
        with charts:
            left, right = st.columns(2)
            with left:
                st.caption("This model's returns, and ± its volatility")
                figure = volatility_chart(path.returns, path.volatility, BLUE, "period")
                show.chart(
                    figure.update_layout(
                        height=220, margin_t=5, showlegend=False, yaxis_range=[-reach, reach]
                    ),
                    "simulated path",
                )
                squares = {name: correlogram(each.to_numpy() ** 2)["acf"] for name, each in series.items()}
                show.chart(
                    correlogram_chart(squares, 1.96 / LENGTH**0.5, "ACF of squares", 260), "simulated ACF"
                )
            with right:
                st.caption("White noise of equal variance")
                figure = history_chart(path.white_noise, "% a period", 220, colour=GREY)
                show.chart(figure.update_layout(margin_t=5, yaxis_range=[-reach, reach]), "white noise")
                curve = {
                    spec.label: lambda shocks: process.news_impact(shocks, process.long_run_variance or sd**2)
                }
                show.chart(
                    impact_chart(curve, {spec.label: BLUE}, 4 * sd, height=260), "simulated news impact"
                )
    with charts:
        show.explainer(f"$${equations.model.formula}$$\n\n{helps.PLAYGROUND}")

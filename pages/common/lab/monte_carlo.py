"""Simulate and refit many times, to see how the estimator behaves."""

import streamlit as st

import volcore as vc
from pages.common import controls, helps, picker, runs, show
from pages.common.lab.sliders import model_sliders, shape_sliders
from volcore.charts.drawing import literal
from volcore.charts.shapes import NORMAL, histogram_chart
from volcore.models import Equations, Spec
from volcore.studies.monte_carlo import MAX_REPLICATED_FITS, MonteCarlo
from volcore.summaries.table import Table, count

PREFIX = "lab.monte_carlo"
PRESET = {"garch": {"omega": 0.1, "alpha[1]": 0.3, "beta[1]": 0.4}}
SIZES = [100, 250, 500, 1000, 2500, 5000, 10_000]
_HEADINGS = {
    **{"parameter": "Parameter", "n": "Sample size", "true": "True", "mean": "Mean", "bias": "Bias"},
    **{
        "mse": "MSE",
        "mae": "MAE",
        "coverage_robust": "Coverage, robust",
        "coverage_classic": "Coverage, classic",
    },
}


def _finding(run: MonteCarlo, symbols: dict[str, str]) -> str:
    summary = run.summary.dropna(subset="mae")
    name = summary["mae"].idxmax()[0]
    rows = summary.loc[name]
    errors = " and ".join(f"{rows['mae'][n]:.3g} at n = {n:,}" for n in dict.fromkeys(rows.index[[0, -1]]))
    return f"The hardest parameter to pin down is {symbols[name]}: its mean absolute error is {errors}."


def _results(run: MonteCarlo) -> None:
    equations = Equations(run.spec)
    symbols = dict(zip(equations.names, equations.symbols, strict=True))
    show.finding(_finding(run, symbols))
    varying = {name: symbol for name, symbol in symbols.items() if run.estimates[name].std() > 1e-12}
    if varying:
        name = controls.choice("Histograms of", f"{PREFIX}.shown", varying, list(varying)[-1], buttons=True)
        groups = list(run.estimates[name].groupby("n"))
        shared_range = [run.estimates[name].min(), run.estimates[name].max()]
        columns = st.columns(min(len(groups), 2))
        for i, (n, estimates) in enumerate(groups):
            centre, spread = run.truth[name], run.std_errors["robust"][name].loc[n].median()
            limit = {"Normal limit": (NORMAL, centre, spread)} if spread > 0 and centre == centre else {}
            with columns[i % 2]:
                figure = histogram_chart(estimates, f"{literal(symbols[name])} at n = {n:,}", limit, 260)
                show.chart(figure.update_xaxes(range=shared_range), f"estimates at {n}")
    frame = run.summary.rename(index=symbols, level=0).reset_index().rename(columns=_HEADINGS)
    styles = dict.fromkeys(["Mean", "Bias", "MSE", "MAE"], ",.4f") | dict.fromkeys(frame.columns[-2:], ".1%")
    failed, bound = (run.counts[status].sum() for status in ("failed", "boundary"))
    note = (
        f"{run.spec} was fitted {run.counts.sum().sum():,} times: {count(failed, 'fit')} failed and "
        "are left out, and "
        f"{bound:,} ended on a bound. Coverage is of 95% intervals, where there is one."
    )
    show.table(Table("Estimates against the truth", frame, styles, note), latex=True)
    show.table(
        Table("Fits by outcome", run.counts.rename(columns=str.capitalize).reset_index(names="Sample size"))
    )


def render() -> None:
    design, outcome = st.columns([1, 3], gap="medium")
    with design, st.container(gap="xsmall"):
        model = controls.choice("Model", f"{PREFIX}.model", picker.MODEL_LABELS, "garch")
        dists = picker.dists_for(model)
        dist = controls.choice("Simulate errors from", f"{PREFIX}.dist", dists, next(iter(dists)))
        fitted = controls.choice("Fit them as", f"{PREFIX}.fitted", dists, next(iter(dists)))
        spec = Spec(model, dist=dist, decay=None if model == "ewma" else Spec.decay)
        equations = Equations(spec)
        params = model_sliders(PREFIX, equations, PRESET.get(model)) | shape_sliders(PREFIX, equations.family)
        sizes = controls.several("Sample sizes", f"{PREFIX}.sizes", SIZES, [500, 1000])
        replications = controls.number("Replications", f"{PREFIX}.replications", 10, 100_000, 1000, step=100)
        seed = controls.number("Seed", "lab.seed", 0, 2**31, 0)
    request = (spec, params, sizes, replications)
    with outcome:
        with st.container(horizontal=True, vertical_alignment="center"):
            clicked = st.button("Run the experiment", type="primary")
            asked, run = st.session_state.get("monte carlo", (None, None))
            stale = run is not None and not clicked and asked != (request, fitted, seed)
            show.caption(
                f"{len(sizes) * replications:,} fits.",
                "The results below are for earlier settings." if stale else "",
            )
        if clicked:
            with show.guard(), show.progress("Simulating and fitting…") as progress:
                run = vc.monte_carlo(
                    *request,
                    fitted_dist=fitted,
                    seed=seed,
                    progress=progress,
                    **runs.how(MAX_REPLICATED_FITS),
                )
                st.session_state["monte carlo"] = (request, fitted, seed), run
        if run is None:
            show.finding(
                "How close do estimates come to the truth, and how fast do they improve with more data?"
            )
            st.markdown(helps.MONTE_CARLO)
        else:
            _results(run)
            show.explainer(helps.MONTE_CARLO)

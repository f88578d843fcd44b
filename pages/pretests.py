"""Which stylised facts the returns show, and the model that they suggest."""

import streamlit as st

import volcore as vc
from pages.common import controls, helps, shell, show, state
from volcore.charts.shapes import NORMAL, correlogram_chart, histogram_chart, qq_chart
from volcore.inputs import sample_warnings
from volcore.stats.pretests import Pretests
from volcore.summaries import sample

_SERIES = {"returns": "Returns", "absolute": "Absolute returns", "squared": "Squared returns"}


def _options() -> None:
    with st.container(horizontal=True):
        trends = {"none": "None", "constant": "Constant", "trend": "Constant and trend"}
        controls.choice("ADF terms", "pretests.trend", trends, width=190)
        controls.number("ADF lags", "pretests.adf_lags", 0, 100, placeholder="By AIC", width=160)
        controls.number("ARCH-LM lags", "pretests.arch_lags", 1, 100, width=140)
        hint = "ARCH-LM runs on the residuals of this ARMA. At (0, 0) those are the demeaned returns."
        controls.choice("AR order", "pretests.ar", range(6), help=hint, width=110)
        controls.choice("MA order", "pretests.ma", range(6), width=110)


def _checklist(found: Pretests) -> None:
    for column, fact in zip(st.columns(4, border=True), found.facts, strict=True):
        mark = ":green[:material/check_circle:] Yes" if fact.found else ":gray[:material/cancel:] No"
        column.markdown(f"**{fact.name}**  \n{mark}")
        column.caption(show.plain(fact.evidence))


def render() -> None:
    chosen, options = state.selection(), state.analysis().pretest_options
    returns = chosen.returns
    found = state.remember(
        ("pretests", state.frozen(options)), lambda: vc.pretests(returns, chosen.prices, **options)
    )
    show.finding(sample.pretests_finding(found))
    show.warnings(sample_warnings(returns.to_numpy()))
    _checklist(found)
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(f"Fit {vc.Spec(**found.suggestion)}", type="primary", key="fit suggestion"):
            state.update(model_choices=found.suggestion)
            shell.go_to("fit")
        st.markdown(show.plain(found.reason), width="stretch")

    shape, correlation, tests = st.tabs(
        ["Distribution", "Autocorrelation", "All tests"], key="pretest view", on_change="rerun"
    )
    if shape.open:
        with shape:
            left, right = st.columns(2)
            with left:
                normal = {"Normal of the same variance": (NORMAL, returns.mean(), returns.std())}
                show.chart(
                    histogram_chart(returns, f"Return (% a {chosen.units.period})", normal), "histogram"
                )
            with right:
                show.chart(qq_chart((returns - returns.mean()) / returns.std()), "QQ plot")
            show.table(sample.summary_table(found, chosen.units))
    if correlation.open:
        with correlation:
            for column, label in _SERIES.items():
                show.heading(label)
                for place, (kind, values) in zip(
                    st.columns(2), (("ACF", found.acf), ("PACF", found.pacf)), strict=True
                ):
                    with place:
                        show.chart(
                            correlogram_chart({label: values[column]}, found.band, kind, 200),
                            f"{kind} of {column}",
                        )
            st.caption("White noise stays between the dotted lines at 95% of lags.")
    if tests.open:
        with tests:
            _options()
            show.table(sample.tests_table("Pre-tests", found.tests))
    show.explainer(helps.PRETESTS)


if __name__ == "__main__":
    import app

    app.main()

"""Volatility measured over weeks, months or quarters, and an ARMA forecast of it."""

import pandas as pd
import streamlit as st

from pages.common import controls, helps, picker, show, state
from volcore.charts.drawing import BLUE, PALETTE, dots
from volcore.charts.history import overlay_chart
from volcore.charts.responses import fan_chart
from volcore.errors import InputError
from volcore.inputs import place
from volcore.models.notation import symbol
from volcore.studies.arma import ArmaStudy, arma_study
from volcore.studies.ranges import ESTIMATORS, range_volatility
from volcore.studies.realized import period_volatility, realized_table
from volcore.summaries.model import COEFFICIENTS
from volcore.summaries.table import Table, headed

_PERIODS = {"week": "Weekly", "month": "Monthly", "quarter": "Quarterly"}


def _history(realized: pd.DataFrame, period: str) -> None:
    fits, problems = picker.shelf_fits()
    lines = {fit.spec.label: period_volatility(fit.volatility, period) for fit in fits}
    measured = realized["volatility"].rename("Realised")
    figure = overlay_chart(
        lines, state.analysis().colours(), f"Volatility (% a {period})", measured, 380, strong=True
    )
    if realized["partial"].any():
        figure.add_trace(dots(measured[realized["partial"]], f"Part {period}", "#e5484d", 11, "circle-open"))
    show.chart(figure, "realised volatility")
    show.warnings(problems)
    headings = {"volatility": f"Volatility (% a {period})", "days": "Returns", "partial": f"Part {period}"}
    show.sortable(
        Table("Realised volatility", headed(realized, "Period ending", headings).iloc[::-1]), height=250
    )


def _arma(study: ArmaStudy, period: str) -> None:
    horizon = controls.number(f"Horizon ({period}s)", "realized.horizon", 1, 52, 12, slider=True)
    fan, (p, q) = study.forecast(horizon), study.order
    st.markdown(
        f"ARMA({p},{q}) has the lowest AIC. It puts the {period} to {place(fan.index[0])} at "
        f"{fan[0.5].iloc[0]:.2f}%, "
        f"with a 95% interval of {fan[0.025].iloc[0]:.2f}% to {fan[0.975].iloc[0]:.2f}%."
    )
    past = study.volatility.iloc[-max(4 * horizon, 36) :]
    show.chart(
        fan_chart(past, fan, f"Realised volatility (% a {period})", BLUE, height=340), "realised forecast"
    )
    show.caption(*study.notes)
    left, right = st.columns(2, gap="medium")
    with left:
        aic = study.aic.rename(index="AR({})".format, columns="MA({})".format)
        note = f"Of log realised volatility. The lowest is ARMA({p},{q}); a dash did not converge."
        show.table(Table("AIC by order", aic.reset_index(names="Order"), dict.fromkeys(aic, ",.1f"), note))
    with right:
        coefficients = study.coefficients.rename(
            index=lambda name: "σ²" if name == "sigma2" else symbol(name)
        )
        show.table(
            Table(f"ARMA({p},{q})", headed(coefficients, "Parameter", COEFFICIENTS), {"t": ".2f"}), latex=True
        )


def _ranges(realized: pd.DataFrame, period: str) -> None:
    chosen = state.selection()
    if chosen.name not in chosen.data.ohlc:
        raise InputError(
            "Range estimators need highs and lows, which this data lacks. The S&P 500 example has them."
        )
    found = state.remember(
        ("ranges", period), lambda: range_volatility(chosen.data.ohlc[chosen.name], period)
    )
    show.warnings(found.warnings)
    lines = {ESTIMATORS[name]: values for name, values in found.table.items()}
    closes = realized["volatility"].rename("Close to close")
    colours = dict(zip(lines, PALETTE, strict=False))
    show.chart(
        overlay_chart(lines, colours, f"Volatility (% a {period})", closes, strong=True), "range estimators"
    )
    show.sortable(
        Table("Range estimators", headed(found.table, "Period ending", ESTIMATORS).iloc[::-1]), height=250
    )


def render() -> None:
    returns, headline = state.selection().returns, st.container()
    period = controls.choice("Measure volatility", "realized.period", _PERIODS, "month", buttons=True)
    try:
        realized = state.remember(("realized", period), lambda: realized_table(returns, period))
    except InputError as reason:
        with headline:
            show.finding(f"Realised volatility needs several dated returns within each {period}.")
        return show.info(str(reason))
    whole = (
        realized["volatility"][~realized["partial"]]
        if not realized["partial"].all()
        else realized["volatility"]
    )
    with headline:
        show.finding(
            f"Realised volatility was {whole.iloc[-1]:.2f}% in the {period} to "
            f"{place(whole.index[-1])}, against a "
            f"median of {whole.median():.2f}% and a peak of {whole.max():.2f}% ({place(whole.idxmax())})."
        )
    history, arma, ranges = st.tabs(
        ["History", "ARMA forecast", "Range estimators"], key="realized view", on_change="rerun"
    )
    try:
        if history.open:
            with history:
                _history(realized, period)
        if arma.open:
            with arma:
                with show.progress("Fitting 16 ARMA models…") as progress:
                    study = state.remember(
                        ("arma", period), lambda: arma_study(returns, period, progress=progress)
                    )
                _arma(study, period)
        if ranges.open:
            with ranges:
                _ranges(realized, period)
    except InputError as reason:
        show.info(str(reason))
    show.explainer(helps.REALIZED)


if __name__ == "__main__":
    import app

    app.main()

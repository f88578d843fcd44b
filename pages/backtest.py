"""Forecast a hold-out period with each model, and score the forecasts."""

from contextlib import suppress
from datetime import date
from typing import Any

import streamlit as st

from pages.common import controls, helps, runs, show, state
from volcore.charts.drawing import BLUE, literal
from volcore.charts.history import breach_chart, history_chart, overlay_chart
from volcore.evaluation.backtesting import MAX_STEPS_AHEAD, plan
from volcore.evaluation.losses import LOSSES
from volcore.evaluation.scorecard import Backtest, level_suffix
from volcore.export.standard import usual_holdout
from volcore.inputs import as_returns, sample_warnings
from volcore.models import MODELS, Equations, Spec
from volcore.summaries import contest

_RIVALS = {
    spec.label: spec
    for spec in [Spec(), *(Spec(model, dist="t") for model in MODELS if model not in ("arch", "ewma"))]
}
_USUAL_RIVALS = [Spec().label, Spec("egarch", dist="t").label]


def _holdout() -> int | str:
    returns, units = state.selection().returns, state.selection().units
    usual = usual_holdout(len(returns))
    if not (
        state.selection().data.dated
        and controls.toggle("Hold out from a date", "backtest.span.by_date", False)
    ):
        return controls.number(
            f"Hold out the last ({units.period}s)", "backtest.span.test", 2, len(returns), usual
        )
    first, day, last = (moment.date() for moment in returns.index[[0, -usual, -1]])
    with suppress(KeyError, TypeError, ValueError):
        day = min(max(date.fromisoformat(state.analysis().settings["backtest.span.from"]), first), last)

    def store(value: date | None) -> None:
        state.set_setting("backtest.span.from", value and value.isoformat())

    limits = {"min_value": first, "max_value": last, "format": "YYYY-MM-DD"}
    return controls.bound(
        st.date_input, "First date held out", "holdout date", day, store, **limits
    ).isoformat()


def _design() -> dict[str, Any]:
    chosen, period = state.selection(), state.selection().units.period
    left, right = st.columns(2)
    with left:
        test = _holdout()
        horizon = controls.number(
            f"Forecast ahead ({period}s)", "backtest.span.horizon", 1, MAX_STEPS_AHEAD, 1
        )
        level = controls.number(
            "Another VaR level (%)", "backtest.level", 0.1, 25.0, None, placeholder="1% and 5% only", step=0.5
        )
    with right:
        once = controls.toggle("Fit only once", "backtest.once", False)
        refit = controls.number(
            f"Refit every ({period}s)", "backtest.span.refit", 1, 100_000, 25, disabled=once
        )
        windows = {"expanding": "Expanding", "rolling": "Rolling"}
        window = controls.choice(
            "Estimation window", "backtest.window", windows, "expanding", buttons=True, disabled=once
        )
        has_range = chosen.name in chosen.data.ohlc
        hint = "A less noisy yardstick than squared residuals. It needs highs and lows in the file."
        on_range = controls.toggle(
            "Score against the high–low range", "backtest.range", False, disabled=not has_range, help=hint
        )
    return {
        **{"test": test, "refit": None if once else refit, "window": window, "horizon": horizon},
        **{
            "levels": sorted({0.01, 0.05, round((level or 1) / 100, 6)}),
            "range": on_range and has_range,
            "seed": 0,
        },
    }


def _accuracy(run: Backtest, loss: str, significance: Any, colours: dict[str, str]) -> None:
    units = state.selection().units
    lines = {label: units.annual(variance**0.5) for label, variance in run.variances.items()}
    outcome = units.annual(run.proxy**0.5).rename("Outcome")
    show.chart(overlay_chart(lines, colours, "Volatility (% a year)", outcome), "forecast against outcome")
    show.table(contest.significance_table(significance, loss))
    each, best = run.period_losses(loss), significance.index[0]
    gaps = {label: (each[label] - each[best]).cumsum() for label in each if label != best}
    if gaps and len(each):
        show.heading(f"Cumulative loss beyond {best}")
        name = "squared error" if loss in ("RMSE", "Theil") else loss
        show.chart(
            overlay_chart(gaps, colours, f"Extra {name} (above 0 is worse)", height=320), "cumulative loss"
        )
    show.table(contest.loss_table(run, loss), latex=True)
    show.table(contest.rank_table(run, loss))


def _risk(run: Backtest, colours: dict[str, str]) -> None:
    with st.container(horizontal=True):
        label = controls.choice(
            "Model", "backtest.var_model", run.variances.columns, run.variances.columns[0], width=320
        )
        level = controls.choice(
            "Level", "backtest.var_level", {x: f"{level_suffix(x)}%" for x in run.levels}, 0.01, buttons=True
        )
    found, suffix, period = run.forecasts(label), level_suffix(level), state.selection().units.period
    show.chart(
        breach_chart(
            found["realized"], found[f"var_{suffix}"], found[f"es_{suffix}"], colours.get(label, BLUE), period
        ),
        "VaR breaches",
    )
    show.table(contest.coverage_table(run, level), latex=True)


def _parameters(run: Backtest) -> None:
    specs = {
        spec.label: spec for spec in run.specs if Equations(spec).estimated and spec.label not in run.unscored
    }
    if not specs:
        return show.info("No model here has estimated parameters.")
    label = controls.choice("Model", "backtest.parameter_model", list(specs), next(iter(specs)), width=320)
    found, equations, columns = run.parameters(label), Equations(specs[label]), st.columns(3)
    for i, (name, symbol) in enumerate(zip(equations.names, equations.symbols, strict=True)):
        with columns[i % 3]:
            show.chart(
                history_chart(found[name], literal(symbol), 200, found.index[found["failed"]]),
                f"{name} across refits",
            )


def render() -> None:
    analysis, headline = state.analysis(), st.container()
    returns = as_returns(analysis.selection.returns)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        rivals = controls.several(
            "Besides the shelf and the current model, test",
            "backtest.rivals",
            list(_RIVALS),
            _USUAL_RIVALS,
            width=520,
        )
        with st.popover("Hold-out and refits", icon=":material/tune:"), st.container(width=540):
            design = _design()
        loss = controls.choice("Rank by", "backtest.loss", LOSSES, width=120)
    specs = list(dict.fromkeys([*analysis.models, *(_RIVALS[label] for label in rivals)]))
    fits = 0
    with show.guard():
        fits = len(specs) * len(
            plan(returns.index, *(design[key] for key in ("test", "refit", "window", "horizon")))
        )
    quick = design["horizon"] == 1 and not any(spec.in_mean or spec.threshold for spec in specs)
    run = runs.result(
        "backtest", {"specs": [spec.choices() for spec in specs], **design}, fits, "Run the backtest", quick
    )
    if run is None:
        with headline:
            show.finding("Which model forecasts best on data that it has not seen?")
    else:
        request = state.analysis().runs["backtest"]
        significance = state.remember(
            ("significance", state.frozen(request), loss), lambda: run.significance(loss)
        )
        with headline:
            show.finding(contest.backtest_finding(significance, loss))
            show.caption(contest.backtest_design(run, request, analysis.selection.units))
        show.warnings([*contest.backtest_warnings(run), *sample_warnings(returns.to_numpy())])
        colours = analysis.colours(label for label in run.variances if label not in run.baselines.values())
        accuracy, risk, parameters = st.tabs(
            ["Accuracy", "VaR and ES", "Parameters"], key="backtest view", on_change="rerun"
        )
        if accuracy.open:
            with accuracy:
                _accuracy(run, loss, significance, colours)
        if risk.open:
            with risk:
                _risk(run, colours)
        if parameters.open:
            with parameters:
                _parameters(run)
    show.explainer(helps.BACKTEST)


if __name__ == "__main__":
    import app

    app.main()

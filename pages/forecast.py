"""Fans of volatility, return and price, with a what-if."""

from functools import partial
from typing import Any

import streamlit as st

from pages.common import controls, helps, picker, show, state
from volcore.charts.history import overlay_chart
from volcore.charts.responses import outlook_chart
from volcore.estimation import Fit
from volcore.forecasting.paths import MAX_HORIZON, MAX_PATH_STEPS
from volcore.summaries.model import long_run_note
from volcore.summaries.outlook import Outlook, forecast_finding, forecast_table, headlines, what_if_finding
from volcore.summaries.table import show as number


def _outlook(fit: Fit, **extra: Any) -> Outlook:
    analysis = state.analysis()
    options = analysis.forecast_options(fit.spec) | {"horizon": analysis.horizon} | extra
    key = ("outlook", fit.spec, state.frozen(options))
    return state.remember(
        key, lambda: analysis.selection.outlook(fit, **options), 1 + analysis.horizon // 500
    )


def _controls(fit: Fit) -> float:
    analysis, units = state.analysis(), state.selection().units
    horizon, what_if, more = st.columns([5, 5, 2], gap="medium", vertical_alignment="bottom")
    store = partial(state.set_setting, "forecast.horizon")
    with horizon:
        longest = max(4 * units.usual_horizon, analysis.horizon)
        label = f"Horizon ({units.period}s)"
        controls.bound(
            st.slider, label, "horizon slider", analysis.horizon, store, min_value=1, max_value=longest
        )
    with what_if:
        step = float(f"{fit.returns.std() / 2:.0e}")
        step = 0.5 if 0.3 < step < 1 else step
        reach = min(max(20 * step, abs(analysis.setting("forecast.what_if"))), 1000.0)
        hint = "The log return to suppose. At 0 there is no what-if."
        label = f"What if {units.next} is… (0 is off)"
        shock = controls.number(
            label,
            "forecast.what_if",
            -reach,
            reach,
            slider=True,
            step=min(step, reach),
            format="%g%%",
            help=hint,
        )
    with more, st.popover("More", icon=":material/tune:", width="stretch"):
        controls.bound(
            st.number_input,
            "Any horizon",
            "horizon box",
            analysis.horizon,
            store,
            min_value=1,
            max_value=MAX_HORIZON,
        )
        draws = {"distribution": "The fitted distribution", "residuals": "The model's residuals"}
        controls.choice("Draw shocks from", "forecast.draws", draws, buttons=True)
        hint = f"Paths × horizon can be {MAX_PATH_STEPS:,} at most."
        controls.number(
            "Paths", "forecast.paths", 100, 1_000_000, step=1000, placeholder="Automatic", help=hint
        )
        controls.number("Seed", "forecast.seed", 0, 2**31)
        for name in state.selection().columns_for([fit.spec]):
            label = f"Future return of {name} (% a {units.period})"
            controls.number(
                label, f"forecast.regressor.{name}", -1000.0, 1000.0, None, placeholder="Its sample mean"
            )
    return shock


def _shelf(units: Any) -> None:
    fits, problems = picker.shelf_fits()
    lines = {fit.spec.label: _outlook(fit).volatility for fit in fits}
    show.chart(
        overlay_chart(lines, state.analysis().colours(), "Volatility (% a year)", height=380), "forecasts"
    )
    show.warnings(problems)
    medians = [fit.spec.label for fit in fits if _outlook(fit).is_median]
    show.caption(f"Medians, because expected variance is infinite: {'; '.join(medians)}." if medians else "")
    show.caption("Keep other models to see their forecasts here." if len(lines) == 1 else "")


@show.fragment
def _fans(fit: Fit) -> None:
    analysis, chosen = state.analysis(), state.selection()
    units, headline = chosen.units, st.container()
    shock = _controls(fit)
    baseline, what_if = _outlook(fit), _outlook(fit, next_return=shock) if shock else None
    options = analysis.forecast_options(fit.spec)
    figures = state.remember(
        ("headlines", fit.spec, state.frozen(options)), lambda: headlines(fit, units, **options)
    )
    long_run = fit.long_run_volatility and units.annual(fit.long_run_volatility)
    with headline:
        show.finding(forecast_finding(baseline, units))
        values = {name: f"{number(value, ',.1f')}% a year" for name, value in figures.items()}
        values["Long run"] = f"{number(long_run, ',.1f')}% a year" if long_run else "None"
        hint = f"Average volatility over that period from {fit.spec}, with no what-if."
        show.metrics(values, dict.fromkeys(figures, hint))
    # Below the sliders, so that a longer sentence does not move them under the pointer.
    with st.empty():
        if what_if:
            st.markdown(f"**{show.plain(what_if_finding(baseline, what_if, shock, units))}**")
    views = {
        "Volatility": "volatility",
        "Cumulative return": "return",
        "Price": "price",
        "All kept models": None,
    }
    for tab, kind in zip(
        st.tabs(list(views), key="forecast view", on_change="rerun"), views.values(), strict=True
    ):
        if not tab.open:
            continue
        with tab:
            if kind is None:
                _shelf(units)
            elif kind not in baseline.fans:
                show.info("These data are returns, so there is no price to continue. See Cumulative return.")
            else:
                colour = analysis.models[fit.spec]
                show.chart(
                    outlook_chart(kind, chosen.pasts(fit), baseline, colour, long_run, what_if), f"{kind} fan"
                )
                shown_below = fit.warnings if baseline.notes else []
                notes = [note for note in baseline.notes if note not in shown_below]
                show.caption(*notes, *([baseline.method, long_run_note(fit)] if kind == "volatility" else []))
    show.table(baseline.risk_beside(what_if))
    steps = st.expander("The numbers, step by step", key="forecast steps", on_change="rerun")
    if steps.open:
        with steps:
            show.sortable(forecast_table(baseline, units))


def render() -> None:
    with st.container(), show.guard():
        fit = picker.usable_fit(state.analysis().model)
        _fans(fit)
        picker.cautions(fit)
    picker.picker()
    show.explainer(helps.FORECAST)
    show.next_step("compare", "Next: find the best model")


if __name__ == "__main__":
    import app

    app.main()

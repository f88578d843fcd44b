"""Every model's fan of volatility, return and price, with scenarios, past days and tail risk."""

from functools import partial
from typing import Any

import streamlit as st

from pages.common import controls, model_bar, shell, show, sliders, state
from pages.common.fragments import fragment
from volcore.analysis import Analysis
from volcore.export.tables import file_name, to_csv
from volcore.forecasting.paths import MAX_HORIZON
from volcore.topics import forecast as topic
from volcore.topics.common.blocks import Columns
from volcore.topics.common.motion import Motion
from volcore.topics.common.text import Heading, Notice, left_out
from volcore.topics.fit import doubts_of_all
from volcore.topics.forecast import assumptions, fans, frames, question, risk
from volcore.topics.forecast.outlook import Model, featured, models

HELP = """
The bands hold 50%, 80% and 95% of simulated futures. They show the uncertainty of future shocks, and that
of the estimates too if you switch it on under *More*.

- The **forecast** is the root of expected variance. It lies above the **median**, because a few very
  volatile futures pull it up.
- A **what-if** fixes the first return. It cannot change that period's own volatility, only what follows.
  Under *More* you can give several returns, or replay an episode from the data.
- From a **past day**, each model is fitted again on the data up to that day alone.
- **VaR** at 1% is the return that only 1 future in 100 falls below. **ES** is the mean of those that do.
- Future dates skip weekends, but not holidays.
"""
_FANS = {"Volatility": "volatility", "Cumulative return": "return", "Price": "price"}
_TOGETHER, _RISK, _PATHS, _TABS = "In one chart", "VaR and ES", "Paths", "forecast view"


def _scenario(analysis: Analysis) -> None:
    kind = analysis.setting(topic.SUPPOSE)
    if kind == "typed":
        typed, store = topic.TYPED, partial(state.set_setting, topic.TYPED.key)
        shown = str(analysis.setting(typed) or "")
        controls.bound(
            st.text_input, typed.label, typed.key, shown, store, placeholder="-4, 2, -6", help=typed.hint
        )
    elif kind == "replay":
        controls.day(topic.REPLAY_FROM, question.replay_start(analysis))
        controls.setting(topic.REPLAY_FOR)
    else:
        slider = question.what_if_slider(analysis)
        shock = controls.setting(slider, slider=True, format="%g%%")
        fall = round(10 * (slider.step or 0), 10)
        label, value = ("Clear", 0.0) if shock else (f"Try −{fall:g}%", -fall)
        st.button(label, key="try a fall", width=92, on_click=state.set_setting, args=(slider.key, value))


def _more(analysis: Analysis) -> None:
    asking, simulating = st.columns(2, gap="medium")
    with asking:
        controls.setting(topic.SUPPOSE, buttons=True)
        controls.day(topic.AS_OF, question.as_of(analysis))
        store, limits = (
            partial(state.set_setting, topic.HORIZON.key),
            {"min_value": 1, "max_value": MAX_HORIZON},
        )
        controls.bound(
            st.number_input, "Any horizon", "horizon box", topic.horizon(analysis), store, **limits
        )
        controls.setting(topic.ESTIMATION_ERROR)
    with simulating:
        controls.setting(topic.DRAWS)
        controls.setting(topic.PATHS, placeholder="Automatic")
        controls.setting(topic.SEED)


def _assumptions(found: list[Model], kind: str) -> None:
    """What is assumed of the regressors, beside the means to change it."""
    analysis = state.analysis()
    if not (names := dict.fromkeys(name for spec in analysis.models for name in spec.all_regressors)):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(show.plain(fans.assumed(found, kind)), width="stretch")
        with st.popover("Change", type="tertiary", icon=":material/edit:", key="assumptions"):
            for name in names:
                setting = assumptions.setting(analysis, name)
                box: dict[str, Any] = {"placeholder": "Automatic", "format": "%g"} if setting.limits else {}
                controls.setting(setting, width=360, **box)


def _controls(analysis: Analysis) -> None:
    reach, key = question.horizon_range(analysis), topic.HORIZON.key
    label = topic.HORIZON.label.format(period=analysis.selection.units.period)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        limits = {"min_value": reach[0], "max_value": reach[-1]}
        controls.bound(
            st.slider, label, key, topic.horizon(analysis), partial(state.set_setting, key), **limits
        )
        _scenario(analysis)
        if question.as_of(analysis) is not None:
            st.button("Back to today", on_click=state.set_setting, args=(topic.AS_OF.key, None))
        with st.popover("More", icon=":material/tune:"), st.container(width=660):
            _more(analysis)


def _fans(found: list[Model], kind: str, together: bool = False) -> list[Motion]:
    motions, lead = frames.motions(found, kind, titled=not together), featured(found)
    sliders.chart(lambda: fans.chart(found, kind, together), motions)
    if not together:
        show.blocks(fans.notes(found, kind))
    show.blocks(Heading(f"Average volatility from {lead.spec}, with no what-if"), fans.averages(lead, kind))
    show.folded("The numbers, step by step", "forecast steps", fans.by_step, lead)
    return motions


def _risk(found: list[Model]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.setting(topic.LEVEL, placeholder="1% and 5%", width=180)
        controls.setting(topic.SIDE, buttons=True)
        controls.setting(topic.POSITION, placeholder="None: in percent", width=240)
    show.blocks(risk.risk_table(found))


def _paths(model: Model) -> None:
    show.blocks(Columns([[chart] for chart in risk.path_charts(model)]))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.setting(topic.DRAWN, width=160)
        for kind in ("return", "volatility"):
            st.download_button(
                f"Every {kind} path (CSV)",
                lambda kind=kind: to_csv(risk.paths_table(model, kind)),  # type: ignore[misc]
                f"{file_name(state.selection().name, model.spec.label, kind, 'paths')}.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
    show.caption(f"Some of the simulated futures behind the fans of {model.spec}.")


def _view(name: str, found: list[Model], kind: str) -> list[Motion]:
    """The open tab, and the sliders that its chart follows."""
    if name == _RISK:
        _risk(found)
    elif name == _PATHS:
        _paths(featured(found))
    elif _FANS.get(name, kind) != kind:
        show.blocks(
            Notice("These data are returns, so there is no price to continue. See Cumulative return.")
        )
    else:
        return _fans(found, kind, together=name == _TOGETHER)
    return []


@fragment
def _tabs(headline: Any) -> None:
    results, assumed, motions = state.results(), st.container(), []
    names = [*_FANS, _TOGETHER, _RISK, _PATHS]
    name, tab = next(
        pair for pair in zip(names, st.tabs(names, key=_TABS, on_change="rerun"), strict=True) if pair[1].open
    )
    kind = _FANS.get(name, "volatility")
    kind = "volatility" if kind == "price" and results.selection.prices is None else kind
    found, problems = models(results, kind)
    with assumed:
        _assumptions(found, kind)
    if not found:
        headline.empty()  # A fragment must claim a place outside itself on its first run.
        raise problems[results.analysis.model]
    with headline:
        show.blocks(finding := fans.finding(found, kind))
    with tab, show.guard():
        motions = _view(name, found, kind)
    show.blocks(left_out(problems), *doubts_of_all([model.fit for model in found]))
    sliders.send_frames(motions, finding)


@fragment
def _forecasts() -> None:
    headline = sliders.finding_place()
    _controls(state.analysis())
    with st.empty():  # Always one element, so that a warning does not reset the tabs.
        show.blocks(topic.scenario_warning(state.analysis()))
    _tabs(headline)


def render() -> None:
    model_bar.render()
    _forecasts()
    show.explainer(HELP)
    show.next_step("compare", "Next: find the best model")


shell.start_if_run_directly(__name__)

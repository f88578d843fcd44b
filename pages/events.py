"""Did volatility change? Periods side by side, breaks, regimes, and estimates in a moving window."""

from collections.abc import Callable

import streamlit as st

from pages.common import controls, driver_editor, model_bar, runs, shell, show, state
from pages.common.fragments import fragment
from volcore.analysis import Analysis, Results
from volcore.stats.breaks import Breaks
from volcore.topics import events as topic
from volcore.topics.events import breaks, periods, regimes, stability

HELP = """
- **Before and after** fits the highlighted model to each period. Volatility clusters, so two periods can
  differ a good deal under one unchanging model: the test asks whether the model itself changed.
- A **break** is a lasting shift in the variance, found by cumulative sums of squares (ICSS). Only κ₂ tells
  one from a burst that fades. The dashed line marks the first return of the new stretch.
- A **dummy** is 0 before its break and 1 after it, and shifts the variance equation's intercept.
- **Regimes** need no GARCH model. Returns are normal, with one of two or three volatilities, and the market
  moves between those at random.
- **Nyblom's test** asks whether the parameters drift, without naming a date.
"""
_MOST_KEPT = 4  # dummies: a label that named more would swamp the model bar
_TABS, _PERIODS = "events view", "Before and after"


def _periods(results: Results) -> None:
    analysis, headline = results.analysis, st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.day(topic.SPLIT, periods.split(analysis), width=185)
        controls.day(topic.SECOND_SPLIT, analysis.day(topic.SECOND_SPLIT), width=185)
        if analysis.day(topic.SPLIT) is None:
            show.caption("This is the middle of the sample. Give the date of your own event.")
        else:
            st.button("Split in the middle", type="tertiary", on_click=_split_at, args=(None,))
    finding, body, details = periods.view(results)
    with headline:
        show.blocks(finding)
    show.blocks(body)
    show.folded("Each period's estimates, and the tests", "period details", show.blocks, details)


def _split_at(day: str | int | None) -> None:
    state.set_setting(topic.SPLIT.key, day)
    state.set_setting(topic.SECOND_SPLIT.key, None)
    st.session_state[_TABS] = _PERIODS


def _offer(label: str, change: Callable[[Analysis], Analysis], **style: str) -> None:
    show.button(label, on_click=lambda: state.attempt(lambda: state.adopt(change(state.analysis()))), **style)


def _next_steps(results: Results, found: Breaks) -> None:
    analysis, openings = results.analysis, breaks.openings(found)
    if not breaks.has_dummies(results.selection, found):
        label = "Make the breaks into dummies" if len(openings) > 1 else "Make this date into a dummy"
        _offer(label, lambda now: breaks.with_dummies(now, found), type="primary")
    else:
        shifted = breaks.both_models(analysis, found)[1]
        if len(openings) <= _MOST_KEPT and shifted not in analysis.models:
            _offer("Keep this model", lambda now: now.keeping(shifted))
        _offer("Remove the dummies", lambda now: breaks.without_dummies(now, found))
    if len(openings) == 1:
        day = periods.day_at(results.selection.returns, openings[0])
        st.button("Compare before and after", on_click=_split_at, args=(day,))


def _breaks(results: Results) -> None:
    found = breaks.found_by(results)
    show.blocks(breaks.finding(results, found))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.setting(breaks.counted_methods(results), buttons=True)
        _next_steps(results, found)
    above = st.container()
    show.blocks(breaks.chart(results, found))
    if breaks.has_dummies(results.selection, found):
        with show.guard():
            change, table = breaks.persistence(results, found)
            with above:
                show.blocks(change)
            show.blocks(table)
    show.blocks(breaks.details(results, found))


def _regimes(results: Results) -> None:
    headline = st.container()
    controls.setting(topic.COUNT, buttons=True)
    found = regimes.estimated(results)
    with headline:
        show.blocks(regimes.finding(results, found))
    show.blocks(regimes.details(results, found))


def _stability(results: Results) -> None:
    whole, headline, rolling = stability.whole_fit(results), st.container(), None
    with show.guard(), st.container(horizontal=True, vertical_alignment="bottom"):
        controls.setting(stability.window(whole), width=170)
        request, fits = stability.request(results.analysis, whole)
        rolling = runs.result(topic.ROLLING, request, fits, "Refit every window", quick=True)
    with headline:
        show.blocks(stability.finding(whole, rolling))
    if rolling:
        show.blocks(stability.charts(results, rolling))


@fragment
def _events() -> None:
    state.set_setting(topic.SEEN.key, True)
    views: dict[str, show.View] = {_PERIODS: _periods, "When did it change?": _breaks}
    views |= {"Calm or turbulent?": _regimes, "Are the parameters stable?": _stability}
    views["Your events and columns"] = lambda results: driver_editor.render()
    show.tabs(_TABS, views, state.results())


@fragment
def render() -> None:
    model_bar.render()
    _events()
    show.explainer(HELP)


shell.start_if_run_directly(__name__)

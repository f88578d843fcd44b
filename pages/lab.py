"""A teaching lab: simulate a model, explore distributions, and study the estimator."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

import volcore as vc
from pages.common import controls, runs, shell, show, state
from pages.common.fragments import fragment
from pages.common.jobs import Job
from volcore.analysis import Setting
from volcore.distributions import FAMILIES
from volcore.models import MODELS
from volcore.studies.monte_carlo import MAX_REPLICATED_FITS
from volcore.topics import distributions, monte_carlo, playground
from volcore.topics.common.parameters import SEED, errors_for
from volcore.topics.common.text import Finding

PLAYGROUND_HELP = """
The random draws stay the same as you move a slider, so every change comes from the parameters. Raise α
for sharper bursts, and β for longer ones. White noise has the same variance, but no clustering.
"""
MONTE_CARLO_HELP = """
The experiment simulates returns from known parameters, fits the model to them, and repeats. Errors
should shrink as the sample grows, and 95% intervals should cover the truth 95% of the time.

Simulate **t** errors but fit them as **normal** to see quasi-maximum likelihood: the estimates still
converge, but only the robust intervals keep their coverage. The normal limit is centred on the truth,
with the median robust standard error.
"""


def _sliders(settings: Mapping[str, Setting]) -> None:
    for setting in settings.values():
        controls.setting(setting, slider=True, format="%.3g")


def _reset() -> None:
    settings = state.analysis().settings
    state.update(settings={key: x for key, x in settings.items() if not key.startswith(playground.PREFIX)})


@fragment
def _playground() -> None:
    headline, (sliders, charts) = st.container(), st.columns([1, 3], gap="medium")
    with sliders, st.container(gap="xsmall"):
        with st.container(horizontal=True):
            if st.button("Start from my fit"):
                fitted = playground.settings_from(state.results().fit(state.analysis().model))
                state.update(settings={**state.analysis().settings, **fitted})
            st.button("Reset", type="tertiary", on_click=_reset)
        model = controls.setting(playground.MODEL)
        controls.setting(errors_for(playground.DIST, model))
        _sliders(playground.sliders(state.analysis()))
        controls.setting(SEED)
    with headline, show.guard():
        path = playground.simulate(state.analysis())
        show.blocks(playground.finding(path))
        with charts:
            show.blocks(playground.charts(path))
    with charts:
        show.explainer(f"$${MODELS[model].formula}$$\n\n{PLAYGROUND_HELP}")


@fragment
def _distributions() -> None:
    headline, (sliders, charts) = st.container(), st.columns([1, 3], gap="medium")
    with sliders:
        family = FAMILIES[controls.setting(distributions.FAMILY)]
        _sliders(distributions.sliders(state.analysis()))
        show.caption(family.summary, "Every one has mean 0 and variance 1, so only the shape differs.")
    dist = distributions.chosen(state.analysis())
    with headline:
        show.blocks(distributions.finding(dist))
    with charts:
        show.blocks(distributions.tails(dist))


def _experiment() -> Any:
    """The button, and the latest experiment: None if there is none yet."""
    analysis, key = state.analysis(), monte_carlo.LAST_RUN.key
    asked, settings = monte_carlo.request(analysis), monte_carlo.snapshot(analysis)
    stale = key in state.finished() and asked != monte_carlo.last_request(analysis)

    def deliver(found: Any) -> None:
        state.set_setting(key, settings)
        state.finished()[key] = found

    runs.offer(
        Job("experiment", asked, None, deliver),
        lambda job: vc.monte_carlo(**asked, progress=job.progress, **runs.how(MAX_REPLICATED_FITS)),
        "Run the experiment",
        f"{len(asked['sizes']) * asked['replications']:,} fits.",
        "The results below are for earlier settings." * stale,
        type="primary",
    )
    return state.finished().get(key)


def _monte_carlo() -> None:
    design, outcome = st.columns([1, 3], gap="medium")
    with design, st.container(gap="xsmall"):
        model = controls.setting(monte_carlo.MODEL)
        controls.setting(errors_for(monte_carlo.DIST, model))
        controls.setting(errors_for(monte_carlo.FITTED, model))
        _sliders(monte_carlo.sliders(state.analysis()))
        for setting in (monte_carlo.SIZES, monte_carlo.REPLICATIONS, SEED):
            controls.setting(setting)
    with outcome:
        if (run := _experiment()) is None:
            question = (
                "How close do estimates come to the truth, and how fast do they improve with more data?"
            )
            show.blocks(Finding(question))
            st.markdown(MONTE_CARLO_HELP)
            return
        show.blocks(monte_carlo.finding(run))
        if parameter := monte_carlo.shown(run):
            controls.setting(parameter, buttons=True)
        show.blocks(monte_carlo.outcome(state.analysis(), run))
        show.explainer(MONTE_CARLO_HELP)


@fragment
def render() -> None:
    show.tabs(
        "lab view", {"Playground": _playground, "Distributions": _distributions, "Monte Carlo": _monte_carlo}
    )


shell.start_if_run_directly(__name__)

"""Fans of volatility, return and price for every model, with scenarios, VaR and ES."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from volcore.analysis import Analysis, Results
from volcore.errors import InputError
from volcore.models import Spec
from volcore.topics.common import code
from volcore.topics.common.blocks import Appendix, Blocks, Sections
from volcore.topics.common.text import Detail, Record, Warnings, left_out
from volcore.topics.fit import doubts_of_all
from volcore.topics.forecast import fans, question, risk
from volcore.topics.forecast.assumptions import DRIVER, DUMMY, REGRESSOR
from volcore.topics.forecast.outlook import Model, featured, models
from volcore.topics.forecast.question import (
    AS_OF,
    DRAWS,
    ESTIMATION_ERROR,
    HORIZON,
    PATHS,
    REPLAY_FOR,
    REPLAY_FROM,
    SEED,
    SUPPOSE,
    TYPED,
    WHAT_IF,
    horizon,
)
from volcore.topics.forecast.risk import DRAWN, LEVEL, POSITION, SIDE

# A topic's settings are found at its top level.
__all__ = ["AS_OF", "DRAWN", "DRAWS", "ESTIMATION_ERROR", "HORIZON", "LEVEL", "PATHS", "POSITION"]
__all__ += ["REGRESSOR", "REPLAY_FOR", "REPLAY_FROM", "SEED", "SIDE", "SUPPOSE", "TYPED", "WHAT_IF"]
__all__ += ["DRIVER", "DUMMY"]
COMPARED = "Volatility forecasts"


def scenario_warning(analysis: Analysis) -> Warnings:
    return Warnings([problem] if (problem := question.scenario_problem(analysis)) else [])


def _compared(results: Results, found: Sequence[Model], problems: Mapping[Spec, InputError]) -> Blocks:
    yield Record("Forecast seed", results.analysis.setting(SEED))
    yield Record("Forecast shocks drawn from", results.analysis.setting(DRAWS))
    if found:
        yield from (fans.finding(found), scenario_warning(results.analysis))
        yield from doubts_of_all([model.fit for model in found])
        yield from (fans.chart(found, "volatility"), fans.assumed(found), *fans.notes(found, "volatility"))
        yield fans.chart(found, "return")
        if results.selection.prices is not None:
            yield fans.chart(found, "price")
        yield Appendix(lambda: [fans.chart(found, "volatility", together=True)])
        yield Appendix(lambda: risk.path_charts(featured(found)))
    yield from left_out(problems)


def _each(model: Model) -> Blocks:
    yield from (fans.finding([model]), *fans.averages(model))
    yield from (risk.risk_table([model]), *fans.by_step(model))


def sections(results: Results) -> Sections:
    (found, problems), unfitted = models(results), results.fits()[1]
    problems = {spec: problem for spec, problem in problems.items() if spec not in unfitted}
    if found or problems:
        yield COMPARED, _compared(results, found, problems)
    for model in found:
        yield Detail(f"Forecast: {model.spec}"), _each(model)


def _keywords(name: str, by_model: Mapping[str, Mapping[str, Any]]) -> tuple[list[str], str]:
    """Lines that define a forecast's keywords, and the code that passes them."""
    first = next(iter(by_model.values()), {})
    if all(each == first for each in by_model.values()):
        return [f"{name} = {first!r}"], f"**{name}"
    entries = (f"    {label!r}: {each!r}," for label, each in by_model.items())
    return [f"{name} = {{", *entries, "}"], f"**{name}[fit.spec.label]"


def _looking_back(last: Any, steps: int) -> list[str]:
    return [
        f"later = fit.returns.iloc[len(fit.returns.loc[:{last!r}]) :].iloc[:{steps}]",
        'known = {"regressors": fit.regressors, "measure": fit.measure}',
        f"fit = vc.fit(fit.returns.loc[:{last!r}], fit.spec, **known)",
        'if fit.status == "failed":',
        "    raise vc.InputError(fit.warnings[0])",
        'print("What happened: cumulative return (%)", later.cumsum(), sep="\\n")',
    ]


def script(analysis: Analysis) -> Iterator[str]:
    steps, milestones, last = horizon(analysis), analysis.selection.units.milestones, question.as_of(analysis)
    baselines = {spec.label: question.baseline_options(analysis, spec) for spec in analysis.models}
    lines, options = _keywords("options", baselines)
    cases = [f"forecast = fit.forecast({steps}, {options})", 'cases = {"Baseline": forecast}']
    if given := question.supposed(analysis):
        scenarios = {}
        for spec in analysis.models:
            with suppress(InputError):  # Such a model has no fit either.
                scenarios[spec.label] = question.options(analysis, spec, steps)
        more, supposing = _keywords("supposing", scenarios)
        lines += more
        name = f"the next return is {given[0]:+g}%" if len(given) == 1 else f"{len(given)} returns are given"
        cases.append(f'cases["What if {name}"] = what_if = fit.forecast({steps}, {supposing})')
    held = risk.holding(analysis)
    unit = "" if "position" in held else "%"
    tail = f"VaR {{var:.2f}}{unit}, ES {{es:.2f}}{unit}"
    yield from (*lines, "ends = {}")
    yield from code.each_fit(
        "Forecast",
        *(_looking_back(last, steps) if last is not None else []),
        *cases,
        "for name, case in cases.items():",
        """    print(f"{name}: volatility (% a year)", case.volatility * annual, *case.notes, sep="\\n")""",
        f"    for step in {sorted({1, steps})}:",
        f"        for level in {risk.levels(analysis)}:",
        f"            var, es = {code.call('case.risk', 'level', 'step', **held)}",
        f"""            print(f"Over {{step}}, at {{100 * level:g}}%: {tail}")""",
        "ends[fit.spec] = case.volatility.iloc[[0, -1]] * annual",
        "# Every path is in case.return_paths and case.volatility_paths.",
        f"variance = fit.forecast({max(milestones.values())}, {options}).volatility ** 2",
        f"for name, steps in {milestones!r}.items():",
        """    print(f"{name}: {variance.iloc[:steps].mean() ** 0.5 * annual:.1f}% a year on average")""",
    )
    yield from code.section(
        COMPARED,
        "for spec, (first, last) in ends.items():",
        """    print(f"{spec}: from {first:.1f}% a year to {last:.1f}%")""",
    )

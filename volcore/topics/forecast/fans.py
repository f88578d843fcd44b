"""The models' forecasts compared: in a sentence, as fans, and as numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from volcore.analysis import Analysis, frozen
from volcore.cautions import Caution
from volcore.charts.responses import Panel, lines_chart, panel_title, panels_chart
from volcore.inputs import Array, listed, place
from volcore.topics.common.blocks import Blocks, Chart, Metrics
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding, sentences
from volcore.topics.fit import long_run_note, measure_note
from volcore.topics.forecast import assumptions, question
from volcore.topics.forecast.outlook import FANS, Model, Outlook, featured
from volcore.wording import formatted

MOST_NAMED = 3  # models in one sentence


def _percent(value: float) -> str:
    return f"{formatted(value, ',.1f')}%"


def sentence(analysis: Analysis, found: Sequence[Model], lines: Sequence[Array], steps: int) -> Finding:
    """`lines` holds each model's volatility, from the first step to the last."""
    units, lead = analysis.selection.units, featured(found)
    by_name = {model.name: line for model, line in zip(found, lines, strict=True)}
    own, span, supposing = by_name.pop(lead.name), units.span(steps), question.supposing(analysis)
    first, last = _percent(own[0]), _percent(own[-1])
    if by_name or supposing:
        claim = f"expects volatility of {last} a year in {span}"
    elif first == last:
        claim = f"forecasts a volatility of {first} a year for the next {span}"
    else:
        move = "fall" if own[-1] < own[0] else "rise"
        claim = f"expects volatility to {move} from {first} a year {units.next} to {last} in {span}"
    others = [
        f"{_percent(line[-1])} for {name}" for name, line in sorted(by_name.items(), key=lambda x: -x[1][-1])
    ]
    if len(found) > MOST_NAMED:
        claim += f"; the other {len(others)} range from {others[-1]} to {others[0]}"
    elif others:
        claim += f", against {' and '.join(others)}"
    then = f"as of {place(lead.fit.returns.index[-1])}" if len(lead.later) else ""
    opening = "".join(f"{clause}, " for clause in (then, supposing) if clause)
    return Finding(f"{opening[:1].upper()}{opening[1:]}{lead.name} {claim}.")


def finding(found: Sequence[Model], kind: str = "volatility") -> Finding:
    analysis = found[0].results.analysis
    steps = question.horizon(analysis)
    return sentence(analysis, found, [model.outlook(kind, steps).volatility for model in found], steps)


def title(model: Model, kind: str, line: Array, given: int) -> str:
    """Over a fan of volatility: its first step, the first after `given` returns, and its last."""
    rows = sorted({0, min(given, len(line) - 1), len(line) - 1}) if kind == "volatility" else []
    return panel_title(model.name, " → ".join(_percent(line[row]) for row in rows))


def moving_lines(kind: str, start: float, outlook: Outlook, baseline: Outlook | None) -> dict[Any, Array]:
    """Those that depend on the scenario, each from the history's last value, `start`."""
    lines: dict[Any, Array] = dict(outlook.fan)
    if kind == "volatility":
        lines["forecast"] = outlook.volatility
    joined = {part: np.append(start, values) for part, values in lines.items()}
    if baseline is None:
        return joined | {"baseline": np.empty(0)}
    return joined | {
        "baseline": np.append(start, baseline.volatility if kind == "volatility" else baseline.fan[0.5])
    }


def steady_lines(model: Model, kind: str, start: float, steps: int) -> dict[Any, Array]:
    lines, fit = {}, model.fit
    if len(model.later):
        outcome = model.remember(("outcome", kind, steps), lambda: model.outcome(kind, steps))
        lines["outcome"] = np.append(start, outcome)
    level = fit.persistence_identified and fit.long_run_volatility
    # A level far above anything in the sample would flatten every fan on the shared scale.
    if kind == "volatility" and level and level < 2 * fit.returns.std():
        lines["level"] = np.full(steps + 1, model.results.units.annual(level))
    return lines


def _panel(model: Model, kind: str) -> Panel:
    analysis, past = model.results.analysis, model.past(kind)
    steps, given, start = question.horizon(analysis), len(question.supposed(analysis)), past.iloc[-1]
    outlook, baseline = model.outlook(kind, steps), model.outlook(kind, steps, True) if given else None
    lines = moving_lines(kind, start, outlook, baseline) | steady_lines(model, kind, start, steps)
    future = pd.DataFrame({part: x if len(x) else np.nan for part, x in lines.items()}, model.dates(steps))
    heading = title(model, kind, outlook.volatility, given)
    return Panel(model.name, analysis.models[model.spec], heading, past, future)


def chart(found: Sequence[Model], kind: str, together: bool = False) -> Chart:
    """A fan for each model; or, `together`, their lines alone."""
    panels = [_panel(model, kind) for model in found]
    if together:
        return Chart("forecasts", lines_chart(panels, FANS[kind]))
    return Chart(f"{kind} fan", panels_chart(panels, FANS[kind]))


def _why_the_lines_differ(methods: Mapping[str, str]) -> str:
    medians = [name for name, method in methods.items() if method == "median"]
    means = (
        "The forecast is the root of expected variance. A few very volatile futures pull it above the "
        "median, which half of all futures stay below."
    )
    if not medians:
        return means
    exception = f"For {listed(medians, None)}, expected variance is unbounded, so the forecast is the median."
    return sentences(means * (len(medians) < len(methods)), exception)


def _surprises(found: Sequence[Model], kind: str, steps: int) -> str:
    if not len(found[0].later):
        return ""
    counts, units = [], found[0].results.units
    for model in found:
        fan, outcome = model.outlook(kind, steps).fan, steady_lines(model, kind, 0, steps)["outcome"][1:]
        beyond = (outcome < fan[0.025]) | (outcome > fan[0.975])
        outside = beyond & ~np.isclose(outcome, fan[0.5])  # The first step's band has no width.
        counts.append(f"{outside.sum():,} for {model.spec}")
    return sentences(
        f"Of the {units.span(min(steps, len(found[0].later)))} that followed, what happened lay outside the "
        f"95% band on {listed(counts, None)}.",
        "Volatility is never observed: the red line is each model's own, given the returns that came."
        * (kind == "volatility"),
    )


def assumed(found: Sequence[Model], kind: str = "volatility") -> str:
    """What the forecasts take for the future of each regressor."""
    said = []
    for model in found:
        analysis = model.results.analysis
        steps = question.horizon(analysis)
        if model.spec.all_regressors:
            notes, dates = model.outlook(kind, steps, True).notes, model.dates(steps)[1:]
            said += assumptions.in_words(analysis, model.spec, notes, model.fit.returns.index, dates)
    if not said:
        return ""
    replays = analysis.setting(question.SUPPOSE) == "replay"
    replayed = "In the replay, columns take the episode's values, and then go back to these."
    unmoved = "The what-if moves no regressor." * bool(question.supposed(analysis))
    return sentences("Assumed:", *dict.fromkeys(said), replayed if replays else unmoved)


def notes(found: Sequence[Model], kind: str) -> Blocks:
    """How to read the fans, and what they assume."""
    analysis = found[0].results.analysis
    steps, given = question.horizon(analysis), len(question.supposed(analysis))
    outlooks = {model.name: model.outlook(kind, steps) for model in found}
    error = analysis.setting(question.ESTIMATION_ERROR)
    yield _surprises(found, kind, steps)
    yield sentences(
        _why_the_lines_differ({name: each.method for name, each in outlooks.items()})
        * (kind == "volatility"),
        f"Bands hold 50%, 80% and 95% of {next(iter(outlooks.values())).paths:,} simulated paths"
        + (", with estimation error." if error else "."),
        "The baseline supposes nothing." * bool(given),
        "A return moves only later volatility: choose a longer horizon." * (given == steps),
    )
    yield measure_note(analysis, [model.fit for model in found])
    for model in found:
        # The fit's own warnings are shown apart, with their remedies.
        said = {"median_forecast", *(each.code for each in model.fit.warnings)}
        stated = model.outlook(kind, steps, True).notes if model.spec.all_regressors else ()  # by `assumed`
        stated = tuple(note for note in stated if note.code == "assumed_value")
        if rest := [x for x in outlooks[model.name].notes if x.code not in said and x not in stated]:
            yield sentences(f"{model.spec}:", *rest)


def _averages(model: Model, options: Mapping[str, Any]) -> tuple[dict[str, float], tuple[Caution, ...]]:
    """Annualised volatility over each of three natural horizons, and the notes on the longest."""
    units = model.results.units
    forecast = model.fit.forecast(max(units.milestones.values()), **options)
    variance = forecast.volatility.to_numpy() ** 2
    means = {name: units.annual(variance[:steps].mean() ** 0.5) for name, steps in units.milestones.items()}
    return means, forecast.notes


def averages(model: Model, kind: str = "volatility") -> Blocks:
    fit, results = model.fit, model.results
    asked = model.options(1, baseline=True) | {"estimation_error": False}  # It leaves the line as it is.
    means, cautions = model.remember(("averages", frozen(asked)), lambda: _averages(model, asked))
    figures = means | {"Long run": fit.long_run_volatility and results.units.annual(fit.long_run_volatility)}
    shown = {name: f"{_percent(x)} a year" if x else "None" for name, x in figures.items()}
    yield Metrics(
        shown if fit.persistence_identified else shown | {"Long run": "Unclear"},
        dict.fromkeys(means, f"Average volatility over that period from {fit.spec}, with no what-if."),
        Table("Average volatility (% a year)", pd.DataFrame([means]), dict.fromkeys(means, ",.1f")),
    )
    said = {note.code for note in model.outlook(kind, question.horizon(results.analysis), True).notes}
    yield sentences(
        *(f"For these averages: {note}" for note in cautions if note.code not in said), long_run_note(fit)
    )


def by_step(model: Model) -> Blocks:
    results, steps = model.results, question.horizon(model.results.analysis)
    frame = pd.DataFrame({f"{results.units.period.capitalize()}s ahead": range(1, steps + 1)})
    frame["Volatility (% a year)"] = model.outlook("volatility", steps).volatility
    if question.supposed(results.analysis):
        frame["Baseline volatility (% a year)"] = model.outlook("volatility", steps, True).volatility
    labels = {"volatility": "Volatility", "return": "Cumulative return (%)", "price": "Price"}
    for kind, label in labels.items():
        if kind != "price" or results.selection.prices is not None:
            for level in (0.025, 0.5, 0.975):
                frame[f"{label}, {100 * level:g}%"] = model.outlook(kind, steps).fan[level]
    note = sentences(f"From {model.spec}", question.supposing(results.analysis)) + "."
    yield Table("Forecast by step", frame, note=note, sortable=True, printed=False)

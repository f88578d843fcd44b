"""When did it change? Breaks in the variance, and what allowing for them does to persistence."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import isinf

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Selection, Setting
from volcore.analysis.drivers import Event
from volcore.charts.changes import evidence_chart, stretches_chart
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.inputs import listed, place
from volcore.models import MODELS, Spec
from volcore.models.spec import MAX_REGRESSORS
from volcore.stats.breaks import CRITICAL, METHODS, Breaks
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding, Heading, Statement, Warnings
from volcore.topics.events.periods import model
from volcore.wording import count, formatted

_METHOD_HINT = "κ₂ allows for fat tails and clustering, κ₁ for fat tails alone, and Inclán–Tiao for neither."
METHOD = Setting("events.method", "Test", "kappa2", METHODS, hint=_METHOD_HINT)


def found_by(results: Results, method: str | None = None) -> Breaks:
    method = method or results.analysis.setting(METHOD)
    return results.remember(("breaks", method), lambda: vc.variance_breaks(results.selection.returns, method))


def counted_methods(results: Results) -> Setting:
    """Each test's label says what it finds."""
    counts = {method: len(found_by(results, method).positions) for method in METHODS}
    return METHOD.given(choices={key: f"{METHODS[key]}: {count(n, 'break')}" for key, n in counts.items()})


def openings(found: Breaks) -> list[int]:
    """The breaks, or else the likeliest place for one."""
    return found.positions or [min(found.candidate, len(found.path) - 1)]


def finding(results: Results, found: Breaks) -> Finding:
    name, days = METHODS[found.method], [*map(place, found.path.index[openings(found)])]
    sizes = results.units.annual(found.stretches["volatility"])
    if not found.positions:
        p_value = formatted(found.p_value, "p")
        doubt = f"is within chance (p = {p_value})" if found.statistic <= CRITICAL else "does not hold up"
        return Finding(f"{name} finds no lasting shift in volatility. The likeliest, at {days[0]}, {doubt}.")
    if len(days) == 1:
        return Finding(
            f"{name} finds one break, at {days[0]}: from {sizes[0]:.1f}% to {sizes[1]:.1f}% a year."
        )
    where = f", at {listed(days)}" * (len(days) <= 3)
    return Finding(
        f"{name} finds {len(days)} breaks{where}. Volatility ranges from {sizes.min():.1f}% to "
        f"{sizes.max():.1f}% a year between them."
    )


def chart(results: Results, found: Breaks) -> Blocks:
    yield Chart("breaks", stretches_chart(results.selection.returns, openings(found), results.units.period))
    yield Warnings(found.warnings)


def details(results: Results, found: Breaks) -> Blocks:
    if found.positions:
        stretches = found.stretches
        columns = {"From": stretches["first"].map(place), "To": stretches["last"].map(place)}
        columns |= {"Returns": stretches["observations"]}
        columns |= {"Volatility (% a year)": results.units.annual(stretches["volatility"])}
        styles, long = {"Volatility (% a year)": ",.1f"}, len(stretches) > 8
        yield Table("Stretches between breaks", pd.DataFrame(columns), styles, sortable=long, height=320)
    else:
        yield (
            "The dashed line is not a break, only the likeliest place for one. Volatility may still come in "
            "spells that pass, which the regimes show. A shorter sample may hold a break of its own."
        )
    yield Heading("The evidence, over the whole sample")
    yield Chart("evidence of a break", evidence_chart(found.path, CRITICAL, found.candidate - 1))
    yield (
        "The line falls through calm and rises through turbulence. To show a break it must cross a limit, at "
        f"±{CRITICAL}, and it reaches {found.statistic:.3f}. Bursts that fade are clustering, not breaks."
    )


def dummies(found: Breaks) -> list[Event]:
    """Each is 1 from its break on."""
    return [Event(f"break at {place(day)}", day) for day in found.path.index[openings(found)].tolist()]


def has_dummies(chosen: Selection, found: Breaks) -> bool:
    return set(dummies(found)) <= set(chosen.events)


def with_dummies(analysis: Analysis, found: Breaks) -> Analysis:
    both_models(analysis, found)  # Too many are refused before any is added.
    chosen = analysis.selection
    return replace(analysis, selection=chosen.with_drivers([*chosen.drivers.values(), *dummies(found)]))


def without_dummies(analysis: Analysis, found: Breaks) -> Analysis:
    for event in dummies(found):
        analysis = analysis.without_driver(event.name)
    return analysis


def both_models(analysis: Analysis, found: Breaks) -> tuple[Spec, Spec]:
    """Without the dummies, and with them. GARCH stands in for a model that takes no regressors."""
    plain = model(analysis)
    plain = plain if MODELS[plain.model].takes_regressors else plain.changed(model="garch")
    names = [*plain.variance_regressors, *(event.name for event in dummies(found))]
    if len(names) > MAX_REGRESSORS:
        raise InputError(f"A model takes {MAX_REGRESSORS} dummies at most. Use κ₂, or a shorter sample.")
    return plain, plain.changed(variance_regressors=names)


def _change(results: Results, plain: Fit, shifted: Fit) -> str:
    opening = f"With the {'dummy' if shifted.num_params == plain.num_params + 1 else 'dummies'}"
    if not plain.persistence_identified:
        return f"{plain.spec} finds no clear clustering to begin with, so its persistence means nothing."
    if not shifted.persistence_identified:
        return f"{opening}, no clear clustering is left: the breaks explain {plain.spec}'s persistence."
    if isinf(shifted.half_life):
        return f"{opening}, the persistence of {plain.spec} is {shifted.persistence:.3f}: shocks never fade."
    lives = (formatted(fit.half_life, ",.1f") for fit in (plain, shifted))
    return (
        f"{opening}, the persistence of {plain.spec} goes from {plain.persistence:.3f} to "
        f"{shifted.persistence:.3f}, and its half-life from {' to '.join(lives)} {results.units.period}s."
    )


def persistence(results: Results, found: Breaks) -> Blocks:
    fits = [results.fit(spec) for spec in both_models(results.analysis, found)]
    yield Statement(_change(results, *fits))
    life = f"Half-life ({results.units.period}s)"
    rows = [
        {"Model": name, "Persistence": fit.persistence, life: fit.half_life}
        if fit.persistence_identified
        else {"Model": name}
        for name, fit in zip(("Without dummies", "With dummies"), fits, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["Model", "Persistence", life])
    frame["Log-likelihood"] = [fit.loglik for fit in fits]
    frame["BIC"] = [fit.criteria["total"]["BIC"] for fit in fits]
    styles = dict.fromkeys(frame, ",.1f") | {"Persistence": ".3f"}
    note = (
        "A shift that a model ignores looks like long memory. But these dates were chosen by looking at the "
        "data, so they lower persistence and raise the likelihood even where nothing has shifted."
    )
    yield Table("Persistence with and without the breaks", frame, styles, note)


def report(results: Results) -> Blocks:
    found = found_by(results)
    yield from (finding(results, found), *chart(results, found), *details(results, found))
    if has_dummies(results.selection, found):
        yield from persistence(results, found)


def script(analysis: Analysis) -> Iterator[str]:
    chosen = analysis.selection
    lines = [
        f"breaks = vc.variance_breaks(returns, {analysis.setting(METHOD)!r})",
        "print(breaks, breaks.stretches.volatility * annual, sep='\\n')",
    ]
    with suppress(InputError):  # The lines above will say why.
        if has_dummies(chosen, found := found_by(Results(analysis))):
            specs = [spec.choices() for spec in both_models(analysis, found)]
            lines += [
                *code.spec_list(specs),
                "for spec in specs:  # without the breaks' dummies, and with them",
                f"    fit = vc.fit(spec=spec, **{code.model_inputs(chosen, specs, '[spec]')})",
                '    print(f"Persistence {fit.persistence:.3f}, half-life {fit.half_life:.1f}")',
            ]
    yield from code.section("Breaks in volatility", *lines)

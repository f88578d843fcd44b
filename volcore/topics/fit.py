"""The fitted models side by side, then each one's estimates and the checks on its residuals."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from volcore.analysis import Analysis, Results, Setting, Units
from volcore.cautions import Caution
from volcore.charts.history import volatility_chart
from volcore.charts.shapes import NORMAL, correlogram_chart, histogram_chart, qq_chart
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.estimation.inference import STANDARD_ERRORS
from volcore.models import Spec
from volcore.models.measured import RETURNS_ALONE
from volcore.stats.serial import correlogram
from volcore.topics import driver_choices, effects
from volcore.topics.common import code, side_by_side
from volcore.topics.common.blocks import Appendix, Blocks, Chart, Columns, Metrics, Sections
from volcore.topics.common.measure import caveats, described
from volcore.topics.common.tables import COEFFICIENTS, Table, headed, series_table, tests_table
from volcore.topics.common.text import Detail, Equation, Finding, Statement, Warnings, left_out, sentences
from volcore.wording import formatted

STD_ERRORS = Setting("fit.std_errors", "Standard errors", "robust", STANDARD_ERRORS)
_LIKE_R_HINT = "rugarch's names and parameterisation, and criteria per observation."
LIKE_R = Setting("fit.like_r", "As R and EViews print it", False, hint=_LIKE_R_HINT)
_HINTS = {
    "Persistence": "The share of a shock's effect on volatility that is left one period later.",
    "Half-life": "How long until half of a shock's effect has gone.",
    "Long-run volatility": "The level that volatility returns to.",
    "Log-likelihood": "Higher is a better fit. Compare it only on the same returns.",
}


def finding(fit: Fit, units: Units) -> Finding:
    now = f"Volatility ends the sample at {formatted(units.annual(fit.volatility.iloc[-1]), ',.1f')}% a year"
    if not fit.persistence_identified:
        return Finding(f"{now}. This model finds no clear clustering, so it gives no half-life for a shock.")
    if fit.long_run_volatility is None:
        return Finding(f"{now}. In this model shocks never fully fade, so it has no long-run level.")
    level = formatted(units.annual(fit.long_run_volatility), ",.1f")
    fading = units.span(fit.half_life) if fit.half_life >= 1 else f"under a {units.period}"
    return Finding(f"{now}, against a long-run {level}%. Half of a shock's effect fades in {fading}.")


def headline(results: Results, fits: Sequence[Fit]) -> Finding:
    return finding(fits[0], results.units) if len(fits) == 1 else side_by_side.finding(results, fits)


def doubts(fit: Fit) -> Warnings:
    """For later topics: the reasons to doubt what they show, without repeating every bound."""
    return Warnings([caution for caution in fit.warnings if caution.code != "harmless_bound"], fit.spec)


def _naming(spec: Spec, caution: Any) -> Caution:
    return (
        caution if spec.label in caution else Caution(f"{spec}: {caution}", caution.code, *caution.remedies)
    )


def doubts_of_all(fits: Sequence[Fit]) -> Blocks:
    """A doubt that every model shares, such as one about the data, is given once. Others name their model."""
    each = {fit.spec: doubts(fit).cautions for fit in fits}
    shared = [caution for caution in each[fits[0].spec] if all(caution in its for its in each.values())]
    yield Warnings(shared)
    for spec, cautions in each.items():
        own = [caution for caution in cautions if caution not in shared]
        yield Warnings([_naming(spec, caution) for caution in own], spec)


def long_run_note(fit: Fit) -> str:
    if fit.long_run_volatility is None:
        return ""
    averaged = fit.process.model.long_run_of
    return sentences(
        f"This model's long-run level comes from the mean of its {averaged}, as in rugarch, so the forecast "
        "can settle somewhat away from it." * bool(averaged),
        "The long-run level has the variance's regressors at their sample means, whatever a forecast assumes."
        * bool(fit.spec.variance_regressors),
    )


def measure_note(analysis: Analysis, fits: Iterable[Fit]) -> str:
    """What drives realised GARCH, if it is among these."""
    chosen, measures = analysis.selection, [fit.measure for fit in fits if fit.measure is not None]
    if not measures:
        return ""
    unfinished = chosen.finest is not chosen.data and np.isnan(measures[0].iloc[-1])
    return sentences(
        f"Realised GARCH's measure is {described(chosen)}, in %² a {chosen.units.period}.",
        *caveats(chosen),
        f"An unfinished last {chosen.units.period} counts as missing." * bool(unfinished),
    )


def overview(results: Results, fit: Fit) -> Blocks:
    units, settles = results.units, fit.long_run_volatility is not None
    level = units.annual(fit.long_run_volatility or np.nan)
    values = {
        "Persistence": formatted(fit.persistence, ".4f"),
        "Half-life": f"{formatted(fit.half_life, ',.1f')} {units.period}s" if settles else "None",
        "Long-run volatility": f"{formatted(level, ',.1f')}% a year" if settles else "None",
        "Log-likelihood": formatted(fit.loglik, ",.2f"),
    }
    if not fit.persistence_identified:
        values |= dict.fromkeys(["Persistence", "Half-life", "Long-run volatility"], "Unclear")
    yield Metrics(values, _HINTS, side_by_side.in_brief(results, [fit]))
    yield sentences(*(caution for caution in fit.warnings if caution.code == "harmless_bound"))


def equation(fit: Fit) -> Blocks:
    yield Equation(fit.process.equation())
    regressors = [f"x{i} is {name}." for i, name in enumerate(fit.spec.regressors, start=1)]
    regressors += [f"w{i} is {name}." for i, name in enumerate(fit.spec.variance_regressors, start=1)]
    yield sentences(fit.process.model.aliases, *regressors, long_run_note(fit))


def _coefficient_table(fit: Fit, kind: str, naming: str) -> Table:
    found = fit.coefficients(kind, naming)
    note = f"Standard errors: {STANDARD_ERRORS[kind]}. Returns are in percent."
    if naming == "arch":
        found.index = fit.process.equations.symbols
    elif theirs := fit.process.rugarch():
        note += f" In rugarch: {theirs[0]}."
    if found["std_error"].isna().all() and fit.num_params:
        note += " None can be given: the likelihood is flat, or not at a peak, in some direction."
    frame = headed(found, "Parameter", COEFFICIENTS)
    reasons = {"fixed": found.get("fixed", False), "on a bound": found["on_bound"]}
    reasons["few observations"] = found["t"].isna() & found["p"].notna()
    reasons["no valid test"] = found["p"].isna() & found["std_error"].notna()
    remarks = np.select([*reasons.values()], [*reasons], "")
    if any(remarks):
        frame["Note"] = remarks
    return Table("Coefficients", frame, {"t": ",.2f"}, note, latex=True)


def _criteria_table(fit: Fit, per_observation: bool) -> Table:
    values = fit.criteria["per_observation" if per_observation else "total"]
    heading = "Per observation" if per_observation else "Total"
    frame = pd.DataFrame({"Criterion": values.index, heading: values.to_numpy()})
    note = f"Lower is better. {fit.num_params} estimated parameters, {fit.nobs:,} observations."
    if fit.measure is not None:
        note += f" {RETURNS_ALONE} That leaves {fit.process.equations.penalised}."
    return Table("Information criteria", frame, {"Total": ",.2f", "Per observation": ".5f"}, note)


def estimates(results: Results, fit: Fit) -> Blocks:
    kind, like_r = map(results.analysis.setting, (STD_ERRORS, LIKE_R))
    in_rugarch = like_r and fit.process.rugarch() is not None
    coefficients = _coefficient_table(fit, kind, "rugarch" if in_rugarch else "arch")
    unmatched = "rugarch has no model that matches this one." if like_r and not in_rugarch else ""
    yield Columns([[coefficients, unmatched], [_criteria_table(fit, like_r)]], [5, 2], "medium")


def report_card(results: Results, fit: Fit) -> Blocks:
    card = fit.diagnostics.card
    passed = sum(check.passed for check in card)
    yield Statement(f"The model passes {passed} of {len(card)} checks on its standardised residuals.")
    rows = [(c.name, "Passed" if c.passed else "Failed", c.evidence, c.advice) for c in card]
    yield Table("Report card", pd.DataFrame(rows, columns=["Check", "Result", "Evidence", "What to try"]))
    yield Warnings([check.advice for check in card if not check.passed], worded=False)


def acf_chart(name: str, series: Mapping[str, pd.Series], title: str, height: int = 240) -> Chart:
    """Of series of one length, with the band that holds white noise's at 95% of lags."""
    values = {label: correlogram(each.to_numpy())["acf"] for label, each in series.items()}
    return Chart(name, correlogram_chart(values, 1.96 / max(map(len, series.values())) ** 0.5, title, height))


def residual_charts(results: Results, fit: Fit) -> Blocks:
    z, dist = fit.std_residuals, fit.process.dist
    curves = {f"Fitted {dist.family.label}": (dist, 0.0, 1.0)}
    curves |= {} if dist.family is NORMAL.family else {"Normal": (NORMAL, 0.0, 1.0)}
    density = Chart("density of residuals", histogram_chart(z, "Standardised residual z", curves))
    left = [Chart("QQ plot of residuals", qq_chart(z, dist)), acf_chart("ACF of z", {"z": z}, "ACF of z")]
    colour, period = results.analysis.models[fit.spec], results.units.period
    yield Chart(
        "returns and volatility",
        volatility_chart(fit.returns, fit.volatility, colour, period, fit.components),
    )
    yield Columns([left, [density, acf_chart("ACF of z squared", {"z²": z**2}, "ACF of z²")]])


def residual_tests(results: Results, fit: Fit) -> Blocks:
    yield tests_table("Tests on standardised residuals", fit.diagnostics.tests)


def _report(results: Results, spec: Spec) -> Blocks:
    fit = results.fit(spec)
    yield from (finding(fit, results.units), doubts(fit), *equation(fit))
    yield from effects.report(results, fit, results.analysis.setting(STD_ERRORS))
    for view in (estimates, overview, report_card, residual_tests):
        yield from view(results, fit)
    yield Chart("QQ plot of residuals", qq_chart(fit.std_residuals, fit.process.dist))
    volatilities = {"Volatility": fit.volatility, **fit.components}
    series = {f"{name} (% a {results.units.period})": each for name, each in volatilities.items()}
    yield series_table("Fitted series", series | {"Standardised residual": fit.std_residuals})
    yield Appendix(lambda: residual_charts(results, fit))


def _all_models(results: Results, fits: Sequence[Fit], problems: Mapping[Spec, InputError]) -> Blocks:
    if fits:
        kind = results.analysis.setting(STD_ERRORS)
        yield from (headline(results, fits), *(effects.statement(results, fit, kind) for fit in fits))
        yield from (measure_note(results.analysis, fits), *doubts_of_all(fits))
        yield from (side_by_side.volatilities(results, fits), side_by_side.in_brief(results, fits))
        yield side_by_side.coefficients(results, fits, kind)
        yield side_by_side.report_cards(fits)
    yield from (*effects.definitions(results.selection), *left_out(problems))
    if results.selection.events:
        yield driver_choices.chart(results.selection)


def sections(results: Results) -> Sections:
    yield "Models", _all_models(results, *results.fits())
    for spec in results.analysis.models:
        yield Detail(spec.label), _report(results, spec)


def _fitting(analysis: Analysis) -> str:
    """The line that fits `spec`."""
    inputs = code.model_inputs(analysis.selection, (spec.choices() for spec in analysis.models), "[spec]")
    return f"fit = vc.fit(spec=spec, **{inputs})" if inputs else "fit = vc.fit(returns, spec)"


def script(analysis: Analysis) -> Iterator[str]:
    kind, like_r = map(analysis.setting, (STD_ERRORS, LIKE_R))
    naming = ", 'rugarch' if fit.process.rugarch() else 'arch'" if like_r else ""
    yield from code.spec_list(spec.choices() for spec in analysis.models)
    yield from ("fits = []  # the usable ones", "for spec in specs:", "    with section(spec):")
    lines = code.indented(
        _fitting(analysis),
        """print(f"Status: {fit.status}", *fit.warnings, sep="\\n")""",
        'if fit.status == "failed":',
        "    continue",
        "fits.append(fit)",
        f"print(fit.coefficients({kind!r}{naming}).to_string(float_format='{{:.6g}}'.format))",
        *effects.script(analysis, kind),
        "print(fit.criteria)",
        'print(f"Log-likelihood {fit.loglik:.2f}")',
        'print(f"Last volatility {fit.volatility.iloc[-1] * annual:.1f}% a year")',
        "if fit.persistence_identified:",
        '    print(f"Persistence {fit.persistence:.4f}, half-life {fit.half_life:.1f}")',
        "    if fit.long_run_volatility:",
        '        print(f"Long-run volatility {fit.long_run_volatility * annual:.1f}% a year")',
        'print(fit.diagnostics, fit.diagnostics.tests.to_string(index=False), sep="\\n")',
    )
    yield from code.indented(*lines)
    together = code.section(
        "Models",
        f"table = vc.coefficient_table(fits, {kind!r})",
        'print(table.to_string(), *table.attrs["notes"], sep="\\n")',
        "for each in fits:",
        '    print(f"{each.spec}: last volatility {each.volatility.iloc[-1] * annual:.1f}% a year")',
        "    if each.persistence_identified and each.long_run_volatility:",
        '        print(f"Long-run volatility {each.long_run_volatility * annual:.1f}% a year")',
    )
    yield from ("if fits:", *code.indented(*together))

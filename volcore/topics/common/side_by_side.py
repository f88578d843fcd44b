"""Several fits in one sentence, one chart and one table."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

import volcore as vc
from volcore.analysis import Results
from volcore.charts.history import models_chart
from volcore.estimation import Fit
from volcore.evaluation.coefficients import same_sample
from volcore.models import MODELS, Spec
from volcore.topics.common.blocks import Chart
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding, sentences
from volcore.wording import formatted

TIE = 2  # A smaller gap in BIC is no evidence.


def short_names(specs: Iterable[Spec]) -> dict[Spec, str]:
    """For sentences: "GJR" where no other model is a GJR, and otherwise the whole label."""
    kinds = {spec: MODELS[spec.model].label for spec in specs}
    return {spec: kind if [*kinds.values()].count(kind) == 1 else spec.label for spec, kind in kinds.items()}


def _best_fit(fits: Sequence[Fit], names: dict[Spec, str]) -> str:
    if not same_sample(fits):
        return "They use different returns, so they cannot be ranked."
    bic = {names[fit.spec]: fit.criteria["total"]["BIC"] for fit in fits}
    best, second = sorted(bic, key=bic.__getitem__)[:2]
    if (lead := bic[second] - bic[best]) < TIE:
        return f"By BIC, {best} and {second} fit about equally well."
    return f"By BIC, {best} fits best, {lead:,.1f} ahead of {second}."


def finding(results: Results, fits: Sequence[Fit]) -> Finding:
    """Of two fits or more."""
    names = short_names(results.analysis.models)
    last = {names[fit.spec]: results.units.annual(fit.volatility.iloc[-1]) for fit in fits}
    calmest, wildest = min(last, key=last.__getitem__), max(last, key=last.__getitem__)
    low, high = formatted(last[calmest], ",.1f"), formatted(last[wildest], ",.1f")
    spread = f"between {low}% a year under {calmest} and {high}% under {wildest}"
    level = f"at {low}% a year under every model" if low == high else spread
    return Finding(f"Volatility ends the sample {level}. {_best_fit(fits, names)}")


def volatilities(results: Results, fits: Sequence[Fit]) -> Chart:
    analysis, annual = results.analysis, results.units.annual
    lines = {fit.spec.label: annual(fit.volatility) for fit in fits}
    parts = next((dict(annual(fit.components).items()) for fit in fits if fit.spec == analysis.model), {})
    figure = models_chart(lines, analysis.colours(), analysis.model.label, parts)
    return Chart("volatility", figure, in_summary=True)


def in_brief(results: Results, fits: Sequence[Fit]) -> Table:
    units, rows = results.units, []
    for fit in fits:
        memory = [fit.persistence, fit.half_life, units.annual(fit.long_run_volatility or np.nan)]
        memory = memory if fit.persistence_identified else [np.nan] * 3
        rows.append([fit.spec.label, fit.status, fit.loglik, *memory])
    styles = {"Log-likelihood": ",.2f", "Persistence": ".4f"}
    styles |= {f"Half-life ({units.period}s)": ",.1f", "Long-run volatility (% a year)": ",.1f"}
    return Table("Models", pd.DataFrame(rows, columns=["Model", "Status", *styles]), styles, in_summary=True)


def coefficients(results: Results, fits: Sequence[Fit], kind: str) -> Table:
    specs = tuple(fit.spec for fit in fits)
    found = results.remember(
        ("coefficients", specs, kind), lambda: vc.coefficient_table(fits, kind, symbols=True)
    )
    frame = headed(found.rename({"Half-life": f"Half-life ({results.units.period}s)"}), "Parameter")
    missing = [f"{spec} could not be fitted." for spec in results.analysis.models if spec not in specs]
    note = sentences("Returns are in percent.", *found.attrs["notes"], *missing)
    return Table(f"Estimates for {results.selection.title}", frame, note=note, latex=True, paper=True)


def report_cards(fits: Sequence[Fit]) -> Table:
    cards = {
        fit.spec.label: {check.name: "Passed" if check.passed else "Failed" for check in fit.diagnostics.card}
        for fit in fits
    }
    return Table(
        "Report cards", headed(pd.DataFrame(cards).T, "Model"), note="Checks on the residuals, at 5%."
    )

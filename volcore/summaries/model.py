"""A fit, and its news impact."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from volcore.analysis.units import Units
from volcore.estimation import Fit
from volcore.estimation.inference import STANDARD_ERRORS
from volcore.summaries.table import Table, headed, show

COEFFICIENTS = {"estimate": "Estimate", "std_error": "Standard error", "t": "t", "p": "p-value"}


def fit_finding(fit: Fit, units: Units) -> str:
    now = f"Volatility ends the sample at {show(units.annual(fit.volatility.iloc[-1]), ',.1f')}% a year"
    if fit.long_run_volatility is None:
        return f"{now}. In this model shocks never fully fade, so it has no long-run level."
    level = show(units.annual(fit.long_run_volatility), ",.1f")
    fading = units.span(fit.half_life) if fit.half_life >= 1 else f"under a {units.period}"
    return f"{now}, against a long-run {level}%. Half of a shock's effect fades in {fading}."


def coefficient_table(fit: Fit, kind: str, naming: str = "arch") -> Table:
    found = fit.coefficients(kind, naming)
    note = f"Standard errors: {STANDARD_ERRORS[kind]}. Returns are in percent."
    if naming == "arch":
        found.index = fit.process.equations.symbols
    elif theirs := fit.process.rugarch():
        note += f" In rugarch: {theirs[0]}."
    if found["std_error"].isna().all() and fit.num_params:
        note += " None can be given: the likelihood is flat, or not at a peak, in some direction."
    frame = headed(found, "Parameter", COEFFICIENTS)
    if found["on_bound"].any():
        frame["Note"] = np.where(found["on_bound"], "on a bound", "")
    return Table("Coefficients", frame, {"t": ",.2f"}, note)


def criteria_table(fit: Fit, per_observation: bool = False) -> Table:
    values = fit.criteria["per_observation" if per_observation else "total"]
    heading = "Per observation" if per_observation else "Total"
    frame = pd.DataFrame({"Criterion": values.index, heading: values.to_numpy()})
    note = f"Lower is better. {fit.num_params} estimated parameters, {fit.nobs:,} observations."
    return Table("Information criteria", frame, {"Total": ",.2f", "Per observation": ".5f"}, note)


def dynamics_table(fits: Iterable[Fit], units: Units) -> Table:
    level, life = "Long-run volatility (% a year)", f"Half-life ({units.period}s)"
    rows = [
        {
            "Model": fit.spec.label,
            "Status": fit.status,
            "Log-likelihood": fit.loglik,
            "Persistence": fit.persistence,
            life: fit.half_life,
            level: units.annual(fit.long_run_volatility or np.nan),
        }
        for fit in fits
    ]
    styles = {"Log-likelihood": ",.2f", "Persistence": ".4f", life: ",.1f", level: ",.1f"}
    return Table("Models", pd.DataFrame(rows), styles)


def report_card(fit: Fit) -> Table:
    rows = [(c.name, "Passed" if c.passed else "Failed", c.evidence, c.advice) for c in fit.diagnostics.card]
    return Table("Report card", pd.DataFrame(rows, columns=["Check", "Result", "Evidence", "What to try"]))


def long_run_note(fit: Fit) -> str:
    averaged = fit.process.model.long_run_of
    if not averaged or fit.long_run_volatility is None:
        return ""
    return (
        f"This model's long-run level comes from the mean of its {averaged}, as in rugarch, so the forecast "
        "can settle somewhat away from it."
    )


def impact_curves(fits: Iterable[Fit], earlier: float | None) -> dict[str, Callable[..., pd.Series]]:
    return {fit.spec.label: partial(fit.news_impact, volatility=earlier) for fit in fits}


def uneven_starts(fits: Sequence[Fit], units: Units) -> str:
    """A caution, when the gap between curves says more about their long-run levels than about news."""
    low, high = (pick(fits, key=lambda fit: fit.typical_volatility) for pick in (min, max))
    if high.typical_volatility <= 2 * low.typical_volatility:
        return ""
    return (
        f"{high.spec} starts from a long-run volatility of {units.annual(high.typical_volatility):,.1f}% a "
        f"year, and {low.spec} from {units.annual(low.typical_volatility):,.1f}%."
    )


def impact_finding(fit: Fit, shock: float, units: Units, earlier: float | None = None) -> str:
    fall, rise = fit.news_impact([-shock, shock], earlier)
    size = f"{shock:.3g}%"
    if abs(fall / rise - 1) < 0.005:
        same = (
            f"In {fit.spec}, a {size} fall and a {size} rise have the same effect on {units.next}'s variance."
        )
        return same + ("" if fit.process.model.asymmetric else " The model is symmetric by design.")
    gap = f"{abs(fall / rise - 1):,.0%} {'higher' if fall > rise else 'lower'}"
    return f"In {fit.spec}, a {size} fall leaves {units.next}'s variance {gap} than a {size} rise does."


def impact_table(fits: Iterable[Fit], shock: float, units: Units, earlier: float | None = None) -> Table:
    headings = ["Model", "After a fall (%²)", "After a rise (%²)", "Bad/good news ratio"]
    headings += ["Fall (% a year)", "Rise (% a year)"]
    rows = []
    for fit in fits:
        fall, rise = fit.news_impact([-shock, shock], earlier)
        rows.append(
            (fit.spec.label, fall, rise, fall / rise, units.annual(fall**0.5), units.annual(rise**0.5))
        )
    styles = {headings[3]: ",.2f"} | dict.fromkeys(headings[4:], ",.1f")
    note = f"{units.next.capitalize()}'s variance, the ratio of the two, and each as annualised volatility."
    start = f"the sample's {earlier}% a {units.period}" if earlier else "each model's long-run level"
    note += f" Earlier volatility is at {start}."
    return Table(f"After a shock of ±{shock:.3g}%", pd.DataFrame(rows, columns=headings), styles, note)

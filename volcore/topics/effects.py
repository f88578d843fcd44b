"""What a model's regressors do, in words and with intervals, and whether it is better for them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from volcore.analysis import Analysis, Derived, Event, Results, Selection
from volcore.analysis.drivers import FORMS
from volcore.analysis.model_inputs import without_regressors
from volcore.estimation import Fit
from volcore.estimation.effects import FIRST_PERIOD, LASTING_RISE, SWITCHED_OFF, WHILE_ON
from volcore.estimation.estimator import Estimator
from volcore.evaluation.nesting import likelihood_ratios
from volcore.inputs import WEEKDAYS, listed
from volcore.models import Spec
from volcore.models.regressors import CALENDAR, design
from volcore.stats.hypothesis import LEVEL
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Statement, sentences
from volcore.wording import formatted

MOST_SENTENCES = 2
PERSISTENT = 0.975  # Above this, a slow swing of volatility can pass for an event's effect.
TEST_NOTE = (
    "The likelihood-ratio test trusts the error distribution, and rejects too often if the tails are heavier "
    "than it allows. Dates chosen by looking at the chart flatter both the test and the interval."
)


def _when(chosen: Selection, name: str) -> str:
    """A dummy's periods, such as "on Mondays". Empty for any other regressor."""
    if isinstance(event := chosen.drivers.get(name), Event):
        if event.end is None:
            return f"from “{name}” on"
        return f"on “{name}”" if event.end == event.start else f"during “{name}”"
    if name in CALENDAR and name not in chosen.drivers and name not in chosen.data.table:
        return f"on {name}s" if name in WEEKDAYS else f"in {name}"
    return ""


def _quantity(chosen: Selection, name: str) -> str:
    return f"“{name}”" if name in chosen.drivers else f"the return of {name}"


def _interval(row: Any, style: str, unit: str = "") -> str:
    if np.isnan(row.lower):
        return "with no valid interval"
    return f"95% interval {formatted(row.lower, style)}{unit} to {formatted(row.upper, style)}{unit}"


def _rise(chosen: Selection, fit: Fit, row: Any) -> str:
    """In the column's own unit where it can be: a VIX from 15 to 20 says more than its square does."""
    driver = chosen.drivers.get(row.name)
    if isinstance(driver, Derived) and driver.form == "log":
        return f"rise of {np.expm1(row['size']):,.0%} in {driver.column}, one standard deviation of its log,"
    undo = FORMS[driver.form].undo if isinstance(driver, Derived) else None
    if isinstance(driver, Derived) and undo and chosen.data.table[driver.column].min() > 0:
        mean = design((row.name,), fit.returns.index, fit.regressors).mean()
        low, high = (formatted(undo(value)) for value in (mean, mean + row["size"]))
        return f"rise in {driver.column} from {low} to {high}, one standard deviation of “{row.name}”,"
    return f"rise of {formatted(row['size'])} in {_quantity(chosen, row.name)}, one standard deviation,"


def _on_volatility(chosen: Selection, fit: Fit, row: Any) -> str:
    when, period = _when(chosen, row.name), chosen.units.period
    if np.isnan(row.effect):
        return f"“{row.name}” has no effect in percent: changing it alone takes the variance below zero."
    style = ".1f" if np.nanmin(np.abs([row.effect, row.lower, row.upper])) < 5 else ".0f"
    change = f"{formatted(abs(row.effect), ',' + style)}% {'lower' if row.effect < 0 else 'higher'}"
    interval = _interval(row, "+," + style, "%")
    if row.basis in (WHILE_ON, SWITCHED_OFF):
        return f"Volatility was {change} {when or f'while “{row.name}” was 1'} ({interval})."
    rise = _rise(chosen, fit, row)
    if row.basis == LASTING_RISE:
        return f"A lasting {rise} leaves volatility {change} ({interval})."
    return f"A {rise} makes volatility {change} in the first {period} ({interval})."


def _on_mean(chosen: Selection, row: Any) -> str:
    change = f"{formatted(abs(row.effect), '.3g')} points {'lower' if row.effect < 0 else 'higher'}"
    interval, period = _interval(row, "+.3g"), chosen.units.period
    if when := _when(chosen, row.name):
        return f"The mean return, in % a {period}, was {change} {when} ({interval})."
    return f"Each unit of {_quantity(chosen, row.name)} makes the {period}'s return {change} ({interval})."


def effects(results: Results, fit: Fit, kind: str) -> pd.DataFrame:
    """A row for each regressor in each equation, the variance's first. `kind` is of standard error."""

    def compute() -> pd.DataFrame:
        names = list(fit.spec.regressors)
        b = fit.coefficients(kind).loc[[f"x[{name}]" for name in names]].set_axis(names)
        edge = ndtri(0.975) * b["std_error"].where(b["t"].notna())
        columns = {"effect": b["estimate"], "lower": b["estimate"] - edge, "upper": b["estimate"] + edge}
        parts = {"mean": pd.DataFrame(columns | {"p": b["p"]})}
        if fit.spec.variance_regressors:
            parts = {"variance": fit.variance_effects(kind)} | parts
        return pd.concat(part.assign(equation=equation) for equation, part in parts.items())

    return results.remember(("effects", fit.spec, kind), compute)


def _words(results: Results, fit: Fit, found: pd.DataFrame) -> Iterator[str]:
    for name, row in found.iterrows():
        if row.equation == "mean":
            yield _on_mean(results.selection, row)
            continue
        yield _on_volatility(results.selection, fit, row)
        # The model's own memory can explain the same turbulence, and the interval does not show that.
        if row.p < LEVEL and (test := ratio_test(results, fit, [str(name)])) is not None and test.p >= LEVEL:
            yield "Yet the model fits about as well without it."
    of_events = found["lower"].notna() & (found.get("basis") == SWITCHED_OFF)
    if of_events.any() and fit.persistence > PERSISTENT:
        yield "With volatility this persistent, an event's interval is often too narrow."


def in_words(results: Results, fit: Fit, kind: str, names: Sequence[str] | None = None) -> str:
    """Of these regressors, or of all. Of many, only the clearest are stated."""
    if not (names := fit.spec.all_regressors if names is None else names):
        return ""
    found = effects(results, fit, kind)
    found = found[found.index.isin(names)]
    if len(found) <= MOST_SENTENCES:
        return sentences(*_words(results, fit, found))
    clearest = found.sort_values("p", kind="stable").iloc[:MOST_SENTENCES]
    return sentences(*_words(results, fit, clearest), f"Those are the clearest of {len(found)} effects.")


def statement(results: Results, fit: Fit, kind: str) -> Statement:
    words = in_words(results, fit, kind)
    return Statement(words and f"{fit.spec}: {words}")


def table(results: Results, fit: Fit, kind: str) -> Blocks:
    if not fit.spec.all_regressors:
        return
    found, period = effects(results, fit, kind), results.units.period
    of = {"variance": "Volatility (%)", "mean": f"Mean return (% a {period})"}
    frame = pd.DataFrame({"Regressor": found.index, "Effect on": found["equation"].map(of).to_numpy()})
    for column, heading in {
        "effect": "Effect",
        "lower": "95% from",
        "upper": "95% to",
        "p": "p-value",
    }.items():
        frame[heading] = found[column].to_numpy()
    bases = set(found.get("basis", ()))
    note = sentences(
        "A weekday, month or other dummy that recurs is set against all other periods." * (WHILE_ON in bases),
        "An event's periods are set against what the model expects of them without it."
        * (SWITCHED_OFF in bases),
        "Other regressors rise by one standard deviation, and stay there." * (LASTING_RISE in bases),
        f"Where a column's moves do not last, or there is no credible long-run level, the effect is that of "
        f"one standard deviation in its first {period}. A rise that lasts does more."
        * (FIRST_PERIOD in bases),
        "In the mean, the effect is that of one unit." * bool(fit.spec.regressors),
    )
    yield Table("Effects", frame, note=note, latex=True)


def ratio_test(results: Results, fit: Fit, names: Sequence[str]) -> pd.Series | None:
    """Against the model without these regressors, on the same returns. None if there can be no such test."""
    null = without_regressors(fit.spec, names)

    def compute() -> pd.Series | None:
        smaller = Estimator(fit.returns, fit.regressors, fit.measure).fit(null)
        found = likelihood_ratios([fit, smaller])
        return found.iloc[0] if len(found) and smaller.status != "failed" else None

    return results.remember(("ratio test", fit.spec, null), compute)


def ratio_in_words(results: Results, fit: Fit, names: Sequence[str]) -> Statement:
    without = f"the same model without {listed([f'“{name}”' for name in names], 3)}"
    if (test := ratio_test(results, fit, names)) is None:
        return Statement(f"There is no likelihood-ratio test against {without}: it is fixed, or failed.")
    opening = f"Against {without}, the likelihood ratio is {formatted(test.statistic, ',.1f')}"
    if np.isnan(test.p):
        return Statement(f"{opening}, but it rests on too few {results.units.period}s to have a p-value.")
    p = "p < 0.001" if test.p < 0.001 else f"p = {test.p:.3f}"
    verdict = "the fit is better for it" if test.p < LEVEL else "no clear gain"
    return Statement(f"{opening} (χ² with {test.df} df, {p}): {verdict}.")


def groups(chosen: Selection, spec: Spec) -> list[list[str]]:
    """What is tested: each event and derived column alone, and the calendar's dummies together."""
    names = dict.fromkeys(spec.all_regressors)
    calendar = [name for name in names if name not in chosen.drivers and _when(chosen, name)]
    return [[name] for name in names if name in chosen.drivers] + [calendar] * bool(calendar)


def definitions(chosen: Selection) -> Blocks:
    if chosen.drivers:
        rows = [(name, each.description) for name, each in chosen.drivers.items()]
        note = "Where a column has a gap, its last value stands." * bool(chosen.derived)
        yield Table("Events and derived columns", pd.DataFrame(rows, columns=["Name", "Is"]), note=note)


def look_ahead(chosen: Selection, spec: Spec) -> str:
    """A word on columns that the user has taken the lag off."""
    used = chosen.drivers_of([spec.choices()])
    if not (names := [f"“{each.name}”" for each in used if isinstance(each, Derived) and not each.lag]):
        return ""
    return (
        f"With no lag, {listed(names)} is not known before the return that it explains. The fit is a "
        "description, and forecasts and backtests have to assume its value."
    )


def report(results: Results, fit: Fit, kind: str) -> Blocks:
    yield from (Statement(in_words(results, fit, kind)), *table(results, fit, kind))
    tested = groups(results.selection, fit.spec)
    yield from (ratio_in_words(results, fit, names) for names in tested)
    yield sentences(TEST_NOTE * bool(tested), look_ahead(results.selection, fit.spec))


def script(analysis: Analysis, kind: str) -> Iterator[str]:
    """Lines for each `fit`."""
    if any(spec.variance_regressors for spec in analysis.models):
        yield "if spec.variance_regressors:"
        yield f"    print(fit.variance_effects({kind!r}).to_string())  # on volatility, in percent"
    for spec in analysis.models:
        if tested := groups(analysis.selection, spec):
            nulls = ", ".join(code.spec(without_regressors(spec, names).choices()) for names in tested)
            yield f"if spec.label == {spec.label!r}:"
            yield '    known = {"regressors": fit.regressors, "measure": fit.measure}'
            yield f"    nested = vc.compare(fit.returns, [spec, {nulls}], **known)"
            yield "    print(nested.likelihood_ratios.to_string())"

"""Before and after: the highlighted model, fitted to each side of a date."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Setting
from volcore.analysis.model_inputs import without_regressors
from volcore.charts.changes import stretches_chart
from volcore.errors import InputError
from volcore.inputs import as_returns, listed, place
from volcore.models import MODELS, Spec
from volcore.stats import hypothesis
from volcore.studies.subsamples import PeriodComparison, period_edges
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart
from volcore.topics.common.tables import Table, headed, tests_table
from volcore.topics.common.text import Finding, Statement, Warnings, sentences
from volcore.wording import formatted

_SPLIT_HINT = "The first return of the later period."
SPLIT = Setting("events.split", "Split at", hint=_SPLIT_HINT, tied_to_data=True)
_SECOND_HINT = "A second date makes three periods, such as before, during and after."
SECOND_SPLIT = Setting("events.second_split", "And at (optional)", hint=_SECOND_HINT, tied_to_data=True)
FLATTERY = (
    "A date chosen by looking at the data flatters the test: p then comes out too small. Take the date from "
    "outside, such as a reform's or an election's."
)
_NAMES = {2: ["Before", "After"], 3: ["Before", "Between", "After"]}


def model(analysis: Analysis) -> Spec:
    """The highlighted one, less any events: in a period or window that lacks one, it cannot be estimated."""
    return without_regressors(analysis.model, (event.name for event in analysis.selection.events))


def day_at(returns: pd.Series, position: int) -> str | int:
    """As a setting holds it."""
    label = returns.index[position]
    return label.date().isoformat() if isinstance(label, pd.Timestamp) else int(label)


def split(analysis: Analysis) -> Any:
    returns, day = analysis.selection.returns, analysis.day(SPLIT)
    return day_at(returns, len(returns) // 2) if day is None else day


def _dates(analysis: Analysis, returns: pd.Series) -> list[Any]:
    """As `compare_periods` takes them: a row of undated data becomes its position."""
    days = [day for day in (split(analysis), analysis.day(SECOND_SPLIT)) if day is not None]
    if analysis.selection.data.dated:
        middle = place(analysis.selection.returns.index[len(analysis.selection.returns) // 2])
        return days if analysis.day(SPLIT) else [middle, *days[1:]]  # It may have a time of day.
    first, last = returns.index[[0, -1]]
    for row in days:
        if not first <= row <= last:
            raise InputError(f"Row {row} is outside the sample, which runs from row {first} to row {last}.")
    return returns.index.searchsorted(days).tolist()


def _verdict(found: PeriodComparison) -> str:
    larger = max(found.tests, key=lambda test: test.p_value)
    if larger.rejected:
        return f"The parameters of {found.whole.spec} differ between the periods ({larger.p_text})."
    return f"{found.whole.spec} shows no clear change in its parameters ({larger.p_text})."


def _levels(results: Results, returns: pd.Series, edges: list[int]) -> str:
    sizes = [results.units.annual(returns.iloc[start:stop].std()) for start, stop in pairwise(edges)]
    first, *later = (formatted(size, ".1f") for size in sizes)
    days = [place(label) for label in returns.index[edges[1:-1]]]
    if len(later) == 1:
        return f"Volatility was {first}% a year before {days[0]}, and {later[0]}% from then on."
    changes = listed([f"{size}% from {day}" for size, day in zip(later, days, strict=True)])
    return f"Volatility was {first}% a year, then {changes}."


def _side_by_side(results: Results, found: PeriodComparison) -> Table:
    table, units = found.table, results.units
    columns = {
        "Period": _NAMES[len(table)],
        "From": table["first"].map(place),
        "Returns": table["observations"],
        "Volatility (% a year)": units.annual(table["volatility"]),
        "Long run (% a year)": units.annual(table["long_run_volatility"]),
        "Persistence": table["persistence"],
        "Its error": table["persistence_error"],
        f"Half-life ({units.period}s)": table["half_life"],
        "Asymmetry (%)": 100 * (table["asymmetry"] - 1),
    }
    styles = dict.fromkeys(columns, ",.1f") | {"Returns": "", "Persistence": ".3f", "Its error": ".3f"}
    note = sentences(
        "Volatility is that of the returns, and the long run is the level that the model returns to. "
        "Asymmetry is how much higher volatility is after a fall of two standard deviations than after such "
        "a rise.",
        "This model has none by design: try GJR." * (not MODELS[found.whole.spec.model].asymmetric),
    )
    return Table("The periods side by side", pd.DataFrame(columns), styles, note, latex=True)


def _estimates(found: PeriodComparison) -> Table:
    columns = {}
    for name, fit in zip(_NAMES[len(found.fits)], found.fits, strict=True):
        columns[name] = fit.params * (float("nan") if fit.status == "failed" else 1)
        columns[f"{name}: standard error"] = fit.std_errors()
    frame = pd.DataFrame(columns).set_axis(found.whole.process.equations.symbols)
    note = "Standard errors are robust. A value that is fixed or on a bound has none."
    return Table("Estimates by period", headed(frame, "Parameter"), note=note, latex=True)


def _overview(results: Results, found: PeriodComparison) -> Blocks:
    yield Statement(FLATTERY)
    if found.whole.spec != results.analysis.model:
        yield "The model's events are left out here, since a period that lacks one cannot estimate it."
    yield Warnings(found.warnings)
    yield _side_by_side(results, found)


def _details(compared: Callable[[], PeriodComparison]) -> Blocks:
    found = compared()
    yield _estimates(found)
    yield tests_table("Tests that the periods are alike", hypothesis.table(found.tests))
    if len(found.tests) > 1:
        yield "The larger p-value counts, since either test alone rejects too often in some samples."
    else:
        yield "Only the score test applies here. Alone, it rejects too often where a period is short."


def view(results: Results) -> tuple[Finding, Blocks, Blocks]:
    """The finding, body and details. Where a period cannot be fitted, volatilities are still shown."""
    spec = model(results.analysis)
    inputs = results.selection.inputs([spec])
    returns = as_returns(inputs["returns"])
    dates = _dates(results.analysis, returns)
    edges, verdict = period_edges(returns.index, dates), ""

    def compare() -> PeriodComparison:
        with results.progress("Fitting each period…") as progress:
            return vc.compare_periods(spec=spec, dates=dates, progress=progress, **inputs)

    compared = partial(results.remember, ("periods", spec, *edges), compare, 3)
    with suppress(InputError):  # It is raised again beneath the chart.
        verdict = _verdict(compared())

    def body() -> Blocks:
        colour = results.analysis.models[results.analysis.model]
        yield Chart("periods", stretches_chart(returns, edges[1:-1], results.units.period, colour))
        yield from _overview(results, compared())

    return Finding(sentences(_levels(results, returns, edges), verdict)), body(), _details(compared)


def report(results: Results) -> Blocks:
    finding, body, details = view(results)
    yield finding
    yield from body
    yield from details


def script(analysis: Analysis) -> Iterator[str]:
    spec, title = model(analysis), "Before and after"
    try:
        dates = _dates(analysis, analysis.selection.inputs([spec])["returns"])
    except InputError as why:
        yield from code.section(title, f"print({str(why)!r})")
        return
    first, (returns, named, *rest) = code.inputs(analysis.selection, [spec.choices()], "specs")
    yield from code.section(
        title,
        *code.spec_list([spec.choices()]),
        *first,
        code.call("periods = vc.compare_periods", returns, f"{named}[0]", repr(dates), *rest),
        "print(periods, periods.table[['volatility', 'long_run_volatility']] * annual, sep='\\n')",
    )

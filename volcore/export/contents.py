"""What a report and a workbook say, in order."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from platform import python_version
from typing import Any, TypeAlias

import pandas as pd
from plotly.graph_objects import Figure

import volcore as vc
from volcore.analysis import Analysis
from volcore.charts.choices import comparison_map
from volcore.charts.drawing import BLUE
from volcore.charts.history import breach_chart, history_chart, overlay_chart, volatility_chart
from volcore.charts.responses import impact_chart, outlook_chart
from volcore.charts.shapes import correlogram_chart, qq_chart
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.evaluation.comparison import CRITERIA
from volcore.reading import health
from volcore.summaries import contest, model, outlook, sample
from volcore.summaries.table import Table, headed


@dataclass(frozen=True)
class Equation:
    latex: str


@dataclass(frozen=True)
class Finding:
    text: str


@dataclass(frozen=True)
class Appendix:
    """A table too long to print: only the workbook has it."""

    table: Table


Block: TypeAlias = str | Finding | Equation | Table | Appendix | Figure


def sections(
    analysis: Analysis, results: Mapping[str, Any], announce: Callable[[str], None] = lambda title: None
) -> Iterator[tuple[str, list[Block]]]:
    """`results` holds the runs that are already done. A section that does not apply says why."""
    fits: list[Fit] = []

    def section(title: str, blocks: Iterator[Block]) -> tuple[str, list[Block]]:
        announce(title)
        found: list[Block] = []
        try:
            found.extend(blocks)
        except InputError as error:
            found.append(str(error))
        return title, found

    yield section("Data", _data(analysis))
    yield section("Pre-tests", _pretests(analysis))
    for spec in analysis.models:
        yield section(spec.label, _model(analysis, spec, fits))
    if fits:
        yield section("News impact", _impact(analysis, fits))
    for fit in fits:
        yield section(f"Forecast: {fit.spec}", _forecast(analysis, fit))
    for kind, (title, describe) in _RUNS.items():
        if kind in analysis.runs:
            yield section(title, _run(analysis, kind, results.get(kind), describe))
    yield section("Versions and seeds", _record(analysis))


def _data(analysis: Analysis) -> Iterator[Block]:
    chosen = analysis.selection
    yield Finding(sample.data_finding(chosen.returns, chosen.units))
    yield (
        f"Source: {chosen.data.name}. Returns are log returns in percent, annualised with "
        f"{chosen.units.per_year:g} {chosen.units.period}s a year."
    )
    yield from chosen.data.notes
    yield from (finding.message for finding in health(chosen.data, chosen.name)[:20])
    if chosen.prices is not None:
        yield history_chart(chosen.prices, "Price")
    yield history_chart(chosen.returns, "Return (%)")
    series = pd.DataFrame({"price": chosen.prices, "return": chosen.returns}).dropna(axis=1, how="all")
    first = "Date" if chosen.data.dated else "Row"
    yield Appendix(Table("Series", headed(series, first, {"price": "Price", "return": "Return (%)"})))


def _pretests(analysis: Analysis) -> Iterator[Block]:
    chosen = analysis.selection
    found = vc.pretests(chosen.returns, chosen.prices, **analysis.pretest_options)
    yield from (Finding(sample.pretests_finding(found)), found.reason, sample.facts_table(found))
    yield from (sample.summary_table(found, chosen.units), sample.tests_table("Tests", found.tests))
    pair = {"Returns": found.acf["returns"], "Squared returns": found.acf["squared"]}
    yield correlogram_chart(pair, found.band, "Autocorrelation")


def _model(analysis: Analysis, spec: Any, usable: list[Fit]) -> Iterator[Block]:
    fit, units, like_r = (
        analysis.selection.fit(spec),
        analysis.selection.units,
        analysis.setting("fit.like_r"),
    )
    if fit.status == "failed":
        raise InputError(f"The fit failed. {fit.warnings[0]}")
    usable.append(fit)
    yield from (Finding(model.fit_finding(fit, units)), *fit.warnings, Equation(fit.process.equation()))
    naming = "rugarch" if like_r and fit.process.rugarch() else "arch"
    yield model.coefficient_table(fit, analysis.setting("fit.std_errors"), naming)
    yield from (model.dynamics_table([fit], units), model.criteria_table(fit, like_r))
    yield volatility_chart(fit.returns, fit.volatility, analysis.models[spec], units.period)
    yield model.report_card(fit)
    yield sample.tests_table("Tests on standardised residuals", fit.diagnostics.tests)
    yield qq_chart(fit.std_residuals, fit.process.dist)
    series = pd.DataFrame({"volatility": fit.volatility, "z": fit.std_residuals})
    headings = {"volatility": f"Volatility (% a {units.period})", "z": "Standardised residual"}
    yield Appendix(
        Table("Fitted series", headed(series, "Date" if analysis.selection.data.dated else "Row", headings))
    )


def _impact(analysis: Analysis, fits: list[Fit]) -> Iterator[Block]:
    chosen, shock = analysis.selection, analysis.shock
    earlier = analysis.earlier_volatility
    yield from (Finding(model.impact_finding(fit, shock, chosen.units, earlier)) for fit in fits)
    curves = model.impact_curves(fits, earlier)
    yield impact_chart(curves, analysis.colours(), 5 * chosen.returns.std(), shock, chosen.units.period)
    yield model.impact_table(fits, shock, chosen.units, earlier)


def _forecast(analysis: Analysis, fit: Fit) -> Iterator[Block]:
    chosen, units, shock = analysis.selection, analysis.selection.units, analysis.setting("forecast.what_if")
    options = analysis.forecast_options(fit.spec)
    baseline = chosen.outlook(fit, horizon=analysis.horizon, **options)
    what_if = chosen.outlook(fit, horizon=analysis.horizon, next_return=shock, **options) if shock else None
    yield Finding(outlook.forecast_finding(baseline, units))
    if what_if:
        yield Finding(outlook.what_if_finding(baseline, what_if, shock, units))
    yield from filter(None, (*baseline.notes, baseline.method, model.long_run_note(fit)))
    figures = pd.DataFrame([outlook.headlines(fit, units, **options)])
    yield Table("Average volatility (% a year)", figures, dict.fromkeys(figures, ",.1f"))
    long_run = fit.long_run_volatility and units.annual(fit.long_run_volatility)
    for kind in baseline.fans if fit.spec == analysis.model else ["volatility"]:
        yield outlook_chart(kind, chosen.pasts(fit), baseline, analysis.models[fit.spec], long_run, what_if)
    yield from (baseline.risk_beside(what_if), Appendix(outlook.forecast_table(baseline, units)))


def _run(
    analysis: Analysis, kind: str, result: Any, describe: Callable[..., Iterator[Block]]
) -> Iterator[Block]:
    yield from describe(analysis, result or analysis.selection.run(kind, analysis.runs[kind]))


def _comparison(analysis: Analysis, comparison: Any) -> Iterator[Block]:
    comparison = comparison.by(analysis.setting("compare.criterion"))
    yield Finding(contest.comparison_finding(comparison))
    yield contest.league_table(comparison, analysis.setting("fit.like_r"))
    yield comparison_map(comparison.table, CRITERIA[comparison.criterion])
    yield Appendix(contest.likelihood_ratio_table(comparison))


def _panel(analysis: Analysis, panel: Any) -> Iterator[Block]:
    panel = panel.by(analysis.setting("compare.criterion"))
    yield from (Finding(contest.panel_finding(panel)), *contest.panel_tables(panel))
    yield from (f"{name} was left out. {reason}" for name, reason in panel.skipped.items())


def _backtest(analysis: Analysis, run: Any) -> Iterator[Block]:
    loss, units = analysis.setting("backtest.loss"), analysis.selection.units
    significance = run.significance(loss)
    yield Finding(contest.backtest_finding(significance, loss))
    yield from (
        contest.backtest_design(run, analysis.runs["backtest"], units),
        *contest.backtest_warnings(run),
    )
    yield from (contest.significance_table(significance, loss), contest.loss_table(run, loss))
    yield contest.rank_table(run, loss)
    colours = analysis.colours(label for label in run.variances if label not in run.baselines.values())
    lines = {label: units.annual(variance**0.5) for label, variance in run.variances.items()}
    yield overlay_chart(
        lines, colours, "Volatility (% a year)", units.annual(run.proxy**0.5).rename("Outcome")
    )
    yield from (contest.coverage_table(run, level) for level in run.levels)
    best = significance.index[0]
    forecasts = run.forecasts(best)
    yield f"Breaches of the 1% VaR of {best}:"
    yield breach_chart(
        forecasts["realized"], forecasts["var_1"], forecasts["es_1"], colours.get(best, BLUE), units.period
    )


def _record(analysis: Analysis) -> Iterator[Block]:
    rows = [("Made", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"), ("volcore", vc.__version__)]
    rows += [("Python", python_version())]
    rows += [(name, version(name)) for name in ("arch", "numpy", "scipy", "pandas", "statsmodels")]
    rows += [("Forecast seed", str(analysis.setting("forecast.seed")))]
    rows += [("Forecast shocks drawn from", analysis.setting("forecast.draws"))]
    if "backtest" in analysis.runs:
        rows.append(("Backtest seed", str(analysis.runs["backtest"]["seed"])))
    yield Table("Record", pd.DataFrame(rows, columns=["Item", "Value"]))


_RUNS = {
    "compare": ("Comparison", _comparison),
    "panel": ("Many series", _panel),
    "backtest": ("Backtest", _backtest),
}

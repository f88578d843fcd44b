"""A grid of models, fitted to one series or to many, and ranked."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Run, Selection, Setting
from volcore.analysis.model_inputs import takes_measure
from volcore.cautions import Caution
from volcore.charts.choices import bar_chart, comparison_map
from volcore.charts.history import overlay_chart
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.evaluation.comparison import CRITERIA, Comparison
from volcore.evaluation.panel import PanelComparison
from volcore.inputs import listed
from volcore.models import Spec
from volcore.models.measured import RETURNS_ALONE
from volcore.stats.hypothesis import LEVEL
from volcore.topics import fit as fit_topic
from volcore.topics.common import code
from volcore.topics.common.blocks import Appendix, Blocks, Chart, Columns, Sections
from volcore.topics.common.parameters import DIST_LABELS, MODEL_LABELS
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding, Notice, Warnings
from volcore.topics.fit import LIKE_R

SCOPE = Setting("compare.scope", "Compare on", "compare", {"compare": "This series", "panel": "Every series"})
CRITERION = Setting("compare.criterion", "Rank by", "bic", CRITERIA)
LEADERS = 8
POPULAR = (["garch", "gjr", "tgarch", "egarch", "aparch"], ["normal", "t", "ged", "skewt"])
SHELF = "The shelf"  # as saved files name the models in the bar
_CHECKS = {"clustering": "Clustering left", "clustering_p": "Clustering p", "others": "Other checks failed"}
_CHECKS |= {"asymmetry_p": "Asymmetry p", "distribution_p": "Distribution p"}
_ORDERS = {f"({p},{q})": (p, q) for p in (1, 2, 3) for q in (1, 2, 3)} | {"(5,0)": (5, 0), "(10,0)": (10, 0)}
_MEANS: dict[str, dict[str, Any]] = {
    "Constant": {},
    "Zero": {"mean": "zero"},
    "AR(1)": {"ar": 1},
    "AR(2)": {"ar": 2},
    "MA(1)": {"ma": 1},
    "ARMA(1,1)": {"ar": 1, "ma": 1},
    "Volatility in mean": {"in_mean": "volatility"},
    "Variance in mean": {"in_mean": "variance"},
}
# name -> models, distributions, orders, means
_PRESETS = {
    "Popular models": (*POPULAR, ["(1,1)"], ["Constant"]),
    "Quick": (["garch", "gjr", "egarch"], ["normal", "t"], ["(1,1)"], ["Constant"]),
    "Every model": (list(MODEL_LABELS), ["t", "skewt"], ["(1,1)"], ["Constant"]),
    "Every distribution": (["garch", "gjr"], list(DIST_LABELS), ["(1,1)"], ["Constant"]),
    "Orders": (["garch", "gjr", "egarch"], ["t"], ["(1,1)", "(1,2)", "(2,1)", "(2,2)"], ["Constant"]),
    "Means": (["gjr", "egarch"], ["t"], ["(1,1)"], list(_MEANS)),
}


def _compare(chosen: Selection, specs: list[Spec], **how: Any) -> Comparison:
    return vc.compare(specs=specs, **chosen.inputs(specs), **how)


def _compare_panel(chosen: Selection, specs: list[Spec], series: list[str], **how: Any) -> PanelComparison:
    if own := chosen.drivers_of(spec.choices() for spec in specs):
        raise InputError(
            f"A comparison on every series cannot use {listed([each.name for each in own])}. Choose other "
            "models, or compare on this series."
        )
    measures = {each.name: each.measured() for each in _with_measures(chosen, specs, series)}
    returns = {name: chosen.data.returns(name) for name in series}
    return vc.compare_panel(returns, specs, measure=measures, **how)


def _with_measures(chosen: Selection, specs: Iterable[Spec], series: list[str]) -> list[Selection]:
    """The series that have their own measure, if a spec needs one. A chosen column measures only one."""
    if not takes_measure(spec.choices() for spec in specs):
        return []
    shared = None if chosen.measure and chosen.measure.kind == "column" else chosen.measure
    each = (
        chosen if name == chosen.name else replace(chosen, series=name, measure=shared) for name in series
    )
    return [selection for selection in each if selection.has_measure]


ONE_SERIES = Run("compare", _compare, {})
MANY_SERIES = Run("panel", _compare_panel, {"series": list[str]})


def preset(scope: str) -> Setting:
    default = "Popular models" if scope == "compare" else "Quick"
    return Setting(
        f"compare.{scope}.preset",
        "Models",
        default,
        {name: name for name in _PRESETS} | {SHELF: "Your models"},
    )


def grid_settings(analysis: Analysis, scope: str, name: str) -> list[Setting]:
    """Each preset keeps its own edits. The popular models include realised GARCH once it is in the bar."""
    models, *rest = _PRESETS[name]
    if name == "Popular models" and takes_measure(spec.choices() for spec in analysis.models):
        models = [*models, "realgarch"]
    labels = ("Models", "Distributions", "Orders (p,q)", "Means")
    rows = zip(labels, (models, *rest), (MODEL_LABELS, DIST_LABELS, list(_ORDERS), list(_MEANS)), strict=True)
    return [Setting(f"compare.{scope}.{name}.{label}", label, usual, every) for label, usual, every in rows]


def specs(analysis: Analysis, scope: str, name: str) -> list[Spec]:
    if name == SHELF:
        return list(analysis.models)
    models, dists, orders, means = map(analysis.setting, grid_settings(analysis, scope, name))
    return vc.grid(models, dists, [_ORDERS[order] for order in orders], [_MEANS[mean] for mean in means])


def possible(chosen: Selection, grid: list[Spec]) -> tuple[list[Spec], str]:
    """The specs that this series can take, and a note on any others. If none can, the run says why."""
    plain = [spec for spec in grid if not takes_measure([spec.choices()])]
    if len(plain) in (0, len(grid)) or chosen.has_measure:
        return grid, ""
    return plain, f"Realised GARCH is left out, since {chosen.title} has no measure of variance."


def measure_note(analysis: Analysis, comparison: Comparison) -> str:
    note = fit_topic.measure_note(analysis, comparison.fits.values())
    return note and f"{note} {RETURNS_ALONE}"


def comparison_finding(comparison: Comparison) -> str:
    ranked, name = comparison.table.dropna(subset="rank").sort_values("rank"), CRITERIA[comparison.criterion]
    if len(ranked) < 2:
        return f"{ranked.index[0]} is the only usable fit." if len(ranked) else "Every fit failed."
    lead = ranked["distance"].iloc[1]
    margin = f"but only {lead:.1f} ahead of" if lead < 2 else f"{lead:,.1f} ahead of"
    return f"{ranked.index[0]} is the best of {len(ranked)} models by {name}, {margin} {ranked.index[1]}."


def _with_checks(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Adds the columns of `_CHECKS`. A check that every row fails tells none apart, so a note has it."""
    usable = table["failed_checks"].dropna()
    failed = [[name for name in names.split(", ") if name not in ("", "clustering")] for names in usable]
    shared = [name for name in failed[0] if all(name in each for each in failed)] if len(failed) > 1 else []
    others = [", ".join(name for name in each if name not in shared).capitalize() for each in failed]
    left = table["clustering_p"].dropna() < LEVEL
    note = "A p under 0.05 means that the residuals still show what the model should have captured."
    note += f" Every row fails the check{'s' * (len(shared) > 1)} on {listed(shared)}." if shared else ""
    differing = {"others": pd.Series(others, usable.index)} if any(others) else {}
    return table.assign(clustering=left, **differing), note


def league_table(comparison: Comparison, per_observation: bool) -> Table:
    table = comparison.table.sort_values("rank")
    totals = [*CRITERIA, "distance"]
    if per_observation and comparison.fits:
        table[totals] /= comparison.best.nobs
    table, checks_note = _with_checks(table)
    remarks = table["persistence"].isna().map({True: "No clear clustering", False: ""})
    table["note"] = table["note"].where(table["status"] == "failed", remarks)
    chosen = {comparison.criterion: CRITERIA[comparison.criterion]}
    headings = chosen | {"distance": "From best"} | _CHECKS | {"loglik": "Log-likelihood"} | CRITERIA
    headings |= {"adj_r2": "Adjusted R²", "persistence": "Persistence"}
    headings |= {"k": "Parameters", "status": "Status", "note": "Note"}
    styles = {headings[key]: ".5f" if per_observation else ",.1f" for key in totals}
    styles |= {"Log-likelihood": ",.1f", "Adjusted R²": ".4f", "Persistence": ".4f"}
    note = (
        "Every row uses the same observations. Criteria are "
        f"{'per observation' if per_observation else 'totals'}. {checks_note}"
    )
    frame = headed(table, "Model", headings)
    return Table("League table", frame, styles, note, latex=True, sortable=True, height=318)


def main_columns(league: Table) -> list[str]:
    """Those that fit across a page. The rest are in its downloads, and behind the table's own menu."""
    frame = league.frame
    last = "Status" if (frame["Status"] == "failed").any() else "Persistence"
    more = [_CHECKS["others"]] if _CHECKS["others"] in frame else ["Clustering p", "Log-likelihood"]
    return [*frame.columns[:4], *more, last]


def leaders(league: Table) -> Table:
    """Its first rows and main columns."""
    frame = league.frame[main_columns(league)].head(LEADERS)
    return replace(league, title="Top of the league table", frame=frame, sortable=False)


def distance_map(comparison: Comparison) -> Chart:
    return Chart("comparison map", comparison_map(comparison.table, CRITERIA[comparison.criterion]))


def volatilities(results: Results, fits: Iterable[Fit]) -> Chart:
    lines = {fit.spec.label: results.units.annual(fit.volatility) for fit in fits}
    colours = results.analysis.colours(lines)
    return Chart("volatilities", overlay_chart(lines, colours, "Volatility (% a year)", height=320))


def nested_pairs(comparison: Comparison) -> Blocks:
    if not len(found := comparison.likelihood_ratios):
        yield Notice("None of these models is a special case of another.")
        return
    frame = found.set_axis(
        ["Null model", "Larger model", "Statistic", "Restrictions", "p-value", "Note"], axis=1
    )
    frame["Note"] = found["on_boundary"].map({True: "null on a boundary", False: ""})
    note = (
        "A small p-value favours the larger model. With the null on a boundary, χ² is only a guide: "
        "for one restriction the true p-value is usually half as large."
    )
    yield Table("Likelihood-ratio tests", frame, {"Statistic": ",.2f"}, note, sortable=True, printed=False)


def panel_finding(panel: PanelComparison) -> str:
    models, dists = panel.tally("model"), panel.tally("dist")
    return (
        f"By {CRITERIA[panel.criterion]}, {models.index[0]} wins for {models.iloc[0]} of {len(panel.tables)} "
        f"series, and {dists.index[0]} errors for {dists.iloc[0]}."
    )


def panel_results(panel: PanelComparison) -> Blocks:
    wins = [
        [Chart(f"wins by {label.lower()}", bar_chart(panel.tally(by), label, "Series won", 240))]
        for by, label in {"model": "Model", "order": "Order", "dist": "Distribution"}.items()
    ]
    yield Columns(wins)
    skipped = panel.skipped.items()
    yield Warnings([Caution(f"{name} was left out. {why}", "series_left_out") for name, why in skipped])
    yield Warnings(panel.cautions)
    name = CRITERIA[panel.criterion]
    headings = {"spec": "Best model", panel.criterion: name, "lead": "Lead over the next"}
    headings |= _CHECKS | {"persistence": "Persistence", "failed": "Failed fits"}
    winners, note = _with_checks(panel.winners)
    note += " Persistence is blank without clear clustering." * bool(winners["persistence"].isna().any())
    styles = {name: ",.1f", "Lead over the next": ",.1f", "Persistence": ".4f"}
    yield Table(
        "Winner by series", headed(winners, "Series", headings), styles, note, latex=True, sortable=True
    )
    headings = {"n": "Returns", "sd": "Sd (%)", "skewness": "Skewness", "excess_kurtosis": "Excess kurtosis"}
    headings |= {"adf_returns_p": "ADF p", "jarque_bera_p": "Jarque–Bera p", "arch_lm_p": "ARCH-LM p"}
    tests = headed(panel.pretests, "Series", {column: column for column in panel.pretests} | headings)
    styles = dict.fromkeys(["Sd (%)", "Skewness", "Excess kurtosis"], ".2f")
    yield Table("Pre-tests by series", tests, styles, sortable=True)


def _one_series(results: Results) -> Blocks:
    comparison = results.run(ONE_SERIES).by(results.analysis.setting(CRITERION))
    yield from (Finding(comparison_finding(comparison)), Warnings(comparison.cautions))
    yield from (league_table(comparison, results.analysis.setting(LIKE_R)), distance_map(comparison))
    yield from (measure_note(results.analysis, comparison), *nested_pairs(comparison))
    ranks = comparison.table["rank"].dropna()
    usable = (fit for spec, fit in comparison.fits.items() if spec.label in ranks)
    if best := sorted(usable, key=lambda fit: ranks[fit.spec.label])[:3]:
        yield Appendix(lambda: [volatilities(results, best)])


def _many_series(results: Results) -> Blocks:
    panel = results.run(MANY_SERIES).by(results.analysis.setting(CRITERION))
    yield from (Finding(panel_finding(panel)), *panel_results(panel))


def sections(results: Results) -> Sections:
    if ONE_SERIES.kind in results.analysis.runs:
        yield "Comparison", _one_series(results)
    if MANY_SERIES.kind in results.analysis.runs:
        yield "Many series", _many_series(results)


def script(analysis: Analysis) -> Iterator[str]:
    criterion = analysis.setting(CRITERION)
    if request := analysis.runs.get(ONE_SERIES.kind):
        first, arguments = code.inputs(analysis.selection, request["specs"], "specs")
        run = code.call("comparison = vc.compare", *arguments, criterion=criterion)
        lines = [*code.spec_list(request["specs"]), *first, run]
        yield from code.section("Comparison", *lines, "print(comparison)")
    if request := analysis.runs.get(MANY_SERIES.kind):
        series = f"{{name: data.returns(name) for name in {request['series']!r}}}"
        grid = (Spec(**choices) for choices in request["specs"])
        measured = _with_measures(analysis.selection, grid, request["series"])
        measures = ", ".join(f"{each.name!r}: {code.measured(each)}" for each in measured)
        more = [f"measure={{{measures}}}"] if measures else []
        run = code.call("panel = vc.compare_panel", series, "specs", *more, criterion=criterion)
        shown = 'print(panel, panel.pretests.to_string(), sep="\\n")'
        yield from code.section("Many series", *code.spec_list(request["specs"]), run, shown)

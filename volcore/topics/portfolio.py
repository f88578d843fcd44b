"""Efficient frontiers under several models of covariance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Selection, Setting, Units, frozen
from volcore.analysis.selection import example
from volcore.charts.choices import bar_chart, correlation_map, frontier_chart
from volcore.errors import InputError
from volcore.studies.covariance import FORECASTING, MODELS, USUAL_MODELS, PortfolioStudy, with_dcc
from volcore.studies.frontier import Frontier, Portfolio
from volcore.studies.panel import shared_dates
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart, Sections
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding, Heading, Notice, Warnings, sentences
from volcore.work import Progress, Workers

KEYS = ("portfolio.",)
STUDY = "portfolio"  # Among finished runs: the keys of its panel and design, and the study.
_LABELS = {key: model.label for key, model in MODELS.items()}
_DCC_HINT = "DCC, whose correlations move, is fitted and drawn only while it is chosen here."
MODEL = Setting("portfolio.model", "Mark portfolios on", "improved_garch", _LABELS, hint=_DCC_HINT)
MARKET = Setting("portfolio.pick.market", "Market index", tied_to_data=True)
STOCKS = Setting("portfolio.pick.stocks", "Stocks", [], tied_to_data=True)
_CAP_HINT = "At 100 there is no cap."
CAP = Setting("portfolio.cap", "Cap on any one weight (%)", 100, limits=(1, 100), hint=_CAP_HINT)
RISK_FREE = Setting("portfolio.risk_free", "Risk-free rate (% a year)", 0.0, limits=(-10.0, 100.0), step=0.5)
AR = Setting("portfolio.ar", "Order of AR errors", 1, [1, 2, 3])
SHORT = Setting("portfolio.short", "Allow short sales", False)
_NEXT_HINT = "Moves the GARCH and DCC frontiers from whole-sample risk to their forecast."
NEXT_PERIOD = Setting("portfolio.next_period", "Use next {period}'s GARCH forecast", False, hint=_NEXT_HINT)
_POINT_LABEL = "Pick a point: click a frontier, or slide from least risk to most return"
POINT = Setting("portfolio.point", _POINT_LABEL, 25.0, limits=(0.0, 100.0), step=1.0)
EXAMPLE = Setting("portfolio.example", "Put this example in the report", False)
_APART = (
    "This is an example, so the sidebar does not apply. For your own, upload an index and two stocks or more."
)
SEEN = Setting("portfolio.seen", default=False)  # so that exports have what the page showed


def panel_of(analysis: Analysis) -> Selection:
    """The selected data if it has enough series, or else the example."""
    enough = analysis.selection.data.table.shape[1] >= 3
    return analysis.selection if enough else Selection(example("us_stocks_monthly"))


def _exported_panel(analysis: Analysis) -> Selection | None:
    """A report on other data has the example only if the user asked for it."""
    panel = panel_of(analysis)
    return panel if panel is analysis.selection or analysis.setting(EXAMPLE) else None


def picks(analysis: Analysis, panel: Selection) -> tuple[Setting, Setting]:
    """The market and the stocks."""
    titles = {column: panel.renamed.get(column, column) for column in panel.data.table}
    market = MARKET.given(choices=titles, default=next(iter(titles)))
    index = analysis.setting(market)
    others = {column: title for column, title in titles.items() if column != index}
    return market, STOCKS.given(choices=others, default=list(others)[:20])


class Design(NamedTuple):
    """All that the fits depend on."""

    market: str
    stocks: tuple[str, ...]
    ar: int
    titles: tuple[str, ...]  # what results call the market, and then each stock


def design(analysis: Analysis, panel: Selection) -> Design:
    market, stocks = map(analysis.setting, picks(analysis, panel))
    if len(stocks) < 2:
        raise InputError("Choose at least two stocks.")
    table = panel.data.table[[market, *stocks]].rename(columns=panel.renamed)
    shared_dates(table)
    return Design(market, tuple(stocks), analysis.setting(AR), tuple(table))


def _limits(analysis: Analysis, units: Units) -> dict[str, Any]:
    next_period, cap, short, rate = map(analysis.setting, (NEXT_PERIOD, CAP, SHORT, RISK_FREE))
    cap = cap / 100 if cap < 100 else None
    return {"next_period": next_period, "cap": cap, "short": short, "risk_free": rate / units.per_year}


@dataclass(frozen=True, eq=False)
class Portfolios:
    panel: Selection
    study: PortfolioStudy
    frontiers: dict[str, Frontier]
    model: str  # the one whose portfolios are marked


def fit_stocks(
    panel: Selection,
    chosen: Design,
    progress: Progress | None,
    workers: Workers,
    models: Iterable[str] = USUAL_MODELS,
) -> PortfolioStudy:
    # Only simple returns add up across a portfolio.
    simple = 100 * np.expm1(panel.data.aligned_returns([chosen.market, *chosen.stocks]) / 100)
    simple.columns = list(chosen.titles)
    return vc.portfolio_study(
        simple.iloc[:, 1:], simple.iloc[:, 0], ar=chosen.ar, models=models, progress=progress, workers=workers
    )


def compute(results: Results, panel: Selection) -> Portfolios:
    key = design(results.analysis, panel)
    made_for, study = results.finished.get(STUDY, (None, None))
    if made_for != (panel.key, key):
        with results.progress("Fitting each stock…") as progress:
            fit_all = partial(fit_stocks, panel, key, progress, results.workers)
            study = results.remember((STUDY, key), fit_all, len(key.stocks), panel)
    if results.analysis.setting(MODEL) == "dcc":
        with results.progress("Fitting the correlations…") as progress:
            fit_dcc = partial(fit_stocks, panel, key, progress, results.workers, ["dcc"])
            study = with_dcc(study, results.remember((STUDY, key, "dcc"), fit_dcc, len(key.stocks), panel))
    limits = _limits(results.analysis, panel.units)
    drawn = "frontiers", key, frozen(limits), *study.regressions
    curves = results.remember(drawn, lambda: study.frontiers(**limits), of=panel)
    return Portfolios(panel, study, curves, results.analysis.setting(MODEL))


def headline(results: Results, found: Portfolios) -> Blocks:
    panel, study, next_period = found.panel, found.study, results.analysis.setting(NEXT_PERIOD)

    def least(key: str) -> str:
        when = f" next {panel.units.period}" if key in FORECASTING else " over the whole sample"
        volatility = panel.units.annual(found.frontiers[key].min_variance.volatility)
        return f"{volatility:.1f}% a year{when * next_period} under “{_LABELS[key]}”"

    other = least("sample" if found.model == "single_index" else "single_index")
    yield Finding(f"The least risky portfolio has a volatility of {least(found.model)}, against {other}.")
    source = f"{study.returns.shape[1]} stocks from {panel.data.name}, against {study.index_returns.name}"
    apart = _APART * (panel is not results.selection)
    yield sentences(f"{source}, in simple returns.", *study.notes, apart)


def _marked(results: Results, found: Portfolios) -> tuple[dict[str, Any], dict[str, Any], str]:
    """Each marked portfolio's weights, its yearly volatility and mean, and why any is missing."""
    frontier, units, missing = found.frontiers[found.model], found.panel.units, ""
    at = round(results.analysis.setting(POINT) * (len(frontier.points) - 1) / 100)
    marked = {"Picked point": Portfolio(frontier.weights.iloc[at], **frontier.points.iloc[at])}
    marked["Minimum variance"] = frontier.min_variance
    try:
        marked["Maximum Sharpe"] = frontier.max_sharpe
    except InputError as reason:
        missing = str(reason)
    points = {name: (units.annual(x.volatility), x.mean * units.per_year) for name, x in marked.items()}
    return {name: 100 * each.weights for name, each in marked.items()}, points, missing


def frontiers(results: Results, found: Portfolios) -> Chart:
    annual, per_year, study = found.panel.units.annual, found.panel.units.per_year, found.study
    curves = {
        _LABELS[key]: (each.points["mean"] * per_year).set_axis(annual(each.points["volatility"]))
        for key, each in found.frontiers.items()
    }
    variances = np.diag(study.covariance(found.model, next_period=results.analysis.setting(NEXT_PERIOD)))
    stocks = pd.DataFrame({"mean": study.means * per_year, "volatility": annual(np.sqrt(variances))})
    return Chart("frontiers", frontier_chart(curves, stocks, _marked(results, found)[1]))


def weights(results: Results, found: Portfolios) -> Blocks:
    shares, points, missing = _marked(results, found)
    yield Notice(missing)
    yield Heading("Picked point: {1:.1f}% a year at {0:.1f}% volatility".format(*points["Picked point"]))
    held = shares["Picked point"][shares["Picked point"].abs() > 0.05].sort_values(ascending=False)
    yield Chart("weights", bar_chart(held, "", "Weight (%)", 240))
    frame = pd.DataFrame(shares).sort_values(list(shares), ascending=False)
    yield Table("Weights (%)", headed(frame, "Stock"), dict.fromkeys(frame, ".1f"), sortable=True)


def each_stock(results: Results, found: Portfolios) -> Blocks:
    table, period = found.study.parameters(found.model), found.panel.units.period
    headings = {"alpha": f"α (% a {period})", "beta": "β"}
    headings |= {name: f"AR({name[3:-1]})" for name in table if name.startswith("ar[")}
    headings |= {"garch_omega": "GARCH ω", "garch_alpha": "GARCH α", "garch_beta": "GARCH β"}
    headings |= {"next_volatility": f"Residual volatility next {period} (%)", "status": "Status"}
    frame, note = headed(table, "Stock", headings), f"Under “{_LABELS[found.model]}”."
    note += "" if MODELS[found.model].garch else " Mark one with GARCH errors to see GARCH parameters."
    yield Table("Each stock on the index", frame, note=note, latex=True, sortable=True)


def correlations(results: Results, found: Portfolios) -> Blocks:
    yield "Sharpe's model takes every one of these, off the diagonal, to be zero."
    yield Chart("residual correlations", correlation_map(found.study.residual_correlations()))


def _report(results: Results, panel: Selection) -> Blocks:
    found = compute(results, panel)
    yield from (*headline(results, found), Warnings(found.study.warnings), frontiers(results, found))
    for view in (weights, each_stock, correlations):
        yield from view(results, found)


def sections(results: Results) -> Sections:
    if panel := _exported_panel(results.analysis):
        yield "Portfolio", _report(results, panel)


def script(analysis: Analysis) -> Iterator[str]:
    if panel := _exported_panel(analysis):
        market, stocks, model, point, ar = map(analysis.setting, (*picks(analysis, panel), MODEL, POINT, AR))
        data = "data" if panel is analysis.selection else f"vc.example({panel.source.example!r})"
        models = f", models={list(MODELS)!r}" * (model == "dcc")
        titles = [panel.renamed.get(column, column) for column in (market, *stocks)]
        yield "import numpy as np"
        yield from code.section(
            "Portfolio",
            f"simple = 100 * np.expm1({data}.aligned_returns({[market, *stocks]!r}) / 100)",
            *[f"simple.columns = {titles!r}"] * (titles != [market, *stocks]),
            f"study = vc.portfolio_study(simple.iloc[:, 1:], simple.iloc[:, 0], ar={ar}{models})",
            code.call("frontiers = study.frontiers", **_limits(analysis, panel.units)),
            "for name, each in frontiers.items():  # the least volatility, in percent a year",
            f"    print(name, each.min_variance.volatility * {panel.units.per_year:.12g} ** 0.5)",
            f"frontier = frontiers[{model!r}]",
            f"print(100 * frontier.weights.iloc[round({point} * (len(frontier.points) - 1) / 100)])",
            f"print(study.parameters({model!r}).to_string(), frontier.min_variance, sep='\\n')",
            "print(frontier.max_sharpe)",
        )

"""The risk of the user's own mix of the markets, and how well it was forecast."""

import pandas as pd

from volcore.analysis import Setting
from volcore.cautions import Caution
from volcore.charts.history import breach_chart
from volcore.charts.markets import shares_chart
from volcore.inputs import MIN_OBSERVATIONS, listed
from volcore.stats.hypothesis import LEVEL as SIGNIFICANCE
from volcore.studies.markets.backtest import PortfolioBacktest
from volcore.studies.markets.correlations import Dcc
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart, Columns
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding, Statement, Warnings, sentences
from volcore.topics.markets.panel import Panel, Work

WEIGHT = Setting("markets.weight.", default=0.0, limits=(-1000.0, 1000.0), step=5.0, tied_to_names=True)
LEVEL = Setting("markets.level", "Level (%)", 1.0, limits=(0.1, 25.0), step=0.5, hint="1 is a 99% VaR.")
HOLDOUT = Setting("markets.holdout", "Periods held out", tied_to_data=True)
REFIT = Setting("markets.refit", "Refit every", 50, limits=(1, 100_000), tied_to_data=True)
TESTED = Setting("markets.tested", default=False)  # Exports have the backtest once the page has shown it.
LONG_SPAN = 1.15  # periods from one shared date to the next, beyond what holidays explain
_FAULTS = {
    "kupiec_p": "The rate is wrong.",
    "christoffersen_p": "Breaches cluster, or the rate is wrong.",
    "es_p": "ES is too mild.",
}


def weight_settings(panel: Panel) -> dict[str, Setting]:
    equal = 100 / len(panel.names)
    return {
        name: WEIGHT.given(key=WEIGHT.key + column, label=f"{name} (%)", default=equal)
        for column, name in panel.titles.items()
    }


def _weights(panel: Panel, found: Dcc | None = None) -> dict[str, float]:
    weights = {name: panel.analysis.setting(each) / 100 for name, each in weight_settings(panel).items()}
    return {name: x for name, x in weights.items() if found is None or name in found.margins}


def _missing(panel: Panel, found: Dcc) -> list[str]:
    """Markets that are held, but could not be fitted."""
    return [name for name, weight in _weights(panel).items() if weight and name not in found.margins]


def _level(panel: Panel) -> float:
    return round(panel.analysis.setting(LEVEL) / 100, 7)


def holdout(panel: Panel) -> Setting:
    rows = len(panel.returns)
    return HOLDOUT.given(default=max(min(500, rows // 3), 2), limits=(2, max(rows - MIN_OBSERVATIONS, 3)))


def work(panel: Panel) -> Work:
    """Only simple returns add up across a portfolio."""
    return panel.dcc(simple=True)


def backtest_work(panel: Panel, found: Dcc) -> Work:
    test, refit = map(panel.analysis.setting, (holdout(panel), REFIT))
    return Work(
        "portfolio backtest",
        (work(panel).key, test, refit),
        lambda progress, workers: found.backtest(test, refit, workers, progress),
        panel.seconds * -(-test // refit),
    )


def finding(panel: Panel, found: Dcc) -> Finding:
    risk, units = found.risk(_weights(panel, found), _level(panel)), panel.units(found.returns)
    var, es = (f"{x:.2f}%".replace("-", "−") for x in (risk.var, risk.es))
    whose = f"Without {listed(missing)}, the" if (missing := _missing(panel, found)) else "The"
    stretched = panel.span(found.returns) > LONG_SPAN
    when = "To the next shared date, its" if stretched else f"{units.next.capitalize()}'s"
    return Finding(
        f"{whose} portfolio's volatility is {units.annual(risk.volatility):.1f}% a year. "
        f"{when} {100 * risk.level:g}% VaR is {var}, and its ES {es}."
    )


def warnings(panel: Panel, found: Dcc) -> Warnings:
    cautions, period = list(found.warnings), panel.data.period
    if (span := panel.span(found.returns)) > LONG_SPAN:
        text = f"The next shared date is {span:.1f} {period}s away on average, and VaR and ES span all that."
        cautions.insert(0, Caution(text, "dates_lost"))
    if missing := _missing(panel, found):
        cautions.insert(
            0, Caution(f"These figures leave out the risk of {listed(missing)}.", "series_left_out")
        )
    return panel.warnings(cautions)


def contributions(panel: Panel, found: Dcc) -> Blocks:
    parts = found.risk(_weights(panel, found), _level(panel)).contributions.copy()
    parts[["weight", "share"]] *= 100
    parts["volatility"] = panel.units(found.returns).annual(parts["volatility"])
    headings = {"weight": "Weight (%)", "share": "Share (%)", "volatility": "Volatility (% a year)"}
    headings |= {"var": "VaR (%)", "es": "ES (%)"}
    frame = headed(pd.concat([parts, parts.sum().to_frame("Portfolio").T]), "Market", headings)
    styles = dict(zip(headings.values(), [".1f", ".1f", ".1f", ".2f", ".2f"], strict=True))
    cash = 100 - parts["weight"].sum()
    note = sentences(
        "In simple returns, as a share of the portfolio's value. A loss is negative, and the parts add up.",
        f"The other {abs(cash):.1f}% is {'cash' if cash > 0 else 'borrowed'}, at no interest."
        * bool(abs(cash) > 0.05),
        *found.notes,
    )
    chart = Chart("shares of risk", shares_chart(parts["share"]))
    table = Table("Contributions", frame, styles, note, sortable=len(frame) > 9)
    yield from (chart, table) if table.sortable else [Columns([[chart], [table]], [2, 3], "large")]


def backtest(panel: Panel, found: Dcc, run: PortfolioBacktest) -> Blocks:
    weights, level, units = _weights(panel, found), _level(panel), panel.units(found.returns)
    days, tests = run.forecasts(weights, level), run.coverage(weights, level)
    verdict = next(
        (words for key, words in _FAULTS.items() if tests[key] < SIGNIFICANCE), "No test rejects it."
    )
    yield Statement(
        f"In the last {units.span(len(days))}, the {100 * level:g}% VaR had {tests['breaches']} "
        f"breach{'es' * (tests['breaches'] != 1)}, against {tests['expected']:.1f} expected. {verdict}"
    )
    yield Warnings(run.warnings)
    colour = panel.analysis.models[panel.analysis.model]
    yield Chart(
        "portfolio breaches", breach_chart(days["realized"], days["var"], days["es"], colour, units.period)
    )
    headings = {"expected": "Expected", "breaches": "Breaches", "kupiec_p": "Kupiec p"}
    headings |= {"christoffersen_p": "Christoffersen p", "es_p": "ES test p", "traffic_light": "Basel light"}
    note = (
        f"Each forecast uses only earlier {units.period}s: every parameter is estimated again each "
        f"{units.span(panel.analysis.setting(REFIT))}. The weights are restored each {units.period}. "
        "Nulls: the breach rate is right (Kupiec); it is right and breaches are independent "
        "(Christoffersen); losses beyond VaR are no worse than ES."
    )
    frame = pd.DataFrame([{heading: tests[key] for key, heading in headings.items()}])
    yield Table("Tests of the portfolio's VaR and ES", frame, {"Expected": ".1f"}, note)


def script(panel: Panel) -> list[str]:
    level, test, refit = _level(panel), *map(panel.analysis.setting, (holdout(panel), REFIT))
    tested = [f"print(mix.backtest({test}, {refit}).coverage(weights, {level}))"]
    return code.section(
        "Markets: portfolio risk",
        f"mix = {panel.dcc_code(simple=True)}",
        f"weights = {_weights(panel)!r}",
        "weights = {name: weights[name] for name in mix.margins}",
        f"risk = mix.risk(weights, {level})",
        "first, shared = mix.returns.columns[0], mix.returns.index",
        "span = len(whole.returns(first).loc[shared[0] : shared[-1]]) / len(shared)",
        "print(risk.volatility * (whole.periods_of(first) / span) ** 0.5, risk.var, risk.es)",
        "print(risk, *mix.warnings, sep='\\n')",
        *tested * panel.analysis.setting(TESTED),
    )

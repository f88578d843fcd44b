"""Volatility measured over weeks, months or quarters, and an ARMA forecast of it."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Setting
from volcore.charts.drawing import BLUE, PALETTE, RED, dots
from volcore.charts.history import overlay_chart
from volcore.charts.responses import fan_chart
from volcore.inputs import place
from volcore.models.notation import symbol
from volcore.studies.ranges import ESTIMATORS
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart, Columns, Sections
from volcore.topics.common.side_by_side import short_names
from volcore.topics.common.tables import COEFFICIENTS, Table, headed
from volcore.topics.common.text import Finding, Notice, Statement, Warnings, left_out, sentences
from volcore.wording import count

_PERIODS = {"week": "Weekly", "month": "Monthly", "quarter": "Quarterly"}
_PER_YEAR = {"week": 52, "month": 12, "quarter": 4}
TITLE = "Volatility (% a year)"
PERIOD = Setting("realized.period", "Measure volatility", "month", _PERIODS)
HORIZON = Setting("realized.horizon", "Horizon", 12, limits=(1, 52))


def _annual(volatility: Any, period: str) -> Any:
    return volatility * _PER_YEAR[period] ** 0.5


def _measured(results: Results, period: str) -> pd.DataFrame:
    table = results.remember(
        ("realized", period), partial(vc.realized_table, results.selection.returns, period)
    )
    return table.assign(volatility=_annual(table["volatility"], period))


def _whole_periods(table: pd.DataFrame) -> pd.Series:
    return table["volatility"] if table["partial"].all() else table["volatility"][~table["partial"]]


def _modelled(results: Results, period: str) -> dict[Any, pd.Series]:
    """Each usable model's volatility, on the scale of realised volatility, by spec."""
    return {
        fit.spec: results.remember(
            ("period volatility", fit.spec, period), partial(vc.period_volatility, fit.volatility, period)
        ).pipe(_annual, period)
        for fit in results.fits()[0]
    }


def finding(results: Results, period: str) -> Finding:
    whole, names = _whole_periods(_measured(results, period)), short_names(results.analysis.models)
    latest = (
        f"Realised volatility was {whole.iloc[-1]:.1f}% a year in the {period} to {place(whole.index[-1])}."
    )
    models = pd.DataFrame({names[spec]: each for spec, each in _modelled(results, period).items()})
    misses = models.sub(whole, axis=0).dropna().abs()
    if misses.empty:
        return Finding(latest)
    miss, over = misses.mean().sort_values(), f"Over {count(len(misses), period)}"
    if len(miss) == 1:
        return Finding(f"{latest} {over}, {miss.index[0]} misses it by {miss.iloc[0]:.1f} points on average.")
    return Finding(
        f"{latest} {over}, {miss.index[0]} is closest to it, missing by {miss.iloc[0]:.1f} points on average "
        f"against {miss.iloc[-1]:.1f} for {miss.index[-1]}."
    )


def _newest_first(title: str, table: pd.DataFrame, headings: Mapping[str, str]) -> Table:
    frame = headed(table, "Period ending", headings).iloc[::-1]
    return Table(title, frame, sortable=True, height=250, printed=False)


def history(results: Results, period: str) -> Blocks:
    table = _measured(results, period)
    lines = {spec.label: each for spec, each in _modelled(results, period).items()}
    realized = table["volatility"].rename("Realised")
    colours, highlighted = results.analysis.colours(), results.analysis.model.label
    figure = overlay_chart(lines, colours, TITLE, realized, 380, strong=True, highlighted=highlighted)
    if table["partial"].any():
        figure.add_trace(dots(realized[table["partial"]], f"Part {period}", RED, 11, "circle-open"))
    yield Chart("realised volatility", figure)
    whole = _whole_periods(table)
    yield (
        f"Its median is {whole.median():.1f}% a year, and its peak {whole.max():.1f}% "
        f"({place(whole.idxmax())}). The models saw the whole sample: to test their forecasts, use Backtest."
    )
    yield from left_out(results.fits()[1])
    headings = {"volatility": TITLE, "days": "Returns", "partial": f"Part {period}"}
    yield _newest_first("Realised volatility", table, headings)


def arma_study(results: Results, period: str) -> Any:
    with results.progress("Fitting 16 ARMA models…") as progress:
        returns = results.selection.returns
        return results.remember(("arma", period), lambda: vc.arma_study(returns, period, progress=progress))


def arma(results: Results, study: Any) -> Blocks:
    horizon, period = results.analysis.setting(HORIZON), study.period
    fan, name = _annual(study.forecast(horizon), period), "ARMA({},{})".format(*study.order)
    low, middle, high = fan[[0.025, 0.5, 0.975]].iloc[0]
    yield Statement(
        f"{name} has the lowest AIC. It puts the {period} to {place(fan.index[0])} at {middle:.1f}% a year, "
        f"with a 95% interval of {low:.1f}% to {high:.1f}%."
    )
    past, title = (
        _annual(study.volatility.iloc[-max(4 * horizon, 36) :], period),
        "Realised volatility (% a year)",
    )
    yield Chart("realised forecast", fan_chart(past, fan, title, BLUE, height=340))
    yield sentences(*study.notes)
    aic = study.aic.rename(index="AR({})".format, columns="MA({})".format)
    note = (
        f"Of log realised volatility, in percent a {period}. The lowest is {name}; a dash did not converge."
    )
    orders = Table("AIC by order", headed(aic, "Order"), dict.fromkeys(aic, ",.1f"), note)
    found = study.coefficients.rename(index=lambda each: "σ²" if each == "sigma2" else symbol(each))
    coefficients = Table(name, headed(found, "Parameter", COEFFICIENTS), {"t": ".2f"}, latex=True)
    yield Columns([[orders], [coefficients]], gap="medium")


def ranges(results: Results, period: str) -> Blocks:
    if (bars := results.selection.data.ohlc.get(results.selection.name)) is None:
        yield Notice(
            "Range estimators need highs and lows, which this data lacks. The S&P 500 example has them."
        )
        return
    found = results.remember(("ranges", period), lambda: vc.range_volatility(bars, period))
    yield Warnings(found.warnings)
    table = _annual(found.table, period)
    lines = {ESTIMATORS[name]: values for name, values in table.items()}
    closes = _measured(results, period)["volatility"].rename("Close to close")
    colours = dict(zip(lines, PALETTE, strict=False))
    yield Chart("range estimators", overlay_chart(lines, colours, TITLE, closes, strong=True))
    yield _newest_first("Range estimators (% a year)", table, ESTIMATORS)


def _report(results: Results, period: str) -> Blocks:
    yield from (finding(results, period), *history(results, period))
    yield from arma(results, arma_study(results, period))


def sections(results: Results) -> Sections:
    yield "Realised volatility", _report(results, results.analysis.setting(PERIOD))
    if results.selection.name in results.selection.data.ohlc:
        yield "Range estimators", ranges(results, results.analysis.setting(PERIOD))


def script(analysis: Analysis) -> Iterator[str]:
    chosen, period = analysis.selection, analysis.setting(PERIOD)
    yield from code.section(
        "Realised volatility",
        f"realized = vc.realized_table(returns, {period!r})",
        f"yearly = {_PER_YEAR[period]} ** 0.5  # turns a {period}'s volatility into percent a year",
        "realized['volatility'] *= yearly",
        "whole = realized.volatility[~realized.partial | realized.partial.all()]",
        "print(realized, whole.describe(), sep='\\n')",
        "if fits:  # Each model's mean miss, over the periods that all of them have.",
        f"    models = {{x.spec: yearly * vc.period_volatility(x.volatility, {period!r}) for x in fits}}",
        "    print(pd.DataFrame(models).sub(whole, axis=0).dropna().abs().mean())",
        f"arma = vc.arma_study(returns, {period!r})",
        f"print(arma, yearly * arma.forecast({analysis.setting(HORIZON)}), sep='\\n')",
    )
    if chosen.name in chosen.data.ohlc:
        yield from code.section(
            "Range estimators",
            f"ranges = vc.range_volatility(data.ohlc[{chosen.name!r}], {period!r})",
            f"print(ranges.table * {_PER_YEAR[period]} ** 0.5, *ranges.warnings, sep='\\n')",
        )

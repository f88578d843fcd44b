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
from volcore.topics.common.tables import COEFFICIENTS, Table, headed
from volcore.topics.common.text import Finding, Notice, Statement, Warnings, left_out, sentences

KEYS = ("realized.",)
_PERIODS = {"week": "Weekly", "month": "Monthly", "quarter": "Quarterly"}
PERIOD = Setting("realized.period", "Measure volatility", "month", _PERIODS)
HORIZON = Setting("realized.horizon", "Horizon", 12, limits=(1, 52))
SEEN = Setting("realized.seen", default=False)  # so that exports have what the page showed


def _measured(results: Results, period: str) -> pd.DataFrame:
    measure = partial(vc.realized_table, results.selection.returns, period)
    return results.remember(("realized", period), measure)


def finding(results: Results, period: str) -> Finding:
    table = _measured(results, period)
    whole = table["volatility"] if table["partial"].all() else table["volatility"][~table["partial"]]
    return Finding(
        f"Realised volatility was {whole.iloc[-1]:.2f}% in the {period} to {place(whole.index[-1])}, against "
        f"a median of {whole.median():.2f}% and a peak of {whole.max():.2f}% ({place(whole.idxmax())})."
    )


def _newest_first(title: str, table: pd.DataFrame, headings: Mapping[str, str]) -> Table:
    frame = headed(table, "Period ending", headings).iloc[::-1]
    return Table(title, frame, sortable=True, height=250, printed=False)


def history(results: Results, period: str) -> Blocks:
    table, (fits, problems), title = _measured(results, period), results.fits(), f"Volatility (% a {period})"
    lines = {fit.spec.label: vc.period_volatility(fit.volatility, period) for fit in fits}
    realized = table["volatility"].rename("Realised")
    figure = overlay_chart(lines, results.analysis.colours(), title, realized, 380, strong=True)
    if table["partial"].any():
        figure.add_trace(dots(realized[table["partial"]], f"Part {period}", RED, 11, "circle-open"))
    yield Chart("realised volatility", figure)
    yield from left_out(problems)
    headings = {"volatility": title, "days": "Returns", "partial": f"Part {period}"}
    yield _newest_first("Realised volatility", table, headings)


def arma_study(results: Results, period: str) -> Any:
    with results.progress("Fitting 16 ARMA models…") as progress:
        returns = results.selection.returns
        return results.remember(("arma", period), lambda: vc.arma_study(returns, period, progress=progress))


def arma(results: Results, study: Any) -> Blocks:
    horizon, period = results.analysis.setting(HORIZON), study.period
    fan, name = study.forecast(horizon), "ARMA({},{})".format(*study.order)
    low, middle, high = fan[[0.025, 0.5, 0.975]].iloc[0]
    yield Statement(
        f"{name} has the lowest AIC. It puts the {period} to {place(fan.index[0])} at {middle:.2f}%, "
        f"with a 95% interval of {low:.2f}% to {high:.2f}%."
    )
    past, title = study.volatility.iloc[-max(4 * horizon, 36) :], f"Realised volatility (% a {period})"
    yield Chart("realised forecast", fan_chart(past, fan, title, BLUE, height=340))
    yield sentences(*study.notes)
    aic = study.aic.rename(index="AR({})".format, columns="MA({})".format)
    note = f"Of log realised volatility. The lowest is {name}; a dash did not converge."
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
    lines = {ESTIMATORS[name]: values for name, values in found.table.items()}
    closes = _measured(results, period)["volatility"].rename("Close to close")
    colours, title = dict(zip(lines, PALETTE, strict=False)), f"Volatility (% a {period})"
    yield Chart("range estimators", overlay_chart(lines, colours, title, closes, strong=True))
    yield _newest_first("Range estimators", found.table, ESTIMATORS)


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
        "print(realized, realized.volatility[~realized.partial].describe(), sep='\\n')",
        f"arma = vc.arma_study(returns, {period!r})",
        f"print(arma, arma.forecast({analysis.setting(HORIZON)}), sep='\\n')",
    )
    if chosen.name in chosen.data.ohlc:
        yield from code.section(
            "Range estimators", f"print(vc.range_volatility(data.ohlc[{chosen.name!r}], {period!r}))"
        )

"""HAR's forecast of each day's variance: the realised one where there are bars, and else the range."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Measure, Results, Selection, Setting
from volcore.charts.drawing import BLUE
from volcore.charts.responses import fan_chart
from volcore.errors import InputError
from volcore.inputs import place
from volcore.reading.frequency import days_a_year
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart
from volcore.topics.common.measure import caveats, described
from volcore.topics.common.tables import COEFFICIENTS, Table, headed, series_table
from volcore.topics.common.text import Statement, Warnings, sentences
from volcore.topics.realized import intraday

_FORMS = {"log": "Logs", "sqrt": "Roots", "level": "Levels"}
_FORM_HINT = "In levels a few wild days decide the estimates, so logs usually forecast better."
HAR_FORM = Setting("realized.har.form", "Fit the variance in", "log", _FORMS, hint=_FORM_HINT)
HAR_HORIZON = Setting("realized.har.horizon", "Horizon (days)", 22, limits=(1, 66))
_TERMS = {"const": "Constant", "day": "Last day", "week": "Last 5 days", "month": "Last 22 days"}


def applies(chosen: Selection) -> bool:
    return bool(chosen.measure_used) and chosen.source.data.frequency in ("intraday", "daily", "undated")


def _measure(chosen: Selection) -> Measure:
    if not chosen.measure_used:
        raise InputError(
            "HAR needs intraday prices or highs and lows, which this data lacks. Try the S&P 500 example."
        )
    if not applies(chosen):
        raise InputError(f"HAR models a day's variance, and these data are {chosen.source.data.frequency}.")
    return chosen.measure_used


def _variance(results: Results) -> pd.Series:
    """A value a day, at whatever frequency the returns are."""
    chosen, finest = results.selection, results.selection.finest
    daily = finest.select(frequency="daily") if finest.frequency == "intraday" else finest
    variance = _measure(chosen).of(daily, chosen.name, finest)
    return variance.loc[: variance.last_valid_index()]


def _fit(results: Results) -> Any:
    form = results.analysis.setting(HAR_FORM)
    return results.remember(("har", form), lambda: vc.har(_variance(results), form), copies=8)


def view(results: Results) -> Blocks:
    chosen, fit, horizon = results.selection, _fit(results), results.analysis.setting(HAR_HORIZON)
    if chosen.finest.frequency == "intraday":
        days = days_a_year(pd.DatetimeIndex(fit.variance.index))
    else:
        days = chosen.finest.periods_of(chosen.name)
    fan, name = (days * fit.forecast(horizon)) ** 0.5, f"HAR in {_FORMS[fit.form].lower()}"
    low, middle, high = fan[[0.025, 0.5, 0.975]].iloc[0]
    yield Statement(
        f"{name} puts the day after {place(fit.variance.index[-1])} at {middle:.1f}% a year, with a 95% "
        f"interval of {low:.1f}% to {high:.1f}%."
    )
    yield Warnings(fit.notes)
    past = (days * fit.variance.iloc[-max(4 * horizon, 66) :]) ** 0.5
    yield Chart("HAR forecast", fan_chart(past, fan, "Measured volatility (% a year)", BLUE, height=320))
    night = "It leaves out any overnight move, so it tends to lie below the models' volatility."
    unfinished = intraday.applies(chosen) and intraday.last_day(results) > fit.variance.index[-1]
    frequency = "daily" if intraday.applies(chosen) else chosen.finest.frequency
    yield sentences(
        f"The measure is {described(chosen, frequency)}.",
        night * (_measure(chosen).kind != "column"),
        "An unfinished last day is left out." * unfinished,
        *caveats(chosen),
    )
    note = (
        f"Of variance in %² a day, over {fit.nobs:,} days, with Newey–West errors. R² is {fit.r_squared:.2f}."
    )
    terms = headed(fit.coefficients.rename(index=_TERMS), "Term", COEFFICIENTS)
    yield Table(name, terms, {"t": ".2f"}, note, latex=True)


def report(results: Results) -> Blocks:
    yield from view(results)
    fit = _fit(results)
    yield series_table("HAR's fitted variance", {"Measure (%²)": fit.variance, "Fitted (%²)": fit.fitted})


def script(analysis: Analysis) -> Iterator[str]:
    chosen, finest = analysis.selection, intraday.finest_code(analysis.selection)
    daily = finest + ".select(frequency='daily')" * (chosen.finest.frequency == "intraday")
    variance = f"vc.{_measure(chosen)!r}.of({daily}, {chosen.name!r}, {finest})"
    yield from code.section(
        "HAR forecast",
        f"har = vc.har({variance}, {analysis.setting(HAR_FORM)!r})",
        f"print(har, har.forecast({analysis.setting(HAR_HORIZON)}), sep='\\n')  # in percent squared",
    )

"""Fans of volatility, return and price, with VaR, ES and a what-if."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from volcore.analysis import Analysis, Results, Selection, Setting, Units, frozen
from volcore.cautions import Caution
from volcore.charts.history import overlay_chart
from volcore.charts.responses import fan_chart
from volcore.estimation import Fit
from volcore.forecasting.future import future_index
from volcore.forecasting.paths import MAX_HORIZON, MAX_PATH_STEPS
from volcore.models import Spec
from volcore.topics.common import code
from volcore.topics.common.blocks import Appendix, Blocks, Chart, Metrics, Sections
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding, Notice, Record, left_out, sentences
from volcore.topics.fit import doubts, long_run_note
from volcore.wording import formatted

HORIZON = Setting("forecast.horizon", "Horizon ({period}s)", limits=(1, MAX_HORIZON), tied_to_data=True)
_WHAT_IF_HINT = "The log return to suppose. At 0 there is no what-if."
WHAT_IF = Setting("forecast.what_if", "", 0.0, limits=(-1e3, 1e3), hint=_WHAT_IF_HINT, tied_to_data=True)
_DRAWS = {"distribution": "The fitted distribution", "residuals": "The model's residuals"}
DRAWS = Setting("forecast.draws", "Draw shocks from", "distribution", _DRAWS)
_PATHS_HINT = f"Paths × horizon can be {MAX_PATH_STEPS:,} at most."
PATHS = Setting("forecast.paths", "Paths", limits=(100, 1_000_000), step=1000, hint=_PATHS_HINT)
SEED = Setting("forecast.seed", "Seed", 0, limits=(0, 2**31))
REGRESSOR = Setting("forecast.regressor.", limits=(-1e3, 1e3), tied_to_data=True)

LEVELS = (0.01, 0.05)
FANS = {"volatility": "Volatility (% a year)", "return": "Cumulative log return (%)", "price": "Price"}
_METHODS = {
    "exact": "the root of expected variance, by formula",
    "simulated": "the root of expected variance, by simulation",
}


def horizon(analysis: Analysis) -> int:
    return analysis.setting(HORIZON) or analysis.selection.units.usual_horizon


def what_if_slider(analysis: Analysis, fit: Fit) -> Setting:
    """In round steps of about half a standard deviation."""
    step = float(f"{fit.returns.std() / 2:.0e}")
    step = 0.5 if 0.3 < step < 1 else step
    reach = min(max(20 * step, abs(analysis.setting(WHAT_IF))), 1000.0)
    label = f"What if {analysis.selection.units.next} is… (0 is off)"
    return WHAT_IF.given(label=label, limits=(-reach, reach), step=min(step, reach))


def regressor(name: str) -> Setting:
    return REGRESSOR.given(key=REGRESSOR.key + name, label=f"Future return of {name} (% a {{period}})")


def _options(analysis: Analysis, spec: Spec) -> dict[str, Any]:
    """Keywords of `Fit.forecast`, but for the horizon and any what-if."""
    paths, draws, seed = map(analysis.setting, (PATHS, DRAWS, SEED))
    given = {name: x for name in spec.regressors if (x := analysis.setting(regressor(name))) is not None}
    options = {"paths": paths, "draws": draws, "seed": seed, "regressors": given or None}
    return {name: value for name, value in options.items() if value is not None}


class ForecastSummary:
    """A forecast without its paths, which are large. By future date or row, with volatility annualised."""

    def __init__(self, chosen: Selection, fit: Fit, steps: int, options: Mapping[str, Any]) -> None:
        forecast, index = fit.forecast(steps, **options), future_index(fit.returns.index, steps)
        self.notes, self.method, self.paths = forecast.notes, forecast.method, forecast.paths
        self.volatility = chosen.units.annual(forecast.volatility).set_axis(index)
        fans = {"volatility": chosen.units.annual(forecast.volatility_fan), "return": forecast.return_fan}
        if chosen.prices is not None:
            with np.errstate(over="ignore"):
                fans["price"] = forecast.price_fan(float(chosen.prices.loc[fit.returns.index[-1]]))
        self.fans = {name: fan.set_axis(index) for name, fan in fans.items()}
        rows = [
            (chosen.units.span(step), f"{level:.0%}", *forecast.risk(level, step))
            for step in sorted({1, steps})
            for level in LEVELS
        ]
        self.risk = pd.DataFrame(rows, columns=["Over", "Level", "VaR (%)", "ES (%)"])


def _baseline(results: Results, fit: Fit, **extra: Any) -> ForecastSummary:
    steps, options = horizon(results.analysis), _options(results.analysis, fit.spec) | extra
    summarise = partial(ForecastSummary, results.selection, fit, steps, options)
    return results.remember(("forecast", fit.spec, steps, frozen(options)), summarise, 1 + steps // 500)


def _what_if(results: Results, fit: Fit) -> ForecastSummary | None:
    shock = results.analysis.setting(WHAT_IF)
    return _baseline(results, fit, next_return=shock) if shock else None


def _averages(
    fit: Fit, units: Units, options: Mapping[str, Any]
) -> tuple[dict[str, float], tuple[Caution, ...]]:
    """Annualised volatility over each of three natural horizons, and the notes on the longest."""
    forecast = fit.forecast(max(units.milestones.values()), **options)
    variance = forecast.volatility.to_numpy() ** 2
    averages = {
        name: units.annual(variance[:steps].mean() ** 0.5) for name, steps in units.milestones.items()
    }
    return averages, forecast.notes


def headline(results: Results, fit: Fit) -> Blocks:
    units, path = results.units, _baseline(results, fit).volatility
    (first, last), span = (formatted(value, ",.1f") for value in path.iloc[[0, -1]]), units.span(len(path))
    if first == last:
        yield Finding(f"{fit.spec} forecasts a volatility of {first}% a year for the next {span}.")
    else:
        move = f"{'fall' if path.iloc[-1] < path.iloc[0] else 'rise'} from {first}% a year {units.next}"
        yield Finding(f"{fit.spec} expects volatility to {move} to {last}% in {span}.")
    asked = _options(results.analysis, fit.spec)
    averages, notes = results.remember(
        ("averages", fit.spec, frozen(asked)), lambda: _averages(fit, units, asked)
    )
    figures = averages | {"Long run": fit.long_run_volatility and units.annual(fit.long_run_volatility)}
    shown = {name: f"{formatted(x, ',.1f')}% a year" if x else "None" for name, x in figures.items()}
    yield Metrics(
        shown if fit.persistence_identified else shown | {"Long run": "Unclear"},
        dict.fromkeys(averages, f"Average volatility over that period from {fit.spec}, with no what-if."),
        Table("Average volatility (% a year)", pd.DataFrame([averages]), dict.fromkeys(averages, ",.1f")),
    )
    said = {note.code for note in _baseline(results, fit).notes}
    yield sentences(*(f"For these averages: {note}" for note in notes if note.code not in said))


def what_if_finding(results: Results, fit: Fit) -> Finding:
    """Empty when there is no what-if."""
    if not (what_if := _what_if(results, fit)):
        return Finding()
    units, baseline, steps = results.units, _baseline(results, fit), len(what_if.volatility)
    opening = f"If {units.next} is {formatted(results.analysis.setting(WHAT_IF), '+.3g')}%"
    if steps == 1:
        return Finding(f"{opening}, only later volatility changes: choose a longer horizon.")
    (after, end), (instead, usual) = (
        [formatted(value, ",.1f") for value in each.volatility.iloc[[1, -1]]] for each in (what_if, baseline)
    )
    return Finding(
        f"{opening}, volatility is {after}% a year the {units.period} after, instead of {instead}%; "
        f"and {end}% in {units.span(steps)}, instead of {usual}%."
    )


def _past(kind: str, chosen: Selection, fit: Fit, steps: int) -> pd.Series:
    """The latest part of the history that a fan continues."""
    recent = slice(-max(2 * steps, 30), None)
    if kind == "price" and chosen.prices is not None:
        return chosen.prices.loc[: fit.returns.index[-1]].iloc[recent]
    if kind == "return":
        return fit.returns.iloc[recent].cumsum() - fit.returns.iloc[recent].sum()
    return chosen.units.annual(fit.volatility.iloc[recent])


def fan(kind: str, results: Results, fit: Fit) -> Blocks:
    baseline, what_if, is_volatility = _baseline(results, fit), _what_if(results, fit), kind == "volatility"
    if kind not in baseline.fans:
        yield Notice("These data are returns, so there is no price to continue. See Cumulative return.")
        return
    long_run = fit.long_run_volatility and results.units.annual(fit.long_run_volatility)
    figure = fan_chart(
        _past(kind, results.selection, fit, len(baseline.volatility)),
        baseline.fans[kind],
        FANS[kind],
        results.analysis.models[fit.spec],
        baseline.volatility if is_volatility else None,
        long_run=long_run if is_volatility and fit.persistence_identified else None,
        what_if=(what_if.fans[kind], what_if.volatility if is_volatility else None) if what_if else None,
    )
    yield Chart(f"{kind} fan", figure)
    # The fit's own warnings are shown apart, with their remedies.
    notes = [note for note in baseline.notes if note.code not in {each.code for each in fit.warnings}]
    centre = _METHODS.get(baseline.method, "the paths' median")
    method = f"The line is {centre}. Bands hold 50%, 80% and 95% of {baseline.paths:,} simulated paths."
    yield sentences(*notes, *[method, long_run_note(fit)] * is_volatility)


def all_models(results: Results, current: Fit) -> Blocks:
    fits, problems = results.fits()
    found = {fit.spec.label: _baseline(results, fit) for fit in fits}
    lines = {label: each.volatility for label, each in found.items()}
    yield Chart("forecasts", overlay_chart(lines, results.analysis.colours(), FANS["volatility"], height=380))
    yield from left_out(problems)
    if medians := [label for label, each in found.items() if each.method == "median"]:
        yield f"Medians, because expected variance is infinite or runs away: {'; '.join(medians)}."
    if len(lines) == 1:
        yield "Keep other models to see their forecasts here."


def risk_table(results: Results, fit: Fit) -> Table:
    frame = _baseline(results, fit).risk
    if what_if := _what_if(results, fit):
        frame = frame.join(what_if.risk.iloc[:, 2:].add_prefix("What if: "))
    title = "Value at risk and expected shortfall" + ", given the regressors" * bool(fit.spec.regressors)
    meaning = "VaR is the return undercut with that probability, and ES the mean below it."
    return Table(title, frame, dict.fromkeys(frame, ",.2f"), f"As cumulative log returns. {meaning}")


def by_step(results: Results, fit: Fit) -> Blocks:
    found = _baseline(results, fit)
    frame = pd.DataFrame({f"{results.units.period.capitalize()}s ahead": range(1, len(found.volatility) + 1)})
    frame["Volatility (% a year)"] = found.volatility.to_numpy()
    labels = {"volatility": "Volatility", "return": "Cumulative return (%)", "price": "Price"}
    for kind, quantiles in found.fans.items():
        for level in (0.025, 0.5, 0.975):
            frame[f"{labels[kind]}, {100 * level:g}%"] = quantiles[level].to_numpy()
    yield Table("Forecast by step", frame, sortable=True, printed=False)


def _report(results: Results, fit: Fit) -> Blocks:
    yield Record("Forecast seed", results.analysis.setting(SEED))
    yield Record("Forecast shocks drawn from", results.analysis.setting(DRAWS))
    yield from (*headline(results, fit), what_if_finding(results, fit), doubts(fit))
    for kind in _baseline(results, fit).fans if fit.spec == results.analysis.model else ["volatility"]:
        yield from fan(kind, results, fit)
    yield from (risk_table(results, fit), *by_step(results, fit))
    if fit is results.fits()[0][-1]:
        yield Appendix(lambda: all_models(results, fit))


def sections(results: Results) -> Sections:
    for fit in results.fits()[0]:
        yield f"Forecast: {fit.spec}", _report(results, fit)


def script(analysis: Analysis) -> Iterator[str]:
    steps, milestones = horizon(analysis), analysis.selection.units.milestones
    options = {spec.label: _options(analysis, spec) for spec in analysis.models}
    shared = options[analysis.model.label]
    if all(each == shared for each in options.values()):
        yield f"options = {shared!r}"
        given = "**options"
    else:
        yield from ("options = {", *(f"    {label!r}: {each!r}," for label, each in options.items()), "}")
        given = "**options[fit.spec.label]"
    cases = ["forecast = " + (call := f"fit.forecast({steps}, {given})"), 'cases = {"Baseline": forecast}']
    if shock := analysis.setting(WHAT_IF):
        cases.append(
            f'cases["What if the next return is {shock:+g}%"] = what_if = {call[:-1]}, next_return={shock})'
        )
    yield from code.each_fit(
        "Forecast",
        *cases,
        "for name, case in cases.items():",
        """    print(f"{name}: volatility (% a year)", case.volatility * annual, *case.notes, sep="\\n")""",
        f"    for step in {sorted({1, steps})}:",
        f"        for level in {list(LEVELS)}:",
        "            var, es = case.risk(level, step)",
        """            print(f"Over {step}, at {level:.0%}: VaR {var:.2f}%, ES {es:.2f}%")""",
        f"variance = fit.forecast({max(milestones.values())}, {given}).volatility ** 2",
        f"for name, steps in {milestones!r}.items():",
        """    print(f"{name}: {variance.iloc[:steps].mean() ** 0.5 * annual:.1f}% a year on average")""",
    )

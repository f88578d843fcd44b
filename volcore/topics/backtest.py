"""Forecasts of a hold-out period by each model, and their scores."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any, Literal

import pandas as pd

import volcore as vc
from volcore.analysis import Analysis, Results, Run, Selection, Setting, Units, frozen
from volcore.analysis.model_inputs import takes_measure
from volcore.cautions import Caution
from volcore.charts.drawing import BLUE, literal
from volcore.charts.history import breach_chart, history_chart, overlay_chart
from volcore.errors import InputError
from volcore.evaluation.backtesting import MAX_STEPS_AHEAD, plan
from volcore.evaluation.contestants import HAR_PARAMETERS
from volcore.evaluation.losses import FEWEST_FOR_TESTS, LOSSES
from volcore.evaluation.scorecard import BEYOND_ONE_STEP, Backtest, level_suffix
from volcore.inputs import listed, place
from volcore.models import MODELS, Equations, Spec
from volcore.topics.common import code, contest
from volcore.topics.common.blocks import Appendix, Blocks, Chart, Columns, Sections
from volcore.topics.common.tables import Table, headed, series_table
from volcore.topics.common.text import Finding, Heading, Record, Warnings, sentences
from volcore.wording import count, formatted

_RIVALS = {
    spec.label: spec
    for spec in [Spec(), *(Spec(model, dist="t") for model in MODELS if model not in ("arch", "ewma"))]
}
_USUAL = [Spec().label, Spec("egarch", dist="t").label]
RIVALS = Setting("backtest.rivals", "Besides the models above, test", _USUAL, list(_RIVALS))
_span = partial(Setting, tied_to_data=True)
BY_DATE = _span("backtest.span.by_date", "Hold out from a date", False)
FIRST_DAY = _span("backtest.span.from", "First date held out")
HOLDOUT = _span("backtest.span.test", "Hold out the last ({period}s)")
HORIZON = _span("backtest.span.horizon", "Forecast ahead ({period}s)", 1, limits=(1, MAX_STEPS_AHEAD))
REFIT = _span("backtest.span.refit", "Refit every ({period}s)", 25, limits=(1, 100_000))
ONCE = Setting("backtest.once", "Fit only once", False)
_WINDOWS = {"expanding": "Expanding", "rolling": "Rolling"}
WINDOW = Setting("backtest.window", "Estimation window", "expanding", _WINDOWS)
LEVEL = Setting("backtest.level", "Another VaR level (%)", limits=(0.1, 25.0), step=0.5)
_RANGE_HINT = "Score against it: it is less noisy than squared residuals, but needs highs and lows."
RANGE = Setting("backtest.range", "High–low range", False, hint=_RANGE_HINT)
_SUMMED_HINT = (
    "Test VaR, ES and variance for the total return over the horizon, not for its last period alone."
)
SUMMED = Setting("backtest.cumulative", "Sum the returns", False, hint=_SUMMED_HINT)
SIDE = Setting("backtest.side", "Position", "long", {"long": "Long", "short": "Short"})
LOSS = Setting("backtest.loss", "Rank by", "QLIKE", LOSSES)
WITH_HAR, HAR_FORM = contest.WITH_HAR, contest.HAR_FORM
WITH_AVERAGE, ON_MEASURE = contest.WITH_AVERAGE, contest.ON_MEASURE


def _backtest(chosen: Selection, specs: list[Spec], **options: Any) -> Backtest:
    if options.pop("range"):
        if chosen.name not in chosen.data.ohlc:
            raise InputError(f"{chosen.name} has no highs and lows. Use squared residuals.")
        options["high_low"] = chosen.data.ohlc[chosen.name]
    if options.pop("on_measure", False):
        options["proxy"] = chosen.measured()
    if "har" in options:
        options["measure"] = chosen.measured()
    return vc.backtest(specs=specs, **chosen.inputs(specs) | options)


_PLAN = {"test": int | str, "refit": int | None, "window": int | str, "horizon": int}
_SCORING = {"levels": list[float], "range": bool, "seed": int}
_LATER = {"cumulative": bool, "side": Literal["long", "short"]} | contest.PARTS
RUN = Run("backtest", _backtest, _PLAN | _SCORING, _LATER)


def holdout(analysis: Analysis) -> Setting:
    n = len(analysis.selection.returns)
    return HOLDOUT.given(default=max(min(500, n // 4), 2), limits=(2, n))


def holdout_days(analysis: Analysis) -> tuple[date, date, date]:
    """The sample's first day, the first that is held out, and the last."""
    first, day, last = analysis.selection.returns.index[[0, -holdout(analysis).default, -1]].date
    with suppress(TypeError, ValueError):
        day = min(max(date.fromisoformat(analysis.setting(FIRST_DAY)), first), last)
    return first, day, last


def rivals(chosen: Selection) -> Setting:
    usable = [
        label for label, spec in _RIVALS.items() if chosen.has_measure or not MODELS[spec.model].measured
    ]
    return RIVALS.given(choices=usable)


def specs(analysis: Analysis) -> list[Spec]:
    others = [_RIVALS[label] for label in analysis.setting(rivals(analysis.selection))]
    return list(dict.fromkeys([*analysis.models, *others]))


def request(analysis: Analysis, models: Iterable[Spec]) -> dict[str, Any]:
    chosen, setting = analysis.selection, analysis.setting
    by_date = chosen.data.dated and setting(BY_DATE)
    asked = {
        "specs": [spec.choices() for spec in models],
        "test": holdout_days(analysis)[1].isoformat() if by_date else setting(holdout(analysis)),
        "refit": None if setting(ONCE) else setting(REFIT),
        "window": setting(WINDOW),
        "horizon": setting(HORIZON),
        "levels": sorted({0.01, 0.05, round((setting(LEVEL) or 1) / 100, 6)}),
        "range": setting(RANGE) and chosen.name in chosen.data.ohlc,
        "seed": 0,
    }
    if setting(SUMMED) and asked["horizon"] > 1:
        asked["cumulative"] = True
    if setting(SIDE) != SIDE.default:
        asked["side"] = setting(SIDE)
    asked |= contest.request(analysis, len(asked["specs"]))
    if "on_measure" in asked:
        asked["range"] = False
    return asked


def count_fits(index: pd.Index, asked: Mapping[str, Any]) -> int:
    return (len(asked["specs"]) + ("har" in asked)) * len(plan(index, *(asked[part] for part in _PLAN)))


def _significance(results: Results, run: Backtest) -> pd.DataFrame:
    loss, asked = results.analysis.setting(LOSS), results.analysis.runs[RUN.kind]
    return results.remember(("significance", frozen(asked), loss), lambda: run.significance(loss))


def _colours(results: Results, run: Backtest) -> dict[str, str]:
    return results.analysis.colours(label for label in run.variances if label not in run.baselines.values())


def _row(results: Results, run: Backtest) -> Units:
    """The period that one row of the backtest covers."""
    units, summed = results.units, run.horizon if run.cumulative else 1
    return Units(f"{summed}-{units.period} period", units.per_year / summed) if summed > 1 else units


def _finding(significance: pd.DataFrame, loss: str) -> str:
    best, others = significance.index[0], significance.iloc[1:]
    opening = f"{best} forecasts best by {loss}"
    if significance["mcs_p"].isna().all():
        return f"{opening}, but with under {FEWEST_FOR_TESTS} forecasts no difference can be tested."
    if others["in_set"].all():
        return f"{opening}, but none of the {len(significance)} models can be told apart."
    if others["in_set"].any():
        rivals = listed(others.index[others["in_set"]], None, "or")
        return f"{opening}, but cannot be told apart from {rivals}."
    return f"{opening}, and every other model is significantly worse."


def headline(results: Results, run: Backtest) -> Blocks:
    yield Finding(_finding(_significance(results, run), results.analysis.setting(LOSS)))
    asked, units = results.analysis.runs[RUN.kind], results.units
    (first, last), window, refit = map(place, run.proxy.index[[0, -1]]), asked["window"], asked["refit"]
    window = window if isinstance(window, str) else f"{window:,}-{units.period} rolling"
    refits = f"refitted every {units.span(refit)} ({window} window)" if refit else "fitted once"
    ahead = f"summed over {units.span(run.horizon)}" if run.cumulative else f"{units.span(run.horizon)} ahead"
    yield (
        f"{len(run.proxy):,} forecasts from {first} to {last}, {ahead}, {refits}, "
        f"scored against {contest.yardstick(results.selection, asked)}."
    )


def doubts(results: Results, run: Backtest) -> Warnings:
    found = [
        Caution(
            f"{label}: {count(n, 'refit')} failed, and the last good parameters were kept.", "failed_refit"
        )
        for label, n in run.failed_refits.items()
        if n and label not in run.unscored
    ]
    why = "a fit failed with no earlier one to fall back on, or its forecasts overflowed"
    found += [Caution(f"{label} is not scored: {why}.", "unscored") for label in run.unscored]
    return Warnings([*found, *run.cautions])


def accuracy(results: Results, run: Backtest) -> Blocks:
    units, loss = _row(results, run), results.analysis.setting(LOSS)
    significance, colours = _significance(results, run), _colours(results, run)
    lines = {label: units.annual(variance**0.5) for label, variance in run.variances.items()}
    outcome = units.annual(run.proxy**0.5).rename("Outcome")
    yield Chart("forecast against outcome", overlay_chart(lines, colours, "Volatility (% a year)", outcome))
    methods = contest.method(results.selection, results.analysis.runs[RUN.kind])
    yield sentences(BEYOND_ONE_STEP * (run.horizon > 1), *methods)
    yield _significance_table(significance, loss)
    each, best = run.period_losses(loss), significance.index[0]
    gaps = {label: (each[label] - each[best]).cumsum() for label in each if label != best}
    if gaps and len(each):
        yield Heading(f"Cumulative loss beyond {best}")
        title = f"Extra {'squared error' if loss in ('RMSE', 'Theil') else loss} (above 0 is worse)"
        yield Chart("cumulative loss", overlay_chart(gaps, colours, title, height=320))
    note = "Lower is better. Only QLIKE and MSE rank reliably when the proxy is noisy. "
    note += "MAPE is a ratio (1 is 100%), and is huge when a few returns are near zero."
    if run.left_out_of_mape:
        note += f" MAPE leaves out {count(run.left_out_of_mape, 'period')} where the proxy is zero."
    losses, ranks = (each.sort_values(loss, kind="stable")[list(LOSSES)] for each in (run.losses, run.ranks))
    yield Table("Losses", headed(losses, "Model"), note=note, latex=True)
    yield Table("Ranks by loss", headed(ranks, "Model"))


def _significance_table(significance: pd.DataFrame, loss: str) -> Table:
    headings = {"loss": loss, "dm": "Diebold–Mariano", "dm_p": "Diebold–Mariano p"}
    headings |= {"mcs_p": "Confidence set p", "in_set": "Among the best"}
    note = (
        "The null is that a model forecasts as well as the best. The set holds the true best with 90% "
        "confidence. A model that is a little worse every day can be left out while an erratic one with a "
        "higher loss stays in."
    )
    return Table(
        "Is the difference real?", headed(significance, "Model", headings), {"Diebold–Mariano": ".2f"}, note
    )


def coverage_table(run: Backtest, level: float) -> Table:
    headings = {"expected": "Expected", "breaches": "Breaches", "kupiec": "Kupiec", "kupiec_p": "Kupiec p"}
    headings |= {"christoffersen": "Christoffersen", "christoffersen_p": "Christoffersen p"}
    headings |= {"es": "ES test", "es_p": "ES test p", "traffic_light": "Basel light", "verdict": "Verdict"}
    found = run.coverage(level)
    faults = {"kupiec_p": "wrong rate", "christoffersen_p": "wrong rate or clustered", "es_p": "ES too mild"}
    if run.horizon > 1 and not run.cumulative:
        del faults["christoffersen_p"]
    found["verdict"] = [
        next((f"Rejected: {words}" for key, words in faults.items() if row[key] < 0.05), "Not rejected")
        for _, row in found.iterrows()
    ]
    note = (
        "Nulls: the breach rate is right (Kupiec); it is right and breaches are independent "
        "(Christoffersen); losses beyond VaR are no worse than ES."
    )
    if run.cumulative:
        note += (
            f" Neighbouring sums overlap, so the tests use {run.horizon} sets of sums that do not, and "
            "the least p-value is multiplied by the number of sets. The light uses the set that ends last."
        )
    else:
        note += f" The light uses the last {formatted(min(250, len(run.proxy)))} periods."
    if run.horizon > 1 and not run.cumulative:
        note += " More than one step ahead, even a right model's breaches cluster; the verdict ignores that."
    if run.side == "short":
        note += " Returns are the short position's, so a rise in price is a loss."
    styles = dict.fromkeys(["Kupiec", "Christoffersen", "ES test"], ".2f") | {"Expected": ".1f"}
    frame = headed(found, "Model", headings)
    title = f"VaR and ES at {level_suffix(level)}%" + ", short" * (run.side == "short")
    return Table(title, frame, styles, note, latex=True)


def risk_settings(run: Backtest) -> tuple[Setting, Setting]:
    levels = {level: f"{level_suffix(level)}%" for level in run.levels}
    model = Setting("backtest.var_model", "Model", run.variances.columns[0], list(run.variances))
    return model, Setting("backtest.var_level", "Level", 0.01 if 0.01 in levels else run.levels[0], levels)


def breaches(results: Results, run: Backtest, label: str, level: float) -> Chart:
    found, suffix = run.forecasts(label), level_suffix(level)
    series = found["realized"], found[f"var_{suffix}"], found[f"es_{suffix}"]
    colour = _colours(results, run).get(label, BLUE)
    return Chart("VaR breaches", breach_chart(*series, colour, _row(results, run).period))


def _estimated(run: Backtest) -> dict[str, dict[str, str]]:
    """For each model with estimates, by label, the symbol of each parameter."""
    equations = {spec.label: Equations(spec) for spec in run.specs}
    found = {x: dict(zip(e.names, e.symbols, strict=True)) for x, e in equations.items() if e.estimated}
    hars = [label for label in run.failed_refits.index if label not in equations]
    return found | {label: {name: name for name in HAR_PARAMETERS} for label in hars}


def parameter_setting(run: Backtest) -> Setting | None:
    """None if no model that was scored has estimated parameters."""
    labels = [label for label in _estimated(run) if label not in run.unscored]
    return Setting("backtest.parameter_model", "Model", labels[0], labels) if labels else None


def parameter_paths(run: Backtest, label: str) -> Columns:
    found = run.parameters(label)
    failed = found.index[found["failed"]]
    charts = [
        Chart(f"{name} across refits", history_chart(found[name], literal(symbol), 200, failed))
        for name, symbol in _estimated(run)[label].items()
    ]
    return Columns([charts[i::3] for i in range(3)])


def _by_period(results: Results, run: Backtest) -> Blocks:
    """Every model's forecasts beside the outcomes, and its parameters."""
    unit = f"% a {_row(results, run).period}"
    for label in [*run.variances, *run.unscored]:
        found = run.forecasts(label)
        columns = {f"Return ({unit})": found["realized"], "Variance proxy (%²)": run.proxy}
        columns |= {f"Forecast {name} ({unit})": found[name] for name in ("mean", "volatility")}
        for suffix in map(level_suffix, run.levels):
            var = found[f"var_{suffix}"]
            columns |= {f"{suffix}% VaR ({unit})": var, f"{suffix}% ES ({unit})": found[f"es_{suffix}"]}
            columns[f"{suffix}% VaR breached"] = (found["realized"] < var).astype(float).where(var.notna())
        yield series_table(f"Forecasts by {label}", columns)
    for label in _estimated(run):
        found = run.parameters(label).rename(columns={"failed": "Refit failed"})
        yield series_table(f"Refits of {label}", dict(found.items()))


def _report(results: Results) -> Blocks:
    yield Record("Backtest seed", results.analysis.runs[RUN.kind]["seed"])
    run = results.run(RUN)
    yield from (*headline(results, run), doubts(results, run), *accuracy(results, run))
    yield from (coverage_table(run, level) for level in run.levels)
    best = _significance(results, run).index[0]
    for level in [0.01] if 0.01 in run.levels else run.levels[:1]:
        yield from (
            f"Breaches of the {level_suffix(level)}% VaR of {best}:",
            breaches(results, run, best, level),
        )
    yield Appendix(lambda: _by_period(results, run))


def sections(results: Results) -> Sections:
    if RUN.kind in results.analysis.runs:
        yield "Backtest", _report(results)


def script(analysis: Analysis) -> Iterator[str]:
    if options := dict(analysis.runs.get(RUN.kind, {})):
        chosen, models, loss = analysis.selection, options.pop("specs"), analysis.setting(LOSS)
        first, arguments = code.inputs(chosen, models, "specs")
        arguments += [f"high_low=data.ohlc[{chosen.name!r}]"] if options.pop("range") else []
        arguments += [f"proxy={code.measured(chosen)}"] if options.pop("on_measure", False) else []
        if "har" in options and not takes_measure(models):  # Otherwise the inputs hold it.
            arguments.append(f"measure={code.measured(chosen)}")
        yield from code.section(
            "Backtest",
            *code.spec_list(models),
            *first,
            code.call("backtest = vc.backtest", *arguments, **options),
            f'print(backtest, backtest.significance({loss!r}).to_string(), sep="\\n")',
            "for level in backtest.levels:",
            """    print(f"VaR at {100 * level:g}%", backtest.coverage(level).to_string(), sep="\\n")""",
        )

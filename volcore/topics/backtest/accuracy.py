"""Which model's variance forecasts were best, and whether the difference is real."""

import pandas as pd

from volcore.analysis import Results, frozen
from volcore.cautions import Caution
from volcore.charts.history import overlay_chart
from volcore.evaluation.losses import FEWEST_FOR_TESTS, LOSSES
from volcore.evaluation.scorecard import BEYOND_ONE_STEP, Backtest
from volcore.inputs import listed, place
from volcore.topics.backtest import contest
from volcore.topics.backtest.design import LOSS, RUN, colours_of, row_units
from volcore.topics.common.blocks import Blocks, Chart
from volcore.topics.common.tables import Table, headed
from volcore.topics.common.text import Finding, Heading, Warnings, sentences
from volcore.wording import count


def ranking(results: Results, run: Backtest) -> pd.DataFrame:
    loss, asked = results.analysis.setting(LOSS), results.analysis.runs[RUN.kind]
    return results.remember(("significance", frozen(asked), loss), lambda: run.significance(loss))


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
    yield Finding(_finding(ranking(results, run), results.analysis.setting(LOSS)))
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


def view(results: Results, run: Backtest) -> Blocks:
    units, loss = row_units(results, run), results.analysis.setting(LOSS)
    significance, colours = ranking(results, run), colours_of(results, run)
    lines = {label: units.annual(variance**0.5) for label, variance in run.variances.items()}
    outcome = units.annual(run.proxy**0.5).rename("Outcome")
    yield Chart("forecast against outcome", overlay_chart(lines, colours, "Volatility (% a year)", outcome))
    methods = contest.method(results.selection, results.analysis.runs[RUN.kind])
    yield sentences(BEYOND_ONE_STEP * (run.horizon > 1), *methods)
    yield _significance_table(significance, loss)


def losses(results: Results, run: Backtest) -> Blocks:
    loss, colours = results.analysis.setting(LOSS), colours_of(results, run)
    each, best = run.period_losses(loss), ranking(results, run).index[0]
    gaps = {label: (each[label] - each[best]).cumsum() for label in each if label != best}
    if gaps and len(each):
        yield Heading(f"Cumulative loss beyond {best}")
        title = f"Extra {'squared error' if loss in ('RMSE', 'Theil') else loss} (above 0 is worse)"
        yield Chart("cumulative loss", overlay_chart(gaps, colours, title, height=320))
    note = "Lower is better. Only QLIKE and MSE rank reliably when the proxy is noisy. "
    note += "MAPE is a ratio (1 is 100%), and is huge when a few returns are near zero."
    if run.left_out_of_mape:
        note += f" MAPE leaves out {count(run.left_out_of_mape, 'period')} where the proxy is zero."
    means, ranks = (each.sort_values(loss, kind="stable")[list(LOSSES)] for each in (run.losses, run.ranks))
    yield Table("Losses", headed(means, "Model"), note=note, latex=True)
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

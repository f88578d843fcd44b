"""Comparisons and backtests."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from volcore.analysis.units import Units
from volcore.evaluation.comparison import CRITERIA, Comparison
from volcore.evaluation.losses import FEWEST_FOR_TESTS, LOSSES
from volcore.evaluation.panel import PanelComparison
from volcore.evaluation.scorecard import Backtest, level_suffix
from volcore.inputs import listed, place
from volcore.summaries.table import Table, count, headed, show


def comparison_finding(comparison: Comparison) -> str:
    ranked, name = comparison.table.dropna(subset="rank").sort_values("rank"), CRITERIA[comparison.criterion]
    if len(ranked) < 2:
        return f"{ranked.index[0]} is the only usable fit." if len(ranked) else "Every fit failed."
    lead = ranked["distance"].iloc[1]
    margin = f"but only {lead:.1f} ahead of" if lead < 2 else f"{lead:,.1f} ahead of"
    return f"{ranked.index[0]} is the best of {len(ranked)} models by {name}, {margin} {ranked.index[1]}."


def league_table(comparison: Comparison, per_observation: bool = False) -> Table:
    table = comparison.table.sort_values("rank")
    totals = [*CRITERIA, "distance"]
    if per_observation and comparison.fits:
        table[totals] /= comparison.best.nobs
    table["diagnostics_pass"] = (
        table["diagnostics_pass"].map({True: "Pass", False: "Fail"}).where(table["rank"] > 0)
    )
    chosen = {comparison.criterion: CRITERIA[comparison.criterion]}
    headings = chosen | {"distance": "From best", "loglik": "Log-likelihood"} | CRITERIA
    headings |= {"adj_r2": "Adjusted R²", "persistence": "Persistence", "diagnostics_pass": "Diagnostics"}
    headings |= {"k": "Parameters", "status": "Status", "note": "Note"}
    styles = {headings[key]: ".5f" if per_observation else ",.1f" for key in totals}
    styles |= {"Log-likelihood": ",.1f", "Adjusted R²": ".4f", "Persistence": ".4f"}
    note = (
        "Every row uses the same observations. Criteria are "
        f"{'per observation' if per_observation else 'totals'}. The last column names any checks that failed."
    )
    return Table("League table", headed(table, "Model", headings), styles, note)


def likelihood_ratio_table(comparison: Comparison) -> Table:
    found = comparison.likelihood_ratios
    frame = found.set_axis(
        ["Null model", "Larger model", "Statistic", "Restrictions", "p-value", "Note"], axis=1
    )
    frame["Note"] = found["on_boundary"].map({True: "null on a boundary", False: ""})
    note = (
        "A small p-value favours the larger model. With the null on a boundary, χ² is only a guide: "
        "for one restriction the true p-value is usually half as large."
    )
    return Table("Likelihood-ratio tests", frame, {"Statistic": ",.2f"}, note)


def panel_finding(panel: PanelComparison) -> str:
    models, dists = panel.tally("model"), panel.tally("dist")
    return (
        f"By {CRITERIA[panel.criterion]}, {models.index[0]} wins for {models.iloc[0]} of {len(panel.tables)} "
        f"series, and {dists.index[0]} errors for {dists.iloc[0]}."
    )


def panel_tables(panel: PanelComparison) -> tuple[Table, Table]:
    name = CRITERIA[panel.criterion]
    headings = {"spec": "Best model", panel.criterion: name, "lead": "Lead over the next"}
    headings |= {
        "persistence": "Persistence",
        "diagnostics_pass": "Diagnostics pass",
        "failed": "Failed fits",
    }
    winners = headed(panel.winners, "Series", headings)
    headings = {"n": "Returns", "sd": "Sd (%)", "skewness": "Skewness", "excess_kurtosis": "Excess kurtosis"}
    headings |= {"adf_returns_p": "ADF p", "jarque_bera_p": "Jarque–Bera p", "arch_lm_p": "ARCH-LM p"}
    tests = headed(panel.pretests, "Series", {column: column for column in panel.pretests} | headings)
    return (
        Table(
            "Winner by series", winners, {name: ",.1f", "Lead over the next": ",.1f", "Persistence": ".4f"}
        ),
        Table("Pre-tests by series", tests, dict.fromkeys(["Sd (%)", "Skewness", "Excess kurtosis"], ".2f")),
    )


def backtest_finding(significance: pd.DataFrame, loss: str) -> str:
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


def backtest_warnings(run: Backtest) -> list[str]:
    found = [
        f"{label}: {count(failed, 'refit')} failed, and the last good parameters were kept."
        for label, failed in run.failed_refits.items()
        if failed and label not in run.unscored
    ]
    found += [f"{label} is not scored: a fit failed with no earlier one to fall back on, or its "
              "forecasts overflowed." for label in run.unscored]  # fmt: skip
    return found + run.cautions


def loss_table(run: Backtest, loss: str) -> Table:
    losses = run.losses.sort_values(loss, kind="stable")
    note = "Lower is better. Only QLIKE and MSE rank reliably when the proxy is noisy. "
    note += "MAPE is a ratio (1 is 100%), and is huge when a few returns are near zero."
    if run.left_out_of_mape:
        note += f" MAPE leaves out {count(run.left_out_of_mape, 'period')} where the proxy is zero."
    return Table("Losses", headed(losses, "Model", {name: name for name in LOSSES}), note=note)


def rank_table(run: Backtest, loss: str) -> Table:
    ranks = run.ranks.sort_values(loss, kind="stable")
    return Table("Ranks by loss", headed(ranks, "Model", {name: name for name in LOSSES}))


def significance_table(significance: pd.DataFrame, loss: str) -> Table:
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
    if run.horizon > 1:
        del faults["christoffersen_p"]
    found["verdict"] = [
        next((f"Rejected: {words}" for key, words in faults.items() if row[key] < 0.05), "Not rejected")
        for _, row in found.iterrows()
    ]
    note = (
        "Nulls: the breach rate is right (Kupiec); it is right and breaches are independent "
        "(Christoffersen); "
        "losses beyond VaR are no worse than ES. The light uses the last "
        f"{show(min(250, len(run.proxy)))} periods."
    )
    if run.horizon > 1:
        note += " More than one step ahead, even a right model's breaches cluster; the verdict ignores that."
    styles = dict.fromkeys(["Kupiec", "Christoffersen", "ES test"], ".2f") | {"Expected": ".1f"}
    return Table(f"VaR and ES at {level_suffix(level)}%", headed(found, "Model", headings), styles, note)


def backtest_design(run: Backtest, request: Mapping[str, Any], units: Units) -> str:
    first, last = map(place, run.proxy.index[[0, -1]])
    window = (
        request["window"]
        if isinstance(request["window"], str)
        else f"{request['window']:,}-{units.period} rolling"
    )
    refits = (
        f"refitted every {units.span(request['refit'])} ({window} window)"
        if request["refit"]
        else "fitted once"
    )
    proxy = "the high–low range" if request["range"] else "squared residuals"
    return (
        f"{len(run.proxy):,} forecasts from {first} to {last}, {units.span(run.horizon)} ahead, {refits}, "
        f"scored against {proxy}."
    )

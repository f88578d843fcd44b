"""Whether each model's VaR and ES held."""

from volcore.analysis import Results, Setting
from volcore.charts.drawing import BLUE
from volcore.charts.history import breach_chart
from volcore.evaluation.scorecard import Backtest, level_suffix
from volcore.topics.backtest.design import colours_of, row_units
from volcore.topics.common.blocks import Blocks, Chart
from volcore.topics.common.tables import Table, headed
from volcore.wording import formatted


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


def settings(run: Backtest) -> tuple[Setting, Setting]:
    levels = {level: f"{level_suffix(level)}%" for level in run.levels}
    model = Setting("backtest.var_model", "Model", run.variances.columns[0], list(run.variances))
    return model, Setting("backtest.var_level", "Level", 0.01 if 0.01 in levels else run.levels[0], levels)


def breaches(results: Results, run: Backtest, label: str, level: float) -> Chart:
    found, suffix = run.forecasts(label), level_suffix(level)
    series = found["realized"], found[f"var_{suffix}"], found[f"es_{suffix}"]
    colour = colours_of(results, run).get(label, BLUE)
    return Chart("VaR breaches", breach_chart(*series, colour, row_units(results, run).period))


def view(results: Results, run: Backtest, label: str, level: float) -> Blocks:
    yield from (breaches(results, run, label, level), coverage_table(run, level))

"""How each model's parameters moved from one refit to the next."""

from volcore.analysis import Results, Setting
from volcore.charts.drawing import literal
from volcore.charts.history import history_chart
from volcore.evaluation.contestants import HAR_PARAMETERS
from volcore.evaluation.scorecard import Backtest
from volcore.models import Equations
from volcore.topics.common.blocks import Blocks, Chart, Columns
from volcore.topics.common.tables import series_table


def _estimated(run: Backtest) -> dict[str, dict[str, str]]:
    """For each model with estimates, by label, the symbol of each parameter."""
    equations = {spec.label: Equations(spec) for spec in run.specs}
    found = {x: dict(zip(e.names, e.symbols, strict=True)) for x, e in equations.items() if e.estimated}
    hars = [label for label in run.failed_refits.index if label not in equations]
    return found | {label: {name: name for name in HAR_PARAMETERS} for label in hars}


def setting(run: Backtest) -> Setting | None:
    """None if no model that was scored has estimated parameters."""
    labels = [label for label in _estimated(run) if label not in run.unscored]
    return Setting("backtest.parameter_model", "Model", labels[0], labels) if labels else None


def view(results: Results, run: Backtest, label: str) -> Blocks:
    found = run.parameters(label)
    failed = found.index[found["failed"]]
    charts = [
        Chart(f"{name} across refits", history_chart(found[name], literal(symbol), 200, failed))
        for name, symbol in _estimated(run)[label].items()
    ]
    yield Columns([charts[i::3] for i in range(3)])


def tables(run: Backtest) -> Blocks:
    for label in _estimated(run):
        found = run.parameters(label).rename(columns={"failed": "Refit failed"})
        yield series_table(f"Refits of {label}", dict(found.items()))

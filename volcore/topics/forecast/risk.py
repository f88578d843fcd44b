"""VaR and ES as a desk uses them, and the simulated paths that they come from."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from volcore.analysis import Analysis, Setting, frozen
from volcore.charts.responses import paths_chart
from volcore.topics.common.blocks import Chart
from volcore.topics.common.tables import Table
from volcore.topics.common.text import sentences
from volcore.topics.forecast import question
from volcore.topics.forecast.outlook import FANS, Model

LEVEL = Setting("forecast.risk.level", "Level (%)", limits=(0.01, 49.0), step=0.5, hint="1 is a 99% VaR.")
SIDE = Setting("forecast.risk.side", "Side", "long", {"long": "Long", "short": "Short"})
_SIZE_HINT = "The position's value now, in any currency. VaR and ES are then in that currency."
POSITION = Setting("forecast.risk.position", "Position", limits=(0.01, 1e14), step=1e5, hint=_SIZE_HINT)
DRAWN = Setting("forecast.paths_drawn", "Paths drawn", 20, limits=(1, 200), step=10)


def levels(analysis: Analysis) -> list[float]:
    return [round(level / 100, 7)] if (level := analysis.setting(LEVEL)) else [0.01, 0.05]


def holding(analysis: Analysis) -> dict[str, Any]:
    """Keywords of `Forecast.risk`."""
    position = analysis.setting(POSITION)
    return {"side": analysis.setting(SIDE)} | ({"position": position} if position else {})


def _risk(model: Model, baseline: bool) -> pd.DataFrame:
    analysis, span = model.results.analysis, model.results.units.span
    steps, held = question.horizon(analysis), holding(analysis)
    options, unit = model.options(steps, baseline), "money" if "position" in held else "%"

    def compute() -> pd.DataFrame:
        forecast = model.fit.forecast(steps, **options)
        rows = [
            (model.name, span(step), f"{100 * level:g}%", *forecast.risk(level, step, **held))
            for step in sorted({1, steps})
            for level in levels(analysis)
        ]
        return pd.DataFrame(rows, columns=["Model", "Over", "Level", f"VaR ({unit})", f"ES ({unit})"])

    return model.remember(("risk", steps, frozen([options, held, levels(analysis)])), compute)


def risk_table(found: Sequence[Model]) -> Table:
    """The models stand together within each horizon and level."""
    analysis, frames = found[0].results.analysis, []
    for model in found:
        frames.append(_risk(model, baseline=True))
        if question.supposed(analysis):
            frames[-1] = frames[-1].join(_risk(model, baseline=False).iloc[:, 3:].add_prefix("What if: "))
    frame = pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)
    frame = frame.drop(columns="Model") if len(found) == 1 else frame
    side, size = analysis.setting(SIDE), analysis.setting(POSITION)
    held = (each.spec.variance_regressors or "regressors" in each.options(1, True) for each in found)
    given = ", given the regressors" * any(held)
    note = sentences(
        f"As the profit on a {side} position of {size:,.2f}."
        if size
        else f"As a {side} position's log return.",
        "A loss is negative. VaR is the outcome undercut with that probability, and ES the mean below it.",
    )
    style = ",.0f" if size and size >= 10_000 else ",.2f"
    return Table(f"Value at risk and expected shortfall{given}", frame, dict.fromkeys(frame, style), note)


def simulated(model: Model, kind: str, most: int | None = None) -> pd.DataFrame:
    """The paths behind the fans, a column each: of each step's "return", or its annualised "volatility"."""
    steps = question.horizon(model.results.analysis)
    forecast = model.fit.forecast(steps, **model.options(steps))
    paths = (
        forecast.return_paths if kind == "return" else model.results.units.annual(forecast.volatility_paths)
    )
    # With estimation error, neighbouring paths share their parameters.
    return paths if most is None else paths.iloc[:, :: max(forecast.paths // most, 1)].iloc[:, :most].copy()


def paths_table(model: Model, kind: str) -> Table:
    """A row a path, since a spreadsheet has far more rows than columns."""
    name = "Log return (%)" if kind == "return" else FANS[kind]
    frame = simulated(model, kind).T.add_prefix(f"{name}, step ").reset_index(names="Path")
    return Table(f"Simulated {kind} paths", frame, printed=False)


def path_charts(model: Model) -> list[Chart]:
    analysis, charts = model.results.analysis, []
    steps, most = question.horizon(analysis), analysis.setting(DRAWN)
    for kind in ("return", "volatility"):
        key = ("paths", kind, steps, most, frozen(model.options(steps)))
        found = model.remember(key, partial(simulated, model, kind, most), 1 + most * steps // 5_000)
        drawn = (found.cumsum() if kind == "return" else found).set_axis(model.dates(steps)[1:])
        charts.append(Chart(f"{kind} paths", paths_chart(drawn, FANS[kind], analysis.models[model.spec])))
    return charts

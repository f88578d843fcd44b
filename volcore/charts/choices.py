"""Charts for choosing among models and among portfolios."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import BLUE, GREY, PALETTE, RED, bars, dots, figure, heat_map, line, literal
from volcore.wording import formatted

BEST_IS_DARK = [[0, "#3d9be0"], [0.1, "#8cc4ec"], [1, "#f1f6fa"]]
MARKERS = {"circle-open": 2.5, "diamond": 0, "star": 0}  # with the width of each one's outline
_CELL = ("model", "order", "mean", "dist", "distance")


def comparison_map(table: pd.DataFrame, criterion: str) -> go.Figure:
    """Model by distribution. A cell that several rows share shows the best of them."""
    cells: dict[str, dict[str, float]] = {}
    for model, order, mean, dist, distance in zip(*(table[name].tolist() for name in _CELL), strict=True):
        row = cells.setdefault(model + order + f", {mean}" * (mean != "constant"), {})
        row[dist] = np.fmin(row.get(dist, np.nan), distance)
    distances = pd.DataFrame(cells.values(), list(cells))
    title = f"{criterion} above the best (lower is better)"
    text = distances.map(formatted, style=",.1f").to_numpy()
    labels = {"text": text, "texttemplate": "%{text}", "textfont": {"size": 15, "color": "#10202e"}}
    return heat_map(distances, title, title, 36, colorscale=BEST_IS_DARK, showscale=False, **labels)


def correlation_map(correlations: pd.DataFrame) -> go.Figure:
    scale = [[0, "#b3500a"], [0.5, "#f4f4f4"], [1, "#0b4a7a"]]
    return heat_map(correlations, "Correlation", "", 22, colorscale=scale, zmin=-1, zmax=1)


def bar_chart(values: pd.Series, x: str, y: str, height: int = 280) -> go.Figure:
    return figure([bars(values, "", BLUE)], x, y, height, xaxis_type="category")


def frontier_chart(
    curves: Mapping[str, pd.Series], stocks: pd.DataFrame, marks: Mapping[str, tuple[float, float]]
) -> go.Figure:
    """Each curve is mean by volatility. Some coincide, so each has its own dashes."""
    dashes = ("solid", "solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
    traces = [
        line(curve, name, colour, 2.5, dash) | {"mode": "lines+markers", "marker": {"size": 4}}
        for (name, curve), colour, dash in zip(curves.items(), PALETTE, dashes, strict=False)
    ]
    names = {"text": [*map(literal, stocks.index)], "textfont": {"size": 11, "color": GREY}}
    labelled = {"mode": "markers+text", "textposition": "middle right", "visible": "legendonly"}
    labelled["meta"] = "Stocks"
    means = stocks.set_index("volatility")["mean"]
    traces.append(dots(means, "Stocks (click to show)", GREY, 6) | names | labelled)
    for (name, (volatility, mean)), (symbol, outline) in zip(marks.items(), MARKERS.items(), strict=False):
        traces.append(dots(pd.Series([mean], [volatility]), name, RED, 17, symbol))
        traces[-1]["marker"]["line"] = {"width": outline}
    # Plotly would fade everything but the point clicked, the marks included.
    traces = [trace | {"unselected": {"marker": {"opacity": 1}}} for trace in traces]
    x, y = "Volatility (% a year)", "Mean return (% a year)"
    # Streamlit would draw it again to set these two modes.
    return figure(traces, x, y, 460, clickmode="event+select", dragmode="pan")

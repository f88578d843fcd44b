"""Series through time."""

from collections.abc import Mapping
from itertools import cycle

import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import BLUE, GREY, ORANGE, RED, Colours, contrast, dots, faded, figure, line


def history_chart(
    series: pd.Series, title: str, height: int = 260, suspect: pd.Index | None = None, colour: str = BLUE
) -> go.Figure:
    traces = [line(series, str(series.name), colour, 1.2)]
    if suspect is not None and len(suspect):
        traces.append(dots(series[series.index.isin(suspect)], "Check these", ORANGE, 11, "x"))
    return figure(traces, series.index, title, height)


def volatility_chart(
    returns: pd.Series, volatility: pd.Series, colour: str, period: str, components: Mapping[str, pd.Series]
) -> go.Figure:
    traces = [
        line(returns, "Return", faded(GREY, 0.65), 1),
        line(volatility, "± conditional volatility (σ)", colour, 1.8),
        line(-volatility, "−σ", colour, 1.8) | {"showlegend": False, "hoverinfo": "skip"},
        *(line(series, name, contrast(colour), 1.4) for name, series in components.items()),
    ]
    return figure(traces, returns.index, f"% a {period}", 300)


def models_chart(
    lines: Mapping[str, pd.Series], colours: Colours, highlighted: str, components: Mapping[str, pd.Series]
) -> go.Figure:
    """The highlighted model is drawn over the others, and its components over that."""
    traces = [
        line(series, name, colours[name], 1.6 if name == highlighted else 1.1)
        | {"zorder": int(name == highlighted)}
        for name, series in lines.items()
    ]
    traces += [line(series, name, GREY, 2.2) | {"zorder": 2} for name, series in components.items()]
    index = next(iter(lines.values())).index
    return figure(traces, index, "Volatility (% a year)", 340, showlegend=True, yaxis_rangemode="tozero")


def overlay_chart(
    lines: Mapping[str, pd.Series],
    colours: Colours,
    title: str,
    behind: pd.Series | None = None,
    height: int = 360,
    strong: bool = False,
    highlighted: str | None = None,
) -> go.Figure:
    """Lines with no colour of their own are baselines: grey, and told apart by their dashes."""
    backdrop = (GREY, 2.5) if strong else (faded(GREY, 0.45), 1)
    traces = [] if behind is None else [line(behind, str(behind.name), *backdrop)]
    dashes = cycle(["dash", "dot", "dashdot"])
    for name, series in lines.items():
        dash = "solid" if name in colours else next(dashes)
        width = 1.8 if highlighted in (None, name) else 1.1
        traces.append(
            line(series, name, colours.get(name, GREY), width, dash) | {"zorder": int(name == highlighted)}
        )
    index = (next(iter(lines.values())) if behind is None else behind).index
    return figure(traces, index, title, height, showlegend=True)


def breach_chart(realized: pd.Series, var: pd.Series, es: pd.Series, colour: str, period: str) -> go.Figure:
    traces = [
        line(realized, "Return", faded(GREY, 0.65), 1),
        line(var, "VaR", colour),
        line(es, "ES", colour, 1.3, "dot"),
        dots(realized[realized < var], "Breach", RED, 10, "x"),
    ]
    return figure(traces, realized.index, f"% a {period}")

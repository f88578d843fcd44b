"""What intraday prices show: the signature plot, and the pattern through the day."""

import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import BLUE, ORANGE, bars, dots, figure, line

HEIGHT = 260


def signature_chart(volatility: pd.Series, chosen: float, title: str) -> go.Figure:
    """`volatility` is by the minutes between prices."""
    traces = [line(volatility, "Mean realised volatility", BLUE) | {"mode": "lines+markers"}]
    if chosen in volatility.index:
        traces.append(dots(volatility.loc[[chosen]], "In use", ORANGE, 13))
    ticks = {"tickvals": list(volatility.index), "tickformat": ".3~g", "type": "log"}
    drawn = figure(traces, "Minutes between prices", title, HEIGHT, yaxis_range=[0, 1.15 * volatility.max()])
    return drawn.update_layout(xaxis=ticks)


def pattern_chart(relative: pd.Series) -> go.Figure:
    """`relative` is volatility by time of day, over the whole day's."""
    drawn = figure([bars(relative, "Volatility", BLUE)], "Time of day", "Volatility (whole day = 1)", HEIGHT)
    return drawn.update_layout(xaxis={"type": "category", "nticks": 8, "tickangle": 0})

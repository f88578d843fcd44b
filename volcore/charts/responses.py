"""News-impact curves and forecast fans."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import GREY, Colours, bands, contrast, dots, figure, level, line
from volcore.inputs import Array


def impact_chart(
    curves: Mapping[str, Callable[[Array], Array | pd.Series]],
    colours: Colours,
    reach: float,
    marked: float | None = None,
    period: str = "period",
    height: int = 400,
) -> go.Figure:
    shocks, traces = np.linspace(-reach, reach, 201), []
    for name, curve in curves.items():
        traces.append(line(pd.Series(np.asarray(curve(shocks)), shocks), name, colours[name], 2.5))
        if marked:
            pair = np.array([-marked, marked])
            traces.append(dots(pd.Series(np.asarray(curve(pair)), pair), "", colours[name], 11))
    axis = {"rangemode": "tozero"}
    return figure(
        traces, "Shock (%)", f"Next {period}'s variance (%²)", height, yaxis=axis, showlegend=bool(marked)
    )


def fan_chart(
    past: pd.Series,
    fan: pd.DataFrame,
    title: str,
    colour: str,
    centre: pd.Series | None = None,
    *,
    long_run: float | None = None,
    what_if: tuple[pd.DataFrame, pd.Series | None] | None = None,
    height: int = 380,
) -> go.Figure:
    """Recent history joined to a fan. With no `centre`, the line is the median."""

    def joined(future: pd.DataFrame, middle: pd.Series | None) -> tuple[pd.DataFrame, pd.Series]:
        future = future.assign(centre=future[0.5] if middle is None else middle)
        future = pd.concat(
            [pd.DataFrame(past.iloc[-1], index=past.index[-1:], columns=future.columns), future]
        )
        return future, future["centre"]

    edges, middle = joined(fan, centre)
    traces = [line(past, "History", GREY, 1.8)]
    if what_if:  # Two filled fans would blur into each other.
        traces += [
            line(edges[0.025], "Baseline 95%", colour, 1.2),
            line(edges[0.975], "Baseline 95%", colour, 1.2),
        ]
        traces[-1]["showlegend"] = False
    else:
        traces += bands(edges, colour)
    traces.append(
        line(middle, "Baseline" if what_if else "Median" if centre is None else "Forecast", colour, 2.5)
    )
    if what_if:
        edges, middle = joined(*what_if)
        traces[1:1] = bands(edges, contrast(colour))
        traces += [line(middle, "What if", contrast(colour), 2.5, "dash")]
    span = past.index.append(fan.index)
    if long_run is not None:
        traces.append(level(long_run, span, "Long-run level"))
    return figure(traces, span, title, height)

"""News-impact curves and forecast fans."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import BLUE, GREY, ORANGE, Colours, bands, dots, figure, level, line
from volcore.inputs import Array
from volcore.summaries.outlook import Outlook

FAN_TITLES = {"volatility": "Volatility (% a year)", "return": "Cumulative log return (%)", "price": "Price"}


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
        contrast = BLUE if colour == ORANGE else ORANGE
        edges, middle = joined(*what_if)
        traces[1:1] = bands(edges, contrast)
        traces += [line(middle, "What if", contrast, 2.5, "dash")]
    span = past.index.append(fan.index)
    if long_run is not None:
        traces.append(level(long_run, span, "Long-run level"))
    return figure(traces, span, title, height)


def outlook_chart(
    kind: str,
    pasts: Mapping[str, pd.Series],
    baseline: Outlook,
    colour: str,
    long_run: float | None = None,
    what_if: Outlook | None = None,
) -> go.Figure:
    """The fan of "volatility", "return" or "price", after the latest part of its history."""
    past = pasts[kind].iloc[-max(2 * len(baseline.volatility), 30) :]
    if kind == "return":
        past = past.cumsum() - past.sum()
    is_volatility = kind == "volatility"
    return fan_chart(
        past,
        baseline.fans[kind],
        FAN_TITLES[kind],
        colour,
        baseline.volatility if is_volatility else None,
        long_run=long_run if is_volatility else None,
        what_if=(what_if.fans[kind], what_if.volatility if is_volatility else None) if what_if else None,
    )

"""News-impact curves and forecast fans."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import GREY, Colours, bands, contrast, dots, figure, level, line, literal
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
            marks = dots(pd.Series(np.asarray(curve(pair)), pair), "", colours[name], 11)
            traces.append(marks | {"meta": f"{literal(name)}, at the marked shocks"})
    title = f"Next {period}'s variance (%²)"
    return figure(traces, "Shock (%)", title, height, yaxis_rangemode="tozero", showlegend=bool(marked))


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

    def joined(future: pd.DataFrame, middle: pd.Series | None) -> pd.DataFrame:
        future = future.assign(centre=future[0.5] if middle is None else middle)
        return pd.concat([pd.DataFrame(past.iloc[-1], past.index[-1:], future.columns), future])

    baseline, traces = joined(fan, centre), [line(past, "History", GREY, 1.8)]
    if what_if:  # Two filled fans would blur into each other.
        supposed = joined(*what_if)
        traces += [
            *bands(supposed, contrast(colour), "What if "),
            line(baseline[0.025], "Baseline 95%", colour, 1.2) | {"meta": "Baseline 95% low"},
            line(baseline[0.975], "Baseline 95%", colour, 1.2)
            | {"showlegend": False, "meta": "Baseline 95% high"},
            line(baseline["centre"], "Baseline", colour, 2.5),
            line(supposed["centre"], "What if", contrast(colour), 2.5, "dash"),
        ]
    else:
        name = "Median" if centre is None else "Forecast"
        traces += [*bands(baseline, colour), line(baseline["centre"], name, colour, 2.5)]
    span = past.index.append(fan.index)
    if long_run is not None:
        traces.append(level(long_run, span, "Long-run level"))
    return figure(traces, span, title, height)

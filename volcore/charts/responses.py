"""News-impact curves and forecast fans."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import BANDS, GREY, RED, Colours, bands, dots, faded, figure, line, literal
from volcore.inputs import Array

MOST_PANELS_ACROSS = 4
LONGEST_TITLE = 34  # characters, before it runs into the next panel's


def uid(model: int, part: float | str) -> str:
    """The name by which a slider finds a trace."""
    return f"{model} {part}"


def impact_chart(
    curves: Mapping[str, Callable[[Array], Array | pd.Series]],
    colours: Colours,
    reach: float,
    marked: float | None = None,
    period: str = "period",
    height: int = 400,
) -> go.Figure:
    shocks, traces = np.linspace(-reach, reach, 201), []
    for number, (name, curve) in enumerate(curves.items()):
        traces.append(line(pd.Series(np.asarray(curve(shocks)), shocks), name, colours[name], 2.5))
        if marked:
            pair = np.array([-marked, marked])
            marks = dots(pd.Series(np.asarray(curve(pair)), pair), "", colours[name], 11)
            meta = f"{literal(name)}, at the marked shocks"
            traces.append(marks | {"meta": meta, "uid": uid(number, "marks")})
    title = f"Next {period}'s variance (%²)"
    return figure(traces, "Shock (%)", title, height, yaxis_rangemode="tozero", showlegend=bool(marked))


def fan_chart(past: pd.Series, fan: pd.DataFrame, title: str, colour: str, height: int = 380) -> go.Figure:
    """Recent history joined to a fan and its median."""
    joined = pd.concat([pd.DataFrame(past.iloc[-1], past.index[-1:], fan.columns), fan])
    traces = [
        line(past, "History", GREY, 1.8),
        *bands(joined, colour),
        line(joined[0.5], "Median", colour, 2.5),
    ]
    return figure(traces, past.index.append(fan.index), title, height)


@dataclass(frozen=True)
class Panel:
    """One model's fan.

    Attributes:
        future: From the last of `past` on. It has a column for each quantile, and any of "forecast",
            "baseline", "outcome" and "level".
    """

    name: str
    colour: str
    title: str
    past: pd.Series
    future: pd.DataFrame


def panel_title(name: str, figures: str = "") -> str:
    name = name if len(name) <= LONGEST_TITLE else f"{name[: LONGEST_TITLE - 1]}…"
    return f"<b>{literal(name)}</b>" + f"<br>{figures}" * bool(figures)


def _panel_traces(number: int, panel: Panel) -> list[dict[str, Any]]:
    future, colour, whose = panel.future, panel.colour, f"{literal(panel.name)}, "
    edges = [edge for low, high, _ in BANDS for edge in (low, high)]
    traces = [
        trace | {"uid": uid(number, edge), "legendgroup": BANDS[place // 2][2]}
        for place, (trace, edge) in enumerate(zip(bands(future, colour, whose), edges, strict=True))
    ]
    styles: dict[Any, tuple[str, str, float, str]] = {
        "level": ("Long run", GREY, 1.2, "dot"),
        "baseline": ("Baseline", GREY, 2.2, "dash"),
        0.5: ("Median", colour, 2, "dot") if "forecast" in future else ("Median", colour, 3, "solid"),
        "forecast": ("Forecast", colour, 3, "solid"),
        "outcome": ("What happened", RED, 2.2, "solid"),
    }
    for part, (name, *style) in styles.items():
        if part in future:
            trace = line(future[part].dropna(), name, *style)  # type: ignore[arg-type]
            trace["mode"] = "lines"  # Even while it is empty, since a slider may fill it.
            traces.append(trace | {"uid": uid(number, part), "legendgroup": name, "meta": whose + name})
    past = line(panel.past, "History", GREY, 1.8) | {"meta": f"{whose}History", "showlegend": False}
    return [past, *traces]


def panels_chart(panels: Sequence[Panel], title: str, height: int = 380) -> go.Figure:
    """Fans side by side on one scale, since fans that overlap cannot be told apart."""
    rows = -(-len(panels) // MOST_PANELS_ACROSS)
    across, span = -(-len(panels) // rows), panels[0].past.index.append(panels[0].future.index[1:])
    traces, titles, axes, in_legend = [], [], {}, set()
    for number, panel in enumerate(panels):
        row, column = divmod(number, across)
        x, y = (str(place + 1) if place else "" for place in (number, row))
        left, right, top = column / across, (column + 0.95) / across, 1 - row * 0.6
        axes[f"xaxis{x}"] = {
            "domain": [left, right],
            "anchor": f"y{y}",
            "nticks": 11 // across,
            "tickangle": 0,
        }
        axes[f"yaxis{y}"] = {"domain": [top - 0.4 if rows > 1 else 0, top]} | (
            {"matches": "y"} if row else {}
        )
        place = {
            "x": left,
            "y": top,
            "xref": "paper",
            "yref": "paper",
            "xanchor": "left",
            "yanchor": "bottom",
        }
        titles.append(place | {"text": panel.title, "showarrow": False, "align": "left"})
        for trace in _panel_traces(number, panel):
            listed = trace["showlegend"] and trace["name"] not in in_legend
            in_legend |= {trace["name"]} if listed else set()
            traces.append(trace | {"xaxis": f"x{x}", "yaxis": f"y{y}", "showlegend": listed})
    legend = {
        "orientation": "h",
        "x": 0,
        "y": 0,
        "yref": "container",
        "yanchor": "bottom",
        "traceorder": "normal",
    }
    margin = {"l": 10, "r": 10, "t": 46, "b": 10}
    layout: dict[str, Any] = {"annotations": titles, "legend": legend, "margin": margin}
    return figure(traces, span, title, height + 220 * (rows - 1), axes=axes, **layout)


def lines_chart(panels: Sequence[Panel], title: str, height: int = 380) -> go.Figure:
    """The panels' forecast lines alone, on top of each other."""
    traces = [
        line(panel.future["forecast"], panel.name, panel.colour, 2.5) | {"uid": uid(number, "forecast")}
        for number, panel in enumerate(panels)
    ]
    return figure(traces, panels[0].future.index, title, height, showlegend=True)


def paths_chart(paths: pd.DataFrame, title: str, colour: str) -> go.Figure:
    traces = [line(path, f"Path {name}", faded(colour, 0.6), 1.2) for name, path in paths.items()]
    return figure(traces, paths.index, title, 340, showlegend=False, hovermode="closest")

"""The look that every chart shares."""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

# After Okabe and Ito: distinct under colour blindness, and visible on light and dark pages.
PALETTE = ("#1f83c9", "#e0690f", "#00a077", "#cc79a7", "#d9a400", "#56b4e9", "#9a6fe0", "#a9744f")
BLUE, ORANGE = PALETTE[:2]
GREY, RED = "#8b919a", "#e5484d"
MOST_POINTS = 2_400
BANDS = ((0.025, 0.975, "95%"), (0.1, 0.9, "80%"), (0.25, 0.75, "50%"))
Colours = Mapping[str, str]


def literal(text: Any) -> str:
    """Plotly renders some HTML in labels; this keeps a user's text as it is."""
    return html.escape(" ".join(str(text).split()), quote=False)


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def contrast(colour: str) -> str:
    return BLUE if colour == ORANGE else ORANGE


def thin(series: pd.Series, most: int = MOST_POINTS) -> pd.Series:
    """At most about `most` points: the ends, and the lowest and highest of each stretch."""
    if len(series) <= most:
        return series
    width = -(-2 * len(series) // most)
    blocks = np.pad(series.to_numpy(float), (0, -len(series) % width), mode="edge").reshape(-1, width)
    gaps = np.isnan(blocks)
    extremes = np.array(
        [np.where(gaps, np.inf, blocks).argmin(axis=1), np.where(gaps, -np.inf, blocks).argmax(axis=1)]
    )
    kept = np.append(extremes + width * np.arange(len(blocks)), [0, len(series) - 1])
    return series.iloc[np.unique(np.minimum(kept, len(series) - 1))]


def positions(index: pd.Index) -> np.ndarray:
    """Dates travel as milliseconds, which are far smaller to send than text."""
    return index.as_unit("ms").asi8.astype(float) if isinstance(index, pd.DatetimeIndex) else index.to_numpy()


def _closed_hours(index: pd.DatetimeIndex) -> list[dict[str, Any]]:
    """Nights and weekends, which would fill most of a chart of intraday bars."""
    stamps = positions(index) / 3_600_000
    if len(stamps) < 2 or (step := np.median(np.diff(stamps))) > 12:
        return []
    opens, closes = (stamps % 24).min(), (stamps % 24).max() + step
    nights = [{"pattern": "hour", "bounds": [closes % 24, opens]}] * bool(closes - opens < 23)
    return nights + [{"bounds": ["sat", "mon"]}] * bool(index.day_of_week.max() < 5)


def figure(
    traces: list[dict[str, Any]],
    x: str | pd.Index,
    y: str,
    height: int = 360,
    axes: Mapping[str, dict[str, Any]] | None = None,
    **layout: Any,
) -> go.Figure:
    """`x` is the axis title, or the index that the traces follow. `layout` is Plotly's: yaxis_type="log".

    `axes` places several panels' axes, by Plotly's names. Each looks like the first.
    """
    if isinstance(x, pd.DatetimeIndex):
        xaxis: dict[str, Any] = {"type": "date", "rangebreaks": _closed_hours(x)}
    else:
        xaxis = {"title": {"text": x if isinstance(x, str) else "Observation"}}
    defaults = {
        "height": height,
        "font": {"size": 14},
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
            "font": {"size": 14},
        },
        "showlegend": sum(trace.get("showlegend", True) for trace in traces) > 1,
        "hovermode": "closest" if isinstance(x, str) else "x unified",
        "hoverlabel": {"namelength": -1},
    }
    shared = {
        "automargin": True,
        "tickfont": {"size": 13},
        "exponentformat": "power",
        "minexponent": 7,
        "separatethousands": True,
    }
    yaxis = {"title": {"text": y}, "hoverformat": ",.4~r"}
    points = [{key: value for key, value in trace.items() if key != "whole"} for trace in traces]
    styled = {"xaxis": shared | xaxis, "yaxis": shared | yaxis}
    styled |= {name: styled[name[:5]] | own for name, own in (axes or {}).items()}
    drawn = go.Figure(points, defaults | styled | layout)
    drawn._whole = {number: trace["whole"] for number, trace in enumerate(traces) if "whole" in trace}
    return drawn


def whole_series(drawn: go.Figure, number: int) -> pd.Series | None:
    """Every point of a trace that draws only some, for the workbook. None if it draws them all.

    Such a trace gives `figure` a function as its "whole". Any trace's "meta" replaces its name in a heading.
    """
    whole = getattr(drawn, "_whole", {}).get(number)
    return whole and whole()


def _scatter(series: pd.Series, name: str, **style: Any) -> dict[str, Any]:
    points = {"x": positions(series.index), "y": series.to_numpy(float)}
    return {"type": "scatter", "name": literal(name), "showlegend": bool(name)} | points | style


def line(series: pd.Series, name: str, colour: str, width: float = 2, dash: str = "solid") -> dict[str, Any]:
    mode = "lines" if len(series) > 1 else "markers"
    trace = _scatter(thin(series), name, mode=mode, line={"color": colour, "width": width, "dash": dash})
    return trace | {"whole": lambda: series} if len(series) > MOST_POINTS else trace


def dots(series: pd.Series, name: str, colour: str, size: int = 7, symbol: str = "circle") -> dict[str, Any]:
    return _scatter(series, name, mode="markers", marker={"color": colour, "size": size, "symbol": symbol})


def level(value: float, across: pd.Index, name: str) -> dict[str, Any]:
    return line(pd.Series(value, index=across[[0, -1]]), name, GREY, 1.5, "dot") | {"hoverinfo": "skip"}


def bands(fan: pd.DataFrame, colour: str, whose: str = "") -> list[dict[str, Any]]:
    traces = []
    for rank, (low, high, name) in enumerate(BANDS):
        # A faint fill is lost on a dark page, so the outermost band has an outline too.
        outline = {"width": 0 if rank else 1, "color": faded(colour, 0.7)}
        edge = {"mode": "lines", "line": outline, "showlegend": False}
        # The bands overlap, so each looks darker than its own fill.
        fill = {"fill": "tonexty", "fillcolor": faded(colour, 0.2 + 0.01 * rank), "showlegend": True}
        traces += [
            _scatter(fan[low], f"{name} low", meta=f"{whose}{name} low", **edge),
            _scatter(fan[high], name, meta=f"{whose}{name} high", **edge | fill),
        ]
    return traces


def bars(values: pd.Series, name: str, colour: str) -> dict[str, Any]:
    labels = [literal(label) if isinstance(label, str) else label for label in values.index]
    points = {"x": labels, "y": values.to_numpy(float)}
    return {"type": "bar", "name": literal(name), "marker_color": colour} | points


def heat_map(table: pd.DataFrame, title: str, x_title: str, row_height: int, **style: Any) -> go.Figure:
    trace = {
        "type": "heatmap",
        "z": table.to_numpy(float),
        "x": [*map(literal, table.columns)],
        "y": [*map(literal, table.index)],
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 12},
        "hovertemplate": "%{y}, %{x}: %{z:,.2f}<extra></extra>",
        "hoverongaps": False,
        "xgap": 2,
        "ygap": 2,
    }
    axis = {"type": "category", "showgrid": False}
    axes = {"xaxis": axis | {"side": "top"}, "yaxis": axis | {"autorange": "reversed"}}
    return figure([trace | style], x_title, "", min(110 + row_height * len(table), 900), axes)


def chart_config(file_name: str) -> dict[str, Any]:
    """A toolbar with only zoom and the image download: Plotly's other buttons can send a chart away."""
    return {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
        "toImageButtonOptions": {"format": "png", "scale": 2, "filename": file_name},
    }

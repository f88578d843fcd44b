"""Changes in volatility: stretches, the statistic that finds them, regimes, and moving estimates."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import BLUE, GREY, ORANGE, faded, figure, level, line, literal, positions

_SHADES = {"Middling": faded(BLUE, 0.2), "Turbulent": faded(ORANGE, 0.35)}
_UNMARKED = {"showlegend": False, "hoverinfo": "skip"}


def _upright(labels: pd.Index) -> list[dict]:
    style = {"type": "line", "yref": "paper", "y0": 0, "y1": 1}
    dashes = {"color": ORANGE, "width": 2 if len(labels) < 6 else 1, "dash": "dash"}
    return [style | {"x0": x, "x1": x, "line": dashes} for x in positions(labels).tolist()]


def stretches_chart(returns: pd.Series, openings: list[int], period: str, colour: str = BLUE) -> go.Figure:
    """The returns, cut at each position, with a band for each stretch's own standard deviation."""
    stretch = np.searchsorted(openings, np.arange(len(returns)), "right")
    reach = 2 * ((returns - returns.mean()) ** 2).groupby(stretch).transform("mean") ** 0.5
    traces = [
        line(returns, "Return", faded(GREY, 0.65), 1),
        line(reach, "± 2 standard deviations", colour, 2.2),
        line(-reach, "−2 standard deviations", colour, 2.2) | _UNMARKED,
    ]
    return figure(traces, returns.index, f"% a {period}", 300, shapes=_upright(returns.index[openings]))


def evidence_chart(path: pd.Series, critical: float, peak: int) -> go.Figure:
    traces = [
        line(path, "Running sum of squares, less its trend", BLUE),
        level(critical, path.index, "5% limits"),
        level(-critical, path.index, "Lower 5% limit") | _UNMARKED,
    ]
    return figure(traces, path.index, literal(path.name), 260, shapes=_upright(path.index[[peak]]))


def regimes_chart(returns: pd.Series, probabilities: pd.DataFrame, period: str) -> go.Figure:
    """Each regime but the calmest is shaded, up to the probability of it or one more turbulent."""
    at_least = 100 * probabilities.iloc[:, :0:-1].cumsum(axis=1)
    traces = []
    for rank, (name, values) in enumerate(at_least.items()):
        shade = {"fill": "tonexty" if rank else "tozeroy", "fillcolor": _SHADES[str(name)]}
        traces.append(line(values, f"{name}{' or turbulent' * bool(rank)}", _SHADES[str(name)], 1) | shade)
    traces.append(line(returns, "Return", GREY, 1) | {"yaxis": "y2"})
    bare = {"tickmode": "auto", "showgrid": False, "zeroline": False}
    axes: dict[str, dict] = {
        "yaxis": {"range": [0, 100], "hoverformat": ".0f"},
        "yaxis2": {"title": {"text": f"% a {period}"}, "overlaying": "y", "side": "right"} | bare,
    }
    return figure(traces, returns.index, "Probability (%)", 340, axes)


def estimate_chart(band: pd.DataFrame, whole: float, name: str, colour: str, height: int) -> go.Figure:
    """Each unbroken run of intervals is its own shape, so that no shading crosses a window that has none."""
    traces = [
        *(
            line(band[end], f"95% {end}", faded(colour, 0.5), 1) | {"showlegend": False}
            for end in ("low", "high")
        ),
        line(band["estimate"], "Estimate, with its 95% interval", colour) | {"meta": "Estimate"},
        level(whole, band.index, "Whole sample"),
    ]
    known, shapes = band["low"].notna(), []
    for _, run in band[known].groupby((~known).cumsum()[known].to_numpy()):
        x = positions(run.index).tolist()
        corners = [*zip(x, run["low"], strict=True), *zip(x[::-1], run["high"][::-1], strict=True)]
        path = "M" + "L".join(f"{at},{value}" for at, value in corners) + "Z"
        shapes.append({"type": "path", "path": path, "fillcolor": faded(colour, 0.2), "line": {"width": 0}})
    return figure(traces, band.index, literal(name), height, shapes=shapes)

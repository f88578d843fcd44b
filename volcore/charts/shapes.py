"""Distributions and autocorrelations."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from volcore.charts.drawing import BLUE, GREY, ORANGE, bars, dots, faded, figure, level, line
from volcore.distributions import FAMILIES, ErrorDistribution

NORMAL = ErrorDistribution(FAMILIES["normal"], np.empty(0))
TAIL_POINTS = 150


def correlogram_chart(
    values: Mapping[str, pd.Series], band: float, title: str, height: int = 240
) -> go.Figure:
    traces = [
        bars(series, name, colour)
        for (name, series), colour in zip(values.items(), (BLUE, ORANGE), strict=False)
    ]
    lags = next(iter(values.values())).index
    edges = {"95% band, high": band, "95% band, low": -band}
    traces += [level(edge, lags, "") | {"meta": name} for name, edge in edges.items()]
    return figure(traces, "Lag", title, height)


def qq_chart(z: pd.Series, dist: ErrorDistribution = NORMAL) -> go.Figure:
    """Every point in the tails, and an even spread of those between."""
    n = len(z)
    tail = np.arange(min(TAIL_POINTS, n))
    ranks = np.unique(np.r_[tail, n - 1 - tail, np.linspace(0, n - 1, TAIL_POINTS).astype(int)])

    def points(ranks: np.ndarray) -> pd.Series:
        return pd.Series(np.sort(z)[ranks], dist.quantile((ranks + 0.5) / n))

    drawn = points(ranks)
    ends = drawn.index[[0, -1]]
    traces = [
        line(pd.Series(ends, ends), "", GREY, 1.5, "dash") | {"meta": "Line of equality"},
        dots(drawn, "", BLUE, 5) | {"whole": lambda: points(np.arange(n))},
    ]
    return figure(traces, f"Quantile of the {dist.family.label}", "Sample quantile (standardised)", 320)


def histogram_chart(
    values: pd.Series,
    title: str,
    curves: Mapping[str, tuple[ErrorDistribution, float, float]],
    height: int = 320,
) -> go.Figure:
    """`curves` gives each density with its mean and standard deviation."""
    heights, edges = np.histogram(values, bins=int(np.clip(1.5 * len(values) ** 0.5, 10, 100)), density=True)
    traces = [bars(pd.Series(heights, (edges[1:] + edges[:-1]) / 2), "Sample", faded(BLUE, 0.6))]
    x = np.linspace(edges[0], edges[-1], 400)
    for (name, (dist, mean, sd)), style in zip(curves.items(), ((ORANGE, 2.0), (GREY, 1.5)), strict=False):
        traces.append(line(pd.Series(dist.density((x - mean) / sd) / sd, x), name, *style))
    return figure(traces, title, "Density", height, bargap=0.05)


def density_chart(dist: ErrorDistribution, log: bool) -> go.Figure:
    z = np.linspace(-7, 7, 561) if log else np.linspace(-4, 4, 401)
    normal, ours = (pd.Series(each.density(z), z) for each in (NORMAL, dist))
    traces = [line(normal, "normal", GREY, 2, "dash"), line(ours, dist.family.label, BLUE, 2.5)]
    title = "Density, log scale" if log else "Density"
    drawn = figure(traces, "Standard deviations from the mean", title, 340)
    return drawn.update_yaxes(type="log", range=[-6, 0.3], dtick=1, minexponent=3) if log else drawn

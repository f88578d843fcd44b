"""Charts of several markets."""

from collections.abc import Mapping
from itertools import cycle

import pandas as pd
import plotly.graph_objects as go

from volcore.charts.choices import bar_chart, correlation_map
from volcore.charts.drawing import GREY, PALETTE, RED, dots, figure, heat_map, line, literal
from volcore.wording import formatted

MOST_LABELLED = 6  # markets, beyond which a heat map's cells have no room for their numbers
MOST_HEIGHT, LONGEST_TICK = 760, 13


def lines_chart(lines: Mapping[str, pd.Series], title: str, height: int, x: str | None = None) -> go.Figure:
    """`x` is the title of an axis that is not the sample's."""
    styles = zip(lines.items(), cycle(PALETTE))
    traces = [line(series, name, colour, 1.5) for (name, series), colour in styles]
    return figure(traces, x or next(iter(lines.values())).index, title, height, showlegend=True)


def correlations_chart(average: pd.Series | None, pairs: Mapping[str, pd.Series], day: object) -> go.Figure:
    """The heat map's day is marked on the mean, or on the only pair."""
    traces = [line(each, name, colour, 1.2) for (name, each), colour in zip(pairs.items(), cycle(PALETTE))]
    main = next(iter(pairs.values())) if average is None else average
    if average is not None:
        traces.insert(0, line(average, "Mean of all pairs", GREY, 1.8))
    traces.append(dots(main.loc[[day]], "The map's day", RED, 12, "diamond") | {"hoverinfo": "skip"})
    return figure(traces, main.index, "Correlation", 340)


def _tick(name: object) -> str:
    """A long name would squeeze the chart away. The tooltip has all of it."""
    text = str(name)
    return literal(text if len(text) <= LONGEST_TICK else f"{text[: LONGEST_TICK - 5]}…{text[-4:]}")


def shares_chart(shares: pd.Series) -> go.Figure:
    drawn = bar_chart(shares, "", "Share of risk (%)", 280)
    return drawn.update_xaxes(tickvals=list(range(len(shares))), ticktext=[*map(_tick, shares.index)])


def _labelled(drawn: go.Figure, table: pd.DataFrame, style: str, height: int) -> go.Figure:
    if len(table) <= MOST_LABELLED:
        text = table.map(formatted, style=style).to_numpy()
        drawn.update_traces(text=text, texttemplate="%{text}", textfont_size=14, showscale=False)
    else:
        drawn.update_traces(xgap=0, ygap=0)
    ticks = {"tickvals": list(range(len(table))), "ticktext": [*map(_tick, table.index)]}
    return drawn.update_layout(
        xaxis=ticks, yaxis=ticks, height=min(max(drawn.layout.height, height), MOST_HEIGHT)
    )


def matrix_map(correlations: pd.DataFrame) -> go.Figure:
    return _labelled(correlation_map(correlations), correlations, ".2f", 290)


def spillover_map(table: pd.DataFrame) -> go.Figure:
    scale = [[0, "#f1f6fa"], [1, "#0b4a7a"]]
    drawn = heat_map(table, "Share (%)", "Gives (% of the row's variance)", 22, colorscale=scale, zmin=0)
    return _labelled(drawn.update_layout(yaxis_title="Receives"), table, ".0f", 340)

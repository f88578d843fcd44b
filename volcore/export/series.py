"""The series behind any chart, as tables: read from its figure, so that no topic has to list them."""

from html import unescape
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from volcore.charts.drawing import whole_series
from volcore.topics.common.blocks import Chart
from volcore.topics.common.tables import Table, headed


def _title(axis: Any) -> str:
    return unescape(axis.title.text or "")


def _labels(values: Any) -> pd.Index:
    labels = pd.Index(values)
    return labels if pd.api.types.is_numeric_dtype(labels) else labels.map(lambda x: unescape(str(x)))


def _points(figure: Figure, number: int) -> pd.DataFrame:
    """One trace, headed by its name and the axis's unit."""
    trace, series = figure.data[number], whole_series(figure, number)
    if series is None:
        x = _labels(range(len(trace.y)) if trace.x is None else trace.x)
        dated = figure.layout.xaxis.type == "date" and pd.api.types.is_numeric_dtype(x)
        series = pd.Series(trace.y, pd.to_datetime(x.astype("int64"), unit="ms") if dated else x)
    own = figure.layout[f"yaxis{(trace.yaxis or 'y')[1:]}"]
    unit = _title(own if own.overlaying else figure.layout.yaxis)
    heading = ": ".join(filter(None, [unescape(trace.meta or trace.name or ""), unit]))
    frame = series.to_frame(heading or "Value")
    return frame if trace.text is None else frame.assign(Label=_labels(trace.text))


def _side_by_side(frames: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Traces share a table if they share any place on the x axis."""
    groups: list[list[pd.DataFrame]] = []
    for frame in frames:
        x = frame.index
        fitting = (
            group
            for group in groups
            if x.is_unique and all(each.index.is_unique for each in group)
            if x.empty or any(x.isin(each.index).any() for each in group)
        )
        if group := next(fitting, None):
            group.append(frame)
        else:
            groups.append([frame])
    return [pd.concat(group, axis=1, sort=group[0].index.is_monotonic_increasing) for group in groups]


def chart_tables(chart: Chart) -> list[Table]:
    figure, tables, frames = chart.figure, [], []
    title = chart.name[:1].upper() + chart.name[1:]
    for number, trace in enumerate(figure.data):
        if trace.type == "heatmap":
            grid = pd.DataFrame(trace.z, _labels(trace.y), _labels(trace.x))
            tables.append(Table(f"{title}: {_title(trace.colorbar)}", headed(grid, "Name")))
        else:
            frames.append(_points(figure, number))
    for frame in _side_by_side(frames):
        first = "Date" if isinstance(frame.index, pd.DatetimeIndex) else _title(figure.layout.xaxis) or "Name"
        # One block of memory: pandas warns on adding a column to a table joined from over 100 traces.
        tables.append(Table(title, frame.copy().reset_index(names=first, allow_duplicates=True)))
    return tables

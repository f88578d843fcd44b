"""Choosing events and derived columns: what is offered first, and the chart that dates are dragged on."""

import re
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

from volcore.analysis import Derived, Event, Selection
from volcore.analysis.drivers import as_label
from volcore.charts.drawing import GREY, ORANGE, faded, literal, positions
from volcore.charts.history import history_chart
from volcore.errors import InputError
from volcore.inputs import MONTHS, WEEKDAYS
from volcore.topics.common.blocks import Chart

SHAPES = {"day": "One {period}", "period": "A period", "onwards": "From then on"}
_VOLUME = re.compile(r"(?i)volum|turnover|^vol\.$")
_VOLATILITY = re.compile(r"(?i)vix|vxn|vxo|vdax|vstoxx|volatil")


def calendar(chosen: Selection) -> list[str]:
    """The weekdays and months that these returns can tell apart."""
    index, frequency = chosen.returns.index, chosen.data.frequency
    if not isinstance(index, pd.DatetimeIndex) or frequency in ("quarterly", "yearly"):
        return []
    index = index[:: len(index) // 20_000 + 1]  # Every page asks, and a million bars would slow it.
    days = sorted(index.day_of_week.unique()) if frequency in ("daily", "intraday") else []
    return [*(WEEKDAYS[day] for day in days), *(MONTHS[month - 1] for month in sorted(index.month.unique()))]


def is_volume(column: str) -> bool:
    return bool(_VOLUME.search(column))


def usual_column(chosen: Selection, column: str, equation: str = "variance") -> Derived:
    """The form that a column most often takes there, lagged by one period."""
    if is_volume(column):
        return Derived.named(column, "log")
    is_price = chosen.data.kind == "prices" and not _VOLATILITY.search(column)
    in_mean, in_variance = ("return", "squared_return") if is_price else ("level", "square")
    return Derived.named(column, in_mean if equation == "mean" else in_variance)


def usual_unit(column: str) -> str:
    """Of a column that measures variance."""
    return "annual_volatility" if _VOLATILITY.search(column) else "variance"


def other_columns(chosen: Selection) -> list[str]:
    return [name for name in chosen.data.table if name != chosen.name]


def _day(label: Any) -> str | int:
    return as_label(label.date() if isinstance(label, pd.Timestamp) else label)


def new_event(chosen: Selection) -> Event:
    """The sample's most turbulent stretch, which the user then moves."""
    returns = chosen.returns
    length = max(min(max(len(returns) // 40, 24), len(returns) // 3), 1)
    last = int((returns**2).rolling(length).sum().argmax())
    name = next(name for number in count(1) if (name := f"Event {number}") not in chosen.drivers)
    return Event(name, _day(returns.index[last - length + 1]), _day(returns.index[last]))


def shape_of(event: Event) -> str:
    return "onwards" if event.end is None else "day" if event.end == event.start else "period"


def reshaped(chosen: Selection, event: Event, shape: str) -> Event:
    """With the same start. A new period runs for a month or so of daily returns."""
    if shape != "period":
        return replace(event, end=event.start if shape == "day" else None)
    later = chosen.returns.index[event.beside(chosen.data, chosen.returns).argmax() :]
    ends = [day for label in later[:24] if (day := _day(label)) != event.start]
    return replace(event, end=ends[-1] if ends else _after(event.start, 1))


def _after(label: str | int, days: int) -> str | int:
    return label + days if isinstance(label, int) else _day(pd.Timestamp(label) + pd.Timedelta(days=days))


def starting(event: Event, start: Any) -> Event:
    """A period that would end before its new start keeps its length, so either end can be typed first."""
    first, end = as_label(start), event.end
    if end == event.start:
        end = first
    elif isinstance(end, str) and str(first) >= end:
        end = _after(first, (pd.Timestamp(end) - pd.Timestamp(event.start)).days)
    elif isinstance(end, int) and int(first) >= end:
        end = _after(first, end - int(event.start))
    return replace(event, start=first, end=end)


def dragged(chosen: Selection, event: Event, edges: list[Any]) -> Event:
    """Moved to what a drag covered. An event of one period goes to the largest move there."""
    low, high = sorted(pd.Timestamp(x) if chosen.data.dated else float(x) for x in edges)
    returns = chosen.returns
    if (covered := returns[(returns.index >= low) & (returns.index <= high)]).empty:
        raise InputError("That stretch holds no returns. Drag across more of the chart.")
    if shape_of(event) == "day":
        day = _day(covered.abs().idxmax())
        return replace(event, start=day, end=day)
    first, last = map(_day, covered.index[[0, -1]])
    return replace(event, start=first, end=None if event.end is None else last)


def coverage(chosen: Selection, event: Event) -> str:
    during = chosen.returns.index[event.beside(chosen.data, chosen.returns) == 1]
    covered = Event(event.name, _day(during[0]), _day(during[-1]))
    return f"“{event.name}” covers {chosen.units.span(len(during))} of the sample, {covered.description}."


def chart(chosen: Selection, current: str | None = None) -> Chart:
    """The returns, with each event shaded."""
    returns = chosen.returns.rename(chosen.title)
    drawn, x = (
        history_chart(returns, f"Log return (% a {chosen.units.period})", 250),
        positions(returns.index),
    )
    for event in chosen.events:
        try:
            first, last = x[event.beside(chosen.data, chosen.returns) == 1][[0, -1]]
        except InputError:
            continue  # A model that uses it says why.
        colour = ORANGE if current in (None, event.name) else GREY
        style = {"fillcolor": faded(colour, 0.22), "line": {"color": colour, "width": 1.5}, "layer": "below"}
        drawn.add_vrect(first, last, exclude_empty_subplots=False, **style)
        name = {
            "text": literal(event.name),
            "showarrow": False,
            "yanchor": "bottom",
            "font": {"color": colour},
        }
        drawn.add_annotation(x=(first + last) / 2, y=1, yref="paper", **name)
    return Chart("returns and events", drawn)

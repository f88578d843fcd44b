"""A titled table that keeps its numbers, and knows how to show them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from volcore.inputs import place

MISSING = "–"


def show(value: Any, style: str = "") -> str:
    """`style` is a format spec, or "p" for a p-value. The default is four significant digits."""
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value):
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "Yes" if value else "No"
    if isinstance(value, pd.Timestamp):
        return place(value)
    size = abs(value)
    if size == np.inf:
        text = "∞" if value > 0 else "-∞"
    elif style == "p":
        text = "<0.001" if value < 0.001 else f"{value:.3f}"
    elif size >= 1e9 or (not style and 0 < size < 1e-4):
        text = f"{value:.2e}"
    elif style:
        text = format(value, "z" + style) if style.startswith((",", ".")) else format(value, style)
    elif value == int(value):
        text = f"{int(value):,}"
    else:
        text = f"{value:,.1f}" if size >= 999.95 else f"{value:#.4g}"
    return text.replace("-", "−")


def count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


@dataclass(frozen=True, eq=False)
class Table:
    """The frame's index is not shown. `styles` holds a style for `show`, by heading."""

    title: str
    frame: pd.DataFrame
    styles: Mapping[str, str] = field(default_factory=dict)
    note: str = ""

    def style(self, heading: str) -> str:
        return self.styles.get(heading, "p" if heading == "p-value" or heading.endswith(" p") else "")

    def text(self) -> pd.DataFrame:
        columns = [
            [show(value, self.style(str(name))) for value in cells] for name, cells in self.frame.items()
        ]
        return pd.DataFrame(zip(*columns, strict=True), columns=self.frame.columns, dtype=object)


def headed(frame: pd.DataFrame, first: str, headings: Mapping[str, str]) -> pd.DataFrame:
    """The index as a first column, then those of the named columns that the frame has, renamed."""
    shown = frame[[name for name in headings if name in frame]].rename(columns=headings)
    shown.insert(0, first, frame.index, allow_duplicates=True)
    return shown.reset_index(drop=True)

"""Numbers as a reader sees them."""

from typing import Any

import numpy as np
import pandas as pd

from volcore.inputs import place

MISSING = "–"


def formatted(value: Any, style: str = "") -> str:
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

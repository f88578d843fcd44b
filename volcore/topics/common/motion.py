"""What a chart and its finding become at each position of a slider, for a browser to show during a drag."""

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from volcore.inputs import Array


@dataclass(frozen=True)
class Lines:
    """Traces that share their x values, by `uid`."""

    x: Array
    y: Mapping[str, Array]


@dataclass(frozen=True)
class Frame:
    """The page with the slider at `value`. Traces that it does not name stay as they are.

    Attributes:
        lines: Or None, for the first `count` points of the lines of the last frame.
        titles: The text of the chart's annotations.
    """

    value: float
    finding: str
    lines: Sequence[Lines] | None
    titles: Sequence[str] = ()
    count: int | None = None


@dataclass(frozen=True)
class Motion:
    """One slider.

    Attributes:
        slider: Its key.
        value: Where it stands for the chart as drawn.
        basis: Everything else that the frames depend on, besides the data and the highlighted model.
        frames: In order of value. There may be fewer than the slider has positions, or none.
    """

    slider: str
    value: float
    basis: Hashable
    frames: Callable[[], Sequence[Frame]]


def _plain(part: Any) -> Any:
    if isinstance(part, np.ndarray):
        return [float(f"{x:.13g}") if isfinite(x) else None for x in part.tolist()]
    return vars(part)


def to_json(frames: Sequence[Frame]) -> str:
    return json.dumps(frames, default=_plain, separators=(",", ":"))

"""What a topic says. Pages, the report and the workbook each know how to show every kind of block."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from plotly.graph_objects import Figure

from volcore.topics.common.tables import Table
from volcore.topics.common.text import Record, Warnings


@dataclass(frozen=True)
class Chart:
    name: str  # unique on its page; it names the downloaded image
    figure: Figure
    in_summary: bool = False  # The report moves it to its first page.


@dataclass(frozen=True)
class Metrics:
    """Headline figures, in large type on a page. Exports have `table` instead, at full precision."""

    values: Mapping[str, str]
    hints: Mapping[str, str]
    table: Table


@dataclass(frozen=True)
class Columns:
    """Side by side on a page, and one after another in exports."""

    parts: Sequence[Iterable["Block"]]
    widths: Sequence[int] | None = None
    gap: Any = "small"


@dataclass(frozen=True)
class Appendix:
    """Charts and tables that the report has no room for. They are computed only for the workbook."""

    blocks: Callable[[], Iterable["Block"]]


Block: TypeAlias = str | Warnings | Chart | Table | Metrics | Columns | Record | Appendix
Blocks: TypeAlias = Iterator[Block]
Sections: TypeAlias = Iterator[tuple[str, Blocks]]

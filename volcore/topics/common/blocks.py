"""What a topic says. Pages, the report and the workbook each know how to show every kind of block."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd
from plotly.graph_objects import Figure

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.wording import formatted


class Finding(str):
    """The answer, in a sentence. A plain `str` is a note in small type, and an empty one is not shown."""


class Heading(str):
    """A title for what follows."""


class Statement(str):
    """A sentence in ordinary type."""


class Notice(str):
    """Why something does not apply, or what to try."""


class Equation(str):
    """LaTeX."""


@dataclass(frozen=True)
class Warnings:
    """Cautions, whose remedies a page offers. They apply to `spec`, or else to the current model."""

    cautions: Sequence[str]
    spec: Any = None
    worded: bool = True  # False where a table has their words, and only the remedies are wanted


@dataclass(frozen=True)
class Chart:
    name: str  # unique on its page; it names the downloaded image
    figure: Figure


@dataclass(frozen=True, eq=False)
class Table:
    """The frame's index is not shown. `styles` holds a style for `formatted`, by heading."""

    title: str
    frame: pd.DataFrame
    styles: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    latex: bool = False  # a page offers it as LaTeX
    sortable: bool = False  # long or wide, so a page scrolls it
    height: int | None = None  # of a sortable table, in pixels
    printed: bool = True  # if not, it is too long for the report, and only the workbook has it

    def style(self, heading: str) -> str:
        return self.styles.get(heading, "p" if heading == "p-value" or heading.endswith(" p") else "")

    def text(self) -> pd.DataFrame:
        columns = [
            [formatted(value, self.style(str(name))) for value in cells] for name, cells in self.frame.items()
        ]
        return pd.DataFrame(zip(*columns, strict=True), columns=self.frame.columns, dtype=object)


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
class Record:
    """A seed or the like, which exports list at their end, with the versions."""

    item: str
    value: Any


Block: TypeAlias = str | Warnings | Chart | Table | Metrics | Columns | Record
Blocks: TypeAlias = Iterator[Block]
Sections: TypeAlias = Iterator[tuple[str, Blocks]]


def headed(frame: pd.DataFrame, first: str, headings: Mapping[str, str] | None = None) -> pd.DataFrame:
    """The index as a first column, then every column, or those of `headings` that the frame has, renamed."""
    shown = frame[[name for name in headings or frame if name in frame]].rename(columns=headings or {})
    shown.insert(0, first, frame.index, allow_duplicates=True)
    return shown.reset_index(drop=True)


def tests_table(title: str, tests: pd.DataFrame) -> Table:
    styles = {"Statistic": ",.3f", "5% critical value": ".3f"}
    return Table(title, tests, styles, "Verdicts are at the 5% level.")


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def left_out(problems: Mapping[Any, InputError]) -> Blocks:
    """A warning for each model that could not be fitted, with the remedies of its failure."""
    for spec, problem in problems.items():
        remedies = [remedy for caution in problem.cautions for remedy in caution.remedies]
        yield Warnings([Caution(f"{spec} is left out. {problem}", "model_left_out", *remedies)], spec)

"""A titled table that keeps its numbers, and the kinds that several topics have."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from volcore.wording import formatted

COEFFICIENTS = {"estimate": "Estimate", "std_error": "Standard error", "t": "t", "p": "p-value"}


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
    paper: bool = False  # A page offers it for Word and Excel too. In print, brackets go on the line below.
    in_summary: bool = False  # The report moves it to its first page.

    def style(self, heading: str) -> str:
        return self.styles.get(heading, "p" if heading == "p-value" or heading.endswith(" p") else "")

    def text(self) -> pd.DataFrame:
        columns = [
            [formatted(value, self.style(str(name))) for value in cells] for name, cells in self.frame.items()
        ]
        return pd.DataFrame(zip(*columns, strict=True), columns=self.frame.columns, dtype=object)


def free_heading(heading: str, frame: pd.DataFrame) -> str:
    """A user's series may have the name of one of our columns, and a page cannot show two alike."""
    while heading in frame:
        heading += "*"
    return heading


def headed(frame: pd.DataFrame, first: str, headings: Mapping[str, str] | None = None) -> pd.DataFrame:
    """The index as a first column, then every column, or those of `headings` that the frame has, renamed."""
    shown = frame[[name for name in headings or frame if name in frame]].rename(columns=headings or {})
    shown.insert(0, free_heading(first, shown), frame.index)
    return shown.reset_index(drop=True)


def tests_table(title: str, tests: pd.DataFrame) -> Table:
    styles = {"Statistic": ",.3f", "5% critical value": ".3f"}
    return Table(title, tests, styles, "Verdicts are at the 5% level.")


def series_table(title: str, columns: Mapping[str, pd.Series | None]) -> Table:
    """Series that no chart draws, for the workbook."""
    frame = pd.DataFrame({name: series for name, series in columns.items() if series is not None})
    first = "Date" if isinstance(frame.index, pd.DatetimeIndex) else "Row"
    return Table(title, headed(frame, first), printed=False)

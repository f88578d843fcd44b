"""`read` and `inspect`: from whatever the caller has to a Dataset, or to a look at its cells."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.reading.assemble import assemble
from volcore.reading.containers import cells
from volcore.reading.dataset import Dataset
from volcore.reading.layout import find_table
from volcore.reading.options import MAX_BYTES, Log, Options, checked
from volcore.reading.panel import combine
from volcore.reading.timeline import find_timeline
from volcore.reading.transposing import upright


def read(source: Any, *, name: str | None = None, **overrides: Any) -> Dataset:
    r"""Read prices or returns from text, a workbook or a Stata, R or Parquet file, packed or not.

    What the file cannot settle raises an `InputError`, whose `option` is the keyword to give.

    Args:
        source: A path, bytes or a binary file; or several, as a list or a mapping from file names, which form
            one panel.
        name: What to call the data; by default the file's name.
        **overrides: Keywords that replace a guess, in every file: encoding, sheet, delimiter, header_row,
            date_column, dayfirst, yearfirst, decimal, value_column, series_column, kind, unit, compounding,
            periods_per_year, duplicates, drop_nonpositive, newest_first, swapped_dates, mixed_frequency and
            wrapped. `docs/data-formats.md` gives their values.

    Returns:
        A `Dataset` in the file's own unit, whose `notes` say what was guessed.

    Example:
        >>> import volcore as vc
        >>> vc.read(b"Date;Close\n02.01.2024;100,5\n03.01.2024;101,25", dayfirst=True).prices().tolist()
        [100.5, 101.25]
    """
    options = checked(overrides)
    if isinstance(source, Mapping):
        files = [(str(file), item) for file, item in source.items()]
    else:
        files = [
            (_file_name(item), item) for item in (source if isinstance(source, list | tuple) else [source])
        ]
    if len(files) == 1:
        return _read_one(*files[0], name, options)
    datasets = []
    for number, (file, item) in enumerate(files, 1):
        file = file or f"File {number}"
        try:
            datasets.append(_read_one(file, item, None, options))
        except InputError as error:
            raise InputError(f"{file}: {error}", error.option) from error
    return combine(datasets, name)


@dataclass(frozen=True)
class Inspection:
    """What a form needs to offer the keywords of `read`. Parts that cannot be found are empty.

    Attributes:
        sheets: What `sheet` may name.
        columns: What `date_column`, `value_column` and `series_column` may name, from left to right.
        preview: The first rows as text, indexed by row number, in columns "1", "2" and so on.
        guesses: The keywords as far as the dates: encoding, sheet, delimiter, header_row and date_column.
        first_row: The number of the first row of data. Titles and headers are above it.
    """

    sheets: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    preview: pd.DataFrame = field(default_factory=pd.DataFrame)
    guesses: Mapping[str, Any] = field(default_factory=dict)
    first_row: int | None = None

    @property
    def names(self) -> dict[str, str]:
        """For each column of `preview`, the name that a keyword knows it by."""
        return dict(zip(self.preview.columns, self.columns, strict=False))

    def marks(self, keywords: Mapping[str, Any]) -> dict[str, str]:
        """The columns of `preview` that are in use, each as "date", "value" or "series".

        Args:
            keywords: The `guesses` of the `Dataset` that was read, or else the keywords given so far.
        """
        marks: dict[str, str] = {}
        keywords = {**self.guesses, **keywords}
        for role in ("date", "series", "value"):
            chosen = keywords.get(f"{role}_column") or []
            chosen = [chosen] if isinstance(chosen, str) else chosen
            marks |= {column: role for column, name in self.names.items() if name in chosen}
        return marks


def inspect(source: Any, *, rows: int = 20, **overrides: Any) -> Inspection:
    """The first rows of one file and the names in it, even if `read` refuses the file."""
    options, log = checked(overrides), Log()
    columns: list[str] = []
    preview, first_row = pd.DataFrame(), None
    with suppress(InputError), np.errstate(all="ignore"):
        grid = upright(cells(_content(source), options, log), log)
        first = range(min(rows, len(grid)))
        top = [{str(position): cell for position, cell in enumerate(grid.row(row), 1)} for row in first]
        preview = pd.DataFrame(top, pd.Index(grid.lines[: len(top)], name="Row")).fillna("")
        table = find_table(grid, options.header_row, log)
        columns, first_row = [column.name for column in table.columns], next(iter(table.lines.tolist()), None)
        find_timeline(table, options, log)
    return Inspection(tuple(log.sheets), tuple(columns), preview, log.guesses, first_row)


def _read_one(file: str, source: Any, name: str | None, options: Options) -> Dataset:
    log = Log()
    grid = upright(cells(_content(source), options, log), log)
    table = find_table(grid, options.header_row, log)
    with np.errstate(all="ignore"):  # absurd numbers are judged by their results
        return assemble(grid, table, name or _stem(file) or "Data", file, options, log)


def _stem(file: str) -> str:
    """Both "dax.csv" and "dax.csv.gz" are "dax"."""
    path = PurePath(file)
    return PurePath(path.stem).stem if path.suffix.lower() in (".gz", ".bz2", ".xz", ".zip") else path.stem


def located(path: str | os.PathLike[str]) -> Path:
    """With `~` as the home folder, unless it only starts the name of a file, as in "~prices.csv"."""
    return Path(path if os.path.isfile(path) else os.path.expanduser(path))


def _file_name(source: Any) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    # A name that is not valid in the system's encoding holds surrogates, which no table can.
    return (
        PurePath(name).name.encode(errors="replace").decode() if isinstance(name, str | os.PathLike) else ""
    )


def _content(source: Any) -> bytes:
    if isinstance(source, str) and "\n" in source and not os.path.exists(source):
        raise InputError("A string is taken as a path. To read the text itself, pass text.encode().")
    try:
        if isinstance(source, str | os.PathLike):
            with located(source).open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        elif hasattr(source, "read"):
            if getattr(source, "seekable", bool)():  # an upload is read again on every change of option
                source.seek(0)
            data = source.read(MAX_BYTES + 1)
        else:
            data = source
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"{_file_name(source) or 'The file'} cannot be opened: {why}.") from error
    if not isinstance(data, bytes | bytearray | memoryview):
        raise InputError(f"Expected a path, bytes or a binary file, not {type(source).__name__}.")
    if len(data) > MAX_BYTES:
        raise InputError(
            f"The file is over {MAX_BYTES >> 20} MB, which is the limit. Keep fewer rows or columns."
        )
    return bytes(data)

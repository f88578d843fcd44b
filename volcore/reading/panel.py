"""Several files as one panel."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import count, product

import pandas as pd

from volcore.errors import InputError
from volcore.inputs import listed
from volcore.reading.assemble import joined
from volcore.reading.dataset import Dataset
from volcore.reading.words import label


def combine(datasets: Sequence[Dataset], name: str | None = None) -> Dataset:
    """Join datasets into one panel. A series' name that is shared, or just "Close", takes its file's.

    Args:
        datasets: All of one kind and frequency.
        name: What to call the panel; by default the list of their names.

    Returns:
        A `Dataset` in which each series keeps its calendar. Returns in different units become percent log
        ones.

    Example:
        >>> import volcore as vc
        >>> list(vc.combine([vc.example("sp500"), vc.example("nasdaq")]).table)
        ['S&P 500', 'NASDAQ']
    """
    if not datasets:
        raise InputError("There is no file to read.")
    first = datasets[0]
    for other, what in product(datasets, ("kind", "frequency")):
        if getattr(other, what) != getattr(first, what):
            raise InputError(
                f"The files cannot form one panel: the data of {first.name} are "
                f"{getattr(first, what)}, but those of {other.name} are {getattr(other, what)}.",
                "kind" if what == "kind" else None,
            )
    alike = len({(data.unit, data.compounding) for data in datasets}) == 1
    counts = Counter(column for data in datasets for column in data.table)
    series: dict[str, pd.Series] = {}
    ohlc = {}
    for data in datasets:
        for column in data.table:
            title = _title(data, column, counts[column] > 1, series)
            series[title] = data.table[column].dropna() if alike else data.returns(column)
            if column in data.ohlc:
                ohlc[title] = data.ohlc[column]
    notes = [f"{data.name}: {note}" for data in datasets for note in data.notes]
    if not alike:
        notes.append("The files' units differ, so all were converted to percent log returns.")
    if not first.dated:
        notes.append("The files have no dates, so their rows were matched from the first on.")
    if any(data.periods_per_year != first.periods_per_year for data in datasets):
        notes.append(f"The files' calendars differ. Periods a year are those of {first.name}.")
    return replace(
        first,
        table=joined(series),
        name=name or listed([data.name for data in datasets], 3),
        unit=first.unit if alike else "percent",
        compounding=first.compounding if alike else "log",
        ohlc=ohlc,
        notes=tuple(notes),
        dropped=pd.concat([data.dropped for data in datasets], ignore_index=True),
        guesses={k: v for k, v in first.guesses.items() if all(d.guesses.get(k) == v for d in datasets)},
    )


def _title(data: Dataset, column: str, shared: bool, taken: Container[str]) -> str:
    # Among its highs and lows, a column is the close under whatever name.
    field = column in data.ohlc and column == data.guesses.get("value_column")
    generic = field or not label(column).stem or column.startswith("Column ")
    title = f"{column} ({data.name})" if shared else column
    if data.table.shape[1] == 1 and (generic or shared):
        title = data.name
    numbered = (f"{title} ({n})" if n > 1 else title for n in count(1))
    return next(name for name in numbered if name not in taken)

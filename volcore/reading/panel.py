"""Several files as one panel."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from volcore.errors import InputError
from volcore.reading.assemble import joined
from volcore.reading.dataset import Dataset
from volcore.reading.options import listed
from volcore.reading.words import label


def combine(datasets: Sequence[Dataset], name: str | None = None) -> Dataset:
    """Each series keeps its calendar. A name that is shared, or just "Close", takes its file's."""
    if not datasets:
        raise InputError("There is no file to read.")
    first = datasets[0]
    for other in datasets:
        for what, option in (("kind", "kind"), ("frequency", None)):
            if getattr(other, what) != getattr(first, what):
                raise InputError(
                    f"The files cannot form one panel: the data of {first.name} are "
                    f"{getattr(first, what)}, but those of {other.name} are {getattr(other, what)}.",
                    option,
                )
    alike = len({(data.unit, data.compounding) for data in datasets}) == 1
    counts = Counter(column for data in datasets for column in data.table)
    series: dict[str, pd.Series] = {}
    ohlc = {}
    for data in datasets:
        for column in data.table:
            # Among its highs and lows, a column is the close under whatever name.
            field = column in data.ohlc and column == data.guesses.get("value_column")
            generic = field or not label(column).stem or column.startswith("Column ")
            if data.table.shape[1] == 1 and (generic or counts[column] > 1):
                title = data.name
            else:
                title = f"{column} ({data.name})" if counts[column] > 1 else column
            title = next(
                t
                for n in range(1, len(series) + 2)
                if (t := f"{title} ({n})" if n > 1 else title) not in series
            )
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
    return Dataset(
        table=joined(series),
        kind=first.kind,
        name=name or listed([data.name for data in datasets], 3),
        unit=first.unit if alike else "percent",
        compounding=first.compounding if alike else "log",
        frequency=first.frequency,
        periods_per_year=first.periods_per_year,
        ohlc=ohlc,
        notes=tuple(notes),
        dropped=pd.concat([data.dropped for data in datasets], ignore_index=True),
        guesses={k: v for k, v in first.guesses.items() if all(d.guesses.get(k) == v for d in datasets)},
    )

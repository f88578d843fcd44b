"""Which rows make up each day, week or month, when data are thinned to a coarser frequency."""

from typing import NamedTuple

import pandas as pd

from volcore.reading import merging
from volcore.reading.frequency import PERIODS, buckets, followed, infer, rounded
from volcore.reading.sessions import trading_days


class Thinning(NamedTuple):
    labels: pd.Series  # for each row that is kept, the period that it joins
    periods_per_year: float
    note: str


def coarser(index: pd.Index, kind: str, own: str, periods_per_year: float, wanted: str) -> Thinning:
    """From rows of prices or returns (`kind`) at their `own` frequency, to the `wanted` one."""
    if not isinstance(index, pd.DatetimeIndex):
        size = max(round(periods_per_year / 52), 5)
        labels = merging.blocks(index, size)
        labels = labels if kind == "prices" else labels.iloc[len(index) % size :]
        note = f"There are no dates, so each {size} rows, counted back from the last, make a week."
        return Thinning(labels, rounded(periods_per_year / size), note)
    days, hours = trading_days(index) if own == "intraday" else (index, "")
    evening = days > index[-1]  # Data that end at midnight hold the opening hours of one more day.
    if 0 < evening.sum() < len(days) / days.nunique() / 2:
        index, days = index[~evening], days[~evening]
        hours += " The last evening, which only opens a day, is left out."
    labels = pd.Series(buckets(days, wanted), index=index)
    kept, usual = pd.DatetimeIndex(labels.unique()), {"weekly": 52, "monthly": 12}.get(wanted)
    note = f"Thinned to one observation a {PERIODS[wanted]}, dated by its last day in the data. {hours}"
    return Thinning(labels, followed(kept, usual) if usual else infer(kept)[1], note.strip())

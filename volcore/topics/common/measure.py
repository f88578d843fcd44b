"""What a reader must know of the measure of variance, wherever it is used."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from volcore.analysis import Selection
from volcore.reading.frequency import PERIODS
from volcore.reading.sessions import MINUTE, trading_days, usual_step
from volcore.studies.ranges import real_opens_from


def described(chosen: Selection, frequency: str | None = None) -> str:
    """In words, to follow "the measure is". `frequency` is what it is added up to, if not the returns'."""
    if (measure := chosen.measure_used) is None:
        return "unknown"
    frequency, own = frequency or chosen.data.frequency, chosen.finest.frequency
    if measure.kind == "realized":  # Bars that are longer than its interval are used as they are.
        bars = usual_step(pd.DatetimeIndex(chosen.finest.returns(chosen.name).index)) / MINUTE
        measure, own = replace(measure, minutes=max(measure.minutes, round(bars, 2))), "daily"
    return measure.description + f", added up over the {PERIODS[frequency]}" * (frequency != own)


def caveats(chosen: Selection) -> Iterator[str]:
    """Which hours make a day, and whether stale opens change the range's scale within the sample."""
    finest, measure = chosen.finest, chosen.measure_used
    if finest.frequency == "intraday":
        if hours := trading_days(finest.table.index)[1]:
            yield f"{hours} Daily returns have the same days."
    elif measure and measure.kind == "range" and (date := real_opens_from(finest.ohlc[chosen.name])):
        yield (
            f"Before {date} many opens repeat the close before. The range of such a day holds the overnight "
            "move too, so its scale shifts: try a sample that starts then."
        )

"""What a reader must know of the measure of variance, wherever it is used."""

from collections.abc import Iterator

from volcore.analysis import Selection
from volcore.reading.sessions import trading_days
from volcore.studies.ranges import real_opens_from


def described(chosen: Selection) -> str:
    """In words, to follow "the measure is"."""
    if (measure := chosen.measure_used) is None:
        return "unknown"
    summed = len(chosen.finest.table) > len(chosen.data.table)
    by_day = measure.kind == "realized" and chosen.data.frequency == "daily"
    return measure.description + f", added up over the {chosen.units.period}" * (summed and not by_day)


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

"""The second opinion: is what was read a plausible market series, or is a rival reading better?

Each question takes the series, main one first, and gives them back as they are, or in the better reading with
a note. Where the evidence falls short it raises an `InputError` with the keyword that settles it. No question
overrules a keyword.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from volcore.errors import InputError
from volcore.inputs import Array
from volcore.reading import likeness
from volcore.reading.columns import Pick, with_bars
from volcore.reading.dates import turns
from volcore.reading.frequency import slower_end
from volcore.reading.grid import Column
from volcore.reading.layout import Table
from volcore.reading.likeness import FEWEST, correlation
from volcore.reading.numbers import Numbers
from volcore.reading.options import Log, Options
from volcore.reading.series import Series
from volcore.reading.unfolding import unfolded
from volcore.reading.words import CLOSES, names_a_price

_KEYWORDS = ("newest_first", "swapped_dates", "mixed_frequency", "wrapped")
_SAMPLE = 1500  # rows: enough to judge by
_MOST_WITNESSES = 30
_FAR_SMOOTHER = 0.7  # a rival's moves, as a share of this reading's
_AGREES, _UNRELATED = 0.9, 0.5  # correlations of signs
_FEWEST_TO_REFUSE = 30  # rows: a toy example may well rise by one a day


@dataclass(frozen=True)
class Evidence:
    """The rest of the file."""

    table: Table
    numbers: Numbers
    series_in: Callable[[Pick], list[Series]]
    options: Options
    log: Log

    def beside(self, series: Series, column: Column) -> Array:
        """A column's values on the latest rows of a series."""
        return self.numbers.parsed(column).values[series.rows[-_SAMPLE:]]

    def witnesses(self, series: Series) -> list[Column]:
        return [c for c in self.numbers.columns[:_MOST_WITNESSES] if c is not series.pick.column]


def second_opinion(found: list[Series], evidence: Evidence) -> list[Series]:
    answers = {keyword: getattr(evidence.options, keyword) for keyword in _KEYWORDS}
    evidence.log.guesses.update({keyword: value for keyword, value in answers.items() if value is not None})
    for question in (_market_series, _one_series, _days, _rhythm, _direction, _no_copy, _agreed_column):
        found = question(found, evidence) if found else found
    return found


def implausible(column: Column, values: Array) -> str:
    """What a column holds in place of prices or returns, or nothing. `values` are in time order."""
    values = values[np.isfinite(values)][-_SAMPLE:]
    if len(values) < 3 or column.role in (*CLOSES, "return"):
        return ""
    if likeness.is_dates(values):
        return "dates"
    rising = len(values) > FEWEST and not (values % 1).any() and (np.diff(values) > 0).all()
    numbered = not column.header and column.position == 0 and column.grid.lengths.max() > 1
    if likeness.is_counter(values) or (numbered and rising):
        return "a counter"
    return "a volume" if likeness.is_volume(values, column.header == "VOL") else ""


def _market_series(found: list[Series], evidence: Evidence) -> list[Series]:
    """Does it look like a side calculation, dates, a counter or a volume?"""
    if evidence.options.value_column:
        return found
    fullest = max(len(series.rows) for series in found)
    if len(found[0].rows) < min(_FEWEST_TO_REFUSE, fullest / 4):  # a few cells of working, beside the data
        at = next(at for at, series in enumerate(found) if len(series.rows) >= fullest / 4)
        found = found[at:] + found[:at] if found[at].pick.column is not found[0].pick.column else found
    firsts = {series.pick.column: series for series in reversed(found)}
    verdicts = {column: implausible(column, series.values) for column, series in firsts.items()}
    main = found[0].pick.column
    # A named column that rises in equal fractions may yet be a deposit, so it yields but is not left out.
    rates = [s for s in found if verdicts[s.pick.column] == "a counter" and s.pick.column.header]
    rates = [series for series in rates if (series.values % 1).any()]
    if kept := [series for series in found if not verdicts[series.pick.column]]:
        if verdicts[main] and main.header:
            evidence.log.notes.append(f"'{main.name}' looks like {verdicts[main]}, so it was passed over.")
        return [kept[0], *rates, *kept[1:]]
    if rates:
        return rates
    if len(found[0].values) < _FEWEST_TO_REFUSE:
        return found
    raise InputError(
        f"'{main.name}' looks like {verdicts[main]}, not prices or returns. Choose the column to read.",
        "value_column",
    )


def _one_series(found: list[Series], evidence: Evidence) -> list[Series]:
    """Are the columns one series, written across the rows?"""
    if whole := unfolded(found, evidence.options, evidence.log):
        return [whole]
    lines, dropped = evidence.table.lines, evidence.log.dropped
    if evidence.table.ends_short:
        dropped.append((int(lines[-1]), "The row has too few cells"))
        found = [series.only(series.rows < len(lines) - 1) for series in found]
    dropped += [
        (int(lines[s.rows[0]]), f"It is the only value of {s.name}") for s in found if len(s.rows) == 1
    ]
    return [series for series in found if len(series.rows) > 1]


def _days(found: list[Series], evidence: Evidence) -> list[Series]:
    """Are the dates of this era, and did a spreadsheet exchange day and month where it could?"""
    main, swap = found[0], evidence.options.swapped_dates
    if not main.dated:
        return found
    if main.labels[-1] < np.datetime64("1500"):
        raise InputError(
            f"The dates end in the year {main.labels[-1].astype('datetime64[Y]')}, so they are of another "
            "calendar. Choose another date column, or none.",
            "date_column",
        )
    if not (_better_swapped(main) if swap is None else swap):
        return found
    evidence.log.guesses["swapped_dates"] = True
    evidence.log.notes.append(
        "A spreadsheet had swapped day and month in some dates. They were swapped back."
    )
    return [series.relabelled(likeness.swapped(series.labels)) for series in found]


def _better_swapped(series: Series) -> bool:
    days = series.labels.astype("datetime64[D]")
    closes = np.flatnonzero(np.r_[days[1:] != days[:-1], True])[-_SAMPLE:]
    days, values, in_file = days[closes], series.values[closes], np.argsort(series.rows[closes])
    rival = likeness.swapped(days)
    moved = rival != days
    if not moved.any() or (days - days.astype("datetime64[M]")).max() < np.timedelta64(12, "D"):
        return False
    if turns(rival[in_file]) < turns(days[in_file]) / 3:
        return True
    weekdays, rivals = days.view(np.int64) % 7, rival.view(np.int64) % 7
    shut = ~np.isin(range(7), weekdays[~moved])
    strays = shut[weekdays].sum()
    freed = strays >= max(4, 0.1 * moved.sum()) and shut[rivals].sum() <= strays / 5
    steps, rival_steps = (np.abs(np.diff(v)).mean() for v in (values, values[np.argsort(rival)]))
    smoother = likeness.is_level(values) and rival_steps < _FAR_SMOOTHER * steps
    if (~moved).sum() < 2 * FEWEST or moved.sum() < FEWEST or not (freed or smoother):
        return False
    at, gain = int(moved.argmax()), "makes the prices far smoother" if smoother else "frees the weekends"
    raise InputError(
        f"The day and month seem swapped in the dates up to the 12th: {days[at]} may be {rival[at]}. "
        f"Swapping them back {gain}. Say whether to.",
        "swapped_dates",
    )


def _rhythm(found: list[Series], evidence: Evidence) -> list[Series]:
    """Do the dates keep one rhythm, or does a slower table stand above or below?"""
    # A file that was sorted on swapped dates has no order of its own.
    if not found[0].dated or evidence.options.mixed_frequency or evidence.log.guesses.get("swapped_dates"):
        return found
    return [_in_one_rhythm(series, evidence) for series in found]


def _in_one_rhythm(series: Series, evidence: Evidence) -> Series:
    while True:
        for order in (np.argsort(series.rows, kind="stable"), np.arange(len(series.rows))):
            frequency, slow, overlaps = slower_end(series.labels[order])
            if frequency:
                break
        else:
            return series
        lines = np.sort(evidence.table.lines[series.rows[order[slow]]])
        fact = f"The dates change their rhythm: rows {lines[0]} to {lines[-1]} are {frequency}"
        if not overlaps and 2 * len(lines) > len(order) and evidence.options.mixed_frequency is None:
            raise InputError(
                f"{fact}, and the rest more frequent. Say whether to keep both.", "mixed_frequency"
            )
        evidence.log.guesses["mixed_frequency"] = False
        evidence.log.notes.append(f"{fact}, and were left out.")
        evidence.log.dropped += [(int(line), f"The row is {frequency}, unlike the rest") for line in lines]
        series = series.only(np.sort(np.delete(order, slow)))


def _direction(found: list[Series], evidence: Evidence) -> list[Series]:
    """With no dates, does a column of changes or opens show that the rows run backwards?"""
    main, backwards, why = found[0], evidence.options.newest_first, ""
    if main.dated:
        return found
    if backwards is None and likeness.is_level(main.values):
        if proof := _proof_of_backwards(main, main.pick.column, evidence):
            backwards, why = True, f", as '{proof.name}' shows"
        # Backwards, an open passes for a close.
        elif (first := main.pick.bars.get("open")) and (proof := _proof_of_backwards(main, first, evidence)):
            raise InputError(
                f"There are no dates, and '{proof.name}' suggests that the rows run newest first. Say which "
                "way they run.",
                "newest_first",
            )
    if not backwards:
        evidence.log.notes.append("There are no dates, so the rows are taken to run from oldest to newest.")
        return found
    evidence.log.guesses["newest_first"] = True
    evidence.log.notes.append(f"There are no dates, and the rows run newest first{why}.")
    last = max(series.labels[-1] for series in found)
    return [series.relabelled(last + 1 - series.labels) for series in found]


def _proof_of_backwards(main: Series, close: Column, evidence: Evidence) -> Column | None:
    """A column that fits the closes only when both are read from the bottom up."""
    prices = evidence.beside(main, close)[::-1]
    steps = np.diff(prices)
    for column in evidence.witnesses(main):
        own = evidence.beside(main, column)[::-1]
        if not likeness.is_level(own):
            fits = correlation(own[1:], steps) > _AGREES and correlation(own[:-1], -steps) < _UNRELATED
        elif column.role == "open":
            fits = likeness.opens(own, prices)
        else:
            fits = likeness.is_years(own) or (column.role == "aside" and likeness.lag(own, prices) == 1)
        if fits:
            return column
    return None


def _no_copy(found: list[Series], evidence: Evidence) -> list[Series]:
    """Is it a lag of another column, or the open of which another is the close?"""
    main = found[0]
    if evidence.options.value_column:
        return found
    own, values = main.pick.column, evidence.beside(main, main.pick.column)
    rivals = [c for c in evidence.witnesses(main) if c.role in ("", "return", *CLOSES)]
    # A plain "Close" may stand beside tomorrow's, so it yields only to a plain name or a fuller column.
    counts = {c: np.isfinite(evidence.numbers.parsed(c).values).sum() for c in [own, *rivals]}
    leaders = [c for c in rivals if not _plain_close(own) or _plain_close(c) or counts[c] > counts[own]]
    lags = {c: likeness.lag(values, evidence.beside(main, c)) for c in leaders}
    lags = {c: rows for c, rows in lags.items() if rows and np.isfinite(evidence.beside(main, c)[-1])}
    if lags:
        leader = max(lags, key=lags.__getitem__)
        found = _led_by(leader, found, evidence, f"'{own.name}' only repeats it later")
    elif len(found) == 2 and own.role in ("", "open") and not (other := found[1].pick.column).role:
        for first, close in [(own, other)] if own.role else [(own, other), (other, own)]:
            pair = evidence.beside(main, first), evidence.beside(main, close)
            if likeness.is_level(values) and np.isfinite(pair[1][-1]) and likeness.opens(*pair):
                led = _led_by(close, found, evidence, f"'{first.name}' follows it as an open does")
                return [series for series in led if first.header or series.pick.column is close]
    main = found[0]
    if not likeness.is_level(main.values):  # lagged returns may be meant as regressors
        return found
    values, suspects = evidence.beside(main, main.pick.column), evidence.witnesses(main)
    copies = {s.pick.column for s in found if s.pick.column in suspects}
    copies = {column for column in copies if likeness.lag(evidence.beside(main, column), values)}
    return [series for series in found if series.pick.column not in copies]


def _agreed_column(found: list[Series], evidence: Evidence) -> list[Series]:
    """Do the plain close, the high and the low agree with it?"""
    main = found[0]
    own, values = main.pick.column, evidence.beside(main, main.pick.column)
    if own.role not in CLOSES or main.pick.bars:
        return found
    alone = all(series.pick.column is own for series in found)
    plain = {c.role: c for c in reversed(evidence.witnesses(main)) if not c.stem and c.owner == own.owner}
    rival = next((plain[role] for role in CLOSES if role in plain), None)
    if rival and own.stem and not evidence.options.value_column:
        apart = correlation(np.diff(values), np.diff(evidence.beside(main, rival))) < _UNRELATED
        if (alone and apart) or not names_a_price(own.header):
            led = _led_by(rival, [], evidence, f"'{own.name}' does not seem to be the same price")
            return _agreed_column(led, evidence) if led else found
    if alone and "high" in plain and "low" in plain:
        high, low = (evidence.beside(main, plain[part]) for part in ("high", "low"))
        if likeness.encloses(high, low, values):
            bars = {part: plain[part] for part in ("open", "high", "low") if part in plain} | {"close": own}
            return [replace(series, pick=replace(series.pick, bars=bars)) for series in found]
    return found


def _plain_close(column: Column) -> bool:
    return column.role in CLOSES and not column.stem


def _led_by(column: Column, found: list[Series], evidence: Evidence, why: str) -> list[Series]:
    evidence.log.notes.append(f"'{column.name}' was taken as the main column, since {why}.")
    leading = evidence.series_in(with_bars(column, evidence.numbers.columns))
    # The other columns have the dates as they were first read, so the questions on dates are put again.
    for question in (_one_series, _days, _rhythm, _direction):
        leading = question(leading, evidence) if leading else leading
    return leading + [series for series in found if series.pick.column is not column]

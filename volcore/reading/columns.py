"""Which columns of numbers are series, and which are their highs and lows, volumes or labels."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import listed
from volcore.reading.bars import find_bars
from volcore.reading.dates import Stamps
from volcore.reading.grid import Column, matches
from volcore.reading.layout import Table
from volcore.reading.numbers import Numbers
from volcore.reading.options import Options
from volcore.reading.shapes import NUMBER, TEXT
from volcore.reading.words import CALENDAR_ROLES, CLOSES, label, says

_BAR = ("open", "high", "low")
_UNNAMED = re.compile(r"|(Unnamed: |\.\.\.)\d+")  # as pandas and R write it
_NO_COLUMN = "There is no column of prices or returns. Choose one."
# A table is one of tickers if it has more columns than this, and more than this many for each field's name.
_WIDE, _WIDE_PER_FIELD = 12, 5


@dataclass(eq=False)
class Pick:
    name: str
    column: Column
    bars: dict[str, Column] = field(default_factory=dict)  # open, high, low, and their own close
    continued: list[Column] = field(default_factory=list)  # the rest of a series that runs across the rows


def series_column(table: Table, stamps: Stamps | None, used: list[Column], options: Options) -> Column | None:
    """The column that says whose row this is, in a long table."""
    if options.series_column is not None:
        return table.named(options.series_column, "series_column")[0] if options.series_column else None
    days = pd.factorize(stamps)[0] + 1 if stamps is not None and not _ordered(stamps) else None
    repeats = 0 if days is None else len(days) - len(np.unique(days))
    ranks = {}
    for column in table.of_type(TEXT, NUMBER):
        numeric = table.types[column.name] == NUMBER
        named = column.role == "id" and (not numeric or not column.stem or repeats > 0)
        if column in used or not (named or repeats):
            continue
        if numeric and not named and (column.role or any(set(shape) - {"0"} for shape in column.shapes[0])):
            continue
        ids = column.text.dictionary_encode()
        count, codes = len(ids.dictionary), ids.indices.to_numpy()
        if not 1 < count <= len(codes) / 2:
            continue
        if days is not None and repeats:
            left = len(days) - len(np.unique(days * count + codes))
            # A flag that happens to part a few repeated dates names no series.
            if left > repeats / 2 or (not named and repeats < 0.1 * len(days)):
                continue
            ranks[column] = (left > 0.01 * repeats, not named, count)
        elif np.bincount(codes).max() <= 0.95 * len(codes):  # else one series, misspelt here and there
            ranks[column] = (False, False, count)
    return min(ranks, key=ranks.__getitem__, default=None)


def _ordered(stamps: Stamps) -> bool:
    return bool((stamps[1:] > stamps[:-1]).all() or (stamps[1:] < stamps[:-1]).all())


def choose(
    table: Table, candidates: list[Column], numbers: Numbers, order: np.ndarray, options: Options
) -> list[Pick]:
    """The series, main one first. `order` sorts the rows by series and time."""
    if options.value_column:
        picks = [with_bars(c, candidates) for c in table.named(options.value_column, "value_column")]
    else:
        picks = _guess(candidates, numbers, order, options)
        _check_guess(table, picks)
    if len(picks) == 1 and not picks[0].bars:
        found = _by_structure(candidates, numbers, order)
        picks = [found] if found and found.column is picks[0].column else picks
    return _distinct(picks)


def _check_guess(table: Table, picks: list[Pick]) -> None:
    # The open must not stand in for a close that cannot be read.
    ranks = {role: rank for rank, role in enumerate(CLOSES)}
    taken = ranks.get(picks[0].column.role, len(CLOSES))
    for column in table.of_type(TEXT):
        if not column.stem and ranks.get(column.role, taken) < taken:
            numeric = matches(column.text, r"\d")
            if numeric.mean() > 0.5:
                row = numeric.argmax()
                raise InputError(
                    f"The cells of '{column.name}' are not numbers, such as '{column.cell(row)}' "
                    f"in row {table.lines[row]}. Correct them, or choose another column.",
                    "value_column",
                )


def _guess(candidates: list[Column], numbers: Numbers, order: np.ndarray, options: Options) -> list[Pick]:
    """By the columns' names where those are known, else by their values."""
    columns = [column for column in candidates if not _is_label(column, numbers, len(candidates))]
    if not all(_UNNAMED.fullmatch(column.header) for column in columns):
        columns = [column for column in columns if not _UNNAMED.fullmatch(column.header) or column.owner]
    if not columns:
        raise InputError(_NO_COLUMN, "value_column")
    if returns := _returns_wanted(columns, numbers, options.kind):
        return _each(returns)
    closes = _closes_by_instrument(columns)
    picks = [with_bars(column, columns) for own in closes.values() for column in _best_closes(own)]
    if named := _by_name(columns, picks, set(closes)):
        return named
    if found := _by_structure(columns, numbers, order):
        return [found]
    beaten = {column for own in closes.values() for column in own} - {pick.column for pick in picks}
    series = [column for column in columns if column not in beaten and not _is_aside(column, set(closes))]
    return _wide_table(columns, series)


def _each(columns: list[Column]) -> list[Pick]:
    return [Pick(column.name, column) for column in columns]


def _fields(columns: list[Column]) -> list[str]:
    """The roles of the columns that name a field and no instrument, as "Close" does."""
    return [column.role for column in columns if column.role and not column.stem]


def _returns_wanted(columns: list[Column], numbers: Numbers, kind: str | None) -> list[Column]:
    """The columns of returns, if those were asked for or are better than the prices."""
    closes = {column.role for column in columns} & set(CLOSES)
    returns = [column for column in columns if column.role == "return"]
    # Returns take in the splits and dividends that an unadjusted price leaves out.
    if kind != "returns" and not (returns and not kind and closes == {"unadjusted"}):
        return []
    returns = returns or [c for c in columns if "%" in c.header or numbers.parsed(c).percent]
    return columns if returns and not closes else returns


def _closes_by_instrument(columns: list[Column]) -> dict[str, list[Column]]:
    groups = defaultdict(list)
    for column in columns:
        if column.role in CLOSES:
            groups[_instrument(column)].append(column)
    return groups


def _rank(close: Column) -> int:
    return CLOSES.index(close.role)


def _best_closes(closes: list[Column]) -> list[Column]:
    return [column for column in closes if column.header == min(closes, key=_rank).header]


def _by_name(columns: list[Column], picks: list[Pick], instruments: set[str]) -> list[Pick]:
    """The series, if a bare field's name or a whole bar settles them. `picks` has each instrument's close."""
    fields = _fields(columns)
    bare, barred = [pick for pick in picks if not pick.column.stem], [pick for pick in picks if pick.bars]
    wide = len(columns) > max(_WIDE, _WIDE_PER_FIELD * len(fields))
    if wide and not barred and not {"close", "adjusted"} & set(fields):
        return _each(columns)  # among many tickers, NAV and DIV are tickers
    if not (sure := bare or barred):
        return []
    first = sure[0].column
    if bare and fields == ["price"] and len(columns) > 2 and re.fullmatch("[A-Z]{1,3}", first.header):
        # PX may be a price or Prague's index. Putting it first and keeping the rest is right either way.
        return _each([first, *(c for c in columns if c is not first and not _is_aside(c, instruments))])
    # "Close" beats "Price in USD", but "Closing price in USD" beats "Price".
    rank = min(_rank(pick.column) for pick in sure)
    if len(sure) == 1 and (better := [pick for pick in picks if _rank(pick.column) < rank]):
        return better
    peers = [pick for pick in picks if bare and _rank(pick.column) == rank]
    # Beside a whole bar, "Close Bid" is a detail of the same instrument.
    return sure + [pick for pick in peers if pick not in sure and (pick.bars or not sure[0].bars)]


def _wide_table(columns: list[Column], series: list[Column]) -> list[Pick]:
    """Names such as LOW or "High Yield" are series here."""
    if {"high", "low"} <= set(_fields(columns)):
        names = listed([column.name for column in columns], 10)
        raise InputError(f"Which of {names} is the closing price? Choose the column.", "value_column")
    if not series and any(says(column.header, "volume") for column in columns):
        raise InputError(_NO_COLUMN, "value_column")
    return _each(series or columns)


def _instrument(column: Column) -> str:
    return column.owner or column.stem


def _is_aside(column: Column, stems: set[str]) -> bool:
    if column.role in _BAR:
        return bool(column.stem) and column.stem in stems
    if re.fullmatch("[A-Z]{2,3}", column.header):  # VOL or CAP may be a ticker, which its values will tell
        return False
    own = label(re.sub(r"[(\uff08\[].*", "", column.header)).stem  # a unit in brackets names no instrument
    return column.role == "aside" and (not own or column.stem in stems or says(column.header, "volume"))


def _is_label(column: Column, numbers: Numbers, among: int) -> bool:
    """Codes and parts of dates, by their names."""
    if among == 1 or column.stem or column.role not in (*CALENDAR_ROLES, "id"):
        return False
    values = numbers.parsed(column).values
    values = values[np.isfinite(values)]
    return not (values % 1).any() or bool((np.diff(values) >= 0).all())


def with_bars(column: Column, columns: list[Column]) -> Pick:
    """The column with its open, high and low, on the adjusted basis if the file has that."""
    own = label(column.header)
    pick = Pick(column.owner or column.name, column)
    if own.role not in CLOSES:
        return pick
    family = [c for c in columns if _instrument(c) == _instrument(column)]
    if sum(c.header == column.header for c in family) > 1:
        return pick
    for adjusted in dict.fromkeys((own.adjusted, False)):
        parts = {c.role: c for c in reversed(family) if label(c.header).adjusted == adjusted}
        close = column if adjusted == own.adjusted else next((parts[r] for r in CLOSES if r in parts), None)
        if close and "high" in parts and "low" in parts:
            pick.bars = {role: parts[role] for role in _BAR if role in parts} | {"close": close}
            pick.name = column.owner or (own.stem if len(family) < len(columns) / 1.5 else "") or column.name
            break
    return pick


def _distinct(picks: list[Pick]) -> list[Pick]:
    if len({pick.name for pick in picks}) < len(picks):
        for pick in picks:
            pick.name = pick.column.name
    return picks


def _by_structure(columns: list[Column], numbers: Numbers, order: np.ndarray) -> Pick | None:
    bars = find_bars(columns, numbers, order)
    return Pick(bars["close"].name, bars["close"], bars) if bars else None

"""Which columns of numbers are series, and which are their highs and lows, volumes or labels."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import Array
from volcore.reading.bars import find_bars
from volcore.reading.dates import Stamps
from volcore.reading.grid import Column, matches
from volcore.reading.layout import Table
from volcore.reading.numbers import Numbers
from volcore.reading.options import Options, listed
from volcore.reading.shapes import NUMBER, TEXT
from volcore.reading.words import CALENDAR_ROLES, CLOSES, MONTHS, fold, label, says

_BAR = ("open", "high", "low")


@dataclass(eq=False)
class Pick:
    name: str
    column: Column
    bars: dict[str, Column] = field(
        default_factory=dict
    )  # open, high, low, and the close that goes with them


def series_column(table: Table, stamps: Stamps | None, used: list[Column], options: Options) -> Column | None:
    """The column that says whose row this is, in a long table."""
    if options.series_column is not None:
        return table.named(options.series_column, "series_column")[0] if options.series_column else None
    days = pd.factorize(stamps)[0] + 1 if stamps is not None and not _ordered(stamps) else None
    repeats = 0 if days is None else len(days) - len(np.unique(days))
    best: tuple[tuple[bool, bool, int], Column] | None = None
    for column in table.of_type(TEXT, NUMBER):
        found, numeric = label(column.header), table.types[column.name] == NUMBER
        named = found.role == "id" and (not numeric or not found.stem or repeats > 0)
        if any(column is c for c in used) or not (named or repeats):
            continue
        if numeric and not named and (found.role or any(set(shape) - {"0"} for shape in column.shapes[0])):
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
            rank = (left > 0.01 * repeats, not named, count)
        elif np.bincount(codes).max() > 0.95 * len(codes):
            continue  # one series, misspelt here and there
        else:
            rank = (False, False, count)
        if best is None or rank < best[0]:
            best = (rank, column)
    return best[1] if best else None


def _ordered(stamps: Stamps) -> bool:
    return bool((stamps[1:] > stamps[:-1]).all() or (stamps[1:] < stamps[:-1]).all())


def choose(
    table: Table, candidates: list[Column], numbers: Numbers, order: np.ndarray, options: Options
) -> list[Pick]:
    """The series, main one first. `order` sorts the rows by series and time."""
    if options.value_column:
        picks = [_with_bars(c, candidates) for c in table.named(options.value_column, "value_column")]
    else:
        picks = _guess(candidates, numbers, order, options)
        _check_guess(table, picks)
    if len(picks) == 1 and not picks[0].bars:
        found = _by_structure(candidates, numbers, order)
        picks = [found] if found and found.column is picks[0].column else picks
    return _distinct(picks)


def _check_guess(table: Table, picks: list[Pick]) -> None:
    if len({MONTHS.get(fold(pick.column.header).rstrip(".")) for pick in picks} - {None}) == 12:
        raise InputError("The months run across the header. Rearrange the table, so that each has a row.")
    # The open must not stand in for a close that cannot be read.
    ranks = {role: rank for rank, role in enumerate(CLOSES)}
    taken = ranks.get(picks[0].column.role, len(CLOSES))
    for column in table.of_type(TEXT):
        found = label(column.header)
        if not found.stem and ranks.get(found.role, taken) < taken:
            numeric = matches(column.text, r"\d")
            if numeric.mean() > 0.5:
                row = numeric.argmax()
                raise InputError(
                    f"The cells of '{column.name}' are not numbers, such as '{column.cell(row)}' "
                    f"in row {table.lines[row]}. Correct them, or choose another column.",
                    "value_column",
                )


def _guess(candidates: list[Column], numbers: Numbers, order: np.ndarray, options: Options) -> list[Pick]:
    columns = [column for column in candidates if not _is_label(column, numbers, len(candidates))]
    if any(column.header for column in columns):
        columns = [column for column in columns if column.header or column.owner]
    if not columns:
        raise InputError("There is no column of prices or returns. Choose one.", "value_column")
    roles = {column.name: label(column.header) for column in columns}
    present = {found.role for found in roles.values()}
    # Returns take in the splits and dividends that an unadjusted price leaves out.
    better_returns = not options.kind and "return" in present and present & set(CLOSES) == {"unadjusted"}
    if options.kind == "returns" or better_returns:
        changes = [c for c in columns if "%" in c.header or numbers.parsed(c).percent]
        if returns := [c for c in columns if roles[c.name].role == "return"] or changes:
            return [Pick(c.name, c) for c in (returns if present & set(CLOSES) else columns)]
    groups: dict[str, list[Column]] = defaultdict(list)
    closes = [column for column in columns if roles[column.name].role in CLOSES]
    for column in closes:
        if len(closes) > 6 or not any(_lags(column, other, numbers, order) for other in closes):
            groups[_stem(column)].append(column)
    picks = []
    for group in groups.values():
        best = min((roles[column.name].role for column in group), key=CLOSES.index)
        top = [column for column in group if roles[column.name].role == best]
        picks += [_with_bars(column, columns) for column in top if column.header == top[0].header]
    bare = [pick for pick in picks if not roles[pick.column.name].stem]
    barred = any(pick.bars for pick in picks)
    known = [found.role for found in roles.values() if found.role and not found.stem]
    if len(columns) > max(12, 5 * len(known)) and not barred and not {"close", "adjusted"} & set(known):
        return [
            Pick(column.name, column) for column in columns
        ]  # among many tickers, NAV and DIV are tickers
    if bare and known == ["price"] and len(columns) > 2 and re.fullmatch("[A-Z]{1,3}", bare[0].column.header):
        # PX may be a price or Prague's index. Putting it first and keeping the rest is right either way.
        rest = [c for c in columns if c is not bare[0].column and not _is_aside(c, set(groups))]
        return [Pick(column.name, column) for column in (bare[0].column, *rest)]
    if bare or barred:
        sure = bare or [pick for pick in picks if pick.bars]
        # "Close" beats "Price in USD", but "Closing price in USD" beats "Price".
        rank = min(CLOSES.index(roles[pick.column.name].role) for pick in sure)
        better = [pick for pick in picks if CLOSES.index(roles[pick.column.name].role) < rank]
        if better and len(sure) == 1:
            return better
        peers = [pick for pick in picks if bare and roles[pick.column.name].role == CLOSES[rank]]
        # Beside a whole bar, "Close Bid" is a detail of the same instrument.
        return sure + [pick for pick in peers if pick not in sure and (pick.bars or not sure[0].bars)]
    if found := _by_structure(columns, numbers, order):
        return [found]
    if {"high", "low"} <= set(known):
        names = listed([column.name for column in columns], 10)
        raise InputError(f"Which of {names} is the closing price? Choose the column.", "value_column")
    # A wide table. Names such as LOW or "High Yield" are series here.
    beaten = {c.name for group in groups.values() for c in group} - {pick.column.name for pick in picks}
    series = [c for c in columns if c.name not in beaten and not _is_aside(c, set(groups))]
    if not series and any(says(column.header, "volume") for column in columns):
        raise InputError("There is no column of prices or returns. Choose one.", "value_column")
    steady = [column for column in series if not _is_volume(numbers.parsed(column).values[order[:500]])]
    return [Pick(column.name, column) for column in steady or series or columns]


def _stem(column: Column) -> str:
    return column.owner or column.stem


def _lags(column: Column, other: Column, numbers: Numbers, order: np.ndarray) -> bool:
    """A previous close, under any name, is the close of the row before."""
    if column is other or len(order) < 10:
        return False
    own, ahead = (numbers.parsed(c).values[order[:500]] for c in (column, other))
    return bool((own[1:] == ahead[:-1]).mean() > max(0.8, (own == ahead).mean()))


def _is_aside(column: Column, stems: set[str]) -> bool:
    found = label(column.header)
    if found.role in _BAR:
        return bool(found.stem) and found.stem in stems
    own = label(re.sub(r"[(\uff08\[].*", "", column.header)).stem  # a unit in brackets names no instrument
    return found.role == "aside" and (not own or found.stem in stems or says(column.header, "volume"))


def _is_volume(values: Array) -> bool:
    """Whole numbers that leap from row to row as no price does."""
    values = values[np.isfinite(values)]
    whole = len(values) > 20 and (values % 1 == 0).all() and values.min() >= 0 and np.median(values) > 100
    return bool(whole and np.median(np.abs(np.diff(np.log1p(values)))) > 0.15)


def _is_label(column: Column, numbers: Numbers, among: int) -> bool:
    """Row numbers, codes and parts of dates."""
    found = label(column.header)
    if among == 1 or found.role in CLOSES:
        return False
    if found.role not in ("", *CALENDAR_ROLES, "id"):
        return False
    values = numbers.parsed(column).values
    values = values[np.isfinite(values)]
    steps, whole = np.diff(values), bool((values == np.floor(values)).all())
    if found.role and not found.stem and (whole or (steps >= 0).all()):
        return True
    if column.position == 0 and len(steps) > 9 and 1500 < values[0] < 2200 and np.ptp(values) < len(steps):
        years = np.unique(values.astype(int), return_counts=True)[1][1:-1]
        if (steps > 0).all() and len(years) > 1 and np.ptp(years) <= 0.05 * years.max():
            return True  # 1980.1 or 1980.25: each year has as many rows as the next
    if not whole or len(steps) < 2:
        return False
    # The index of a filtered or re-sorted data frame has holes or runs backwards.
    counts = max((steps == 1).mean(), (steps == -1).mean()) > 0.7
    return bool(counts or (not column.header and len(steps) > 9 and (steps > 0).all()))


def _with_bars(column: Column, columns: list[Column]) -> Pick:
    """The column with its open, high and low, on the adjusted basis if the file has that."""
    own = label(column.header)
    pick = Pick(column.owner or column.name, column)
    if own.role not in CLOSES:
        return pick
    family = [c for c in columns if _stem(c) == _stem(column)]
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

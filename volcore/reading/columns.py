"""Which columns of numbers are series, and which are their highs and lows, volumes or labels."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import Array
from volcore.reading.dates import Stamps
from volcore.reading.grid import Column
from volcore.reading.layout import Table
from volcore.reading.numbers import Numbers
from volcore.reading.options import Options, listed
from volcore.reading.shapes import NUMBER, TEXT
from volcore.reading.words import CALENDAR_ROLES, CLOSES, label, says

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
        chosen = table.named(options.value_column, "value_column")
        picks = [_with_bars(column, candidates) for column in chosen]
        if len(picks) == 1 and not picks[0].bars:
            found = _by_structure(candidates, numbers, order)
            picks = [found] if found and found.column is chosen[0] else picks
        return _distinct(picks)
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
    for column in columns:
        if roles[column.name].role in CLOSES:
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
    if bare or barred:
        sure = bare or [pick for pick in picks if pick.bars]
        # "Close" beats "Price in USD", but "Closing price in USD" beats "Price".
        rank = min(CLOSES.index(roles[pick.column.name].role) for pick in sure)
        better = [pick for pick in picks if CLOSES.index(roles[pick.column.name].role) < rank]
        if better and len(sure) == 1:
            return _distinct(better)
        peers = [pick for pick in picks if bare and roles[pick.column.name].role == CLOSES[rank]]
        return _distinct(sure + [pick for pick in peers if pick not in sure])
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
    return column.owner or label(column.header).stem


def _is_aside(column: Column, stems: set[str]) -> bool:
    found = label(column.header)
    if found.role in _BAR:
        return bool(found.stem) and found.stem in stems
    return found.role == "aside" and (not found.stem or found.stem in stems or says(column.header, "volume"))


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
        parts = {label(c.header).role: c for c in reversed(family) if label(c.header).adjusted == adjusted}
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
    """Open, high, low and close under unknown names or none, found by how they enclose each other."""
    if not 4 <= len(columns) <= 12 or len(order) < 10:
        return None
    sample = [numbers.parsed(column).values[order[:2000]] for column in columns]
    for start in range(len(columns) - 3):
        for positions in permutations(range(start, start + 4)):
            if _is_bar(*(sample[position] for position in positions)):
                bars = dict(zip((*_BAR, "close"), (columns[position] for position in positions), strict=True))
                return Pick(bars["close"].name, bars["close"], bars)
    return None


def _is_bar(first: Array, high: Array, low: Array, last: Array) -> bool:
    known = np.isfinite(first + high + low + last)
    first, high, low, last = first[known], high[known], low[known], last[known]
    if (
        len(last) < 10
        or ((low > 0) & (low <= np.minimum(first, last)) & (high >= np.maximum(first, last))).mean() < 0.97
    ):
        return False
    overlapping = ((low[1:] <= high[:-1]) & (high[1:] >= low[:-1])).mean() > 0.5
    # Four separate series keep their order, and an open follows the close before it.
    crossing = 0.1 < (last > first).mean() < 0.9
    follows = np.median(np.abs(first[1:] - last[:-1])) < 0.7 * np.median(np.abs(last[1:] - first[:-1]))
    return bool(
        overlapping and crossing and follows and np.median(high - low) < 8 * np.abs(np.diff(last)).mean()
    )

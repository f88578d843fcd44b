"""A table of cells to a Dataset."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import listed
from volcore.reading import meaning
from volcore.reading.columns import Pick, choose, series_column
from volcore.reading.dataset import Dataset
from volcore.reading.dates import Stamps, has_times
from volcore.reading.frequency import infer
from volcore.reading.grid import Column, Grid, Ints
from volcore.reading.layout import Table
from volcore.reading.numbers import Numbers, usual_marks
from volcore.reading.opinion import Evidence, implausible, second_opinion
from volcore.reading.options import Log, Options, check_size
from volcore.reading.series import Series, bars_of, once_a_date, positive, read_values
from volcore.reading.shapes import DATE, NUMBER
from volcore.reading.storage import dropped_rows
from volcore.reading.timeline import Timeline, find_timeline, read_dates
from volcore.reading.words import CLOSES, fold, label

_TOO_FEW = "There are too few rows of data: fewer than two have a value."
_MISSPELT_SHARE = 0.05  # of the rows that the usual spelling of a series' name has
_INTRADAY_ROWS = 1.3  # a day, above which times are kept


def assemble(grid: Grid, table: Table, name: str, file: str, options: Options, log: Log) -> Dataset:
    timeline = find_timeline(table, options, log)
    used = timeline.columns if timeline else []
    ids = series_column(table, timeline.stamps if timeline else None, used, options)
    log.guesses["series_column"] = ids.name if ids else False
    taken = {column.name for column in [*used, ids] if column}
    candidates = [column for column in table.of_type(NUMBER) if column.name not in taken]
    numbers = Numbers(candidates, table.lines, options.decimal, usual_marks(grid, table.columns, log), log)

    groups = _groups(ids, len(table.lines))
    labels = _labels(timeline.stamps if timeline else None, groups, log)
    order = np.concatenate([_in_time_order(rows, labels) for rows in groups.values()] or [np.arange(0)])
    order = order[::-1] if options.newest_first and not timeline else order
    picks = choose(table, candidates, numbers, order, options)
    if ids and len(picks) > 1 and not options.value_column:
        picks = [_one_field(picks, numbers, order)]
    check_size(0, len(picks) * len(groups), "series")
    own_dates = _own_dates(table, picks, timeline)

    @cache
    def calendar(column: Column | None) -> np.ndarray:
        stamps = read_dates(column, table, options, log) if column else None
        return labels if stamps is None else _labels(stamps, groups, log)

    def series_in(pick: Pick) -> list[Series]:
        own = calendar(own_dates.get(pick.column))
        return list(_series(pick, groups, own, numbers, log, alone=len(picks) == 1))

    found: list[Series] = []
    for pick in picks:
        with _spared(pick.column, bool(found) and not options.value_column, log):
            found += series_in(pick)
    found = second_opinion(found, Evidence(table, numbers, series_in, options, log))
    if ids:  # a long table whose "series" are the fields of one instrument
        found.sort(key=lambda s: label(s.name).role not in CLOSES or bool(label(s.name).stem))
    kind, found = _of_one_kind(found, numbers, options, bool(ids or options.value_column))
    _report_unused(found, table, labels, log)
    found = _varying(_cleaned(found, kind, table, options, log), kind)
    _describe(found, candidates, ids, kind, log)

    frame = joined({series.name: pd.Series(series.values, series.index()) for series in found})
    if len(found) > 1:
        _report_blanks(frame, log)
    frequency, periods = infer(found[0].index())
    periods = log.guesses["periods_per_year"] = _plain(options.periods_per_year or periods)
    log.notes.append(f"The data are {frequency}, with {periods:,} periods a year.")
    unit = compounding = None
    if kind == "returns":
        first = meaning.measured(frame).columns[0]
        main = next(series.pick.column for series in found if series.name == first)
        percent = numbers.parsed(main).percent
        unit, compounding = meaning.scale_of(frame, main.name, percent, periods, options, log)
    ohlc = _ohlc(found, numbers, log) if kind == "prices" else {}
    dropped = dropped_rows([(file, *entry) for entry in sorted(set(log.dropped))])
    if len(dropped):
        rows_hit = dropped["row"].unique()
        log.notes.append(f"Dropped in whole or in part: row{'s' * (len(rows_hit) > 1)} {listed(rows_hit)}.")
    notes = tuple(dict.fromkeys(log.notes))
    return Dataset(
        frame, kind, name, unit, compounding, frequency, periods, ohlc, notes, dropped, log.guesses
    )


def _series(
    pick: Pick, groups: dict[str, Ints], labels: np.ndarray, numbers: Numbers, log: Log, alone: bool
) -> Iterator[Series]:
    """One for a column, or one for each series of a long table."""
    values = read_values(pick, numbers, log)
    for owner, rows in groups.items():
        rows = _in_time_order(rows[np.isfinite(values[rows])], labels)
        title = pick.name if not owner else owner if alone else f"{owner} {pick.name}"
        if len(rows):
            yield Series(title, pick, rows, labels[rows], values[rows])


@contextmanager
def _spared(column: Column, unasked: bool, log: Log) -> Iterator[None]:
    """A fault in a column that nobody asked for leaves out that column, and not the file."""
    try:
        yield
    except InputError as error:
        if not unasked:
            raise
        log.notes.append(f"'{column.name}' was left out. {error}")


def _cleaned(found: list[Series], kind: str, table: Table, options: Options, log: Log) -> list[Series]:
    cleaned = []
    main = next((series for series in found if np.ptp(series.values) > 0), found[0])
    for series in found:
        unasked = series.pick.column is not main.pick.column and not options.value_column
        drop = unasked if options.drop_nonpositive is None else options.drop_nonpositive
        with _spared(series.pick.column, unasked, log):
            if kind == "prices":
                series = positive(series, table.lines, drop, log)
            elif unasked and not options.compounding:
                meaning.check_beside(series.values, main.values)
            cleaned.append(once_a_date(series, table.lines, options, log))
    return cleaned


def _ohlc(found: list[Series], numbers: Numbers, log: Log) -> dict[str, pd.DataFrame]:
    ohlc, values = {}, cache(numbers.values)
    for series in (series for series in found if series.pick.bars):
        with _spared(series.pick.bars["high"], True, log):
            bars = bars_of(series, {part: values(column) for part, column in series.pick.bars.items()}, log)
            if bars is not None:
                ohlc[series.name] = bars
    return ohlc


def joined(series: dict[str, pd.Series]) -> pd.DataFrame:
    """Side by side on the union of their calendars."""
    index = next(iter(series.values())).index
    if not all(values.index.equals(index) for values in series.values()):
        labels = np.unique(np.concatenate([values.index.to_numpy() for values in series.values()]))
        index = pd.Index(labels, name=index.name)
    check_size(len(index), len(series), "series")
    table = np.full((len(series), len(index)), np.nan)
    for row, values in zip(table, series.values(), strict=True):
        at = slice(None) if len(values) == len(index) else index.searchsorted(values.index)
        row[at] = values.to_numpy()
    return pd.DataFrame(table.T, index=index, columns=list(series), copy=False)


def _plain(number: float) -> float:
    return int(number) if number == int(number) else float(number)


def _groups(ids: Column | None, length: int) -> dict[str, Ints]:
    """The rows of each series of a long table, in order of appearance."""
    if ids is None:
        return {"": np.arange(length)}
    encoded = ids.text.dictionary_encode()
    check_size(0, len(encoded.dictionary), "series")
    names, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    counts, usual = np.bincount(codes), dict[str, int]()
    meant = np.arange(len(names))
    for code in np.argsort(-counts, kind="stable"):  # a rare "alfa" among many "ALFA" is a slip of the pen
        common = usual.setdefault(fold(names[code]).rstrip("."), code)
        meant[code] = common if counts[code] < _MISSPELT_SHARE * counts[common] else code
    codes, firsts = pd.factorize(meant[codes])
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {names[code] or "(no name)": own for code, own in zip(firsts, rows, strict=True)}


def _labels(stamps: Stamps | None, groups: dict[str, Ints], log: Log) -> np.ndarray:
    """Each row's place on the index. A time of day is kept only where days hold several rows."""
    if stamps is None:
        labels = np.zeros(sum(map(len, groups.values())), dtype=np.int64)
        for rows in groups.values():
            labels[rows] = np.arange(1, len(rows) + 1)
        return labels
    if not has_times(stamps):
        return stamps
    days = stamps.astype("datetime64[D]").astype(stamps.dtype)
    longest = max(groups.values(), key=len)
    if len(pd.unique(stamps[longest])) > _INTRADAY_ROWS * len(pd.unique(days[longest])):
        return stamps
    log.notes.append("There is one row a day, so its time was left out and its local date kept.")
    return days


def _in_time_order(rows: Ints, labels: np.ndarray) -> Ints:
    own = labels[rows]
    if (own[1:] > own[:-1]).all() and len(own) > 1:
        return rows
    dated = ~pd.isna(own)
    return rows[dated][np.argsort(own[dated].view(np.int64), kind="stable")]


def _one_field(picks: list[Pick], numbers: Numbers, order: Ints) -> Pick:
    """A long table is read for one field."""
    for roles in (CLOSES, ("return",)):
        if named := [pick for pick in picks if pick.column.role in roles]:
            return named[0]
    if named := [pick for pick in picks if "value" in pick.name.lower()]:
        return named[0]
    columns = ((pick, numbers.parsed(pick.column).values) for pick in picks)
    left = [p for p, own in columns if not (implausible(p.column, own) or implausible(p.column, own[order]))]
    if len(left) == 1:
        return left[0]
    names = listed([pick.column.name for pick in picks], 10)
    raise InputError(f"Which of {names} holds the prices or returns? Choose the column.", "value_column")


def _own_dates(table: Table, picks: list[Pick], timeline: Timeline | None) -> dict[Column, Column]:
    """Tables set side by side each have their own dates, to the left of their values."""
    if timeline is None or len(table.of_type(DATE)) < 2:
        return {}
    left, beside = timeline.columns[0], {}
    for column in table.columns:
        left = column if table.types[column.name] == DATE else left
        beside[column] = left
    dates = {beside[pick.column] for pick in picks}
    twins = all(column.header == timeline.columns[0].header for column in dates)
    return beside if len(dates) > 1 or twins else {}


def _of_one_kind(
    found: list[Series], numbers: Numbers, options: Options, alike: bool
) -> tuple[str, list[Series]]:
    """The kind of the main series, and the series that share it."""
    if not found:
        raise InputError(_TOO_FEW, "value_column")
    kinds = [
        meaning.kind_of(s.values, s.pick.column.header, numbers.parsed(s.pick.column).percent) for s in found
    ]
    main = next((i for i, series in enumerate(found) if np.ptp(series.values) > 0), 0)
    # A flag or a count that is chosen beside returns says nothing of their kind.
    if "returns" in kinds and meaning.is_indicator(found[main].values) and found[main].values.min() <= 0:
        main = next((i for i, s in enumerate(found) if not meaning.is_indicator(s.values)), main)
        found, kinds, main = _in_front(found, main), _in_front(kinds, main), 0
    # A risk-free rate may come first, and one series of a long table may be short.
    if kinds.count("returns") > len(kinds) / 2 and (alike or np.median(found[main].values) < 0.5):
        main = kinds.index("returns")
        if not alike:
            found, kinds, main = _in_front(found, main), _in_front(kinds, main), 0
    kind = options.kind or kinds[main]
    if kind is None:
        raise InputError(
            f"The values of {found[main].name} scatter around 1, like gross returns. If they are, subtract 1 "
            "from them. If they are prices, say so.",
            "kind",
        )
    if alike or kind not in kinds:
        return kind, found
    like = found[main if kinds[main] == kind else kinds.index(kind)].values
    pairs = zip(found, kinds, strict=True)
    return kind, [s for s, own in pairs if s.values is like or meaning.belongs(s.values, own, kind, like)]


def _in_front(items: list[Any], at: int) -> list[Any]:
    return [items[at], *items[:at], *items[at + 1 :]]


def _report_blanks(frame: pd.DataFrame, log: Log) -> None:
    """A row that another series fills is not dropped, so its blank would otherwise pass unsaid."""
    present = frame.notna()
    blanks = (~present & present.cummax() & present[::-1].cummax()[::-1]).sum()
    if named := [f"{name} ({number:,})" for name, number in blanks.items() if number]:
        log.notes.append(f"Values are missing on rows that other series have: {listed(named)}.")


def _report_unused(found: list[Series], table: Table, labels: np.ndarray, log: Log) -> None:
    unused = np.ones(len(labels), dtype=bool)
    for series in found:
        unused[series.rows] = False
    unused &= ~np.isin(table.lines, [line for line, _ in log.dropped])
    for line, undated in zip(table.lines[unused].tolist(), pd.isna(labels[unused]), strict=True):
        why = "The date is missing or does not exist" if undated else "There is no value"
        log.dropped.append((line, why))


def _varying(found: list[Series], kind: str) -> list[Series]:
    """With the first series that moves in front, and names that differ."""
    found = [series for series in found if len(series.values)]
    main = next((series for series in found if np.ptp(series.values) > 0), None)
    if main is None and (not found or len(found[0].values) < 2):
        raise InputError(_TOO_FEW, "value_column")
    if main is None:
        raise InputError(
            f"The {kind} are constant: {found[0].name} is {found[0].values[0]:g} in every row, so there "
            "is no volatility to model.",
            "value_column",
        )
    named: dict[str, Series] = {}
    for series in sorted(found, key=lambda series: series is not main):
        while series.name in named:
            series = replace(series, name=f"{series.name}'")
        named[series.name] = series
    return list(named.values())


def _describe(found: list[Series], candidates: list[Column], ids: Column | None, kind: str, log: Log) -> None:
    read = list(dict.fromkeys(c.name for s in found for c in (s.pick.column, *s.pick.continued)))
    log.guesses.update(value_column=read[0] if len(read) == 1 else read, kind=kind)
    split = f", one series for each '{ids.name}'" if ids else ""
    quoted = [f"'{name}'" for name in read]
    log.notes.append(f"The {kind} are those in {listed(quoted)}{split}.")
    kept = {*read, *(column.name for series in found for column in series.pick.bars.values())}
    if others := [f"'{column.name}'" for column in candidates if column.name not in kept]:
        log.notes.append(f"Not used: {listed(others)}.")
    if (np.diff(found[0].rows) < 0).any():
        log.notes.append("The rows were sorted, oldest first.")

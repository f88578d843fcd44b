"""A rival reading of several columns: one series written across the rows, such as years by months."""

from dataclasses import replace

import numpy as np

from volcore.errors import InputError
from volcore.inputs import Array
from volcore.reading.likeness import FEWEST, is_level, typical
from volcore.reading.options import Log, Options, check_size
from volcore.reading.series import Series
from volcore.reading.words import month_of

_WIDEST = 100  # values to a line
_SMOOTHER = 0.85  # steps along a row, as a share of those down a column: 0.71 for two values to a line
_ALIKE, _UNRELATED = 2.5, 0.15  # the ratio of the columns' spreads, and their mean correlation


def unfolded(found: list[Series], options: Options, log: Log) -> Series | None:
    """The one series that the columns hold, or None if they are separate."""
    allowed = not options.value_column if options.wrapped is None else options.wrapped
    if not allowed or not 1 < len(found) <= _WIDEST:
        return None
    dated, months = found[0].dated, _months(found)
    if (months and not dated) or _is_days_by_months(found):
        raise InputError(
            "The days or months run across the table, and its rows give no full date. Rearrange it, so that "
            "each date has a row."
        )
    if dated and (whole := _spliced(found, log)):
        return whole
    parts = list(months.values()) or found
    if dated and not ((months or len(parts) in (4, 12)) and all(map(_is_yearly, parts))):
        if options.wrapped:
            raise InputError("Only undated rows, or years of months or quarters, can be unfolded.", "wrapped")
        return None
    if not (dated or options.wrapped) and any(series.pick.column.header for series in parts):
        return None
    return _across(parts, list(months), bool(options.wrapped or months), log)


def _across(parts: list[Series], months: list[int], sure: bool, log: Log) -> Series | None:
    dated = parts[0].dated
    lines = np.unique(np.concatenate([series.labels for series in parts]))
    check_size(len(lines) * len(parts) if sure else 0, 0)
    values, rows = np.full((len(lines), len(parts)), np.nan), np.zeros((len(lines), len(parts)), int)
    for at, series in enumerate(parts):
        places = lines.searchsorted(series.labels)
        values[places, at], rows[places, at] = series.values, series.rows
    if dated and not months and (full := np.isfinite(values).all(axis=1)).any():
        # In a long table, the months come in the order of a full year's rows.
        onwards = 1 if parts[0].rows[0] < parts[0].rows[-1] else -1
        order = np.argsort(onwards * rows[full.argmax()], kind="stable")
        values, rows = values[:, order], rows[:, order]
    if not (sure or _reads_across(values)):
        return None
    labels = np.arange(1, values.size + 1)
    if dated:
        offsets = np.array(months or range(1, 13, 12 // len(parts))) - 1
        labels = (lines.astype("datetime64[Y]").astype("datetime64[M]")[:, None] + offsets).astype(
            lines.dtype
        )
    log.guesses["wrapped"] = True
    log.notes.append(f"The values run across the rows, {len(parts)} to a line, and were read as one series.")
    pick = replace(parts[0].pick, name="Value", continued=[series.pick.column for series in parts[1:]])
    whole = Series("Value", pick, rows.ravel(), labels.ravel(), values.ravel()).only(
        np.isfinite(values.ravel())
    )
    check_size(len(whole.values), 0)
    return whole


def _months(found: list[Series]) -> dict[int, Series]:
    """By number, if three or more series are named as successive months or quarters."""
    named = [(month_of(series.name), series) for series in found]
    months = {month: series for month, series in sorted(named, key=lambda pair: pair[0]) if month}
    even = len(months) > 2 and set(np.diff(list(months))) in ({1}, {3})
    return months if even and len(months) == sum(month > 0 for month, _ in named) else {}


def _is_days_by_months(found: list[Series]) -> bool:
    """A calendar's page: about 31 by at most 12, with weekends that fall elsewhere in each column."""
    lines = np.unique(np.concatenate([series.labels for series in found[:_WIDEST]]))
    if not (
        28 <= len(found) <= 31 or (28 <= len(lines) <= 31 and 3 <= len(found) <= 12 and not found[0].dated)
    ):
        return False
    if found[0].dated and not found[0].name.isdigit():
        return False
    holes = {tuple(np.setdiff1d(lines, series.labels)) for series in found}
    filled = np.median([len(series.labels) for series in found]) / len(lines)
    return (
        len(holes) > 0.7 * min(len(found), 7)
        and 0.55 < filled < 0.8
        and len({s.pick.column for s in found}) > 1
    )


def _spliced(found: list[Series], log: Log) -> Series | None:
    """Pairs of date and value, several to a line: the columns have one name, and no date in common."""
    columns = [series.pick.column for series in found]
    if len(set(columns)) < len(found) or len({(column.header, column.owner) for column in columns}) > 1:
        return None
    labels = np.concatenate([series.labels for series in found])
    if len(np.unique(labels)) < len(labels):
        return None
    rows, values = (np.concatenate([getattr(s, part) for s in found]) for part in ("rows", "values"))
    whole = Series(found[0].name, replace(found[0].pick, continued=columns[1:]), rows, labels, values)
    log.guesses["wrapped"] = True
    log.notes.append(f"The {len(found)} columns of values share no date, and were read as one series.")
    return whole.relabelled(labels)


def _is_yearly(series: Series) -> bool:
    years = series.labels.astype("datetime64[Y]")
    return bool((years[1:] > years[:-1]).all())


def _reads_across(values: Array) -> bool:
    """Whether each line takes up where the last left off."""
    width, filled = values.shape[1], np.isfinite(values)
    if is_level(values):
        down = typical(np.diff(values, axis=0))
        along, around = typical(np.diff(values, axis=1)), typical(values[1:, 0] - values[:-1, -1])
        if not max(along, around) < _SMOOTHER * down:
            return False
        if width > 2:
            return True
        if not 0.7 * along < around < along / 0.7:  # an open and a close: nights are calmer than days
            return False
    else:
        # Returns show no order, but those of separate markets differ in size or move together.
        if width < 3 or len(values) <= FEWEST or not filled[1:-1].all():
            return False
        spread, together = (
            np.nanstd(values, axis=0),
            np.extract(~np.eye(width, dtype=bool), np.corrcoef(values[1:-1].T)),
        )
        chance = 2 / np.sqrt(len(values))
        if not (spread.max() < _ALIKE * spread.min() and np.abs(together).mean() < max(_UNRELATED, chance)):
            return False
        if not filled[-1, -1]:
            return True
    raise InputError(
        f"The {width} columns may be one series, wrapped {width} values to a line. Say whether they are.",
        "wrapped",
    )

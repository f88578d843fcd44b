"""Cells to dates, with one order of day, month and year for the whole column."""

import datetime as dt
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from volcore.errors import InputError
from volcore.reading.grid import Column, Ints
from volcore.reading.options import Log, Options
from volcore.reading.shapes import LONGEST, REPUBLIC_ERA, Moment, moment

Stamps = NDArray[np.datetime64]
Parts = dict[str, Any]

NOT_A_TIME = np.datetime64("NaT", "us")
_DAY = 86_400 * 10**6
_SOLAR_HIJRI_ZERO = np.datetime64("0621-03-21", "us")  # the start of its year 0
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def parts_of(column: Column) -> Parts:
    """The number under each letter of `Moment.digits`, for every cell; 0 where a cell has none."""
    shapes, codes = column.shapes
    parts: Parts = defaultdict(lambda: np.zeros(len(codes), dtype=np.int64))
    by_shape = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    forms = [moment(shape) if "0" in shape and len(shape) <= LONGEST else None for shape in shapes]
    sizes = [(form, len(group)) for form, group in zip(forms, by_shape, strict=True) if form]
    daily = sum(size for form, size in sizes if {"a", "d"} & set(form.digits)) > len(codes) / 2
    republic = any(form.era == REPUBLIC_ERA for form, _ in sizes)
    for shape, form, group in zip(shapes, forms, by_shape, strict=True):
        if form is None or (daily and not {"a", "d"} & set(form.digits)):
            continue  # among days, "Jan 2024" heads a summary
        if republic and form.digits.count("c") < 3 and "a" in form.digits:  # the year 99, before 100
            form = form._replace(digits=form.digits.translate(str.maketrans("abc", "ymd")), era=REPUBLIC_ERA)
        # Cells of one shape have their digits in the same places.
        template = np.frombuffer(shape.encode(), np.uint8)
        text = column.text.take(group) if len(shapes) > 1 else column.text
        digits = np.frombuffer(text.buffers()[2], np.uint8, len(text) * len(template)).reshape(len(text), -1)
        rows = group if len(shapes) > 1 else slice(None)
        places, letters = np.flatnonzero(template == ord("0")), np.array(list(form.digits))
        for letter in set(form.digits) - {"_"}:
            value = np.zeros(len(text), dtype=np.int32)
            for place in places[letters == letter]:
                value = 10 * value + (digits[:, place] - ord("0"))
            parts[letter][rows] = value * 10 ** (6 - form.digits.count("f")) if letter == "f" else value
        _complete(parts, form, rows)
    # 1980:1 to 1980:4, and then 1981:1, are quarters.
    if all(form.digits == "yyyym" for form, _ in sizes) and parts["m"].max() == 4 and len(codes) > 8:
        parts["m"] = 3 * parts["m"] - 2
    return parts


def _complete(parts: Parts, form: Moment, rows: Any) -> None:
    """Adds what a form says besides its digits: PM, a month's name, an era."""
    if form.half:
        parts["H"][rows] = parts["H"][rows] % 12 + 12 * (form.half == "p")
    if form.west:
        parts["O"][rows] *= -1
        parts["P"][rows] *= -1
    if "q" in form.digits:
        parts["m"][rows] = 3 * parts["q"][rows] - 2
    if form.month:
        parts["b" if "a" in form.digits else "m"][rows] = form.month
        parts["named"][rows] = 1
    if "y" in form.digits and "d" not in form.digits:
        parts["d"][rows] = 1
    if form.era:
        parts["y"][rows] += form.era
    elif "a" in form.digits or form.digits.count("y") == 2:
        parts["loose" if "a" in form.digits else "short"][rows] = 1


def clock(parts: Parts) -> NDArray[np.timedelta64]:
    seconds = 3600 * parts["H"] + 60 * parts["M"] + parts["S"]
    valid = (seconds <= 86400) & (parts["M"] < 60) & (parts["S"] < 61)
    return np.where(valid, (seconds * 10**6 + parts["f"]).astype("timedelta64[us]"), np.timedelta64("NaT"))


def clock_of_digits(hhmmss: Ints) -> NDArray[np.timedelta64]:
    return clock({"H": hhmmss // 10**4, "M": hhmmss // 100 % 100, "S": hhmmss % 100, "f": 0})


def has_times(stamps: Stamps) -> bool:
    ticks = stamps.view(np.int64)
    return bool(((ticks // _DAY * _DAY != ticks) & ~np.isnat(stamps)).any())


def calendar(year: Any, month: Any = 1, day: Any = 1) -> Stamps:
    """NaT where there is no such day."""
    if 2500 < year.max(initial=0) < 2650 and year[year > 0].min() > 2500:  # Thailand's Buddhist era
        year = year - 543
    if 1300 < year.max(initial=0) <= dt.date.today().year - 620 and year[year > 0].min() > 1300:
        return _solar_hijri(year, month, day)
    valid = (year >= 1000) & (year < 9000) & (month >= 1) & (month <= 12) & (day >= 1)
    if not valid.any():
        return np.full(len(valid), NOT_A_TIME)
    # NumPy's conversion of months is slow, so it is done once for each month and looked up.
    months = 12 * (year - 1970) + month - 1
    first, last = months[valid].min(), months[valid].max()
    starts = np.arange(first, last + 2).astype("datetime64[M]").astype("datetime64[D]").view(np.int64)
    at = np.where(valid, months - first, 0)
    days = starts[at] + (day - 1)
    return np.where(valid & (days < starts[1:][at]), (days * _DAY).view("datetime64[us]"), NOT_A_TIME)


def _solar_hijri(year: Ints, month: Any, day: Any) -> Stamps:
    """Iran's calendar: six months of 31 days, then 30 each until the year ends. 8 years in 33 are leap."""
    start, end = (365 * y + (8 * y + 21) // 33 for y in (year, year + 1))
    days = start + 30 * (month - 1) + np.minimum(month - 1, 6) + day - 1
    valid = (year > 0) & (month >= 1) & (day >= 1) & (day <= 30 + (month <= 6)) & (days < end)
    return np.where(valid, _SOLAR_HIJRI_ZERO + days.astype("timedelta64[D]"), NOT_A_TIME)


def iso_weeks(year: Ints, week: Ints, weekday: Any = 1) -> Stamps:
    """Week 1 holds the 4th of January, and day 1 is Monday."""
    fourth = calendar(year, 1, 4)
    days = 7 * (week - 1) + weekday - 1 - (fourth.view(np.int64) // _DAY + 3) % 7
    valid = (week >= 1) & (week <= 53) & (weekday <= 7)
    return np.where(valid, fourth + days.astype("timedelta64[D]"), NOT_A_TIME)


def full_years(years: Ints, short: Any) -> Ints:
    """Two-digit years are the latest that are not in the future, and run on unbroken across a century."""
    short = short & (years < 100)
    if not short.any():
        return years
    latest = dt.date.today().year + 1
    full = latest - (latest - years[short]) % 100
    steps = np.diff(full, prepend=full[0])
    full -= 100 * np.cumsum(np.sign(steps) * (np.abs(steps) == 99))
    years = years.copy()
    years[short] = full - 100 * (full.max() > latest + 10)
    return years


def resolve(parts: Parts, column: Column, lines: Ints, options: Options, log: Log) -> Stamps:
    """The days, without times. Asks when the cells allow two calendars."""
    if "w" in parts and (parts["w"] > 0).mean() > 0.5:
        log.notes.append("The dates are ISO weeks. A week with no day is dated by its Monday.")
        return iso_weeks(parts["y"], parts["w"], np.maximum(parts["u"], 1))
    loose = parts["loose"] > 0
    fixed = calendar(full_years(parts["y"], parts["short"] > 0), parts["m"], parts["d"])
    # Read as months, 02-Jan and 03-Jan are a year apart, and the years start again with each month.
    if parts["short"].any() and turns(fixed) and np.median(np.abs(np.diff(parts["y"]))) >= 1:
        raise InputError(
            f"Dates such as '{column.cell(0)}' have no year. Export them in full.", "date_column"
        )
    if not loose.any():
        return fixed
    two_digits = bool((parts["c"][loose] < 100).all())
    readings = _readings(parts, loose, two_digits, options)
    readings = {order: np.where(loose, days, fixed) for order, days in readings.items()}
    order = _choose(readings, loose, column, lines)
    if two_digits:
        log.guesses["yearfirst"] = order == "ymd"
    if order != "ymd":
        log.guesses["dayfirst"] = order == "dmy"
    first = int(loose.argmax())
    day = readings[order][first].astype("datetime64[D]")
    log.notes.append(f"Dates are written {_ORDERS[order]}: '{column.cell(first)}' is {day}.")
    return readings[order]


def _readings(parts: Parts, loose: Any, two_digits: bool, options: Options) -> dict[str, Stamps]:
    """The days in each order of day, month and year that the options allow."""
    a, b, c = parts["a"], parts["b"], parts["c"]
    named = parts["named"] > 0
    readings = {}
    if not (options.yearfirst and two_digits):
        year = full_years(c, loose)
        if options.dayfirst is not False or named[loose].all():
            readings["dmy"] = calendar(year, b, a)
        if not options.dayfirst and not named[loose].all():
            readings["mdy"] = calendar(year, np.where(named, b, a), np.where(named, a, b))
    if two_digits and (options.yearfirst or (options.yearfirst is None and options.dayfirst is None)):
        readings["ymd"] = calendar(full_years(a, loose), b, c)
    return readings


def _choose(readings: dict[str, Stamps], loose: Any, column: Column, lines: Ints) -> str:
    failed = {order: np.isnat(days) & loose for order, days in readings.items()}
    hopeless = np.logical_and.reduce(list(failed.values()))
    if len(readings) == 1:
        if hopeless.sum() > max(2, 0.1 * loose.sum()):
            row, order = int(hopeless.argmax()), next(iter(readings))
            raise InputError(
                f"'{column.cell(row)}' in row {lines[row]} and {hopeless.sum() - 1:,} more are not dates "
                f"when read {_ORDERS[order]}. Choose another order of day and month.",
                "yearfirst" if order == "ymd" else "dayfirst",
            )
        return next(iter(readings))
    possible = [order for order in readings if not (failed[order] & ~hopeless).any()]
    if possible == ["ymd"] and turns(readings["ymd"]) > min(turns(days) for days in readings.values()):
        possible = []
    if not possible:
        one, other = (int((failed[order] & ~hopeless).argmax()) for order in list(readings)[:2])
        raise InputError(
            f"The dates mix two orders of day and month: '{column.cell(one)}' in row {lines[one]}, but "
            f"'{column.cell(other)}' in row {lines[other]}. Correct them, or choose one order.",
            "dayfirst",
        )
    possible = _weigh_year_first(readings, possible)
    first = readings[possible[0]]
    if all(np.array_equal(first, readings[order], equal_nan=True) for order in possible):
        return possible[0]
    # Only one reading may be in order, or evenly spaced (the first of each month).
    for test in (lambda days: turns(days) == 0, _even):
        passed = [order for order in possible if test(readings[order])]
        if len(passed) == 1:
            return passed[0]
    row = int((loose & (first != readings[possible[-1]])).argmax())
    one_day, other_day = (
        readings[order][row].astype("datetime64[D]") for order in (possible[0], possible[-1])
    )
    raise InputError(
        f"The order of day and month cannot be told: '{column.cell(row)}' in row {lines[row]} may be "
        f"{one_day} or {other_day}, and no other date settles it. Choose which comes first.",
        "yearfirst" if "ymd" in possible else "dayfirst",
    )


def _weigh_year_first(readings: dict[str, Stamps], possible: list[str]) -> list[str]:
    """Year first is the rare order: it has to put the rows in better order than the others do."""
    rivals = [order for order in possible if order != "ymd"]
    if "ymd" not in possible or not rivals:
        return possible
    own, fewest = turns(readings["ymd"]), min(turns(readings[order]) for order in rivals)
    span, spans = _span(readings["ymd"]), [_span(readings[order]) for order in rivals]
    if own < fewest and (span < min(spans) or _even(readings["ymd"])):
        return ["ymd"]
    return rivals if own > fewest or span > max(spans) else possible


def turns(days: Stamps) -> int:
    """How many steps go against the general direction."""
    steps = np.diff(days[~np.isnat(days)].astype(np.int64))
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _span(days: Stamps) -> int:
    ticks = days[~np.isnat(days)].astype(np.int64)
    return int(np.ptp(ticks)) if len(ticks) else 0


def _even(days: Stamps) -> bool:
    gaps = np.diff(np.unique(days[~np.isnat(days)])) / np.timedelta64(1, "D")
    return len(gaps) >= 12 and bool(gaps.max() <= max(5, 1.25 * gaps.min()))

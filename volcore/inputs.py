"""Checks on the numbers that callers hand to the library."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volcore.cautions import WHOLE_SAMPLE, Caution
from volcore.dates import dates_of
from volcore.dates import place as place
from volcore.errors import InputError
from volcore.intraday import time_of_day_warning
from volcore.stale import stale_warnings

Array = NDArray[np.float64]

MIN_OBSERVATIONS = 30
FEW_OBSERVATIONS = 250
LEVEL_ROUGHNESS = 0.4  # the variance of changes over that of values: 2 for returns, near 0 for prices
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int, or an error that names the allowed range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        allowed = f"{low}" if low == high else f"a whole number from {low:,} to {high:,}"
        raise InputError(f"{name} must be {allowed}, not {value!r}.")
    return int(value)


def check_seed(seed: Any) -> int:
    return whole_number("The seed", seed, 0, 2**63 - 1)


def positive_number(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive number, not {value!r}.")
    return float(value)


def as_list(values: Any) -> list[Any]:
    """Several values as a list, or one alone in a list."""
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str | Mapping) else [values]
    )


def as_text(value: Any) -> str:
    """A value as a link holds it."""
    if isinstance(value, Mapping):
        value = [f"{name}:{number!r}" for name, number in value.items()]
    if isinstance(value, list | tuple):
        return ",".join(value)
    return "estimated" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def listed(items: Any, most: int | None = 5, joiner: str = "and") -> str:
    """'a, b and c', cut short after `most` items."""
    shown = [str(item) for item in items[:most]]
    if len(items) > len(shown):
        shown.append(f"{len(items) - len(shown):,} more")
    return f" {joiner} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def as_series(given: Any, what: str = "returns") -> pd.Series:
    """A private float copy of a Series, a list, or one column or row of a table. A masked value is NaN."""
    if isinstance(given, pd.DataFrame):
        if given.shape[1] != 1:
            raise InputError(f"Expected one series of {what}, but got {given.shape[1]} columns. Pick one.")
        given = given.iloc[:, 0]
    try:
        if isinstance(given, np.ndarray | list | tuple):
            given = as_numbers(given)
            given = given.ravel() if given.size in given.shape else given
        return pd.Series(given, dtype=float, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what.capitalize()} must be one series of numbers ({error}).") from error


def as_numbers(given: Any) -> Array:
    """A plain float array, with NaN for what is masked."""
    values = np.asarray(given)
    if values.dtype.kind in "cmM":
        raise TypeError(f"they are {values.dtype}")
    return np.where(np.ma.getmask(given), np.nan, values.astype(float))


def check_dates(series: pd.Series, what: str = "returns") -> None:
    """Refuse dates that are missing or out of order, and rows that were copied. Other labels pass."""
    dates = dates_of(series.index)
    if dates is None or (dates.is_monotonic_increasing and dates.is_unique):
        return
    if dates.hasnans:
        raise InputError(
            f"The {what} are not all in date order: number {dates.isna().argmax() + 1:,} is labelled "
            f"{series.index[dates.isna().argmax()]!r}, which is no date. Drop or correct it."
        )
    if not dates.is_monotonic_increasing:
        at = int(np.argmax(dates[1:] < dates[:-1]))
        how = "sort_index()" if dates is series.index else "pd.to_datetime and then sort_index()"
        raise InputError(
            f"The {what} are not in date order: {place(dates[at + 1])} comes after {place(dates[at])}. "
            f"Sort them oldest first, with {how}."
        )
    # Different values on one date may be trades within it, and get only a warning.
    copies = pd.DataFrame({"date": dates, "value": series.to_numpy()}).duplicated() & (series.to_numpy() != 0)
    if copies.sum() > (dates.duplicated() & (series.to_numpy() != 0)).sum() / 2:
        raise InputError(
            f"{copies.sum():,} of the {what} are repeated, date and value, the first at "
            f"{place(dates[copies.argmax()])}. Keep one row for each date."
        )


def as_returns(returns: Any, minimum: int = MIN_OBSERVATIONS) -> pd.Series:
    """A private float copy of one series, oldest first, finite and not constant, on the caller's index."""
    series = as_series(returns)
    values = series.to_numpy()
    for what, bad in (("missing (NaN)", np.isnan(values)), ("infinite", np.isinf(values))):
        if bad.any():
            raise InputError(
                f"{bad.sum()} of the returns are {what}, the first at {place(series.index[bad.argmax()])}. "
                "Drop or correct them."
            )
    if len(values) < minimum:
        raise InputError(
            f"Too few observations: there are {len(values)} returns, and at least {minimum} are needed. "
            "Choose a longer period or a higher frequency."
        )
    if np.ptp(values) <= 1e-10 * np.abs(values).max():
        raise InputError("The returns are constant, so there is no volatility to model.")
    if not 1e-30 < np.abs(values).max() < 1e30:
        raise InputError("The returns are too large or too small to square. Give them in percent.")
    check_dates(series)
    return series


def sample_warnings(returns: pd.Series | Array) -> list[Caution]:
    """Reasons to distrust any model of these returns. Give a Series, so that its dates are checked too."""
    series = returns if isinstance(returns, pd.Series) else pd.Series(returns)
    values, dates, found = series.to_numpy(), dates_of(series.index), []
    if len(values) < FEW_OBSERVATIONS:
        text = (
            f"There are only {len(values)} observations. Under {FEW_OBSERVATIONS}, estimates are unreliable: "
            "use a longer period if you can."
        )
        found.append(Caution(text, "short_sample", WHOLE_SAMPLE))
    if np.var(np.diff(values)) < LEVEL_ROUGHNESS * np.var(values):
        text = (
            "These numbers look like price levels, not returns: each is close to the one before. "
            "Convert prices to returns first."
        )
        found.append(Caution(text, "price_levels"))
    elif dates is not None and (pattern := time_of_day_warning(values, dates)):
        found.append(pattern)
    if dates is not None and not dates.is_unique:
        again = dates[dates.duplicated()]
        text = (
            f"{len(again):,} of the returns repeat the date before, the first at {place(again[0])}. Each "
            "counts as a period of its own. If downloads overlap or series are mixed, keep one row a date."
        )
        found.append(Caution(text, "repeated_dates"))
    stale = stale_warnings(series)
    if any(caution.code == "price_levels" for caution in found):  # Levels always nearly repeat.
        stale = [caution for caution in stale if caution.code == "thin"]
    return found + stale

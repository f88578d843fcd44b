"""Checks on the numbers that callers hand to the library."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from volcore.cautions import WEEKLY, WHOLE_SAMPLE, Caution
from volcore.errors import InputError

Array = NDArray[np.float64]

MIN_OBSERVATIONS = 30
FEW_OBSERVATIONS = 250
LEVEL_ROUGHNESS = 0.4  # the variance of changes over that of values: 2 for returns, near 0 for prices
THIN_ZEROS = 0.1  # the share of zero returns above which a market is thin
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int, or an error that names the allowed range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        allowed = f"{low}" if low == high else f"a whole number from {low:,} to {high:,}"
        raise InputError(f"{name} must be {allowed}, not {value!r}.")
    return int(value)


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


def _in_date_order(index: pd.Index) -> bool:
    """True too where the labels are not dates."""
    if index.inferred_type == "string":
        with suppress(ValueError):
            index = pd.to_datetime(index, format="ISO8601", utc=True)
    return (
        index.inferred_type not in ("datetime64", "datetime", "date", "period")
        or index.is_monotonic_increasing
    )


def place(label: Any) -> str:
    """An index label as a message should show it."""
    if isinstance(label, pd.Timestamp):
        return str(label).removesuffix(" 00:00:00")
    return f"row {label}"


def listed(items: Any, most: int | None = 5, joiner: str = "and") -> str:
    """'a, b and c', cut short after `most` items."""
    shown = [str(item) for item in items[:most]]
    if len(items) > len(shown):
        shown.append(f"{len(items) - len(shown):,} more")
    return f" {joiner} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def as_returns(returns: Any, minimum: int = MIN_OBSERVATIONS) -> pd.Series:
    """A private float copy of one series, oldest first, finite and not constant."""
    if isinstance(returns, pd.DataFrame):
        if returns.shape[1] != 1:
            raise InputError(f"Expected one series of returns, but got {returns.shape[1]} columns. Pick one.")
        returns = returns.iloc[:, 0]
    try:
        series = pd.Series(returns, dtype=float, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"Returns must be one series of numbers ({error}).") from error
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
    if not _in_date_order(series.index):
        raise InputError("The returns are not in date order. Sort them oldest first, with sort_index().")
    return series


def sample_warnings(values: Array) -> list[Caution]:
    """Reasons to distrust any model of these returns."""
    found = []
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
    if (zeros := np.mean(values == 0)) > THIN_ZEROS:
        text = (
            f"{zeros:.0%} of the returns are exactly zero (stale prices?), which distorts the estimates, "
            "above all the tails. Try weekly returns."
        )
        found.append(Caution(text, "thin", WEEKLY))
    return found

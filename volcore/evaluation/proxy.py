"""The stand-in for true variance that a backtest scores its forecasts against."""

from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.dates import on_dates
from volcore.errors import InputError
from volcore.evaluation.rolling import Window
from volcore.inputs import place
from volcore.models.regressors import as_table


def sums(values: pd.Series, first: int, count: int) -> pd.Series:
    """From position `first` on, the sum of the `count` values that end at each."""
    windows = np.lib.stride_tricks.sliding_window_view(values.to_numpy()[first - count + 1 :], count)
    return pd.Series(windows.sum(axis=1), values.index[first:])


def as_variance(given: Any, index: pd.Index, first: Window, what: str) -> pd.Series:
    """A variance for each return, or NaN. It must cover most of the hold-out period."""
    table = as_table(given, index, what)
    if table is None or table.shape[1] != 1:
        raise InputError(f"{what} must be one series of variances, such as a realised variance.", what)
    try:
        variance = on_dates(table, index).iloc[:, 0].astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold one number for each date.", what) from error
    if (bad := (variance < 0) | np.isinf(variance)).any():
        raise InputError(
            f"The {what} is negative or infinite at {place(bad.idxmax())}. Give variances.", what
        )
    held_out = variance.iloc[first.targets.start :]
    if 2 * (known := int((held_out > 0).sum())) <= len(held_out):
        raise InputError(
            f"The {what} has a value above zero for only {known:,} of the {len(held_out):,} periods held "
            "out. Keep to the dates that it covers.",
            what,
        )
    return variance


def _squared_ranges(high_low: Any, index: pd.Index, scored: int) -> pd.Series:
    table = pd.DataFrame(as_table(high_low, index, "high_low")).rename(columns=str.lower)
    if list(table) == ["0", "1"]:
        table = table.set_axis(["high", "low"], axis=1)
    if not {"high", "low"} <= set(table):
        raise InputError('high_low must be a DataFrame with the columns "high" and "low".')
    try:
        bars = on_dates(table[["high", "low"]], index).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError("high_low must hold one high and one low, as numbers, for each date.") from error
    high, low = bars["high"], bars["low"]
    ranges = np.log((high / low).where((low > 0) & (high >= low))) ** 2
    if (missing := ranges.iloc[scored:].isna()).any():
        raise InputError(
            f"There is no usable high and low for {place(missing.idxmax())}. Use squared residuals."
        )
    return ranges


def variance_proxy(
    returns: pd.Series, first: Window, summed: int, high_low: Any, realized: Any
) -> tuple[pd.Series, list[Caution]]:
    """One yardstick for every model, so its mean and scale are the first training sample's."""
    training, scored = slice(first.start, first.stop), first.targets.start - summed + 1
    squares = ((returns - returns.iloc[training].mean()) ** 2).where(returns != 0, 0.0)
    if high_low is None and realized is None:
        return sums(squares, first.targets.start, summed).rename("proxy"), []
    if realized is None:
        measure, what = _squared_ranges(high_low, returns.index, scored), "highs and lows"
    elif high_low is None:
        measure, what = as_variance(realized, returns.index, first, "proxy"), "values of the proxy"
    else:
        raise InputError("Score against high_low or against proxy, not both.", "proxy")
    if not (total := measure.iloc[training].sum()) > 0:
        raise InputError(f"There are no {what} before the hold-out period. Use squared residuals.")
    # These measures miss the overnight move, so they are scaled to the level of the returns.
    scaled = measure * squares.where(measure.notna()).iloc[training].sum() / total
    notes = []
    if (missing := scaled.iloc[scored:].isna()).any():
        text = (
            f"The proxy is missing for {missing.sum():,} of the periods, the first at "
            f"{place(missing.idxmax())}. Their squared residuals stand in."
        )
        notes.append(Caution(text, "proxy_gaps"))
    return sums(scaled.where(scaled.notna(), squares), first.targets.start, summed).rename("proxy"), notes

"""Checks on a panel of stocks: the dates that they share, and whether their covariance has an inverse."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from volcore.dates import dates_of
from volcore.errors import InputError
from volcore.inputs import MIN_OBSERVATIONS, as_returns, listed, place

SINGULAR = 1e-10  # an eigenvalue of the correlation matrix


def named(names: Iterable[Any], limit: int = 6) -> str:
    """Names as a sentence lists them."""
    words = [str(name) for name in names]
    if len(words) > limit + 1:
        words[limit:] = [f"{len(words) - limit} others"]
    return listed(words, None)


def limiting_series(table: pd.DataFrame) -> str:
    """A sentence on the series that costs the most shared dates, or "" if all have the same dates."""
    present = table.notna()
    present = present[present.any(axis=1)]
    if present.all(axis=None):
        return ""
    # A date that several series lack is charged to them in equal parts.
    blame = (~present).div((~present).sum(axis=1).clip(lower=1), axis=0).sum()
    worst = present.iloc[:, blame.argmax()]
    alike = present.eq(worst, axis=0).all()
    dates = present.index[worst]
    span = f" ({place(dates[0])} to {place(dates[-1])})" if len(dates) else ""
    return (
        f"The tightest limit is {named(present.columns[alike])}, with {len(dates):,} values{span}; "
        f"the rest share {present.loc[:, ~alike].all(axis=1).sum():,} dates."
    )


def shared_dates(table: pd.DataFrame, minimum: int = MIN_OBSERVATIONS) -> pd.Index:
    """The rows where every series has a value, or an error that names the series to drop."""
    dates = table.dropna().index
    if len(dates) < minimum:
        limit = limiting_series(table)
        advice = (
            f"{limit} Drop what limits them." if limit else "Choose a longer period or a higher frequency."
        )
        raise InputError(
            f"The series share too few dates: {len(dates)}, and at least {minimum} are needed. {advice}"
        )
    return dates


def aligned(stock_returns: Any, index_returns: Any) -> tuple[pd.DataFrame, pd.Series, str]:
    """The stocks and the index on their shared dates, and what limits those dates."""
    try:
        stocks, market = (pd.DataFrame(given, dtype=float) for given in (stock_returns, index_returns))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Give the stocks' returns as a table of numbers, and the index's as a series ({error})."
        ) from error
    if market.shape[1] != 1 or not stocks.shape[1]:
        raise InputError(f"Expected some stocks and one index, not {stocks.shape[1]} and {market.shape[1]}.")
    if not stocks.columns.is_unique:
        raise InputError(f"{named(stocks.columns[stocks.columns.duplicated()].unique())} is listed twice.")
    if not (stocks.index.is_unique and market.index.is_unique):
        raise InputError("A date appears twice. Keep one row for each.")
    market = market.rename(columns={0: "the index"})
    dates = [dates_of(part.index) for part in (stocks, market)]
    if stocks.index.dtype != market.index.dtype and dates[0] is not None and dates[1] is not None:
        stocks, market = stocks.set_axis(dates[0]), market.set_axis(dates[1])
    if len({getattr(part.index, "tz", "undated") for part in (stocks, market)}) > 1:
        raise InputError("The stocks and the index must have the same kind of dates, in one time zone.")
    table = pd.concat([stocks, market], axis=1, sort=False)
    if (joint := dates_of(table.index)) is not None:
        table = table.iloc[joint.argsort()]
    shared = table.loc[shared_dates(table)]
    for name, series in shared.items():
        try:
            as_returns(series)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    return shared.iloc[:, :-1], shared.iloc[:, -1], limiting_series(table)


def check_invertible(covariance: pd.DataFrame) -> None:
    """Refuse a covariance under which some mix of stocks has no risk, and name those stocks."""
    variances = np.diag(covariance)
    if (variances <= 0).any():
        raise InputError(
            f"The covariance is singular: no variance in {named(covariance.index[variances <= 0])}."
        )
    values, vectors = np.linalg.eigh(covariance.to_numpy() / np.sqrt(np.outer(variances, variances)))
    if values[0] < -SINGULAR:
        raise InputError("This is not a covariance matrix: it gives some portfolios a negative variance.")
    if values[0] < SINGULAR:
        involved = np.linalg.norm(vectors[:, values < SINGULAR], axis=1) > 1e-4
        raise InputError(
            f"The covariance is singular: among {named(covariance.index[involved])}, one is a copy or a "
            "combination of the others. Drop one of them."
        )

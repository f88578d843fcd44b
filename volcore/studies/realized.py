"""The volatility of each week, month or quarter, measured from the returns inside it."""

from typing import Any

import numpy as np
import pandas as pd

from volcore.dates import dates_of
from volcore.errors import InputError
from volcore.inputs import as_returns
from volcore.studies.periods import cut_short, last_days, periods_of


def realized_table(returns: Any, period: str = "month") -> pd.DataFrame:
    """Realised volatility, with what each period's figure rests on.

    Args:
        returns, period: As in `realized_volatility`.

    Returns:
        A row a period. "volatility" is in the returns' unit, "days" counts its returns, and "partial" says
        that the sample starts or ends inside it, holidays aside.

    Example:
        >>> import volcore as vc
        >>> vc.realized_table(vc.example("sp500").returns())["partial"].tolist()[:2]
        [True, False]
    """
    series = as_returns(returns, minimum=2)
    periods = periods_of(series.index, period)
    groups = series.groupby(periods)
    days = groups.count()
    table = pd.DataFrame({"volatility": np.sqrt(days * groups.var()), "days": days})
    table["partial"] = table.index.isin(cut_short(dates_of(series.index), periods))
    if days.max() < 2:
        raise InputError(f"No {period} has two returns, which a variance needs. Use a longer sample.")
    return table.set_axis(last_days(table.index)).query("days > 1")


def realized_volatility(returns: Any, period: str = "month") -> pd.Series:
    """√(n · sample variance) of the n returns in each calendar period.

    Args:
        returns: One dated series, oldest first.
        period: "week", "month" or "quarter".

    Returns:
        Volatility per period, not annualised, in the returns' unit, dated by the period's last calendar day.
        A period with one return is left out. A part period at either end is kept, and tends to be low.

    Example:
        >>> import volcore as vc
        >>> print(vc.realized_volatility(vc.example("sp500").returns()).idxmax().date())
        2008-10-31
    """
    return realized_table(returns, period)["volatility"].rename("realised volatility")


def period_volatility(volatility: pd.Series, period: str = "month") -> pd.Series:
    """Daily volatility on the scale of realised volatility: √(Σσ²) in each period.

    Args:
        volatility: A dated series, such as a fit's.
        period: "week", "month" or "quarter".

    Returns:
        Volatility per period, in the same unit, dated by the period's last calendar day.

    Example:
        >>> import volcore as vc
        >>> len(vc.period_volatility(vc.fit(vc.example("sp500").returns()).volatility, "quarter"))
        80
    """
    if not isinstance(volatility, pd.Series) or not pd.api.types.is_numeric_dtype(volatility):
        raise InputError("The volatility must be a Series of numbers, such as fit.volatility.")
    if len(volatility) < 2 or not (np.isfinite(volatility) & (volatility >= 0)).all():
        raise InputError("The volatility needs two values or more, none missing, infinite or negative.")
    total = (volatility**2).groupby(periods_of(volatility.index, period)).sum()
    return np.sqrt(total).set_axis(last_days(total.index))

"""The volatility of each week, month or quarter, measured from the returns inside it."""

from typing import Any

import numpy as np
import pandas as pd

from volcore.errors import InputError
from volcore.inputs import as_returns
from volcore.studies.periods import cut_short, last_days, periods_of


def realized_table(returns: Any, period: str = "month") -> pd.DataFrame:
    """A row for each period with two returns or more, dated by its last calendar day.

    volatility  √(n · sample variance) of its n returns, in their unit
    days        n (bars, weeks or months, if the returns are not daily)
    partial     the sample starts or ends inside it; holidays do not count
    """
    series = as_returns(returns, minimum=2)
    periods = periods_of(series.index, period)
    groups = series.groupby(periods)
    days = groups.count()
    table = pd.DataFrame({"volatility": np.sqrt(days * groups.var()), "days": days})
    table["partial"] = table.index.isin(cut_short(series.index, periods))
    if days.max() < 2:
        raise InputError(f"No {period} has two returns, which a variance needs. Use a longer sample.")
    return table.set_axis(last_days(table.index)).query("days > 1")


def realized_volatility(returns: Any, period: str = "month") -> pd.Series:
    """√(n · sample variance) of the n returns in each "week", "month" or "quarter", in the returns' unit.

    It is per period, not annualised, and dated by the period's last calendar day. A part period at
    either end of the sample is kept and covers only the days seen, so it tends to be low:
    `realized_table` marks it. A period with a single return has no variance and is left out.
    """
    return realized_table(returns, period)["volatility"].rename("realised volatility")


def period_volatility(volatility: pd.Series, period: str = "month") -> pd.Series:
    """Daily volatility, such as a fit's, on the scale of realised volatility: √(Σσ²) in each period."""
    if not isinstance(volatility, pd.Series) or not pd.api.types.is_numeric_dtype(volatility):
        raise InputError("The volatility must be a Series of numbers, such as fit.volatility.")
    if len(volatility) < 2 or not (np.isfinite(volatility) & (volatility >= 0)).all():
        raise InputError("The volatility needs two values or more, none missing, infinite or negative.")
    total = (volatility**2).groupby(periods_of(volatility.index, period)).sum()
    return np.sqrt(total).set_axis(last_days(total.index))

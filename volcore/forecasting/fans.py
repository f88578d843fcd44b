"""A forecast: its centre, its fans and its tail risk."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.distributions import ErrorDistribution
from volcore.errors import InputError
from volcore.forecasting.market import SumOfShocks
from volcore.forecasting.paths import tail_risk
from volcore.inputs import Array, positive_number, whole_number
from volcore.printing import printable

SIDES = {"long": 1, "short": -1}
TAIL_POINTS = 2000
FEWEST_IN_TAIL = 5
# The median, and the edges of the 50%, 80% and 95% bands.
QUANTILES = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)


def check_level(level: float) -> float:
    if not isinstance(level, Real) or not 0.0001 <= float(level) < 0.5:
        raise InputError(f"A VaR level must be from 0.0001 to under 0.5 (0.01 is 1%), not {level!r}.")
    return round(float(level), 7)  # 1 − 0.95 is not quite 0.05.


def sign_of(side: str) -> int:
    if side not in list(SIDES):
        raise InputError(f"Unknown side {side!r}. Choose long or short.")
    return SIDES[side]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Indexed by step, from 1, in the unit of the returns. A fan has a column for each quantile.

    Attributes:
        volatility: The root of each step's expected variance.
        total_volatility: The same, with the risk of any market in the mean, as VaR and ES have it.
        mean: Each step's expected return.
        method: "exact", "simulated", or "median" where the expected variance is infinite or runs away.
        notes: What was assumed, and any reason for doubt.
    """

    volatility: pd.Series
    mean: pd.Series
    method: str
    notes: tuple[Caution, ...]
    _variances: Array
    _totals: Array
    _first_dist: ErrorDistribution | SumOfShocks | None  # in the first step's σ, where it is known exactly
    total_volatility: pd.Series

    @property
    def paths(self) -> int:
        """How many were simulated."""
        return len(self._totals)

    def _by_path(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values.T, self.volatility.index, pd.RangeIndex(1, self.paths + 1, name="path"))

    @property
    def volatility_paths(self) -> pd.DataFrame:
        """Each step's simulated volatility, a column a path."""
        return self._by_path(np.sqrt(self._variances))

    @property
    def return_paths(self) -> pd.DataFrame:
        """Each step's simulated return, a column a path. `cumsum()` gives the paths of `return_fan`."""
        return self._by_path(np.diff(self._totals, axis=1, prepend=0))

    def _fan(self, paths: Array) -> pd.DataFrame:
        ordered = np.sort(np.ascontiguousarray(paths.T))  # Several times faster than np.quantile.
        positions = np.array(QUANTILES) * (len(paths) - 1)
        below, share = positions.astype(int), positions % 1
        values = ordered[:, below] * (1 - share) + ordered[:, below + 1] * share
        return pd.DataFrame(values, index=self.volatility.index, columns=QUANTILES)

    @cached_property
    def volatility_fan(self) -> pd.DataFrame:
        """Of each step's volatility."""
        return np.sqrt(self._fan(self._variances))

    @cached_property
    def return_fan(self) -> pd.DataFrame:
        """Of the cumulative return."""
        return self._fan(self._totals)

    def price_fan(self, last_price: float, per_unit: float = 100) -> pd.DataFrame:
        """From `last_price`, for log returns: `per_unit` is 100 for percent, and 1 for decimals."""
        exponents = self.return_fan / positive_number("per_unit", per_unit)
        return positive_number("The last price", last_price) * np.exp(exponents)

    def risk(
        self,
        level: float = 0.01,
        step: int | None = None,
        *,
        side: str = "long",
        position: float | None = None,
        per_unit: float = 100,
    ) -> pd.Series:
        """Value at risk and expected shortfall.

        Args:
            level: The chance of doing worse than the VaR.
            step: The risk is of the cumulative return to this step. By default it is the last.
            side: "long", or "short" for a position that loses when the price rises.
            position: The position's size, to get its profit in money. The returns are taken as log returns.
            per_unit: With a position, 100 if the returns are in percent, and 1 if they are decimals.

        Returns:
            `var` and `es` of the position's return, or its profit. A loss is negative on either side.
        """
        level, horizon, sign = check_level(level), len(self.volatility), sign_of(side)
        step = horizon if step is None else whole_number("The step", step, 1, horizon)

        def outcome(returns: Any) -> Any:
            if position is None:
                return sign * returns
            growth = np.expm1(returns / positive_number("per_unit", per_unit))
            return sign * positive_number("The position", position) * growth

        if step == 1 and (dist := self._first_dist):
            mean, volatility = self.mean.iloc[0], self.volatility.iloc[0]
            var, es = outcome(mean + volatility * np.array(dist.tail_risk(level, sign)))
            if position is not None:  # The mean of the profits is not the profit at the mean.
                tail = level * np.arange(0.5, TAIL_POINTS) / TAIL_POINTS
                es = outcome(mean + volatility * dist.quantile(tail if sign > 0 else 1 - tail)).mean()
        elif level < 0.001 and level * self.paths < FEWEST_IN_TAIL:
            raise InputError(f"A level of {level:g} needs at least {FEWEST_IN_TAIL / level:,.0f} paths.")
        else:
            var, es = tail_risk(outcome(self._totals[:, step - 1]), level)
        return pd.Series([var, es], index=["var", "es"])

    @printable
    def __repr__(self) -> str:
        return "\n".join([str(pd.concat([self.mean, self.volatility], axis=1)), *self.notes])

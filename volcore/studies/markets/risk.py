"""A portfolio's risk, from its markets' means and covariance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volcore.distributions import FAMILIES, ErrorDistribution
from volcore.errors import InputError
from volcore.forecasting.fans import check_level
from volcore.inputs import Array, as_series, listed
from volcore.printing import printable


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioRisk:
    """Next period's `volatility`, and `var` and `es` at `level`, as returns: a loss is negative.

    `contributions` has a row a market: its weight, its `share` of the variance, and its part of each
    figure. The parts add up to the whole, and a hedge's has the other sign.
    """

    volatility: float
    var: float
    es: float
    level: float
    contributions: pd.DataFrame

    @printable
    def __repr__(self) -> str:
        tail = f"at {100 * self.level:g}%, VaR {self.var:.4g} and ES {self.es:.4g}"
        table = self.contributions.to_string(float_format="{:.4g}".format)
        return f"Volatility {self.volatility:.4g}; {tail}\n{table}"


def as_weights(weights: Any, names: pd.Index) -> Array:
    """In the order of `names`. A market that is not named has none."""
    if weights is None:
        return np.full(len(names), 1 / len(names))
    given = as_series(weights, "weights")
    if isinstance(weights, Mapping | pd.Series):
        if unknown := [name for name, weight in given.items() if weight and name not in names]:
            raise InputError(
                f"There is a weight on {listed(unknown)}, but the markets that were fitted are "
                f"{listed(names, 10)}.",
                "weights",
            )
        given = given.groupby(level=0).sum(skipna=False).reindex(names, fill_value=0.0)
    if len(given) != len(names):
        raise InputError(f"There are {len(given)} weights for {len(names)} markets.", "weights")
    if not np.isfinite(given).all() or not given.any():
        raise InputError("The weights must be finite numbers, and not all zero.", "weights")
    return given.to_numpy()


def tails(nu: float, level: float) -> tuple[float, float]:
    """Standardised VaR and ES. Any mix of jointly normal or t returns has their distribution."""
    family, shape = ("normal", []) if nu == np.inf else ("t", [nu])
    return ErrorDistribution(FAMILIES[family], np.array(shape)).tail_risk(check_level(level), 1)


def portfolio_risk(
    mean: pd.Series, covariance: pd.DataFrame, nu: float, weights: Any, level: float
) -> PortfolioRisk:
    """Each part is the market's weight times the figure's slope in that weight (Euler's allocation)."""
    held, (var, es) = as_weights(weights, mean.index), tails(nu, level)
    variance = held * (covariance @ held)
    parts = pd.DataFrame({"weight": held, "share": variance / variance.sum()})
    parts["volatility"] = variance / np.sqrt(variance.sum())
    parts["var"] = held * mean + var * parts["volatility"]
    parts["es"] = held * mean + es * parts["volatility"]
    whole = parts.sum().to_dict()
    return PortfolioRisk(whole["volatility"], whole["var"], whole["es"], level, parts)

"""The volatility fans after many what-ifs, for the price of three simulations.

In GARCH(1,1), GJR and their like, a path's later variance is linear in the variance that the what-if leaves;
in EGARCH its logarithm is. The paths after any what-if are then a blend of those after the two extremes.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from volcore.forecasting.fans import Forecast
from volcore.inputs import Array

AGREEMENT = 1e-9


def blended_fans(
    forecast_after: Callable[[float], Forecast], shocks: Array, impacts: Array, steps: Array, in_logs: bool
) -> list[tuple[pd.Series, pd.DataFrame]] | None:
    """What `forecast_after` would give as `volatility` and `volatility_fan`, for each shock.

    Args:
        forecast_after: Takes the next return.
        shocks: The values of the next return.
        impacts: The variance that each leaves for the second step.
        steps: The steps that are wanted, from 1.
        in_logs: Whether the model is written in the logarithm of the variance.

    Returns:
        None if a blend does not reproduce a third simulation, as in a model that is not linear.
    """
    state, variance = (np.log, np.exp) if in_logs else (np.asarray, np.asarray)
    if not (spread := np.ptp(state(impacts))) > 0:
        return None
    weights, rows = (state(impacts) - state(impacts).min()) / spread, steps - 1
    middle = np.abs(weights - 0.5).argmin()
    if weights[middle] in (0, 1):
        return None
    low, high, third = (forecast_after(shocks[i]) for i in (weights.argmin(), weights.argmax(), middle))
    start = low._variances.T[rows]
    rise = high._variances.T[rows] - start
    least, most = (state(each.volatility.to_numpy()[rows] ** 2) for each in (low, high))
    lowest = replace(low, volatility=pd.Series(0.0, steps), _variances=start.T)

    def blend(weight: float) -> tuple[pd.Series, pd.DataFrame]:
        centre = pd.Series(np.sqrt(variance(least + weight * (most - least))), steps)
        if in_logs:  # Every path is scaled alike, so there is nothing to sort.
            return centre, lowest.volatility_fan * np.exp(weight * (most - least) / 2)[:, None]
        return centre, replace(lowest, _variances=(start + weight * rise).T).volatility_fan

    for found, right in zip(blend(weights[middle]), (third.volatility, third.volatility_fan), strict=True):
        if not np.allclose(found, right.iloc[rows], rtol=AGREEMENT, atol=0):
            return None
    blends = {weight: blend(weight) for weight in set(weights)}
    return [blends[weight] for weight in weights]

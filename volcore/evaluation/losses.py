"""How far variance forecasts h are from a proxy s, and whether two models really differ."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from volcore.errors import InputError
from volcore.inputs import Array

LOSSES = ("QLIKE", "MSE", "RMSE", "MAE", "MAPE", "AMAPE", "Theil")
CONFIDENCE = 0.9
FEWEST_FOR_TESTS = 20


def period_losses(forecast: Array, proxy: Array, loss: str) -> Array:
    """Each period's loss. RMSE and Theil are not averages, so use squared error. MAPE is NaN at s = 0."""
    if loss not in LOSSES:
        raise InputError(f"Unknown loss {loss!r}. Choose from: {', '.join(LOSSES)}.")
    error = np.abs(forecast - proxy)
    if loss == "QLIKE":
        return np.log(forecast) + proxy / forecast
    if loss == "MAPE":
        return error / np.where(proxy > 0, proxy, np.nan)
    if loss == "AMAPE":
        return error / (forecast + proxy)
    return error if loss == "MAE" else error**2


def mean_losses(forecast: Array, proxy: Array) -> dict[str, float]:
    found = {loss: float(pd.Series(period_losses(forecast, proxy, loss)).mean()) for loss in LOSSES}
    found["RMSE"] = float(np.sqrt(found["MSE"]))
    found["Theil"] = found["RMSE"] / float(np.sqrt(np.mean(forecast**2)) + np.sqrt(np.mean(proxy**2)))
    return found


def diebold_mariano(difference: Array, horizon: int) -> tuple[float, float]:
    """The statistic and two-sided p-value for a zero mean, with a Newey–West variance."""
    from arch.covariance.kernel import Bartlett

    n = len(difference)
    if n < FEWEST_FOR_TESTS or not np.ptp(difference):
        return np.nan, np.nan
    lags = min(max(horizon - 1, int(4 * (n / 100) ** (2 / 9))), n - 1)
    variance = float(np.squeeze(Bartlett(difference, bandwidth=lags).cov.long_run))
    statistic = float(difference.mean() / np.sqrt(variance / n))
    return statistic, float(2 * ndtr(-abs(statistic)))


def confidence_set(losses: pd.DataFrame, seed: int) -> pd.Series:
    """Each model's p-value in Hansen, Lunde and Nason's model confidence set."""
    from arch.bootstrap import MCS

    if len(losses) < FEWEST_FOR_TESTS:
        return pd.Series(np.nan, index=losses.columns)
    # Models with the same losses would divide by zero, so one stands for its twins.
    values = losses.to_numpy() / losses.abs().mean().median()
    twins = [
        next(j for j in range(i + 1) if np.abs(row - values[:, j]).max() <= 1e-9 * np.abs(row).mean())
        for i, row in enumerate(values.T)
    ]
    distinct = sorted(set(twins))
    if len(distinct) == 1:
        return pd.Series(1.0, index=losses.columns)
    procedure = MCS(pd.DataFrame(values[:, distinct], columns=distinct), 1 - CONFIDENCE, seed=seed)
    procedure.compute()
    return pd.Series(procedure.pvalues["Pvalue"].loc[twins].to_numpy(), index=losses.columns)

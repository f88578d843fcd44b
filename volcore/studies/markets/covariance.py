"""DCC as a portfolio's model of covariance, which must cover every stock."""

from typing import Any

import numpy as np
import pandas as pd

from volcore.models import Spec
from volcore.studies.markets.alignment import as_markets
from volcore.studies.markets.estimation import estimate
from volcore.studies.markets.margins import fit_each
from volcore.work import Progress, Workers, stage


def dcc_covariances(
    stocks: pd.DataFrame, workers: Workers, progress: Progress | None
) -> tuple[dict[bool, pd.DataFrame], dict[Any, str]]:
    """The sample's mean covariance under False, and next period's under True; and any fits that failed.

    Those stocks have a constant variance.
    """
    as_markets(stocks)
    fits, failed = fit_each(dict(stocks.items()), Spec(), workers, stage(progress, 0, 30))
    residuals, volatility = (
        (stocks - stocks.mean()).to_numpy(copy=True),
        np.tile(stocks.std(), (len(stocks), 1)),
    )
    ahead = volatility[0].copy()
    for name, fit in fits.items():
        at = stocks.columns.get_loc(name)
        residuals[:, at], volatility[:, at] = fit.residuals, fit.volatility
        ahead[at] = fit.forecast(1, paths=100).volatility.iloc[0]
    z = residuals / volatility
    model = estimate(z, "normal", False, stage(progress, 30, 100))
    total = sum(
        np.einsum("ti,tij,tj->ij", volatility[days], r, volatility[days]) for days, r in model.correlations(z)
    )
    matrices = {False: total / len(z), True: model.after(z) * np.outer(ahead, ahead)}
    return {key: pd.DataFrame(each, stocks.columns, stocks.columns) for key, each in matrices.items()}, failed

"""Six frontiers of 50 stocks, from returns to weights, against the GARCH fits that they need."""

import time

import numpy as np
import pandas as pd

import volcore as vc
from volcore.estimation.estimator import Estimator
from volcore.studies.covariance import portfolio_study

STOCKS, PERIODS = 50, 1000


def panel() -> tuple[pd.DataFrame, pd.Series]:
    """An index and five sectors, with GARCH(1,1) in the index and in every residual."""
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((PERIODS, STOCKS + 1))
    shocks[:, 1:] = 0.8 * shocks[:, 1:] + 0.6 * rng.standard_normal((PERIODS, 5))[:, np.arange(STOCKS) % 5]
    variance = np.ones(STOCKS + 1)
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    market = 0.04 + shocks[:, 0]
    stocks = np.outer(market, rng.uniform(0.5, 1.5, STOCKS)) + shocks[:, 1:] * rng.uniform(1, 2, STOCKS)
    return pd.DataFrame(stocks).add_prefix("stock "), pd.Series(market, name="index")


def main() -> None:
    stocks, market = panel()
    vc.fit(market)  # Imports are not part of either side.
    began = time.process_time()
    vc.fit(market)
    for name in stocks:
        # The quickest way to both fits: the one with AR errors reuses the one without.
        estimator = Estimator(stocks[name], market)
        for ar in (0, 1):
            estimator.fit(vc.Spec("garch", ar=ar, regressors=("index",)))
    fitted = time.process_time()
    study = portfolio_study(stocks, market)
    studied = time.process_time()
    study.frontiers(cap=0.1)
    ended = time.process_time()
    fits, whole = fitted - began, ended - fitted
    print(f"{STOCKS} stocks, {PERIODS:,} periods, 10% cap; processor time")
    print(f"{2 * STOCKS + 1} GARCH fits alone: {fits:.2f} s")
    print(f"Study and six frontiers: {whole:.2f} s, of which frontiers {ended - studied:.2f} s")
    print(f"Ratio: {whole / fits:.2f} (target: at most 2)")

"""Volatility models over `arch`: read prices, test, fit, forecast, compare and backtest."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that reading a file does not wait for `arch` and statsmodels.
_HOMES = {
    "InputError": "errors",
    "Dataset": "reading",
    "example": "reading",
    "read": "reading",
    "combine": "reading",
    "pretests": "stats.pretests",
    "distribution": "distributions",
    "Spec": "models",
    "Fit": "estimation",
    "fit": "estimation",
    "grid": "evaluation.grid",
    "compare": "evaluation.comparison",
    "compare_panel": "evaluation.panel",
    "backtest": "evaluation.backtesting",
    "realized_volatility": "studies.realized",
    "realized_table": "studies.realized",
    "period_volatility": "studies.realized",
    "range_volatility": "studies.ranges",
    "arma_study": "studies.arma",
    "covariance": "studies.covariance",
    "portfolio_study": "studies.covariance",
    "simulate": "studies.simulation",
    "monte_carlo": "studies.monte_carlo",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'volcore' has no attribute {name!r}")
    return getattr(import_module(f"volcore.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)

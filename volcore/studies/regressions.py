"""Each stock on the index, R = α + β·I + e, with errors that may be AR, GARCH(1,1) or both."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.signal import lfilter

from volcore.estimation import Estimator
from volcore.inputs import Array
from volcore.models import Spec
from volcore.printing import printable

# The fit's names -> names that do not clash with the regression's α and β
GARCH_NAMES = {"omega": "garch_omega", "alpha[1]": "garch_alpha", "beta[1]": "garch_beta"}


class StockFit(NamedTuple):
    row: dict[str, Any]
    innovations: Array
    standardised: Array
    next_volatility: float


@dataclass(frozen=True, eq=False, repr=False)
class Regressions:
    """One error model for every stock.

    `parameters` has a row a stock: alpha, beta, ar[i], with GARCH also garch_omega, garch_alpha,
    garch_beta, persistence and next_volatility, then status and note. Where a GARCH fit "failed", the
    stock has its constant-variance estimates and no GARCH parameters.
    """

    parameters: pd.DataFrame
    innovations: pd.DataFrame
    next_covariance: pd.DataFrame  # of next period's innovations

    @classmethod
    def collect(cls, fits: list[StockFit], stocks: pd.DataFrame) -> "Regressions":
        rows, innovations, standardised, volatility = zip(*fits, strict=True)
        names = stocks.columns
        return cls(
            pd.DataFrame(rows, index=names),
            pd.DataFrame(np.transpose(innovations), index=stocks.index, columns=names),
            pd.DataFrame(np.corrcoef(standardised) * np.outer(volatility, volatility), names, names),
        )

    @printable
    def __repr__(self) -> str:
        return self.parameters.drop(columns="note").to_string(float_format="{:.4g}".format, na_rep="")


def _mean_row(params: Array) -> dict[str, Any]:
    return {"alpha": params[0], "beta": params[1]} | {f"ar[{i}]": v for i, v in enumerate(params[2:], 1)}


def constant_variance(stock: Array, market: Array, ar: int) -> StockFit:
    """Least squares on the innovations. As in a GARCH fit, errors before the sample are zero."""
    scale = stock.std()
    y, x = stock / scale, np.column_stack([np.ones(len(market)), market / market.std()])

    def innovations(params: Array) -> Array:
        return lfilter(np.r_[1, -params[2:]], 1, y - x @ params[:2])

    params = np.r_[np.linalg.lstsq(x, y)[0], np.zeros(ar)]
    if ar:
        params = least_squares(innovations, params, method="lm", ftol=1e-12, x_scale=1.0).x
    errors = scale * innovations(params)
    params[:2] *= scale, scale / market.std()
    row = _mean_row(params) | {"status": "converged", "note": ""}
    return StockFit(row, errors, errors, errors.std(ddof=1))


def standing_in(plain: StockFit, why: str) -> StockFit:
    """A constant-variance fit, in place of a GARCH fit that failed."""
    row = {name: value for name, value in plain.row.items() if name not in ("status", "note")}
    row |= dict.fromkeys([*GARCH_NAMES.values(), "persistence"], np.nan)
    row |= {"next_volatility": plain.next_volatility, "status": "failed", "note": why}
    return plain._replace(row=row)


def garch(estimator: Estimator, market: Array, ar: int) -> StockFit:
    """Joint maximum likelihood, by an estimator whose one regressor is named "index"."""
    fit = estimator.fit(Spec("garch", ar=ar, regressors=("index",)))
    if fit.status == "failed":
        return standing_in(constant_variance(estimator.returns.to_numpy(), market, ar), fit.warnings[0])
    params = fit.params
    ahead = float(fit.forecast(1, paths=100, regressors={"index": 0}).volatility.iloc[0])
    row = _mean_row(params.to_numpy()[: 2 + ar]) | {ours: params[name] for name, ours in GARCH_NAMES.items()}
    row |= {"persistence": fit.persistence, "next_volatility": ahead}
    row |= {"status": fit.status, "note": " ".join(fit.warnings)}
    return StockFit(row, fit.residuals.to_numpy(), fit.std_residuals.to_numpy(), ahead)

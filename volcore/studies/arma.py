"""The ARMA model of lowest AIC for the logarithm of realised volatility, and its forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import leastsq
from scipy.special import ndtr, ndtri

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.forecasting.fans import QUANTILES
from volcore.inputs import MIN_OBSERVATIONS, Array, as_returns, place, sample_warnings, whole_number
from volcore.models.mean import close_roots
from volcore.printing import printable
from volcore.studies.periods import last_days, periods_of
from volcore.studies.realized import realized_table
from volcore.work import Progress

MAX_ORDER = 3
MAX_HORIZON = 520
# A root nearer the unit circle than this marks a search that ran to the edge and found no optimum.
LARGEST_ROOT = 0.999
MAX_STEPS = 100


@dataclass(frozen=True, eq=False, repr=False)
class ArmaStudy:
    """The chosen `order`. `aic` and `converged` have a row for each p and a column for each q."""

    period: str  # "week", "month" or "quarter"
    volatility: pd.Series  # the whole periods that were modelled
    aic: pd.DataFrame  # of the logarithm; NaN where not converged
    converged: pd.DataFrame
    order: tuple[int, int]
    coefficients: pd.DataFrame  # estimate, std_error, t and p of mu, ar[i], ma[j] and sigma2
    notes: tuple[Caution, ...]  # doubts, and the periods and orders that were left out
    _filtered: Any  # statsmodels' results
    _last: pd.Period

    def forecast(self, horizon: int = 12) -> pd.DataFrame:
        """Quantiles of realised volatility in the periods after the last one modelled, without a refit."""
        horizon = whole_number("The horizon", horizon, 1, MAX_HORIZON)
        ahead = self._filtered.get_forecast(horizon)
        logs = ahead.predicted_mean[:, None] + np.outer(ahead.se_mean, ndtri(QUANTILES))
        dates = last_days(pd.period_range(self._last + 1, periods=horizon))
        return pd.DataFrame(np.exp(logs), index=dates, columns=QUANTILES)

    @printable
    def __repr__(self) -> str:
        p, q = self.order
        heading = f"ARMA({p},{q}) for log realised volatility, {len(self.volatility)} {self.period}s"
        aic = self.aic.to_string(float_format="{:.2f}".format, na_rep="–")
        table = self.coefficients.to_string(float_format="{:.4g}".format, na_rep="")
        return "\n".join([heading, table, "AIC", aic, *self.notes])


class _Optimum(NamedTuple):
    free: Array  # the mean, then the AR and MA partial autocorrelations through artanh
    ar: Array
    ma: Array
    variance: float
    loglik: float
    converged: bool


_Optima = dict[tuple[int, int], _Optimum]  # by (p, q)


def _polynomial(free: Array) -> Array:
    """Stationary AR coefficients from any real numbers, by the Durbin–Levinson recursion."""
    found: list[float] = []
    for partial in (1 - 1e-6) * np.tanh(free):
        found = [a - partial * b for a, b in zip(found, reversed(found), strict=True)] + [partial]
    return np.array(found)


def _maximise(y: Array, p: int, start: Array) -> _Optimum:
    """Exact Gaussian maximum likelihood, as a least-squares problem in statsmodels' innovations.

    It is the likelihood of `ARIMA`, whose own `fit` is slower and stops short of some optima.
    """
    from statsmodels.tsa.innovations.api import arma_innovations

    def parts(free: Array) -> tuple[Array, Array, Array, float]:
        ar, ma = _polynomial(free[1 : p + 1]), -_polynomial(free[p + 1 :])
        try:
            errors, variances = arma_innovations(y - free[0], ar, ma, normalize=True, prefix="d")
        except (ValueError, np.linalg.LinAlgError):  # Numerically non-stationary: a step to reject.
            return ar, ma, np.full(len(y), 1e3), 1.0
        return ar, ma, errors, np.exp(np.log(variances).mean() / 2)

    def residuals(free: Array) -> Array:
        return np.multiply(*parts(free)[2:])

    # A small first step, or the search can jump to where tanh is flat.
    free, *_, code = leastsq(
        lambda step: residuals(start + step - 1),
        np.ones(len(start)),
        full_output=True,
        ftol=1e-7,
        maxfev=MAX_STEPS * (len(start) + 1),
        factor=0.2,
        diag=np.ones(len(start)),
    )
    free = start + free - 1
    ar, ma, errors, weight = parts(free)
    variance = float(np.mean(errors**2))
    loglik = -len(y) / 2 * (np.log(2 * np.pi * variance * weight**2) + 1)
    root = np.abs(np.r_[np.roots(np.r_[1, -ar]), np.roots(np.r_[1, ma])]).max(initial=0)
    return _Optimum(free, ar, ma, variance, loglik, bool(code in (1, 2, 3, 4) and root < LARGEST_ROOT))


def _grid(y: Array, progress: Progress) -> _Optima:
    """Each order starts from those that it nests, so that it never scores below them."""
    found: _Optima = {}
    orders = list(product(range(MAX_ORDER + 1), repeat=2))
    progress(0, len(orders))
    for p, q in orders:
        nested = [(found.get((p - 1, q)), p), (found.get((p, q - 1)), p + q)]
        starts = [np.insert(fit.free, at, 0) for fit, at in nested if fit and fit.converged]
        with np.errstate(all="ignore"):
            optima = [_maximise(y, p, start) for start in starts or [np.zeros(1 + p + q)]]
        found[p, q] = max(optima, key=lambda optimum: np.nan_to_num(optimum.loglik, nan=-np.inf))
        progress(len(found), len(orders))
    return found


def _filter(logs: Array, best: _Optimum) -> tuple[Any, pd.DataFrame]:
    """statsmodels' results at the optimum, and its coefficients with outer-product standard errors."""
    from statsmodels.tsa.arima.model import ARIMA

    p, q = len(best.ar), len(best.ma)
    params = np.r_[logs.mean() + logs.std() * best.free[0], best.ar, best.ma, best.variance * logs.var()]
    filtered = ARIMA(logs, order=(p, 0, q), trend="c").filter(params, cov_type="opg")
    names = ["mu", *(f"ar[{i + 1}]" for i in range(p)), *(f"ma[{j + 1}]" for j in range(q)), "sigma2"]
    t = params / filtered.bse
    columns = {"estimate": params, "std_error": filtered.bse, "t": t, "p": 2 * ndtr(-np.abs(t))}
    return filtered, pd.DataFrame(columns, index=names)


def _roots_cancel(found: _Optima, p: int, q: int, n: int) -> bool:
    best = found[p, q]
    pairs = range(1, close_roots(np.r_[1, -best.ar], np.r_[1, best.ma]) + 1)
    return any(best.loglik - found[p - k, q - k].loglik < k * np.log(n) for k in pairs)


def arma_study(returns: Any, period: str = "month", *, progress: Progress | None = None) -> ArmaStudy:
    """Fit ARMA(p, q), p, q ≤ 3, to the logarithm of realised volatility, and choose by AIC.

    Args:
        returns, period: As in `realized_volatility`. Part periods, and those with no volatility, are left
            out.
        progress: Called with (done, total). Raising from it cancels the job.

    Returns:
        An `ArmaStudy`, whose forecasts are per period, in the returns' unit.

    Example:
        >>> import volcore as vc
        >>> len(vc.arma_study(vc.example("sp500").returns(), "quarter").forecast(4))
        4
    """
    series = as_returns(returns, minimum=2)
    table = realized_table(series, period)
    whole = table["volatility"][~table["partial"]]
    volatility = whole[whole > 1e-10 * whole.max()]
    if len(volatility) < MIN_OBSERVATIONS:
        raise InputError(
            f"An ARMA model needs at least {MIN_OBSERVATIONS} whole {period}s, and there are "
            f"{len(volatility)}. Use a longer sample{'' if period == 'week' else ' or a shorter period'}.",
            "period",
        )
    logs = np.log(volatility.to_numpy())
    if logs.std() < 1e-8:
        raise InputError(f"Realised volatility is the same in every {period}, so there is nothing to model.")
    # Rounded, so that a change of unit gives the search the very same numbers.
    found = _grid(np.round((logs - logs.mean()) / logs.std(), 8), progress or (lambda done, total: None))
    cells = pd.DataFrame(found.values(), index=pd.MultiIndex.from_tuples(found, names=["p", "q"]))
    loglik = cells["loglik"] - len(logs) * np.log(logs.std())
    aic = (2 * np.array([p + q + 2 for p, q in found]) - 2 * loglik).where(cells["converged"])
    p, q = map(int, aic.idxmin())

    used = volatility.index.to_period(periods_of(series.index, period).freq)
    filtered, coefficients = _filter(logs, found[p, q])
    notes = (*sample_warnings(series), *_notes(table, used, found, period))
    if _roots_cancel(found, p, q, len(logs)):
        coefficients.loc[coefficients.index[1:-1], ["t", "p"]] = np.nan
        text = (
            "AR and MA roots nearly cancel, and BIC prefers the model without them, so those terms get no "
            "p-value. The forecast is still usable."
        )
        notes += (Caution(text, "cancelling_roots"),)
    converged = cells["converged"].unstack()
    return ArmaStudy(
        period, volatility, aic.unstack(), converged, (p, q), coefficients, notes, filtered, used[-1]
    )


def _notes(table: pd.DataFrame, used: pd.PeriodIndex, found: _Optima, period: str) -> Iterator[Caution]:
    for date in table.index[table["partial"]]:
        yield Caution(f"The part {period} ending {place(date)} is left out.", "part_period")
    if len(gaps := last_days(pd.period_range(used[0], used[-1]).difference(used))):
        yield Caution(
            f"Skipped for want of two different returns: {len(gaps):,} of the {period}s, the first ending "
            f"{place(gaps[0])}. The {period}s on either side are treated as neighbours.",
            "skipped_periods",
        )
    if failed := ", ".join(f"({p},{q})" for (p, q), optimum in found.items() if not optimum.converged):
        text = f"ARMA{failed} did not converge to a stationary, invertible model and cannot be chosen."
        yield Caution(text, "arma_failed")

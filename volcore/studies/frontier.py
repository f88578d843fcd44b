"""The efficient frontier: for each mean, the fully invested portfolio of least variance."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from scipy.linalg import lstsq, null_space, solve_triangular
from scipy.optimize import nnls

from volcore.errors import InputError
from volcore.inputs import Array, whole_number
from volcore.printing import printable
from volcore.studies.panel import check_invertible

POINTS = 50
ROUNDING = 1e-10  # in a weight, or in a mean relative to the largest


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """`weights` that sum to 1, and their `mean`, `volatility` and `sharpe` ratio per period."""

    weights: pd.Series
    mean: float
    volatility: float
    sharpe: float

    @printable
    def __repr__(self) -> str:
        heading = f"Mean {self.mean:.4g}, volatility {self.volatility:.4g}, Sharpe ratio {self.sharpe:.3g}"
        return f"{heading}\n{self.weights[self.weights != 0].to_string(float_format='{:.1%}'.format)}"


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """Points at evenly spaced means, from `min_variance` up; one, if there is no choice."""

    points: pd.DataFrame  # mean, volatility and sharpe
    weights: pd.DataFrame  # a row a point, a column a stock
    min_variance: Portfolio
    _max_sharpe: Portfolio | str

    @property
    def max_sharpe(self) -> Portfolio:
        """Raises an InputError that says why, where there is none. The frontier stands regardless."""
        if isinstance(self._max_sharpe, str):
            raise InputError(self._max_sharpe, "risk_free")
        return self._max_sharpe

    @printable
    def __repr__(self) -> str:
        return self.points.to_string(float_format="{:.4g}".format, max_rows=10)


class _LeastVariance:
    """Minimises yᵀΣy subject to Ay = b and floor·Σy ≤ y ≤ cap·Σy, exactly.

    With Σ = LLᵀ and x = Lᵀy this asks for the shortest x in a polyhedron, which is one non-negative
    least-squares problem (Lawson and Hanson's least-distance programming).
    """

    def __init__(self, covariance: Array, floor: float, cap: float) -> None:
        eye = np.eye(len(covariance))
        root = np.linalg.cholesky(covariance / np.diag(covariance).mean())
        self.to_weights = solve_triangular(root, eye, lower=True).T
        rows = [eye - floor, cap - eye] if np.isfinite(cap) else [eye[:0]]
        self.limits = np.vstack(rows) @ self.to_weights

    def solve(self, rows: Array, targets: Array) -> Array:
        """A row of y for each row of `targets`, which is a b."""
        equations = rows @ self.to_weights
        x, free = np.linalg.lstsq(equations, targets.T)[0].T, null_space(equations)
        # A limit that the equations alone decide is left out: rounding could only make it look broken.
        limits = self.limits[np.linalg.norm(self.limits @ free, axis=1) > ROUNDING]
        normals, unit = (limits @ free).T, np.eye(free.shape[1] + 1)[-1]
        for point in x:
            if (shortfall := -limits @ point).max(initial=0) > 0:
                system = np.vstack([normals, shortfall / np.linalg.norm(point)])
                binds = nnls(system, unit, maxiter=30 * len(limits))[0] > 0
                # Solving for the limits that bind keeps twice the digits that the residual would.
                point += free @ lstsq(normals.T[binds], shortfall[binds], lapack_driver="gelsy")[0]
        return x @ self.to_weights.T


def _highest_mean(means: Array, solver: _LeastVariance, floor: float, cap: float) -> Array:
    """Fill the best stocks to the cap. Where several tie for the last place, variance decides."""
    count, order = len(means), np.argsort(-means)
    extra = np.clip(1 - count * floor - (cap - floor) * np.arange(count), 0, cap - floor)
    weights = np.empty(count)
    weights[order] = floor + extra
    tied = np.abs(means - means[order[extra > ROUNDING][-1]]) <= ROUNDING * np.abs(means).max()
    if tied.sum() == 1 or weights[tied].min() > cap - ROUNDING:
        return weights
    rows = np.vstack([np.eye(count)[~tied], tied])
    return solver.solve(rows, (rows @ weights)[None])[0]


def _checked(means: pd.Series, covariance: pd.DataFrame, cap: float | None, risk_free: float) -> pd.DataFrame:
    """The covariance, in the order of the means."""
    if not (
        isinstance(means, pd.Series)
        and isinstance(covariance, pd.DataFrame)
        and covariance.shape == (means.index.nunique(),) * 2 == (len(means),) * 2
        and set(means.index) == set(covariance.index) == set(covariance.columns)
    ):
        raise InputError("Give the means as a Series and the covariance as a DataFrame, for the same stocks.")
    covariance = covariance.loc[means.index, means.index]
    values = covariance.to_numpy(float)
    if not (len(means) and np.isfinite(means).all() and np.isfinite(values).all()):
        raise InputError("The means and the covariance must be finite numbers, for one stock or more.")
    if np.abs(values - values.T).max() > ROUNDING * np.abs(values).max():
        raise InputError("The covariance must be symmetric.")
    if not (isinstance(risk_free, Real) and np.isfinite(risk_free)):
        raise InputError(f"The risk-free rate must be a finite number, not {risk_free!r}.", "risk_free")
    if cap is not None and not (isinstance(cap, Real) and 0 < cap <= 1):
        raise InputError(f"The cap must be above 0 and at most 1 (0.25 is 25%), not {cap!r}.", "cap")
    if cap is not None and cap * len(means) < 1 - ROUNDING:
        raise InputError(
            f"With a cap of {100 * cap:.4g}%, {len(means)} stocks can hold only "
            f"{100 * cap * len(means):.4g}% of the money. Raise the cap to at least "
            f"{np.ceil(1000 / len(means)) / 10:g}%, or add stocks.",
            "cap",
        )
    check_invertible(covariance)
    return covariance


def _why_no_max_sharpe(risk_free: float, bottom: float, top: float, endless: bool) -> str:
    if endless:
        return (
            f"No portfolio has the highest Sharpe ratio: the risk-free rate, {risk_free:.4g}, is not below "
            f"the minimum-variance mean, {bottom:.4g}, so ever larger short positions keep raising it. "
            "Set a cap or lower the rate."
        )
    return (
        f"No portfolio beats the risk-free rate of {risk_free:.4g} a period: the highest mean within "
        f"reach is {top:.4g}. Lower the rate or choose other stocks."
    )


def frontier(
    means: pd.Series,
    covariance: pd.DataFrame,
    *,
    cap: float | None = None,
    short: bool = False,
    risk_free: float = 0.0,
    points: int = POINTS,
) -> Frontier:
    """For these means and covariance of simple returns. `PortfolioStudy.frontiers` explains the keywords."""
    sigma = _checked(means, covariance, cap, risk_free).to_numpy(float)
    points = whole_number("The number of points", points, 2, 1000)
    mu, ones = means.to_numpy(float), np.ones(len(means))
    high = cap or (np.inf if short else 1.0)
    low = -high if short else 0.0
    solver, noise = _LeastVariance(sigma, low, high), ROUNDING * np.abs(mu).max()

    def tidy(weights: Array) -> Array:
        return np.where(np.abs(weights) < ROUNDING, 0.0, weights.clip(low, high))

    def portfolio(weights: Array) -> Portfolio:
        weights = tidy(weights)
        mean, volatility = float(weights @ mu), float(np.sqrt(weights @ sigma @ weights))
        held = pd.Series(weights, index=means.index, name="weight")
        return Portfolio(held, mean, volatility, (mean - risk_free) / volatility)

    forced = high * len(mu) < 1 + ROUNDING
    safest = ones / len(mu) if forced else solver.solve(ones[None], np.ones((1, 1)))[0]
    bottom, endless = safest @ mu, np.isinf(high) and np.ptp(mu) > noise
    richest = safest if forced or np.isinf(high) else _highest_mean(mu, solver, low, high)
    top = richest @ mu

    best: Portfolio | str
    if top > risk_free + noise:
        # The Sharpe ratio ignores scale, so fix the excess mean, minimise variance and rescale.
        scaled = safest if forced else solver.solve((mu - risk_free)[None], np.array([[top - risk_free]]))[0]
        best = portfolio(scaled / scaled.sum())
    else:
        best = _why_no_max_sharpe(risk_free, bottom, top, endless)
    if endless:
        top = max(mu.max(), bottom + mu.std(), bottom if isinstance(best, str) else best.mean)

    weights = safest[None]
    if top > bottom + 100 * noise:
        rows = np.vstack([ones, (mu - bottom) / (top - bottom)])
        targets = np.column_stack([np.ones(points), np.linspace(0, 1, points)])
        # At a bounded frontier's top only one portfolio is feasible, and it is already known.
        last = solver.solve(rows, targets[-1:]) if endless else richest
        weights = np.vstack([safest, solver.solve(rows, targets[1:-1]), last])
    weights = tidy(weights)
    index = pd.RangeIndex(len(weights), name="point")
    volatility = np.sqrt((weights @ sigma * weights).sum(1))
    table = pd.DataFrame({"mean": weights @ mu, "volatility": volatility}, index)
    table["sharpe"] = (table["mean"] - risk_free) / table["volatility"]
    return Frontier(table, pd.DataFrame(weights, index, means.index), portfolio(safest), best)

"""Engle's dynamic conditional correlation (DCC), and what follows from a fit of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.inputs import Array, listed, whole_number
from volcore.models import Spec
from volcore.printing import printable
from volcore.studies.markets import estimation
from volcore.studies.markets.alignment import Aligned, align, as_markets, closing_hours, names_of
from volcore.studies.markets.backtest import PortfolioBacktest, backtest
from volcore.studies.markets.dynamics import Dynamics, unit_diagonal
from volcore.studies.markets.margins import doubts, fit_each, left_out, margin_spec
from volcore.studies.markets.risk import PortfolioRisk, portfolio_risk
from volcore.work import Progress, Workers, stage

DISTS = ("normal", "t")
MAX_HORIZON = 1_000


@dataclass(frozen=True, eq=False, repr=False)
class DccForecast:
    """The matrices at the last step, and the way there. All is per period, in the returns' unit."""

    horizon: int
    _found: "Dcc"

    def _correlations(self, steps: Array, columns: list[int]) -> Array:
        """Exact at step 1. After it, the gap to the long run is taken to shrink by a + b a step."""
        model = self._found._model.among(columns)
        first, long_run = model.after(self._found._z[:, columns]), unit_diagonal(model.q_bar)
        return long_run + np.multiply.outer((model.a + model.b) ** (steps - 1), first - long_run)

    @property
    def correlation(self) -> pd.DataFrame:
        """At the last step."""
        every = list(range(len(self._found.margins)))
        return self._found._matrix(self._correlations(np.array([self.horizon]), every)[0])

    @cached_property
    def _margins(self) -> pd.DataFrame:
        paths = 100 if self.horizon == 1 else None  # The first step needs none.
        ahead = (fit.forecast(self.horizon, paths=paths) for fit in self._found.margins.values())
        return pd.concat([pd.concat([each.mean, each.volatility], axis=1) for each in ahead], axis=1)

    @property
    def mean(self) -> pd.DataFrame:
        """Expected returns: a row a step, a column a market."""
        return self._margins["mean"].set_axis(self._found.returns.columns, axis=1)

    @property
    def volatility(self) -> pd.DataFrame:
        """Each margin's own forecast: a row a step, a column a market."""
        return self._margins["volatility"].set_axis(self._found.returns.columns, axis=1)

    @property
    def covariance(self) -> pd.DataFrame:
        """At the last step."""
        last = self.volatility.iloc[-1]
        return self.correlation * np.outer(last, last)

    def path(self, first: Any, second: Any) -> pd.Series:
        """Two markets' correlation, by step."""
        steps = pd.RangeIndex(1, self.horizon + 1, name="step")
        values = self._correlations(steps.to_numpy(), self._found._columns(first, second))
        return pd.Series(values[:, 0, 1], steps, name="correlation")

    @printable
    def __repr__(self) -> str:
        return f"Correlations at step {self.horizon}\n{self.correlation.round(3).to_string()}"


@dataclass(frozen=True, eq=False, repr=False)
class Dcc:
    """What `dcc` returns. A day's volatility and correlations are given the days before it.

    Attributes:
        returns: Of the markets that were fitted, on their shared dates.
        margins: Each one's `Fit`.
        skipped: The markets that were left out, and why.
        dist, asymmetric: As given.
    """

    returns: pd.DataFrame
    margins: Mapping[Any, Fit]
    skipped: Mapping[Any, str]
    dist: str
    asymmetric: bool
    _aligned: Aligned
    _z: Array
    _model: Dynamics

    def _matrix(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self.returns.columns, self.returns.columns)

    def _columns(self, *names: Any) -> list[int]:
        known = list(self.margins)
        for name in (name for name in names if name not in known):
            raise InputError(f"{name!r} is not among the markets that were fitted: {listed(known, 10)}.")
        if len(set(names)) < len(names):
            raise InputError("Choose two different markets.")
        return [known.index(name) for name in names]

    @property
    def params(self) -> pd.Series:
        """a and b, with g if it is asymmetric, and nu for t errors."""
        return pd.Series(self._model.params, name="estimate")

    @cached_property
    def volatility(self) -> pd.DataFrame:
        """σ: a column a market."""
        values = np.column_stack([fit.volatility for fit in self.margins.values()])
        return pd.DataFrame(values, self.returns.index, self.returns.columns)

    def _loglik(self, model: Dynamics) -> float:
        return model.loglik(self._z) - float(np.log(self.volatility.to_numpy()).sum())

    @cached_property
    def loglik(self) -> float:
        """The joint log-likelihood of the returns."""
        return self._loglik(self._model)

    @cached_property
    def _std_errors(self) -> Array:
        return estimation.std_errors(self._z, self._model)

    def std_errors(self) -> pd.Series:
        """Robust, and NaN on a limit. They leave out the error in the margins' estimates and in Q̄."""
        return pd.Series(self._std_errors, self.params.index, name="std_error", copy=True)

    def coefficients(self) -> pd.DataFrame:
        """estimate, std_error, t and p. Only g has the last two, one-sided: for a and b, see `constancy`."""
        table = pd.concat([self.params, self.std_errors()], axis=1)
        table["t"] = (table["estimate"] / table["std_error"]).where(table.index == "g")
        return table.assign(p=ndtr(-table["t"]))

    @cached_property
    def constancy(self) -> pd.Series:
        """Against constant correlation: its `loglik`, DCC's `gain` and `bic_gain`, and a score test's `p`.

        A gain in BIC or a small p favours DCC. The null is on a boundary, so twice `gain` is not χ².
        """
        constant = estimation.constant_correlation(self._z, self.dist)
        loglik = self._loglik(constant)
        gain = self.loglik - loglik
        bic_gain = 2 * gain - (2 + self.asymmetric) * np.log(len(self._z))
        p = estimation.constancy_p_value(self._z, constant)
        return pd.Series({"loglik": loglik, "gain": gain, "bic_gain": bic_gain, "p": p})

    def correlation(self, day: Any = None) -> pd.DataFrame:
        """The matrix on the last day up to this date or row label. By default, on the last of all."""
        try:
            numbered = self.returns.index.dtype.kind in "iuf"
            days = len(self.returns.loc[: float(day) if numbered and day is not None else day])
        except (KeyError, TypeError, ValueError):
            days = 0
        if not days:
            raise InputError(f"{day!r} is not a day on or after this sample's first.", "day")
        return self._matrix(self._model.after(self._z[: days - 1]))

    @property
    def long_run_correlation(self) -> pd.DataFrame:
        """The matrix that forecasts return to."""
        return self._matrix(unit_diagonal(self._model.q_bar))

    @cached_property
    def average_correlation(self) -> pd.Series:
        """Each day's mean over all pairs."""
        size = len(self.margins)
        sums = np.concatenate([block.sum(axis=(1, 2)) for _, block in self._model.correlations(self._z)])
        return pd.Series((sums - size) / (size * (size - 1)), self.returns.index, name="average correlation")

    def pair(self, first: Any, second: Any) -> pd.DataFrame:
        """By day: `correlation`, and the `beta` of the first on the second, ρσ₁/σ₂.

        Beta is also the minimum-variance hedge ratio: the value of the second to sell, for each unit of
        value held in the first.
        """
        columns = self._columns(first, second)
        blocks = self._model.among(columns).correlations(self._z[:, columns])
        correlation = np.concatenate([block[:, 0, 1] for _, block in blocks])
        own, other = self.volatility.to_numpy()[:, columns].T
        return pd.DataFrame(
            {"correlation": correlation, "beta": correlation * own / other}, self.returns.index
        )

    def forecast(self, horizon: int = 1) -> DccForecast:
        """Up to 1,000 steps from the end of the sample."""
        return DccForecast(whole_number("The horizon", horizon, 1, MAX_HORIZON), self)

    @cached_property
    def _next(self) -> DccForecast:
        return self.forecast(1)

    def risk(self, weights: Any = None, level: float = 0.01) -> PortfolioRisk:
        """A portfolio's volatility, VaR and ES next period, and each market's contribution.

        Args:
            weights: Shares of its value, by name or in order: 0.25 is 25%, and a short one is negative. They
                are used as given, so any rest is cash. By default they are equal.
            level: The chance of doing worse than the VaR.

        Returns:
            Figures in the returns' unit. Only simple returns add up across a portfolio exactly.
        """
        return portfolio_risk(self._next.mean.iloc[0], self._next.covariance, self._model.nu, weights, level)

    def backtest(
        self, test: Any = 500, refit: int | None = 50, workers: Workers = 1, progress: Progress | None = None
    ) -> PortfolioBacktest:
        """Forecast each held-out day, with margins and correlations estimated only on days before it.

        Args:
            test: How many of the last periods to hold out, or the first date.
            refit: Estimate again after this many, on all the days so far. None estimates once.
            workers, progress: As in `compare`.

        Returns:
            The forecasts, which can be scored for any weights.
        """
        spec = next(iter(self.margins.values())).spec
        return backtest(self.returns, spec, self.dist, self.asymmetric, test, refit, workers, progress)

    @property
    def notes(self) -> tuple[str, ...]:
        """The shared dates, and how many were lost to share them."""
        return (self._aligned.note,)

    @cached_property
    def warnings(self) -> tuple[Caution, ...]:
        """Markets left out, and reasons for doubt."""
        found = [*left_out(self.skipped), *self._aligned.warnings]
        if self._aligned.daily:
            found += closing_hours(pd.DataFrame(self._z, columns=self.returns.columns))
        return (*found, *doubts(self.margins), *estimation.limit_warnings(self._model))

    @printable
    def __repr__(self) -> str:
        name = f"{'Asymmetric ' * self.asymmetric}DCC with {self.dist} errors"
        heading = f"{name}, of {listed(list(self.margins))}: log-likelihood {self.loglik:.3f}"
        table = (
            self.coefficients().dropna(axis=1, how="all").to_string(float_format="{:.4g}".format, na_rep="")
        )
        return "\n".join([heading, table, *self.notes, *self.warnings])


def dcc(
    table: Any,
    spec: Spec | str | None = None,
    dist: str = "normal",
    asymmetric: bool = False,
    *,
    simple: bool = False,
    workers: Workers = 1,
    progress: Progress | None = None,
) -> Dcc:
    """Correlations that move: Engle (2002), and with asymmetry Cappiello, Engle and Sheppard (2006).

    Each market is fitted alone. Then, with z their standardised residuals and n = min(z, 0),
    Q_t = (1 − a − b)Q̄ − gN̄ + a·zz′ + g·nn′ + bQ_{t−1}, and the correlations are Q_t with a unit diagonal.

    Args:
        table: Returns in any unit, a column for each of 2 to 50 markets. Or a `Dataset`, whose prices are
            aligned before percent log returns are taken.
        spec: Every market's own model. By default GARCH(1,1) with normal errors.
        dist: The joint distribution of z: "normal" or "t".
        asymmetric: Estimate g, by which joint falls raise correlations more than joint rises do.
        simple: Turn percent log returns into simple ones, which add up across a portfolio.
        workers, progress: As in `compare`.

    Returns:
        A `Dcc`. A market whose fit fails is left out, and named in its `skipped` and `warnings`.

    Raises:
        InputError: If markets are duplicates, share too few dates, or fewer than two can be fitted.

    Example:
        >>> import volcore as vc
        >>> found = vc.dcc(vc.example("european_indices"))
        >>> found.params.round(3).to_dict()
        {'a': 0.027, 'b': 0.915}
        >>> round(float(found.forecast(1).correlation.loc["DAX", "CAC"]), 2)
        0.79
    """
    markets, model = as_markets(table), margin_spec(spec)
    if not isinstance(dist, str) or dist not in DISTS:
        raise InputError(f"Unknown joint distribution {dist!r}. Choose normal or t.", "dist")
    if not isinstance(asymmetric, bool | np.bool_):
        raise InputError(f"asymmetric must be True or False, not {asymmetric!r}.", "asymmetric")
    aligned = align(markets)
    skipped: dict[Any, str] = {}
    while True:
        dates = aligned.table.index
        returns = 100 * np.expm1(aligned.table / 100) if simple else aligned.table
        fits, failed = fit_each(dict(returns.items()), model, workers, stage(progress, 0, 30))
        skipped |= failed
        if len(fits) < 2:
            reasons = " ".join(left_out(skipped)[:3])
            raise InputError(
                f"Fewer than two of the {len(names_of(markets))} markets can be fitted. {reasons}"
            )
        aligned = align(markets, list(fits)) if failed else aligned
        if aligned.table.index.equals(dates):  # If not, a market that is now left out had cost the rest some.
            break
    z = np.column_stack([fit.std_residuals for fit in fits.values()])
    found = estimation.estimate(z, dist, bool(asymmetric), stage(progress, 30, 100))
    stage(progress, 0, 100)(1, 1)
    return Dcc(returns[list(fits)], fits, skipped, dist, bool(asymmetric), aligned, z, found)

"""Models of the covariance of stocks: Markowitz's, five on a single index, and DCC."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.estimation.estimator import Estimator, fit
from volcore.evaluation.doubts import warnings_by_series
from volcore.inputs import place, whole_number
from volcore.models.spec import MAX_ARMA
from volcore.printing import printable
from volcore.studies.frontier import POINTS, Frontier, frontier
from volcore.studies.markets.covariance import dcc_covariances
from volcore.studies.panel import aligned, check_invertible, named
from volcore.studies.regressions import Regressions, StockFit, constant_variance, garch, standing_in
from volcore.work import Progress, Workers, map_work, stage


class CovarianceModel(NamedTuple):
    label: str
    on_index: bool = True
    diagonal: bool = False
    ar: bool = False
    garch: bool = False


MODELS = {
    "sample": CovarianceModel("Markowitz", on_index=False),
    "single_index": CovarianceModel("Sharpe's single index", diagonal=True),
    "improved": CovarianceModel("Improved"),
    "improved_ar": CovarianceModel("Improved, AR errors", ar=True),
    "improved_garch": CovarianceModel("Improved, GARCH errors", garch=True),
    "improved_ar_garch": CovarianceModel("Improved, AR and GARCH errors", ar=True, garch=True),
    "dcc": CovarianceModel("DCC", on_index=False),
}
USUAL_MODELS = tuple(model for model in MODELS if model != "dcc")  # DCC takes longer, and fewer stocks.
FORECASTING = [model for model, kind in MODELS.items() if kind.garch or model == "dcc"]


def _model_named(model: str, among: Iterable[str] = MODELS) -> CovarianceModel:
    if not isinstance(model, str) or model not in among:
        raise InputError(f"Unknown covariance model {model!r}. Choose from: {', '.join(among)}.", "model")
    return MODELS[model]


@dataclass(frozen=True, eq=False, repr=False)
class PortfolioStudy:
    """Every regression of `returns` on `index_returns`, fitted once on their shared `dates`."""

    returns: pd.DataFrame
    index_returns: pd.Series
    regressions: Mapping[str, Regressions]  # by model
    next_index_volatility: float | None  # None without a GARCH model, or where the index's fit failed
    notes: tuple[str, ...]  # the shared dates, and what limits them
    warnings: tuple[Caution, ...]  # doubts about each sample, and GARCH fits that failed
    _dcc: Mapping[bool, pd.DataFrame] = field(default_factory=dict)  # its covariance, by `next_period`

    @property
    def dates(self) -> pd.Index:
        return self.returns.index

    @property
    def means(self) -> pd.Series:
        """Sample means. Every model uses them, so that frontiers differ only through risk."""
        return self.returns.mean().rename("mean")

    def _regressions(self, model: str) -> Regressions:
        _model_named(model, self.regressions)
        return self.regressions[model]

    def parameters(self, model: str = "improved_ar_garch") -> pd.DataFrame:
        """A row a stock: see `Regressions`."""
        return self._regressions(model).parameters.copy()

    def residual_correlations(self, model: str = "improved") -> pd.DataFrame:
        """Of the innovations. By default least-squares residuals, which Sharpe's model takes as unrelated."""
        return self._regressions(model).innovations.corr()

    def covariance(self, model: str = "improved", *, next_period: bool = False) -> pd.DataFrame:
        """With `next_period`, GARCH models and DCC give their forecast; the others do not change."""
        fitted, kind = self._regressions(model), MODELS[model]
        if model == "dcc":
            return self._dcc[bool(next_period)].copy()
        if not kind.on_index:
            return self.returns.cov()
        market, residual = self.index_returns.var(), fitted.innovations.cov()
        if next_period and kind.garch:
            residual = fitted.next_covariance
            market = self.next_index_volatility**2 if self.next_index_volatility else market
        if kind.diagonal:
            residual = residual * np.eye(len(residual))
        beta = fitted.parameters["beta"]
        return market * np.outer(beta, beta) + residual

    def covariances(self, *, next_period: bool = False) -> dict[str, pd.DataFrame]:
        """`covariance` for each model of the study."""
        return {model: self.covariance(model, next_period=next_period) for model in self.regressions}

    def frontiers(
        self,
        *,
        next_period: bool = False,
        cap: float | None = None,
        short: bool = False,
        risk_free: float = 0.0,
        points: int = POINTS,
    ) -> dict[str, Frontier]:
        """Each model's efficient frontier, as a `Frontier`.

        Args:
            next_period: As in `covariance`.
            cap: The largest weight in one stock, long or short: 0.25 is 25%.
            short: Allow negative weights. Without a cap the frontier then has no end, and is drawn up to the
                best stock's mean or the maximum-Sharpe portfolio, whichever is higher.
            risk_free: Per period, in the returns' unit.
            points: How many to find.
        """
        return {
            model: frontier(self.means, matrix, cap=cap, short=short, risk_free=risk_free, points=points)
            for model, matrix in self.covariances(next_period=next_period).items()
        }

    @printable
    def __repr__(self) -> str:
        model = list(self.regressions)[-1]
        heading = f"{self.returns.shape[1]} stocks on {self.index_returns.name}: {MODELS[model].label}"
        return "\n".join([heading, repr(self.regressions[model]), *self.notes, *self.warnings])


def with_dcc(study: PortfolioStudy, other: PortfolioStudy) -> PortfolioStudy:
    """A study, and the DCC of another on the same returns."""
    warnings = tuple(dict.fromkeys([*study.warnings, *other.warnings]))
    regressions = {**study.regressions, **other.regressions}
    return replace(study, regressions=regressions, warnings=warnings, _dcc=other._dcc)


def _check_panel(stocks: pd.DataFrame, market: pd.Series, kinds: list[CovarianceModel], limit: str) -> None:
    """Refuse now what would give a singular covariance after all the fitting."""
    dates, count = stocks.shape
    if any(kind.on_index for kind in kinds):
        copies = 1 - stocks.corrwith(market) ** 2 < 1e-12
        if copies.any():
            raise InputError(
                f"The index explains {named(stocks.columns[copies])} exactly, which makes the residual "
                "covariance singular. Leave the index itself out of the stocks."
            )
    if all(kind.diagonal for kind in kinds):
        return
    if dates <= count:
        raise InputError(
            f"The covariance is singular: {count} stocks need at least {count + 1} shared dates, and there "
            f"are {dates}. Choose fewer stocks, a longer period or a higher frequency. {limit}".strip()
        )
    check_invertible(stocks.cov())


def _next_volatility(market: pd.Series) -> float | None:
    found = fit(market)
    return None if found.status == "failed" else float(found.forecast(1, paths=100).volatility.iloc[0])


def portfolio_study(
    stock_returns: Any,
    index_returns: Any,
    *,
    ar: int = 1,
    models: Iterable[str] = USUAL_MODELS,
    progress: Progress | None = None,
    workers: Workers = 1,
) -> PortfolioStudy:
    """Regress each stock on the index, on the dates that all share, in every way that `models` need.

    Args:
        stock_returns: A column a stock. Give simple returns: log returns do not add up across a portfolio.
        index_returns: One series, in the same unit.
        ar: The order of the AR errors.
        models: Those of `covariance`. By default, all but "dcc".
        progress: Called with (done, total). Raising from it cancels the job.
        workers: As in `compare`.

    Returns:
        A `PortfolioStudy`, whose results are per period, in the returns' unit.

    Example:
        >>> import volcore as vc
        >>> r = vc.example("us_stocks_monthly").table.pct_change()
        >>> study = vc.portfolio_study(r[["KO", "AMD"]], r["S&P 500"], models=["sample"])
        >>> study.frontiers()["sample"].min_variance.weights.idxmax()
        'KO'
    """
    kinds = {model: _model_named(model) for model in ([models] if isinstance(models, str) else models)}
    if not kinds:
        raise InputError(f"Choose at least one covariance model from: {', '.join(MODELS)}.", "models")
    ar = whole_number("ar", ar, 0, MAX_ARMA)
    stocks, market, limit = aligned(stock_returns, index_returns)
    _check_panel(stocks, market, list(kinds.values()), limit)
    dcc, unfitted = dcc_covariances(stocks, workers, stage(progress, 0, 50)) if "dcc" in kinds else ({}, {})
    errors = {model: (ar * kind.ar, kind.garch) for model, kind in kinds.items()}
    distinct, x = sorted(set(errors.values())), market.to_numpy()

    def regress(stock: pd.Series) -> dict[tuple[int, bool], StockFit]:
        # One estimator, because the AR fit starts from the fit without AR.
        y, estimator = stock.to_numpy(), Estimator(stock, market.rename("index"))
        return {
            (lags, varies): garch(estimator, x, lags) if varies else constant_variance(y, x, lags)
            for lags, varies in distinct
        }

    def lost(stock: pd.Series, why: str) -> dict[tuple[int, bool], StockFit]:
        faults.append(Caution(f"{stock.name}: {why}", "task_failed"))
        plain = {key: constant_variance(stock.to_numpy(), x, key[0]) for key in distinct}
        return {key: standing_in(each, why) if key[1] else each for key, each in plain.items()}

    faults: list[Caution] = []
    rest = stage(progress, 50, 100) if dcc else progress
    fits = map_work(regress, [stock for _, stock in stocks.items()], workers, rest, lost)
    collected = {key: Regressions.collect([stock[key] for stock in fits], stocks) for key in distinct}
    regressions = {model: collected[key] for model, key in errors.items()}
    if unfitted:
        table = regressions["dcc"].parameters.copy()
        table.loc[list(unfitted), ["status", "note"]] = [["failed", why] for why in unfitted.values()]
        regressions["dcc"] = replace(regressions["dcc"], parameters=table)

    warnings = warnings_by_series([*stocks.items(), (market.name, market)]) + faults
    for model, fitted in regressions.items():
        if (failed := fitted.parameters["status"] == "failed").any():
            text = (
                f"{MODELS[model].label}: the GARCH fit failed for {named(stocks.columns[failed])}, so a "
                "constant residual variance stands in."
            )
            warnings.append(Caution(text, "stock_fit_failed"))
    has_garch = any(kind.garch for kind in kinds.values())
    ahead = _next_volatility(market) if has_garch else None
    if has_garch and ahead is None:
        text = f"The GARCH fit failed for {market.name}, so next period uses its sample variance."
        warnings.append(Caution(text, "index_fit_failed"))
    first, last = map(place, stocks.index[[0, -1]])
    shared = f"The series share {len(stocks):,} returns, from {first} to {last}."
    notes = (shared, limit) if limit else (shared,)
    return PortfolioStudy(stocks, market, regressions, ahead, notes, tuple(warnings), dcc)


def covariance(
    stock_returns: Any, index_returns: Any, model: str = "improved", *, ar: int = 1, next_period: bool = False
) -> pd.DataFrame:
    """The stocks' covariance, on the dates that they share with the index.

    Args:
        stock_returns, index_returns, ar: As in `portfolio_study`.
        model: With R = α + βI + e and Ω the covariance of e's innovations, "single_index" is Sharpe's σ²_I
            ββᵀ + diag(Ω). "improved" is σ²_I ββᵀ + Ω, which equals Markowitz's "sample". "improved_ar",
            "improved_garch" and "improved_ar_garch" give e AR terms, GARCH(1,1) or both. "dcc" ignores
            the index, and is the mean over the sample of `vc.dcc`'s covariances.
        next_period: Take Ω and σ²_I from GARCH forecasts, or the whole matrix from DCC's.

    Returns:
        The matrix per period, in the returns' unit squared. A failed GARCH fit is an `InputError` here;
        `portfolio_study` carries on without it and says so.

    Example:
        >>> import volcore as vc
        >>> r = vc.example("us_stocks_monthly").table.pct_change()
        >>> vc.covariance(r[["KO", "AMD"]], r["S&P 500"], "single_index").shape
        (2, 2)
    """
    kind = _model_named(model)
    if next_period and model not in FORECASTING:
        choices = " or ".join(FORECASTING)
        raise InputError(f"next_period needs GARCH errors, which {model} lacks. Choose {choices}.", "model")
    study = portfolio_study(stock_returns, index_returns, ar=ar, models=[model])
    failed = list(study.returns.columns[study.parameters(model)["status"] == "failed"])
    if next_period and kind.garch and study.next_index_volatility is None:
        failed.append(study.index_returns.name)
    if failed:
        raise InputError(
            f"The GARCH fit failed for {named(failed)}. Choose other series, or a model without GARCH."
        )
    return study.covariance(model, next_period=next_period)

"""Each model's answer to the question, as the lines of its fan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

import volcore as vc
from volcore.analysis import Results, frozen
from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.forecasting import Forecast
from volcore.forecasting.future import future_index
from volcore.inputs import Array
from volcore.models import Spec
from volcore.topics.forecast import question

FANS = {"volatility": "Volatility (% a year)", "return": "Cumulative log return (%)", "price": "Price"}


@dataclass(frozen=True)
class Outlook:
    """A forecast without its paths, which are large. Volatility is annualised.

    Attributes:
        volatility: The forecast line, by step.
        fan: Of volatility, return or price: each quantile, by step.
    """

    volatility: Array
    fan: Mapping[float, Array]
    method: str = ""
    notes: tuple[Caution, ...] = ()
    paths: int = 0

    def at(self, rows: Any) -> "Outlook":
        return Outlook(self.volatility[rows], {level: values[rows] for level, values in self.fan.items()})


def by_quantile(fan: pd.DataFrame, scale: float = 1) -> dict[float, Array]:
    return dict(zip(fan.columns, fan.to_numpy().T * scale, strict=True))


@dataclass(frozen=True, eq=False)
class Model:
    """One model on the page. `fit` has seen the data up to the chosen day, and `whole` all of it."""

    results: Results
    fit: Fit
    whole: Fit

    @property
    def spec(self) -> Spec:
        return self.fit.spec

    @cached_property
    def name(self) -> str:
        return self.spec.label

    def remember(self, what: Any, compute: Any, copies: int = 1) -> Any:
        return self.results.remember(("forecast", self.spec, self.fit.nobs, what), compute, copies)

    def options(self, steps: int, baseline: bool = False) -> dict[str, Any]:
        analysis = self.results.analysis
        return (
            question.baseline_options(analysis, self.spec)
            if baseline
            else question.options(analysis, self.spec, steps)
        )

    def summarise(self, kind: str, forecast: Forecast) -> Outlook:
        annual = self.results.units.annual(1.0)
        if kind == "volatility":
            fan = by_quantile(forecast.volatility_fan, annual)
        else:
            with np.errstate(over="ignore"):
                last = float(self.past(kind).iloc[-1])
                fan = by_quantile(forecast.price_fan(last) if kind == "price" else forecast.return_fan)
        line = annual * forecast.volatility.to_numpy()
        return Outlook(line, fan, forecast.method, forecast.notes, forecast.paths)

    def outlook(self, kind: str, steps: int, baseline: bool = False) -> Outlook:
        options = self.options(steps, baseline)
        return self.remember(
            (kind, steps, frozen(options)),
            lambda: self.summarise(kind, self.fit.forecast(steps, **options)),
            1 + steps // 500,
        )

    def past(self, kind: str) -> pd.Series:
        """The latest part of the history that a fan continues. It is the same all along the slider."""
        fit, prices = self.fit, self.results.selection.prices
        recent = slice(-max(question.horizon_range(self.results.analysis).stop // 3, 12), None)
        if kind == "price" and prices is not None:
            return prices.loc[: fit.returns.index[-1]].iloc[recent]
        if kind == "return":
            total = fit.returns.iloc[recent].cumsum()
            return total - total.iloc[-1]
        return self.results.units.annual(fit.volatility.iloc[recent])

    @cached_property
    def later(self) -> pd.Series:
        """The returns that `fit` has not seen."""
        return self.whole.returns.iloc[self.fit.nobs :]

    def dates(self, steps: int) -> pd.Index:
        """The last date or row that was seen, then one for each step: the real ones, while they last."""

        def find() -> pd.Index:
            known = self.whole.returns.index[self.fit.nobs - 1 :][: steps + 1]
            missing = steps + 1 - len(known)
            return known.append(future_index(self.whole.returns.index, missing)) if missing else known

        return self.remember(("dates", steps), find)

    def outcome(self, kind: str, steps: int) -> Array:
        """What happened, by step. Volatility is never seen, so it is the model's, given the real returns."""
        returns, table = self.later.iloc[:steps], self.whole.regressors
        found = returns.cumsum().to_numpy()
        if kind == "price":
            found = self.past(kind).iloc[-1] * np.exp(found / 100)
        elif kind == "volatility":
            came = {"regressors": table, "measure": self.whole.measure}
            given: dict[str, Any] = {key: x.loc[returns.index] for key, x in came.items() if x is not None}
            forecast = self.fit.forecast(len(returns), paths=100, scenario=returns, **given)
            found = self.results.units.annual(forecast.volatility.to_numpy())
        return np.append(found, np.full(steps - len(found), np.nan))


def _fit_until(whole: Fit, last: Any) -> Fit:
    """A forecast reads the table's later rows only as far as each column was known ahead."""
    return vc.fit(whole.returns.loc[:last], whole.spec, regressors=whole.regressors, measure=whole.measure)


def _model(results: Results, whole: Fit, last: Any) -> Model:
    if last is None:
        return Model(results, whole, whole)
    opening = f"On the data up to {last if isinstance(last, str) else f'row {last}'}:"
    try:
        fit = results.remember(("fit until", whole.spec, last), partial(_fit_until, whole, last))
    except InputError as problem:
        raise InputError(f"{opening} {problem} Choose a later start for the forecast.") from problem
    if fit.status == "failed":
        raise InputError(f"{opening} the fit failed. {' '.join(fit.warnings)}", cautions=fit.warnings)
    return Model(results, fit, whole)


def models(results: Results, kind: str = "volatility") -> tuple[list[Model], dict[Spec, InputError]]:
    """Those that can answer the question, and why any other cannot."""
    (fits, problems), found = results.fits(), []
    last, steps = question.as_of(results.analysis), question.horizon(results.analysis)
    for whole in fits:
        try:
            model = _model(results, whole, last)
            model.outlook(kind, steps)
            model.outlook(kind, steps, baseline=True)
            found.append(model)
        except InputError as problem:
            problems[whole.spec] = problem
    return found, problems


def featured(found: Sequence[Model]) -> Model:
    """The highlighted model, if it is among them."""
    return next((model for model in found if model.spec == model.results.analysis.model), found[0])

"""A fitted model, in the unit of its returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from volcore.cautions import Caution
from volcore.distributions.family import differences
from volcore.errors import InputError
from volcore.estimation import verdict
from volcore.estimation.inference import STANDARD_ERRORS, Curvature, information_criteria
from volcore.estimation.likelihood import Likelihood, Point, fixed_backcast
from volcore.estimation.optimiser import Optimum
from volcore.forecasting import Forecast, Origin, forecast, future_regressors
from volcore.forecasting.future import omitted_risk
from volcore.inputs import Array, positive_number, sample_warnings
from volcore.models import Process, Spec
from volcore.models.mean import Sample
from volcore.models.recursion import History

if TYPE_CHECKING:
    from volcore.stats.diagnostics import Diagnostics


@lru_cache(maxsize=256)  # pandas takes as long to index a few names as a likelihood takes.
def _shared_index(*names: str) -> pd.Index:
    return pd.Index(names)


def _index(*names: str) -> pd.Index:
    return _shared_index(*names).copy()


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Everything but the estimates is worked out on first use."""

    spec: Spec
    loglik: float
    returns: pd.Series
    regressors: pd.DataFrame | None
    _optimum: Optimum
    _likelihood: Likelihood  # of the returns divided by `_scale`
    _scale: float

    def _point(self) -> Point:
        # Not kept: with its scores it is many times the size of everything else here.
        return self._likelihood.at(self._optimum.params)

    @cached_property
    def process(self) -> Process:
        """The fitted equations, for the rest of the library. Not part of the public API."""
        return self._in_unit(self._optimum.params)

    def _in_unit(self, params: Array) -> Process:
        return Process(self._likelihood.equations, params).rescaled(self._scale)

    @cached_property
    def _origin(self) -> Origin:
        sample = Sample(self.returns.to_numpy(), self._likelihood.sample.regressors)
        with np.errstate(all="ignore"):
            history = self.process.filter(sample, fixed_backcast(self.process.equations, sample))
        return Origin(self.process, sample, history)

    @property
    def _history(self) -> History:
        return self._origin.history

    def _series(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, index=self.returns.index, name=name, copy=True)

    @property
    def params(self) -> pd.Series:
        return pd.Series(
            self.process.params, index=_index(*self.process.equations.names), name="estimate", copy=True
        )

    @property
    def volatility(self) -> pd.Series:
        return self._series(np.sqrt(self._history.variance), "volatility")

    @property
    def components(self) -> pd.DataFrame:
        """A column for each part of the volatility, per period: component GARCH's long-run one, or none."""
        model = self.process.model
        parts = model.states(self.process.par, self._history)[:, 1:] if model.components else None
        return np.sqrt(pd.DataFrame(parts, self.returns.index, list(model.components), float))

    @property
    def residuals(self) -> pd.Series:
        return self._series(self._history.resids, "residual")

    @property
    def std_residuals(self) -> pd.Series:
        return self._series(self._history.resids / np.sqrt(self._history.variance), "standardised residual")

    @cached_property
    def _failure(self) -> Caution | None:
        with np.errstate(all="ignore"):
            return verdict.failure(self._optimum, self.process, self._history)

    @property
    def status(self) -> str:
        """One of "converged", "boundary" (an estimate is on a limit) and "failed" (do not use it)."""
        return "failed" if self._failure else "boundary" if self._optimum.limits else "converged"

    @property
    def warnings(self) -> list[Caution]:
        if self._failure:
            return [self._failure, *sample_warnings(self.returns.to_numpy())]
        dist, shape_at = self.process.dist, self.process.equations.shape_at
        return [
            *verdict.limit_warnings(self.process, self._optimum.limits),
            *filter(None, [verdict.stray_long_run(self.process, self._history)]),
            *filter(None, [omitted_risk(self._origin, self.regressors)]),
            *dist.family.caveats(dist.shape, lambda: self.std_errors().to_numpy()[shape_at:]),
            *sample_warnings(self.returns.to_numpy()),
        ]

    @property
    def nobs(self) -> int:
        return len(self.returns)

    @property
    def num_params(self) -> int:
        return self.process.equations.estimated

    @property
    def criteria(self) -> pd.DataFrame:
        """AIC, BIC, Shibata and Hannan–Quinn: `total` and `per_observation`."""
        total = pd.Series(information_criteria(self.loglik, self.nobs, self.num_params))
        return pd.DataFrame({"total": total, "per_observation": total / self.nobs})

    @property
    def persistence(self) -> float:
        return self.process.persistence

    @property
    def half_life(self) -> float:
        return self.process.half_life

    @property
    def long_run_volatility(self) -> float | None:
        """Per period. None when persistence is 1 or more."""
        level = self.process.long_run_variance
        return None if level is None else float(np.sqrt(level))

    @property
    def typical_volatility(self) -> float:
        """The long-run volatility, or the sample's where there is none."""
        return self.long_run_volatility or float(np.sqrt(np.mean(self._history.resids**2)))

    @cached_property
    def _curvature(self) -> Curvature:
        return Curvature(self._point(), self._optimum.limits)

    def _std_errors(self, kind: str, derivatives: Array) -> Array:
        """Of functions of the scaled parameters, given their derivatives (a row for each parameter)."""
        if kind not in STANDARD_ERRORS:
            raise InputError(
                f"Unknown kind of standard error {kind!r}. Choose: {', '.join(STANDARD_ERRORS)}."
            )
        with np.errstate(all="ignore"):
            if self._failure:
                return np.full(derivatives.shape[1], np.nan)
            covariance = self._curvature.covariance(kind)
            variances = ((covariance @ derivatives) * derivatives).sum(axis=0)
            sizes = np.diag(covariance) @ derivatives**2
            return np.sqrt(np.where(variances > 1e-12 * sizes, variances, np.nan))

    @cached_property
    def _unit_derivatives(self) -> Array:
        return differences(lambda params: self._in_unit(params).params, self._optimum.params)

    def std_errors(self, kind: str = "robust") -> pd.Series:
        """Of kind "robust", "classic" or "opg". NaN where fixed, on a bound or not identified."""
        return pd.Series(
            self._std_errors(kind, self._unit_derivatives),
            index=_index(*self.process.equations.names),
            name="std_error",
        )

    def coefficients(self, kind: str = "robust", naming: str = "arch") -> pd.DataFrame:
        """estimate, std_error, t, p and on_bound, with `naming` "arch" or "rugarch"."""
        held = verdict.on_bound(self.process.equations, self._optimum.limits)
        if naming == "arch":
            estimates, errors = self.params, self.std_errors(kind).to_numpy()
        elif naming == "rugarch" and (theirs := self.process.rugarch()):

            def translated(params: Array) -> Array:
                return np.array(list((self._in_unit(params).rugarch() or theirs)[1].values()))

            estimates, derivatives = pd.Series(theirs[1]), differences(translated, self._optimum.params)
            errors = self._std_errors(kind, derivatives)
            moved_by = np.abs(derivatives) > 1e-7 * np.abs(derivatives).max(axis=0)
            held = moved_by[held].any(axis=0) & (np.isnan(errors) | ~moved_by[~held].any(axis=0))
        elif naming == "rugarch":
            raise InputError(f"rugarch has no model that matches {self.spec}.")
        else:
            raise InputError(f"Unknown naming {naming!r}. Choose arch or rugarch.")
        t = np.where(held, np.nan, estimates / errors)
        return pd.DataFrame(
            {"estimate": estimates, "std_error": errors, "t": t, "p": 2 * ndtr(-np.abs(t)), "on_bound": held}
        )

    @cached_property
    def diagnostics(self) -> "Diagnostics":
        """Tests on the standardised residuals, and a report card."""
        from volcore.stats.diagnostics import Diagnostics

        if self._failure:
            raise InputError(f"A failed fit has no diagnostics. {self._failure}")
        spec, equations, point = self.spec, self.process.equations, self._point()
        free = ~verdict.on_bound(equations, self._optimum.limits)
        scores = np.linalg.inv(self._unit_derivatives) @ point.scores
        for row in equations.model.held():  # A held sum leaves one parameter fewer, which the rest move.
            *others, last = equations.model_at + np.flatnonzero(row)
            scores[others] -= scores[last]
            free[last] = False
        return Diagnostics(
            self._history.resids,
            np.sqrt(self._history.variance),
            self.process.dist.quantile,
            pd.DataFrame(scores[free].T, columns=np.array(equations.symbols)[free]),
            arma_order=spec.ar + spec.ma,
            variance_order=spec.p + spec.q,
            normal_errors=spec.dist == "normal",
            asymmetric_model=equations.model.asymmetric,
            skewed_errors=not equations.family.symmetric,
        )

    def news_impact(self, shocks: Any, volatility: float | None = None) -> pd.Series:
        """Next period's variance by today's shock. Earlier `volatility` is by default the typical one."""
        volatility = (
            self.typical_volatility if volatility is None else positive_number("volatility", volatility)
        )
        try:
            values = np.asarray_chkfinite(shocks, dtype=float).reshape(-1)
        except (TypeError, ValueError) as error:
            raise InputError("The shocks must be finite numbers, in the returns' unit.") from error
        variance = self.process.news_impact(values, volatility**2)
        return pd.Series(variance, index=pd.Index(values, name="shock"), name="variance")

    def forecast(
        self,
        horizon: int = 10,
        *,
        paths: int | None = None,
        draws: str = "distribution",
        seed: int = 0,
        next_return: float | None = None,
        regressors: Mapping[str, Any] | None = None,
    ) -> Forecast:
        """Forecast steps 1..`horizon`.

        paths        how many to simulate: by default 10,000, fewer at long horizons
        draws        take shocks from the fitted "distribution" or from the "residuals"
        next_return  suppose that the first step's return is this
        regressors   future values by name, one number or one a step; the `notes` say what was assumed
        """
        future, notes = future_regressors(
            self._origin, self.returns.index, self.regressors, horizon, regressors
        )
        notes = [self._failure, *notes] if self._failure else notes
        return forecast(self._origin, horizon, future, paths, draws, seed, next_return, notes)

    def __repr__(self) -> str:
        heading = f"{self.spec}: {self.status}, log-likelihood {self.loglik:.3f}, {self.nobs} observations"
        table = (
            self.coefficients().drop(columns="on_bound").to_string(float_format="{:.4g}".format, na_rep="")
        )
        return "\n".join([heading, table, *self.warnings])

"""A fitted model, and the questions that can be put to it: tests, forecasts and other data."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from arch.univariate.base import ARCHModelFixedResult

from volcore.errors import InputError
from volcore.estimation import verdict
from volcore.estimation.effects import variance_effects
from volcore.estimation.estimate import Estimate
from volcore.estimation.likelihood import Likelihood
from volcore.estimation.market import market_of
from volcore.estimation.optimiser import Optimum
from volcore.estimation.to_arch import to_arch
from volcore.forecasting import Forecast, Forecaster, future_regressors
from volcore.forecasting.forecaster import given_measures, given_returns, path_count
from volcore.forecasting.market import Exposure, Market, market_notes
from volcore.forecasting.paths import MAX_HORIZON
from volcore.inputs import as_returns, positive_number, whole_number
from volcore.models import Equations
from volcore.models.regressors import as_table
from volcore.models.sample import as_measure, sample_of
from volcore.printing import printable

if TYPE_CHECKING:
    from volcore.stats.diagnostics import Diagnostics


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimate):
    """What `fit` returns. Results are in the unit of the returns, and per period. Check `status` first.

    Attributes:
        spec: The model.
        loglik: The log-likelihood of the returns alone, so that it compares across models.
        returns: The returns, oldest first.
        regressors: The table of regressors that was given, if any.
        measure: The measure of variance that was given, if the model takes one.
        joint_loglik: What was maximised: `loglik`, plus that of the logarithm of any measure.

    Example:
        >>> import volcore as vc
        >>> fit = vc.fit(vc.example("dem2gbp").returns())
        >>> fit.status, round(fit.persistence, 3), round(fit.half_life)
        ('converged', 0.959, 17)
    """

    @cached_property
    def _market(self) -> Market | None:
        return market_of(self.process, self._sample, self.nobs)

    def coefficients(self, kind: str = "robust", naming: str = "arch") -> pd.DataFrame:
        """The table of estimates.

        Args:
            kind: Of standard error: "robust" (Bollerslev–Wooldridge), "classic" (Hessian) or "opg".
            naming: "arch", or "rugarch" for its names and its parameterisation.

        Returns:
            A row a parameter: estimate, std_error, t, p and on_bound, and `fixed` if any is. Where t or p
            would mean nothing it is NaN, and `warnings` says why.
        """
        unidentified = [name for each in self._unidentified for name in each.names]
        return self._inference.table(self.process, kind, naming, unidentified)

    @cached_property
    def diagnostics(self) -> "Diagnostics":
        """Tests on the standardised residuals, and a report card."""
        from volcore.stats.diagnostics import Diagnostics

        if self._failure:
            raise InputError(f"A failed fit has no diagnostics. {self._failure}")
        spec, equations = self.spec, self.process.equations
        fixed = [name.partition("[")[0] for name in equations.fixed]
        return Diagnostics(
            self._history.resids,
            np.sqrt(self._history.variance),
            self.process.dist.quantile,
            self._inference.free_scores(),
            arma_order=spec.ar + spec.ma - fixed.count("ar") - fixed.count("ma"),
            variance_order=spec.p + spec.q - fixed.count("alpha") - fixed.count("beta"),
            normal_errors=spec.dist == "normal",
            asymmetric_model=equations.model.asymmetric,
            skewed_errors=not equations.family.symmetric,
        )

    def variance_effects(self, kind: str = "robust") -> pd.DataFrame:
        """What each of the variance's regressors does to volatility, with the others at their means.

        Args:
            kind: Of standard error: "robust", "classic" or "opg".

        Returns:
            A row a regressor. `effect` is the percent by which volatility is higher, `lower` and `upper` are
            its 95% interval, and `p` tests it against zero. Those three are NaN where there is no valid
            test. `basis` says what is compared: "switched off", an event's periods with the same ones without
            it; "while on", the periods of a dummy that recurs, such as Mondays, with the other periods;
            "lasting rise", the long run after a rise of `size`, which is one standard deviation; or "first
            period", that in which it rises by `size`, if its moves do not last or there is no long-run level.

        Example:
            >>> import volcore as vc
            >>> r = vc.example("sp500").returns()
            >>> crisis = r.index.to_series().between("2008-09-15", "2009-03-31").rename("crisis")
            >>> fit = vc.fit(r, vc.Spec("egarch", variance_regressors=["crisis"]), regressors=crisis)
            >>> fit.variance_effects().loc["crisis", "basis"]
            'switched off'
        """
        if self._failure:
            raise InputError(f"A failed fit has no effects to measure. {self._failure}")
        return variance_effects(self._origin, self._inference, kind)

    def news_impact(self, shocks: Any, volatility: float | None = None) -> pd.Series:
        """How today's shock moves the next period's variance.

        Args:
            shocks: Values of ε, in the returns' unit.
            volatility: Where earlier volatility stands. By default, at `typical_volatility`.

        Returns:
            The next variance, by shock.
        """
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
        scenario: Any = None,
        estimation_error: bool = False,
        measure: Any = None,
    ) -> Forecast:
        """Forecast from the end of the sample.

        Args:
            horizon: The last step, from 1 to 10,000.
            paths: How many to simulate: by default 10,000, fewer at long horizons.
            draws: Take shocks from the fitted "distribution" or from the "residuals".
            seed: Of the simulation.
            next_return: Suppose that the first step's return is this.
            regressors: Future values by name: one number, or one a step, ending in None for steps left
                open. The `notes` say what was assumed for the rest, whose risk VaR and ES include.
            scenario: Suppose that the first steps' returns are these.
            estimation_error: Let the fans, VaR and ES allow for error in the estimates too.
            measure: For realised GARCH, one for each return of the scenario. By default, what it expects.

        Returns:
            The expected volatility and return at each step, their fans, and VaR and ES.

        Example:
            >>> import volcore as vc
            >>> vc.fit(vc.example("dem2gbp").returns()).forecast(2).volatility.round(3).tolist()
            [0.383, 0.39]
        """
        horizon = whole_number("The horizon", horizon, 1, MAX_HORIZON)
        given = given_returns(next_return, scenario, horizon)
        future = future_regressors(self._origin, self.returns.index, self.regressors, horizon, regressors)
        logs, assumed = given_measures(self._origin, measure, len(given))
        notes, market = [*filter(None, [self._failure, *future.notes, assumed])], None
        if exposure := Exposure.of(self.process, self._sample):
            notes += market_notes(exposure, future, self._origin)
            market = self._market if exposure.unknown(future).any() else None
        count = path_count(paths, horizon)
        forecaster = Forecaster(self._origin, future, given, logs, count, draws, seed, market)
        others = self._inference.other_estimates(seed) if estimation_error and self.num_params else []
        if estimation_error and self.num_params and not others:
            notes.append(verdict.NO_ESTIMATION_ERROR)
        return forecaster.forecast(notes, others)

    def apply(
        self, returns: Any, *, regressors: pd.DataFrame | pd.Series | None = None, measure: Any = None
    ) -> "Fit":
        """This model, with these parameters, on other data. Nothing is estimated.

        Args:
            returns: At least 30, in the same unit. Volatility starts afresh from them, so to bring a fit up
                to date, give the old returns and the new together.
            regressors: The spec's regressors on those dates. By default, this fit's own table.
            measure: The like, for realised GARCH, in the unit of this fit's own.

        Returns:
            A fit whose parameters are all fixed: it has no standard errors, and `num_params` is 0.

        Example:
            >>> import volcore as vc
            >>> returns = vc.example("sp500").returns()
            >>> updated = vc.fit(returns[:"2017"]).apply(returns)
            >>> updated.nobs, updated.num_params
            (5030, 0)
        """
        if self._failure:
            raise InputError(f"A failed fit cannot be applied to other data. {self._failure}")
        series = as_returns(returns)
        table = self.regressors if regressors is None else as_table(regressors, series.index)
        unlabelled = regressors is None and not isinstance(returns, pd.Series | pd.DataFrame)
        if unlabelled and table is not None and any(name in table for name in self.spec.all_regressors):
            raise InputError("These returns have no labels to find their regressors by. Give regressors too.")
        if measure is None and self.measure is not None and not isinstance(returns, pd.Series | pd.DataFrame):
            raise InputError("These returns have no labels to find their measure by. Give the measure too.")
        measure = self.measure if measure is None else as_measure(measure, series.index)
        sample = sample_of(self.spec, series, table, measure)
        likelihood = Likelihood(Equations(self.spec, fixed=self.params.to_dict()), sample)
        with np.errstate(all="ignore"):
            loglik = likelihood.at(self.process.params).loglik
        if loglik == -np.inf:
            why = " Do its regressors take the variance below zero?" * bool(self.spec.variance_regressors)
            raise InputError(f"These returns are impossible under this fit. Are they in the same unit?{why}")
        optimum = Optimum(self.process.params, loglik, converged=True, limits=[])
        return Fit._at(optimum, likelihood, sample, series, table, measure)

    def to_arch(self) -> ARCHModelFixedResult:
        """`arch`'s own result for these parameters, with this fit's start-up.

        Its numbers are this fit's, except that `arch` leaves out the first `ar` returns, and writes an AR
        mean with an intercept, μ(1 − Σφ).

        Raises:
            InputError: If the fit failed, or `arch` lacks the model: component GARCH, Beta-t-EGARCH,
                realised GARCH, GJR with a threshold, MA terms, AR terms beside regressors, or regressors in
                the variance.

        Example:
            >>> import volcore as vc
            >>> round(vc.fit(vc.example("dem2gbp").returns()).to_arch().loglikelihood, 2)
            -1106.61
        """
        if self._failure:
            raise InputError(f"A failed fit cannot be given to arch. {self._failure}")
        return to_arch(self._origin, self.returns)

    @printable
    def __repr__(self) -> str:
        heading = f"{self.spec}: {self.status}, log-likelihood {self.loglik:.3f}, {self.nobs} observations"
        coefficients = self.coefficients().drop(columns="on_bound")
        table = coefficients.to_string(float_format="{:.4g}".format, na_rep="")
        return "\n".join([heading, table, *self.warnings])

"""The log-likelihood of one sample, with its gradient and its scores."""

from collections.abc import Callable
from functools import cached_property
from math import isfinite

import numpy as np

from volcore.distributions.family import differences
from volcore.inputs import Array
from volcore.models import Equations, Process
from volcore.models.base import LOG
from volcore.models.derivatives import Derivatives
from volcore.models.measured import Slopes
from volcore.models.process import MAX_PASSES
from volcore.models.sample import Sample
from volcore.models.startup import backcast_slopes, fixed_backcast

# A filter must forget its start. At a rate of exactly zero the likelihood is still too chaotic to climb.
SLOWEST_FORGETTING = 0.002
PASSES_AN_EVALUATION = 8  # a risk premium takes many passes of the filter; this many cost as much as one step


class Likelihood:
    """Parameters are for `sample`, in which the returns were divided by `scale`.

    So were the variance's regressors by `sizes`, and the measure by `measure_size`.
    """

    def __init__(
        self,
        equations: Equations,
        sample: Sample,
        scale: float = 1.0,
        sizes: Array | float = 1.0,
        measure_size: float = 1.0,
    ) -> None:
        self.equations, self.sample = equations, sample
        self.scale, self.sizes, self.measure_size = scale, sizes, measure_size
        self.backcast = fixed_backcast(equations, sample)
        self.evaluations = 0.0
        self.positive_intercept = False  # whether the search must keep ω + v·x above zero in every period

    def at(self, params: Array) -> "Point":
        point = Point(self, params)
        self.evaluations += 1 + (point.history.passes - 1) / PASSES_AN_EVALUATION
        return point

    def in_unit(self, params: Array) -> Process:
        return Process(self.equations, params).rescaled(self.scale, self.sizes, self.measure_size)

    def scaled(self, process: Process) -> Array:
        """Undoes `in_unit`."""
        return process.rescaled(1 / self.scale, 1 / self.sizes, 1 / self.measure_size).params

    def with_fixed(self, params: Array) -> Array:
        """Fixed values are in the returns' own unit, so they are scaled on the way in."""
        equations = self.equations
        if not equations.fixed:
            return params
        named = zip(equations.names, params, strict=True)
        unscaled = Process(equations, np.array([equations.fixed.get(name, value) for name, value in named]))
        return np.where(equations.is_fixed, self.scaled(unscaled), params)


def margins(process: Process, derivatives: Callable[[], Derivatives | None]) -> dict[str, float]:
    model, found = process.model, {}
    if model.spec.stationary and not model.always_integrated:
        found["stationarity"] = 1 - process.persistence
    for i, margin in enumerate(process.mean.root_margins(process.mean_params)):
        found[f"roots {i}"] = margin
    if model.power == LOG and (partials := derivatives()):
        found["invertibility"] = partials.forgetting() - SLOWEST_FORGETTING
    return {name: margin if margin > -10 else -10.0 for name, margin in found.items()}


class Point:
    """The likelihood at one set of parameters. Derivatives are worked out only when asked for."""

    def __init__(self, likelihood: Likelihood, params: Array) -> None:
        self.likelihood, self.params = likelihood, params
        self.process = process = Process(likelihood.equations, params)
        self.history = history = process.filter(likelihood.sample, likelihood.backcast, tolerance=1e-12)
        self.sigma = np.sqrt(history.variance)
        self.z = history.resids / self.sigma
        family, shape = process.dist.family, process.dist.shape
        loglik = float(family.log_density(self.z, shape).sum() - np.log(self.sigma).sum())
        if process.measured:
            loglik += process.measure_loglik(history)
        possible = not (likelihood.equations.fixed and family.fault(shape))  # Otherwise the box sees to that.
        self.loglik = loglik if possible and isfinite(loglik) else -np.inf

    @cached_property
    def margins(self) -> dict[str, float]:
        """How far inside each curved limit this point is."""
        return margins(self.process, lambda: self.derivatives)

    @property
    def least_margin(self) -> float:
        return min(self.margins.values(), default=np.inf)

    @cached_property
    def _density_derivatives(self) -> tuple[Array, Array, Array]:
        """Each observation's log-likelihood differentiated by ε, by ln σ², and by the shape."""
        dist = self.process.dist
        _, by_z, by_shape = dist.family.derivatives(self.z, dist.shape)
        if self.process.measured:
            measure = self._measure_scores
            by_z = by_z + measure.by_z
            return by_z / self.sigma, measure.by_log_variance - 0.5 * (1 + self.z * by_z), by_shape
        return by_z / self.sigma, -0.5 * (1 + self.z * by_z), by_shape

    @cached_property
    def _measure_scores(self) -> Slopes:
        assert self.process.measured
        return self.process.measured.measure_scores(self.process.par, self.history)

    @cached_property
    def derivatives(self) -> Derivatives | None:
        process = self.process
        found = process.model.derivatives(process.par, self.history)
        if found and process.v.size:
            return found.with_regressors(process.variance_rows(self.likelihood.sample.regressors))
        return found

    @cached_property
    def _plain_moves(self) -> tuple[Array, Array]:
        """By parameter: the residuals' change before any risk premium, and the backcast's."""
        process, sample = self.process, self.likelihood.sample
        mean = process.mean
        resids = mean.residuals(process.coefs, sample) if mean.premium_power else self.history.resids
        by_mean = mean.residual_derivatives(process.coefs, sample, resids, None)
        return by_mean, backcast_slopes(process, sample, resids, by_mean, self.history.backcast)

    def _pulled_back(self, derivatives: Derivatives, by_resid: Array, by_log_variance: Array) -> Array:
        """The gradient of a sum over periods, from its terms' slopes in ε and ln σ². Not under a premium."""
        by_params, through_variance, by_backcast = derivatives.pull_back(by_log_variance)
        (by_mean, backcast_moves), model_at = self._plain_moves, self.process.equations.model_at
        gradient = by_backcast * backcast_moves
        gradient[:model_at] += np.einsum("it,t->i", by_mean, by_resid + through_variance)
        gradient[model_at : model_at + len(by_params)] += by_params
        return gradient

    def forgetting_gradient(self) -> Array | None:
        """That of the invertibility margin, or None where it must be found by differences."""
        process, equations = self.process, self.process.equations
        slopes = None if process.mean.premium_power else process.model.feedback_slopes(process.par, self.z)
        if slopes is None or self.derivatives is None:
            return None
        by_params, by_z = slopes
        weights = self.derivatives.forgetting_slopes()
        by_z = weights * by_z
        gradient = self._pulled_back(self.derivatives, by_z / self.sigma, -0.5 * by_z * self.z)
        gradient[equations.model_at : equations.v_at] += np.einsum("it,t->i", by_params, weights)
        return gradient

    @cached_property
    def gradient(self) -> Array:
        derivatives, equations = self.derivatives, self.process.equations
        if derivatives is None or equations.mean.premium_power or "scores" in self.__dict__:
            return self.scores.sum(axis=1)
        by_resid, by_log_variance, by_shape = self._density_derivatives
        gradient = self._pulled_back(derivatives, by_resid, by_log_variance)
        gradient[equations.shape_at :] += by_shape.sum(axis=1)
        if self.process.measured:
            gradient[equations.model_at : equations.v_at] += self._measure_scores.by_params.sum(axis=1)
        return gradient

    @cached_property
    def scores(self) -> Array:
        """Each observation's gradient: a row for each parameter."""
        by_resid, by_log_variance, by_shape = self._density_derivatives
        derivatives = self.derivatives
        resid_moves, variance_moves = self._analytic(derivatives) if derivatives else self._numerical()
        scores = np.zeros((len(self.params), len(self.z)))
        np.multiply(variance_moves, by_log_variance, out=scores[: len(variance_moves)])
        scores[: len(resid_moves)] += resid_moves * by_resid
        equations = self.process.equations
        scores[equations.shape_at :] += by_shape
        if self.process.measured:
            scores[equations.model_at : equations.v_at] += self._measure_scores.by_params
        return scores

    def _analytic(self, derivatives: Derivatives) -> tuple[Array, Array]:
        """The changes in ε and in ln σ² by parameter; rows that would be zero are left off the end."""
        process, model_at = self.process, self.process.equations.model_at
        resid_moves, backcast_moves = self._plain_moves
        direct = np.concatenate([np.zeros_like(resid_moves), derivatives.through_params()])
        for row in model_at + np.flatnonzero(backcast_moves[model_at:]):
            direct[row] += derivatives.through_shocks(
                np.zeros((1, len(self.z))), backcast_moves[row : row + 1]
            )[0]
        risk = process.risk(self.history.variance)
        if risk is None:
            direct[:model_at] = derivatives.through_shocks(resid_moves, backcast_moves[:model_at])
            return resid_moves, direct
        # A risk premium feeds every parameter's effect on the variance back into the residuals.
        mean, coefs, held = process.mean, process.coefs, np.zeros_like(direct)
        held[:model_at] = mean.residual_derivatives(coefs, self.likelihood.sample, self.history.resids, risk)
        backcast_moves = np.append(backcast_moves[:model_at], np.zeros(len(direct) - model_at))
        by_log_variance = coefs.premium * mean.premium_power * risk
        closed, lagged = derivatives.with_feedback(-by_log_variance), np.zeros_like(direct)
        for _ in range(MAX_PASSES):  # One pass is exact, unless MA terms carry the premium on.
            outside = held - by_log_variance * direct - lagged
            variance_moves = direct + closed.through_shocks(outside, backcast_moves)
            premium = by_log_variance * variance_moves
            previous, lagged = lagged, mean.through_ma(coefs, premium) - premium
            if not np.abs(lagged - previous).max() > 1e-9:
                break
        return held - premium - lagged, variance_moves

    def _shape_moves_variance(self) -> bool:
        equations, start = self.process.equations, self.likelihood.sample.window(0, 5)
        nudge = np.where(np.arange(len(self.params)) < equations.shape_at, 1, 1.001)
        moved = Process(equations, self.params * nudge)
        return not np.array_equal(moved.filter(start).variance, self.process.filter(start).variance)

    def _numerical(self) -> tuple[Array, Array]:
        equations, likelihood = self.process.equations, self.likelihood
        count = len(self.params) if self._shape_moves_variance() else equations.shape_at

        def filtered(leading: Array) -> Array:
            process = Process(equations, np.append(leading, self.params[count:]))
            history = process.filter(likelihood.sample, likelihood.backcast, tolerance=1e-13)
            return np.array([history.resids, np.log(history.variance)])

        moves = differences(filtered, self.params[:count], step=3e-5)
        return moves[:, 0], moves[:, 1]

"""A spec's equations with numbers in: all that can be said of a model without estimating it."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from volcore.distributions import ErrorDistribution
from volcore.errors import InputError
from volcore.inputs import Array
from volcore.models import notation, recursion, startup
from volcore.models.base import INTEGRATED, Params, numbered
from volcore.models.measured import MeasuredModel
from volcore.models.recursion import FLOOR, History, power_of, to_variance
from volcore.models.sample import Sample

if TYPE_CHECKING:
    from volcore.models.equations import Equations

MAX_PASSES = 200
BURN_IN = 500


class Simulated(NamedTuple):
    """A row a path."""

    returns: Array
    variance: Array
    measure: Array | None


class Process:
    """`usual` is where the variance's regressors stand for the long run and for news impact, if not at 0."""

    def __init__(self, equations: "Equations", params: Array, usual: Array | None = None) -> None:
        self.equations, self.params, self.usual = equations, params, usual
        self.mean, self.model = equations.mean, equations.model
        self.mean_params = params[: equations.model_at]
        self.dist = ErrorDistribution(equations.family, params[equations.shape_at :])
        self.par = self.model.unpack(params[equations.model_at : equations.v_at], self.dist)
        self.measured = cast(MeasuredModel, self.model) if self.model.measured else None
        self.v = params[equations.v_at : equations.shape_at]
        self.coefs = self.mean.split(self.mean_params)

    def rescaled(self, scale: float, sizes: Array | float = 1.0, measure: float = 1.0) -> "Process":
        """The same process for returns, the variance's regressors and the measure multiplied by these."""
        mean = self.mean.rescale(self.mean_params, scale)
        variance = self.model.rescale(self.par, scale)
        if self.measured:
            variance = self.measured.remeasured(self.model.unpack(variance, self.dist), measure)
        v = self.v * scale ** power_of(self.model, self.par) / sizes
        return Process(self.equations, np.concatenate([mean, variance, v, self.dist.shape]))

    def variance_rows(self, regressors: Array) -> Array:
        """The variance's own, from rows for all the regressors."""
        return regressors[self.mean.own.stop :]

    def around(self, regressors: Array) -> "Process":
        """With the variance's regressors usually at the means of their rows."""
        rows = self.variance_rows(regressors)
        return Process(self.equations, self.params, rows.mean(axis=1)) if len(rows) else self

    @cached_property
    def settled(self) -> Params:
        """The model's parameters, with ω taking in the regressors at their usual values."""
        return self.par if self.usual is None else self.model.shifted(self.par, float(self.v @ self.usual))

    def shifts(self, regressors: Array) -> Array | None:
        """What the variance's regressors, if it has any, add to ω in each period."""
        return np.einsum("i,it->t", self.v, self.variance_rows(regressors)) if len(self.v) else None

    @property
    def has_cusps(self) -> bool:
        """Whether |ε|^δ has an infinite slope at zero."""
        return 0 < power_of(self.model, self.par) < 1

    def risk(self, variance: Array) -> Array | None:
        """What the risk premium multiplies, if there is one."""
        return variance**self.mean.premium_power if self.mean.premium_power else None

    def backcast(self, sample: Sample, resids: Array | None = None) -> float:
        """The sample's own variance to start from. `resids` are before any risk premium."""
        resids = self.mean.residuals(self.coefs, sample) if resids is None else resids
        return startup.backcast(self, sample, resids)

    def _variance(self, sample: Sample, resids: Array, backcast: float) -> Array:
        if self.v.size and (shifts := self.shifts(sample.regressors)) is not None:
            return self.model.shifted_variance(self.par, resids, backcast, shifts)
        if self.measured and sample.measure:
            return self.measured.measured_variance(self.par, resids, backcast, sample.measure)
        return self.model.variance(self.par, resids, backcast)

    def filter(self, sample: Sample, backcast: float | None = None, tolerance: float = 0.0) -> History:
        """Residuals and variances. Without a `backcast`, the sample's own is used."""
        plain = resids = self.mean.residuals(self.coefs, sample)
        backcast = self.backcast(sample, plain) if backcast is None else backcast
        if not self.mean.premium_power:
            return History(resids, self._variance(sample, resids, backcast), backcast, 1, sample.measure)
        # With a risk premium, residuals and variances depend on each other's past. Alternating between
        # the two compiled recursions reaches their joint solution far sooner than a loop in Python.
        # An optimiser gives up at the first overflow. An exact filter goes on, to settle what came before it.
        largest = np.maximum.reduce if tolerance else np.fmax.reduce
        passes, changes = 0, np.array([np.inf])
        while passes < MAX_PASSES and largest(changes) > tolerance:
            variance = self._variance(sample, resids, backcast)
            premium = self.coefs.premium * self.mean.through_ma(self.coefs, variance**self.mean.premium_power)
            passes, changes, resids = passes + 1, np.abs(plain - premium - resids), plain - premium
        settled = np.logical_and.accumulate(changes < 1e-8 * np.abs(plain).max())
        return History(resids, np.where(settled, variance, np.nan), backcast, passes, sample.measure)

    def measure_loglik(self, history: History) -> float:
        """The measure's part of the log-likelihood, which the returns' own leaves out."""
        return self.measured.measure_loglik(self.par, history) if self.measured else 0.0

    def noise(self, seed: list[int], shape: tuple[int, int]) -> Array:
        """The measure's standardised surprises, a row a path, to go with shocks z of this shape."""
        if not self.measured:
            return np.broadcast_to(0.0, shape)
        return np.random.default_rng(seed).standard_normal(shape[::-1]).T

    def paths(self, history: History, z: Array, future: Array, noise: Array) -> Array:
        """Future variances, a row for each row of standardised shocks. `future` holds the regressors."""
        shifts = self.measured.shifts(self.par, history, noise) if self.measured else self.shifts(future)
        if shifts is None:
            return self.model.paths(self.par, history, z)
        return recursion.paths(self.model, self.par, history, z, shifts)

    @property
    def has_formula(self) -> bool:
        """Whether `expected` holds for shocks from its own distribution."""
        normal = self.equations.spec.dist == "normal"
        return self.model.quadratic or bool(
            self.measured and normal and self.model.has_expected_variance(self.par)
        )

    def expected(self, history: History, future: Array, left_share: float) -> Array:
        """Expected variances, by formula. `left_share` is E[z²; z < 0]."""
        horizon = future.shape[1]
        if self.measured:
            first = self.paths(history, np.zeros((1, 1)), future, np.zeros((1, 1))).item()
            return self.measured.expected_if_normal(self.par, first, horizon)
        if (shifts := self.shifts(future)) is None:
            return self.model.expected(self.par, history, horizon, left_share)
        return recursion.expected(self.model, self.par, history, horizon, left_share, shifts)

    def simulate(self, z: Array, regressors: Array | None = None, noise: Array | None = None) -> Simulated:
        """For each row of shocks, less the first `BURN_IN` periods.

        `regressors` has a column for each period that is kept. Before those they are at their means.
        """
        noise = self.noise([0], (len(z), z.shape[1])) if noise is None else noise
        future = np.zeros((len(self.equations.spec.all_regressors), z.shape[1]))
        if regressors is not None:
            future[:, :BURN_IN], future[:, BURN_IN:] = regressors.mean(axis=1, keepdims=True), regressors
        level = self.long_run_variance or 1.0
        resids = np.resize([1.0, -1.0], 32) * np.sqrt(level)
        calm = Sample(resids + self.coefs.mu, np.zeros((len(self.coefs.regressors), len(resids))))
        variance = np.full(len(resids), level)
        if self.model.in_arch(self.par) and not len(self.v):  # `arch` would filter these periods first.
            variance = self.model.variance(self.par, resids, level)
        history = History(resids, variance, level)
        with np.errstate(all="ignore"):
            variance = self.paths(history, z, future, noise)
            shocks = np.sqrt(variance) * z
            returns = self.mean.continued(self.coefs, calm, resids, shocks, self.risk(variance), future)
        if (
            len(self.v)
            and power_of(self.model, self.par)
            and variance.min() < 1.001 * FLOOR * history.variance.min()
        ):
            raise InputError(
                "With these values of v and of the regressors, the variance falls to zero or below."
            )
        return Simulated(returns[:, BURN_IN:], variance[:, BURN_IN:], self._measures(variance, z, noise))

    @np.errstate(all="ignore")
    def _measures(self, variance: Array, z: Array, noise: Array) -> Array | None:
        if not self.measured:
            return None
        logs = self.measured.log_measure(self.par, np.log(variance), z) + self.par.sigma_u * noise
        return np.exp(logs[:, BURN_IN:])

    @cached_property
    def persistence(self) -> float:
        return self.model.persistence(self.par)

    @property
    def half_life(self) -> float:
        """Periods until half of a shock's effect is gone; infinite if it never fades."""
        if self.persistence >= INTEGRATED:
            return np.inf
        return float(np.log(0.5) / np.log(self.persistence)) if self.persistence > 0 else 0.0

    @cached_property
    def long_run_variance(self) -> float | None:
        if self.persistence >= INTEGRATED:
            return None
        with np.errstate(over="ignore"):
            state = self.model.intercept(self.settled) / np.float64(1 - self.persistence)
            level = float(to_variance(self.model, self.par, state))
        return level if 0 < level < np.inf else None

    def news_impact(self, shocks: Array, level: float) -> Array:
        return self.model.news_impact(self.settled, shocks, level)

    def equation(self) -> str:
        """The mean and variance equations in LaTeX, with their numbers in."""
        shifts = notation.continued([(v, f"w_{{{i},t}}") for i, v in enumerate(self.v, start=1)])
        rows = self.mean.equation(self.mean_params), self.model.equation(self.par) + shifts
        return r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}"

    def rugarch(self) -> tuple[str, dict[str, float]] | None:
        """How rugarch names this model, and the same parameters in its terms, if it has the model."""
        model = self.model.in_rugarch(self.par)
        dist = self.dist.family.rugarch(self.dist.shape)
        # rugarch takes the premium off before the AR terms; here it is added after them.
        if model is None or dist is None or (self.mean.spec.in_mean and self.mean.spec.ar):
            return None
        named = self.mean.rugarch(self.mean_params) | model[1] | numbered(vxreg=self.v) | dist[1]
        return f"{model[0]}, {dist[0]}", named

"""Realised GARCH, in which the news is a measure of variance, not the squared return."""

from typing import Any

import numpy as np
from scipy.signal import lfilter

from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import Lagged, Parameter, Params
from volcore.models.derivatives import Derivatives, fill_lags
from volcore.models.measure import LogMeasure
from volcore.models.measured import MeasuredModel, Slopes
from volcore.models.recursion import History


class Realgarch(MeasuredModel):
    """ln σ² = ω + α ln x₋ + β ln σ²₋, and ln x = ξ + δ ln σ² + η₁z + η₂(z² − 1) + u, for a measure x.

    Hansen, Huang and Shek (2012), Journal of Applied Econometrics 27, 877–906.
    """

    key = "realgarch"
    label = "Realised GARCH"
    summary = "Driven by each period's range or realised variance, which says more than its return does."
    aliases = "rugarch: realGARCH, where σᵤ is lambda."
    formula = (
        r"\ln\sigma_t^2 = \omega + \alpha \ln RV_{t-1} + \beta \ln\sigma_{t-1}^2, \quad"
        r" \ln RV_t = \xi + \delta \ln\sigma_t^2 + \eta_1 z_t + \eta_2 (z_t^2 - 1) + u_t"
    )
    p_range = q_range = (1, 1)
    measurement = ("xi", "delta", "eta[1]", "eta[2]", "sigma_u")

    def declare(self) -> list[Parameter]:
        return [
            Parameter("omega", (-100.0, 100.0), slider=(-0.5, 0.5)),
            Parameter("alpha", (0.0, 10.0), 1, slider=(0.0, 0.8)),
            Parameter("beta", lags=1),
            Parameter("xi", (-1000.0, 1000.0), slider=(-1.0, 1.0)),
            Parameter("delta", (0.0, 10.0), slider=(0.5, 1.5)),
            Parameter("eta", (-5.0, 5.0), 2, slider=(-0.3, 0.3)),
            Parameter("sigma_u", (1e-3, 20.0), slider=(0.05, 1.5)),
        ]

    def starts(self) -> list[Array]:
        """For a measure whose logarithm has mean zero. With δ near ½ it is a volatility."""
        rest = (0.25, 0.72, 1.0, 0.7), (0.5, 0.7, 0.5, 0.35), (0.05, 0.93, 1.0, 1.5), (0.5, 0.3, 1.0, 0.5)
        return [
            self.pack(
                -0.25 * (1 - beta), alpha, beta, 0.25 * delta, delta, [-0.1 * delta, 0.1 * delta], noise
            )
            for alpha, beta, delta, noise in rest
        ]

    def log_measure(self, par: Params, log_variance: Any, z: Any) -> Any:
        return par.xi + par.delta * log_variance + par.eta[0] * z + par.eta[1] * (z * z - 1)

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        expected = self.log_measure(par, states[0], shocks[0] * np.exp(-states[0] / 2))
        return par.omega + par.alpha[0] * expected + par.beta[0] * states[0]

    def persistence(self, par: Params) -> float:
        return float(par.beta[0] + par.alpha[0] * par.delta)

    def equation(self, par: Params) -> str:
        state = (par.omega, ""), (par.alpha[0], r"\ln RV_{t-1}"), (par.beta[0], r"\ln\sigma_{t-1}^2")
        measure = (
            (par.xi, ""),
            (par.delta, r"\ln\sigma_t^2"),
            (par.eta[0], "z_t"),
            (par.eta[1], "(z_t^2 - 1)"),
        )
        rows = notation.equation(r"\ln\sigma_t^2", state), notation.equation(r"\ln RV_t", measure, "u_t")
        return r" \\ ".join(rows)

    def autoregression(self, par: Params) -> tuple[float, Array, Array]:
        news = np.sqrt(par.eta[0] ** 2 + 2 * par.eta[1] ** 2 + par.sigma_u**2)  # as if z were normal
        return par.omega + par.alpha[0] * par.xi, np.array([self.persistence(par)]), par.alpha * news

    def has_expected_variance(self, par: Params) -> bool:
        """Only if the density falls faster than exp(αη₂z²) grows, which few but the normal do."""
        far = np.array([-1e60, 1e60])
        effects = par.alpha[0] * self.log_measure(par, 0.0, far)
        return bool(np.all(effects + par.dist.family.log_density(far, par.dist.shape) < 0))

    def expected_if_normal(self, par: Params, first: float, horizon: int) -> Array:
        constant, (memory,), _ = self.autoregression(par)
        centre = lfilter([1.0], [1.0, -memory], np.append(np.log(first), np.full(horizon - 1, constant)))
        weights = par.alpha[0] * memory ** np.arange(horizon - 1)
        tilt, curve = par.eta[:, None] * weights
        # ln E exp(weight × news), for the news of each earlier step.
        added = ((weights * par.sigma_u) ** 2 + tilt**2 / (1 - 2 * curve) - np.log1p(-2 * curve)) / 2 - curve
        return np.exp(centre + np.append(0.0, np.cumsum(added)))

    def rescale(self, par: Params, scale: float) -> Array:
        """With the measure as it was."""
        return par.vector + 2 * np.log(scale) * self.pack(1 - par.beta[0], 0, 0, -par.delta, 0, 0, 0)

    def remeasured(self, par: Params, factor: float) -> Array:
        return par.vector + np.log(factor) * self.pack(-par.alpha[0], 0, 0, 1, 0, 0, 0)

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]]:
        names = "omega", "alpha1", "beta1", "xi", "delta", "eta11", "eta21", "lambda"
        return "realGARCH", dict(zip(names, par.vector, strict=True))

    def measured_variance(self, par: Params, resids: Array, backcast: float, measure: LogMeasure) -> Array:
        """A linear filter, but for a step after each gap in the measure."""
        beta, lagged = par.beta[0], np.append(measure.before, measure.logs[:-1])
        gaps, drive = np.flatnonzero(np.isnan(lagged)), par.omega + par.alpha[0] * lagged
        drive[0] += beta * np.log(backcast)
        drive[gaps] = 0
        states = lfilter([1.0], [1.0, -beta], drive)
        # Each step's news is carried to the next gap here, and to every other period by a second filter.
        news, carried, last = np.zeros(len(resids)), 0.0, 0
        for t in gaps.tolist():
            carried *= beta ** (t - 1 - last)
            before = states[t - 1] + carried
            news[t] = self.step(par, [resids[t - 1]], [before]) - beta * before
            carried, last = beta * carried + news[t], t
        return np.exp(states + lfilter([1.0], [1.0, -beta], news) if len(gaps) else states)

    def log_measure_slopes(self, par: Params, log_variance: Array, z: Array) -> Slopes:
        by_params = np.zeros((len(par.vector), len(z)))
        by_params[3], by_params[4], by_params[5], by_params[6] = 1, log_variance, z, z * z - 1
        return Slopes(par.delta, par.eta[0] + 2 * par.eta[1] * z, by_params)

    def derivatives(self, par: Params, history: History) -> Derivatives | None:
        if (measure := history.measure) is None:
            return None
        state, sigma, gaps = np.log(history.variance), np.sqrt(history.variance), np.isnan(measure.logs)
        z, weight = (
            history.resids / sigma,
            par.alpha[0] * gaps,
        )  # of the measurement equation in the next state
        slopes = self.log_measure_slopes(par, state, z)
        by_params = np.zeros_like(slopes.by_params)
        by_params[0], by_params[3:, 1:] = 1, (weight * slopes.by_params[3:])[:, :-1]
        fill_lags(
            by_params[1:2], np.where(gaps, self.log_measure(par, state, z), measure.logs), measure.before
        )
        fill_lags(by_params[2:3], state, np.log(history.backcast))
        feedback = par.beta[0] + weight * (par.delta - slopes.by_z * z / 2)
        by_shock = weight * slopes.by_z / sigma
        return Derivatives(by_params, by_shock[None], par.beta / history.backcast, feedback[None], 1.0)

"""Beta-skew-t-EGARCH, in which the log scale follows the score of a skewed t."""

from math import exp, lgamma, pi, sqrt
from typing import Any

import numpy as np

from volcore.distributions.family import differences
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import Lagged, Parameter, Params
from volcore.models.derivatives import Derivatives, fill_lags
from volcore.models.logarithmic import LogarithmicModel
from volcore.models.recursion import History


def _skewed_t(shape: Array) -> tuple[float, float, float, float]:
    """ν, ξ², and the mean and standard deviation of x, from the shape of `t` or `skewt`."""
    nu, skew = float(shape[0]), float(shape[1]) if len(shape) > 1 else 0.0
    ratio = (1 + skew) / (1 - skew)
    size = 2 * sqrt(nu / pi) * exp(lgamma((nu + 1) / 2) - lgamma(nu / 2)) / (nu - 1)
    mean = size * (ratio - 1) / sqrt(ratio)
    return nu, ratio, mean, sqrt(nu / (nu - 2) * (ratio - 1 + 1 / ratio) - mean**2)


def _score(scaled: Array, shape: Array) -> Array:
    """u, for residuals divided by exp(λ)."""
    nu, ratio, mean, _ = _skewed_t(shape)
    x = scaled + mean
    return (nu + 1) * x * scaled / (np.where(x > 0, nu * ratio, nu / ratio) + x * x) - 1


def _news(par: Params, scaled: Array) -> Array:
    score = _score(scaled, par.dist.shape)
    return par.kappa[0] * score - par.kappa_star * np.sign(scaled) * (score + 1)


class BetatEgarch(LogarithmicModel):
    """ε = exp(ω + l)(x − m), and l = φ l + κ u + κ* sgn(−ε)(u + 1).

    x is a t(ν) skewed by ξ in the Fernández–Steel way, m is its mean, and u is the score of its scale.
    Harvey and Sucarrat (2014), Computational Statistics and Data Analysis 76, 320–338.
    """

    key = "betat_egarch"
    label = "Beta-t-EGARCH"
    summary = "Score-driven: an extreme return is read as a fat tail, and moves volatility only so far."
    aliases = "R's betategarch: tegarch, one component with leverage. With skew-t errors, Beta-skew-t-EGARCH."
    formula = (
        r"\sigma_t \propto e^{\omega + l_t}, \quad l_t = \phi\,l_{t-1} + \kappa\,u_{t-1}"
        r" + \kappa^*\,\mathrm{sgn}(-\varepsilon_{t-1})(u_{t-1}+1), \quad u \text{ the score}"
    )
    p_range = q_range = (1, 1)
    distributions = ("t", "skewt")

    def declare(self) -> list[Parameter]:
        return [
            Parameter("omega", (-10.0, 10.0), slider=(-2.0, 2.0)),
            Parameter("phi", (0.0, self.memory_limit()), 1, slider=(0.0, 1.0)),
            Parameter("kappa", (-1.0, 1.0), 1, slider=(0.0, 0.2)),
            Parameter("kappa_star", (-1.0, 1.0), slider=(-0.1, 0.1)),
        ]

    def starts(self) -> list[Array]:
        rest = ((0.975, 0.05, 0.02), (0.7, 0.1, 0.0), (0.9, 0.02, 0.05), (0.99, 0.02, 0.0))
        return [self.pack(-0.25, *start) for start in rest]

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        log_sd = np.log(_skewed_t(par.dist.shape)[3])
        log_scale = states[0] / 2 - log_sd
        level = par.phi[0] * (log_scale - par.omega) + _news(par, shocks[0] * np.exp(-log_scale))
        return 2 * (par.omega + level + log_sd)

    def persistence(self, par: Params) -> float:
        return float(par.phi[0])

    def equation(self, par: Params) -> str:
        factors = ("l_{t-1}", "u_{t-1}", r"\mathrm{sgn}(-\varepsilon_{t-1})(u_{t-1}+1)")
        scale = rf"\sigma_t &= \mathrm{{sd}}(x)\,\exp({notation.number(par.omega)} + l_t) \\ "
        return scale + notation.equation("l_t", zip(par.vector[1:], factors, strict=True))

    def autoregression(self, par: Params) -> tuple[float, Array, Array]:
        sd = _skewed_t(par.dist.shape)[3]
        # The score is bounded, so evenly spaced quantiles integrate it well.
        x = sd * par.dist.quantile(np.arange(0.5, 1000) / 1000)
        drift = -2 * par.kappa_star * np.mean(np.sign(x) * (_score(x, par.dist.shape) + 1))
        constant = 2 * (par.omega + np.log(sd)) * (1 - par.phi[0]) + drift
        return constant, par.phi, np.array([2 * _news(par, x).std()])

    def rescale(self, par: Params, scale: float) -> Array:
        """ω is a level here, not an intercept."""
        return np.append(par.omega + np.log(scale), par.vector[1:])

    def variance(self, par: Params, resids: Array, backcast: float) -> Array:
        """As in R's betategarch, it starts at l = 0, whatever the backcast."""
        omega, phi, kappa, leverage = map(float, par.vector)
        nu, ratio, mean, sd = _skewed_t(par.dist.shape)
        right, left, constant = nu * ratio, nu / ratio, omega * (1 - phi) - kappa
        weights = ((kappa - leverage * np.sign(resids)) * (nu + 1)).tolist()
        level, levels = omega, []
        try:
            for shock, weight in zip(resids.tolist(), weights, strict=True):
                levels.append(level)
                scaled = shock * exp(-level)
                x = scaled + mean
                level = constant + phi * level + weight * x * scaled / ((right if x > 0 else left) + x * x)
        except OverflowError:
            return np.full(len(resids), np.nan)
        return np.exp(2 * np.array(levels)) * sd**2

    def derivatives(self, par: Params, history: History) -> Derivatives:
        shape = par.dist.shape
        scale = np.sqrt(history.variance) / _skewed_t(shape)[3]
        scaled = history.resids / scale
        score, side = _score(scaled, shape), -np.sign(scaled)
        weight = par.kappa[0] + par.kappa_star * side
        by_scaled = weight * (_score(scaled + 1e-6, shape) - _score(scaled - 1e-6, shape)) / 2e-6
        by_shape = weight * differences(lambda moved: _score(scaled, moved), shape)
        by_params = np.empty((4 + len(shape), len(scaled)))
        fill_lags(by_params[:1], np.full(len(scaled), 1 - par.phi[0]), 1.0)
        drivers = [np.log(scale) - par.omega, score, side * (score + 1), *by_shape]
        for row, series in enumerate(drivers, start=1):
            fill_lags(by_params[row : row + 1], series)
        direct = dict(enumerate(differences(lambda moved: 2 * np.log(_skewed_t(moved)[3]), shape), start=4))
        feedback = par.phi[0] - by_scaled * scaled
        return Derivatives(by_params, (by_scaled / scale)[None], np.empty(0), feedback[None], 2.0, direct)

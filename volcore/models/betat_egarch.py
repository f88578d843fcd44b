"""Beta-skew-t-EGARCH (Harvey and Sucarrat 2014): the log scale follows the score of a skewed t.

ε = exp(λ)(x − m), where x is a t(ν) skewed by ξ in the Fernández–Steel way, and m is its mean.
"""

from math import exp, lgamma, pi, sqrt
from typing import ClassVar, NoReturn

import numpy as np

from volcore.distributions import ErrorDistribution
from volcore.distributions.family import differences
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import History
from volcore.models.derivatives import Derivatives, fill_lags
from volcore.models.logarithmic import LogarithmicModel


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


def _news(params: Array, scaled: Array, shape: Array) -> Array:
    score = _score(scaled, shape)
    return params[2] * score - params[3] * np.sign(scaled) * (score + 1)


class BetatEgarch(LogarithmicModel):
    key = "betat_egarch"
    label = "Beta-t-EGARCH"
    summary = "Score-driven: an extreme return is read as a fat tail, and moves volatility only so far."
    aliases = "R's betategarch: tegarch, one component with leverage. With skew-t errors, Beta-skew-t-EGARCH."
    formula = (
        r"\sigma_t \propto e^{\omega + l_t}, \quad l_t = \phi\,l_{t-1} + \kappa\,u_{t-1}"
        r" + \kappa^*\,\mathrm{sgn}(-\varepsilon_{t-1})(u_{t-1}+1), \quad u \text{ the score}"
    )
    sliders: ClassVar = {
        "omega": (-2.0, 2.0),
        "phi": (0.0, 1.0),
        "kappa": (0.0, 0.2),
        "kappa_star": (-0.1, 0.1),
    }
    p_range = q_range = (1, 1)
    distributions = ("t", "skewt")
    reads_shape = True
    names = ["omega", "phi[1]", "kappa[1]", "kappa_star"]  # noqa: RUF012

    def title(self) -> str:
        return self.label

    def bounds(self) -> list[tuple[float, float]]:
        return [(-10.0, 10.0), (0.0, self.memory_limit()), (-1.0, 1.0), (-1.0, 1.0)]

    def starts(self) -> list[Array]:
        rest = ((0.975, 0.05, 0.02), (0.7, 0.1, 0.0), (0.9, 0.02, 0.05), (0.99, 0.02, 0.0))
        return [np.array([-0.25, *start]) for start in rest]

    def rescale(self, params: Array, scale: float) -> Array:
        return np.append(params[0] + np.log(scale), params[1:])

    def process(self) -> NoReturn:
        raise NotImplementedError("arch has no Beta-t-EGARCH")

    def arch_backcast(self, resids: Array) -> float:
        return 1.0  # Unused: the recursion starts at its own long-run level.

    def variance(self, params: Array, resids: Array, backcast: float, dist: ErrorDistribution) -> Array:
        omega, phi, kappa, leverage = map(float, params)
        nu, ratio, mean, sd = _skewed_t(dist.shape)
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

    def derivatives(self, params: Array, history: History, dist: ErrorDistribution) -> Derivatives:
        shape = dist.shape
        scale = np.sqrt(history.variance) / _skewed_t(shape)[3]
        scaled = history.resids / scale
        score, side = _score(scaled, shape), -np.sign(scaled)
        weight = params[2] + params[3] * side
        by_scaled = weight * (_score(scaled + 1e-6, shape) - _score(scaled - 1e-6, shape)) / 2e-6
        by_shape = weight * differences(lambda moved: _score(scaled, moved), shape)
        by_params = np.empty((4 + len(shape), len(scaled)))
        fill_lags(by_params[:1], np.full(len(scaled), 1 - params[1]), 1.0)
        for row, series in enumerate(
            [np.log(scale) - params[0], score, side * (score + 1), *by_shape], start=1
        ):
            fill_lags(by_params[row : row + 1], series)
        direct = dict(enumerate(differences(lambda moved: 2 * np.log(_skewed_t(moved)[3]), shape), start=4))
        feedback = params[1] - by_scaled * scaled
        return Derivatives(by_params, (by_scaled / scale)[None], np.empty(0), feedback[None], 2.0, direct)

    def paths(self, params: Array, history: History, dist: ErrorDistribution, z: Array) -> Array:
        sd = _skewed_t(dist.shape)[3]
        scale = np.sqrt(history.variance[-1]) / sd
        scaled = np.column_stack([np.full(len(z), history.resids[-1] / scale), sd * z[:, :-1]])
        levels = _news(params, scaled, dist.shape)
        previous = np.log(scale) - params[0]
        for column in levels.T:
            column += params[1] * previous
            previous = column
        return np.exp(2 * (params[0] + levels)) * sd**2

    def persistence(self, params: Array, dist: ErrorDistribution) -> float:
        return float(params[1])

    def autoregression(self, params: Array, dist: ErrorDistribution) -> tuple[float, Array, Array]:
        sd = _skewed_t(dist.shape)[3]
        # The score is bounded, so evenly spaced quantiles integrate it well.
        z = dist.quantile(np.arange(0.5, 1000) / 1000)
        news = 2 * _news(params, sd * z, dist.shape)
        drift = -2 * params[3] * np.mean(np.sign(z) * (_score(sd * z, dist.shape) + 1))
        return 2 * (params[0] + np.log(sd)) * (1 - params[1]) + drift, params[1:2], np.array([news.std()])

    def news_impact(self, params: Array, dist: ErrorDistribution, shocks: Array, level: float) -> Array:
        sd = _skewed_t(dist.shape)[3]
        scale = np.sqrt(level) / sd
        moved = params[1] * (np.log(scale) - params[0]) + _news(params, shocks / scale, dist.shape)
        return np.exp(2 * (params[0] + moved)) * sd**2

    def equation(self, params: Array) -> str:
        factors = ("l_{t-1}", "u_{t-1}", r"\mathrm{sgn}(-\varepsilon_{t-1})(u_{t-1}+1)")
        scale = rf"\sigma_t &= \mathrm{{sd}}(x)\,\exp({notation.number(params[0])} + l_t) \\ "
        return scale + notation.equation("l_t", zip(params[1:], factors, strict=True))

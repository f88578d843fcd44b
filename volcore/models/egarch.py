"""EGARCH (Nelson 1991). α weighs a shock's size and γ its sign; a negative γ is the leverage effect."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from arch.univariate import EGARCH, recursions

from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import History, Restriction, numbered, spread, unbounded
from volcore.models.derivatives import Derivatives, fill_lags, unexpired
from volcore.models.logarithmic import LogarithmicModel

if TYPE_CHECKING:
    from volcore.models.spec import Spec

NORMAL_SIZE = np.sqrt(2 / np.pi)


class Egarch(LogarithmicModel):
    key = "egarch"
    label = "EGARCH"
    summary = "Models the logarithm of variance, with separate effects for a shock's size and sign."
    aliases = "rugarch: eGARCH, with α and γ swapped. EViews: EGARCH, with −α√(2/π) inside its constant."
    formula = (
        r"\ln\sigma_t^2 = \omega + \alpha\,(|z_{t-1}| - \sqrt{2/\pi}) + \gamma\,z_{t-1}"
        r" + \beta\,\ln\sigma_{t-1}^2"
    )
    sliders: ClassVar = {"omega": (-0.2, 0.2), "alpha": (0.0, 0.6), "gamma": (-0.4, 0.4), "beta": (0.0, 1.0)}

    def __init__(self, spec: "Spec") -> None:
        super().__init__(spec)
        lagged = notation.lagged
        self.names = ["omega", *lagged("alpha", self.p), *lagged("gamma", self.p), *lagged("beta", self.q)]

    def split(self, params: Array) -> tuple[float, Array, Array, Array]:
        p = self.p
        return params[0], params[1 : 1 + p], params[1 + p : 1 + 2 * p], params[1 + 2 * p :]

    def bounds(self) -> list[tuple[float, float]]:
        return [(-10.0, 10.0), *[(-5.0, 5.0)] * (2 * self.p), *[(0.0, self.memory_limit())] * self.q]

    def starts(self) -> list[Array]:
        return [
            np.concatenate([[0.0], spread(size, self.p), spread(sign, self.p), spread(memory, self.q)])
            for size, sign, memory in (
                (0.14, -0.08, 0.975),
                (0.3, 0.0, 0.7),
                (0.05, -0.2, 0.9),
                (0.05, 0.0, 0.99),
                (0.1, 0.1, 0.9),
                (0.2, -0.1, 0.1),
            )
        ]

    def restrictions(self) -> list[Restriction]:
        # Unlike β, the news coefficients may be negative.
        return [Restriction(found.changes, "q" in found.changes) for found in super().restrictions()]

    def rescale(self, params: Array, scale: float) -> Array:
        return np.append(params[0] + 2 * np.log(scale) * (1 - self.split(params)[3].sum()), params[1:])

    def process(self) -> EGARCH:
        return EGARCH(self.p, self.p, self.q)

    def backcast(self, params: Array, resids: Array) -> float:
        return float(np.log(super().backcast(params, resids)))

    def backcast_derivatives(self, params: Array, resids: Array, backcast: float) -> tuple[Array, None]:
        return resids * (2 / len(resids) / np.exp(backcast)), None

    def variance(self, params: Array, resids: Array, backcast: float, dist: ErrorDistribution) -> Array:
        n, p = len(resids), self.p
        variance, *scratch = np.empty((4, n))
        recursions.egarch_recursion(
            params, resids, variance, p, p, self.q, n, backcast, unbounded(n), *scratch
        )
        return variance

    def derivatives(self, params: Array, history: History, dist: ErrorDistribution) -> Derivatives:
        _, alpha, gamma, beta = self.split(params)
        p, precision = self.p, 1 / np.sqrt(history.variance)
        z = history.resids * precision
        by_params = np.empty((len(params), len(z)))
        by_params[0] = 1
        fill_lags(by_params[1 : 1 + p], np.abs(z) - NORMAL_SIZE)
        fill_lags(by_params[1 + p : 1 + 2 * p], z)
        fill_lags(by_params[1 + 2 * p :], np.log(history.variance), history.backcast)
        by_z = alpha[:, None] * np.sign(z) + gamma[:, None]
        feedback = np.zeros((max(p, self.q), len(z)))
        feedback[:p] = by_z * z * -0.5
        feedback[: self.q] += beta[:, None]
        return Derivatives(by_params, by_z * precision, unexpired(beta), feedback, 1.0)

    def has_expected_variance(self, dist: ErrorDistribution) -> bool:
        return not dist.family.power_tails

    def persistence(self, params: Array, dist: ErrorDistribution) -> float:
        return float(self.split(params)[3].sum())

    def autoregression(self, params: Array, dist: ErrorDistribution) -> tuple[float, Array, Array]:
        omega, alpha, gamma, beta = self.split(params)
        size = sum(dist.half_moments(1))
        news = np.sqrt(alpha**2 * (1 - size**2) + gamma**2)
        # Lags of opposite sign cancel, which the sum of their separate spreads would miss.
        direction = np.where(alpha * alpha[0] * (1 - size**2) + gamma * gamma[0] < 0, -1, 1)
        return omega + alpha.sum() * (size - NORMAL_SIZE), beta, news * direction

    def news_impact(self, params: Array, dist: ErrorDistribution, shocks: Array, level: float) -> Array:
        _, alpha, gamma, beta = self.split(params)
        z = shocks / np.sqrt(level)
        news = alpha[0] * (np.abs(z) - sum(dist.half_moments(1))) + gamma[0] * z
        return np.exp(self.autoregression(params, dist)[0] + news + beta.sum() * np.log(level))

    def equation(self, params: Array) -> str:
        omega, alpha, gamma, beta = self.split(params)
        news = notation.by_lag(alpha, r"(|z_{#}| - \sqrt{2/\pi})") + notation.by_lag(gamma, "z_{#}")
        memory = notation.by_lag(beta, r"\ln\sigma_{#}^2")
        return notation.equation(r"\ln\sigma_t^2", [(omega, ""), *news, *memory])

    def rugarch(self, params: Array, dist: ErrorDistribution) -> tuple[str, dict[str, float]]:
        _, alpha, gamma, beta = self.split(params)
        omega = self.autoregression(params, dist)[0]
        return "eGARCH", {"omega": omega} | numbered(alpha=gamma, beta=beta, gamma=alpha)

"""NGARCH (Engle and Ng 1993). A positive θ means that bad news matters more."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from arch.univariate import NGARCH

from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import SMALLEST_OMEGA, History, Restriction, VarianceModel, numbered, spread
from volcore.models.derivatives import Derivatives, fill_lags, unexpired
from volcore.models.garch import NEWS_AND_MEMORY, Garch

if TYPE_CHECKING:
    from volcore.models.spec import Spec


class Ngarch(VarianceModel):
    key = "ngarch"
    label = "NGARCH"
    summary = "GARCH with its news-impact curve shifted sideways, so a small rise calms the market."
    aliases = "rugarch: fGARCH, submodel NAGARCH (its NGARCH is another model)."
    formula = (
        r"\sigma_t^2 = \omega + \alpha\,(\varepsilon_{t-1} - \theta\,\sigma_{t-1})^2 + \beta\,\sigma_{t-1}^2"
    )
    sliders: ClassVar = Garch.sliders | {"theta": (-2.0, 2.0)}
    asymmetric = True

    def __init__(self, spec: "Spec") -> None:
        super().__init__(spec)
        lagged = notation.lagged
        self.names = ["omega", *lagged("alpha", self.p), *lagged("theta", self.p), *lagged("beta", self.q)]

    def split(self, params: Array) -> tuple[float, Array, Array, Array]:
        p = self.p
        return params[0], params[1 : 1 + p], params[1 + p : 1 + 2 * p], params[1 + 2 * p :]

    def bounds(self) -> list[tuple[float, float]]:
        return [
            (SMALLEST_OMEGA, 10.0),
            *[(0.0, 1.0)] * self.p,
            *[(-5.0, 5.0)] * self.p,
            *[(0.0, 1.0)] * self.q,
        ]

    def starts(self) -> list[Array]:
        p = self.p
        return [
            np.r_[1 - news - memory, spread(news / (1 + shift**2), p), [shift] * p, spread(memory, self.q)]
            for shift in (0.7, 2.5, -0.7)
            for news, memory in NEWS_AND_MEMORY[:3] + NEWS_AND_MEMORY[-3:]
        ]

    def restrictions(self) -> list[Restriction]:
        return [Restriction({"model": "garch"}), *super().restrictions()]

    def process(self) -> NGARCH:
        return NGARCH(self.p, self.p, self.q)

    def derivatives(self, params: Array, history: History, dist: ErrorDistribution) -> Derivatives:
        _, alpha, theta, beta = self.split(params)
        p, backcast, sigma = self.p, history.backcast, np.sqrt(history.variance)
        shifted = history.resids - theta[:, None] * sigma
        by_shock = 2 * alpha[:, None] * shifted
        by_params = np.ones((len(params), len(sigma)))
        for j, lag in enumerate(range(1, p + 1)):
            by_params[lag, :lag], by_params[lag, lag:] = (
                (1 + theta[j] ** 2) * backcast,
                shifted[j, :-lag] ** 2,
            )
            by_params[lag + p, :lag] = 2 * alpha[j] * theta[j] * backcast
            by_params[lag + p, lag:] = -(by_shock[j] * sigma)[:-lag]
        fill_lags(by_params[1 + 2 * p :], history.variance, backcast)
        feedback, by_lag = np.zeros((max(p, self.q), len(sigma))), np.zeros(max(p, self.q))
        feedback[:p], by_lag[:p] = -by_shock * theta[:, None] / (2 * sigma), alpha * (1 + theta**2)
        feedback[: self.q] += beta[:, None]
        by_lag[: self.q] += beta
        return Derivatives(by_params, by_shock, unexpired(by_lag), feedback, 1 / history.variance)

    def persistence(self, params: Array, dist: ErrorDistribution) -> float:
        _, alpha, theta, beta = self.split(params)
        return float(alpha @ (1 + theta**2) + beta.sum())

    def news_impact(self, params: Array, dist: ErrorDistribution, shocks: Array, level: float) -> Array:
        omega, alpha, theta, _ = self.split(params)
        carried = (self.persistence(params, dist) - alpha[0] * (1 + theta[0] ** 2)) * level
        return omega + alpha[0] * (shocks - theta[0] * np.sqrt(level)) ** 2 + carried

    def equation(self, params: Array) -> str:
        omega, alpha, theta, beta = self.split(params)
        news = [
            (size, rf"(\varepsilon_{{t-{lag}}} {notation.signed(-shift)}\,\sigma_{{t-{lag}}})^2")
            for lag, (size, shift) in enumerate(zip(alpha, theta, strict=True), start=1)
        ]
        return notation.equation(r"\sigma_t^2", [(omega, ""), *news, *notation.by_lag(beta, r"\sigma_{#}^2")])

    def rugarch(self, params: Array, dist: ErrorDistribution) -> tuple[str, dict[str, float]]:
        omega, alpha, theta, beta = self.split(params)
        return "fGARCH (NAGARCH)", {"omega": omega} | numbered(alpha=alpha, beta=beta, eta2=theta)

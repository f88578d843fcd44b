"""NGARCH, the nonlinear asymmetric GARCH."""

from typing import Any

import numpy as np
from arch.univariate import NGARCH

from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import OMEGA, Lagged, Parameter, Params, VarianceModel, dot, numbered
from volcore.models.derivatives import Derivatives, fill_lags, unexpired
from volcore.models.garch import NEWS_AND_MEMORY
from volcore.models.options import Restriction
from volcore.models.recursion import History, unbounded


class Ngarch(VarianceModel):
    """σ² = ω + Σ α (ε − θσ)² + Σ β σ². A positive θ means that bad news matters more.

    Engle and Ng (1993), Journal of Finance 48, 1749–1778.
    """

    key = "ngarch"
    label = "NGARCH"
    summary = "GARCH with its news-impact curve shifted sideways, so a small rise calms the market."
    aliases = "rugarch: fGARCH, submodel NAGARCH (its NGARCH is another model)."
    formula = (
        r"\sigma_t^2 = \omega + \alpha\,(\varepsilon_{t-1} - \theta\,\sigma_{t-1})^2 + \beta\,\sigma_{t-1}^2"
    )
    asymmetric = quadratic = True

    def declare(self) -> list[Parameter]:
        theta = Parameter("theta", (-5.0, 5.0), self.p, slider=(-2.0, 2.0))
        return [OMEGA, Parameter("alpha", lags=self.p), theta, Parameter("beta", lags=self.q)]

    def starts(self) -> list[Array]:
        return [
            self.pack(1 - news - memory, news / (1 + theta**2) / self.p, theta, memory / (self.q or 1))
            for theta in (0.7, 2.5, -0.7)
            for news, memory in NEWS_AND_MEMORY[:3] + NEWS_AND_MEMORY[-3:]
        ]

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        lagged = zip(par.theta, shocks, states, strict=False)
        news = ((shock - theta * np.sqrt(variance)) ** 2 for theta, shock, variance in lagged)
        return par.omega + dot(par.alpha, news) + dot(par.beta, states)

    def persistence(self, par: Params) -> float:
        return float(par.alpha @ (1 + par.theta**2) + par.beta.sum())

    def equation(self, par: Params) -> str:
        news = [
            (alpha, rf"(\varepsilon_{{t-{lag}}} {notation.signed(-theta)}\,\sigma_{{t-{lag}}})^2")
            for lag, (alpha, theta) in enumerate(zip(par.alpha, par.theta, strict=True), start=1)
        ]
        memory = notation.by_lag(par.beta, r"\sigma_{#}^2")
        return notation.equation(r"\sigma_t^2", [(par.omega, ""), *news, *memory])

    def restrictions(self) -> list[Restriction]:
        return [Restriction({"model": "garch"}), *super().restrictions()]

    def in_arch(self, par: Params) -> tuple[NGARCH, Array]:
        return NGARCH(self.p, self.p, self.q), par.vector

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]]:
        lagged = numbered(alpha=par.alpha, beta=par.beta, eta2=par.theta)
        return "fGARCH (NAGARCH)", {"omega": par.omega} | lagged

    def variance(self, par: Params, resids: Array, backcast: float) -> Array:
        n = len(resids)
        return self.in_arch(par)[0].compute_variance(par.vector, resids, np.empty(n), backcast, unbounded(n))

    def derivatives(self, par: Params, history: History) -> Derivatives:
        alpha, theta = par.alpha, par.theta
        p, backcast, sigma = self.p, history.backcast, np.sqrt(history.variance)
        shifted = history.resids - theta[:, None] * sigma
        by_shock = 2 * alpha[:, None] * shifted
        by_params = np.ones((len(par.vector), len(sigma)))
        for j, lag in enumerate(range(1, p + 1)):
            by_params[lag, :lag] = (1 + theta[j] ** 2) * backcast
            by_params[lag, lag:] = shifted[j, :-lag] ** 2
            by_params[lag + p, :lag] = 2 * alpha[j] * theta[j] * backcast
            by_params[lag + p, lag:] = -(by_shock[j] * sigma)[:-lag]
        fill_lags(by_params[1 + 2 * p :], history.variance, backcast)
        feedback = np.zeros((self.lags, len(sigma)))
        feedback[:p] = -by_shock * theta[:, None] / (2 * sigma)
        feedback[: self.q] += par.beta[:, None]
        by_backcast = unexpired(alpha * (1 + theta**2), par.beta)
        return Derivatives(by_params, by_shock, by_backcast, feedback, 1 / history.variance)

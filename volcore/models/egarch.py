"""EGARCH, the exponential GARCH."""

from typing import Any

import numpy as np
from arch.univariate import EGARCH

from volcore.arch_internals import egarch_recursion
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import Lagged, Parameter, Params, dot, numbered
from volcore.models.derivatives import Derivatives, fill_lags, unexpired
from volcore.models.logarithmic import LogarithmicModel
from volcore.models.options import Restriction
from volcore.models.recursion import History, accumulated, unbounded

NORMAL_SIZE = np.sqrt(2 / np.pi)


class Egarch(LogarithmicModel):
    """ln σ² = ω + Σ α (|z| − √(2/π)) + Σ γ z + Σ β ln σ². A negative γ is the leverage effect.

    Nelson (1991), Econometrica 59, 347–370.
    """

    key = "egarch"
    label = "EGARCH"
    summary = "Models the logarithm of variance, with separate effects for a shock's size and sign."
    aliases = "rugarch: eGARCH, with α and γ swapped. EViews: EGARCH, with −α√(2/π) inside its constant."
    formula = (
        r"\ln\sigma_t^2 = \omega + \alpha\,(|z_{t-1}| - \sqrt{2/\pi}) + \gamma\,z_{t-1}"
        r" + \beta\,\ln\sigma_{t-1}^2"
    )
    takes_regressors = True

    def declare(self) -> list[Parameter]:
        reach = 1000.0 if self.spec.variance_regressors else 10.0  # ω offsets a regressor that is far from 0.
        return [
            Parameter("omega", (-reach, reach), slider=(-0.2, 0.2)),
            Parameter("alpha", (-5.0, 5.0), self.p, slider=(0.0, 0.6)),
            Parameter("gamma", (-5.0, 5.0), self.p, slider=(-0.4, 0.4)),
            Parameter("beta", (0.0, self.memory_limit()), self.q, slider=(0.0, 1.0)),
        ]

    def starts(self) -> list[Array]:
        return [
            self.pack(0.0, size / self.p, sign / self.p, memory / (self.q or 1))
            for size, sign, memory in (
                (0.14, -0.08, 0.975),
                (0.3, 0.0, 0.7),
                (0.05, -0.2, 0.9),
                (0.05, 0.0, 0.99),
                (0.1, 0.1, 0.9),
                (0.2, -0.1, 0.1),
            )
        ]

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        z = [shock * np.exp(-state / 2) for shock, state in zip(shocks, states, strict=True)]
        sizes = (abs(each) - NORMAL_SIZE for each in z)
        return par.omega + dot(par.alpha, sizes) + dot(par.gamma, z) + dot(par.beta, states)

    def persistence(self, par: Params) -> float:
        return float(par.beta.sum())

    def equation(self, par: Params) -> str:
        sizes = notation.by_lag(par.alpha, r"(|z_{#}| - \sqrt{2/\pi})")
        signs, memory = notation.by_lag(par.gamma, "z_{#}"), notation.by_lag(par.beta, r"\ln\sigma_{#}^2")
        return notation.equation(r"\ln\sigma_t^2", [(par.omega, ""), *sizes, *signs, *memory])

    def restrictions(self) -> list[Restriction]:
        # Unlike β, the news coefficients may be negative.
        return [Restriction(found.changes, "q" in found.changes) for found in super().restrictions()]

    def has_expected_variance(self, par: Params) -> bool:
        """Only if the density falls faster than a shock's effect grows, unlike a GED of shape under 1."""
        family, far = par.dist.family, np.array([-1e60, 1e60])
        effects = np.outer(par.alpha, np.abs(far)) + np.outer(par.gamma, far)
        return not family.power_tails and bool(np.all(effects + family.log_density(far, par.dist.shape) < 0))

    def autoregression(self, par: Params) -> tuple[float, Array, Array]:
        alpha, gamma, size = par.alpha, par.gamma, sum(par.dist.half_moments(1))
        news = np.sqrt(alpha**2 * (1 - size**2) + gamma**2)
        # Lags of opposite sign cancel, which the sum of their separate spreads would miss.
        direction = np.where(alpha * alpha[0] * (1 - size**2) + gamma * gamma[0] < 0, -1, 1)
        return par.omega + alpha.sum() * (size - NORMAL_SIZE), par.beta, news * direction

    def in_arch(self, par: Params) -> tuple[EGARCH, Array]:
        return EGARCH(self.p, self.p, self.q), par.vector

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]]:
        lagged = numbered(alpha=par.gamma, beta=par.beta, gamma=par.alpha)
        return "eGARCH", {"omega": self.intercept(par)} | lagged

    def variance(self, par: Params, resids: Array, backcast: float) -> Array:
        """As in `arch`, there is no news before the sample."""
        n, p = len(resids), self.p
        variance, *scratch = np.empty((4, n))
        egarch_recursion(
            par.vector, resids, variance, p, p, self.q, n, np.log(backcast), unbounded(n), *scratch
        )
        return variance

    def shifted_variance(self, par: Params, resids: Array, backcast: float, shifts: Array) -> Array:
        """Residuals divided by what the shifts do to volatility leave z, and so the news, unchanged.

        The first shift goes into ω, since the two can be large and cancel.
        """
        factor = np.exp(accumulated(par, shifts - shifts[0]))
        return self.variance(self.shifted(par, shifts[0]), resids / np.sqrt(factor), backcast) * factor

    def derivatives(self, par: Params, history: History) -> Derivatives:
        p, precision = self.p, 1 / np.sqrt(history.variance)
        z = history.resids * precision
        by_params = np.empty((len(par.vector), len(z)))
        by_params[0] = 1
        fill_lags(by_params[1 : 1 + p], np.abs(z) - NORMAL_SIZE)
        fill_lags(by_params[1 + p : 1 + 2 * p], z)
        fill_lags(by_params[1 + 2 * p :], np.log(history.variance), np.log(history.backcast))
        by_z = par.alpha[:, None] * np.sign(z) + par.gamma[:, None]
        feedback = np.zeros((self.lags, len(z)))
        feedback[:p] = by_z * z * -0.5
        feedback[: self.q] += par.beta[:, None]
        return Derivatives(by_params, by_z * precision, unexpired(par.beta) / history.backcast, feedback, 1.0)

    def feedback_slopes(self, par: Params, z: Array) -> tuple[Array, Array]:
        """Pooled over the lags, the feedback is Σβ − (Σα |z| + Σγ z)/2."""
        rows = np.array([np.zeros_like(z), -np.abs(z) / 2, -z / 2, np.ones_like(z)])
        by_z = -(par.alpha.sum() * np.sign(z) + par.gamma.sum()) / 2
        return np.repeat(rows, [1, self.p, self.p, self.q], axis=0), by_z

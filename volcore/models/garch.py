"""GARCH (Bollerslev 1986), and the recursion that its relatives share."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from arch.univariate import GARCH, recursions

from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import (
    SMALLEST_OMEGA,
    History,
    Restriction,
    VarianceModel,
    numbered,
    spread,
    unbounded,
)
from volcore.models.derivatives import Derivatives, fill_lags, unexpired

if TYPE_CHECKING:
    from volcore.models.spec import Spec

# (weight on news, weight on memory). One bad tick can put the best fit in any corner.
NEWS_AND_MEMORY = [
    (0.09, 0.88),
    (0.25, 0.45),
    (0.01, 0.985),
    (0.0, 0.999),
    (0.05, 0.0),
    (0.9, 0.05),
    (0.45, 0.54),
    (0.03, 0.7),
    (0.15, 0.845),
]


class Garch(VarianceModel):
    """σ^δ = ω + Σ (α + γ·1[ε < 0]) |ε|^δ + Σ β σ^δ, here with δ = 2 and no γ."""

    key = "garch"
    label = "GARCH"
    summary = "The standard model: variance responds to the size of shocks, and remembers itself."
    aliases = "rugarch: sGARCH. EViews: GARCH."
    formula = r"\sigma_t^2 = \omega + \alpha\,\varepsilon_{t-1}^2 + \beta\,\sigma_{t-1}^2"
    sliders: ClassVar = {"omega": (0.001, 1.0), "alpha": (0.0, 1.0), "gamma": (0.0, 0.6), "beta": (0.0, 1.0)}
    power: ClassVar[float] = 2.0

    def __init__(self, spec: "Spec") -> None:
        super().__init__(spec)
        self.o = self.p if self.asymmetric else 0
        lagged = notation.lagged
        self.names = ["omega", *lagged("alpha", self.p), *lagged("gamma", self.o), *lagged("beta", self.q)]

    def split(self, params: Array) -> tuple[float, Array, Array, Array]:
        """ω, α, γ and β, with γ zero in a symmetric model."""
        gamma_at, beta_at = 1 + self.p, 1 + self.p + self.o
        gamma = params[gamma_at:beta_at] if self.o else np.zeros(self.p)
        return params[0], params[1:gamma_at], gamma, params[beta_at : beta_at + self.q]

    def bounds(self) -> list[tuple[float, float]]:
        return [
            (SMALLEST_OMEGA, 10.0),
            *[(0.0, 1.0)] * self.p,
            *[(-1.0, 2.0)] * self.o,
            *[(0.0, 1.0)] * self.q,
        ]

    def inequalities(self) -> tuple[Array, Array]:
        rows = np.eye(self.o, len(self.names), 1) + np.eye(self.o, len(self.names), 1 + self.p)
        return rows, np.zeros(self.o)

    def starts(self) -> list[Array]:
        pairs = NEWS_AND_MEMORY if self.q else [(0.5, 0.0), (0.05, 0.0), (0.9, 0.0)]
        starts = [(*pair, 0.5 if self.o else 0.0) for pair in pairs]
        if self.o:
            starts += [(*pair, asymmetry) for asymmetry in (0.95, -0.95) for pair in pairs[:3] + pairs[5:7]]
        return [
            np.concatenate(
                [
                    [1 - news - memory],
                    spread(news * (1 - asymmetry), self.p),
                    spread(2 * news * asymmetry, self.o),
                    spread(memory, self.q),
                ]
            )
            for news, memory, asymmetry in starts
        ]

    def restrictions(self) -> list[Restriction]:
        found = super().restrictions()
        if self.key == Garch.key and self.q:
            found.append(Restriction({"model": "igarch"}, on_boundary=True, seeds_search=False))
        if self.key == Garch.key and self.q <= 1:
            found.append(Restriction({"model": "arch", "q": 0}, on_boundary=True, seeds_search=False))
        elif self.q == 1 and self.q_range[0] == 0:
            found.append(Restriction({"q": 0}, on_boundary=True, seeds_search=False))
        return found

    def rescale(self, params: Array, scale: float) -> Array:
        return np.append(params[0] * scale**self.power, params[1:])

    def only_falls(self, params: Array) -> str | None:
        _, alpha, gamma, _ = self.split(params)
        return "alpha[1]" if alpha.sum() < 1e-6 < gamma[0] else None

    def process(self) -> GARCH:
        return GARCH(self.p, self.o, self.q, self.power)

    def _size(self, resids: Array) -> Array:
        return resids * resids if self.power == 2 else np.abs(resids)

    def _signs(self, params: Array, resids: Array) -> Array:
        """Negative where γ applies."""
        return resids

    def backcast(self, params: Array, resids: Array) -> float:
        return float(self._size(resids).sum()) / len(resids)

    def variance(self, params: Array, resids: Array, backcast: float, dist: ErrorDistribution) -> Array:
        n = len(resids)
        state = np.empty(n)
        sizes, signs = self._size(resids), self._signs(params, resids)
        recursions.garch_recursion(
            self.arch_params(params), sizes, signs, state, self.p, self.o, self.q, n, backcast, unbounded(n)
        )
        return state if self.power == 2 else state * state

    def derivatives(self, params: Array, history: History, dist: ErrorDistribution) -> Derivatives:
        _, alpha, gamma, beta = self.split(params)
        resids, backcast, p, o = history.resids, history.backcast, self.p, self.o
        state = history.variance if self.power == 2 else np.sqrt(history.variance)
        sizes = self._size(resids)
        by_params = np.empty((len(params), len(resids)))
        by_params[0] = 1
        fill_lags(by_params[1 : 1 + p], sizes, backcast)
        fill_lags(by_params[1 + p + o : 1 + p + o + self.q], state, backcast)
        by_params[1 + p + o + self.q :] = 0
        weights = alpha[:, None]
        if o:
            bad_news = (self._signs(params, resids) < 0).astype(float)
            fill_lags(by_params[1 + p : 1 + p + o], sizes * bad_news, backcast / 2)
            weights = weights + gamma[:, None] * bad_news
        by_lag = np.zeros(max(p, self.q))
        by_lag[:p] = alpha + gamma / 2
        by_lag[: self.q] += beta
        by_shock = weights * (2 * resids if self.power == 2 else np.sign(resids))
        return Derivatives(by_params, by_shock, unexpired(by_lag), beta, (2 / self.power) / state)

    def _mean_news(self, params: Array, dist: ErrorDistribution) -> Array:
        """Each lag's expected contribution, as a share of σ^δ."""
        _, alpha, gamma, _ = self.split(params)
        if not self.o:
            return alpha
        left, right = dist.half_moments(self.power)
        return alpha * (left + right) + gamma * left

    def persistence(self, params: Array, dist: ErrorDistribution) -> float:
        return float(self._mean_news(params, dist).sum() + self.split(params)[3].sum())

    def long_run_variance(self, params: Array, dist: ErrorDistribution) -> float:
        return float(super().long_run_variance(params, dist) ** (2 / self.power))

    def news_impact(self, params: Array, dist: ErrorDistribution, shocks: Array, level: float) -> Array:
        omega, alpha, gamma, beta = self.split(params)
        carried = (self._mean_news(params, dist)[1:].sum() + beta.sum()) * level ** (self.power / 2)
        news = (alpha[0] + gamma[0] * (self._signs(params, shocks) < 0)) * self._size(shocks)
        return (omega + news + carried) ** (2 / self.power)

    def _cut(self, params: Array) -> str:
        return "0"

    def equation(self, params: Array) -> str:
        omega, alpha, gamma, beta = self.split(params)
        size, state = (
            (r"\varepsilon_{#}^2", r"\sigma_{#}^2")
            if self.power == 2
            else (r"|\varepsilon_{#}|", r"\sigma_{#}")
        )
        bad_news = size + r"\,\mathbf{1}[\varepsilon_{#}<" + self._cut(params) + "]"
        terms = notation.by_lag(alpha, size) + notation.by_lag(gamma[: self.o], bad_news)
        return notation.equation(
            state.replace("#", "t"), [(omega, ""), *terms, *notation.by_lag(beta, state)]
        )

    def rugarch(self, params: Array, dist: ErrorDistribution) -> tuple[str, dict[str, float]] | None:
        omega, alpha, _, beta = self.split(params)
        return "sGARCH", {"omega": omega} | numbered(alpha=alpha, beta=beta)

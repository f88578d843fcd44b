"""GARCH, and the recursion that its relatives share."""

from typing import Any, ClassVar

import numpy as np
from arch.univariate import GARCH

from volcore.arch_internals import garch_recursion
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import OMEGA, Lagged, Parameter, Params, VarianceModel, dot, numbered
from volcore.models.derivatives import Derivatives, fill_lags, unexpired
from volcore.models.options import Restriction
from volcore.models.recursion import History, unbounded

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
    """σ^δ = ω + Σ (α + γ·1[ε < 0]) |ε|^δ + Σ β σ^δ, here with δ = 2 and no γ.

    Bollerslev (1986), Journal of Econometrics 31, 307–327.
    """

    key = "garch"
    label = "GARCH"
    summary = "The standard model: variance responds to the size of shocks, and remembers itself."
    aliases = "rugarch: sGARCH. EViews: GARCH."
    formula = r"\sigma_t^2 = \omega + \alpha\,\varepsilon_{t-1}^2 + \beta\,\sigma_{t-1}^2"
    power: ClassVar[float] = 2.0
    takes_regressors = quadratic = True

    def declare(self) -> list[Parameter]:
        gamma = Parameter("gamma", (-1.0, 2.0), self.p * self.asymmetric, slider=(0.0, 0.6))
        return [OMEGA, Parameter("alpha", lags=self.p), gamma, Parameter("beta", lags=self.q)]

    def starts(self) -> list[Array]:
        pairs = NEWS_AND_MEMORY if self.q else [(0.5, 0.0), (0.05, 0.0), (0.9, 0.0)]
        starts = [(*pair, 0.5 * self.asymmetric) for pair in pairs]
        if self.asymmetric:
            starts += [(*pair, lean) for lean in (0.95, -0.95) for pair in pairs[:3] + pairs[5:7]]
        p, q, threshold = self.p, self.q or 1, [0.0] * len(self.profiled)
        return [
            self.pack(1 - news - memory, news * (1 - lean) / p, 2 * news * lean / p, memory / q, *threshold)
            for news, memory, lean in starts
        ]

    def _size(self, shocks: Any) -> Any:
        return shocks * shocks if self.power == 2 else abs(shocks)

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        cut = par.threshold if self.profiled else 0
        bad_news = dot(par.gamma, (self._size(shock) * (shock < cut) for shock in shocks))
        return par.omega + dot(par.alpha, map(self._size, shocks)) + bad_news + dot(par.beta, states)

    def persistence(self, par: Params) -> float:
        if not self.asymmetric:
            return float(par.alpha.sum() + par.beta.sum())
        left, right = par.dist.half_moments(self.power)
        return float((par.alpha * (left + right) + par.gamma * left).sum() + par.beta.sum())

    def equation(self, par: Params) -> str:
        size = r"\varepsilon_{#}^2" if self.power == 2 else r"|\varepsilon_{#}|"
        state = r"\sigma_{#}^2" if self.power == 2 else r"\sigma_{#}"
        cut = notation.number(par.threshold if self.profiled else 0)
        bad_news = notation.by_lag(par.gamma, size + r"\,\mathbf{1}[\varepsilon_{#}<" + cut + "]")
        terms = [(par.omega, ""), *notation.by_lag(par.alpha, size), *bad_news]
        return notation.equation(state.replace("#", "t"), terms + notation.by_lag(par.beta, state))

    def inequalities(self) -> tuple[Array, Array]:
        shape = self.p * self.asymmetric, len(self.names)
        return np.eye(*shape, 1) + np.eye(*shape, 1 + self.p), np.zeros(shape[0])  # α + γ ≥ 0

    def restrictions(self) -> list[Restriction]:
        found = super().restrictions()
        if self.key == Garch.key and self.q:
            found.append(Restriction({"model": "igarch"}, on_boundary=True, seeds_search=False))
        if self.key == Garch.key and self.q <= 1:
            found.append(Restriction({"model": "arch", "q": 0}, on_boundary=True, seeds_search=False))
        elif self.q == 1 and self.q_range[0] == 0:
            found.append(Restriction({"q": 0}, on_boundary=True, seeds_search=False))
        return found

    def only_falls(self, par: Params) -> str | None:
        return "alpha[1]" if self.asymmetric and par.alpha.sum() < 1e-6 < par.gamma[0] else None

    def in_arch(self, par: Params) -> tuple[GARCH, Array] | None:
        return None if self.profiled else (GARCH(self.p, len(par.gamma), self.q, self.power), par.vector)

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]] | None:
        name = "gjrGARCH" if self.asymmetric else "iGARCH" if self.always_integrated else "sGARCH"
        named = {"omega": par.omega} | numbered(alpha=par.alpha, beta=par.beta, gamma=par.gamma)
        return None if self.profiled else (name, named)

    def variance(self, par: Params, resids: Array, backcast: float) -> Array:
        n, o, before = len(resids), len(par.gamma), backcast ** (self.power / 2)
        vector, signs = (par.vector[:-1], resids - par.threshold) if self.profiled else (par.vector, resids)
        state = np.empty(n)
        garch_recursion(vector, self._size(resids), signs, state, self.p, o, self.q, n, before, unbounded(n))
        return state if self.power == 2 else state * state

    def derivatives(self, par: Params, history: History) -> Derivatives:
        resids, p, o = history.resids, self.p, len(par.gamma)
        state = history.variance if self.power == 2 else np.sqrt(history.variance)
        sizes, before = self._size(resids), history.backcast ** (self.power / 2)
        by_params = np.empty((len(par.vector), len(resids)))
        by_params[0] = 1
        fill_lags(by_params[1 : 1 + p], sizes, before)
        fill_lags(by_params[1 + p + o : 1 + p + o + self.q], state, before)
        by_params[1 + p + o + self.q :] = 0
        weights, news = par.alpha[:, None], par.alpha
        if o:
            bad_news = (resids < (par.threshold if self.profiled else 0)).astype(float)
            fill_lags(by_params[1 + p : 1 + p + o], sizes * bad_news, before / 2)
            weights, news = weights + par.gamma[:, None] * bad_news, news + par.gamma / 2
        by_shock = weights * (2 * resids if self.power == 2 else np.sign(resids))
        by_backcast = unexpired(news, par.beta) * (self.power / 2 * before / history.backcast)
        return Derivatives(by_params, by_shock, by_backcast, par.beta, (2 / self.power) / state)

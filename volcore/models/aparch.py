"""APARCH, the asymmetric power ARCH."""

from typing import Any

import numpy as np
from arch.univariate import APARCH

from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import OMEGA, Lagged, Parameter, Params, VarianceModel, dot, numbered
from volcore.models.derivatives import Derivatives, fill_lags, unexpired
from volcore.models.garch import NEWS_AND_MEMORY, Garch
from volcore.models.options import Restriction
from volcore.models.recursion import History, accumulated

MAX_GAMMA = 0.9997


class Aparch(VarianceModel):
    """σ^δ = ω + Σ α (|ε| − γε)^δ + Σ β σ^δ. A positive γ means that bad news matters more.

    Ding, Granger and Engle (1993), Journal of Empirical Finance 1, 83–106.
    """

    key = "aparch"
    label = "APARCH"
    summary = "Asymmetric, with the power δ estimated: GJR at δ = 2 and TGARCH at δ = 1."
    aliases = "rugarch: apARCH. EViews: PARCH."
    formula = (
        r"\sigma_t^\delta = \omega + \alpha\,(|\varepsilon_{t-1}| - \gamma\,\varepsilon_{t-1})^\delta"
        r" + \beta\,\sigma_{t-1}^\delta"
    )
    power = "delta"
    asymmetric = takes_regressors = True

    def declare(self) -> list[Parameter]:
        return [
            OMEGA,
            Parameter("alpha", lags=self.p),
            Parameter("gamma", (-MAX_GAMMA, MAX_GAMMA), self.p, slider=(-0.99, 0.99)),
            Parameter("beta", lags=self.q),
            Parameter("delta", (0.05, 4.0), slider=(0.5, 3.0)),
        ]

    def starts(self) -> list[Array]:
        return [
            self.pack(1 - news - memory, news / self.p, gamma, memory / (self.q or 1), delta)
            for gamma, delta in ((0.4, 1.4), (0.9, 0.7), (-0.3, 1.8))
            for news, memory in (NEWS_AND_MEMORY[:3] if self.q else [(0.4, 0.0)])
        ]

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        news = (
            (abs(shock) - gamma * shock) ** par.delta for gamma, shock in zip(par.gamma, shocks, strict=False)
        )
        return par.omega + dot(par.alpha, news) + dot(par.beta, states)

    def persistence(self, par: Params) -> float:
        left, right = np.minimum(par.dist.half_moments(par.delta), 1e12)
        news = par.alpha * ((1 + par.gamma) ** par.delta * left + (1 - par.gamma) ** par.delta * right)
        return float(news.sum() + par.beta.sum())

    def equation(self, par: Params) -> str:
        power = f"^{{{notation.number(par.delta)}}}"
        news = [
            (alpha, rf"(|\varepsilon_{{t-{lag}}}| {notation.signed(-gamma)}\,\varepsilon_{{t-{lag}}}){power}")
            for lag, (alpha, gamma) in enumerate(zip(par.alpha, par.gamma, strict=True), start=1)
        ]
        memory = notation.by_lag(par.beta, r"\sigma_{#}" + power)
        return notation.equation(r"\sigma_t" + power, [(par.omega, ""), *news, *memory])

    def restrictions(self) -> list[Restriction]:
        return [Restriction({"model": "tgarch"}), Restriction({"model": "gjr"}), *super().restrictions()]

    def embed(self, nested: VarianceModel, par: Params) -> Array:
        if not isinstance(nested, Garch):
            return super().embed(nested, par)
        delta = nested.power
        rise, fall = (np.maximum(weight, 0) ** (1 / delta) for weight in (par.alpha, par.alpha + par.gamma))
        gamma = np.clip((fall - rise) / np.maximum(fall + rise, 1e-300), -MAX_GAMMA, MAX_GAMMA)
        return self.pack(par.omega, np.minimum(((rise + fall) / 2) ** delta, 1), gamma, par.beta, delta)

    def only_falls(self, par: Params) -> str | None:
        return "gamma[1]" if self.p == 1 and par.alpha[0] > 0 and par.gamma[0] > 0 else None

    def in_arch(self, par: Params) -> tuple[APARCH, Array]:
        return APARCH(self.p, self.p, self.q), par.vector

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]]:
        lagged = numbered(alpha=par.alpha, beta=par.beta, gamma=par.gamma)
        return "apARCH", {"omega": par.omega} | lagged | {"delta": par.delta}

    def variance(self, par: Params, resids: Array, backcast: float) -> Array:
        """As in `arch`, news before the sample ignores γ. Vectorised, this is several times faster."""
        drive = np.full(len(resids), par.omega)
        for lag, (alpha, gamma) in enumerate(zip(par.alpha, par.gamma, strict=True), start=1):
            shocks = resids[:-lag]
            drive[lag:] += alpha * np.exp(par.delta * np.log(np.abs(shocks) - gamma * shocks + 1e-300))
        drive[: self.lags] += unexpired(par.alpha, par.beta) * backcast ** (par.delta / 2)
        return np.exp(2 / par.delta * np.log(accumulated(par, drive)))

    def derivatives(self, par: Params, history: History) -> Derivatives:
        resids, p, delta = history.resids, self.p, par.delta
        log_variance = np.log(history.variance)
        state, before = np.exp(delta / 2 * log_variance), history.backcast ** (delta / 2)
        by_params, by_shock = np.zeros((len(par.vector), len(resids))), np.empty((p, len(resids)))
        by_params[0] = 1
        for lag, (alpha, gamma) in enumerate(zip(par.alpha, par.gamma, strict=True), start=1):
            size = np.abs(resids) - gamma * resids + 1e-300
            log_size = np.log(size)
            news = np.exp(delta * log_size)
            by_shock[lag - 1] = alpha * delta * news * resids / (resids * resids + 1e-300)
            by_params[lag, :lag], by_params[lag, lag:] = before, news[:-lag]
            by_params[lag + p, lag:] = (-alpha * delta * news * (resids / size))[:-lag]
            by_params[-1, lag:] += alpha * (news * log_size)[:-lag]
        fill_lags(by_params[1 + 2 * p : -1], state, before)
        early = unexpired(par.alpha, par.beta) * before / 2
        by_params[-1, : len(early)] += early * np.log(history.backcast)
        direct = {len(par.vector) - 1: log_variance * (-1 / delta)}
        by_backcast = early * delta / history.backcast
        return Derivatives(by_params, by_shock, by_backcast, par.beta, (2 / delta) / state, direct)

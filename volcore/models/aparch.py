"""APARCH (Ding, Granger and Engle 1993). A positive γ means that bad news matters more."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from arch.univariate import APARCH
from scipy.signal import lfilter

from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import SMALLEST_OMEGA, History, Restriction, VarianceModel, numbered, spread
from volcore.models.derivatives import Derivatives, fill_lags, unexpired
from volcore.models.garch import NEWS_AND_MEMORY, Garch

if TYPE_CHECKING:
    from volcore.models.spec import Spec

MAX_GAMMA = 0.9997


def _log_size(resids: Array) -> Array:
    return np.log(np.abs(resids) + 1e-300)


class Aparch(VarianceModel):
    key = "aparch"
    label = "APARCH"
    summary = "Asymmetric, with the power δ estimated: GJR at δ = 2 and TGARCH at δ = 1."
    aliases = "rugarch: apARCH. EViews: PARCH."
    formula = (
        r"\sigma_t^\delta = \omega + \alpha\,(|\varepsilon_{t-1}| - \gamma\,\varepsilon_{t-1})^\delta"
        r" + \beta\,\sigma_{t-1}^\delta"
    )
    sliders: ClassVar = Garch.sliders | {"gamma": (-0.99, 0.99), "delta": (0.5, 3.0)}
    asymmetric = True
    smooth = False
    long_run_of = "volatility to the power δ"

    def __init__(self, spec: "Spec") -> None:
        super().__init__(spec)
        lagged, p = notation.lagged, self.p
        self.names = ["omega", *lagged("alpha", p), *lagged("gamma", p), *lagged("beta", self.q), "delta"]

    def split(self, params: Array) -> tuple[float, Array, Array, Array, float]:
        p = self.p
        return params[0], params[1 : 1 + p], params[1 + p : 1 + 2 * p], params[1 + 2 * p : -1], params[-1]

    def bounds(self) -> list[tuple[float, float]]:
        unit, asymmetry = [(0.0, 1.0)], [(-MAX_GAMMA, MAX_GAMMA)]
        return [(SMALLEST_OMEGA, 10.0), *unit * self.p, *asymmetry * self.p, *unit * self.q, (0.05, 4.0)]

    def starts(self) -> list[Array]:
        pairs = NEWS_AND_MEMORY[:3] if self.q else [(0.4, 0.0)]
        return [
            np.r_[
                1 - news - memory, spread(news, self.p), [asymmetry] * self.p, spread(memory, self.q), delta
            ]
            for asymmetry, delta in ((0.4, 1.4), (0.9, 0.7), (-0.3, 1.8))
            for news, memory in pairs
        ]

    def restrictions(self) -> list[Restriction]:
        return [Restriction({"model": "tgarch"}), Restriction({"model": "gjr"}), *super().restrictions()]

    def embed(self, nested: VarianceModel, params: Array) -> Array:
        if not isinstance(nested, Garch):
            return super().embed(nested, params)
        omega, alpha, gamma, beta = nested.split(params)
        rise, fall = (np.maximum(weight, 0) ** (1 / nested.power) for weight in (alpha, alpha + gamma))
        asymmetry = np.clip((fall - rise) / np.maximum(fall + rise, 1e-300), -MAX_GAMMA, MAX_GAMMA)
        return np.r_[omega, np.minimum(((rise + fall) / 2) ** nested.power, 1), asymmetry, beta, nested.power]

    def rescale(self, params: Array, scale: float) -> Array:
        return np.append(params[0] * scale ** params[-1], params[1:])

    def only_falls(self, params: Array) -> str | None:
        _, alpha, gamma, _, _ = self.split(params)
        return "gamma[1]" if self.p == 1 and alpha[0] > 0 and gamma[0] > 0 else None

    def process(self) -> APARCH:
        return APARCH(self.p, self.p, self.q)

    def backcast(self, params: Array, resids: Array) -> float:
        return float(np.mean(np.exp(params[-1] * _log_size(resids))) ** (2 / params[-1]))

    def backcast_derivatives(self, params: Array, resids: Array, backcast: float) -> tuple[Array, Array]:
        delta, log_size = params[-1], _log_size(resids)
        shares = np.exp(delta * log_size)
        shares /= shares.sum()
        by_params = np.zeros(len(params))
        by_params[-1] = backcast * (2 * (shares * log_size).sum() - np.log(backcast)) / delta
        return 2 * backcast * shares / (resids + 1e-150), by_params

    def _by_lag(self, alpha: Array, beta: Array) -> Array:
        by_lag = np.zeros(max(self.p, self.q))
        by_lag[: self.p] = alpha
        by_lag[: self.q] += beta
        return unexpired(by_lag)

    def variance(self, params: Array, resids: Array, backcast: float, dist: ErrorDistribution) -> Array:
        # `arch`'s recursion takes three scalar powers a step; vectorised, it is several times faster.
        omega, alpha, gamma, beta, delta = self.split(params)
        drive = np.full(len(resids), omega)
        for lag in range(1, self.p + 1):
            shocks = resids[:-lag]
            drive[lag:] += alpha[lag - 1] * np.exp(
                delta * _log_size(np.abs(shocks) - gamma[lag - 1] * shocks)
            )
        early = self._by_lag(alpha, beta)
        drive[: len(early)] += early * backcast ** (delta / 2)
        return np.exp(2 / delta * np.log(lfilter([1.0], np.append(1.0, -beta), drive)))

    def derivatives(self, params: Array, history: History, dist: ErrorDistribution) -> Derivatives:
        _, alpha, gamma, beta, delta = self.split(params)
        resids, p = history.resids, self.p
        log_variance = np.log(history.variance)
        state, before = np.exp(delta / 2 * log_variance), history.backcast ** (delta / 2)
        by_params, by_shock = np.zeros((len(params), len(resids))), np.empty((p, len(resids)))
        by_params[0] = 1
        for j, lag in enumerate(range(1, p + 1)):
            asymmetric = np.abs(resids) - gamma[j] * resids + 1e-300
            log_asymmetric = np.log(asymmetric)
            news = np.exp(delta * log_asymmetric)
            by_shock[j] = alpha[j] * delta * news / (resids + 1e-150)
            by_params[lag, :lag], by_params[lag, lag:] = before, news[:-lag]
            by_params[lag + p, lag:] = (-alpha[j] * delta * news * (resids / asymmetric))[:-lag]
            by_params[-1, lag:] += alpha[j] * (news * log_asymmetric)[:-lag]
        fill_lags(by_params[1 + 2 * p : -1], state, before)
        early = self._by_lag(alpha, beta) * before / 2
        by_params[-1, : len(early)] += early * np.log(history.backcast)
        by_backcast = early * delta / history.backcast
        direct = log_variance * (-1 / delta)
        return Derivatives(
            by_params, by_shock, by_backcast, beta, (2 / delta) / state, {len(params) - 1: direct}
        )

    def expected(self, params: Array, history: History, horizon: int, left_share: float) -> None:
        return None

    def _mean_news(self, params: Array, dist: ErrorDistribution) -> Array:
        _, alpha, gamma, _, delta = self.split(params)
        left, right = np.minimum(dist.half_moments(delta), 1e12)
        return alpha * ((1 + gamma) ** delta * left + (1 - gamma) ** delta * right)

    def persistence(self, params: Array, dist: ErrorDistribution) -> float:
        return float(self._mean_news(params, dist).sum() + self.split(params)[3].sum())

    def long_run_variance(self, params: Array, dist: ErrorDistribution) -> float:
        return float(np.float64(super().long_run_variance(params, dist)) ** (2 / params[-1]))

    def news_impact(self, params: Array, dist: ErrorDistribution, shocks: Array, level: float) -> Array:
        omega, alpha, gamma, beta, delta = self.split(params)
        carried = (self._mean_news(params, dist)[1:].sum() + beta.sum()) * level ** (delta / 2)
        return (omega + alpha[0] * (np.abs(shocks) - gamma[0] * shocks) ** delta + carried) ** (2 / delta)

    def equation(self, params: Array) -> str:
        omega, alpha, gamma, beta, delta = self.split(params)
        power = f"^{{{notation.number(delta)}}}"
        news = [
            (
                size,
                rf"(|\varepsilon_{{t-{lag}}}| {notation.signed(-asymmetry)}\,\varepsilon_{{t-{lag}}}){power}",
            )
            for lag, (size, asymmetry) in enumerate(zip(alpha, gamma, strict=True), start=1)
        ]
        memory = notation.by_lag(beta, r"\sigma_{#}" + power)
        return notation.equation(r"\sigma_t" + power, [(omega, ""), *news, *memory])

    def rugarch(self, params: Array, dist: ErrorDistribution) -> tuple[str, dict[str, float]]:
        omega, alpha, gamma, beta, delta = self.split(params)
        return "apARCH", {"omega": omega} | numbered(alpha=alpha, beta=beta, gamma=gamma) | {"delta": delta}

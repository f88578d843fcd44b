"""EWMA (RiskMetrics 1996): IGARCH with no constant."""

from typing import ClassVar

import numpy as np
from arch.univariate import GARCH

from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import History, Restriction, VarianceModel
from volcore.models.derivatives import Derivatives, fill_lags


class Ewma(VarianceModel):
    key = "ewma"
    label = "EWMA"
    summary = "A moving average of squared shocks with fading weights. Its forecast is flat."
    aliases = "RiskMetrics. rugarch: iGARCH with ω fixed at 0. EViews: IGARCH."
    formula = r"\sigma_t^2 = (1-\lambda)\,\varepsilon_{t-1}^2 + \lambda\,\sigma_{t-1}^2"
    sliders: ClassVar = {"lam": (0.8, 0.999)}
    p_range = q_range = (1, 1)
    always_integrated = True
    names = ["lam"]  # noqa: RUF012

    def title(self) -> str:
        return "EWMA(estimated)" if self.spec.decay is None else f"EWMA({self.spec.decay:.10g})"

    def bounds(self) -> list[tuple[float, float]]:
        return [(0.01, 1.0)] if self.spec.decay is None else [(0.0, 1.0)]

    def held(self) -> Array:
        return np.ones((0 if self.spec.decay is None else 1, 1))

    def starts(self) -> list[Array]:
        decays = (0.94, 0.995, 0.8) if self.spec.decay is None else (self.spec.decay,)
        return [np.array([decay]) for decay in decays]

    def restrictions(self) -> list[Restriction]:
        return [Restriction({"decay": 0.94})] if self.spec.decay is None else []

    def rescale(self, params: Array, scale: float) -> Array:
        return params

    def process(self) -> GARCH:
        return GARCH(1, 0, 1)

    def arch_params(self, params: Array) -> Array:
        return np.array([0.0, 1 - params[0], params[0]])

    def derivatives(self, params: Array, history: History, dist: ErrorDistribution) -> Derivatives:
        resids, variance = history.resids, history.variance
        by_params = np.empty((1, len(resids)))
        fill_lags(by_params, variance - resids * resids)
        return Derivatives(by_params, 2 * (1 - params[:, None]) * resids, np.ones(1), params, 1 / variance)

    def persistence(self, params: Array, dist: ErrorDistribution) -> float:
        return 1.0

    def news_impact(self, params: Array, dist: ErrorDistribution, shocks: Array, level: float) -> Array:
        return (1 - params[0]) * shocks**2 + params[0] * level

    def equation(self, params: Array) -> str:
        terms = [(1 - params[0], r"\varepsilon_{t-1}^2"), (params[0], r"\sigma_{t-1}^2")]
        return notation.equation(r"\sigma_t^2", terms)

    def rugarch(self, params: Array, dist: ErrorDistribution) -> tuple[str, dict[str, float]]:
        return "iGARCH", {"omega": 0.0, "alpha1": 1 - params[0], "beta1": params[0]}

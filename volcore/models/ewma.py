"""EWMA, the exponentially weighted moving average."""

from typing import Any

import numpy as np
from arch.univariate import EWMAVariance

from volcore.arch_internals import garch_recursion
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import Lagged, Parameter, Params, VarianceModel
from volcore.models.derivatives import Derivatives, fill_lags
from volcore.models.options import Restriction
from volcore.models.recursion import History, unbounded


class Ewma(VarianceModel):
    """σ² = (1 − λ) ε² + λ σ²: IGARCH with no constant.

    J.P. Morgan and Reuters (1996), RiskMetrics Technical Document, 4th edition.
    """

    key = "ewma"
    label = "EWMA"
    summary = "A moving average of squared shocks with fading weights. Its forecast is flat."
    aliases = "RiskMetrics. rugarch: iGARCH with ω fixed at 0. EViews: IGARCH."
    formula = r"\sigma_t^2 = (1-\lambda)\,\varepsilon_{t-1}^2 + \lambda\,\sigma_{t-1}^2"
    p_range = q_range = (1, 1)
    always_integrated = quadratic = True

    def declare(self) -> list[Parameter]:
        return [Parameter("lam", (0.01 if self.spec.decay is None else 0.0, 1.0), slider=(0.8, 0.999))]

    def starts(self) -> list[Array]:
        return [*map(self.pack, (0.94, 0.995, 0.8) if self.spec.decay is None else [self.spec.decay])]

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        return (1 - par.lam) * shocks[0] ** 2 + par.lam * states[0]

    def persistence(self, par: Params) -> float:
        return 1.0

    def equation(self, par: Params) -> str:
        terms = [(1 - par.lam, r"\varepsilon_{t-1}^2"), (par.lam, r"\sigma_{t-1}^2")]
        return notation.equation(r"\sigma_t^2", terms)

    def title(self) -> str:
        if "lam" in self.spec.fixed and self.spec.decay == type(self.spec).decay:
            return self.label
        return "EWMA(estimated)" if self.spec.decay is None else f"EWMA({self.spec.decay:.10g})"

    def held(self) -> Array:
        return np.ones((0 if self.spec.decay is None else 1, 1))

    def restrictions(self) -> list[Restriction]:
        return [Restriction({"decay": 0.94})] if self.spec.decay is None else []

    def in_arch(self, par: Params) -> tuple[EWMAVariance, Array]:
        return EWMAVariance(None), par.vector

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]]:
        return "iGARCH", {"omega": 0.0, "alpha1": 1 - par.lam, "beta1": par.lam}

    def variance(self, par: Params, resids: Array, backcast: float) -> Array:
        n, as_garch = len(resids), np.array([0.0, 1 - par.lam, par.lam])
        found = np.empty(n)
        garch_recursion(as_garch, resids * resids, resids, found, 1, 0, 1, n, backcast, unbounded(n))
        return found

    def derivatives(self, par: Params, history: History) -> Derivatives:
        resids, variance = history.resids, history.variance
        by_params = np.empty((1, len(resids)))
        fill_lags(by_params, variance - resids * resids)
        return Derivatives(by_params, 2 * (1 - par.lam) * resids[None], np.ones(1), par.vector, 1 / variance)

"""FIGARCH, the fractionally integrated GARCH."""

from typing import Any

import numpy as np
from arch.univariate import FIGARCH

from volcore.arch_internals import figarch_weights
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import OMEGA, Lagged, Parameter, Params, VarianceModel, dot
from volcore.models.recursion import History, unbounded

LAGS = 1000


class Figarch(VarianceModel):
    """σ² = ω/(1 − β) + [1 − (1 − φL)(1 − L)^d/(1 − βL)] ε², cut at 1,000 lags. L is the lag operator.

    Baillie, Bollerslev and Mikkelsen (1996), Journal of Econometrics 74, 3–30.
    """

    key = "figarch"
    label = "FIGARCH"
    summary = "Long memory: shocks fade slowly, like a power of time, at a rate set by d."
    aliases = "arch and EViews: FIGARCH. rugarch's fiGARCH is parameterised and truncated differently."
    formula = (
        r"\sigma_t^2 = \omega + [1 - \beta L - (1-\phi L)(1-L)^d]\,\varepsilon_t^2 + \beta\,\sigma_{t-1}^2"
    )
    p_range = q_range = (0, 1)
    always_integrated = quadratic = True

    def declare(self) -> list[Parameter]:
        self.lags = LAGS
        d, beta = (Parameter(name, (0.0, 0.9999), slider=(0.0, 0.99)) for name in ("d", "beta"))
        return [OMEGA, *[Parameter("phi", (0.0, 0.5))] * self.p, d, *[beta] * self.q]

    def starts(self) -> list[Array]:
        starts = (0.03, 0.1, 0.5, 0.45), (0.3, 0.1, 0.2, 0.1), (0.01, 0.02, 0.9, 0.85), (0.7, 0.4, 0.05, 0.02)
        return [self.pack(omega, *[phi] * self.p, d, *[beta] * self.q) for omega, phi, d, beta in starts]

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        weights = figarch_weights(np.array(par.vector[1:]), self.p, self.q, LAGS)
        return par.omega / (1 - getattr(par, "beta", 0)) + dot(weights, (shock**2 for shock in shocks))

    def persistence(self, par: Params) -> float:
        # For any d > 0 the lag weights, untruncated, sum to 1. At d = 0 the model is GARCH, with α + β = φ.
        return 1.0 if par.d > 0 else float(getattr(par, "phi", 0))

    def equation(self, par: Params) -> str:
        omega, phi, d, beta = (notation.number(getattr(par, x, 0)) for x in ("omega", "phi", "d", "beta"))
        return (
            rf"\sigma_t^2 &= {omega} + [1 - {beta}\,L - (1 - {phi}\,L)(1-L)^{{{d}}}]\,\varepsilon_t^2"
            rf" + {beta}\,\sigma_{{t-1}}^2"
        )

    def intercept(self, par: Params) -> float:
        return par.omega

    def title(self) -> str:
        return f"FIGARCH({self.p},d,{self.q})"

    def inequalities(self) -> tuple[Array, Array]:
        rows, limits = FIGARCH(self.p, self.q).constraints()
        joint = np.count_nonzero(rows, axis=1) > 1
        return rows[joint].astype(float), limits[joint].astype(float)

    def in_arch(self, par: Params) -> tuple[FIGARCH, Array]:
        return FIGARCH(self.p, self.q, truncation=LAGS), par.vector

    def variance(self, par: Params, resids: Array, backcast: float) -> Array:
        n = len(resids)
        return self.in_arch(par)[0].compute_variance(par.vector, resids, np.empty(n), backcast, unbounded(n))

    def _forecast(self, par: Params, history: History, **options: Any) -> Any:
        bounds = unbounded(len(history.resids))
        return self.in_arch(par)[0].forecast(par.vector, history.resids, history.backcast, bounds, **options)

    def paths(self, par: Params, history: History, z: Array) -> Array:
        options = {"method": "simulation", "simulations": len(z), "rng": lambda size: z}
        return self._forecast(par, history, horizon=z.shape[1], **options).forecast_paths[0]

    def expected(self, par: Params, history: History, horizon: int, left_share: float) -> Array:
        return self._forecast(par, history, horizon=horizon).forecasts[0]

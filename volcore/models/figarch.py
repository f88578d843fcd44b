"""FIGARCH (Baillie, Bollerslev and Mikkelsen 1996), as an ARCH with 1,000 lags."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from arch.univariate import FIGARCH, recursions

from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import SMALLEST_OMEGA, VarianceModel

if TYPE_CHECKING:
    from volcore.models.spec import Spec

LAGS = 1000


class Figarch(VarianceModel):
    key = "figarch"
    label = "FIGARCH"
    summary = "Long memory: shocks fade slowly, like a power of time, at a rate set by d."
    aliases = "arch and EViews: FIGARCH. rugarch's fiGARCH is parameterised and truncated differently."
    formula = (
        r"\sigma_t^2 = \omega + [1 - \beta L - (1-\phi L)(1-L)^d]\,\varepsilon_t^2 + \beta\,\sigma_{t-1}^2"
    )
    sliders: ClassVar = {"omega": (0.001, 1.0), "phi": (0.0, 0.5), "d": (0.0, 0.99), "beta": (0.0, 0.99)}
    p_range = q_range = (0, 1)
    always_integrated = True

    def __init__(self, spec: "Spec") -> None:
        super().__init__(spec)
        self.names = self.process().parameter_names()

    def title(self) -> str:
        return f"FIGARCH({self.p},d,{self.q})"

    def _all(self, params: Array) -> list[float]:
        """ω, φ, d and β, with zeros for those that the order leaves out."""
        by_name = dict(zip(self.names, params, strict=True))
        return [by_name.get(name, 0.0) for name in ("omega", "phi", "d", "beta")]

    def bounds(self) -> list[tuple[float, float]]:
        return [(SMALLEST_OMEGA, 10.0), *[(0.0, 0.5)] * self.p, *[(0.0, 0.9999)] * (1 + self.q)]

    def inequalities(self) -> tuple[Array, Array]:
        rows, limits = self.process().constraints()
        joint = np.count_nonzero(rows, axis=1) > 1
        return rows[joint].astype(float), limits[joint].astype(float)

    def starts(self) -> list[Array]:
        return [
            np.array([omega, *[phi] * self.p, d, *[beta] * self.q])
            for omega, phi, d, beta in (
                (0.03, 0.1, 0.5, 0.45),
                (0.3, 0.1, 0.2, 0.1),
                (0.01, 0.02, 0.9, 0.85),
                (0.7, 0.4, 0.05, 0.02),
            )
        ]

    def process(self) -> FIGARCH:
        return FIGARCH(self.p, self.q, truncation=LAGS)

    def persistence(self, params: Array, dist: ErrorDistribution) -> float:
        # For any d > 0 the lag weights, untruncated, sum to 1. At d = 0 the model is GARCH, with α + β = φ.
        _, phi, d, _ = self._all(params)
        return 1.0 if d > 0 else float(phi)

    def news_impact(self, params: Array, dist: ErrorDistribution, shocks: Array, level: float) -> Array:
        weights = np.asarray(recursions.figarch_weights(np.array(params[1:]), self.p, self.q, LAGS))
        return params[0] / (1 - self._all(params)[3]) + weights[0] * shocks**2 + weights[1:].sum() * level

    def equation(self, params: Array) -> str:
        omega, phi, d, beta = map(notation.number, self._all(params))
        return (
            rf"\sigma_t^2 &= {omega} + [1 - {beta}\,L - (1 - {phi}\,L)(1-L)^{{{d}}}]\,\varepsilon_t^2"
            rf" + {beta}\,\sigma_{{t-1}}^2"
        )

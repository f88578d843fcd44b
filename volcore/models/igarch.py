"""IGARCH: GARCH whose α and β sum to 1."""

import numpy as np

from volcore.inputs import Array
from volcore.models.base import Params
from volcore.models.garch import Garch
from volcore.models.options import Restriction


class Igarch(Garch):
    """σ² = ω + Σ α ε² + Σ β σ², with Σ α + Σ β = 1.

    Engle and Bollerslev (1986), Econometric Reviews 5, 1–50.
    """

    key = "igarch"
    label = "IGARCH"
    summary = "Shocks never fade: persistence is fixed at 1, so there is no long-run level."
    aliases = "rugarch: iGARCH. EViews' IGARCH also drops ω, which is EWMA here."
    formula = r"\sigma_t^2 = \omega + \alpha\,\varepsilon_{t-1}^2 + (1-\alpha)\,\sigma_{t-1}^2"
    q_range = (1, 5)
    always_integrated = True

    def held(self) -> Array:
        return np.r_[0.0, np.ones(self.p + self.q)][None]

    def starts(self) -> list[Array]:
        return [
            self.pack(omega, news / self.p, 0, (1 - news) / self.q)
            for omega, news in ((0.01, 0.1), (0.001, 0.02), (1e-5, 0.001), (0.1, 0.4), (0.5, 0.9))
        ]

    def restrictions(self) -> list[Restriction]:
        ewma = Restriction({"model": "ewma", "decay": None}, on_boundary=True, seeds_search=False)
        return super().restrictions() or [ewma]

    def persistence(self, par: Params) -> float:
        return 1.0

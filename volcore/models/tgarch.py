"""TGARCH: GJR's recursion in volatility rather than variance."""

import numpy as np

from volcore.models.base import Params, numbered
from volcore.models.garch import Garch


class Tgarch(Garch):
    """σ = ω + Σ (α + γ·1[ε < 0]) |ε| + Σ β σ.

    Zakoïan (1994), Journal of Economic Dynamics and Control 18, 931–955.
    """

    key = "tgarch"
    label = "TGARCH"
    summary = "Asymmetric, and driven by absolute shocks, so one extreme day matters less."
    aliases = "Zakoïan's model. rugarch: fGARCH, submodel TGARCH. arch: TARCH. EViews: PARCH with power 1."
    formula = (
        r"\sigma_t = \omega + (\alpha + \gamma\,\mathbf{1}[\varepsilon_{t-1}<0])\,|\varepsilon_{t-1}|"
        r" + \beta\,\sigma_{t-1}"
    )
    power = 1.0
    asymmetric = True
    quadratic = False

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]]:
        size = par.alpha + par.gamma / 2
        lagged = numbered(alpha=size, beta=par.beta, eta1=par.gamma / np.maximum(2 * size, 1e-300))
        return "fGARCH (TGARCH)", {"omega": par.omega} | lagged

"""TGARCH (Zakoïan 1994): GJR's recursion in volatility rather than variance."""

import numpy as np

from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models.base import History, numbered
from volcore.models.garch import Garch


class Tgarch(Garch):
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
    smooth = False
    long_run_of = "volatility"

    def backcast_derivatives(self, params: Array, resids: Array, backcast: float) -> tuple[Array, None]:
        return np.sign(resids) / len(resids), None

    def expected(self, params: Array, history: History, horizon: int, left_share: float) -> None:
        return None

    def rugarch(self, params: Array, dist: ErrorDistribution) -> tuple[str, dict[str, float]]:
        omega, alpha, gamma, beta = self.split(params)
        size = alpha + gamma / 2
        asymmetry = gamma / np.maximum(2 * size, 1e-300)
        return "fGARCH (TGARCH)", {"omega": omega} | numbered(alpha=size, beta=beta, eta1=asymmetry)

"""GJR, the usual asymmetric GARCH."""

import numpy as np

from volcore.inputs import Array
from volcore.models.base import Parameter, Params
from volcore.models.garch import Garch
from volcore.models.options import Restriction
from volcore.models.recursion import History

# In standard deviations of the returns. Further out, too few shocks fall on one side.
THRESHOLD = Parameter("threshold", (-2.0, 2.0), unit=1, grid=tuple(np.arange(-20, 21) / 10))


class Gjr(Garch):
    """σ² = ω + Σ (α + γ·1[ε < c]) ε² + Σ β σ². A positive γ means that bad news matters more.

    Glosten, Jagannathan and Runkle (1993), Journal of Finance 48, 1779–1801, where c is 0.
    """

    key = "gjr"
    label = "GJR"
    summary = "GARCH in which a fall raises variance more than a rise of the same size."
    aliases = "rugarch: gjrGARCH. EViews and many theses call this TGARCH or TARCH."
    formula = (
        r"\sigma_t^2 = \omega + (\alpha + \gamma\,\mathbf{1}[\varepsilon_{t-1}<c])\,\varepsilon_{t-1}^2"
        r" + \beta\,\sigma_{t-1}^2, \quad c = 0 \text{ unless estimated}"
    )
    asymmetric = True

    def declare(self) -> list[Parameter]:
        self.quadratic = not self.spec.threshold
        return super().declare() + [THRESHOLD] * self.spec.threshold

    def title(self) -> str:
        return super().title() + " with threshold" * self.spec.threshold

    def restrictions(self) -> list[Restriction]:
        if self.spec.threshold:
            return [Restriction({"threshold": False}, on_boundary=True), *super().restrictions()]
        return [Restriction({"model": "garch"}), *super().restrictions()]

    def news_impact(self, par: Params, shocks: Array, level: float) -> Array:
        """As in the persistence, earlier news is what it would be with c = 0."""
        cut = par.threshold if self.spec.threshold else 0
        moved = par.gamma[0] * shocks**2 * ((shocks < cut).astype(float) - (shocks < 0))
        return super().news_impact(Params(**vars(par) | {"threshold": 0}), shocks, level) + moved

    def intercept(self, par: Params) -> float:
        if not self.spec.threshold:
            return par.omega
        # No formula: the share of shocks below a fixed threshold moves with volatility.
        level = par.omega / (1 - self.persistence(par))
        start = History(np.full(5, np.sqrt(level)), np.full(5, level), level)
        z = par.dist.draw(np.random.default_rng(0), (200, 1500))
        shocks = np.sqrt(self.paths(par, start, z)[:, 500:]) * z[:, 500:]
        moved = np.mean(shocks**2 * ((shocks < par.threshold).astype(float) - (shocks < 0)))
        return max(par.omega + par.gamma.sum() * moved, 1e-6 * par.omega)

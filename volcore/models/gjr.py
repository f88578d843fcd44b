"""GJR (Glosten, Jagannathan and Runkle 1993). A positive γ means that bad news matters more."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from volcore.distributions import ErrorDistribution
from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import History, Restriction, numbered
from volcore.models.garch import Garch

if TYPE_CHECKING:
    from volcore.models.spec import Spec

# In standard deviations of the returns. Further out, too few shocks fall on one side.
THRESHOLDS = np.arange(-20, 21) / 10


class Gjr(Garch):
    key = "gjr"
    label = "GJR"
    summary = "GARCH in which a fall raises variance more than a rise of the same size."
    aliases = "rugarch: gjrGARCH. EViews and many theses call this TGARCH or TARCH."
    formula = (
        r"\sigma_t^2 = \omega + (\alpha + \gamma\,\mathbf{1}[\varepsilon_{t-1}<c])\,\varepsilon_{t-1}^2"
        r" + \beta\,\sigma_{t-1}^2, \quad c = 0 \text{ unless estimated}"
    )
    sliders: ClassVar = Garch.sliders | {"threshold": (-2.0, 2.0)}
    asymmetric = True

    def __init__(self, spec: "Spec") -> None:
        super().__init__(spec)
        if spec.threshold:
            self.profiled = ("threshold",)
            self.names += self.profiled
            self.smooth = False

    def title(self) -> str:
        return super().title() + (" with threshold" if self.profiled else "")

    def bounds(self) -> list[tuple[float, float]]:
        return super().bounds() + [(THRESHOLDS[0], THRESHOLDS[-1])] * len(self.profiled)

    def held(self) -> Array:
        return np.eye(len(self.profiled), len(self.names), len(self.names) - 1)

    def starts(self) -> list[Array]:
        return [np.append(start, [0.0] * len(self.profiled)) for start in super().starts()]

    def profile(self, params: Array) -> list[Array]:
        return [np.append(params[:-1], cut) for cut in THRESHOLDS if self.profiled]

    def restrictions(self) -> list[Restriction]:
        if self.profiled:
            return [Restriction({"threshold": False}, on_boundary=True), *super().restrictions()]
        return [Restriction({"model": "garch"}), *super().restrictions()]

    def rescale(self, params: Array, scale: float) -> Array:
        rescaled = super().rescale(params, scale)
        if self.profiled:
            rescaled[-1] *= scale
        return rescaled

    def arch_params(self, params: Array) -> Array:
        return params[:-1] if self.profiled else params

    def _signs(self, params: Array, resids: Array) -> Array:
        return resids - params[-1] if self.profiled else resids

    def expected(self, params: Array, history: History, horizon: int, left_share: float) -> Array | None:
        return None if self.profiled else super().expected(params, history, horizon, left_share)

    def paths(self, params: Array, history: History, dist: ErrorDistribution, z: Array) -> Array:
        if not self.profiled:
            return super().paths(params, history, dist, z)
        omega, alpha, gamma, beta = self.split(params)
        past = max(self.p, self.q)
        variance, shocks = np.empty((2, past + z.shape[1], len(z)))
        variance[:past], shocks[:past] = history.variance[-past:, None], history.resids[-past:, None]
        for t in range(past, len(variance)):
            recent = shocks[t - self.p : t][::-1]
            news = (alpha[:, None] + gamma[:, None] * (recent < params[-1])) * recent**2
            variance[t] = omega + news.sum(axis=0) + beta @ variance[t - self.q : t][::-1]
            shocks[t] = np.sqrt(variance[t]) * z[:, t - past]
        return variance[past:].T

    def _cut(self, params: Array) -> str:
        return notation.number(params[-1]) if self.profiled else "0"

    def long_run_variance(self, params: Array, dist: ErrorDistribution) -> float:
        if not self.profiled:
            return super().long_run_variance(params, dist)
        # No formula: the share of shocks below a fixed threshold moves with volatility.
        level = super().long_run_variance(params, dist)
        start = History(np.full(5, np.sqrt(level)), np.full(5, level), level)
        z = dist.draw(np.random.default_rng(0), (200, 1500))
        shocks = np.sqrt(self.paths(params, start, dist, z)[:, 500:]) * z[:, 500:]
        moved = np.mean(shocks**2 * ((shocks < params[-1]).astype(float) - (shocks < 0)))
        return float(level * max(1 + self.split(params)[2].sum() * moved / params[0], 1e-6))

    def rugarch(self, params: Array, dist: ErrorDistribution) -> tuple[str, dict[str, float]] | None:
        omega, alpha, gamma, beta = self.split(params)
        named = {"omega": omega} | numbered(alpha=alpha, beta=beta, gamma=gamma)
        return None if self.profiled else ("gjrGARCH", named)

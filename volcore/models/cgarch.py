"""Component GARCH, in which volatility returns to a long-run level that itself moves."""

from typing import Any

import numpy as np
from scipy.signal import lfilter

from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import OMEGA, Lagged, Parameter, Params, VarianceModel
from volcore.models.derivatives import Derivatives, fill_lags
from volcore.models.options import Restriction
from volcore.models.recursion import History


def _as_garch(par: Params, n: int) -> tuple[Array, Array, Array]:
    """The model as a GARCH(2,2): its weights on ε² and on σ², and each period's weight on the intercept."""
    _, alpha, beta, rho, phi = par.vector
    news = np.array([alpha + phi, -phi * (alpha + beta) - alpha * rho])
    memory = np.array([rho + beta - phi, phi * (alpha + beta) - beta * rho])
    return news, memory, np.append(1.0, np.full(n - 1, 1 - alpha - beta))


class Cgarch(VarianceModel):
    """σ² = q + α (ε² − q₋) + β (σ²₋ − q₋), and q = ω + ρ q₋ + φ (ε² − σ²₋), where ₋ marks the last period.

    Engle and Lee (1999), in Cointegration, Causality, and Forecasting, Oxford University Press.
    """

    key = "cgarch"
    label = "Component GARCH"
    summary = "Splits variance into a slow long-run component, and short bursts around it."
    aliases = "rugarch: csGARCH, where ρ is eta11 and φ is eta21. EViews: Component ARCH."
    formula = (
        r"\sigma_t^2 = q_t + \alpha\,(\varepsilon_{t-1}^2 - q_{t-1}) + \beta\,(\sigma_{t-1}^2 - q_{t-1}),"
        r"\quad q_t = \omega + \rho\,q_{t-1} + \phi\,(\varepsilon_{t-1}^2 - \sigma_{t-1}^2)"
    )
    components = ("Long-run component",)
    p_range = q_range = (1, 1)
    quadratic = multimodal = True

    def declare(self) -> list[Parameter]:
        rho, phi = Parameter("rho", (0.0, 1.2), slider=(0.8, 1.0)), Parameter("phi", slider=(0.0, 0.3))
        return [OMEGA, Parameter("alpha", lags=1), Parameter("beta", lags=1), rho, phi]

    def starts(self) -> list[Array]:
        rest = (0.08, 0.8, 0.99, 0.03), (0.2, 0.4, 0.98, 0.05), (0.05, 0.9, 0.998, 0.01), (0.3, 0.3, 0.8, 0.1)
        return [self.pack(1 - rho, alpha, beta, rho, phi) for alpha, beta, rho, phi in rest]

    def step(self, par: Params, shocks: Lagged, states: Lagged) -> Any:
        square, (variance, level) = shocks[0] ** 2, states[0]
        next_level = par.omega + par.rho * level + par.phi * (square - variance)
        return next_level + par.alpha[0] * (square - level) + par.beta[0] * (variance - level), next_level

    def persistence(self, par: Params) -> float:
        return float(par.rho)

    def equation(self, par: Params) -> str:
        burst = (
            (par.alpha[0], r"(\varepsilon_{t-1}^2 - q_{t-1})"),
            (par.beta[0], r"(\sigma_{t-1}^2 - q_{t-1})"),
        )
        level = (par.omega, ""), (par.rho, "q_{t-1}"), (par.phi, r"(\varepsilon_{t-1}^2 - \sigma_{t-1}^2)")
        return notation.equation(r"\sigma_t^2", burst, "q_t") + r" \\ " + notation.equation("q_t", level)

    def inequalities(self) -> tuple[Array, Array]:
        return np.array([[0, -1, -1, 1, 0], [0, 0, 1, 0, -1.0]]), np.zeros(2)  # α + β ≤ ρ, and φ ≤ β

    def restrictions(self) -> list[Restriction]:
        return [Restriction({"model": "garch"}, on_boundary=True)]

    def embed(self, nested: VarianceModel, par: Params) -> Array:
        """With α = 0 the variance is q, which is a GARCH, whatever β is."""
        (alpha,), (beta,) = par.alpha, par.beta
        return self.pack(par.omega, 0, alpha + beta / 2, alpha + beta, alpha)

    def in_rugarch(self, par: Params) -> tuple[str, dict[str, float]]:
        return "csGARCH", dict(zip(("omega", "alpha1", "beta1", "eta11", "eta21"), par.vector, strict=True))

    def variance(self, par: Params, resids: Array, backcast: float) -> Array:
        """In gaps from the backcast, which are zero before the sample."""
        news, memory, start = _as_garch(par, len(resids))
        drive = lfilter([0.0, *news], [1.0], resids**2 - backcast)
        drive += (par.omega - (1 - par.rho) * backcast) * start
        return backcast + lfilter([1.0], [1.0, *-memory], drive)

    def derivatives(self, par: Params, history: History) -> Derivatives:
        (omega, alpha, beta, rho, phi), backcast = par.vector, history.backcast
        news, memory, start = _as_garch(par, len(history.resids))
        e, h = np.empty((2, 2, len(start)))  # The gaps of ε² and σ², a row a lag.
        fill_lags(e, history.resids**2 - backcast)
        fill_lags(h, history.variance - backcast)
        drift = (omega - (1 - rho) * backcast) * (np.arange(len(start)) > 0)
        by_alpha = e[0] - (phi + rho) * e[1] + phi * h[1] - drift
        by_beta = h[0] - phi * e[1] - (rho - phi) * h[1] - drift
        by_rho = h[0] - alpha * e[1] - beta * h[1] + backcast * start
        by_phi = e[0] - h[0] - (alpha + beta) * (e[1] - h[1])
        by_params = np.array([start, by_alpha, by_beta, by_rho, by_phi])
        by_shock, by_backcast = 2 * news[:, None] * history.resids, rho * np.array([1, -alpha - beta])
        return Derivatives(by_params, by_shock, by_backcast, memory, 1 / history.variance)

    def states(self, par: Params, history: History) -> Array:
        surprises = np.append(0.0, history.resids**2 - history.variance)[:-1]
        drive = par.omega + par.phi * surprises
        level = lfilter([1.0], [1.0, -par.rho], drive, zi=[par.rho * history.backcast])
        return np.column_stack([history.variance, level[0]])

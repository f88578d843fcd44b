"""The mean equation: r = μ + b·x + d, with d_t = Σ φ d_{t−i} + Σ θ ε_{t−j} + λ g(σ_t) + ε_t.

Deviations and shocks before the sample are zero, so every model keeps all its observations.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter, lfiltic

from volcore.inputs import Array
from volcore.models import notation
from volcore.models.base import numbered
from volcore.models.derivatives import fill_lags
from volcore.models.sample import Sample
from volcore.models.spec import Spec

LARGEST_ROOT = 0.999
CLOSE_ROOTS = 0.35  # inverse roots further apart than this do not cancel


class Coefficients(NamedTuple):
    mu: float
    regressors: Array
    ar: Array  # the polynomial 1, −φ₁, ...
    ma: Array  # the polynomial 1, θ₁, ...
    premium: float


def _filter(numerator: Array, denominator: Array, series: Array) -> Array:
    if len(numerator) == len(denominator) == 1:
        return series
    return lfilter(numerator, denominator, series)


_ONE = np.ones(1)


def close_roots(ar: Array, ma: Array) -> int:
    """How many roots of the AR polynomial have one of the MA polynomial's near them."""
    close = np.abs(np.roots(ar)[:, None] - np.roots(ma)) < CLOSE_ROOTS
    return int(min(close.any(axis=0).sum(), close.any(axis=1).sum()))


class Mean:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.constant = int(spec.mean == "constant")
        self.premium_power = {None: 0.0, "volatility": 0.5, "variance": 1.0}[spec.in_mean]  # of the variance
        self.own = slice(len(spec.regressors))  # its rows of a sample's regressors
        self.ar_at = self.constant + len(spec.regressors)
        self.ma_at = self.ar_at + spec.ar
        self.names = [
            *["mu"] * self.constant,
            *(f"x[{name}]" for name in spec.regressors),
            *notation.lagged("ar", spec.ar),
            *notation.lagged("ma", spec.ma),
            *["risk_premium"] * bool(spec.in_mean),
        ]

    def split(self, params: Array) -> Coefficients:
        spec = self.spec
        return Coefficients(
            params[0] if self.constant else 0.0,
            params[self.constant : self.ar_at],
            np.append(1.0, -params[self.ar_at : self.ma_at]) if spec.ar else _ONE,
            np.append(1.0, params[self.ma_at : self.ma_at + spec.ma]) if spec.ma else _ONE,
            params[-1] if spec.in_mean else 0.0,
        )

    def bounds(self) -> list[tuple[float, float]]:
        def arma(order: int) -> list[tuple[float, float]]:
            limit = LARGEST_ROOT if order == 1 else 2.0**order
            return [(-limit, limit)] * order

        free = [(-np.inf, np.inf)]
        return free * self.ar_at + arma(self.spec.ar) + arma(self.spec.ma) + free * bool(self.spec.in_mean)

    def root_margins(self, params: Array) -> list[float]:
        """Positive where the AR part is stationary and the MA part invertible."""
        _, _, ar, ma, _ = self.split(params)
        return [LARGEST_ROOT - np.abs(np.roots(poly)).max(initial=0) for poly in (ar, ma) if len(poly) > 2]

    def starts(self, sample: Sample) -> list[Array]:
        usual = np.zeros(len(self.names))
        if self.spec.regressors:
            columns = np.vstack([np.ones((self.constant, len(sample.returns))), sample.regressors[self.own]])
            usual[: self.ar_at] = np.linalg.lstsq(columns.T, sample.returns)[0]
        elif self.constant:
            usual[0] = sample.returns.mean()
        if not (self.spec.ar and self.spec.ma):
            return [usual]
        # ARMA has a ridge where its roots cancel, with an optimum near each end.
        ridge = np.eye(len(usual))[self.ar_at] - np.eye(len(usual))[self.ma_at]
        return [usual + root * ridge for root in (0.0, 0.9, -0.9, 0.5, -0.5)]

    def rescale(self, params: Array, scale: float) -> Array:
        rescaled = params.copy()
        rescaled[: self.ar_at] *= scale
        if self.spec.in_mean:
            rescaled[-1] *= scale ** (1 - 2 * self.premium_power)
        return rescaled

    def deviations(self, coefs: Coefficients, sample: Sample) -> Array:
        deviations = sample.returns - coefs.mu
        if len(coefs.regressors):
            deviations -= np.einsum("i,it->t", coefs.regressors, sample.regressors[self.own])
        return deviations

    def residuals(self, coefs: Coefficients, sample: Sample) -> Array:
        """Before any risk premium is taken off."""
        return _filter(coefs.ar, coefs.ma, self.deviations(coefs, sample))

    def through_ma(self, coefs: Coefficients, series: Array) -> Array:
        """What a term added to the mean takes off the residuals."""
        return _filter(_ONE, coefs.ma, series)

    def residual_derivatives(
        self, coefs: Coefficients, sample: Sample, resids: Array, risk: Array | None
    ) -> Array:
        """∂ε/∂parameter, a row each, with the variance held. `risk` is g(σ), or None to leave it out."""
        rows = np.zeros((len(self.names), len(resids)))
        rows[: self.constant] = -1
        if len(rows) == self.constant:
            return rows
        rows[self.constant : self.ar_at] = -sample.regressors[self.own]
        if self.ar_at:
            rows[: self.ar_at] = _filter(coefs.ar, _ONE, rows[: self.ar_at])
        fill_lags(rows[self.ar_at : self.ma_at], -self.deviations(coefs, sample))
        fill_lags(rows[self.ma_at : self.ma_at + self.spec.ma], -resids)
        if risk is not None:
            rows[-1] = -risk
        return self.through_ma(coefs, rows)

    def one_step(
        self, coefs: Coefficients, sample: Sample, resids: Array, risk: Array | None, regressors: Array
    ) -> Array:
        """Each period's mean, from earlier returns alone and the given values of the regressors."""
        mean = coefs.mu + np.einsum("i,it->t", coefs.regressors, regressors[self.own])
        for weights, series in ((-coefs.ar[1:], self.deviations(coefs, sample)), (coefs.ma[1:], resids)):
            for lag, weight in enumerate(weights, start=1):
                mean[lag:] += weight * series[:-lag]
        return mean if risk is None else mean + coefs.premium * risk

    def continued(
        self,
        coefs: Coefficients,
        sample: Sample,
        resids: Array,
        shocks: Array,
        risk: Array | None,
        future: Array,
    ) -> Array:
        """Returns after the sample, for rows of future shocks and g(σ), and future regressors."""
        deviations = shocks
        if self.spec.ar or self.spec.ma:
            recent = self.deviations(coefs, sample)[::-1][: self.spec.ar]
            memory = lfiltic(coefs.ma, coefs.ar, recent, resids[::-1][: self.spec.ma])
            deviations = lfilter(coefs.ma, coefs.ar, shocks, zi=np.tile(memory, (len(shocks), 1)))[0]
        if risk is not None:
            deviations = deviations + coefs.premium * _filter(_ONE, coefs.ar, risk)
        return deviations + (coefs.mu + coefs.regressors @ future[self.own])

    def equation(self, params: Array) -> str:
        coefs = self.split(params)
        level = [(coefs.mu, "")] * self.constant
        level += [(slope, f"x_{{{i},t}}") for i, slope in enumerate(coefs.regressors, start=1)]
        moving = notation.by_lag(coefs.ma[1:], r"\varepsilon_{#}")
        if self.spec.in_mean:
            moving.append((coefs.premium, r"\sigma_t^2" if self.premium_power == 1 else r"\sigma_t"))
        if not self.spec.ar:
            return notation.equation("r_t", level + moving, r"\varepsilon_t")
        memory = notation.by_lag(-coefs.ar[1:], "d_{#}")
        deviation = notation.equation("d_t", memory + moving, r"\varepsilon_t")
        return notation.equation("r_t", level, "d_t") + r" \\ " + deviation

    def rugarch(self, params: Array) -> dict[str, float]:
        coefs = self.split(params)
        named = ({"mu": coefs.mu} if self.constant else {}) | numbered(ar=-coefs.ar[1:], ma=coefs.ma[1:])
        premium = {"archm": coefs.premium} if self.spec.in_mean else {}
        return named | premium | numbered(mxreg=coefs.regressors)

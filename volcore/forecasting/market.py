"""The risk of the mean's regressors, such as a market index, whose future values are not known.

Their part of the return, b·x, has a model of its own. Its shocks are independent of the residual's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import fftconvolve, lfilter

from volcore.cautions import Caution
from volcore.distributions import ErrorDistribution
from volcore.forecasting.future import Future
from volcore.forecasting.paths import Origin
from volcore.inputs import Array, listed
from volcore.models import Process
from volcore.models.regressors import is_dummy
from volcore.models.sample import Sample

STEP, REACH = 0.01, 40  # of the grid on which two shocks are added, in standard deviations of their sum
# A market's effect carries over if that adds this share to five periods' variance, with this t-value.
CARRY_OVER, CARRY_OVER_T = 0.15, 3


@dataclass(frozen=True)
class Exposure:
    """What the mean's regressors add to the return. Dummies are left out: they are events, not markets."""

    weights: Array  # b, for each of the spec's `all_regressors`; 0 for those that are left out
    means: Array
    covariance: Array

    @classmethod
    def of(cls, process: Process, sample: Sample) -> "Exposure | None":
        """None if there is no market in the mean."""
        rows, weights = sample.regressors, np.zeros(len(sample.regressors))
        for at, weight in enumerate(process.coefs.regressors):
            weights[at] = 0.0 if is_dummy(rows[at]) or not np.ptp(rows[at]) else weight
        if not weights.any():
            return None
        return cls(weights, rows.mean(axis=1), np.atleast_2d(np.cov(rows, ddof=0)))

    @property
    def variance(self) -> float:
        return float(self.weights @ self.covariance @ self.weights)

    def series(self, regressors: Array) -> Array:
        """In each period, less its sample mean."""
        return np.einsum("i,it->t", self.weights, regressors - self.means[:, None])

    def unknown(self, future: Future) -> np.ndarray:
        """Which regressors have a risk at some step."""
        return (self.weights != 0) & (future.known < future.values.shape[1])

    def shares(self, known: Array, horizon: int) -> Array:
        """At each step, the share of its standard deviation that is due to regressors not `known` so far."""
        unknown = self.weights * (np.arange(horizon)[:, None] >= known)
        return np.sqrt(((unknown @ self.covariance) * unknown).sum(axis=1).clip(0) / self.variance)


def _carry_over(exposure: Exposure, sample: Sample) -> float:
    """The share that the market's effect on later returns adds to five periods' variance; 0 if unclear."""
    earlier = lfilter([0, 4 / 5, 3 / 5, 2 / 5, 1 / 5], [1], exposure.series(sample.regressors))
    products = 2 * earlier * (sample.returns - sample.returns.mean()) / sample.returns.var()
    clear = products.mean() > CARRY_OVER_T * products.std() / np.sqrt(len(products))
    return float(products.mean()) if clear else 0.0


def market_notes(exposure: Exposure, future: Future, origin: Origin) -> list[Caution]:
    """Whose risk a forecast includes, and whose it leaves out because their values were given or known."""
    names, notes = np.array(origin.process.equations.spec.all_regressors), []
    unknown = exposure.unknown(future)
    if unknown.any():
        text = (
            f"VaR, ES and the fans of returns and prices include the risk of {listed(names[unknown])}, "
            "from a GJR model of that part of the return. The volatility shown is that of the rest."
        )
        notes.append(Caution(text, "regressor_risk"))
        if future.values.shape[1] > 1 and (more := _carry_over(exposure, origin.sample)) > CARRY_OVER:
            text = (
                f"The effect of {listed(names[unknown])} carries over to later returns, which adds about "
                f"{more:.0%} to the variance of five periods. Beyond one period, VaR, ES and fans leave that "
                "out, and so are too mild. Use returns over longer periods."
            )
            notes.append(Caution(text, "carry_over"))
    if (settled := (exposure.weights != 0) & ~unknown).any():
        weights = exposure.weights * settled
        share = min(weights @ exposure.covariance @ weights / origin.sample.returns.var(), 1)
        text = (
            f"The future values of {listed(names[settled])} are taken as certain, so VaR, ES and fans "
            f"leave out the {share:.0%} of the returns' variance that they explain."
        )
        notes.append(Caution(text, "omitted_risk"))
    return notes


@dataclass(frozen=True)
class Market:
    """An exposure, with its own model after the periods seen so far."""

    exposure: Exposure
    origin: Origin

    def until(self, stop: int) -> "Market":
        return Market(self.exposure, self.origin.until(stop))

    def ahead(self, future: Array, known: Array, z: Array, scenario: int = 0) -> tuple[Array, Array]:
        """What its surprises add to each path's returns, and their expected variance at each step.

        It takes in the first steps as they are foreseen, while all is known or a scenario gives the return.
        """
        shares, added, variance = (
            self.exposure.shares(known, z.shape[1]),
            np.zeros(z.shape),
            np.zeros(z.shape[1]),
        )
        first = max(scenario, int((known[self.exposure.weights != 0]).min(initial=z.shape[1])))
        if first < z.shape[1]:
            none = np.empty((0, z.shape[1]))
            origin = self.origin.extended(
                self.exposure.series(future[:, :first]), none[:, :first], np.empty(0)
            )
            process, later = origin.process, z[:, first:]
            added[:, first:] = np.sqrt(process.model.paths(process.par, origin.history, later)) * later
            variance[first:] = process.expected(
                origin.history, none[:, first:], process.dist.half_moments(2)[0]
            )
        return added * shares, variance * shares**2


@dataclass(frozen=True, eq=False)
class SumOfShocks:
    """The distribution of z + ratio·z′, for independent z and z′, by convolution on a grid."""

    own: ErrorDistribution
    other: ErrorDistribution
    ratio: float

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """The edges of the grid's cells, and the probability below each."""
        spread, cells = np.hypot(1, self.ratio), round(REACH / STEP)
        edges = STEP * spread * (np.arange(-cells, cells) + 0.5)
        own, other = (
            np.diff(dist.family.to_arch().cdf(edges / size, dist.shape), prepend=0, append=1)
            for dist, size in ((self.own, 1), (self.other, max(self.ratio, 1e-6)))
        )
        below = np.cumsum(fftconvolve(own, other).clip(0))
        return STEP * spread * (np.arange(-2 * cells, 2 * cells + 1) + 0.5), below / below[-1]

    def quantile(self, levels: Array) -> Array:
        edges, below = self._table
        return np.interp(levels, below, edges)

    def tail_risk(self, level: float, sign: int = 1) -> tuple[float, float]:
        """As `ErrorDistribution.tail_risk`."""
        edges, below = self._table
        cut = float(self.quantile(np.array(level if sign > 0 else 1 - level)))
        beyond = np.maximum(sign * (cut - (edges[:-1] + edges[1:]) / 2), 0)
        return cut, cut - sign * float((beyond * np.diff(below)).sum()) / level

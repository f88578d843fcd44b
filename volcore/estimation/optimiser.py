"""Maximisations of one likelihood, from one start after another, within one budget."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from volcore.estimation.ascent import ascend, shortfall, unit_basis
from volcore.estimation.likelihood import Likelihood, Point
from volcore.estimation.region import Limit, Region
from volcore.inputs import Array

# Evaluations of one spec's likelihood. A count, not a time, so that results repeat.
BUDGET, BUDGET_A_GRID_POINT = 1500, 60
ROUNDS, STEPS_A_ROUND = 6, 40
# Tolerances, in log-likelihood points. The first gives the published benchmark's five digits. The second,
# for kinks, refits and variance regressors, is still about a thousandth of a standard error.
FINE, COARSE = 1e-8, 1e-5
VAST_SAMPLE, VAST = 100_000, 1e-2  # in so long a sum, rounding and kinks would hide a finer gain
AT_TOP, NEAR_TOP = 2e-5, 0.02
# A run this near a peak, in height and in its volatility path, would end there. The radius is a hundredth
# of the peak's clustering, within these limits: the stronger the evidence, the further apart peaks lie.
RADIUS = 0.5, 10
# A run is given up if it is this far below the best peak, even after this many more steps like its last.
HOPELESS, STEPS_AHEAD = 3, 100
TIED, NEARLY_TIED = 1e-6, 1e-3  # gaps in log-likelihood between two optima
COLLAPSE = 1e-6  # the least variance, as a share of the sample's, that a usable fit may have


@dataclass(frozen=True)
class Optimum:
    """Where a maximisation ended, for returns of unit variance."""

    params: Array
    loglik: float
    converged: bool
    limits: list[Limit]
    largest_shock: float = 0.0  # standardised
    clustering: float = 0.0  # about how many log-likelihood points it gains over a constant variance
    level: float = 1.0  # the geometric mean of its volatility
    collapsed: bool = False
    basis: Array | None = None  # of a refit, for the next one


def highest(optima: list[Optimum]) -> Optimum:
    """The first to reach the top, so that rounding does not choose between equals."""
    top = max(optimum.loglik for optimum in optima)
    tied = [optimum for optimum in optima if optimum.loglik >= top - TIED]
    near = [optimum for optimum in optima if optimum.loglik >= top - NEARLY_TIED]
    return next((optimum for optimum in tied + near if optimum.converged), tied[0])


class _NothingNewError(Exception):
    """This run cannot end at a new and higher optimum."""


class Optimiser:
    def __init__(self, likelihood: Likelihood, coarse: bool = False) -> None:
        self.likelihood, self.region = likelihood, Region(likelihood)
        self.optima: list[Optimum] = []
        self._peaks: list[tuple[Point, float]] = []  # each with its radius
        grids = [likelihood.equations.model.parameters[name].grid for name in likelihood.equations.profiled]
        self._budget = BUDGET + BUDGET_A_GRID_POINT * sum(map(len, grids))
        coarse = coarse or not likelihood.equations.smooth or bool(likelihood.equations.v_names)
        self._tolerance = COARSE if coarse else FINE
        self._tolerance = VAST if len(likelihood.sample.returns) > VAST_SAMPLE else self._tolerance

    @property
    def spent(self) -> bool:
        return self.likelihood.evaluations >= self._budget

    def maximise(self, start: Point, basis: Array | None = None, hold_mean: bool = False) -> None:
        """From an allowed start, never ending below it. `basis` may come from `newton_basis`."""
        try:
            point, converged = self._mean_held(start) if hold_mean else self._rounds(start, basis)
        except _NothingNewError:
            return
        level = np.exp(np.log(point.sigma).mean())
        clustering = len(point.z) * np.log(point.history.variance.mean() / level**2) / 2
        found = point.params, point.loglik, converged, self.region.reached(point), np.abs(point.z).max()
        self.optima.append(Optimum(*found, clustering, level, _collapsed(point), basis))
        if converged:
            self._peaks.append((point, min(max(clustering / 100, RADIUS[0]), RADIUS[1])))

    def _rounds(self, point: Point, basis: Array | None) -> tuple[Point, bool]:
        for _ in range(ROUNDS):
            before = point.loglik
            point, left, stalled = self._run(point, self.region.free, basis)
            if left < max(AT_TOP, self._tolerance) or _collapsed(point):
                return point, not _collapsed(point)
            basis, converged = None, left < NEAR_TOP
            if stalled and self.likelihood.equations.model_at:
                point, converged = self._mean_held(point)
            gain = point.loglik - before
            if gain < 1 and any(peak.loglik > point.loglik + HOPELESS for peak, _ in self._peaks):
                raise _NothingNewError
            if point.process.has_cusps and stalled:
                return point, converged  # The search tries the cusps themselves.
            if gain < 10 * AT_TOP or self.spent:
                break
        return point, converged and gain < NEAR_TOP

    def _mean_held(self, point: Point) -> tuple[Point, bool]:
        """Kinks lie along the mean's parameters and can stall the others, so those get a turn alone."""
        point, left, _ = self._run(point, self.region.free_but_for_mean)
        return point, left < NEAR_TOP

    def _run(self, start: Point, directions: Array, basis: Array | None = None) -> tuple[Point, float, bool]:
        """The point reached, how much seems left to gain, and whether it had stopped making headway."""
        if not directions.shape[1]:
            return start, 0.0, True
        point, count = start, 0
        basis = unit_basis(self.region, start, directions) if basis is None else basis
        for step in islice(ascend(self.region, start, directions, self._tolerance, basis), STEPS_A_ROUND):
            point, basis, count = step.point, step.basis, count + 1
            if self._peaks and (_collapsed(point) or self._nothing_new(point, step.promised)):
                raise _NothingNewError
            if _collapsed(point):
                return point, np.inf, False
            if step.promised < self._tolerance and self.likelihood.equations.smooth:
                return point, step.promised, True
            if self.spent:
                break
        stalled = count < STEPS_A_ROUND or point.loglik - start.loglik < 1
        return point, shortfall(self.region, point, basis), stalled

    def _nothing_new(self, point: Point, promised: float) -> bool:
        for peak, radius in self._peaks:
            if 0 <= peak.loglik - point.loglik < radius:
                apart = np.log(point.sigma / peak.sigma) ** 2 + ((point.z - peak.z) / 2) ** 2
                if apart.sum() < radius / 2:
                    return True
        return max(peak.loglik for peak, _ in self._peaks) - point.loglik > HOPELESS + STEPS_AHEAD * promised

    def newton_basis(self, point: Point) -> Array:
        """A unit basis corrected by the Hessian itself: costly, but good for a whole run of refits."""
        region, basis = self.region, unit_basis(self.region, point, self.region.free)
        x, at = region.to_search(point.params), region.equations.shape_at

        def gradient(moved: Array) -> Array:  # Not clipped: the likelihood goes on a little past most bounds.
            params = np.append(moved[:at], region.to_params(moved)[at:])
            return (region.jacobian(moved) @ self.likelihood.at(params).gradient) @ basis

        here = (region.jacobian(x) @ point.gradient) @ basis
        hessian = np.array([(here - gradient(x + column / 10)) * 10 for column in basis.T])
        if not hessian.size or not np.isfinite(hessian).all():
            return basis
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        return basis @ (vectors / np.sqrt(np.clip(values, 0.05, 20)))


def _collapsed(point: Point) -> bool:
    """From here the likelihood rises without limit, as the variance of some repeated returns shrinks."""
    return bool(point.history.variance.min() < COLLAPSE)

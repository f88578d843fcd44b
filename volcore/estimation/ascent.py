"""One local maximisation, by sequential quadratic programming.

Far from the optimum the Hessian is the outer product of the scores (BHHH), and near it BFGS corrects that.
SciPy's SLSQP takes twice the steps here, since it cannot be given the scores, and cannot be stopped early.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite, sqrt

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.optimize import nnls

from volcore.estimation.likelihood import Point
from volcore.estimation.region import Region
from volcore.inputs import Array

# The Hessian is taken afresh after a large gain in log-likelihood, or this many steps. But a gain well over
# the promised one shows that the scores overstate the curvature, which only BFGS can learn.
LARGE_GAIN, HUGE_GAIN, STEPS_A_HESSIAN, TOO_STIFF = 1.0, 10.0, 12, 1.6
MOST_HALVINGS = 8
OUTLIER, RARE = 8, 1e-4  # a standardised residual, and a share of the sample
NEAR_A_CURVE = 1e-4  # a curved limit is costly to differentiate, so until it is this near it is left out


@dataclass(frozen=True)
class Step:
    point: Point
    promised: float  # the gain that the quadratic model saw from the point before
    basis: Array


def _outer_product(point: Point) -> Array:
    """Of the scores. A rare outlier adds more to it than to the curvature, and would shorten each step."""
    product, most = point.scores @ point.scores.T, RARE * len(point.z)
    if most > 1 and 0 < len(outliers := np.flatnonzero(np.abs(point.z) > OUTLIER)) < most:
        scores, kept = point.scores[:, outliers], 1 / np.abs(point.z[outliers])
        product -= (1 - kept) * scores @ scores.T
    return product


def unit_basis(region: Region, point: Point, directions: Array) -> Array:
    """Columns spanning `directions`, each about one standard error long and uncorrelated with the rest."""
    moves = directions.T @ region.jacobian(region.to_search(point.params))
    information = moves @ _outer_product(point) @ moves.T
    # The ridge keeps a step finite along a parameter that has no effect, or two that have the same one.
    factor, failed = dpotrf(information + np.diag(1 + 1e-7 * np.abs(information.diagonal())))
    if failed or not np.isfinite(factor).all():
        return directions / np.sqrt(len(point.z))
    return directions @ dtrtri(factor)[0]


def nearest_allowed(wanted: Array, rows: Array, slack: Array) -> tuple[Array, Array]:
    """The move nearest to `wanted` with rows @ move + slack ≥ 0, and each row's Lagrange multiplier.

    This is Lawson and Hanson's reduction of a least-distance problem to non-negative least squares.
    """
    short = -slack - rows @ wanted
    if not short.max(initial=0) > 0:
        return wanted, np.zeros(len(rows))
    lengths = np.sqrt((rows * rows).sum(axis=1))
    lengths[lengths < 1e-13] = np.inf  # No move affects these rows.
    system = np.concatenate([rows.T, short[None]]) / lengths
    if not (np.isfinite(system).all() and (size := system[-1].max()) > 0):
        return wanted, np.zeros(len(rows))
    system[-1] /= size
    target = np.zeros(len(system))
    target[-1] = 1
    weights = nnls(system, target, maxiter=1000)[0]
    multipliers = size * weights / lengths / max(1 - system[-1] @ weights, 1e-12)
    return wanted + multipliers @ rows, multipliers


class _Subproblem:
    """The likelihood and the limits around one point, in search coordinates."""

    def __init__(self, region: Region, point: Point) -> None:
        self.region, self.point = region, point
        self.x = region.to_search(point.params)
        self.derivatives = region.jacobian(self.x) @ point.gradient
        self.normals, self.slack = region.rows, np.maximum(region.rows @ self.x - region.floors, 0)
        if point.least_margin < NEAR_A_CURVE:
            self._add_curves()

    def _add_curves(self) -> None:
        self.normals = np.concatenate([self.normals, self.region.margin_derivatives(self.point)])
        self.slack = np.concatenate([self.slack, np.maximum(list(self.point.margins.values()), 0)])

    def solve(self, basis: Array) -> float:
        """Finds the best move, were the Hessian the identity in `basis`, and returns its gain."""
        self.basis, self.gradient, self.rows = basis, self.derivatives @ basis, self.normals @ basis
        self.move, self.multipliers = nearest_allowed(self.gradient, self.rows, self.slack)
        promised = float(self.move @ (self.gradient - self.move / 2))
        return promised if isfinite(promised) else np.inf

    def fall_to(self, after: "_Subproblem") -> Array:
        """How far the Lagrangian's gradient falls on the way to another point."""
        fall = self.derivatives - after.derivatives
        if len(self.normals) == len(after.normals):
            fall += self.multipliers @ (self.normals - after.normals)
        return fall @ self.basis

    def _at(self, move: Array) -> Point:
        return self.region.likelihood.at(self.region.to_params(self.x + self.basis @ move))

    def _pulled_inside(self, move: Array, trial: Point) -> tuple[Array, Point]:
        """A step along a curved limit's tangent leaves the region. This goes a little more than back."""
        margins = np.array(list(trial.margins.values()))
        slack = np.maximum(self.slack + self.rows @ move, 0)
        slack[-len(margins) :] = np.minimum(margins, 1.2 * margins)
        move = move + nearest_allowed(np.zeros(len(move)), self.rows, slack)[0]
        return move, self._at(move)

    def line_search(self) -> tuple[Array, Point] | None:
        """A move that gains, and where it leads."""
        share = 1.0
        for _ in range(MOST_HALVINGS):
            trial = self._at(move := share * self.move)
            if trial.loglik > self.point.loglik and not self.region.allows(trial):
                if self.normals is self.region.rows:
                    self._add_curves()
                    self.solve(self.basis)
                    continue
                move, trial = self._pulled_inside(move, trial)
            gain, linear = trial.loglik - self.point.loglik, share * float(self.move @ self.gradient)
            if gain > 1e-3 * linear and self.region.allows(trial):
                return move, trial
            # To the top of the parabola through the two points.
            share *= min(max(linear / (2 * (linear - gain)), 0.15), 0.5) if gain < 0 else 0.5
        return None


def _bfgs(basis: Array, move: Array, fall: Array) -> Array:
    """The basis in which the updated Hessian is the identity. `fall` is the gradient's along `move`."""
    length, curvature = move @ move, move @ fall
    if not (isfinite(curvature) and length > 0):
        return basis
    if curvature < 0.1 * length:  # Powell's damping keeps the Hessian positive definite.
        share = 0.9 * length / (length - curvature)
        fall, curvature = share * fall + (1 - share) * move, 0.1 * length
    return basis + (basis @ move)[:, None] * (move / sqrt(length * curvature) - fall / curvature)


def shortfall(region: Region, point: Point, basis: Array) -> float:
    """About how many log-likelihood points a Newton step within the limits would still gain."""
    return _Subproblem(region, point).solve(basis)


def ascend(region: Region, point: Point, directions: Array, tolerance: float, basis: Array) -> Iterator[Step]:
    """Ever higher points, until none is found or less than `tolerance` is promised."""
    here, fresh, age = _Subproblem(region, point), basis, 0
    while tolerance / 1000 < (promised := here.solve(basis)) < np.inf and (found := here.line_search()):
        move, point = found
        yield Step(point, promised, fresh)
        if promised < tolerance:
            return
        gain = point.loglik - here.point.loglik
        afresh = gain > HUGE_GAIN or LARGE_GAIN < gain < TOO_STIFF * promised
        age = 0 if afresh else (age + 1) % STEPS_A_HESSIAN
        if not age:  # First, so that the gradient comes free with the scores.
            fresh = basis = unit_basis(region, point, directions)
        before, here = here, _Subproblem(region, point)
        if age:
            basis = _bfgs(basis, move, before.fall_to(here))

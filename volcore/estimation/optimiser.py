"""Ascents of one likelihood, from one start after another."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize, nnls

from volcore.estimation.likelihood import Likelihood, Point
from volcore.estimation.region import Limit, Region
from volcore.inputs import Array

ROUNDS = 10
STEPS_A_ROUND = 25
# Tolerances, in log-likelihood points. The first gives the published benchmark's five digits. The second,
# for likelihoods with kinks, is still about a thousandth of a standard error.
FINE, COARSE = 1e-10, 1e-6
AT_TOP, NEAR_TOP = 2e-5, 0.02
SAME_HILL = 0.5  # a climb this near a known optimum, in height and in its volatility path, would end there
HOPELESS = 3  # a climb that has slowed down this far below the best optimum is given up


@dataclass(frozen=True)
class Optimum:
    """Where a climb ended, for returns of unit variance."""

    params: Array
    loglik: float
    converged: bool
    limits: list[Limit]
    largest_shock: float = 0.0  # standardised
    clustering: float = 0.0  # about how many log-likelihood points it gains over a constant variance
    steps: Array | None = None  # of a refit, for the next one


class _NothingNewError(Exception):
    """This climb cannot end higher than an earlier one."""


class Optimiser:
    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.region = likelihood, Region(likelihood)
        self.optima: list[Optimum] = []
        self._tops: list[Point] = []
        # The curved limits are costly to differentiate and seldom bind, so they wait until one is crossed.
        self._curved = False
        self._tolerance = FINE if likelihood.equations.smooth else COARSE

    def maximise(self, start: Point, steps: Array | None = None) -> None:
        """From an allowed start, never ending below it. `steps` may come from `newton_steps`."""
        self._curved |= min(start.margins.values(), default=1) < 1e-5
        try:
            point, converged, limits = self._rounds(start, steps)
        except _NothingNewError:
            return
        variance = point.history.variance
        clustering = (len(variance) * np.log(variance.mean()) - np.log(variance).sum()) / 2
        self.optima.append(
            Optimum(point.params, point.loglik, converged, limits, np.abs(point.z).max(), clustering, steps)
        )
        if converged:
            self._tops.append(point)

    def _rounds(self, point: Point, steps: Array | None) -> tuple[Point, bool, list[Limit]]:
        region = self.region
        if not region.free.shape[1]:
            return point, True, []
        for _ in range(ROUNDS):
            before = point.loglik
            point, limits, shortfall, stalled = self._run(point, region.free, steps)
            steps = None
            if shortfall < AT_TOP:
                return point, True, limits
            if stalled and region.equations.model_at:
                # Kinks lie along the mean parameters and can stall the others, so those get a turn alone.
                if not (directions := region.free_but_for_mean()).shape[1]:
                    return point, True, limits
                point, limits, shortfall, _ = self._run(point, directions)
            gain = point.loglik - before
            if gain < 1 and any(top.loglik > point.loglik + HOPELESS for top in self._tops):
                raise _NothingNewError
            if gain < 10 * AT_TOP:
                break
        return point, shortfall < NEAR_TOP and gain < NEAR_TOP, limits

    def _run(
        self, start: Point, directions: Array, steps: Array | None = None
    ) -> tuple[Point, list[Limit], float, bool]:
        steps = self._standard_steps(start, directions) if steps is None else steps
        point, stalled = self._ascend(start, steps)
        if not self._curved and not self.region.allows(point):
            self._curved = True
            point, stalled = self._ascend(start, steps)
        limits = self.region.reached(point)
        return point, limits, self._shortfall(point, steps, limits), stalled

    def _standard_steps(self, point: Point, directions: Array) -> Array:
        """Columns spanning `directions`, each about one standard error long and uncorrelated with the rest.

        In these coordinates the Hessian is near the identity that SLSQP starts from, which saves most steps.
        """
        moves = directions.T @ self.region.in_search(
            np.eye(len(point.params)), self.region.to_search(point.params)
        )
        information = moves @ (point.scores @ point.scores.T) @ moves.T
        if not np.isfinite(information).all():
            return directions / np.sqrt(len(point.z))
        sizes = np.sqrt(np.abs(np.diag(information)) + 1.0)
        values, vectors = np.linalg.eigh(information / sizes / sizes[:, None] + np.diag(1 / sizes**2))
        return directions @ (vectors / np.sqrt(np.maximum(values, 1e-7)) / sizes[:, None])

    def newton_steps(self, point: Point) -> Array:
        """Standard steps corrected by the Hessian itself: costly, but good for a whole run of refits."""
        region, steps = self.region, self._standard_steps(point, self.region.free)
        x, at = region.to_search(point.params), region.equations.shape_at

        def slope(moved: Array) -> Array:  # Not clipped: the likelihood goes on a little past most bounds.
            params = np.append(moved[:at], region.to_params(moved)[at:])
            return region.in_search(self.likelihood.at(params).gradient, moved) @ steps

        here = region.in_search(point.gradient, x) @ steps
        hessian = np.array([(here - slope(x + step / 10)) * 10 for step in steps.T])
        if not hessian.size or not np.isfinite(hessian).all():
            return steps
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        return steps @ (vectors / np.sqrt(np.clip(values, 0.05, 20)))

    def _on_known_hill(self, point: Point) -> bool:
        return any(
            0 <= top.loglik - point.loglik < SAME_HILL
            and np.sum(np.log(point.sigma / top.sigma) ** 2 + ((point.z - top.z) / 2) ** 2) < SAME_HILL / 2
            for top in self._tops
        )

    def _ascend(self, start: Point, steps: Array) -> tuple[Point, bool]:
        """One run of SLSQP: the best point that it saw, and whether it had stopped making headway."""
        likelihood, region = self.likelihood, self.region
        origin, best = region.to_search(start.params), start

        @lru_cache(maxsize=2)
        def visit(key: bytes) -> tuple[Array, Point]:
            nonlocal best
            move = np.frombuffer(key)
            if not 0 < move @ move < np.inf:
                return origin, start
            x = origin + steps @ move
            point = likelihood.at(region.to_params(x))
            better = point.loglik > best.loglik and (region.rows @ x - region.floors).min(initial=0) > -1e-9
            if better and (not self._curved or region.allows(point)):
                best = point
                if self._on_known_hill(point):
                    raise _NothingNewError
            return x, point

        def objective(move: Array) -> float:
            return min(start.loglik - visit(move.tobytes())[1].loglik, 1e10)

        def gradient(move: Array) -> Array:
            x, point = visit(move.tobytes())
            if point.loglik == -np.inf:
                return np.zeros(len(move))
            return -region.in_search(point.gradient, x) @ steps

        rows, slack = region.rows @ steps, np.maximum(region.rows @ origin - region.floors, 0)
        lengths = np.linalg.norm(rows, axis=1)
        movable = lengths > 1e-13
        rows, slack = rows[movable] / lengths[movable, None], slack[movable] / lengths[movable]
        constraints = [{"type": "ineq", "fun": lambda move: slack + rows @ move, "jac": lambda move: rows}]
        if self._curved:
            constraints.append(
                {
                    "type": "ineq",
                    "fun": lambda move: 100 * region.margins_at(origin + steps @ move),
                    "jac": lambda move: 100 * region.margin_derivatives(origin + steps @ move) @ steps,
                }
            )
        options = {"ftol": self._tolerance, "maxiter": STEPS_A_ROUND}
        zero = np.zeros(steps.shape[1])
        result = minimize(
            objective, zero, jac=gradient, method="SLSQP", constraints=constraints, options=options
        )
        return best, result.nit < STEPS_A_ROUND or best.loglik - start.loglik < 1

    def _shortfall(self, point: Point, steps: Array, limits: list[Limit]) -> float:
        """About how many log-likelihood points a Newton step within the limits would still gain."""
        slope = self.region.in_search(point.gradient, self.region.to_search(point.params)) @ steps
        normals = np.array([limit.normal @ steps for limit in limits])
        if not (np.isfinite(slope).all() and np.isfinite(normals).all()):
            return np.inf
        return float(nnls(normals.T, -slope)[1] ** 2 if limits else slope @ slope) / 2

"""One ascent of the likelihood, from one start."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize, nnls

from volcore.estimation.likelihood import Point
from volcore.estimation.region import Limit, Region
from volcore.inputs import Array

ROUNDS = 6
STEPS_A_ROUND = 50
# In log-likelihood points. The first gives the published benchmark's five digits. A likelihood with
# kinks cannot be climbed that finely, and 1e-7 is still under a thousandth of a standard error.
SMOOTH_TOLERANCE, KINKED_TOLERANCE = 1e-11, 1e-7
AT_TOP, NEAR_TOP = 1e-5, 0.02


@dataclass(frozen=True)
class Summit:
    """Where a climb ended, for returns of unit variance."""

    params: Array
    loglik: float
    converged: bool
    limits: list[Limit]
    largest_shock: float = 0.0  # standardised
    clustering: float = 0.0  # about how many log-likelihood points it gains over a constant variance


def _summit(point: Point, converged: bool, limits: list[Limit]) -> Summit:
    variance = point.history.variance
    clustering = (len(variance) * np.log(variance.mean()) - np.log(variance).sum()) / 2
    return Summit(point.params, point.loglik, converged, limits, np.abs(point.z).max(), clustering)


def _standard_steps(region: Region, point: Point, directions: Array) -> Array:
    """Columns spanning `directions`, each about one standard error long and uncorrelated with the rest.

    In these coordinates the Hessian is near the identity that SLSQP starts from, which saves most steps.
    """
    scores = directions.T @ region.in_search(point.scores, region.to_search(point.params))
    information = np.nan_to_num(scores @ scores.T, nan=0, posinf=0, neginf=0)
    sizes = np.sqrt(np.diag(information) + 1.0)
    values, vectors = np.linalg.eigh(information / sizes / sizes[:, None] + np.diag(1 / sizes**2))
    return directions @ (vectors / np.sqrt(np.maximum(values, 1e-7)) / sizes[:, None])


def _ascend(region: Region, start: Point, steps: Array, curved: bool, tolerance: float) -> Point:
    """One run of SLSQP. Gives the best point that it saw, within the curved limits if `curved`."""
    likelihood, origin, best = start.likelihood, region.to_search(start.params), start

    @lru_cache(maxsize=2)
    def visit(key: bytes) -> tuple[Array, Point]:
        nonlocal best
        move = np.frombuffer(key)
        if not move.any() or not np.isfinite(move).all():
            return origin, start
        x = origin + steps @ move
        point = likelihood.at(region.to_params(x))
        better = point.loglik > best.loglik and (region.rows @ x - region.floors).min() > -1e-9
        if better and (not curved or region.allows(point)):
            best = point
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
    if curved:
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda move: 100 * region.margins_at(likelihood, origin + steps @ move),
                "jac": lambda move: 100 * region.margin_slopes(likelihood, origin + steps @ move) @ steps,
            }
        )
    options = {"ftol": tolerance, "maxiter": STEPS_A_ROUND}
    minimize(
        objective,
        np.zeros(steps.shape[1]),
        jac=gradient,
        method="SLSQP",
        constraints=constraints,
        options=options,
    )
    return best


def _shortfall(region: Region, point: Point, steps: Array, limits: list[Limit]) -> float:
    """About how many log-likelihood points a Newton step within the limits would still gain."""
    slope = region.in_search(point.gradient, region.to_search(point.params)) @ steps
    normals = np.array([limit.normal @ steps for limit in limits])
    if not (np.isfinite(slope).all() and np.isfinite(normals).all()):
        return np.inf
    return float(nnls(normals.T, -slope)[1] ** 2 if limits else slope @ slope) / 2


def _climb(region: Region, point: Point, curved: bool) -> Summit | None:
    """None if, with the curved limits ignored, the climb left them."""
    equations = region.equations
    smooth = equations.model.smooth and equations.family.smooth
    tolerance = SMOOTH_TOLERANCE if smooth else KINKED_TOLERANCE
    # Kinks lie along the mean parameters and can stall the others, so those also get a turn alone.
    turns = 1 if not equations.model_at else 2
    for _ in range(ROUNDS):
        before = point.loglik
        for turn in range(turns):
            directions = region.free_but_for_mean() if turn else region.free
            if not directions.shape[1]:
                return _summit(point, True, region.reached(point))
            steps = _standard_steps(region, point, directions)
            point = _ascend(region, point, steps, curved, tolerance)
            if not curved and not region.allows(point):
                return None
            limits = region.reached(point)
            shortfall = _shortfall(region, point, steps, limits)
            if not turn and shortfall < AT_TOP:
                return _summit(point, True, limits)
        if point.loglik - before < 10 * AT_TOP:
            break
    settled = shortfall < NEAR_TOP and point.loglik - before < NEAR_TOP
    return _summit(point, settled, limits)


def climb(region: Region, start: Point) -> Summit:
    """Climb from an allowed start, never ending below it.

    The curved limits are costly to differentiate and seldom bind, so the first try goes without them.
    """
    on_curve = min(region.margins(start.likelihood, start.process, start).values(), default=1) < 1e-5
    summit = None if on_curve else _climb(region, start, curved=False)
    summit = summit or _climb(region, start, curved=True)
    assert summit is not None
    return summit

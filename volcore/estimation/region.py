"""Where the optimiser may go, in the coordinates that it searches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from volcore.distributions.family import differences
from volcore.estimation.likelihood import Likelihood, Point, margins
from volcore.inputs import Array
from volcore.models import Process
from volcore.models.base import OMEGA

# Distances from a limit: within the first it is reached, and a point may be outside by the second.
TOUCHING, ROUNDING = 1e-6, 1e-8
PAST_A_CURVE = 1e-3  # A move along a curved limit leaves it, so `contains` allows this much.


@dataclass(frozen=True)
class Limit:
    """A limit that an estimate has reached."""

    kind: str  # "lower", "upper", "joint", "stationarity", "roots" or "invertibility"
    normal: Array  # points into the region, in search coordinates


def _intercepts(likelihood: Likelihood) -> Array:
    """Rows that give ω + v·x, for each value that the variance's regressors take but zero."""
    equations = likelihood.equations
    values = np.unique(likelihood.sample.regressors[equations.mean.own.stop :].T, axis=0)
    values = values[values.any(axis=1)]
    rows = np.zeros((len(values), len(equations.names)))
    rows[:, equations.names.index("omega")], rows[:, equations.v_at : equations.shape_at] = 1, values
    return rows


class Region:
    """Linear limits `rows @ x >= floors`, and curved ones whose `margins` must not be negative."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.equations = likelihood, likelihood.equations
        equations, count = self.equations, len(self.equations.names)
        box = np.array(equations.bounds + list(equations.family.search_bounds))
        box[equations.is_fixed] = -np.inf, np.inf
        self.lower, self.upper = box.T
        self._near_lower, self._near_upper = self.lower + 1e-12, self.upper - 1e-12
        joint, joint_floors = equations.model.inequalities()
        joint = equations.widened(joint)
        if likelihood.positive_intercept:
            intercepts = _intercepts(likelihood)
            joint = np.vstack([joint, intercepts])
            joint_floors = np.append(joint_floors, np.full(len(intercepts), OMEGA.bounds[0]))
        rows = np.vstack([np.eye(count), -np.eye(count), joint])
        floors = np.concatenate([self.lower, -self.upper, joint_floors])
        finite = np.isfinite(floors)
        self.rows, self.floors = rows[finite], floors[finite]
        self.kinds = np.repeat(["lower", "upper", "joint"], [count, count, len(joint)])[finite]
        self._identity = np.eye(count)
        self.free = null_space(equations.held) if len(equations.held) else np.eye(count)

    @cached_property
    def free_but_for_mean(self) -> Array:
        return null_space(np.vstack([self.equations.held, np.eye(self.equations.model_at, len(self.lower))]))

    def to_search(self, params: Array) -> Array:
        at = self.equations.shape_at
        return np.concatenate([params[:at], self.equations.family.to_search(params[at:])])

    def to_params(self, x: Array) -> Array:
        """Rounding can leave a step a hair off a bound, on either side; it is put on the bound."""
        params = np.where(x < self._near_lower, self.lower, np.where(x > self._near_upper, self.upper, x))
        at = self.equations.shape_at
        if at < len(x):
            params[at:] = self.equations.family.from_search(params[at:])
        return self.likelihood.with_fixed(params)

    def jacobian(self, x: Array) -> Array:
        """[i, j]: the derivative of parameter j in search coordinate i."""
        at, found = self.equations.shape_at, self._identity.copy()
        if at < len(x):
            found[at:, at:] = self.equations.family.search_jacobian(x[at:])
        if self.equations.fixed:  # Scaled, a fixed ω moves with δ, or with EGARCH's β.
            return found @ differences(self.likelihood.with_fixed, self.to_params(x))
        return found

    def margins_at(self, x: Array, filtered: bool = True) -> dict[str, float]:
        """Invertibility alone needs the data `filtered`, and is otherwise left out."""
        params = self.to_params(x)
        derivatives = (lambda: self.likelihood.at(params).derivatives) if filtered else lambda: None
        return margins(Process(self.equations, params), derivatives)

    @cached_property
    def _persistence_movers(self) -> list[int]:
        names = self.equations.names
        return [i for i in range(self.equations.model_at, len(names)) if names[i] != "omega"]

    def margin_derivatives(self, point: Point) -> Array:
        """A row for each margin. Those with no formula are differenced, away from the upper bounds."""
        x, slopes = self.to_search(point.params), {}
        if "invertibility" in point.margins and (exact := point.forgetting_gradient()) is not None:
            slopes["invertibility"] = self.jacobian(x) @ exact
        differenced = {name: np.zeros(len(x)) for name in point.margins if name not in slopes}
        movers = self._persistence_movers if list(differenced) == ["stationarity"] else range(len(x))
        for i in movers if differenced else ():
            step = 1e-8 if x[i] + 1e-8 < self.upper[i] else -1e-8
            moved = self.margins_at(x + step * self._identity[i], filtered="invertibility" in differenced)
            for name, row in differenced.items():
                row[i] = (moved[name] - point.margins[name]) / step
        found = np.array([(slopes | differenced)[name] for name in point.margins])
        return np.where(np.abs(found) > 1e-6, found, 0)

    def allows(self, point: Point) -> bool:
        return point.loglik > -np.inf and point.least_margin > -ROUNDING

    def contains(self, params: Array) -> bool:
        with np.errstate(all="ignore"):
            x = self.to_search(params)
            inside = (self.rows @ x - self.floors).min(initial=0) > -TOUCHING
            return bool(inside and min(self.margins_at(x).values(), default=0) > -PAST_A_CURVE)

    def start_at(self, params: Array) -> Point | None:
        """With any fixed values put in, and the rest moved as little as need be. None if not allowed."""
        if self.equations.fixed:
            params = self.equations.with_values(params, self.equations.fixed)
            x = self.to_search(self.likelihood.with_fixed(params))
            x = x if self._slack(x).min(initial=0) >= 0 else self._nearest_inside(x)
            if not self._slack(x).min(initial=0) > -ROUNDING:
                return None
            params = self.to_params(x)
        return point if self.allows(point := self.likelihood.at(params)) else None

    def _slack(self, x: Array) -> Array:
        return np.append(self.rows @ x - self.floors, list(self.margins_at(x).values()))

    def _nearest_inside(self, x: Array) -> Array:
        inside = {"type": "ineq", "fun": lambda move: self._slack(x + self.free @ move)}
        zero = np.zeros(self.free.shape[1])
        return x + self.free @ minimize(lambda move: move @ move, zero, constraints=inside, tol=1e-12).x

    def reached(self, point: Point) -> list[Limit]:
        x = self.to_search(point.params)
        touching = np.flatnonzero(self.rows @ x - self.floors < TOUCHING)
        limits = [Limit(str(self.kinds[i]), self.rows[i]) for i in touching]
        if point.least_margin < 10 * TOUCHING:
            derivatives = self.margin_derivatives(point)
            for (name, margin), slope in zip(point.margins.items(), derivatives, strict=True):
                if margin < 10 * TOUCHING:
                    limits.append(Limit(name.split()[0], slope))
        estimated = ~self.equations.is_fixed
        return [Limit(each.kind, each.normal * estimated) for each in limits if each.normal[estimated].any()]

"""Where the optimiser may go, in the coordinates that it searches."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from volcore.distributions.family import differences
from volcore.estimation.likelihood import Likelihood, Point, margins
from volcore.inputs import Array
from volcore.models import Equations, Process

TOUCHING = 1e-6


@dataclass(frozen=True)
class Limit:
    """A limit that an estimate has reached."""

    kind: str  # "lower", "upper", "joint", "stationarity", "roots" or "invertibility"
    normal: Array  # points into the region, in search coordinates


class Region:
    """Linear limits `rows @ x >= floors`, and curved ones whose `margins` must not be negative."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        model, count = equations.model, len(equations.names)
        box = equations.bounds + list(equations.family.search_bounds)
        self.lower, self.upper = np.array(box).T
        self._near_lower, self._near_upper = self.lower + 1e-12, self.upper - 1e-12
        joint, joint_floors = model.inequalities()
        rows = np.vstack([np.eye(count), -np.eye(count), self._widened(joint)])
        floors = np.concatenate([self.lower, -self.upper, joint_floors])
        finite = np.isfinite(floors)
        self.rows, self.floors = rows[finite], floors[finite]
        self.kinds = np.repeat(["lower", "upper", "joint"], [count, count, len(joint)])[finite]
        self.held = self._widened(model.held())
        self.free = null_space(self.held) if len(self.held) else np.eye(count)

    def _widened(self, model_rows: Array) -> Array:
        rows = np.zeros((len(model_rows), len(self.equations.names)))
        rows[:, self.equations.model_at : self.equations.shape_at] = model_rows
        return rows

    def free_but_for_mean(self) -> Array:
        return null_space(np.vstack([self.held, np.eye(self.equations.model_at, len(self.lower))]))

    def to_search(self, params: Array) -> Array:
        at = self.equations.shape_at
        return np.append(params[:at], self.equations.family.to_search(params[at:]))

    def to_params(self, x: Array) -> Array:
        """Rounding can leave a step a hair off a bound, on either side; it is put on the bound."""
        params = np.where(x < self._near_lower, self.lower, np.where(x > self._near_upper, self.upper, x))
        at = self.equations.shape_at
        if at < len(x):
            params[at:] = self.equations.family.from_search(params[at:])
        return params

    def in_search(self, derivatives: Array, x: Array) -> Array:
        """Derivatives by parameter (a row each) as derivatives by search coordinate."""
        at = self.equations.shape_at
        if at == len(x):
            return derivatives
        return np.concatenate(
            [derivatives[:at], self.equations.family.search_jacobian(x[at:]) @ derivatives[at:]]
        )

    def margins_at(self, likelihood: Likelihood, x: Array) -> Array:
        params = self.to_params(x)
        return np.array(
            [*margins(Process(self.equations, params), lambda: likelihood.at(params).derivatives).values()]
        )

    def margin_derivatives(self, likelihood: Likelihood, x: Array) -> Array:
        """A row for each margin. Taken just inside the box, where both sides of a difference exist."""
        inside = np.clip(x, self.lower + 2e-7, self.upper - 2e-7)
        return differences(lambda moved: self.margins_at(likelihood, moved), inside, step=1e-7).T

    def allows(self, point: Point) -> bool:
        return point.loglik > -np.inf and min(point.margins.values(), default=0) > -1e-8

    def reached(self, point: Point) -> list[Limit]:
        x = self.to_search(point.params)
        touching = np.flatnonzero(self.rows @ x - self.floors < TOUCHING)
        limits = [Limit(str(self.kinds[i]), self.rows[i]) for i in touching]
        if min(point.margins.values(), default=1) < 10 * TOUCHING:
            derivatives = self.margin_derivatives(point.likelihood, x)
            for (name, margin), slope in zip(point.margins.items(), derivatives, strict=True):
                if margin < 10 * TOUCHING:
                    limits.append(Limit(name.split()[0], slope))
        return limits

"""Standard errors and information criteria."""

from functools import cached_property

import numpy as np
from scipy.linalg import null_space

from volcore.estimation.likelihood import Point
from volcore.estimation.region import Limit, Region
from volcore.inputs import Array

STEP = 3e-5  # in standard errors
STANDARD_ERRORS = {
    "robust": "Robust (Bollerslev–Wooldridge)",
    "classic": "Classic (Hessian)",
    "opg": "Outer product of scores",
}


def information_criteria(loglik: float, n: int, k: int) -> dict[str, float]:
    """Totals. R and EViews print each divided by n."""
    penalties = {
        "AIC": 2 * k,
        "BIC": k * np.log(n),
        "Shibata": n * np.log(1 + 2 * k / n),
        "Hannan–Quinn": 2 * k * np.log(np.log(n)),
    }
    return {name: float(penalty - 2 * loglik) for name, penalty in penalties.items()}


class Curvature:
    """The likelihood's curvature at an estimate, in the directions that no limit blocks."""

    def __init__(self, point: Point, limits: list[Limit]) -> None:
        self.likelihood, self.region = point.likelihood, Region(point.process.equations)
        region = self.region
        self.x = region.to_search(point.params)
        blocked = np.vstack([region.held, *(limit.normal for limit in limits)])
        # Parameters that no limit touches keep their own axes, which `hessian` relies on.
        tied = np.abs(blocked).sum(axis=0) > 0
        axes = np.eye(len(self.x))
        joint = axes[:, tied] @ null_space(blocked[:, tied], rcond=1e-9) if tied.any() else axes[:, :0]
        directions = np.hstack([axes[:, ~tied], np.where(np.abs(joint) < 1e-10, 0, joint)])
        scores = directions.T @ region.in_search(point.scores, self.x)
        sizes = np.sqrt((scores**2).sum(axis=1))
        informative = sizes > 1e-9  # APARCH's γ, for one, has no effect when its α is zero.
        self.directions = directions[:, informative] / sizes[informative]
        scores = scores[informative] / sizes[informative, None]
        self.outer, self.slope = scores @ scores.T, scores.sum(axis=1)

    @cached_property
    def hessian(self) -> Array:
        """Of minus the log-likelihood, from differences of the gradient."""
        region, equations = self.region, self.region.equations

        def slope(x: Array) -> Array:
            return region.in_search(self.likelihood.at(region.to_params(x)).gradient, x) @ self.directions

        rows = []
        for direction in self.directions.T:
            moving = direction != 0
            room = np.minimum(self.x - region.lower, region.upper - self.x)[moving] / np.abs(
                direction[moving]
            )
            if direction[: equations.model_at].any() and not equations.smooth:
                # A short step in the mean would measure the nearest kink; a long one averages over them.
                step = min(0.5, room.min() / 2)
                rows.append(
                    (slope(self.x - step * direction) - slope(self.x + step * direction)) / (2 * step)
                )
            else:
                step = min(STEP, room.min() / 2)
                rows.append((self.slope - slope(self.x + step * direction)) / step)
        hessian = np.reshape(rows, (len(rows), len(rows)))
        return (hessian + hessian.T) / 2

    def covariance(self, kind: str) -> Array:
        """Of the parameters. All NaN where the likelihood is flat or not at a maximum."""
        information = self.outer if kind == "opg" else self.hessian
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min(initial=1) < 1e-11:
            return np.full((len(self.x), len(self.x)), np.nan)
        inner = np.linalg.inv(information)
        if kind == "robust":
            inner = inner @ self.outer @ inner
        moves = self.directions.T @ self.region.in_search(np.eye(len(self.x)), self.x)
        return moves.T @ inner @ moves

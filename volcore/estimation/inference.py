"""Standard errors and information criteria."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.special import ndtr

from volcore.distributions.family import differences
from volcore.errors import InputError
from volcore.estimation.likelihood import Likelihood, Point
from volcore.estimation.optimiser import Optimum
from volcore.estimation.region import Limit, Region
from volcore.estimation.sparse import Sparse, sparse_coefficients
from volcore.inputs import Array
from volcore.models import Equations, Process

DRAWN_ESTIMATES = 200
STEP = 3e-5  # in standard errors
STANDARD_ERRORS = {
    "robust": "Robust (Bollerslev–Wooldridge)",
    "classic": "Classic (Hessian)",
    "opg": "Outer product of scores",
}


def check_kind(kind: str) -> None:
    if kind not in STANDARD_ERRORS:
        raise InputError(f"Unknown kind of standard error {kind!r}. Choose: {', '.join(STANDARD_ERRORS)}.")


def information_criteria(loglik: float, n: int, k: int) -> dict[str, float]:
    """Totals. R and EViews print each divided by n."""
    penalties = {
        "AIC": 2 * k,
        "BIC": k * np.log(n),
        "Shibata": n * np.log(1 + 2 * k / n),
        "Hannan–Quinn": 2 * k * np.log(np.log(n)),
    }
    return {name: float(penalty - 2 * loglik) for name, penalty in penalties.items()}


def on_bound(equations: Equations, limits: list[Limit]) -> np.ndarray:
    """Which parameters a limit holds."""
    held = np.zeros(len(equations.names), dtype=bool)
    for limit in limits:
        involved = np.abs(limit.normal) > 1e-7
        if limit.kind in ("stationarity", "invertibility"):  # The mean and shape only nudge these.
            involved[: equations.model_at] = involved[equations.shape_at :] = False
        held |= involved
    return held


class Curvature:
    """The likelihood's curvature at an estimate, in the directions that no limit blocks.

    With `apart`, sparse coefficients take their variance from least squares instead.
    """

    def __init__(self, point: Point, limits: list[Limit], sparse: Sparse, apart: bool) -> None:
        self.likelihood, self.region = point.likelihood, Region(point.likelihood)
        region = self.region
        self.x = region.to_search(point.params)
        axes = np.eye(len(self.x))
        blocked = np.vstack(
            [region.equations.held, axes[sparse.untestable], *(each.normal for each in limits)]
        )
        # Parameters that no limit touches keep their own axes, which `hessian` relies on.
        tied = np.abs(blocked).sum(axis=0) > 0
        joint = axes[:, tied] @ null_space(blocked[:, tied], rcond=1e-9) if tied.any() else axes[:, :0]
        directions = np.hstack([axes[:, ~tied], np.where(np.abs(joint) < 1e-10, 0, joint)])
        self.set_apart = sparse.covariance() * apart
        directions = sparse.apart(directions) if apart else directions
        scores = directions.T @ region.jacobian(self.x) @ point.scores
        sizes = np.sqrt((scores**2).sum(axis=1))
        if not apart:  # A sparse coefficient's scores are about zero, whatever its standard error.
            least = np.sqrt(np.diag(sparse.information) * sparse.which) @ np.abs(directions)
            sizes = np.maximum(sizes, least)
        informative = sizes > 1e-9  # APARCH's γ, for one, has no effect when its α is zero.
        self.directions = directions[:, informative] / sizes[informative]
        scores = scores[informative] / sizes[informative, None]
        self.outer, self.slope = scores @ scores.T, scores.sum(axis=1)

    @cached_property
    def hessian(self) -> Array:
        """Of minus the log-likelihood, from differences of the gradient."""
        region, equations = self.region, self.region.equations

        def slope(x: Array) -> Array:
            return (region.jacobian(x) @ self.likelihood.at(region.to_params(x)).gradient) @ self.directions

        rows, to_bounds = [], np.minimum(self.x - region.lower, region.upper - self.x)
        for direction in self.directions.T:
            moving = direction != 0
            room = to_bounds[moving] / np.abs(direction[moving])
            if direction[: equations.model_at].any() and not equations.smooth:
                # A short step in the mean would measure the nearest kink; a long one averages over them.
                step = min(0.5, room.min() / 2)
                fall = slope(self.x - step * direction) - slope(self.x + step * direction)
                rows.append(fall / (2 * step))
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
        moves = self.directions.T @ self.region.jacobian(self.x)
        return moves.T @ inner @ moves + self.set_apart


class Inference:
    """Standard errors in the returns' own unit, by the delta method. All NaN unless the fit is `usable`."""

    def __init__(self, likelihood: Likelihood, optimum: Optimum, usable: bool) -> None:
        self.likelihood, self.optimum, self.usable = likelihood, optimum, usable
        self.equations = likelihood.equations
        self._curvatures: dict[bool, Curvature] = {}

    def with_omega_free(self) -> "Inference":
        """As if ω had no limit. Held at zero, it would make a ratio of two levels look certain."""
        at = self.equations.names.index("omega")
        limits = [each for each in self.optimum.limits if not (each.kind == "lower" and each.normal[at])]
        if len(limits) == len(self.optimum.limits):
            return self
        return Inference(self.likelihood, replace(self.optimum, limits=limits), self.usable)

    @cached_property
    def sparse(self) -> Sparse:
        return sparse_coefficients(self.likelihood, self.optimum.params)

    def _curvature(self, kind: str) -> Curvature:
        # At a residual of zero, only a smooth normal likelihood has the curvature that it has on average.
        plain = kind == "classic" and self.equations.smooth and self.equations.spec.dist == "normal"
        if (apart := bool(self.sparse.which.any()) and not plain) not in self._curvatures:
            # The point is not kept: with its scores it is many times the size of the rest of a fit.
            point = self.likelihood.at(self.optimum.params)
            self._curvatures[apart] = Curvature(point, self.optimum.limits, self.sparse, apart)
        return self._curvatures[apart]

    @cached_property
    def _to_unit(self) -> Array:
        return differences(lambda params: self.likelihood.in_unit(params).params, self.optimum.params)

    def std_errors(self, kind: str, jacobian: Array | None = None) -> Array:
        """Of the parameters, or of functions of them. `jacobian` has a row for each parameter."""
        check_kind(kind)
        jacobian = np.eye(len(self.equations.names)) if jacobian is None else jacobian
        if not self.usable:
            return np.full(jacobian.shape[1], np.nan)
        with np.errstate(all="ignore"):
            jacobian = self._to_unit @ (jacobian * ~self.equations.is_fixed[:, None])
            covariance = self._curvature(kind).covariance(kind)
            variances = ((covariance @ jacobian) * jacobian).sum(axis=0)
            sizes = np.diag(covariance) @ jacobian**2
            return np.sqrt(np.where(variances > 1e-12 * sizes, variances, np.nan))

    def other_estimates(self, seed: int) -> list[Process]:
        """Draws from the estimates' robust distribution, within the limits. Empty if it is not known."""
        with np.errstate(all="ignore"):
            covariance = self._curvature("robust").covariance("robust") if self.usable else np.array(np.nan)
        if not np.isfinite(covariance).all():
            return []
        region, rng = Region(self.likelihood), np.random.default_rng([seed, 2])
        # Each move is taken both ways, so that chance does not shift the fan.
        moves = rng.multivariate_normal(
            np.zeros(len(covariance)), covariance, 10 * DRAWN_ESTIMATES, "ignore", method="eigh"
        )
        tried = (self.optimum.params + sign * move for move in moves for sign in (1, -1))
        allowed = (self.likelihood.with_fixed(params) for params in tried if region.contains(params))
        if self.equations.v_names:  # No limit says which values of v keep every variance positive.
            allowed = (params for params in allowed if self._possible(params))
        found = [self.likelihood.in_unit(params) for params in islice(allowed, DRAWN_ESTIMATES)]
        return found if len(found) >= DRAWN_ESTIMATES / 4 else []

    @np.errstate(all="ignore")
    def _possible(self, params: Array) -> bool:
        return self.likelihood.at(params).loglik > -np.inf

    def slopes(self, function: Callable[[Process], Array]) -> Array:
        """Of a function of the fitted process, as `std_errors` takes them: a row for each parameter."""
        # Steps are taken in the scaled parameters, whose sizes are known.
        moves = differences(lambda params: function(self.likelihood.in_unit(params)), self.optimum.params)
        return np.linalg.solve(self._to_unit, moves).astype(float)

    def table(self, process: Process, kind: str, naming: str, unidentified: list[str]) -> pd.DataFrame:
        equations = self.equations
        untested = np.isin(equations.names, unidentified)
        held, fixed = on_bound(equations, self.optimum.limits), equations.is_fixed
        if naming == "arch":
            moved_by = np.eye(len(fixed), dtype=bool)
            estimates, errors = pd.Series(process.params, equations.names), self.std_errors(kind)
        elif naming == "rugarch" and (theirs := process.rugarch()):
            jacobian = self.slopes(lambda moved: np.array(list((moved.rugarch() or theirs)[1].values())))
            estimates, errors = pd.Series(theirs[1]), self.std_errors(kind, jacobian)
            sizes = np.abs(jacobian * np.diag(self._to_unit)[:, None])
            moved_by = sizes > 1e-7 * sizes.max(axis=0)
            held = moved_by[held].any(axis=0) & (np.isnan(errors) | ~moved_by[~held].any(axis=0))
            fixed = ~moved_by[~fixed].any(axis=0)
            untested = moved_by[untested].any(axis=0)
        elif naming == "rugarch":
            raise InputError(f"rugarch has no model that matches {equations.spec}.")
        else:
            raise InputError(f"Unknown naming {naming!r}. Choose arch or rugarch.")
        errors = np.where(fixed, np.nan, errors)
        t = np.where(held | untested, np.nan, estimates / errors)
        p = 2 * ndtr(-np.abs(t))
        for at in np.flatnonzero(self.sparse.which) if self.usable else ():
            t[moved_by[at]], p[moved_by[at] & ~untested] = np.nan, self.sparse.p_values[at]
        columns = {"estimate": estimates, "std_error": errors, "t": t, "p": p}
        return pd.DataFrame(columns | {"on_bound": held} | ({"fixed": fixed} if equations.fixed else {}))

    def free_scores(self) -> pd.DataFrame:
        """Each observation's scores, with a column for each parameter that is free and not sparse."""
        equations = self.equations
        free = ~on_bound(equations, self.optimum.limits) & ~self.sparse.which & ~self.sparse.untestable
        scores = np.linalg.inv(self._to_unit) @ self.likelihood.at(self.optimum.params).scores
        for row in equations.held:  # A held sum leaves one parameter fewer, which the rest move.
            *others, last = np.flatnonzero(row)
            scores[others] -= scores[last]
            free[last] = False
        return pd.DataFrame(scores[free].T, columns=np.array(equations.symbols)[free])

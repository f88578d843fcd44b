"""Finding the highest optimum: where to start, and when one start is not enough."""

from collections.abc import Iterable

import numpy as np

from volcore.estimation.climb import Summit, climb
from volcore.estimation.likelihood import Likelihood, Point
from volcore.estimation.region import Region
from volcore.inputs import Array
from volcore.models import Equations, Process, Spec
from volcore.models.mean import Sample

SHORT_SAMPLE = 500
OUTLIER_SHARE = 0.04  # of the sum of squares, in one return
OUTLIER_SIZE = 12  # a standardised residual
# Log-likelihood points gained over a constant variance. Under the first the surface is flat; over the
# second even an optimum on a bound (α = 0 in GJR, for most indices) has no rival.
WEAK_CLUSTERING, STRONG_CLUSTERING = 15, 200
# Special cases multiply with each added term. Past this many, only one of them seeds the search.
FULL_NESTING = 2


class Search:
    """Fits specs to one sample, scaled to unit variance, and remembers the special cases on the way.

    A result depends only on the sample and the spec, never on what was fitted before it.
    """

    def __init__(self, returns: Array, regressors: dict[str, Array]) -> None:
        self.scale = float(returns.std())
        self.returns, self.regressors = returns / self.scale, regressors
        squares = (self.returns - self.returns.mean()) ** 2
        self.awkward = len(returns) < SHORT_SAMPLE or squares.max() > OUTLIER_SHARE * squares.sum()
        self._found: dict[Spec, Summit] = {}

    def likelihood(self, spec: Spec) -> Likelihood:
        rows = np.array([self.regressors[name] for name in spec.regressors]).reshape(-1, len(self.returns))
        return Likelihood(Equations(spec), Sample(self.returns, rows))

    def best(self, spec: Spec) -> Summit:
        if spec not in self._found:
            with np.errstate(all="ignore"):
                self._found[spec] = self._search(spec)
        return self._found[spec]

    def refit(self, previous: Process) -> Summit:
        """Start from the estimates on a neighbouring sample, and search afresh only if in doubt."""
        spec = previous.equations.spec
        likelihood = self.likelihood(spec)
        region = Region(likelihood.equations)
        with np.errstate(all="ignore"):
            params = previous.rescaled(1 / self.scale).params
            start = likelihood.at(region.to_params(region.to_search(params)))
            if previous.model.profiled or not region.allows(start):
                return self.best(spec)
            summit = climb(region, start)
            return _highest([summit, self.best(spec)]) if self._in_doubt(summit) else summit

    def _search(self, spec: Spec) -> Summit:
        likelihood = self.likelihood(spec)
        equations = likelihood.equations
        region = Region(equations)

        def allowed(starts: Iterable[Array]) -> list[Point]:
            return [point for point in map(likelihood.at, starts) if region.allows(point)]

        def climb_each(points: list[Point]) -> list[Summit]:
            return [climb(region, point) for point in points]

        means, models = equations.mean.starts(likelihood.sample), equations.model.starts()
        shapes = [np.array(shape) for shape in equations.family.starts]
        usual = np.concatenate([means[0], models[0], shapes[0]])
        spread = [np.r_[means[0], model, shapes[i % len(shapes)]] for i, model in enumerate(models)]
        # Climbing from the best special case is what keeps a model from ever scoring below it.
        starts = allowed([*self._special_cases(equations), usual]) or allowed(spread)
        if not starts:
            return Summit(usual, likelihood.at(usual).loglik, False, [])
        starts.sort(key=lambda point: -point.loglik)
        summit = climb(region, starts[0])
        if len(means) > 1:
            ridge = allowed(np.append(mean, summit.params[len(mean) :]) for mean in means[1:])
            summit = _highest([summit, *climb_each(ridge)])
        if self._in_doubt(summit):
            reshaped = [np.append(summit.params[: equations.shape_at], shape) for shape in shapes[1:]]
            summit = _highest([summit, *climb_each(starts[1:] + allowed(spread[1:] + reshaped))])
        if equations.model.profiled:
            process = Process(equations, summit.params)
            grid = equations.model.profile(process.variance_params)
            points = allowed(np.r_[process.mean_params, params, process.errors.shape] for params in grid)
            summit = _highest([summit, *climb_each(points)])
        return summit

    def _special_cases(self, equations: Equations) -> Iterable[Array]:
        spec = equations.spec
        cases = [case for case, restriction in spec.special_cases() if restriction.seeds_search]
        lags = max(spec.p - 1, 0) + max(spec.q - 1, 0) + spec.ar + spec.ma
        if lags + bool(spec.in_mean) + len(spec.regressors) > FULL_NESTING:
            cases = [case for case in cases if case.dist == spec.dist and case.model == spec.model][:1]
        for case in cases:
            nested = Process(Equations(case), self.best(case).params)
            known = dict(zip(nested.mean.names, nested.mean_params, strict=True))
            shape = nested.errors.shape
            yield np.concatenate(
                [
                    [known.get(name, 0.0) for name in equations.mean.names],
                    equations.model.embed(nested.model, nested.variance_params),
                    shape if case.dist == spec.dist else equations.family.embed(shape),
                ]
            )

    def _in_doubt(self, summit: Summit) -> bool:
        if self.awkward or not summit.converged or summit.largest_shock > OUTLIER_SIZE:
            return True
        if any(limit.kind not in ("lower", "upper", "joint") for limit in summit.limits):
            return True
        return summit.clustering < (STRONG_CLUSTERING if summit.limits else WEAK_CLUSTERING)


def _highest(summits: list[Summit]) -> Summit:
    """The first to reach the top, so that rounding does not choose between equals."""
    top = max(summit.loglik for summit in summits)
    tied = [summit for summit in summits if summit.loglik >= top - 1e-6]
    near = [summit for summit in summits if summit.loglik >= top - 1e-3]
    return next((summit for summit in tied + near if summit.converged), tied[0])

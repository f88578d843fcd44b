"""Finding the highest optimum: where to start, and when one start is not enough."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from volcore.cautions import UNRESTRICTED, Caution
from volcore.errors import InputError
from volcore.estimation.cusps import maximise_over_cusps
from volcore.estimation.likelihood import Likelihood
from volcore.estimation.optimiser import VAST_SAMPLE, Optimiser, Optimum, highest
from volcore.estimation.starts import across_zero, embedded, with_dynamics
from volcore.inputs import Array
from volcore.models import Equations, Process, Spec
from volcore.models.base import LOG
from volcore.models.measure import LogMeasure
from volcore.models.sample import Sample

SHORT_SAMPLE = 500
# An outlier is a return with this share of the sum of squares that surprised the model, or any that
# surprised it greatly. Surprises are standardised residuals. In a long sample even a great one cannot move
# the fit, unless its square is OUTLIER_WEIGHT of the evidence for clustering.
OUTLIER_SHARE, SURPRISE, GREAT_SURPRISE, OUTLIER_WEIGHT = 0.04, 5, 12, 0.1
# Log-likelihood points gained over a constant variance. Under the first the surface is flat; over the
# second even an optimum on a bound (α = 0 in GJR, for most indices) has no rival.
WEAK_CLUSTERING, STRONG_CLUSTERING = 15, 200
# Special cases multiply with each added term. Past this many, only one of them seeds the search.
FULL_NESTING = 2
# Lower optima within this many points of the best are kept, to start richer models from.
RIVAL, MOST_RIVALS = 10, 3
# Where clustering is not weak, the search ends after this many starts in a row have found nothing new.
PATIENCE = 5
SHORT_MEMORY, LONG_MEMORY = 0.9, 0.98  # persistence
DISTINCT = 0.01  # the least gap in log-likelihood between two optima


class Search:
    """Fits specs to one sample, scaled to unit variance, and remembers the special cases on the way.

    A result depends only on the sample and the spec, never on what was fitted before it.
    """

    def __init__(
        self, returns: Array, regressors: dict[str, Array], measure: LogMeasure | None = None
    ) -> None:
        self.scale = float(returns.std())
        self.returns, self.regressors, self.measure = returns / self.scale, regressors, measure
        squares = (self.returns - self.returns.mean()) ** 2
        self._has_outlier = squares.max() > OUTLIER_SHARE * squares.sum()
        self._found: dict[Spec, list[Optimum]] = {}

    def likelihood(self, spec: Spec) -> Likelihood:
        rows = np.array([self.regressors[name] for name in spec.all_regressors]).reshape(
            -1, len(self.returns)
        )
        sizes: Array | float = 1.0
        if spec.variance_regressors:  # Volume in shares must suit the optimiser as well as a dummy does.
            sizes = largest = np.abs(rows[len(spec.regressors) :]).max(axis=1)
            rows[len(spec.regressors) :] /= largest[:, None]
        equations = Equations(spec)
        if self.measure and equations.model.measured:
            sample = Sample(self.returns, rows, self.measure.centred())
            return Likelihood(equations, sample, self.scale, sizes, np.exp(self.measure.before))
        return Likelihood(equations, Sample(self.returns, rows), self.scale, sizes)

    def best(self, spec: Spec) -> Optimum:
        return self._optima(spec)[0]

    def _optima(self, spec: Spec) -> list[Optimum]:
        """The highest optimum, then its rivals."""
        if spec not in self._found:
            with np.errstate(all="ignore"):
                found = self._search(Optimiser(self.likelihood(spec)))
                if spec.variance_regressors and not found[0].converged:
                    found = self._with_positive_intercept(spec) or found
            self._found[spec] = found
        return self._found[spec]

    def _with_positive_intercept(self, spec: Spec) -> list[Optimum]:
        """A negative one can take one period's variance to zero, where the likelihood has no maximum."""
        likelihood = self.likelihood(spec)
        if likelihood.equations.model.power == LOG or spec.fixed.keys() & set(likelihood.equations.v_names):
            return []
        likelihood.positive_intercept = True
        found = self._search(Optimiser(likelihood))
        return found if found[0].converged else []

    def _nested_optima(self, spec: Spec) -> list[Optimum]:
        try:
            return self._optima(spec)
        except InputError:  # The fixed values can be impossible in a special case alone.
            return []

    def refit(self, previous: Process, basis: Array | None) -> Optimum:
        """Start from the estimates on a neighbouring sample, and search afresh only if in doubt."""
        spec = previous.equations.spec
        optimiser = Optimiser(self.likelihood(spec), coarse=True)
        with np.errstate(all="ignore"):
            params = optimiser.likelihood.scaled(previous)
            start = optimiser.likelihood.at(optimiser.region.to_params(optimiser.region.to_search(params)))
            if optimiser.region.allows(start):
                optimiser.maximise(start, optimiser.newton_basis(start) if basis is None else basis)
        if optimiser.optima and not previous.equations.profiled and not self._in_doubt(optimiser.optima[0]):
            return optimiser.optima[0]
        return highest([self.best(spec), *optimiser.optima])

    def _search(self, optimiser: Optimiser) -> list[Optimum]:
        likelihood, equations = optimiser.likelihood, optimiser.likelihood.equations
        means, shapes = equations.mean.starts(likelihood.sample), equations.family.starts
        usual, *spread = (
            equations.joined(means[0], model, shapes[i % len(shapes)])
            for i, model in enumerate(equations.model.starts())
        )
        if equations.fixed and not equations.estimated:
            return [_without_a_start(likelihood, usual)]
        # Starting from the best special case is what keeps a model from ever scoring below it.
        starts = [*self._special_cases(equations), usual]
        if len(starts) == 1 and len(self.returns) > VAST_SAMPLE:
            starts += _from_a_tenth(likelihood, usual)
        elif len(starts) == 1 and spread:
            starts.append(spread.pop(0))
        untried = _maximise_from_best(optimiser, starts)
        if not optimiser.optima:
            _maximise_from(optimiser, spread)
        if not optimiser.optima:
            return [_without_a_start(likelihood, usual)]
        if not optimiser.optima[0].collapsed:
            self._look_further(optimiser, untried, spread)
            maximise_over_cusps(optimiser, highest(optimiser.optima).clustering < STRONG_CLUSTERING)
            _maximise_over_grids(optimiser)
        return _highest_and_rivals(optimiser.optima)

    def _look_further(self, optimiser: Optimiser, untried: list[Array], spread: list[Array]) -> None:
        """Tries more starts, the more the first optimum is in doubt."""
        likelihood, first = optimiser.likelihood, optimiser.optima[0]
        equations = likelihood.equations
        means = equations.mean.starts(likelihood.sample)[1:]
        always = [np.append(mean, first.params[len(mean) :]) for mean in means]
        always += across_zero(likelihood, first)
        unshaped = first.params[: equations.shape_at]
        reshaped = [np.append(unshaped, shape) for shape in equations.family.starts[1:]]
        _maximise_from(optimiser, always + ([reshaped.pop(0)] if equations.family.multimodal else []))
        dynamics = (with_dynamics(equations, first, start) for start in spread)
        # A regressor often takes ω to its limit, and shortens the memory, with no rival optimum to blame.
        driven = bool(equations.v_names)
        if (
            self._in_doubt(replace(first, limits=[]) if driven else first)
            or equations.model.multimodal
            or equations.fixed
        ):
            # Thin tails let one outlier pull the fit into any corner.
            pulled = self._has_surprise(first) and not equations.family.power_tails
            patience = np.inf if pulled or first.clustering < WEAK_CLUSTERING else PATIENCE
            near_enough = first.converged and _is_refinement(equations)
            _maximise_from(optimiser, chain(untried, [] if near_enough else dynamics, reshaped), patience)
        elif not driven and Process(equations, first.params).persistence < SHORT_MEMORY:
            # Short bursts can hide a slow drift. If so, a start with a long memory scores nearly as well.
            slow = (start for start in dynamics if Process(equations, start).persistence > LONG_MEMORY)
            for point in filter(None, map(optimiser.region.start_at, islice(slow, 1))):
                if point.loglik > first.loglik - first.clustering / 2:
                    optimiser.maximise(point)

    def _special_cases(self, equations: Equations) -> Iterable[Array]:
        spec = equations.spec
        if spec.fixed:
            yield self.best(replace(spec, fixed={})).params
        for case in _seeds(spec):
            for optimum in self._nested_optima(case):
                yield embedded(equations, Process(Equations(case), optimum.params))

    def _has_surprise(self, optimum: Optimum) -> bool:
        if self._has_outlier:
            return optimum.largest_shock > SURPRISE
        return optimum.largest_shock > max(GREAT_SURPRISE, np.sqrt(OUTLIER_WEIGHT * optimum.clustering))

    def _in_doubt(self, optimum: Optimum) -> bool:
        if self._has_surprise(optimum) or len(self.returns) < SHORT_SAMPLE or not optimum.converged:
            return True
        return optimum.clustering < (STRONG_CLUSTERING if optimum.limits else WEAK_CLUSTERING)


def _seeds(spec: Spec) -> list[Spec]:
    """The special cases that are fitted first."""
    if spec.variance_regressors:  # That one has been through all the others.
        return [spec.changed(variance_regressors=())]
    cases = [case for case, _ in spec.special_cases(seeds_only=True)]
    lags = max(spec.p - 1, 0) + max(spec.q - 1, 0) + spec.ar + spec.ma
    if lags + bool(spec.in_mean) + len(spec.regressors) <= FULL_NESTING:
        return cases
    cases = [case for case in cases if case.dist == spec.dist and case.model == spec.model]
    cases = sorted(cases, key=lambda case: case.ma)[:1]
    if spec.regressors:  # Dropping many one by one would cost a fit each.
        return [*cases * (len(spec.regressors) <= FULL_NESTING), spec.changed(regressors=())]
    return cases


def _maximise_from(optimiser: Optimiser, starts: Iterable[Array], patience: float = np.inf) -> None:
    """Stops after `patience` starts in a row that find no new optimum."""
    fruitless = 0
    for start in starts:
        if optimiser.spent or fruitless >= patience:
            break
        if point := optimiser.region.start_at(start):
            count = len(optimiser.optima)
            optimiser.maximise(point)
            fruitless = fruitless + 1 if len(optimiser.optima) == count else 0


def _from_a_tenth(whole: Likelihood, start: Array) -> list[Array]:
    """The estimates on a vast sample's first tenth, which save half of its costly steps."""
    tenth = whole.sample.window(0, len(whole.sample.returns) // 10)
    optimiser = Optimiser(Likelihood(whole.equations, tenth, whole.scale, whole.sizes, whole.measure_size))
    _maximise_from(optimiser, [start])
    return [each.params for each in optimiser.optima if each.converged]


def _maximise_from_best(optimiser: Optimiser, starts: list[Array]) -> list[Array]:
    """From the most likely start that is allowed. Returns the less likely ones."""
    points = sorted(filter(None, map(optimiser.region.start_at, starts)), key=lambda point: -point.loglik)
    if points:
        optimiser.maximise(points[0])
    return [point.params for point in points[1:]]


def _without_a_start(likelihood: Likelihood, usual: Array) -> Optimum:
    """Nothing is left to estimate, or no start is allowed. If the fixed values are why, that is an error."""
    equations = likelihood.equations
    if equations.fixed:
        process = equations.process({})
        if equations.spec.stationary and process.persistence > 1 + 1e-8:
            text = (
                f"In {equations.spec}, the fixed values make persistence more than 1. Lower them, or switch "
                "off stationarity."
            )
            raise InputError(text, cautions=[Caution(text, "explosive", UNRESTRICTED)])
        usual = likelihood.with_fixed(equations.with_values(usual, equations.fixed))
    loglik = likelihood.at(usual).loglik
    return Optimum(usual, loglik, not equations.estimated and loglik > -np.inf, [])


def _maximise_over_grids(optimiser: Optimiser) -> None:
    equations = optimiser.likelihood.equations
    for name in equations.profiled:
        best, here = highest(optimiser.optima).params, np.array(equations.names) == name
        _maximise_from(optimiser, (np.where(here, x, best) for x in equations.model.parameters[name].grid))


def _is_refinement(equations: Equations) -> bool:
    """A refinement of the mean or the tails has its optima near those of the plainer model."""
    spec = equations.spec
    return bool(spec.ar or spec.ma or spec.in_mean or equations.family.nests not in (None, "normal"))


def _highest_and_rivals(optima: list[Optimum]) -> list[Optimum]:
    top = highest(optima)
    rivals = [each for each in optima if top.loglik - RIVAL < each.loglik < top.loglik - DISTINCT]
    return [top, *sorted(rivals, key=lambda each: -each.loglik)[:MOST_RIVALS]]

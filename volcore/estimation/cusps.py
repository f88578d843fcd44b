"""The search among APARCH's cusps, which no gradient can find."""

from heapq import nlargest

import numpy as np

from volcore.estimation.likelihood import Likelihood
from volcore.estimation.optimiser import Optimiser, highest
from volcore.estimation.starts import reach_of_mean
from volcore.inputs import Array
from volcore.models import Equations, Process

MOST_CUSPS = 80
SHARP = 0.5  # a δ below which the cusps, not the clustering, may decide the fit
# Cusps are scanned from each optimum within CUSP_GAIN of the best, unless one within SCANNED of it has been.
CUSP_GAIN, SCANNED, MOST_SCANS, BEST_CUSPS = 2, 0.2, 3, 3


def _on_cusps(likelihood: Likelihood, params: Array) -> list[Array]:
    """With δ < 1 the likelihood has a cusp wherever μ equals a return, and may peak at any of them."""
    if likelihood.equations.model_at != 1 or not Process(likelihood.equations, params).has_cusps:
        return []
    returns = np.unique(likelihood.sample.returns)
    distances = np.abs(returns - params[0])
    nearest = np.argsort(distances)[: min(MOST_CUSPS, (distances < reach_of_mean(likelihood)).sum())]
    return [np.append(mu, params[1:]) for mu in returns[nearest]]


def _sharpened(equations: Equations, params: Array) -> list[Array]:
    """A low δ taken to its limit, with the weights scaled to keep the persistence."""
    process, name = Process(equations, params), equations.model.power
    if not isinstance(name, str) or not equations.limits[name][0] < getattr(process.par, name) < SHARP:
        return []
    params = np.where(np.array(equations.names) == name, equations.limits[name][0], params)
    weights = [each.startswith(("alpha[", "beta[")) for each in equations.names]
    return [np.where(weights, params * process.persistence / Process(equations, params).persistence, params)]


def maximise_over_cusps(optimiser: Optimiser, sharpen: bool) -> None:
    """Each move to a better cusp can lower δ, and so favour yet another. `sharpen` tries the least δ too."""
    first, scanned = highest(optimiser.optima), [np.inf]
    if sharpen:
        for params in _sharpened(optimiser.likelihood.equations, first.params):
            _maximise_from_cusps(optimiser, params)
    while len(scanned) <= MOST_SCANS and not optimiser.spent:
        floor = highest(optimiser.optima).loglik - CUSP_GAIN
        near = (each for each in optimiser.optima if each.loglik > floor)
        if not (new := [each for each in near if np.abs(np.subtract(scanned, each.loglik)).min() > SCANNED]):
            return
        scanned.append(highest(new).loglik)
        _maximise_from_cusps(optimiser, highest(new).params)


def _maximise_from_cusps(optimiser: Optimiser, params: Array) -> None:
    points = filter(None, map(optimiser.region.start_at, _on_cusps(optimiser.likelihood, params)))
    for point in nlargest(BEST_CUSPS, points, key=lambda point: point.loglik):
        optimiser.maximise(point, hold_mean=True)

"""Where a search may start, once it has a first optimum to start near."""

import numpy as np

from volcore.estimation.likelihood import Likelihood
from volcore.estimation.optimiser import Optimum
from volcore.inputs import Array
from volcore.models import Equations, Process

MANY_ZEROS = 0.01  # as a share of the returns
MOST_CUSPS = 80
SHARP = 0.5  # a δ below which the cusps, not the clustering, may decide the fit


def embedded(equations: Equations, nested: Process) -> Array:
    """The parameters at which `equations` equal a special case, which has no variance regressors."""
    mean, shape = dict(zip(nested.mean.names, nested.mean_params, strict=True)), nested.dist.shape
    return equations.joined(
        np.array([mean.get(name, 0.0) for name in equations.mean.names]),
        equations.model.embed(nested.model, nested.par),
        shape if nested.dist.family is equations.family else equations.family.embed(shape),
    )


def with_dynamics(equations: Equations, optimum: Optimum, start: Array) -> Array:
    """The start's dynamics, with the optimum's mean, tails and typical volatility."""
    scaled = equations.model.rescale(Process(equations, start).par, optimum.level)
    scaled = scaled.clip(*np.array(equations.bounds)[equations.model_at : equations.v_at].T)
    return equations.joined(
        optimum.params[: equations.model_at], scaled, optimum.params[equations.shape_at :]
    )


def _reach(likelihood: Likelihood) -> float:
    """Two standard errors of the mean, or a little more. Zero if μ is not estimated."""
    estimated = "mu" in likelihood.equations.names and "mu" not in likelihood.equations.fixed
    return 2 / np.sqrt(len(likelihood.sample.returns)) * estimated


def across_zero(likelihood: Likelihood, optimum: Optimum) -> list[Array]:
    """Many zero returns make one large kink at μ = 0, which can have a peak on each side."""
    mu, reach = optimum.params[0], _reach(likelihood)
    returns = likelihood.sample.returns
    if likelihood.equations.smooth or abs(mu) >= reach or np.mean(returns == 0) < MANY_ZEROS:
        return []
    return [np.append(-np.copysign(reach / 3, mu), optimum.params[1:])]


def on_cusps(likelihood: Likelihood, params: Array) -> list[Array]:
    """With δ < 1 the likelihood has a cusp wherever μ equals a return, and may peak at any of them."""
    if likelihood.equations.model_at != 1 or not Process(likelihood.equations, params).has_cusps:
        return []
    returns = np.unique(likelihood.sample.returns)
    distances = np.abs(returns - params[0])
    nearest = np.argsort(distances)[: min(MOST_CUSPS, (distances < _reach(likelihood)).sum())]
    return [np.append(mu, params[1:]) for mu in returns[nearest]]


def sharpened(equations: Equations, params: Array) -> list[Array]:
    """A low δ taken to its limit, with the weights scaled to keep the persistence."""
    process, name = Process(equations, params), equations.model.power
    if not isinstance(name, str) or not equations.limits[name][0] < getattr(process.par, name) < SHARP:
        return []
    params = np.where(np.array(equations.names) == name, equations.limits[name][0], params)
    weights = [each.startswith(("alpha[", "beta[")) for each in equations.names]
    return [np.where(weights, params * process.persistence / Process(equations, params).persistence, params)]

"""Where a search may start, once it has a first optimum to start near."""

import numpy as np

from volcore.estimation.likelihood import Likelihood
from volcore.estimation.optimiser import Optimum
from volcore.inputs import Array
from volcore.models import Equations, Process

MANY_ZEROS = 0.01  # as a share of the returns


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


def reach_of_mean(likelihood: Likelihood) -> float:
    """Two standard errors of the mean, or a little more. Zero if μ is not estimated."""
    estimated = "mu" in likelihood.equations.names and "mu" not in likelihood.equations.fixed
    return 2 / np.sqrt(len(likelihood.sample.returns)) * estimated


def across_zero(likelihood: Likelihood, optimum: Optimum) -> list[Array]:
    """Many zero returns make one large kink at μ = 0, which can have a peak on each side."""
    mu, reach = optimum.params[0], reach_of_mean(likelihood)
    returns = likelihood.sample.returns
    if likelihood.equations.smooth or abs(mu) >= reach or np.mean(returns == 0) < MANY_ZEROS:
        return []
    return [np.append(-np.copysign(reach / 3, mu), optimum.params[1:])]

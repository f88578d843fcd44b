"""How what follows from a fit moves with its parameters."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import null_space

from volcore.distributions.family import differences
from volcore.estimation.result import Fit
from volcore.inputs import Array
from volcore.models import Process


def std_error_of(fit: Fit, measure: Callable[[Process], float]) -> float:
    """Robust, by the delta method. NaN if limits or fixed values hold the measure."""
    equations = fit.process.equations
    with np.errstate(all="ignore"):
        slopes = differences(lambda params: measure(Process(equations, params)), fit.process.params)
    return float(fit._inference.std_errors("robust", slopes[:, None])[0])


def variance_slopes(fit: Fit) -> Array:
    """The change in each ln σ², with a column for each way in which the variance's parameters can move."""
    likelihood, params, equations = fit._likelihood, fit._optimum.params, fit.process.equations
    of_variance = np.isin(equations.names, equations.model.names)
    directions = null_space(np.vstack([equations.held, np.eye(len(params))[~of_variance]]))

    def log_variance(move: Array) -> Array:
        process = Process(equations, likelihood.with_fixed(params + directions @ move))
        return np.log(process.filter(likelihood.sample, likelihood.backcast).variance)

    with np.errstate(all="ignore"):
        slopes = differences(log_variance, np.zeros(directions.shape[1]), step=1e-5).reshape(-1, fit.nobs)
    return slopes[np.isfinite(slopes).all(axis=1)].T  # A step past a bound can leave no variance.

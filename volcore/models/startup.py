"""The variance before the sample, which `arch` calls the backcast."""

import numpy as np
from arch.univariate import GARCH

from volcore.inputs import Array
from volcore.models.base import Params, VarianceModel
from volcore.models.recursion import power_of


def arch_backcast(model: VarianceModel, resids: Array) -> float:
    """`arch`'s rule: a weighted mean of the first 75 sizes."""
    power = 2.0 if isinstance(model.power, str) else model.power or 2.0
    return float(GARCH(power=power).backcast(resids)) ** (2 / power)


def sample_backcast(model: VarianceModel, par: Params, resids: Array) -> float:
    """The variance at which σ^δ is the mean of |ε|^δ."""
    power = power_of(model, par) or 2.0
    sizes = resids * resids if power == 2 else np.abs(resids) ** power
    return (sizes.sum() / len(resids)) ** (2 / power)


def backcast_derivatives(
    model: VarianceModel, par: Params, resids: Array, backcast: float
) -> tuple[Array, Array]:
    """Of `sample_backcast`: in each residual, and in each parameter."""
    power, by_params = power_of(model, par) or 2.0, np.zeros(len(par.vector))
    if not isinstance(model.power, str) and power in (1, 2):
        by_size = resids if power == 2 else np.sqrt(backcast) * np.sign(resids)
        return by_size * (2 / len(resids)), by_params
    log_size = np.log(np.abs(resids) + 1e-300)
    shares = np.exp(power * log_size)
    shares /= shares.sum()
    if isinstance(model.power, str):
        by_power = backcast * (2 * (shares * log_size).sum() - np.log(backcast)) / power
        by_params[model.names.index(model.power)] = by_power
    return 2 * backcast * shares / (resids + 1e-150), by_params

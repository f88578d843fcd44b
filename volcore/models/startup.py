"""The variance before the sample, which `arch` calls the backcast. Only this file reads `Spec.startup`."""

from typing import TYPE_CHECKING

import numpy as np
from arch.univariate import GARCH

from volcore.distributions.family import differences
from volcore.inputs import Array
from volcore.models.base import LOG, Params, VarianceModel
from volcore.models.recursion import power_of, to_state, to_variance
from volcore.models.sample import Sample

if TYPE_CHECKING:
    from volcore.models import Equations, Process


def fixed_backcast(equations: "Equations", sample: Sample) -> float | None:
    """`arch`'s, set once from least-squares residuals. None for a rule that moves with the parameters."""
    if equations.spec.startup != "arch":
        return None
    mean = equations.mean
    return _arch_backcast(equations.model, mean.residuals(mean.split(mean.starts(sample)[0]), sample))


def backcast(process: "Process", sample: Sample, resids: Array) -> float:
    """By the spec's rule. `resids` are before any risk premium."""
    if (fixed := fixed_backcast(process.equations, sample)) is not None:
        return fixed
    rule = _laurent_backcast if process.equations.spec.startup == "laurent" else _sample_backcast
    return rule(process.model, process.par, resids)


def backcast_slopes(process: "Process", sample: Sample, resids: Array, by_mean: Array, value: float) -> Array:
    """By each parameter, where the backcast is `value`. `by_mean` holds the residuals' slopes."""
    equations, slopes = process.equations, np.zeros(len(process.params))
    if equations.spec.startup == "laurent":
        return differences(lambda params: type(process)(equations, params).backcast(sample), process.params)
    if equations.spec.startup == "sample":
        by_resids, by_params = _sample_derivatives(process.model, process.par, resids, value)
        slopes[: equations.model_at] = np.einsum("it,t->i", by_mean, by_resids)
        slopes[equations.model_at : equations.v_at] = by_params
    return slopes


def _arch_backcast(model: VarianceModel, resids: Array) -> float:
    """`arch`'s rule: a weighted mean of the first 75 sizes."""
    power = 2.0 if isinstance(model.power, str) else model.power or 2.0
    return float(GARCH(power=power).backcast(resids)) ** (2 / power)


def _sample_backcast(model: VarianceModel, par: Params, resids: Array) -> float:
    """The variance at which σ^δ is the mean of |ε|^δ."""
    power = power_of(model, par) or 2.0
    sizes = resids * resids if power == 2 else np.abs(resids) ** power
    return (sizes.sum() / len(resids)) ** (2 / power)


def _laurent_backcast(model: VarianceModel, par: Params, resids: Array) -> float:
    """The backcast that makes the first state a step from the sample's variance, averaged over its shocks."""
    level = float(np.mean(resids * resids))
    if model.power == LOG or (model.power == 2 and not model.asymmetric):
        return level  # The news averages to just what such a model starts with anyway.
    rest = to_state(model, par, level)
    wanted = np.mean(model.step(par, [resids] * model.lags, [rest] * model.lags))
    # The first state is linear in the state before the sample, so two trials give the line.
    start = resids[: model.lags + 1]
    low, high = (to_state(model, par, model.variance(par, start, each)[0]) for each in (level, 4 * level))
    if not high > low:
        return level
    share = (wanted - low) / (high - low)
    return to_variance(model, par, rest + share * (to_state(model, par, 4 * level) - rest))


def _sample_derivatives(
    model: VarianceModel, par: Params, resids: Array, backcast: float
) -> tuple[Array, Array]:
    """Of `_sample_backcast`: in each residual, and in each parameter."""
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
    return 2 * backcast * shares * resids / (resids * resids + 1e-300), by_params

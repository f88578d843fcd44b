"""Expected variance where there is no formula, found so that no single path rules it."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from volcore.inputs import Array
from volcore.models import Process
from volcore.models.base import LOG, Params
from volcore.models.recursion import History, power_of

RUNAWAY = 100  # times the sample's variance


class Centre(NamedTuple):
    variance: Array
    method: str  # "exact", "simulated" or "median"
    error: Array | float = 0.0  # the simulation's standard error, as a share of the variance


def _state_after(process: Process, lag: int, shock: Array, state: float) -> Array:
    """What one lag adds to the next state, once σ is so high that ω and any threshold do not matter."""
    model, par = process.model, Params(**vars(process.par) | {"omega": 0.0, "threshold": 0.0})
    shocks = [shock if each == lag else 0.0 for each in range(model.lags)]
    return np.maximum(model.step(par, shocks, state * np.eye(model.lags)[lag]), 1e-300)


def _controlled(process: Process, variance: Array, z: Array, left_share: float) -> tuple[Array, float]:
    """Paths with the same mean but little of the tail, and the rate at which that mean grows.

    A shock is independent of the variance that it multiplies, so its multiplier can be replaced by the mean
    multiplier. The tail of that is a multiple of z² on each side of zero, whose mean is known.
    """
    exponent = 2 / power_of(process.model, process.par)
    missed = [left_share - np.mean(np.minimum(z, 0) ** 2), 1 - left_share - np.mean(np.maximum(z, 0) ** 2)]
    parts = [_state_after(process, lag, z, 1.0) for lag in range(process.model.lags)]
    whole, rest, rates = sum(part.mean() for part in parts), variance.copy(order="K"), []
    for lag, part in enumerate(parts):
        multiplier = part * (part + (whole - part.mean())) ** (exponent - 1)
        rest[:, lag + 1 :] -= (multiplier * variance)[:, : -lag - 1]
        tails = _state_after(process, lag, np.array([-1.0, 1.0]), 0.0) ** exponent
        rates.append(multiplier.mean() + tails @ missed)
    return lfilter([1.0], [1.0, *np.negative(rates)], rest), sum(rates)


def centre(process: Process, history: History, variance: Array, z: Array, left_share: float) -> Centre:
    """Of paths of `variance`, driven by shocks `z`. `left_share` is E[z²; z < 0]."""
    model, par, paths = process.model, process.par, len(variance)
    if not model.has_expected_variance(par):
        return Centre(np.median(variance, axis=0), "median")
    steadied, rate = (variance, 0.0) if model.power == LOG else _controlled(process, variance, z, left_share)
    expected = steadied.mean(axis=0)
    ceiling = RUNAWAY * np.mean(history.resids**2)
    # Volatility can be stationary while its square has no long-run mean.
    if rate > 1 >= round(process.persistence, 6) and not expected.max() < ceiling:
        return Centre(np.median(variance, axis=0), "median")
    error = steadied.std(axis=0) / np.sqrt(paths) / np.abs(expected)
    return Centre(expected if expected.min() > 0 else variance.mean(axis=0), "simulated", error)

"""Filtering, paths, forecasts, news impact and scaling, all from one step of a model's recursion.

An unknown shock is stood in for by a fall and a rise, and the step is averaged over the two.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.signal import lfilter

from volcore.inputs import Array
from volcore.models.measure import LogMeasure

if TYPE_CHECKING:
    from volcore.models.base import Params, VarianceModel

FLOOR = 0.01  # the least that shifts can make a future variance, as a share of the lowest so far
_ONE = np.ones(1)


@dataclass(frozen=True)
class History:
    """A filtered sample: all that the next variance depends on."""

    resids: Array
    variance: Array
    backcast: float  # the variance before the sample
    passes: int = 1  # of the filter, which a risk premium repeats
    measure: LogMeasure | None = None

    def window(self, start: int, stop: int) -> "History":
        measure = self.measure and self.measure.window(start, stop)
        return History(self.resids[start:stop], self.variance[start:stop], self.backcast, measure=measure)


@lru_cache(maxsize=4)
def unbounded(n: int) -> Array:
    """`arch`'s `var_bounds`, wide open: its own depend on the unit, and on later returns."""
    return np.tile([1e-200, 1e200], (n, 1))


def power_of(model: "VarianceModel", par: "Params") -> float:
    return getattr(par, model.power) if isinstance(model.power, str) else model.power


def to_state(model: "VarianceModel", par: "Params", variance: Any) -> Any:
    """The state at rest at this variance."""
    state = variance ** (power / 2) if (power := power_of(model, par)) else np.log(variance)
    return (state,) * (1 + len(model.components)) if model.components else state


def to_variance(model: "VarianceModel", par: "Params", state: Any) -> Any:
    state = state[0] if isinstance(state, tuple) else state
    return state ** (2 / power) if (power := power_of(model, par)) else np.exp(state)


def fall_and_rise(left: float, right: float, power: float) -> tuple[Array, Array]:
    """Two values of z, and their probabilities, that have these half moments of |z|^power."""
    moments = np.clip([left, right], 1e-300, 1e12)
    weights = moments[::-1] / moments.sum()  # At power 2, these also give z a mean of zero.
    return np.array([-1, 1]) * (moments / weights) ** (1 / power), weights


def _average(state: Any, weights: Array) -> Any:
    if isinstance(state, tuple):
        return tuple(_average(part, weights) for part in state)
    return (state * weights).sum(axis=-1)


def _filter(model: "VarianceModel", par: "Params", resids: Array, backcast: float) -> list[Any]:
    z, weights = fall_and_rise(0.5, 0.5, 2)
    shocks: deque[Any] = deque([np.sqrt(backcast) * z] * model.lags, model.lags)
    earlier, found = deque([to_state(model, par, backcast)] * model.lags, model.lags), []
    for t, resid in enumerate(resids):
        state = model.step(par, shocks, earlier)
        found.append(_average(state, weights) if t < model.lags else state)
        earlier.appendleft(found[-1])
        shocks.appendleft(resid)
    return found


def variance(model: "VarianceModel", par: "Params", resids: Array, backcast: float) -> Array:
    """Each period's variance, given the residuals before it."""
    found = np.array(_filter(model, par, resids, backcast))
    return to_variance(model, par, found[:, 0] if model.components else found)


def accumulated(par: "Params", shifts: Array) -> Array:
    """What shifts of the intercept add to the state through its own memory: g = shift + Σ β g."""
    return lfilter(_ONE, np.concatenate([_ONE, -par.beta]), shifts)


def shifted_variance(
    model: "VarianceModel", par: "Params", resids: Array, backcast: float, shifts: Array
) -> Array:
    """With each period's shift added to ω, for a state linear in its own past. NaN where not positive."""
    state = to_state(model, par, model.variance(par, resids, backcast)) + accumulated(par, shifts)
    return to_variance(model, par, np.where(state > 0, state, np.nan))


def states(model: "VarianceModel", par: "Params", history: History) -> Array:
    """Each period's state, with a column for each part of one that has components."""
    if model.components:
        return np.array(_filter(model, par, history.resids, history.backcast))
    return to_state(model, par, history.variance)


def retaken(model: "VarianceModel", par: "Params", history: History, periods: Array, shifts: Array) -> Array:
    """The variance of each of these periods, had its own shift been this. NaN where not positive."""
    lags, found = range(1, model.lags + 1), model.states(par, history)
    shocks, earlier = ([series[periods - lag] for lag in lags] for series in (history.resids, found))
    state = model.step(par, shocks, earlier) + shifts
    return to_variance(model, par, np.where(state > 0, state, np.nan) if power_of(model, par) else state)


def _latest(model: "VarianceModel", par: "Params", history: History) -> tuple[deque[Any], deque[Any]]:
    found = model.states(par, history)[::-1][: model.lags]
    shocks = history.resids[::-1][: model.lags]
    return deque(shocks, model.lags), deque(map(tuple, found) if model.components else found, model.lags)


def _shifter(
    model: "VarianceModel", par: "Params", history: History, shifts: Array | None
) -> Callable[[Any, int], Any]:
    """Adds a step's shift to its state. A negative one could otherwise take a calm path below zero."""
    if shifts is None:
        return lambda state, t: state
    floor = to_state(model, par, FLOOR * np.nanmin(history.variance)) if power_of(model, par) else -np.inf
    return lambda state, t: np.maximum(state + shifts[t], floor)


def paths(
    model: "VarianceModel", par: "Params", history: History, z: Array, shifts: Array | None = None
) -> Array:
    """Future variances, a row for each row of standardised shocks `z`. `shifts[t]` is added at step t."""
    (shocks, earlier), shift = _latest(model, par, history), _shifter(model, par, history, shifts)
    found = np.empty(z.T.shape)
    for t, draws in enumerate(z.T):
        earlier.appendleft(shift(model.step(par, shocks, earlier), t))
        found[t] = to_variance(model, par, earlier[0])
        shocks.appendleft(np.sqrt(found[t]) * draws)
    return found.T


def expected(
    model: "VarianceModel",
    par: "Params",
    history: History,
    horizon: int,
    left_share: float,
    shifts: Array | None = None,
) -> Array:
    """Expected variances of a `quadratic` model. `left_share` is E[z²; z < 0]."""
    z, weights = fall_and_rise(left_share, 1 - left_share, 2)
    (shocks, earlier), shift = _latest(model, par, history), _shifter(model, par, history, shifts)
    found = np.empty(horizon)
    for t in range(horizon):
        earlier.appendleft(shift(_average(model.step(par, shocks, earlier), weights), t))
        found[t] = to_variance(model, par, earlier[0])
        shocks.appendleft(np.sqrt(found[t]) * z)
    return found


def news_impact(model: "VarianceModel", par: "Params", shocks: Array, level: float) -> Array:
    """Next variance by today's shock, with earlier variance at `level` and earlier news as expected."""
    power = power_of(model, par) or 1
    z, weights = fall_and_rise(*par.dist.half_moments(power), power)
    lagged = [shocks[:, None], *[np.sqrt(level) * z] * (model.lags - 1)]
    state = model.step(par, lagged, [to_state(model, par, level)] * model.lags)
    return to_variance(model, par, _average(state, weights))


def rescale(model: "VarianceModel", par: "Params", scale: float) -> Array:
    """The parameters for returns multiplied by `scale`."""
    vector = par.vector * [scale**each.unit for each in model.parameters.values()]
    if "omega" in model.parameters:
        at, power = model.names.index("omega"), power_of(model, par)
        if power:
            vector[at] *= scale**power
        else:
            vector[at] += 2 * np.log(scale) * (1 - model.persistence(par))
    return vector

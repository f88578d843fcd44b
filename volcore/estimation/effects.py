"""What the variance's regressors do to volatility, in percent.

A coefficient alone says little, since its effect builds up through the persistence p. The state that is
expected from the regressors alone follows m = c + v·x + p·m, and effects compare levels of that.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

from volcore.estimation.inference import Inference, check_kind, on_bound
from volcore.forecasting import Origin
from volcore.inputs import Array
from volcore.models import Process
from volcore.models.recursion import power_of, to_state, to_variance
from volcore.models.regressors import is_dummy, lasts

WHILE_ON, LASTING_RISE, FIRST_PERIOD = "while on", "lasting rise", "first period"


def _states(process: Process, at: int, row: Array, basis: str, typical: float) -> tuple[float, float]:
    """The expected state with regressor number `at` low, and with it high."""
    model, v, persistence = process.model, process.v[at], process.persistence
    if basis == FIRST_PERIOD:
        state = to_state(model, process.par, typical)
        return state, state + v * _size(row)
    usual = model.intercept(process.settled) / (1 - persistence)
    if basis == LASTING_RISE:
        return usual, usual + v * _size(row) / (1 - persistence)
    # Before the sample, an event is as it was in the first period, and a dummy that recurs is at its mean.
    before = row[0] if np.abs(np.diff(row)).sum() <= 2 else row.mean()
    path = before / (1 - persistence) + lfilter([1.0], [1.0, -persistence], row - before)
    states = usual + v * (path - row.mean() / (1 - persistence))
    return states[row == 0].mean(), states[row == 1].mean()


def _basis(row: Array) -> str:
    return WHILE_ON if is_dummy(row) else LASTING_RISE if lasts(row) else FIRST_PERIOD


def _size(row: Array) -> float:
    return 1.0 if is_dummy(row) else float(row.std())


def _std_errors(inference: Inference, slopes: Array, kind: str) -> Array:
    """Of the effects, and NaN for one whose coefficient has none, or is on a limit."""
    own = slice(inference.equations.v_at, inference.equations.shape_at)
    held = on_bound(inference.equations, inference.optimum.limits)
    tested = np.where((held | np.isnan(inference.std_errors(kind)))[own], np.nan, 1.0)
    if (freed := inference.with_omega_free()) is inference:
        return tested * inference.std_errors(kind, slopes)
    # Past a limit the Hessian need not be a maximum's. The scores' outer product is scaled to stand in.
    scaled = inference.slopes(lambda process: inference.likelihood.scaled(process)[own])
    inflation = inference.std_errors(kind, scaled) / inference.std_errors("opg", scaled)
    return tested * inflation * freed.std_errors("opg", slopes)


@np.errstate(all="ignore")
def variance_effects(origin: Origin, inference: Inference, kind: str) -> pd.DataFrame:
    check_kind(kind)
    fitted, sample = origin.process, origin.sample
    rows, typical = fitted.variance_rows(sample.regressors), float(np.mean(origin.history.resids**2))
    # Near a persistence of 1 the long-run level can be anything, and so can a ratio of two of them.
    settles = 0.25 <= (fitted.long_run_variance or 0) / typical <= 4
    bases = [_basis(row) if settles else FIRST_PERIOD for row in rows]

    def log_ratios(process: Process) -> Array:
        process = process.around(sample.regressors)
        pairs = [_states(process, at, row, bases[at], typical) for at, row in enumerate(rows)]
        states = np.reshape(pairs, (-1, 2))
        if power_of(process.model, process.par):  # A rise can be more than the variance has to lose.
            states = np.where(states > 0, states, np.nan)
        low, high = to_variance(process.model, process.par, states).T
        return np.log(high / low) / 2

    centre = log_ratios(fitted)
    spread = _std_errors(inference, inference.slopes(log_ratios), kind) if len(rows) else np.empty(0)
    # Each end takes the wider of two scales, the ratio and its logarithm. Either alone covers too little.
    ratio, edge = np.exp(centre), ndtri(0.975) * spread
    effect, lower, upper = 100 * (ratio * [np.ones(len(rows)), np.maximum(1 - edge, 0), np.exp(edge)] - 1)
    distance = np.where(centre > 0, 1 - 1 / ratio, -centre) / spread
    columns = {"effect": effect, "lower": lower, "upper": upper, "p": 2 * ndtr(-distance)}
    names = pd.Index(fitted.equations.spec.variance_regressors, name="regressor")
    return pd.DataFrame(columns | {"basis": bases, "size": [*map(_size, rows)]}, names)

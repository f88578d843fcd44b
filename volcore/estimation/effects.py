"""What the variance's regressors do to volatility, in percent.

A coefficient alone says little, since its effect builds up through the persistence p. The state that is
expected from the regressors alone follows m = c + v·x + p·m, and effects compare levels of that.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

from volcore.estimation.inference import Inference, check_kind, on_bound
from volcore.forecasting import Origin
from volcore.forecasting.foresight import RECURRING
from volcore.inputs import Array
from volcore.models import Process
from volcore.models.recursion import power_of, to_state, to_variance
from volcore.models.regressors import CALENDAR, is_dummy, lasts

WHILE_ON, SWITCHED_OFF = "while on", "switched off"
LASTING_RISE, FIRST_PERIOD = "lasting rise", "first period"


def _basis(name: str, row: Array, settles: bool) -> str:
    if is_dummy(row):
        # An event's other periods hold its aftermath, which would hide much of a persistent effect.
        recurs = name in CALENDAR or np.count_nonzero(np.diff(row) > 0) >= RECURRING
        return WHILE_ON if recurs else SWITCHED_OFF
    return LASTING_RISE if settles and lasts(row) else FIRST_PERIOD


def _background(rows: Array, at: int, basis: str) -> Array:
    """Where the regressors stand: at their means, but an event meets each break as it was at its start."""
    usual = rows.mean(axis=1)
    if basis == SWITCHED_OFF:
        breaks = [is_dummy(row) and np.count_nonzero(np.diff(row)) == 1 for row in rows]
        usual[breaks] = rows[breaks, rows[at].argmax()]
        usual[at] = 0
    return usual


def _states(process: Process, at: int, row: Array, basis: str, level: float | None) -> tuple[float, float]:
    """The expected state with regressor number `at` low, and with it high.

    `level` is the variance to start from, or None for the long-run one.
    """
    model, v, persistence = process.model, process.v[at], min(process.persistence, 1)
    intercept, built_up = model.intercept(process.settled), partial(lfilter, [1.0], [1.0, -persistence])
    usual = intercept / (1 - persistence) if level is None else to_state(model, process.par, level)
    if basis == FIRST_PERIOD:
        return usual, usual + v * _size(row)
    if basis == LASTING_RISE:
        return usual, usual + v * _size(row) / (1 - persistence)
    if basis == SWITCHED_OFF:
        since = row[row.argmax() :]
        drift = intercept - (1 - persistence) * usual
        off = usual + drift * built_up(np.ones(len(since)))
        return off[since == 1].mean(), (off + v * built_up(since))[since == 1].mean()
    states = usual + v * built_up(row - row.mean())
    return states[row == 0].mean(), states[row == 1].mean()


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
    names = pd.Index(fitted.equations.spec.variance_regressors, name="regressor")
    bases = [_basis(name, row, settles) for name, row in zip(names, rows, strict=True)]
    levels = [None if settles and basis in (WHILE_ON, LASTING_RISE) else typical for basis in bases]
    backgrounds = [_background(rows, at, basis) for at, basis in enumerate(bases)]

    def log_ratios(process: Process) -> Array:
        pairs = [
            _states(Process(process.equations, process.params, usual), at, rows[at], bases[at], levels[at])
            for at, usual in enumerate(backgrounds)
        ]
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
    return pd.DataFrame(columns | {"basis": bases, "size": [*map(_size, rows)]}, names)

"""What a backtest assumes of regressors and measures. It checks them here, before any work starts."""

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.forecasting.foresight import foresights
from volcore.inputs import place
from volcore.models import MODELS, Spec
from volcore.models.measure import check_coverage, log_measure, logs_on, measure_gaps
from volcore.models.regressors import check_independent, design, is_calendar, is_dummy
from volcore.wording import count


def not_yet_seen(
    spec: Spec, returns: pd.Series, table: pd.DataFrame | None, training: slice
) -> Caution | None:
    """Why a model cannot be tested, if one of its regressors first moves within the hold-out."""
    index = returns.index[training]
    for name, row in zip(spec.all_regressors, design(spec.all_regressors, index, table), strict=True):
        if not np.ptp(row) and (not row[0] or name in spec.variance_regressors):
            text = (
                f"{spec} cannot be tested. In the first estimation window, from {place(index[0])} to "
                f"{place(index[-1])}, {name!r} is constant, so nobody could have estimated its effect then. "
                "Test on a later period."
            )
            return Caution(text, "model_left_out")
    return None


def regressor_notes(
    spec: Spec, returns: pd.Series, table: pd.DataFrame | None, training: slice, horizon: int
) -> list[Caution]:
    """What a backtest takes as known of the regressors. Refuses any that it cannot estimate."""
    rows = design(spec.all_regressors, returns.index, table)[:, training]
    try:
        check_independent(spec, rows, returns.iloc[training])
    except InputError as error:
        raise InputError(f"In the first estimation window: {error}") from error
    notes = []
    for at, each in enumerate(foresights(spec, rows, table)):
        if at < len(spec.regressors) and each.lead < horizon and not is_dummy(rows[at]):
            text = (
                f"{each.name} is not known ahead, so the variance, VaR and ES of a model with it in the mean "
                "include its risk, from a GJR model of that part of the return."
            )
            notes.append(Caution(text, "regressor_risk"))
        elif each.lead < horizon:
            known = f"known only {count(int(each.lead), 'period')}" if each.lead else "not taken as known"
            text = f"{each.name} is {known} ahead, so forecasts hold it at {each.held_at()}."
            notes.append(Caution(text, "assumed_value"))
        elif each.lead == np.inf and not is_calendar(each.name, table):
            text = (
                f"{each.name} is taken as known ahead. If its dates were chosen with hindsight, that "
                "flatters the models that use it."
            )
            notes.append(Caution(text, "assumed_value"))
    return notes


def measure_notes(
    spec: Spec, returns: pd.Series, measure: pd.Series | None, training: slice
) -> list[Caution]:
    """Refuses a measure that leaves out most of the first estimation window, or of what follows."""
    log_measure(MODELS[spec.model].label, measure, returns.index[training])
    logs = logs_on(pd.Series(measure), returns.index)
    check_coverage(logs[training.stop :], returns.index[training.stop :])
    return [*filter(None, [measure_gaps(logs, returns.index)])]

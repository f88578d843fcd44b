"""How far ahead a regressor is known, and what is assumed beyond that. Forecasts and backtests share it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.inputs import Array
from volcore.models import Spec
from volcore.models.regressors import KNOWN_AHEAD, is_calendar, is_dummy, lasts

RECURRING = 20  # a dummy that was on this often is expected again


@dataclass(frozen=True)
class Foresight:
    name: str
    lead: float  # periods ahead: k for a column lagged by k, and infinite for the calendar and for events
    beyond: float | None  # the value after that, or None for the last one known

    def known(self, row: Array, observed: int, horizon: int) -> int:
        """For how many steps after its first `observed` values the row may be read."""
        return int(min(self.lead, horizon, len(row) - observed))

    def ahead(self, row: Array, observed: int, horizon: int) -> Array:
        """Each step's value, as it could be foreseen then."""
        stop = observed + self.known(row, observed, horizon)
        values = np.full(horizon, row[stop - 1] if self.beyond is None else self.beyond)
        values[: stop - observed] = row[observed:stop]
        return values

    def held_at(self) -> str:
        if self.beyond is None:
            return "its last known value"
        return "its sample mean" if self.beyond else "no further event"


def foresights(spec: Spec, past: Array, table: pd.DataFrame | None) -> list[Foresight]:
    """For each of `spec.all_regressors`, judged from its row of `past` values alone."""
    declared, found = {} if table is None else table.attrs.get(KNOWN_AHEAD, {}), []
    for name, values in zip(spec.all_regressors, past, strict=True):
        mean = float(values.mean())
        if is_calendar(name, table):
            found.append(Foresight(name, np.inf, mean))
        elif name not in spec.variance_regressors and name not in declared:
            found.append(Foresight(name, 0, mean))
        else:
            rare = is_dummy(values) and values.sum() < RECURRING
            lead = declared.get(name, 0)  # Even a dummy may be made from market data.
            found.append(Foresight(name, lead, None if lasts(values) else 0.0 if rare else mean))
    return found

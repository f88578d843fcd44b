"""Returns simulated from chosen parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from volcore.errors import InputError
from volcore.inputs import Array, check_seed, whole_number
from volcore.models import Equations, Process, Spec
from volcore.models.process import BURN_IN
from volcore.models.regressors import CALENDAR, as_table, design
from volcore.models.spec import as_spec

MAX_LENGTH = 1_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """The `returns` of `process`, and their true conditional `volatility`, by period from 1."""

    returns: pd.Series
    volatility: pd.Series
    white_noise: pd.Series  # normal, of the same variance, from the same draws
    process: Process
    measure: pd.Series | None = None  # of each period's variance, in realised GARCH


def regressor_rows(spec: Spec, regressors: Any, n: int) -> Array | None:
    """The first `n` rows of the table, in order. Without one, a mean's regressors are left out."""
    if regressors is None:
        if not spec.variance_regressors:
            return None
        if not set(spec.all_regressors) <= set(CALENDAR):
            raise InputError(f"To simulate {spec}, give regressors: a table with a row a period.")
        regressors = pd.DataFrame(
            index=pd.DatetimeIndex(np.busday_offset(np.datetime64("2001-01-01"), np.arange(n), "forward"))
        )
    table = as_table(regressors, pd.RangeIndex(n))
    if table is None or len(table) < n:
        raise InputError(f"regressors needs a row for each of the {n:,} periods.")
    return design(spec.all_regressors, table.index[:n], table.iloc[:n])


def simulate(
    spec: Spec | str,
    params: Mapping[str, float],
    n: int = 1000,
    seed: int = 0,
    *,
    regressors: pd.DataFrame | pd.Series | None = None,
) -> Simulation:
    """Simulate one path of returns.

    Args:
        spec: A `Spec`, or the name of a model.
        params: Values by name, as in `fit.params`. Those left out take usual values.
        n: The number of periods.
        seed: One seed gives every model the same uniform draws, so that only the parameters' effect shows.
        regressors: The columns that the spec names. The first `n` rows are used, in order.
            Weekdays and months follow its dates, or without it the business days from 1 January 2001.

    Returns:
        A `Simulation`, in the unit of the parameters.

    Example:
        >>> import volcore as vc
        >>> len(vc.simulate("garch", {"omega": 0.1, "alpha[1]": 0.3, "beta[1]": 0.4}, n=500).returns)
        500
    """
    process = Equations(as_spec(spec)).process(params)
    rng = np.random.default_rng(check_seed(seed))
    uniform = rng.uniform(1e-12, 1 - 1e-12, BURN_IN + whole_number("n", n, 2, MAX_LENGTH))
    rows = regressor_rows(process.equations.spec, regressors, n)
    process = process if rows is None else process.around(rows)
    z = process.dist.quantile(uniform)[None]
    (returns,), (variance,), measure = process.simulate(z, rows, process.noise([seed, 3], (1, len(uniform))))
    if not 1e-40 < variance.min() <= variance.max() < 1e40:
        raise InputError(
            f"With these parameters (persistence {process.persistence:.3f}) the variance explodes or "
            "vanishes. Lower the weight on past variance or on news, to bring it to 1 or less."
        )
    noise = ndtri(uniform[BURN_IN:])
    index = pd.RangeIndex(1, n + 1, name="period")
    return Simulation(
        pd.Series(returns, index, name="return"),
        pd.Series(np.sqrt(variance), index, name="volatility"),
        pd.Series(noise * returns.std() / noise.std(), index, name="white noise"),
        process,
        None if measure is None else pd.Series(measure[0], index, name="measure"),
    )

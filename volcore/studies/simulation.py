"""Returns simulated from chosen parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from volcore.errors import InputError
from volcore.inputs import check_seed, whole_number
from volcore.models import Equations, Process, Spec
from volcore.models.process import BURN_IN
from volcore.models.spec import as_spec

MAX_LENGTH = 1_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """The `returns` of `process`, and their true conditional `volatility`, by period from 1."""

    returns: pd.Series
    volatility: pd.Series
    white_noise: pd.Series  # normal, of the same variance, from the same draws
    process: Process


def simulate(spec: Spec | str, params: Mapping[str, float], n: int = 1000, seed: int = 0) -> Simulation:
    """Simulate one path of returns.

    Args:
        spec: A `Spec`, or the name of a model.
        params: Values by name, as in `fit.params`. Those left out take usual values.
        n: The number of periods.
        seed: One seed gives every model the same uniform draws, so that only the parameters' effect shows.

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
    (returns,), (variance,) = process.simulate(process.dist.quantile(uniform)[None])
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
    )

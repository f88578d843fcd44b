"""One model refitted to a moving window, to see whether its parameters hold still."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from volcore.cautions import GARCH, Caution
from volcore.errors import InputError
from volcore.estimation import Fit, fit
from volcore.estimation.estimator import check_size
from volcore.estimation.sensitivity import std_error_of
from volcore.inputs import Array, as_returns, whole_number
from volcore.models import Spec
from volcore.printing import printable
from volcore.studies.subsamples import SHORTEST_PERIOD, refit, usable
from volcore.wording import count
from volcore.work import MAX_FITS, Progress, Workers, cause, check_count, map_work

USUAL_WINDOW, USUAL_WINDOWS = 1_000, 60
WINDOWS_A_TASK = 10
# A window's estimates over their standard errors, or why it has none.
_Outcome = Array | str


@dataclass(frozen=True, eq=False, repr=False)
class RollingEstimates:
    """What `rolling_estimates` returns. Each table has a row a window, under its last label.

    Attributes:
        estimates: A column for each parameter, in the returns' unit, and one for "persistence". A window
            whose fit failed is NaN, and so is its persistence if it has no clear clustering.
        std_errors: Robust ones. NaN where a value is fixed or on a bound.
        whole: The fit to the whole sample.
        window: The number of returns in each.
        warnings: Why any windows have no estimates.
    """

    estimates: pd.DataFrame
    std_errors: pd.DataFrame
    whole: Fit
    window: int
    warnings: list[Caution]

    def band(self, name: str) -> pd.DataFrame:
        """One column's `estimate`, with the `low` and `high` ends of its 95% interval in each window."""
        if name not in self.estimates:
            raise InputError(f"There is no estimate of {name!r}. Choose: {', '.join(self.estimates)}.")
        estimate, reach = self.estimates[name], ndtri(0.975) * self.std_errors[name]
        return pd.DataFrame({"estimate": estimate, "low": estimate - reach, "high": estimate + reach})

    @printable
    def __repr__(self) -> str:
        heading = f"{self.whole.spec} on {count(len(self.estimates), 'window')} of {self.window:,} returns"
        spread = self.estimates.agg(["min", "median", "max"]).T.to_string(float_format="{:.4g}".format)
        return "\n".join([heading, spread, *self.warnings])


def usual_window(n: int) -> int:
    return max(min(USUAL_WINDOW, n // 2), SHORTEST_PERIOD)


def window_ends(n: int, window: int | None = None, step: int | None = None) -> tuple[int, range]:
    """The window's length, and the position at which each stops. The last ends with the sample."""
    if n <= SHORTEST_PERIOD:
        raise InputError(
            f"Too few observations: a moving window needs more than {SHORTEST_PERIOD} returns, and there "
            f"are {n}. Choose a longer period or a higher frequency."
        )
    window = usual_window(n) if window is None else whole_number("The window", window, SHORTEST_PERIOD, n - 1)
    step = -(-(n - window + 1) // USUAL_WINDOWS) if step is None else whole_number("The step", step, 1, n)
    return window, range(n, window - 1, -step)[::-1]


def _measured(found: Fit) -> Array:
    persistence = found.persistence, std_error_of(found, lambda process: process.persistence)
    columns = np.array([found.process.params, found.std_errors().to_numpy()])
    return np.column_stack([columns, persistence if found.persistence_identified else (np.nan, np.nan)])


def _refits(whole: Fit, window: int, stops: range) -> list[_Outcome]:
    """Each window in turn, started from the estimates of the one before."""
    outcomes: list[_Outcome] = []
    previous = None
    for stop in stops:
        try:
            found = refit(whole, stop - window, stop, previous)
            outcomes.append(_measured(usable(found)))
            previous = found
        except Exception as error:
            outcomes.append(cause(error))
    return outcomes


def rolling_estimates(
    returns: Any,
    spec: Spec | str = "garch",
    window: int | None = None,
    step: int | None = None,
    *,
    regressors: pd.DataFrame | pd.Series | None = None,
    measure: Any = None,
    workers: Workers = 1,
    progress: Progress | None = None,
    max_fits: int = MAX_FITS,
) -> RollingEstimates:
    """Refit a model to a window that moves through the sample.

    Args:
        returns: One series, oldest first, dated or not, and in any unit.
        spec: The model, or its name.
        window: Its length, at least 100. By default 1,000, or half the sample if that is less.
        step: How far it moves between fits. By default, so as to give 60 windows at most.
        regressors, measure: As in `fit`.
        workers, progress, max_fits: As in `compare`.

    Returns:
        A `RollingEstimates`.

    Example:
        >>> import volcore as vc
        >>> rolling = vc.rolling_estimates(vc.example("dax").returns(), "garch", 1000, step=400)
        >>> rolling.band("persistence").shape
        (3, 3)
    """
    series = as_returns(returns)
    window, stops = window_ends(len(series), window, step)
    check_count(len(stops) + 1, max_fits, "run")
    whole = usable(fit(series, spec, regressors=regressors, measure=measure))
    check_size(whole.spec, window)
    if not whole.num_params:
        text = f"{whole.spec} estimates nothing, so every window would give the same values."
        raise InputError(text, "spec", [Caution(text, "nothing_estimated", GARCH)])

    def lost(task: range, why: str) -> list[_Outcome]:
        return [why] * len(task)

    tasks = [stops[i : i + WINDOWS_A_TASK] for i in range(0, len(stops), WINDOWS_A_TASK)]
    refits = partial(_refits, whole, window)
    outcomes = [each for done in map_work(refits, tasks, workers, progress, lost) for each in done]
    failures = [each for each in outcomes if isinstance(each, str)]
    if len(failures) == len(outcomes):
        raise InputError(f"No window could be fitted. {failures[0]} A longer window may help.")
    names, ends = [*whole.params.index, "persistence"], series.index[np.array(stops) - 1]
    blank = np.full((2, len(names)), np.nan)
    layers = np.array([blank if isinstance(each, str) else each for each in outcomes]).swapaxes(0, 1)
    estimates, errors = (pd.DataFrame(layer, ends, names) for layer in layers)
    lacking = f"{len(failures):,} of the {len(outcomes):,} windows have no estimates. In the first:"
    warnings = [Caution(f"{lacking} {why}", "window_failed") for why in failures[:1]]
    return RollingEstimates(estimates, errors, whole, window, warnings)

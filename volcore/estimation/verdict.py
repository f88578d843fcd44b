"""Whether an estimate can be trusted, in plain words and with something to try."""

import numpy as np
import pandas as pd

from volcore.cautions import (
    GARCH,
    GJR,
    NO_MEAN_REGRESSORS,
    NO_VARIANCE_REGRESSORS,
    NORMAL_ERRORS,
    UNRESTRICTED,
    WEEKLY,
    Caution,
    Remedy,
)
from volcore.estimation.optimiser import Optimum
from volcore.estimation.region import Limit
from volcore.estimation.sparse import FEW, Sparse
from volcore.forecasting import Origin
from volcore.inputs import listed, place
from volcore.models import Process
from volcore.models.base import INTEGRATED
from volcore.models.recursion import History
from volcore.stale import collapse_cause

BARELY_A_VARIANCE = 2.1  # a moment that such tails lack
EMPTIED, REPEATED = 1e-3, 0.01  # of the usual variance, and of the returns
_CURVED = {
    "stationarity": Caution(
        "Persistence is at its limit of 1, so shocks never fade and there is no long-run volatility. A break "
        "in the data can do this: try a shorter period, IGARCH, or switching off stationarity.",
        "integrated",
        UNRESTRICTED,
    ),
    "roots": Caution(
        "The ARMA mean is at the edge of being stationary and invertible. Try lower orders.",
        "arma_limit",
        Remedy("Drop the ARMA terms", {"ar": 0, "ma": 0}),
    ),
    "invertibility": Caution(
        "The fit is held at the edge of invertibility; beyond it, volatility would never forget its starting "
        "value. This is common on short samples: try a longer one, or GJR.",
        "invertibility",
        GJR,
    ),
}
_NOT_CONVERGED = Caution(
    "The optimiser did not reach a maximum, so these numbers should not be used. "
    "Try a simpler model, another distribution or a longer sample, and check the data for bad prices.",
    "not_converged",
    GARCH,
    NORMAL_ERRORS,
)
NO_ESTIMATION_ERROR = Caution(
    "This fit has no usable standard errors, so its fans leave out estimation error after all.",
    "no_estimation_error",
    GARCH,
)


def _emptied(origin: Origin, index: pd.Index) -> Caution | None:
    """A regressor can take one period's variance to zero, while the mean moves to that period's return."""
    process, variance = origin.process, origin.history.variance
    at = np.nan_to_num(variance).argmin()
    rows = process.variance_rows(origin.sample.regressors)
    if not len(rows) or variance[at] > EMPTIED * np.nanmedian(variance):
        return None
    if np.mean(origin.sample.returns == origin.sample.returns[at]) > REPEATED:  # Stale prices are the cause.
        return None
    pulls = process.v * (rows[:, at] - np.median(rows, axis=1))
    if not pulls.min() < 0:
        return None
    return Caution(
        f"The regressor {process.equations.spec.variance_regressors[pulls.argmin()]!r} takes the variance at "
        f"{place(index[at])} to zero, where the likelihood has no maximum, so these numbers should not be "
        "used. Check the prices there, and drop the regressor or give an event more periods.",
        "collapsed",
        NO_VARIANCE_REGRESSORS,
    )


def failure(optimum: Optimum, origin: Origin, returns: pd.Series) -> Caution | None:
    """Why the fit is unusable, if it is."""
    process, history = origin.process, origin.history
    if not optimum.converged and (emptied := _emptied(origin, returns.index)):
        return emptied
    if optimum.collapsed:
        return collapse_cause(returns, history.variance)
    if not optimum.converged:
        return _NOT_CONVERGED
    return process.model.defect(process.settled, history)


def stray_long_run(process: Process, history: History) -> Caution | None:
    """Near a persistence of 1 the long-run variance is a ratio of two tiny numbers, and can be anything."""
    if process.long_run_variance is None:
        return None
    ratio = np.sqrt(process.long_run_variance / np.mean(history.resids**2))
    if 0.5 <= ratio <= 2:
        return None
    times = f"{ratio:,.1f}" if ratio > 1 else f"{ratio:.2g}"
    return Caution(
        f"The long-run volatility of {process.equations.spec} is {times} times the sample's, so do not "
        "rely on it or on distant forecasts. Persistence near 1, very heavy tails or a bad price can do "
        "this. Try another model or distribution.",
        "stray_long_run",
    )


def wrong_scale(process: Process, history: History) -> Caution | None:
    """Fixed values, or an old fit, meet returns in another unit or of quite another size."""
    if not process.equations.fixed:
        return None
    ratio = np.sqrt(np.mean(history.resids**2 / history.variance))
    if 0.5 <= ratio <= 2:  # Volatility soon catches up with large returns, but the long-run level cannot.
        ratio = np.sqrt(np.mean(history.resids**2) / (process.long_run_variance or np.inf))
        if ratio < 10:
            return None
    return Caution(
        f"The returns are {ratio:.3g} times as large as these fixed parameters predict. Are both in the same "
        "unit, such as percent?",
        "wrong_scale",
    )


def few_observations(process: Process, sparse: Sparse) -> Caution | None:
    if not sparse.which.any():
        return None
    symbols = listed(np.array(process.equations.symbols)[sparse.which])
    return Caution(
        f"The evidence on {symbols} rests on under {FEW} observations, too few for a t-value. The p-value "
        "compares the returns on those dates with the volatility expected for them, so it is only as good as "
        "the model of volatility.",
        "few_observations",
        NO_MEAN_REGRESSORS,
    )


def untestable(process: Process, sparse: Sparse) -> Caution | None:
    if not sparse.untestable.any():
        return None
    symbols = listed(np.array(process.equations.symbols)[sparse.untestable])
    return Caution(
        f"The evidence on {symbols} rests on under {FEW} observations, too few to measure a variance by, so "
        "there is no standard error, interval or p-value. An event that covers more periods would have them.",
        "few_observations",
        NO_VARIANCE_REGRESSORS,
    )


def limit_warnings(process: Process, limits: list[Limit]) -> list[Caution]:
    equations = process.equations
    found = [_CURVED.get(limit.kind) or _linear_warning(process, limit) for limit in limits]
    zeros = [limit for limit, caution in zip(limits, found, strict=True) if caution.code == "needless_term"]
    if len(zeros) > 1:
        symbols = ", ".join(equations.symbols[np.abs(limit.normal).argmax()] for limit in zeros)
        text = f"{symbols} are at their limit of 0, and get no p-value. Try a lower order."
        found = [each for each in found if each.code != "needless_term"]
        found.append(Caution(text, "needless_term", GARCH))
    if process.persistence > 2 - INTEGRATED:
        text = (
            f"The fit is explosive: persistence is {process.persistence:.4f}, above 1, so forecasts grow "
            "without limit and there is no long-run volatility. Use it for short horizons only."
        )
        found.append(Caution(text, "explosive", Remedy("Impose stationarity", {"stationary": True})))
    return list(dict.fromkeys(found))


def _linear_warning(process: Process, limit: Limit) -> Caution:
    equations = process.equations
    involved = np.flatnonzero(limit.normal)
    symbols = " and ".join(equations.symbols[i] for i in involved)
    if len(involved) > 1:
        return Caution(
            f"{symbols} are at a joint limit that keeps the variance positive, and get no p-value. "
            "The fit is usable; a lower order or a simpler model may do as well.",
            "harmless_bound",
        )
    at = int(involved[0])
    name, shown = equations.names[at], round(process.params[at], 4)
    opening = f"{symbols} is at its limit of {shown:g}, and gets no p-value."
    if name == "omega" and len(process.v) and process.long_run_variance:
        advice = "The fit is usable: the regressors carry the level of volatility in its place."
        return Caution(f"{opening} {advice}", "harmless_bound")
    if name in ("omega", *equations.model.profiled):
        opening = f"{symbols} is at the end of its range, and gets no p-value."
        advice = "The long-run level means little here: try a longer sample or a simpler model."
        return Caution(f"{opening} {advice}", "bound", GARCH)
    if at >= equations.shape_at and np.isinf(process.dist.half_moments(BARELY_A_VARIANCE)).any():
        advice = (
            "Tails this heavy barely have a variance, so the volatility may be many times too high, though "
            "VaR can still be right. Stale or bad prices can do this. Try normal errors or weekly returns."
        )
        return Caution(f"{opening} {advice}", "heavy_tails", NORMAL_ERRORS, WEEKLY)
    if at >= equations.shape_at:
        advice = "The fit is usable, but another distribution may suit these returns better."
        return Caution(f"{opening} {advice}", "harmless_bound")
    if name == equations.model.only_falls(process.par):
        advice = "Only falls raise volatility here, which is usual for stock indices, and the fit is usable."
        return Caution(f"{opening} {advice} EGARCH has no such limit.", "harmless_bound")
    if shown == 0:
        advice = "That term adds nothing here: try a lower order or a simpler model."
        return Caution(f"{opening} {advice}", "needless_term", GARCH)
    return Caution(f"{opening} Try a longer sample or a simpler model.", "bound", GARCH)

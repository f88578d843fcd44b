"""Whether an estimate can be trusted, in plain words and with something to try."""

import numpy as np

from volcore.estimation.optimiser import Optimum
from volcore.estimation.region import Limit
from volcore.models import Equations, Process
from volcore.models.base import INTEGRATED, History

_CURVED = {
    "stationarity": "Persistence is at its limit of 1, so shocks never fade and there is no long-run "
    "volatility. A break in the data can do this: try a shorter period, IGARCH, or switching off "
    "stationarity.",
    "roots": "The ARMA mean is at the edge of being stationary and invertible. Try lower orders.",
    "invertibility": "The fit is held at the edge of invertibility; beyond it, volatility would never forget "
    "its starting value. This is common on short samples: try a longer one, or GJR.",
}


def failure(optimum: Optimum, process: Process, history: History) -> str | None:
    """Why the fit is unusable, if it is."""
    if not optimum.converged:
        return (
            "The optimiser did not reach a maximum, so these numbers should not be used. "
            "Try a simpler model, another distribution or a longer sample, and check the data for bad prices."
        )
    if history.variance.min() < 1e-6 * np.mean(history.resids**2):
        return (
            "The fitted volatility collapses to almost zero, as it does on runs of unchanged prices, so the "
            "fit is unusable. Try normal errors, weekly returns or another period."
        )
    return process.model.defect(process.variance_params, history, process.dist)


def stray_long_run(process: Process, history: History) -> str | None:
    """Near a persistence of 1 the long-run variance is a ratio of two tiny numbers, and can be anything."""
    if process.long_run_variance is None:
        return None
    ratio = np.sqrt(process.long_run_variance / np.mean(history.resids**2))
    if 0.5 <= ratio <= 2:
        return None
    times = f"{ratio:,.1f}" if ratio > 1 else f"{ratio:.2g}"
    return (
        f"The long-run volatility of {process.equations.spec} is {times} times the sample's, so do not "
        "rely on it or on distant forecasts. Persistence near 1, very heavy tails or a bad price can do "
        "this. Try another model or distribution."
    )


def on_bound(equations: Equations, limits: list[Limit]) -> np.ndarray:
    """Which parameters a limit holds."""
    held = np.zeros(len(equations.names), dtype=bool)
    for limit in limits:
        involved = np.abs(limit.normal) > 1e-7
        if limit.kind in ("stationarity", "invertibility"):  # The mean and shape only nudge these.
            involved[: equations.model_at] = involved[equations.shape_at :] = False
        held |= involved
    return held


def limit_warnings(process: Process, limits: list[Limit]) -> list[str]:
    equations = process.equations
    found = [_CURVED.get(limit.kind) or _linear_warning(process, limit) for limit in limits]
    zeros = [i for i, text in enumerate(found) if text.endswith(_DROP_IT)]
    if len(zeros) > 1:
        symbols = ", ".join(equations.symbols[np.abs(limits[i].normal).argmax()] for i in zeros)
        found = [text for i, text in enumerate(found) if i not in zeros]
        found.append(f"{symbols} are at their limit of 0, and get no p-value. Try a lower order.")
    if process.persistence > 2 - INTEGRATED:
        found.append(
            f"The fit is explosive: persistence is {process.persistence:.4f}, above 1, so forecasts grow "
            "without limit and there is no long-run volatility. Use it for short horizons only."
        )
    return list(dict.fromkeys(found))


_DROP_IT = "That term adds nothing here: try a lower order or a simpler model."


def _linear_warning(process: Process, limit: Limit) -> str:
    equations = process.equations
    involved = np.flatnonzero(limit.normal)
    if len(involved) > 1:
        symbols = " and ".join(equations.symbols[i] for i in involved)
        return (
            f"{symbols} are at a joint limit that keeps the variance positive, and get no p-value. "
            "The fit is usable; a lower order or a simpler model may do as well."
        )
    at = int(involved[0])
    name, value = equations.names[at], process.params[at]
    shown = round(value, 4)
    opening = f"{equations.symbols[at]} is at its limit of {shown:g}, and gets no p-value. "
    if name in ("omega", *equations.model.profiled):
        opening = f"{equations.symbols[at]} is at the end of its range, and gets no p-value. "
        return opening + "The long-run level means little here: try a longer sample or a simpler model."
    if at >= equations.shape_at:
        return opening + "The fit is usable, but another distribution may suit these returns better."
    if name == equations.model.only_falls(process.variance_params):
        return opening + (
            "Only falls raise volatility here, which is usual for stock indices, and the fit is usable. "
            "EGARCH has no such limit."
        )
    return opening + (_DROP_IT if shown == 0 else "Try a longer sample or a simpler model.")

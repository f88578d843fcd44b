"""The model to start with: one that suits the stylised facts, and that these returns can support."""

from typing import Any

from volcore import stale
from volcore.cautions import CONSTANT_VARIANCE
from volcore.inputs import Array


def suggest(
    returns: Array, stationary: bool, fat_tails: bool, clustering: bool, asymmetry: bool
) -> tuple[dict[str, Any], str]:
    """Keywords for `Spec`, and why.

    A fit collapses where returns repeat. Fat-tailed errors allow that anywhere, because the next move
    costs them little. Normal errors allow it only on a run that ends the sample, which no move follows.
    """
    doubt = "" if stationary else " A unit root is not ruled out: check that these are returns, not prices."
    if stale.hardly_moves(returns):
        reason = "The price moves too seldom for any GARCH model. Only a constant variance can be estimated."
        return {**CONSTANT_VARIANCE.spec, "fixed": dict(CONSTANT_VARIANCE.spec["fixed"])}, reason
    if any(run.stop == len(returns) for run in stale.runs(returns, stale.LONG_RUN)):
        reason = (
            "The sample ends on a run of repeated returns, on which a GARCH model's volatility can fall to "
            "zero. Leave those rows out if you can. While they stay, ARCH(1) with normal errors is safe."
        )
        return {"model": "arch", "dist": "normal"}, reason + doubt

    if not clustering:
        reason = (
            "No volatility clustering was found, so a constant variance may do as well as any GARCH model: "
            "fit GARCH(1,1) only as a check"
        )
    elif asymmetry:
        reason = "Volatility clusters and responds differently to falls and rises, which suggests GJR(1,1)"
    else:
        reason = "Volatility clusters with no clear asymmetry, which suggests GARCH(1,1)"
    if not fat_tails:
        dist, errors = "normal", ", with normal errors."
    elif stale.is_thin(returns) or stale.suspect_runs(returns):
        dist = "normal"
        errors = ", with normal errors: the tails are fat, but repeated returns mislead t errors."
    else:
        dist, errors = "t", ", with t errors for the fat tails."
    return {"model": "gjr" if clustering and asymmetry else "garch", "dist": dist}, reason + errors + doubt

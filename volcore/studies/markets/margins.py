"""One model, fitted to each of several markets."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from volcore.cautions import GJR, NO_REGRESSORS, Caution
from volcore.errors import InputError
from volcore.estimation import Fit, fit
from volcore.evaluation.doubts import warnings_by_series
from volcore.inputs import listed
from volcore.models import MODELS, Spec
from volcore.models.regressors import is_calendar
from volcore.models.spec import as_spec
from volcore.stale import hardly_moves
from volcore.work import Progress, Workers, map_work

# Doubts about a fit that reach its volatility, beside those about its sample
_DOUBTS = {
    "explosive": "The fitted variance is explosive, so its forecasts grow without limit.",
    "wrong_scale": "The fixed parameters do not suit the size of these returns.",
    "no_clustering": "There is no clear volatility clustering: a constant variance fits about as well.",
}


def margin_spec(given: Spec | str | None) -> Spec:
    """A panel gives each market nothing but its own returns and the calendar."""
    spec = as_spec("garch" if given is None else given)
    if MODELS[spec.model].measured:
        text = (
            f"{spec} needs a realised measure of variance, and each market here has only its own returns. "
            "Choose another model."
        )
        raise InputError(text, "spec", [Caution(text, "model_left_out", GJR)])
    if columns := [name for name in dict.fromkeys(spec.all_regressors) if not is_calendar(name, None)]:
        text = (
            f"{spec} needs {listed(columns)} as a regressor, and each market here has only its own returns. "
            "Choose a model without regressors."
        )
        raise InputError(text, "spec", [Caution(text, "model_left_out", NO_REGRESSORS)])
    return spec


def usable_fit(spec: Spec, returns: pd.Series) -> Fit | str:
    """The fit, or why there is none."""
    try:
        found = fit(returns, spec)
    except InputError as error:
        return str(error)
    if hardly_moves(returns.to_numpy()):
        return f"It hardly trades: only {(returns != 0).sum()} of its {len(returns):,} returns are not zero."
    return found.warnings[0] if found.status == "failed" else found


def fit_each(
    series: Mapping[Any, pd.Series], spec: Spec, workers: Workers, progress: Progress | None
) -> tuple[dict[Any, Fit], dict[Any, str]]:
    """The usable fits, and why each other market has none."""
    done = map_work(partial(usable_fit, spec), list(series.values()), workers, progress, lambda _, why: why)
    outcomes = dict(zip(series, done, strict=True))
    fits = {name: each for name, each in outcomes.items() if isinstance(each, Fit)}
    return fits, {name: str(each) for name, each in outcomes.items() if name not in fits}


def left_out(skipped: Mapping[Any, str]) -> list[Caution]:
    """Markets that failed for the same reason share a warning."""
    names: dict[str, list[Any]] = {}
    for name, why in skipped.items():
        names.setdefault(why, []).append(name)
    return [
        Caution(f"{listed(whose, None)} {'were' if whose[1:] else 'was'} left out. {why}", "series_left_out")
        for why, whose in names.items()
    ]


def doubts(fits: Mapping[Any, Fit]) -> list[Caution]:
    found = warnings_by_series((name, each.returns) for name, each in fits.items())
    codes = {name: {caution.code for caution in each.warnings} for name, each in fits.items()}
    for code, words in _DOUBTS.items():
        if names := [name for name in fits if code in codes[name]]:
            found.append(Caution(f"{listed(names)}: {words}", code))
    return found

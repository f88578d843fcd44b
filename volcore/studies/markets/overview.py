"""Where each market stands now, each on its own calendar."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.forecasting import Forecast
from volcore.inputs import listed, place
from volcore.models import Spec
from volcore.studies.markets.alignment import BEHIND
from volcore.studies.markets.margins import doubts, fit_each, left_out, margin_spec
from volcore.work import Progress, Workers, stage

LEVEL = 0.01


@dataclass(frozen=True, eq=False)
class Overview:
    table: pd.DataFrame  # a row a market, per period
    volatility: dict[str, pd.Series]
    behind: list[str]  # markets whose data end well before the others'
    warnings: tuple[Caution, ...]


def _row(fit: Fit, ahead: Forecast, recent: int) -> dict[str, object]:
    sigma = fit.volatility
    return {
        "last": sigma.index[-1],
        "return": fit.returns.iloc[-1],
        "now": sigma.iloc[-1],
        "change": sigma.iloc[-1] - sigma.iloc[-1 - recent],
        "percentile": 100 * (sigma < sigma.iloc[-1]).mean() if fit.persistence_identified else np.nan,
        "forecast": np.sqrt((ahead.volatility**2).mean()),
        "var": ahead.risk(LEVEL, 1)["var"],
    }


def overview(
    series: Mapping[str, pd.Series],
    spec: Spec,
    recent: int,
    horizon: int,
    progress: Progress | None,
    workers: Workers,
) -> Overview:
    """The change is over `recent` periods, and the forecast is the root mean variance over `horizon`."""
    fits, skipped = fit_each(series, margin_spec(spec), workers, stage(progress, 0, 70))
    rows = {}
    noted: dict[Caution, list[str]] = {}
    for number, (name, fit) in enumerate(fits.items(), 1):
        try:
            ahead = fit.forecast(horizon)
            rows[name] = _row(fit, ahead, recent)
            for note in ahead.notes:
                noted.setdefault(note, []).append(name)
        except InputError as error:
            skipped[name] = str(error)
        stage(progress, 70, 100)(number, len(fits))
    if not rows:
        raise InputError(f"No market can be fitted. {' '.join(left_out(skipped)[:3])}")
    table, fits = pd.DataFrame.from_dict(rows, orient="index"), {name: fits[name] for name in rows}
    latest = fits[table["last"].idxmax()].returns.index
    behind = list(table.index[table["last"] < latest[-1 - BEHIND]])
    warnings = [*left_out(skipped), *doubts(fits)]
    warnings += [Caution(f"{listed(names)}: {note}", note.code) for note, names in noted.items()]
    if behind:
        text = f"The data for {listed(behind)} end well before {place(latest[-1])}, so their “now” is old."
        warnings.append(Caution(text, "ends_early"))
    return Overview(table, {name: fit.volatility for name, fit in fits.items()}, behind, tuple(warnings))

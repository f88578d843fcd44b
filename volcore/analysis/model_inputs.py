"""From a dataset to the returns and regressors that some models need, on the same dates."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from volcore.analysis.drivers import Driver
from volcore.cautions import NO_REGRESSORS, Caution
from volcore.errors import InputError
from volcore.inputs import as_returns, listed
from volcore.reading import Dataset

if TYPE_CHECKING:
    from volcore.models import Spec

# The `Spec` options that name columns, by the equation that they enter.
EQUATIONS = {"mean": "regressors", "variance": "variance_regressors"}
AHEAD = 1_000  # periods after the sample for which an event's values are written out


def named_in(choices: Iterable[Mapping[str, Any]]) -> list[str]:
    """Every regressor of the specs with these keywords, in either equation."""
    names = (name for each in choices for option in EQUATIONS.values() for name in each.get(option, ()))
    return list(dict.fromkeys(names))


def takes_measure(choices: Iterable[Mapping[str, Any]]) -> bool:
    """Whether a measure of variance drives any of the specs with these keywords."""
    from volcore.models import MODELS  # It brings in `arch`.

    return any(MODELS[each.get("model", "garch")].measured for each in choices)


def without_regressors(spec: "Spec", names: Iterable[str]) -> "Spec":
    dropped = set(names)
    kept = {key: [name for name in getattr(spec, key) if name not in dropped] for key in EQUATIONS.values()}
    return spec.changed(**kept)


def _driven(data: Dataset, returns: pd.Series, drivers: list[Driver]) -> pd.DataFrame:
    """On the dates of the returns, and on as many later ones as the drivers are known for."""
    from volcore.forecasting.future import future_index  # It brings in `arch`.

    as_returns(returns)
    steps = int(min(max(driver.lead for driver in drivers), AHEAD))
    later = future_index(returns.index, steps) if steps else None
    columns = []
    for driver in drivers:
        try:
            columns.append(driver.beside(data, returns, later))
        except InputError as problem:
            remedies = [remedy for caution in problem.cautions for remedy in caution.remedies]
            cause = Caution(str(problem), "unusable_regressor", *remedies, NO_REGRESSORS)
            raise InputError(str(problem), cautions=[cause]) from None
    return pd.concat(columns, axis=1)


def model_inputs(
    data: Dataset,
    specs: Iterable["Spec"],
    series: str | None = None,
    *,
    drivers: Iterable[Driver] = (),
    measure: pd.Series | None = None,
) -> dict[str, Any]:
    """The returns of one series, with the regressors that some specs name.

    Args:
        data: The series and any other columns.
        specs: A regressor that they name is one of `drivers`; or else a series of `data`, which stands for
            its return in the same period; or else a calendar dummy.
        series: The series to model, or None for the main one.
        drivers: `Event`s and `Derived` columns. Those that no spec names are passed over.
        measure: From `Measure.of`. It is passed on if a spec needs it.

    Returns:
        Keywords of `fit`, `compare` and `backtest`: "returns", and "regressors" and "measure" where needed.
        Returns before a derived column's first value, or after its last, are left out. The table runs on past
        the returns with what is known already, and its `attrs["known_ahead"]` says how far each column is.

    Example:
        >>> import volcore as vc
        >>> crisis, spec = vc.Event("crisis", "2008-09-15", "2008-09-19"), vc.Spec(regressors=["crisis"])
        >>> inputs = vc.model_inputs(vc.example("sp500"), [spec], drivers=[crisis])
        >>> int(inputs["regressors"]["crisis"].sum()), vc.fit(spec=spec, **inputs).nobs
        (5, 5030)
    """
    returns, defined = data.returns(series), {driver.name: driver for driver in drivers}
    choices = [spec.choices() for spec in specs]
    names, measured = named_in(choices), {"measure": measure} if takes_measure(choices) else {}
    others = [name for name in names if name not in defined and name in data.table]
    if returns.name in others:
        raise InputError(f"{returns.name} cannot be a regressor in its own model.")
    columns = []
    if others:
        aligned = data.aligned_returns([str(returns.name), *others])
        returns, columns = aligned[returns.name], [aligned[others]]
    if used := [defined[name] for name in names if name in defined]:
        columns.append(_driven(data, returns, used))
    if not columns:
        return {"returns": returns, **measured}
    table = pd.concat(columns, axis=1, sort=True)
    if (returns := returns[table.iloc[: len(returns)].notna().all(axis=1).to_numpy()]).empty:
        raise InputError(f"No return has a value for all of {listed(table.columns)}.")
    table = table.loc[returns.index[0] :]
    table.attrs["known_ahead"] = {driver.name: driver.lead for driver in used}
    return {"returns": returns, "regressors": table, **measured}

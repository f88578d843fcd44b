"""From a dataset to the returns and regressors that some models need, on the same dates."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from volcore.analysis.drivers import Driver
from volcore.errors import InputError
from volcore.inputs import listed
from volcore.reading import Dataset

if TYPE_CHECKING:
    from volcore.models import Spec

# The `Spec` options that name columns, by the equation that they enter.
EQUATIONS = {"mean": "regressors", "variance": "variance_regressors"}


def named_in(choices: Iterable[Mapping[str, Any]]) -> list[str]:
    """Every regressor of the specs with these keywords, in either equation."""
    names = (name for each in choices for option in EQUATIONS.values() for name in each.get(option, ()))
    return list(dict.fromkeys(names))


def model_inputs(
    data: Dataset, specs: Iterable["Spec"], series: str | None = None, *, drivers: Iterable[Driver] = ()
) -> dict[str, Any]:
    """The returns of one series, with the regressors that some specs name.

    Args:
        data: The series and any other columns.
        specs: A regressor that they name is one of `drivers`; or else a series of `data`, which stands for
            its return in the same period; or else a calendar dummy.
        series: The series to model, or None for the main one.
        drivers: `Event`s and `Derived` columns. Those that no spec names are passed over.

    Returns:
        Keywords of `fit`, `compare` and `backtest`: "returns", and "regressors" if any are needed. Returns
        before a derived column's first value, or after its last, are left out.

    Example:
        >>> import volcore as vc
        >>> crisis, spec = vc.Event("crisis", "2008-09-15", "2008-09-19"), vc.Spec(regressors=["crisis"])
        >>> inputs = vc.model_inputs(vc.example("sp500"), [spec], drivers=[crisis])
        >>> int(inputs["regressors"]["crisis"].sum()), vc.fit(spec=spec, **inputs).nobs
        (5, 5030)
    """
    returns, defined = data.returns(series), {driver.name: driver for driver in drivers}
    names = named_in(spec.choices() for spec in specs)
    others = [name for name in names if name not in defined and name in data.table]
    if returns.name in others:
        raise InputError(f"{returns.name} cannot be a regressor in its own model.")
    columns = []
    if others:
        aligned = data.aligned_returns([str(returns.name), *others])
        returns, columns = aligned[returns.name], [aligned[others]]
    columns += [defined[name].beside(data, returns).to_frame() for name in names if name in defined]
    if not columns:
        return {"returns": returns}
    table = pd.concat(columns, axis=1).dropna()
    if table.empty:
        raise InputError(f"No return has a value for all of {listed(table.columns)}.")
    return {"returns": returns.loc[table.index], "regressors": table}

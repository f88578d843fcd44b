"""One grid of models over many series."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.evaluation.comparison import check_criterion, checks_last, compare
from volcore.evaluation.doubts import warnings_by_series
from volcore.evaluation.grid import as_specs
from volcore.inputs import as_series
from volcore.models import Spec
from volcore.printing import printable
from volcore.work import MAX_FITS, Progress, Workers, check_count, map_work


@dataclass(frozen=True, eq=False, repr=False)
class PanelComparison:
    """One grid of specs over several series, ranked by `criterion`."""

    pretests: pd.DataFrame  # a row a series
    tables: dict[str, pd.DataFrame]  # each series' league table
    skipped: dict[str, str]  # series with no usable fit, and why
    criterion: str
    cautions: list[Caution]  # reasons to distrust any model of a series, each opening with its name

    def by(self, criterion: str) -> "PanelComparison":
        """The same fits, ranked by another criterion."""
        check_criterion(criterion)
        return replace(self, criterion=criterion)

    @property
    def winners(self) -> pd.DataFrame:
        """Each series' best row, its `lead` over the next, and how many of its fits `failed`."""
        rows = {}
        for name, table in self.tables.items():
            ranked = table.sort_values(self.criterion, kind="stable").reset_index()
            rows[name] = ranked.iloc[0].to_dict() | {
                "lead": ranked[self.criterion].diff().shift(-1).iloc[0],
                "failed": int((table["status"] == "failed").sum()),
            }
        return checks_last(pd.DataFrame.from_dict(rows, orient="index").rename_axis("series"))

    def tally(self, by: str = "model") -> pd.Series:
        """Wins by "model", "order", "dist" or "mean"."""
        if by not in ("model", "order", "dist", "mean"):
            raise InputError(f"Cannot tally by {by!r}. Choose model, order, dist or mean.")
        entrants = next(iter(self.tables.values()))[by].unique()
        wins = self.winners[by].value_counts().reindex(entrants, fill_value=0)
        return wins.sort_values(ascending=False, kind="stable").rename("wins")

    @printable
    def __repr__(self) -> str:
        table = self.winners[["spec", self.criterion, "lead", "failed"]]
        skipped = [f"{name} was left out. {why}" for name, why in self.skipped.items()]
        return "\n".join([table.to_string(float_format="{:.2f}".format), *skipped, *self.cautions])


def _present(values: Any) -> pd.Series:
    """What is wrong with a Series is left to be found later, so that only it is skipped."""
    return (values if isinstance(values, pd.Series) else as_series(values)).dropna()


def _one_series(specs: list[Spec], task: tuple[pd.Series, Any]) -> tuple[dict[str, Any], pd.DataFrame] | str:
    from volcore.stats.pretests import pretests

    returns, measure = task
    try:
        comparison = compare(returns, specs, max_fits=len(specs), measure=measure)
        comparison.best  # noqa: B018  Raises, with the reason, if every fit failed.
        found = pretests(returns)
    except InputError as error:
        return str(error)
    row = {
        "n": len(returns),
        "sd": returns.std(),
        "skewness": returns.skew(),
        "excess_kurtosis": returns.kurt(),
    }
    row |= {f"{key}_p": found.results[key].p_value for key in ("adf_returns", "jarque_bera", "arch_lm")}
    row |= {fact.name: fact.found for fact in found.facts}
    return row, comparison.table.drop(columns=["distance", "rank"])


def compare_panel(
    returns: pd.DataFrame | Mapping[str, pd.Series],
    specs: Iterable[Spec | str],
    workers: Workers = 1,
    *,
    criterion: str = "bic",
    progress: Progress | None = None,
    max_fits: int = MAX_FITS,
    measure: pd.DataFrame | Mapping[str, pd.Series] | None = None,
) -> PanelComparison:
    """Pre-test each of several series, and find its best spec.

    Args:
        returns: A column or an entry a series, in any unit. Each keeps its own dates: NaN is left out.
        specs, workers, criterion, progress, max_fits: As in `compare`.
        measure: For realised GARCH, a column or an entry for each series that has one, under its name.

    Returns:
        A `PanelComparison`.

    Example:
        >>> import volcore as vc
        >>> returns = {key: vc.example(key).returns() for key in ("sp500", "dax")}
        >>> vc.compare_panel(returns, ["arch", "garch"]).tally().to_dict()
        {'GARCH': 2, 'ARCH': 0}
    """
    check_criterion(criterion)
    chosen = as_specs(specs)
    if isinstance(returns, np.ndarray) and returns.ndim == 2:
        returns = {str(number): column for number, column in enumerate(returns.T)}
    if not isinstance(returns, pd.DataFrame | Mapping):
        raise InputError("Give the returns as a DataFrame with a column a series, or as a dict of series.")
    series = {str(name): _present(values) for name, values in returns.items()}
    if len(series) < len(returns.keys()):
        raise InputError("Two of the series have the same name. Rename one.")
    check_count(len(chosen) * len(series), max_fits, "comparison")
    if not isinstance(measure, pd.DataFrame | Mapping | None):
        raise InputError("Give the measures as a DataFrame with a column a series, or as a dict of series.")
    measures = {} if measure is None else {str(name): values for name, values in measure.items()}
    tasks = [(values, measures.get(name)) for name, values in series.items()]
    done = map_work(partial(_one_series, chosen), tasks, workers, progress, lambda _, why: why)
    outcomes = dict(zip(series, done, strict=True))
    skipped = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)}
    usable = {name: outcome for name, outcome in outcomes.items() if not isinstance(outcome, str)}
    if not usable:
        raise InputError(f"No series could be fitted. {next(iter(skipped.values()), 'None was given.')}")
    tests = pd.DataFrame.from_dict({name: row for name, (row, _) in usable.items()}, orient="index")
    tables = {name: table for name, (_, table) in usable.items()}
    cautions = warnings_by_series((name, series[name]) for name in usable)
    return PanelComparison(tests.rename_axis("series"), tables, skipped, criterion, cautions)

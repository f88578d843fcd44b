"""A league table of models fitted to the same observations."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import Caution
from volcore.distributions import FAMILIES
from volcore.errors import InputError
from volcore.estimation import Estimator, Fit
from volcore.estimation.inference import information_criteria
from volcore.evaluation.grid import as_specs
from volcore.evaluation.nesting import likelihood_ratios
from volcore.inputs import sample_warnings
from volcore.models import MODELS, Spec
from volcore.models.regressors import with_regressors
from volcore.printing import printable
from volcore.work import MAX_FITS, Progress, Workers, cause, check_count, map_work

CRITERIA = {"aic": "AIC", "bic": "BIC", "shibata": "Shibata", "hannan_quinn": "Hannan–Quinn"}
_TESTED = ("clustering", "asymmetry", "distribution")  # the checks that the choice of model and errors moves
_CHECKS = ["failed_checks", *(f"{name}_p" for name in _TESTED)]
_COLUMNS = [
    *("model", "order", "dist", "mean", "status", "k", "loglik", *CRITERIA),
    *("adj_r2", "persistence", "diagnostics_pass", "note"),
    *_CHECKS,
]


def checks_last(table: pd.DataFrame) -> pd.DataFrame:
    """So that the first release's columns keep their places."""
    return table[[*table.columns.drop(_CHECKS), *_CHECKS]]


def check_criterion(criterion: str) -> None:
    if criterion not in tuple(CRITERIA):
        raise InputError(f"Unknown criterion {criterion!r}. Choose from: {', '.join(CRITERIA)}.")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """`specs` ranked by `criterion`, whose values are totals: lower is better.

    `fits` holds the usable fits by spec, and `best` the first in rank. A failed one is only a row of `table`.
    `cautions` are the reasons to distrust any model of these returns.
    """

    specs: tuple[Spec, ...]
    fits: dict[Spec, Fit]
    criterion: str
    _rows: pd.DataFrame
    cautions: list[Caution]

    def by(self, criterion: str) -> "Comparison":
        """The same fits, ranked by another criterion."""
        check_criterion(criterion)
        return replace(self, criterion=criterion)

    @property
    def table(self) -> pd.DataFrame:
        """A row a spec, in the order given. `distance` is from the best value of the criterion.

        `failed_checks` names the lines of the report card that failed, and `clustering_p` is small where
        clustering is left in the residuals. `asymmetry_p` and `distribution_p` are the like.
        `persistence` is NaN where it is not identified.
        """
        score = self._rows[self.criterion]
        return checks_last(self._rows.assign(distance=score - score.min(), rank=score.rank(method="first")))

    @property
    def best(self) -> Fit:
        if not self.fits:
            raise InputError(f"Every fit failed. {self._rows['note'].iloc[0]}")
        return self.fits[self.specs[self._rows[self.criterion].argmin()]]

    @cached_property
    def likelihood_ratios(self) -> pd.DataFrame:
        """A row for each nested pair. Where `on_boundary`, the χ² p-value is only a guide.

        It is NaN where the pair differ by a variance regressor that rests on under 20 periods.
        """
        return likelihood_ratios(self.fits.values())

    @printable
    def __repr__(self) -> str:
        shown = [
            "status",
            "loglik",
            self.criterion,
            "distance",
            "persistence",
            "clustering_p",
            "failed_checks",
        ]
        table = self.table.sort_values("rank")[shown].to_string(float_format="{:.3f}".format, na_rep="")
        return "\n".join([table, *self.cautions])


def _describe(fit: Fit) -> dict[str, Any]:
    returns, equations = fit.returns.to_numpy(), fit.process.equations
    totals = information_criteria(fit.loglik, fit.nobs, equations.penalised)
    terms = sum(name not in equations.fixed for name in equations.mean.names)
    unexplained = np.sum(fit.residuals.to_numpy() ** 2) / (fit.nobs - terms)
    card = {check.name.lower(): check for check in fit.diagnostics.card}
    failed_checks = ", ".join(name for name, check in card.items() if not check.passed)
    notes = ["No clear clustering"] * (not fit.persistence_identified)
    notes += [f"Fails: {failed_checks}"] * bool(failed_checks)
    return {key: totals[name] for key, name in CRITERIA.items()} | {
        "status": fit.status,
        "k": equations.penalised,
        "loglik": fit.loglik,
        "adj_r2": 1 - unexplained / returns.var(ddof=1),
        "persistence": fit.persistence if fit.persistence_identified else np.nan,
        "diagnostics_pass": not failed_checks,
        "note": ". ".join(notes),
        **{f"{name}_p": card[name].p_value for name in _TESTED},
        "failed_checks": failed_checks,
    }


def _failed_row(spec: Spec, note: str) -> dict[str, Any]:
    return {
        "model": MODELS[spec.model].label,
        "order": f"({spec.p},{spec.q})",
        "dist": FAMILIES[spec.dist].label,
        "mean": spec.mean_label,
        "status": "failed",
        "diagnostics_pass": False,
        "note": note,
    }


def _attempt(estimator: Estimator, spec: Spec) -> tuple[Fit | None, dict[str, Any]]:
    try:
        fit = estimator.fit(spec)
        if fit.status == "failed":
            return None, _failed_row(spec, fit.warnings[0])
        return fit, _failed_row(spec, "") | _describe(fit)
    except Exception as error:
        return None, _failed_row(spec, cause(error))


def _all_failed(specs: list[Spec], note: str) -> dict[Spec, tuple[Fit | None, dict[str, Any]]]:
    return {spec: (None, _failed_row(spec, note)) for spec in specs}


def _attempt_all(estimator: Estimator, specs: list[Spec]) -> dict[Spec, tuple[Fit | None, dict[str, Any]]]:
    return {spec: _attempt(estimator, spec) for spec in specs}


def compare(
    returns: Any,
    specs: Iterable[Spec | str],
    workers: Workers = 1,
    *,
    criterion: str = "bic",
    regressors: pd.DataFrame | pd.Series | None = None,
    progress: Progress | None = None,
    max_fits: int = MAX_FITS,
    measure: Any = None,
) -> Comparison:
    """Fit every spec to the same returns, and rank them.

    Args:
        returns: One series, oldest first, in any unit.
        specs: `Spec`s, or names of models.
        workers: A number of processes, None to start them only if they repay it, or a Dask scheduler's
            address.
        criterion: What ranks them: "aic", "bic", "shibata" or "hannan_quinn".
        regressors: Columns for the mean and the variance, as in `fit`.
        progress: Called with (done, total). Raising from it cancels the job.
        max_fits: The number of fits above which the job is refused.
        measure: For realised GARCH, as in `fit`. It is ranked by the likelihood of the returns alone.

    Returns:
        A `Comparison`. Each row of its table is exactly what `fit` gives for that spec.

    Example:
        >>> import volcore as vc
        >>> print(vc.compare(vc.example("sp500").returns(), ["garch", "gjr"]).best.spec)
        GJR(1,1) normal
    """
    check_criterion(criterion)
    estimator = Estimator(returns, regressors, measure)
    chosen = with_regressors(as_specs(specs), estimator.table)
    check_count(len(chosen), max_fits, "comparison")
    # Specs that differ only in their errors start from each other, so they travel together.
    groups: dict[Spec, list[Spec]] = {}
    for spec in chosen:
        groups.setdefault(replace(spec, dist="t", fixed={}), []).append(spec)
    done = map_work(partial(_attempt_all, estimator), list(groups.values()), workers, progress, _all_failed)
    outcomes = {spec: outcome for group in done for spec, outcome in group.items()}
    labels = pd.Index([spec.label for spec in chosen], name="spec")
    rows = pd.DataFrame([outcomes[spec][1] for spec in chosen], index=labels, columns=_COLUMNS)
    fits = {spec: fit for spec in chosen if (fit := outcomes[spec][0])}
    return Comparison(tuple(chosen), fits, criterion, rows, sample_warnings(estimator.returns))

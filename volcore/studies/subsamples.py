"""One model fitted to each of several periods, and a test of whether they differ."""

from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from volcore.cautions import WHOLE_SAMPLE, Caution
from volcore.dates import dates_of, place
from volcore.errors import InputError
from volcore.estimation import Estimator, Fit, fit
from volcore.estimation.sensitivity import std_error_of
from volcore.inputs import FEW_OBSERVATIONS, as_list, as_returns, sample_warnings
from volcore.models import Spec
from volcore.printing import printable
from volcore.stats.hypothesis import TestResult
from volcore.studies.equal_periods import likelihood_ratio_test, score_test
from volcore.work import Progress

SHORTEST_PERIOD = 100
SHOCK = 2.0  # standard deviations, at which asymmetry is measured
_FITTED = ["long_run_volatility", "persistence", "persistence_error", "half_life", "asymmetry"]


@dataclass(frozen=True, eq=False, repr=False)
class PeriodComparison:
    """What `compare_periods` returns.

    Attributes:
        table: A row a period, numbered from 1. It has the period's `first` and `last` labels, its
            `observations` and their standard deviation, `volatility`; then its fit's `long_run_volatility`,
            `persistence`, that one's robust `persistence_error`, `half_life`, and `asymmetry`: the volatility
            after a fall of two standard deviations over that after such a rise. Volatilities are in the
            returns' unit, per period. What a fit does not pin down is NaN.
        fits: Each period's own. Check their `status`.
        whole: The fit to the whole sample.
        tests: Of the hypothesis that nothing differs: a score test, and a likelihood ratio unless a
            period's fit failed or the model is realised GARCH.
        warnings: Reasons to doubt the table or the test.
    """

    table: pd.DataFrame
    fits: list[Fit]
    whole: Fit
    tests: list[TestResult]
    warnings: list[Caution]

    @property
    def p_value(self) -> float:
        """The larger of the tests' p-values, since either alone rejects too often in some samples."""
        return max(test.p_value for test in self.tests)

    @printable
    def __repr__(self) -> str:
        verdict = f"The larger p-value counts: {self.p_value:.3f}."
        table = self.table.to_string(float_format="{:.4g}".format)
        return "\n".join([str(self.whole.spec), table, *map(str, self.tests), verdict, *self.warnings])


def _opening(index: pd.Index, date: Any) -> int:
    """The position of the first return on or after a date. A whole number is a position already."""
    dates, n = dates_of(index), len(index)
    if isinstance(date, Integral) and not isinstance(date, bool):
        if 0 <= int(date) < n:
            return int(date)
        if dates is None or date not in index:
            raise InputError(f"Position {date:,} is outside the sample, which has {n:,} returns.", "dates")
    elif dates is None:
        raise InputError(f"These returns have no dates, so give a position, not {date!r}.", "dates")
    try:
        moment = pd.Timestamp(str(date) if isinstance(date, Real | pd.Period) else date)
        if pd.isna(moment):
            raise ValueError(date)
        moment = moment if moment.tz and dates.tz else moment.tz_localize(None).tz_localize(dates.tz)
    except (TypeError, ValueError) as error:
        raise InputError(f"{date!r} is neither a date such as 2008-09-15 nor a position.", "dates") from error
    if not dates[0] <= moment <= dates[-1]:
        text = f"{place(moment)} is outside the sample, which runs {_span(index)}."
        raise InputError(text, "dates", [Caution(text, "outside_sample", WHOLE_SAMPLE)])
    return int(dates.searchsorted(moment))


def _span(index: pd.Index) -> str:
    return f"from {place(index[0])} to {place(index[-1])}"


def period_edges(index: pd.Index, dates: Any) -> list[int]:
    """The position at which each period starts, and then the sample's length."""
    if not (openings := {_opening(index, date) for date in as_list(dates)}):
        raise InputError("Give at least one date at which a new period opens.", "dates")
    if 0 in openings:
        raise InputError(f"The sample starts at {place(index[0])}, so no period comes before it.", "dates")
    return [0, *sorted(openings), len(index)]


def _check_lengths(index: pd.Index, edges: list[int]) -> None:
    for start, stop in pairwise(edges):
        if stop - start < SHORTEST_PERIOD:
            room = len(index) >= SHORTEST_PERIOD * (len(edges) - 1)
            text = (
                f"The period {_span(index[start:stop])} is too short to fit: each needs {SHORTEST_PERIOD} "
                f"returns, and it has {stop - start}. "
                + ("Move the date." if room else "Use a longer sample or a higher frequency.")
            )
            raise InputError(text, "dates", [Caution(text, "short_sample", WHOLE_SAMPLE)])


def usable(found: Fit) -> Fit:
    if found.status == "failed":
        raise InputError(f"The fit of {found.spec} failed. {found.warnings[0]}", cautions=found.warnings)
    return found


def refit(whole: Fit, start: int, stop: int, previous: Fit | None = None) -> Fit:
    """The same model on the returns between two positions, started from any `previous` fit."""
    estimator = Estimator(whole.returns.iloc[start:stop], whole.regressors, whole.measure)
    return estimator.fit(whole.spec, previous)


def _row(found: Fit) -> dict[str, Any]:
    index, deviation = found.returns.index, float(found.returns.std())
    row = {"first": index[0], "last": index[-1], "observations": found.nobs, "volatility": deviation}
    if not found.persistence_identified:
        return row | dict.fromkeys(_FITTED, np.nan)
    fall, rise = found.news_impact([-SHOCK * deviation, SHOCK * deviation], deviation)
    error = std_error_of(found, lambda process: process.persistence)
    long_run, asymmetry = found.long_run_volatility or np.nan, (fall / rise) ** 0.5
    values = long_run, found.persistence, error, found.half_life, asymmetry
    return row | dict(zip(_FITTED, values, strict=True))


def _doubts(found: Fit) -> list[Caution]:
    """What bears on a period's row of the table."""
    period, doubts = f"The period {_span(found.returns.index)}", []
    if found.status == "failed":
        doubts.append(Caution(f"{period} has no estimates. {found.warnings[0]}", "period_failed"))
    elif not found.persistence_identified:
        text = f"{period} has no clear volatility clustering, so its persistence and asymmetry are left out."
        doubts.append(Caution(text, "no_clustering"))
    elif found.nobs < FEW_OBSERVATIONS:
        text = f"{period} has only {found.nobs} returns, so its estimates are unreliable."
        doubts.append(Caution(text, "short_sample"))
    return doubts


def compare_periods(
    returns: Any,
    spec: Spec | str,
    dates: Any,
    *,
    regressors: pd.DataFrame | pd.Series | None = None,
    measure: Any = None,
    progress: Progress | None = None,
) -> PeriodComparison:
    """Fit a model to each period, and test whether it differs between them.

    The test allows for fat tails. It takes the dates as given: one that was chosen by looking at the
    data, or by `variance_breaks`, makes the p-value too small.

    Args:
        returns: One series, oldest first, dated or not, and in any unit.
        spec: The model, or its name.
        dates: One or several, each of which opens a period of at least 100 returns. A whole number is a
            position: that many returns come before the period.
        regressors, measure: As in `fit`.
        progress: As in `compare`, counting periods. One of a year or less can cost several whole fits.

    Returns:
        A `PeriodComparison`.

    Raises:
        InputError: If a date is outside the sample, a period is too short, or the whole sample's fit fails.

    Example:
        >>> import volcore as vc
        >>> found = vc.compare_periods(vc.example("sp500").returns(), "gjr", ["2008-09-15"])
        >>> found.table["observations"].tolist(), found.p_value < 0.05
        ([2438, 2592], True)
    """
    series = as_returns(returns)
    edges = period_edges(series.index, dates)
    _check_lengths(series.index, edges)
    whole = usable(fit(series, spec, regressors=regressors, measure=measure))
    tests, report = [score_test(whole, edges)], progress or (lambda *_: None)
    fits: list[Fit] = []
    for start, stop in pairwise(edges):
        report(len(fits), len(edges) - 1)
        try:
            fits.append(refit(whole, start, stop))
        except InputError as error:
            raise InputError(f"In the period {_span(series.index[start:stop])}: {error}") from error
    report(len(fits), len(fits))
    # With a measure, the fits maximise a joint likelihood, for which the ratio's scaling does not hold.
    if whole.measure is None and all(each.status != "failed" for each in fits):
        tests.append(likelihood_ratio_test(whole, fits))
    table = pd.DataFrame(map(_row, fits), pd.RangeIndex(1, len(edges), name="period"))
    warnings = [doubt for each in fits for doubt in _doubts(each)] + sample_warnings(series)
    return PeriodComparison(table, fits, whole, tests, warnings)

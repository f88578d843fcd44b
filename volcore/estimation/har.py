"""The heterogeneous autoregression of a daily variance on its last day, week and month. Corsi (2009)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from arch.covariance.kernel import Bartlett
from arch.univariate import HARX
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from volcore.cautions import WHOLE_SAMPLE, Caution
from volcore.errors import InputError
from volcore.forecasting.fans import QUANTILES
from volcore.forecasting.future import future_index
from volcore.inputs import (
    FEW_OBSERVATIONS,
    MIN_OBSERVATIONS,
    Array,
    as_series,
    check_dates,
    check_seed,
    listed,
    place,
    whole_number,
)
from volcore.printing import printable

WEEK, MONTH = 5, 22
NAMES = ["const", "day", "week", "month"]
NEWEY_WEST_LAGS = 5
MAX_HORIZON = 260
PATHS = 10_000
CEILING = 100  # times the sample's largest variance, which keeps an explosive fit's paths finite


class Form(NamedTuple):
    label: str
    forward: Callable[[Array], Array]
    back: Callable[[Array], Array]


FORMS = {
    "level": Form("HAR in levels", np.asarray, np.asarray),
    "sqrt": Form("HAR in roots", np.sqrt, np.square),
    "log": Form("HAR in logs", np.log, np.exp),
}


def form_of(name: Any) -> Form:
    if not isinstance(name, str) or name not in FORMS:
        raise InputError(f"Unknown form of HAR {name!r}. Choose {listed([*FORMS], joiner='or')}.", "form")
    return FORMS[name]


def usable_days(variance: pd.Series, form: str) -> tuple[Any, list[Caution]]:
    """Which days HAR can use, and a warning if any is skipped after the first that it can."""
    values = variance.to_numpy()
    if (bad := (values < 0) | np.isinf(values)).any():
        raise InputError(
            f"{bad.sum():,} of the variances are negative or infinite, the first at "
            f"{place(variance.index[bad.argmax()])}. HAR needs variances, not returns or their logarithms."
        )
    usable = values > 0 if form == "log" else values >= 0
    skipped = variance.index[~usable & np.maximum.accumulate(usable)]
    if not len(skipped):
        return usable, []
    text = (
        f"{FORMS[form].label} skips the days whose variance is missing{' or zero' * (form == 'log')}: "
        f"{len(skipped):,}, the first at {place(skipped[0])}. The days on either side count as neighbours."
    )
    return usable, [Caution(text, "skipped_periods")]


class HarRegression:
    """Least squares on usable variances, oldest first, and the paths that follow from it."""

    def __init__(self, values: Array, form: str) -> None:
        if len(values) < MONTH + MIN_OBSERVATIONS:
            raise InputError(
                f"HAR needs at least {MONTH + MIN_OBSERVATIONS} days with a variance, and there are "
                f"{len(values)}. Use a longer sample."
            )
        self.form, self.linear, outcomes = FORMS[form], form == "level", values[MONTH:]
        averages = self._averages(sliding_window_view(values[:-1], MONTH).T)
        spread = np.ptp(averages, axis=1)
        if not (spread > 1e-8 * np.abs(averages).max()).all() or np.linalg.cond(np.corrcoef(averages)) > 1e12:
            raise InputError(
                "The variance is constant or follows a fixed pattern, so HAR has nothing to fit."
            )
        # `lags` would average after transforming. Dividing by the spread makes the unit immaterial.
        self.unit = float(spread[0])
        self._design = np.column_stack([np.ones(len(outcomes)), averages.T / self.unit])
        self._units = np.array([self.unit, 1, 1, 1])
        self.result = HARX(self.form.forward(outcomes) / self.unit, self._design[:, 1:], rescale=False).fit()
        self.params = self.result.params.to_numpy()[:4] * self._units
        self.limits = self.form.forward(np.array([values[values > 0].min(), CEILING * values.max()]))
        # Errors grow with the variance, so each is kept as a ratio. That keeps every path positive too.
        centres = self._centre(averages)
        ratios = outcomes / centres
        self.uplift = 1.0 if self.linear else float(ratios.mean())  # from the centre to the mean
        self.surprises, self.fitted = ratios / ratios.mean(), self.uplift * centres

    def _averages(self, month: Array) -> Array:
        """`month` has a row a day, oldest first."""
        return self.form.forward(np.array([month[-1], month[-WEEK:].mean(axis=0), month.mean(axis=0)]))

    def _centre(self, averages: Array) -> Array:
        return self.form.back((self.params[0] + self.params[1:] @ averages).clip(*self.limits))

    def paths(self, past: Array, surprises: Array) -> Array:
        """The variance expected on the eve of each step (row) of each path. Its outcome is × surprise."""
        values, expected = np.empty((MONTH + len(surprises), surprises.shape[1])), np.empty(surprises.shape)
        values[:MONTH] = past[-MONTH:, None]
        for step, surprise in enumerate(surprises):
            expected[step] = self.uplift * self._centre(self._averages(values[step : step + MONTH]))
            values[MONTH + step] = expected[step] * surprise
        return expected

    def mean(self, past: Array, paths: Array) -> Array:
        """The expected variance at each step. In levels the model is linear, so it needs no simulation."""
        if self.linear:
            return self.paths(past, np.ones((len(paths), 1)))[:, 0]
        return paths.mean(axis=1)

    def draw_days(self, horizon: int, seed: int) -> Any:
        return np.random.default_rng(seed).integers(len(self.surprises), size=(horizon, PATHS))

    def std_errors(self) -> Array:
        """Newey and West's."""
        x = self._design
        scores, bread = x * self.result.resid[:, None], np.linalg.inv(x.T @ x)
        meat = len(x) * Bartlett(scores, bandwidth=NEWEY_WEST_LAGS, center=False).cov.long_run
        return np.sqrt(np.diag(bread @ meat @ bread)) * self._units


@dataclass(frozen=True, eq=False, repr=False)
class HarFit:
    """What `har` found.

    Attributes:
        form: "level", "sqrt" or "log".
        variance: The days that were modelled.
        params: const, day, week and month.
        coefficients: Their estimate, std_error (Newey–West, 5 lags), t and p.
        fitted: The variance expected for each day from the days before, from the 23rd on.
        nobs, loglik, r_squared: Of the regression, in its own form, so they do not compare across forms.
        notes: Doubts, and the days that were skipped.
    """

    form: str
    variance: pd.Series
    notes: tuple[Caution, ...]
    _regression: HarRegression

    @property
    def params(self) -> pd.Series:
        return pd.Series(self._regression.params, NAMES, copy=True)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        errors = self._regression.std_errors()
        t = self.params / errors
        return pd.DataFrame({"estimate": self.params, "std_error": errors, "t": t, "p": 2 * ndtr(-t.abs())})

    @property
    def fitted(self) -> pd.Series:
        return pd.Series(self._regression.fitted, self.variance.index[MONTH:], copy=True)

    @property
    def nobs(self) -> int:
        return len(self.variance) - MONTH

    @property
    def loglik(self) -> float:
        return float(self._regression.result.loglikelihood - self.nobs * np.log(self._regression.unit))

    @property
    def r_squared(self) -> float:
        return float(self._regression.result.rsquared)

    def forecast(self, horizon: int = MONTH, *, seed: int = 0) -> pd.DataFrame:
        """A row for each coming day: the "mean" of its variance, then a column a quantile."""
        model, past = self._regression, self.variance.to_numpy()
        horizon = whole_number("The horizon", horizon, 1, MAX_HORIZON)
        surprises = model.surprises[model.draw_days(horizon, check_seed(seed))]
        paths = model.paths(past, surprises)
        days = future_index(self.variance.index, horizon)
        fan = pd.DataFrame(np.quantile(paths * surprises, QUANTILES, axis=1).T, days, list(QUANTILES))
        fan.insert(0, "mean", model.mean(past, paths))
        return fan

    @printable
    def __repr__(self) -> str:
        heading = f"{FORMS[self.form].label}, {self.nobs:,} days, R² {self.r_squared:.3f}, Newey–West errors"
        return "\n".join([heading, self.coefficients.to_string(float_format="{:.4g}".format), *self.notes])


def har(variance: Any, form: str = "level") -> HarFit:
    """Regress each day's variance on the day before, and on the means of the 5 and 22 days before.

    Args:
        variance: A daily realised variance or squared range, oldest first, in any unit. Missing days are
            skipped, and so are zeros in the log form.
        form: "level", or "sqrt" or "log" to transform each of the four terms after averaging.

    Returns:
        A `HarFit`, whose forecasts are variances in the same unit, whatever the form.

    Example:
        >>> import volcore as vc
        >>> parkinson = vc.Measure("range").of(vc.example("nasdaq"))
        >>> vc.har(parkinson, "log").params.round(2).to_dict()
        {'const': -0.23, 'day': 0.15, 'week': 0.42, 'month': 0.4}
    """
    form_of(form)
    series = as_series(variance, "variances")
    check_dates(series, "variances")
    usable, notes = usable_days(series, form)
    regression = HarRegression(series.to_numpy()[usable], form)
    if usable.sum() < FEW_OBSERVATIONS:
        text = f"There are only {usable.sum()} days. Under {FEW_OBSERVATIONS}, estimates are unreliable."
        notes.append(Caution(text, "short_sample", WHOLE_SAMPLE))
    if (total := regression.params[1:].sum()) >= 1:
        text = f"The three slopes sum to {total:.3f}, so forecasts never settle. Trust only the nearest."
        notes.append(Caution(text, "explosive"))
    return HarFit(form, series[usable], tuple(notes), regression)

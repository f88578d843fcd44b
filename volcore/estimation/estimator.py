"""From a user's returns to a `Fit`."""

from typing import Any

import pandas as pd

from volcore.errors import InputError
from volcore.estimation.result import Fit
from volcore.estimation.search import Search
from volcore.inputs import as_returns
from volcore.models import Equations, Spec
from volcore.models.regressors import as_table, check_independent, with_regressors
from volcore.models.sample import as_measure, sample_of
from volcore.models.spec import as_spec

OBSERVATIONS_A_PARAMETER = 3


def check_size(spec: Spec, n: int) -> None:
    count = Equations(spec).estimated
    if n < OBSERVATIONS_A_PARAMETER * count:
        raise InputError(
            f"Too few observations for {spec}: its {count} parameters need at least "
            f"{OBSERVATIONS_A_PARAMETER * count}, and there are {n}. Choose lower orders or a longer period."
        )


class Estimator:
    """Fits any number of specs to one series, sharing the special cases that they have in common."""

    def __init__(
        self, returns: Any, regressors: pd.DataFrame | pd.Series | None = None, measure: Any = None
    ) -> None:
        self.returns = as_returns(returns)
        self.table = as_table(regressors, self.returns.index)
        self.measure = as_measure(measure, self.returns.index)
        self._search = Search(self.returns.to_numpy(), {})

    def fit(self, spec: Spec, previous: Fit | None = None) -> Fit:
        """`previous` is the same spec's fit on a neighbouring sample, to start from."""
        search = self._search
        check_size(spec, len(self.returns))
        sample = sample_of(spec, self.returns, self.table, self.measure)
        if spec.all_regressors:
            check_independent(spec, sample.regressors, self.returns)
            search.regressors.update(zip(spec.all_regressors, sample.regressors, strict=True))
        search.measure = sample.measure or search.measure
        optimum = search.refit(previous.process, previous._optimum.basis) if previous else search.best(spec)
        return Fit._at(optimum, search.likelihood(spec), sample, self.returns, self.table, self.measure)


def fit(
    returns: Any,
    spec: Spec | str = "garch",
    *,
    regressors: pd.DataFrame | pd.Series | None = None,
    measure: Any = None,
) -> Fit:
    """Fit a model by maximum likelihood.

    Args:
        returns: One series of at least 30, oldest first, dated or not, and in any unit.
        spec: The model, or the name of one with normal errors and a constant mean.
        regressors: The columns that the spec names for its mean and variance, indexed like the returns, or
            an array with a row for each, whose columns are "0", "1", ... If it names none, the mean uses
            all. Forecasts use later rows as far as `attrs["known_ahead"]` allows: periods by column name.
        measure: For realised GARCH, each period's realised variance or squared range, indexed like the
            returns and in any unit. A zero counts as missing. Other models ignore it.

    Returns:
        The fit, in the unit of the returns. A failed fit is returned, not raised, so check its `status`.

    Raises:
        InputError: If the returns, regressors, measure or the spec's fixed values cannot be used.

    Example:
        >>> import volcore as vc
        >>> fit = vc.fit(vc.example("dem2gbp").returns(), "garch")
        >>> fit.params.round(4).to_dict()
        {'mu': -0.0062, 'omega': 0.0108, 'alpha[1]': 0.1531, 'beta[1]': 0.806}
    """
    estimator = Estimator(returns, regressors, measure)
    return estimator.fit(with_regressors([as_spec(spec)], estimator.table)[0])

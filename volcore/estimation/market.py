"""A model of what the mean's regressors add to the return, so that VaR and ES can include their risk."""

import numpy as np

from volcore.cautions import Caution
from volcore.estimation.search import Search
from volcore.forecasting import Origin
from volcore.forecasting.market import Exposure, Market
from volcore.inputs import Array
from volcore.models import Equations, Process, Spec
from volcore.models.sample import Sample

NOTICEABLE = 0.005  # as a share of the returns' variance


def _process(series: Array, dist: str) -> Process:
    """GJR with these errors; if that fails, with normal ones; and if that does, a constant variance."""
    search = Search(series, {})
    for spec in dict.fromkeys(Spec("gjr", dist=each, mean="zero") for each in (dist, "normal")):
        if (optimum := search.best(spec)).converged:
            return search.likelihood(spec).in_unit(optimum.params)
    return Process(Equations(Spec("arch", mean="zero")), np.array([series.var(), 0.0]))


def market_of(process: Process, sample: Sample, estimated_on: int) -> Market | None:
    """Estimated on the sample's first periods alone. None if there is no market in the mean."""
    training = sample.window(0, estimated_on)
    if not (exposure := Exposure.of(process, training)):
        return None
    own = _process(exposure.series(training.regressors), process.equations.spec.dist)
    series = exposure.series(sample.regressors)
    return Market(exposure, Origin.of(own, Sample(series, np.empty((0, len(series)))), estimated_on))


def residual_volatility(origin: Origin) -> Caution | None:
    exposure = Exposure.of(origin.process, origin.sample)
    if not exposure or (share := exposure.variance / origin.sample.returns.var()) < NOTICEABLE:
        return None
    return Caution(
        f"The regressors explain {min(share, 1):.0%} of the returns' variance, and this model's volatility "
        "is that of the rest. VaR, ES, fans of returns and prices, and backtests add their risk back.",
        "regressor_risk",
    )

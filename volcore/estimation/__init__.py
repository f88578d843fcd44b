"""One maximum-likelihood estimator for every model."""

from volcore.estimation.estimator import Estimator, fit
from volcore.estimation.result import Fit

__all__ = ["Estimator", "Fit", "fit"]

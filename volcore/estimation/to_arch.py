"""A fitted process as `arch`'s own result object."""

from typing import Any

import numpy as np
import pandas as pd
from arch import univariate
from arch.univariate.base import ARCHModelFixedResult

from volcore.arch_internals import fix_backcast
from volcore.errors import InputError
from volcore.forecasting import Origin


def to_arch(origin: Origin, returns: pd.Series) -> ARCHModelFixedResult:
    process, coefs, spec = origin.process, origin.process.coefs, origin.process.equations.spec
    variance = process.model.in_arch(process.par)
    if variance is None:
        raise InputError(f"arch has no {process.model.title()}, so this fit cannot be given to it.")
    if spec.ma or (spec.ar and spec.regressors):
        missing = "MA terms" if spec.ma else "regression with AR errors"
        raise InputError(f"arch has no {missing}, so {spec} cannot be given to it.")
    if spec.variance_regressors:
        raise InputError(f"arch has no regressors in the variance, so {spec} cannot be given to it.")
    volatility, variance_params = variance
    fix_backcast(volatility, origin.history.backcast)  # so that its numbers are the fit's
    distribution = process.dist.family.to_arch()
    parts: dict[str, Any] = {"volatility": volatility, "distribution": distribution, "rescale": False}
    if spec.in_mean or spec.ar or spec.regressors:
        x = pd.DataFrame(origin.sample.regressors.T, returns.index, list(spec.regressors))
        parts |= {"x": x if spec.regressors else None, "lags": spec.ar, "constant": spec.mean == "constant"}
        parts |= {"form": spec.in_mean[:3]} if spec.in_mean else {}
        mean: Any = univariate.ARCHInMean if spec.in_mean else univariate.ARX
    else:
        mean = univariate.ConstantMean if spec.mean == "constant" else univariate.ZeroMean
    intercept = [coefs.mu * coefs.ar.sum()] * (spec.mean == "constant")
    mean_params = np.r_[intercept, -coefs.ar[1:], coefs.regressors, [coefs.premium] * bool(spec.in_mean)]
    return mean(returns, **parts).fix(np.r_[mean_params, variance_params, process.dist.shape])

"""Estimates that the data do not pin down, whose t-values would mean nothing however large."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chdtri, ndtr

from volcore.cautions import WHOLE_SAMPLE, Caution, Remedy
from volcore.estimation.optimiser import Optimum
from volcore.estimation.search import Search
from volcore.inputs import Array
from volcore.models import Equations, Process
from volcore.models.mean import close_roots
from volcore.models.recursion import History, power_of
from volcore.models.sample import Sample

# Strict, since searching over a memory that is not identified makes χ² too lenient.
CLUSTERING_LEVEL = 0.002
CLEAR_GAIN = 200  # log-likelihood points over a constant variance that need no closer look
CUSP = 1e-5  # a standardised residual this small is no accident


class Unidentified(NamedTuple):
    caution: Caution
    names: list[str]  # the parameters that get no p-value


def _beyond_regressors(history: History, rows: Array) -> History:
    """Without the part of ln σ² that the variance's regressors explain, which is no clustering."""
    if not len(rows):
        return history
    centred = (rows.T - rows.mean(axis=1)) / rows.std(axis=1).clip(1e-300)
    factor = np.exp(centred @ np.linalg.lstsq(centred, np.log(history.variance))[0])
    return replace(history, resids=history.resids / np.sqrt(factor), variance=history.variance / factor)


def _gain(process: Process, history: History) -> float:
    """Log-likelihood points over the best constant variance, with the same residuals and errors."""
    dist, resids = process.dist, history.resids

    def loss(log_sigma: Array | float) -> float:
        return -float(np.sum(dist.family.log_density(resids * np.exp(-log_sigma), dist.shape) - log_sigma))

    log_sigma = np.log(history.variance) / 2
    fitted, usual = loss(log_sigma), log_sigma.mean()
    constant = min(loss(usual), loss(np.log(np.mean(resids**2)) / 2))
    if constant - fitted < CLEAR_GAIN:
        bounds = (usual - 2, usual + 2)
        constant = min(constant, minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-3}).fun)
    return constant - fitted


def _ranks_cluster(resids: Array) -> bool:
    """Whether large shocks follow large ones over the next 1 or 10 periods, whatever the tails."""
    ranks = np.abs(resids).argsort(kind="stable").argsort() - (len(resids) - 1) / 2
    if len(np.unique(resids)) < len(resids):  # Ties must not be ranked by date.
        _, group, counts = np.unique(np.abs(resids), return_inverse=True, return_counts=True)
        ranks = (np.bincount(group, ranks) / counts)[group]
    scores = np.array([ranks[lag:] @ ranks[:-lag] for lag in range(1, 11)]) / (ranks @ ranks)
    return bool(ndtr(-max(scores[0], scores.sum() / np.sqrt(10)) * np.sqrt(len(resids))) < CLUSTERING_LEVEL)


def no_clustering(process: Process, sample: Sample, history: History) -> Unidentified | None:
    """If shocks do not move volatility, any memory fits as well as any other."""
    equations, model = process.equations, process.model
    free = [name for name in model.names if name not in equations.fixed]
    if not set(free) - {"omega"}:
        return None
    history = _beyond_regressors(history, process.variance_rows(sample.regressors))
    needed, gain = chdtri(max(len(free) - 1, 1), CLUSTERING_LEVEL) / 2, _gain(process, history)
    # Tails heavier than the errors allow for inflate a likelihood ratio.
    z = history.resids / np.sqrt(history.variance)
    inflation = max(np.var(z * z) / 2, 1) if not equations.family.power_tails else 1
    if gain > needed * inflation:
        return None
    # A model that cannot hold its variance constant may lose to one that does, and still have clustering.
    restricted = model.always_integrated or len(free) < len(model.names)
    if (restricted or gain > needed) and _ranks_cluster(history.resids):
        return None
    names = [] if equations.spec.model == "arch" else free  # It has no memory to be unidentified.
    names += ["mu", "risk_premium"] * bool(equations.spec.in_mean)
    rival = "a variance that only the regressors move" if len(process.v) else "a constant variance"
    text = (
        f"{equations.spec} finds no clear volatility clustering: {rival} fits about as well. So "
        "its persistence, half-life and long-run level are not identified"
        f"{', and its variance terms get no p-value' if names else ''}. Try a longer period or a higher "
        "frequency, and check the data for bad prices."
    )
    return Unidentified(Caution(text, "no_clustering", WHOLE_SAMPLE), names)


def cancelling_roots(equations: Equations, sample: Sample, optimum: Optimum) -> Unidentified | None:
    """An AR and an MA root that are equal drop out, whatever their value. BIC judges near ones."""
    spec, mean = equations.spec, equations.mean
    names = mean.names[mean.ar_at : mean.ma_at + spec.ma]
    if not (spec.ar and spec.ma) or equations.fixed.keys() & set(names):
        return None
    coefs, n = mean.split(optimum.params[: equations.model_at]), len(sample.returns)
    regressors = dict(zip(spec.all_regressors, sample.regressors, strict=True))
    search = Search(sample.returns, regressors, sample.measure)
    for pairs in range(close_roots(coefs.ar, coefs.ma), 0, -1):
        ar, ma = spec.ar - pairs, spec.ma - pairs
        if optimum.loglik - search.best(replace(spec, ar=ar, ma=ma)).loglik < pairs * np.log(n):
            simpler = f"ARMA({ar},{ma})" if ar or ma else "no ARMA terms"
            text = (
                f"Roots of the ARMA mean nearly cancel, and by BIC the fit is better with {simpler}. Quite "
                "different AR and MA values would fit as well, so they get no p-value."
            )
            remedy = Remedy(f"Use {simpler}", {"ar": ar, "ma": ma})
            return Unidentified(Caution(text, "cancelling_roots", remedy), names)
    return None


def mean_on_cusp(process: Process, history: History) -> Unidentified | None:
    """With a power under 1, |ε|^δ puts a spike in the likelihood wherever the mean equals a return."""
    equations, power = process.equations, power_of(process.model, process.par)
    names = [name for name in equations.mean.names if name not in equations.fixed]
    if not (names and 0 < power < 1 and np.min(history.resids**2 / history.variance) < CUSP**2):
        return None
    text = (
        f"δ is only {power:.2f}, so the likelihood has a cusp at every return, and the estimate of the mean "
        "sits on one. The mean's terms get no p-value, and the other standard errors are doubtful. TGARCH, "
        "which holds δ at 1, is steadier."
    )
    return Unidentified(Caution(text, "cusp", Remedy("Use TGARCH", {"model": "tgarch"})), names)

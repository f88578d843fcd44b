"""The second step of a DCC: its estimates, their standard errors, and the test of constant correlation."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import ndtr

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.inputs import Array
from volcore.studies.markets.dynamics import Dynamics
from volcore.work import Progress

MOST_PERSISTENT = 0.9999
NU_LIMITS = (2.05, 200.0)
NEAR = 1e-6  # an estimate this close to a limit is on it
# The likelihood can have two peaks in b, so each band of b has a start: its best, with a as a share of 1 − b.
BANDS = ((0.0, 0.5), (0.8, 0.92), (0.97, 0.992))
SHARES = (0.03, 0.15, 0.55)
WORTH_CLIMBING = 4.0  # how far a start's log-likelihood may be below the best start's
FEWEST_SAMPLED = 250
USUAL_EVALUATIONS = 20
TESTED_B = (0.5, 0.9, 0.98)


def constant_correlation(z: Array, dist: str) -> Dynamics:
    """a = 0, with the best ν for t errors."""
    model = Dynamics.constant(z)
    if dist == "normal":
        return model
    terms = model.terms(z)
    best = minimize_scalar(
        lambda nu: -replace(model, nu=nu).log_density(terms).sum(), bounds=NU_LIMITS, method="bounded"
    )
    return replace(model, nu=float(best.x))


def _starts(z: Array, model: Dynamics, tick: Callable[[], None]) -> list[Dynamics]:
    """With asymmetry, falls carry half of the news. Many markets tell so much that some days are enough."""
    best: list[tuple[float, Dynamics]] = []
    weight = model.weight_of_g
    every = max(min(z.shape[1] // 3, len(z) // FEWEST_SAMPLED), 1)
    for band in BANDS:
        tried = []
        for b in band:
            tick()
            news: float = min(1 - b, 0.3)
            most = (
                replace(model, a=news / 2, b=b, g=news / 2 / weight)
                if weight
                else replace(model, a=news, b=b)
            )
            for share, loglik in zip(SHARES, most.sampled_logliks(z, SHARES, every), strict=True):
                tried.append((loglik, replace(most, a=share * most.a, g=share * most.g)))
        best.append(max(tried, key=lambda each: each[0]))
    best.sort(key=lambda each: -each[0])
    return [start for loglik, start in best if loglik > best[0][0] - WORTH_CLIMBING]


def _climb(z: Array, start: Dynamics, tick: Callable[[], None]) -> tuple[float, Dynamics]:
    """SLSQP, along axes in which the start's scores are uncorrelated. It gives the best point that it met."""
    first = np.array([*start.params.values()])
    weights = np.array([{"a": 1, "b": 1, "g": start.weight_of_g, "nu": 0}[name] for name in start.params])
    low, high = np.transpose([NU_LIMITS if name == "nu" else (0, 1) for name in start.params])
    at_start = start.terms(z, slopes=True)
    scores = start.scores(at_start)
    axes = np.linalg.cholesky(np.linalg.inv(scores.T @ scores + np.diag(1 / (high - low) ** 2)))
    met = []

    def loss(x: Array) -> tuple[float, Array]:
        tick()
        values = np.clip(first + axes @ x, low, high)
        values[weights > 0] *= MOST_PERSISTENT / max(float(weights @ values), MOST_PERSISTENT)
        model = start.at(values)
        terms = model.terms(z, slopes=True) if x.any() else at_start
        met.append((float(model.log_density(terms).sum()), model))
        return met[0][0] - met[-1][0], -model.scores(terms).sum(axis=0) @ axes

    rows = np.vstack([axes, -axes, -weights @ axes])
    room = np.r_[first - low, high - first, MOST_PERSISTENT - weights @ first]
    limits = {"type": "ineq", "fun": lambda x: room + rows @ x, "jac": lambda x: rows}
    options = {"ftol": 1e-5, "maxiter": 200}
    found = minimize(
        loss, np.zeros(len(first)), jac=True, method="SLSQP", constraints=limits, options=options
    )
    return max(met, key=lambda each: each[0]) if found.success else (-np.inf, start)


def _on_slope(z: Array, start: Dynamics, top: float, peak: Dynamics) -> bool:
    """Whether the way from a start to a known peak bulges upwards, with no valley between them."""
    halfway = start.at(np.add([*start.params.values()], [*peak.params.values()]) / 2)
    return (start.loglik(z) + top) / 2 < halfway.loglik(z) < top


def estimate(z: Array, dist: str, asymmetric: bool, progress: Progress | None = None) -> Dynamics:
    """Maximum likelihood. Where correlations do not move, a, b and g are all 0."""
    evaluations = count(1)

    def tick() -> None:
        if progress:  # The number to come is not known, so this only ever nears the end.
            done = next(evaluations)
            progress(done, max(USUAL_EVALUATIONS, done + 5))

    constant = replace(constant_correlation(z, dist), n_bar=Dynamics.constant(z, asymmetric).n_bar)
    peaks: list[tuple[float, Dynamics]] = []
    try:
        for start in _starts(z, constant, tick):
            if not any(_on_slope(z, start, *peak) for peak in peaks):
                peaks.append(_climb(z, start, tick))
    except np.linalg.LinAlgError as error:
        raise InputError("Some of these markets move too nearly as one. Drop the closest copies.") from error
    loglik, best = max(peaks, key=lambda each: each[0])
    if loglik == -np.inf:
        raise InputError("The correlations' fit did not converge. Try other markets, errors or dates.")
    if loglik < constant.loglik(z) + NEAR or best.a + best.g < NEAR:
        return constant
    return best.at([value if value > NEAR else 0 for value in best.params.values()])


def _integrated(model: Dynamics) -> bool:
    return model.a + model.b + model.weight_of_g * model.g > MOST_PERSISTENT - NEAR


def limit_warnings(model: Dynamics) -> list[Caution]:
    found = []
    if not model.a + model.g:
        text = "The correlations are not found to move: a is on its limit of zero, so b means nothing."
        found.append(Caution(text, "constant_correlation"))
    if _integrated(model):
        text = (
            "The correlations' persistence is on its limit of 1, so they have no long-run level. "
            "A lasting shift in the sample can cause this."
        )
        found.append(Caution(text, "integrated"))
    if model.nu < NU_LIMITS[0] + 0.01:
        text = "The joint t's ν is on its lower limit. Look for bad prices, or many returns of zero."
        found.append(Caution(text, "heavy_tails"))
    return found


def _on_limit(model: Dynamics) -> dict[str, bool]:
    full = _integrated(model)
    return {
        name: not NU_LIMITS[0] + 0.01 < value < NU_LIMITS[1] - 0.01 if name == "nu" else full or value == 0
        for name, value in model.params.items()
    }


def std_errors(z: Array, model: Dynamics) -> Array:
    """The sandwich, with z and the targets taken as known. NaN on a limit, or where the peak is flat."""
    values, errors = np.array([*model.params.values()]), np.full(len(model.params), np.nan)
    free = np.flatnonzero([not limited for limited in _on_limit(model).values()])

    def scores(at: Array) -> Array:
        moved = model.at(at)
        return moved.scores(moved.terms(z, slopes=True))[:, free]

    if len(free):
        steps = np.diag(1e-5 * values)[free]
        slopes = [(scores(values - step) - scores(values + step)).sum(axis=0) / step.sum() for step in steps]
        information = (np.array(slopes) + np.transpose(slopes)) / 4
        if np.linalg.eigvalsh(information)[0] > 0:
            errors[free] = np.linalg.norm(scores(values) @ np.linalg.inv(information), axis=0)
    return errors


def _unbiased_scores(z: Array, constant: Dynamics) -> Array:
    """Of a at 0: a row a day, and a column for each b that is tested."""
    b, days = np.array(TESTED_B), len(z)
    scores, own = constant.scores_of_a(z, b)
    # Q̄ is the sample's own, so the other days' zz′ − Q̄ sum to minus a day's own, and bias its score down.
    remembered = (1 - b ** np.arange(days)[:, None]) / (1 - b)
    return scores + own.mean() * remembered / (days - 1)


def constancy_p_value(z: Array, constant: Dynamics) -> float:
    """A score test of a = 0 against a > 0.

    That null is on a boundary and leaves b undefined, so the likelihood ratio is not χ². For a given b, the
    sum of a's scores over the root of their sum of squares is standard normal, under heavy tails too. It
    is tested on one side at several b, and the least p-value is multiplied by their number (Bonferroni).
    """
    scores = _unbiased_scores(z, constant)
    largest = (scores.sum(axis=0) / np.linalg.norm(scores, axis=0)).max()
    return float(min(len(TESTED_B) * ndtr(-largest), 1))

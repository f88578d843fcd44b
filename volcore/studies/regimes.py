"""Calm and turbulent regimes: normal returns whose variance follows a Markov chain (Hamilton 1989)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import softmax
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from volcore.cautions import WEEKLY, WHOLE_SAMPLE, Caution
from volcore.distributions.family import differences
from volcore.errors import InputError
from volcore.inputs import MIN_OBSERVATIONS, Array, as_returns, sample_warnings, whole_number
from volcore.printing import printable
from volcore.stale import is_thin, suspect_runs
from volcore.work import Progress

NAMES = {2: ["Calm", "Turbulent"], 3: ["Calm", "Middling", "Turbulent"]}
# Fixed, so that results repeat: the log odds of staying, and the range of the log variances.
STARTS = ((4.0, 1.5), (2.5, 3.0), (5.5, 0.8))
COLLAPSE = 1e-4  # A regime with this share of a typical squared return has shrunk onto repeated values.
LONGEST_ODDS = 20.0
FLEETING = 2.0  # periods


@dataclass(frozen=True, eq=False, repr=False)
class Regimes:
    """What `regimes` returns. Regimes are named, and run from the calmest to the most turbulent.

    Attributes:
        probabilities: A column a regime: its smoothed probability at each return, given the whole sample.
        table: A row a regime: its `volatility`, in the returns' unit, per period; its `expected_length`, in
            periods; and its `share` of the sample.
        transitions: The probability of moving from a row's regime to a column's.
        loglik: The log-likelihood of the returns that were used.
        warnings: Reasons to doubt the regimes.
    """

    probabilities: pd.DataFrame
    table: pd.DataFrame
    transitions: pd.DataFrame
    loglik: float
    warnings: list[Caution]

    @property
    def probability(self) -> pd.Series:
        """The smoothed probability of the most turbulent regime."""
        return self.probabilities.iloc[:, -1]

    @property
    def current(self) -> str:
        """The likeliest regime at the last return."""
        return str(self.probabilities.iloc[-1].idxmax())

    @printable
    def __repr__(self) -> str:
        heading = f"Now: {self.current}, with probability {self.probabilities.iloc[-1].max():.3f}"
        return "\n".join([heading, self.table.to_string(float_format="{:.4g}".format), *self.warnings])


class _Switching:
    """statsmodels' likelihood, climbed within bounds: its own `fit` lets a variance collapse, and is slow.

    A point holds the log odds of each move against staying, then the mean, then the log variances.
    """

    def __init__(self, values: Array, count: int) -> None:
        self.values, self.count, self.moves = values, count, ~np.eye(count, dtype=bool)
        self.model = MarkovRegression(values, count, switching_trend=False, switching_variance=True)
        self.floor = np.log(COLLAPSE * np.median(values[values != 0] ** 2))

    def split(self, point: Array) -> tuple[Array, float, Array]:
        """The transitions, with a column for the regime that is left; the mean; the variances."""
        odds = np.zeros(self.moves.shape)
        odds[self.moves] = point[: -self.count - 1]
        return softmax(odds, axis=0), point[-self.count - 1], np.exp(point[-self.count :])

    def params(self, point: Array) -> Array:
        transitions, mean, variances = self.split(point)
        return np.r_[transitions[:-1].ravel(), mean, variances]

    def smooth(self, point: Array) -> Any:
        return self.model.smooth(self.params(point), return_raw=True)

    def loss(self, point: Array) -> tuple[float, Array]:
        """The log-likelihood has the slope of its expectation over the regimes (Fisher's identity)."""
        found = self.smooth(point)
        weights, moves = found.smoothed_marginal_probabilities, found.smoothed_joint_probabilities
        counts, sums, squares = (weights @ self.values**power for power in (0, 1, 2))
        moved = moves[..., 1:].sum(axis=-1)

        def expected(other: Array) -> Array:
            transitions, mean, variances = self.split(other)
            first = np.maximum(self.model.initial_probabilities(self.params(other)), 1e-300)
            spread = (squares - 2 * mean * sums + counts * mean**2) / variances
            chain = weights[:, 0] @ np.log(first) + np.sum(moved * np.log(transitions))
            return chain - np.sum(counts * np.log(variances) + spread) / 2

        return -found.llf, -differences(expected, point)

    def best(self, progress: Progress) -> Array | None:
        """The highest optimum at which no regime has collapsed, if there is one."""
        count, optima = self.count, []
        bounds = [(-LONGEST_ODDS, 5.0)] * (count * count - count) + [(-10.0, 10.0)]
        bounds += [(self.floor, np.log(len(self.values)))] * count
        for number, (stay, spread) in enumerate(STARTS):
            levels = np.linspace(-spread / 2, spread / 2, count)
            start = np.r_[np.full(count * count - count, -stay), np.median(self.values), levels]

            def report(point: Array, done: int = number) -> None:
                progress(done, len(STARTS))

            optima.append(minimize(self.loss, start, jac=True, bounds=bounds, callback=report, tol=1e-11))
        progress(len(STARTS), len(STARTS))
        usable = [each for each in optima if np.isfinite(each.fun) and each.x[-count:].min() > self.floor + 1]
        return min(usable, key=lambda each: each.fun).x if usable else None


def _moving(values: Array) -> np.ndarray:
    """Which returns are neither zero nor part of a run that looks filled in."""
    moving = values != 0
    for run in suspect_runs(values):
        moving[run.start : run.stop] = False
    return moving


def _estimated(values: Array, count: int, progress: Progress) -> tuple[_Switching, Array, np.ndarray]:
    """The model, its optimum, and which returns it uses: all of them, unless stale ones are in the way."""
    moving = _moving(values)
    tries = [] if is_thin(values) or suspect_runs(values) else [np.ones(len(values), bool)]
    if not moving.all() and moving.sum() >= MIN_OBSERVATIONS:
        tries.append(moving)
    for used in tries:
        switching = _Switching(values[used], count)
        with np.errstate(all="ignore"):
            if (point := switching.best(progress)) is not None:
                return switching, point, used
    text = (
        "No regimes can be told apart: too few of the returns differ from each other, so one regime's "
        "volatility collapses to zero. Try fewer regimes, a longer period or weekly returns."
    )
    raise InputError(text, cautions=[Caution(text, "collapsed", WHOLE_SAMPLE, WEEKLY)])


def _doubts(switching: _Switching, loglik: float, stays: Array, left_out: int) -> list[Caution]:
    n, found = len(switching.values), []
    if left_out:
        text = (
            f"{left_out:,} returns are zero or repeated, and would form a regime with no volatility. Each is "
            "left out, and keeps the regime of the return before it. Volatilities and lengths still count it."
        )
        found.append(Caution(text, "stale_left_out", WEEKLY))
    constant = -n / 2 * (np.log(2 * np.pi * switching.values.var()) + 1)
    if 2 * (loglik - constant) < (switching.count**2 - 1) * np.log(n):
        text = "By BIC, one constant volatility fits better than these regimes, so they may be chance."
        found.append(Caution(text, "no_regimes", WHOLE_SAMPLE))
    elif stays.min() < FLEETING:
        text = "One regime hardly outlasts a single return, so it stands for fat tails rather than a spell."
        found.append(Caution(text, "fleeting_regime"))
    return found


def regimes(returns: Any, count: int = 2, *, progress: Progress | None = None) -> Regimes:
    """Sort the sample into calm and turbulent spells, by statsmodels' Markov switching.

    The mean is the same in every regime. Nothing is random, so results repeat.

    Args:
        returns: One series of at least 30, oldest first, dated or not, and in any unit.
        count: The number of regimes, 2 or 3.
        progress: As in `compare`.

    Returns:
        A `Regimes`.

    Raises:
        InputError: If so many returns repeat that a regime's variance collapses, even without the zeros.

    Example:
        >>> import volcore as vc
        >>> found = vc.regimes(vc.example("sp500").returns())
        >>> found.current, round(float(found.probability["2008-10-15"]), 2)
        ('Turbulent', 1.0)
    """
    series, count = as_returns(returns), whole_number("The number of regimes", count, 2, 3)
    scale = float(series.std())
    switching, point, used = _estimated(series.to_numpy() / scale, count, progress or (lambda *_: None))
    transitions, _, variances = switching.split(point)
    order, names, found = np.argsort(variances), NAMES[count], switching.smooth(point)
    transitions = transitions[np.ix_(order, order)].T
    latest_used = np.maximum(used.cumsum() - 1, 0)
    smoothed = found.smoothed_marginal_probabilities[order].T[latest_used].clip(0, 1)
    stays = 1 / (1 - np.diag(transitions))
    columns = {
        "volatility": scale * np.sqrt(variances[order] * used.mean()),
        "expected_length": stays / used.mean(),
        "share": smoothed.mean(axis=0),
    }
    doubts = _doubts(switching, found.llf, stays, int((~used).sum()))
    doubts += [each for each in sample_warnings(series) if each.code not in ("thin", "repeated_returns")]
    return Regimes(
        pd.DataFrame(smoothed, series.index, names),
        pd.DataFrame(columns, names),
        pd.DataFrame(transitions, names, names),
        float(found.llf - used.sum() * np.log(scale)),
        doubts,
    )

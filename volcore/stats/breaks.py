"""Breaks in the unconditional variance, by iterated cumulative sums of squares (ICSS)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import kolmogorov

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.inputs import Array, as_returns, sample_warnings
from volcore.printing import printable
from volcore.wording import count

METHODS = {"kappa2": "κ₂", "kappa1": "κ₁", "inclan_tiao": "Inclán–Tiao"}
CRITICAL = 1.358  # the 95% point of a Brownian bridge's greatest distance from zero
SHORTEST = 4  # returns in a stretch that can be tested
SETTLED, MOST_PASSES = 2, 50  # Retesting ends when no break moves further than the first.
_ASSUMES = {
    "kappa1": "κ₁ assumes that volatility does not cluster.",
    "inclan_tiao": "Inclán and Tiao's test assumes normal returns whose volatility does not cluster.",
}
# From a stretch's start and stop to the position of its break, or None if it has none.
Locate = Callable[[int, int], int | None]


@dataclass(frozen=True, eq=False, repr=False)
class Breaks:
    """What `variance_breaks` returns.

    Attributes:
        positions: Each old stretch's last observation, counted from 1. So `returns.iloc[position]` opens
            the new one.
        stretches: A row a stretch: its `first` and `last` labels, its `observations`, and its `volatility`,
            which is about the whole sample's mean, in the returns' unit, per period.
        path: At each return, the whole sample's statistic for a break just after it. It is signed: it falls
            through calm and rises through turbulence.
        statistic: The greatest size of `path`. There is a break if it is over 1.358.
        p_value: Of `statistic`, if the variance is constant.
        candidate: The position at which `statistic` is reached: the likeliest break, significant or not.
        method: The test.
        warnings: Reasons to doubt the breaks.
    """

    positions: list[int]
    stretches: pd.DataFrame
    path: pd.Series
    statistic: float
    p_value: float
    candidate: int
    method: str
    warnings: list[Caution]

    @printable
    def __repr__(self) -> str:
        heading = (
            f"{METHODS[self.method]} finds {count(len(self.positions), 'break')}. On the whole sample it is "
            f"{self.statistic:.3f} (p = {self.p_value:.3f})."
        )
        return "\n".join([heading, self.stretches.to_string(float_format="{:.4g}".format), *self.warnings])


def long_run_variance(x: Array) -> float:
    """Of a series with mean zero, by Bartlett's weights, with Newey and West's (1994) number of lags."""
    n = len(x)

    def autocovariances(lags: int) -> Array:
        return np.array([x[lag:] @ x[: n - lag] for lag in range(min(lags, n - 1) + 1)]) / n

    pilot = autocovariances(int(4 * (n / 100) ** (2 / 9)))
    s0, s1 = pilot[0] + 2 * pilot[1:].sum(), 2 * np.arange(len(pilot)) @ pilot
    lags = int(1.1447 * (n * (s1 / s0) ** 2) ** (1 / 3)) if s0 else 0
    found = autocovariances(lags)
    weights = 1 - np.arange(1, len(found)) / (lags + 1)
    return float(found[0] + 2 * weights @ found[1:])


def cumulative_squares(squares: Array, method: str) -> Array:
    """The running sum of squares less its straight line, scaled to be a Brownian bridge if nothing breaks."""
    excess = squares - squares.mean()
    if np.ptp(squares) <= 1e-12 * squares.max():  # such as a halt in trading
        return np.zeros(len(squares))
    if method == "inclan_tiao":
        variance = 2 * squares.mean() ** 2
    else:
        variance = long_run_variance(excess) if method == "kappa2" else excess.var()
    return excess.cumsum() / np.sqrt(len(squares) * variance)


def _candidates(locate: Locate, start: int, stop: int) -> list[int]:
    """Narrow down to the first and the last break, and repeat between them."""
    found: set[int] = set()
    while (middle := locate(start, stop)) is not None:
        first = last = middle
        while (earlier := locate(start, first)) is not None:
            first = earlier
        while (later := locate(last, stop)) is not None:
            last = later
        found |= {first, last}
        start, stop = first, last
    return sorted(found)


def _retested(locate: Locate, positions: list[int], n: int) -> tuple[list[int], bool]:
    """Test each break between its neighbours until none moves. Also says whether that happened."""
    for _ in range(MOST_PASSES):
        edges = [0, *positions, n]
        located = {locate(start, stop) for start, stop in zip(edges, edges[2:], strict=False)}
        before, positions = positions, sorted(each for each in located if each is not None)
        if len(before) == len(positions) and np.all(np.abs(np.subtract(before, positions)) <= SETTLED):
            return positions, True
    return positions, False


def variance_breaks(returns: Any, method: str = "kappa2") -> Breaks:
    """Find the dates at which the variance shifts, by Inclán and Tiao's (1994) ICSS at the 5% level.

    Args:
        returns: One series of at least 30, oldest first, dated or not, and in any unit.
        method: "kappa2" (Sansó, Aragó and Carrion 2004) allows for fat tails and for clustering, "kappa1"
            for fat tails alone, and "inclan_tiao" for neither. The last two take bursts for breaks.

    Returns:
        A `Breaks`.

    Example:
        >>> import volcore as vc
        >>> vc.variance_breaks(vc.example("dax").returns()).positions
        [1480]
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Choose: {', '.join(METHODS)}.", option="method")
    series = as_returns(returns)
    values, scale = series.to_numpy(), float(series.std())
    squares = ((values - values.mean()) / scale) ** 2

    @cache
    def locate(start: int, stop: int) -> int | None:
        if stop - start < SHORTEST:
            return None
        sizes = np.abs(cumulative_squares(squares[start:stop], method))
        return start + int(sizes.argmax()) + 1 if sizes.max() > CRITICAL else None

    positions, settled = _retested(locate, _candidates(locate, 0, len(series)), len(series))
    rows = [
        (series.index[start], series.index[stop - 1], stop - start, scale * squares[start:stop].mean() ** 0.5)
        for start, stop in pairwise([0, *positions, len(series)])
    ]
    stretches = pd.DataFrame(rows, columns=["first", "last", "observations", "volatility"])
    path = pd.Series(cumulative_squares(squares, method), series.index, name=METHODS[method])
    statistic, candidate = float(path.abs().max()), int(path.abs().argmax()) + 1
    warnings = sample_warnings(series)
    if positions and method in _ASSUMES:
        text = f"{_ASSUMES[method]} Where it does, many of these breaks are only bursts: κ₂ allows for that."
        warnings.append(Caution(text, "uncorrected_breaks"))
    if not settled:
        text = (
            "Some breaks kept moving as each was retested between its neighbours, so their dates are rough."
        )
        warnings.append(Caution(text, "unsettled_breaks"))
    p_value = float(kolmogorov(statistic))
    return Breaks(positions, stretches, path, statistic, p_value, candidate, method, warnings)

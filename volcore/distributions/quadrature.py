"""Double-exponential quadrature of a density, exact enough for tails that barely have a variance.

Such tails still hold part of the variance beyond the largest float, so nodes are kept as logarithms.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from volcore.inputs import Array

_STEP = 1 / 24
_FAR, _BEFORE = 1e100, 1e90  # from here on, a log-density is a straight line in log |x|


def _exp_sinh(low: float, high: float) -> tuple[Array, Array]:
    """The logs of nodes and weights on (0, ∞)."""
    grid = np.arange(low, high, _STEP)
    nodes = np.pi / 2 * np.sinh(grid)
    return nodes, nodes + np.log(np.pi / 2 * np.cosh(grid) * _STEP)


_LOG_NODES, _LOG_WEIGHTS = _exp_sinh(-3.6, 9.6)
_EXCESS = _LOG_NODES[np.log(_FAR) < _LOG_NODES] - np.log(_FAR)
_NEAR = np.r_[np.exp(_LOG_NODES[: -len(_EXCESS)]), _BEFORE, _FAR]
_ODDS, _BY_ODDS = _exp_sinh(-3.6, 3.6)
_SHARES, _SHARE_WEIGHTS = 1 / (1 + np.exp(-_ODDS)), np.exp(_BY_ODDS) / (1 + np.exp(_ODDS)) ** 2


def _extended(values: Array) -> Array:
    """Values at `_NEAR`, along the last axis, carried on to every node."""
    slope = (values[..., -1:] - values[..., -2:-1]) / np.log(_FAR / _BEFORE)
    return np.concatenate([values[..., :-2], values[..., -1:] + slope * _EXCESS], axis=-1)


def absolute_moment(log_density: Callable[[Array], Array], power: float, edges: Sequence[float]) -> float:
    """∫ x^power f(x) dx over rising `edges`, from 0 or above. Put an edge wherever f is not smooth."""
    total = 0.0
    for low, high in pairwise(edges):
        if high < np.inf:
            x = low + (high - low) * _SHARES
            total += (high - low) * float((x**power * np.exp(log_density(x))) @ _SHARE_WEIGHTS)
            continue
        scale = max(low, 1.0)
        log_x = np.logaddexp(np.log(low / scale) if low else -np.inf, _LOG_NODES) + np.log(scale)
        terms = _extended(log_density(low + scale * _NEAR)) + power * log_x + _LOG_WEIGHTS
        if terms[-1] > max(terms[-2], -1e4):  # still growing, so the moment does not exist
            return np.inf
        total += scale * float(np.exp(terms).sum())
    return total


def first_moments(rows: Callable[[Array], Array]) -> Array:
    """E[x], E[x²] and their derivatives: a row each, with the value in column 0.

    `rows(x)` stacks a smooth log-density, centred near 0 with a width near 1, on its gradient.
    """
    values = _extended(rows(np.r_[-_NEAR, _NEAR]).reshape(-1, 2, len(_NEAR)))
    weights = np.exp(values[0] + _LOG_WEIGHTS + np.multiply.outer([1, 2], _LOG_NODES)[:, None])
    weights[0, 0] *= -1
    values[0] = 1
    return np.asarray(weights.reshape(2, -1) @ values.reshape(len(values), -1).T)

"""Simulated returns whose properties are known."""

import numpy as np


def garch(n, paths, *, gamma=0.0, skewed=False, seed=0):
    """Shocks and their volatility, a row a path, from a plain GJR loop with fat-tailed errors."""
    rng = np.random.default_rng(seed)
    size = (n, paths)
    z = (8 - rng.gamma(8, size=size)) / 8**0.5 if skewed else rng.standard_t(6, size) / 1.5**0.5
    variance = np.ones(size)
    for t in range(1, n):
        news = (0.1 - gamma / 2 + gamma * (z[t - 1] < 0)) * z[t - 1] ** 2
        variance[t] = 0.02 + (news + 0.88) * variance[t - 1]
    return (z * variance**0.5).T, variance.T**0.5


def awkward():
    rng = np.random.default_rng(1)
    return {
        "thirty": rng.normal(size=30),
        "half zeros": rng.normal(size=600) * (rng.random(600) < 0.5),
        "thirty, half zeros": rng.normal(size=30) * (np.arange(30) % 2),
        "one move": np.r_[np.zeros(50), 1.0, np.zeros(49)],
        "last move": np.r_[np.zeros(99), 1.0],
        "alternating": np.tile([1.0, -1.0], 50),
        "all gains": rng.random(100) + 1,
        "line": np.arange(100.0),
    }

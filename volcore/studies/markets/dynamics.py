"""The DCC recursion and its likelihood, for standardised residuals z: a row a day, a column a market.

Q_t − Q̄ = a(zz′ − Q̄) + g(nn′ − N̄) + b(Q_{t−1} − Q̄), with yesterday's z and n = min(z, 0). That is a
linear filter. Days are taken a block at a time, so that memory does not grow with the sample.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.signal import lfilter
from scipy.special import digamma, gammaln

from volcore.inputs import Array

BLOCK = 2**17  # numbers in one block of matrices


def unit_diagonal(matrices: Array) -> Array:
    root = np.sqrt(np.einsum("...ii->...i", matrices))
    return matrices / (root[..., :, None] * root[..., None, :])


def _outer(rows: Array) -> Array:
    return np.einsum("ti,tj->tij", rows, rows)


class _Memory:
    """y_t = x_{t−1} + b·y_{t−1}, from y = 0, carried on from one block to the next."""

    def __init__(self, b: float, size: int) -> None:
        self.b, self.state = b, np.zeros((1, size, size))

    def __call__(self, block: Array) -> Array:
        remembered, self.state = lfilter([0, 1], [1, -self.b], block, axis=0, zi=self.state)
        return remembered


class Terms(NamedTuple):
    """All that a day's likelihood needs of R, and if asked for, the slopes in a, b and g: a column each."""

    log_det: Array  # ln|R|
    distance: Array  # z′R⁻¹z
    log_det_slopes: Array
    distance_slopes: Array


@dataclass(frozen=True, eq=False)
class Dynamics:
    q_bar: Array
    n_bar: Array | None  # None without asymmetry
    a: float = 0.0
    b: float = 0.0
    g: float = 0.0
    nu: float = np.inf  # infinite for normal errors

    @classmethod
    def constant(cls, z: Array, asymmetric: bool = False) -> "Dynamics":
        """The targets are centred covariances, as in rmgarch."""
        return cls(np.cov(z.T), np.cov(np.minimum(z, 0).T) if asymmetric else None)

    @property
    def weight_of_g(self) -> float:
        """λ: every Q is positive definite while a + b + λg < 1."""
        return 0.0 if self.n_bar is None else float(eigh(self.n_bar, self.q_bar, eigvals_only=True)[-1])

    def among(self, columns: list[int]) -> "Dynamics":
        """Some markets' correlations do not depend on the others' residuals."""
        part = np.ix_(columns, columns)
        return replace(self, q_bar=self.q_bar[part], n_bar=None if self.n_bar is None else self.n_bar[part])

    def _blocks(self, z: Array, slopes: bool = False) -> Iterator[tuple[slice, Array, list[Array]]]:
        """Each block's days, their Q, and its slopes in a, b and any g."""
        size = z.shape[1]
        shocks, falls, past = (_Memory(self.b, size) for _ in range(3))
        step = max(BLOCK // size**2, 1)
        for start in range(0, len(z), step):
            days = slice(start, start + step)
            by_a = shocks(_outer(z[days]) - self.q_bar)
            by_g = [] if self.n_bar is None else [falls(_outer(np.minimum(z[days], 0)) - self.n_bar)]
            gap = self.a * by_a + self.g * by_g[0] if by_g else self.a * by_a
            yield days, self.q_bar + gap, [by_a, past(gap), *by_g] if slopes else []

    def correlations(self, z: Array) -> Iterator[tuple[slice, Array]]:
        """Each block's days, and their R. A day's R uses only the days before it."""
        return ((days, unit_diagonal(q)) for days, q, _ in self._blocks(z))

    def after(self, z: Array) -> Array:
        """R of the day after these, which may be none."""
        weights = self.b ** np.arange(len(z))[::-1]
        q = self.q_bar + self.a * ((z.T * weights) @ z - weights.sum() * self.q_bar)
        if self.n_bar is not None:
            falls = np.minimum(z, 0)
            q += self.g * ((falls.T * weights) @ falls - weights.sum() * self.n_bar)
        return unit_diagonal(q)

    def terms(self, z: Array, slopes: bool = False) -> Terms:
        parts = [_terms(z[days], q, moves) for days, q, moves in self._blocks(z, slopes)]
        return Terms(*map(np.concatenate, zip(*parts, strict=True)))

    def scores_of_a(self, z: Array, memories: Array) -> tuple[Array, Array]:
        """Where a = 0: a column for each b in `memories`; and each day's slope towards its own zz′ − Q̄."""
        filters, parts = [_Memory(b, z.shape[1]) for b in memories], []
        for days, q, _ in self._blocks(z):
            news = _outer(z[days]) - self.q_bar
            parts.append(self.scores(_terms(z[days], q, [news, *(each(news) for each in filters)])))
        scores = np.concatenate(parts)
        return scores[:, 1 : 1 + len(filters)], scores[:, 0]

    def log_density(self, terms: Terms) -> Array:
        """Of each day's z."""
        size, nu = len(self.q_bar), self.nu
        if nu == np.inf:
            return -(terms.log_det + size * np.log(2 * np.pi) + terms.distance) / 2
        constant = gammaln((nu + size) / 2) - gammaln(nu / 2) - size / 2 * np.log(np.pi * (nu - 2))
        return constant - terms.log_det / 2 - (nu + size) / 2 * np.log1p(terms.distance / (nu - 2))

    def scores(self, terms: Terms) -> Array:
        """A row a day, and a column for each of a, b, any g and any ν."""
        size, nu, distance = len(self.q_bar), self.nu, terms.distance
        if nu == np.inf:
            return -(terms.log_det_slopes + terms.distance_slopes) / 2
        weight = (nu + size) / (nu - 2 + distance)
        by_nu = digamma((nu + size) / 2) - digamma(nu / 2) - np.log1p(distance / (nu - 2))
        by_nu += (weight * distance - size) / (nu - 2)
        return np.column_stack([-terms.log_det_slopes - weight[:, None] * terms.distance_slopes, by_nu]) / 2

    def loglik(self, z: Array) -> float:
        return float(self.log_density(self.terms(z)).sum())

    def sampled_logliks(self, z: Array, factors: tuple[float, ...], every: int) -> Array:
        """Of every so many days, with a and g times each factor. One pass of the filter serves them all."""
        totals = np.zeros(len(factors))
        for days, q, _ in self._blocks(z):
            gap = q[::every] - self.q_bar
            terms = (_terms(z[days][::every], self.q_bar + factor * gap, []) for factor in factors)
            totals += [self.log_density(each).sum() for each in terms]
        return totals

    @property
    def params(self) -> dict[str, float]:
        """Those that the model has, in the order of `scores`."""
        found = {"a": self.a, "b": self.b} | ({} if self.n_bar is None else {"g": self.g})
        return found | ({} if self.nu == np.inf else {"nu": self.nu})

    def at(self, values: Any) -> "Dynamics":
        changes: dict[str, Any] = dict(zip(self.params, map(float, values), strict=True))
        return replace(self, **changes)


def _solved(root: Array, right: Array) -> Array:
    """L⁻¹x for each day. NumPy has no triangular solver for stacks, and its general one is slower."""
    found = np.empty_like(right)
    for i in range(root.shape[1]):
        found[:, i] = (right[:, i] - np.einsum("tj,tj->t", root[:, i, :i], found[:, :i])) / root[:, i, i]
    return found


def _inverse(root: Array) -> Array:
    """(LL′)⁻¹ for each day, in the same way."""
    found = np.zeros_like(root)
    for i in range(root.shape[1]):
        found[:, i, i] = 1 / root[:, i, i]
        found[:, i, :i] = -(root[:, i, None, :i] @ found[:, :i, :i])[:, 0] * found[:, i, i, None]
    return np.ascontiguousarray(found.transpose(0, 2, 1)) @ found


def _terms(z: Array, q: Array, moves: list[Array]) -> Terms:
    """With u = z·√diag(Q), z′R⁻¹z is u′Q⁻¹u, and ln|R| is ln|Q| less the logs of Q's diagonal."""
    diagonal, root = np.einsum("tii->ti", q), np.asarray(np.linalg.cholesky(q), float)
    u = z * np.sqrt(diagonal)
    log_det = np.log(np.einsum("tii->ti", root) ** 2 / diagonal).sum(axis=1)
    by_log_det, by_distance = np.empty((2, len(z), len(moves)))
    if not moves:
        return Terms(log_det, (_solved(root, u) ** 2).sum(axis=1), by_log_det, by_distance)
    inverse = _inverse(root)
    v = np.einsum("tij,tj->ti", inverse, u)
    for column, move in enumerate(moves):
        growth = np.einsum("tii->ti", move) / diagonal
        by_log_det[:, column] = np.einsum("tij,tij->t", inverse, move) - growth.sum(axis=1)
        by_distance[:, column] = np.einsum("ti,ti->t", u * growth - np.einsum("tij,tj->ti", move, v), v)
    return Terms(log_det, np.einsum("ti,ti->t", u, v), by_log_det, by_distance)

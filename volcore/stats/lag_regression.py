"""Regressions on many lags of a very long series, from cross-products, so that cost follows its length."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from volcore.inputs import Array

LONG = 10_000  # rows, up to which a table of every lag is quick
_BLOCK = 4096  # rows that stay in the processor's cache


def triangle(values: Array, lags: int, others: Sequence[Array]) -> Array | None:
    """R of the QR factorisation of the columns: `others`, lags 1 to `lags` of `values`, then `values`.

    `others` have a value for each row after the first `lags`. The squares of R's last column, from row k
    down, sum to the residual sum of squares on the first k columns. None if the columns are collinear.
    """
    windows = sliding_window_view(values, lags + 1)[:, ::-1]
    products = np.zeros((len(others) + lags + 1,) * 2)
    for start in range(0, len(windows), _BLOCK):
        rows = slice(start, start + _BLOCK)
        block = np.vstack([*(column[rows] for column in others), windows[rows, 1:].T, windows[rows, 0]])
        products += block @ block.T
    try:
        upper = np.asarray(np.linalg.cholesky(products).T, float)
    except np.linalg.LinAlgError:
        return None
    return upper if (np.diag(upper) ** 2 > 1e-10 * np.diag(products)).all() else None

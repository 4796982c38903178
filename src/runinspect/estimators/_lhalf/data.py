"""The data of a least squares problem, with the sums that every step needs."""

import numpy as np
from scipy.linalg import lapack

from runinspect._result import Array
from runinspect.estimators._sparse.arrays import inner_products, squared_norms


class LeastSquares:
    """`columns` has one row per feature. `n` counts the observations, even once compressed."""

    def __init__(self, columns: Array, response: Array) -> None:
        p, self.n = columns.shape
        if 2 * p <= self.n and p <= 1000:
            columns, response = _compressed(columns, response)
        self.columns, self.response = columns, response
        self.norms = squared_norms(columns)
        self.correlations = columns @ response
        self.total = float(response @ response)

    def residuals(self, x: Array) -> Array:
        support = x.nonzero()[0]
        return self.response - x[support] @ self.columns[support]

    def alone(self, correlations: Array) -> Array:
        """How well each feature alone fits a vector, given their inner products."""
        return np.abs(correlations) / np.sqrt(self.norms + 1e-300)


def _compressed(columns: Array, response: Array) -> tuple[Array, Array]:
    """At most p + 1 observations with the same inner products, and so the same objective."""
    gram = np.empty((len(columns) + 1,) * 2)
    gram[:-1, :-1], gram[-1, -1] = inner_products(columns, columns), response @ response
    gram[-1, :-1] = gram[:-1, -1] = columns @ response
    norms = np.sqrt(gram.diagonal())
    scale = 1 / np.where(norms > 0, norms, 1)
    gram *= scale
    gram *= scale[:, None]
    factor, order, rank, _ = lapack.dpstrf(gram.T, overwrite_a=True)
    rows = np.zeros((len(gram), max(rank, 1)))
    rows[order - 1, :rank] = np.triu(factor[:rank]).T  # LAPACK leaves its input in the rest
    rows *= norms[:, None]
    return rows[:-1], rows[-1]

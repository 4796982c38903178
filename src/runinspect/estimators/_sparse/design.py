"""The training data of a sparse model: weighted, centred, and still sparse if it came so."""

import math
import warnings
from typing import Any

import numpy as np
from scipy import sparse

from runinspect._common.result import Array
from runinspect.estimators._sparse.arrays import Indices, inner_products, squared_norms
from runinspect.estimators._sparse.work import SPARSE_ENTRY

#: An array or a CSR array, with a row per feature.
Matrix = Any
_MAX_MAGNITUDE = 1e40  # the kernels form cubes of inner products


def as_counts(sample_weights: Array, class_weights: Array) -> Array:
    """Each row's positive weights as one, whose sum is the number of observations they are worth.

    Whole sample weights count repeated rows. Other weights, and any class weights, have no natural
    scale, so they are worth their effective sample size (Kish, 1965, "Survey Sampling").
    """
    repeats = sample_weights if _are_whole(sample_weights) else np.ones(len(sample_weights))
    shares = sample_weights / repeats * (class_weights / class_weights.max())
    shares /= shares.max()
    scale = (repeats * shares).sum() / (repeats * shares**2).sum()
    return np.maximum(repeats * shares * scale, 1e-300)


def _are_whole(weights: Array) -> bool:
    return bool(weights.max() < 2**53 and not (weights % 1).any())


def centred(values: Any, name: str, counts: Array, centre: bool) -> tuple[Matrix, Array]:
    """A copy of the columns of `values` as rows, centred if asked; and what each one lost.

    Sparse columns that are mostly zero stay as they are. Their means are under their deviations,
    so `Design` can subtract those later without losing digits.
    """
    if sparse.issparse(values) and SPARSE_ENTRY * values.nnz >= math.prod(values.shape):
        values = values.toarray()
    if not sparse.issparse(values):
        _check_range(name, values.max(axis=0), values.min(axis=0), centre)
        return _centred_rows(values.T, counts, centre)
    matrix = sparse.csr_array(values.T, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    _check_range(name, matrix.max(axis=1).toarray(), matrix.min(axis=1).toarray(), centre)
    shifts = np.zeros(matrix.shape[0])
    is_full = (2 * (matrix.astype(bool) @ counts) > counts.sum()) & centre
    if is_full.any():
        full, shifts[is_full] = _centred_rows(matrix[is_full].toarray(), counts, centre)
        matrix = stacked([matrix[~is_full], full])[np.argsort(np.argsort(is_full, kind="stable"))]
    return matrix, shifts


def _centred_rows(rows: Array, counts: Array, centre: bool) -> tuple[Array, Array]:
    if not centre:
        return np.array(rows, dtype=np.float64, order="C"), np.zeros(len(rows))
    # Subtracting the first value before the mean leaves a constant feature exactly zero.
    result = np.subtract(rows, rows[:, :1], dtype=np.float64, order="C")
    means = np.einsum("ji,i->j", result, counts) / counts.sum()  # unlike BLAS, on one thread
    result -= means[:, None]
    return result, means + rows[:, 0]


def _check_range(name: str, highest: Array, lowest: Array, centre: bool) -> None:
    levels, ranges = np.maximum(highest, -lowest, dtype=float), highest.astype(float) - lowest
    if levels.max() > _MAX_MAGNITUDE:
        raise ValueError(f"{name} has values beyond ±{_MAX_MAGNITUDE:g}. Rescale it.")
    if 0 < levels.max() < 1 / _MAX_MAGNITUDE:
        warnings.warn(
            f"All of {name} lies within ±{1 / _MAX_MAGNITUDE:g}, where the fit can underflow and "
            "miss features. Rescale it.",
            stacklevel=4,
        )
    # In a sum of squares, rounding hides a small range on a high level. A range that is itself
    # only rounding holds nothing to lose.
    hidden = np.flatnonzero((1e-13 * levels < ranges) & (ranges < 1e-4 * levels))
    if len(hidden) and not centre:
        subject = f"Feature {hidden[0]}" if name == "X" else name
        warnings.warn(
            f"{subject} varies by under 0.01% of its size, and a fit without an intercept can lose "
            "that variation to rounding. Centre it, or set `fit_intercept=True`.",
            stacklevel=4,
        )


class Design:
    """Features on which weighted least squares is plain least squares, without an intercept.

    Each observation is multiplied by the root of its count, and `n` is the sum of the counts.
    Feature j is `matrix[j] - means[j] * roots`, though that is never formed for a sparse matrix.
    """

    def __init__(self, matrix: Matrix, counts: Array, centre: bool) -> None:
        self.n, self.roots, self.is_sparse = counts.sum(), np.sqrt(counts), sparse.issparse(matrix)
        self.p, self.means = matrix.shape[0], np.zeros(matrix.shape[0])
        self.matrix = matrix if (counts == 1).all() else scaled(matrix, self.roots)
        if self.is_sparse:
            self.means += centre * (matrix @ counts) / self.n
            self.norms = matrix.power(2) @ counts - self.n * self.means**2
        else:
            self.norms = squared_norms(self.matrix)
        #: The work of one pass over the features.
        self.entries = self.matrix.size * (SPARSE_ENTRY if self.is_sparse else 1)

    def rows(self, features: Indices) -> Array:
        """Some of the features, as a dense array."""
        if self.is_sparse:
            return self.matrix[features].toarray() - np.outer(self.means[features], self.roots)
        return self.matrix[features]

    def correlate(self, vectors: Array) -> Array:
        """The inner products of a vector, or of each row of `vectors`, with every feature."""
        if self.is_sparse:
            return vectors @ self.matrix.T - np.multiply.outer(vectors @ self.roots, self.means)
        return self.matrix @ vectors if vectors.ndim == 1 else inner_products(vectors, self.matrix)

    def combine(self, x: Array) -> Array:
        """The sum of the features, each times its coefficient."""
        support = x.nonzero()[0]
        total = x[support] @ self.matrix[support]
        return total - (x @ self.means) * self.roots if self.is_sparse else total

    def gram(self, left: Indices | slice, right: Indices | slice | None = None) -> Array:
        """The inner products of the features `left` with those in `right`, or with each other."""
        rows = self.matrix[left]
        others, right = (rows, left) if right is None else (self.matrix[right], right)
        if not self.is_sparse:
            return inner_products(rows, others)
        products = (rows @ others.T).toarray()
        products -= np.outer(self.n * self.means[left], self.means[right])
        return products


def scaled(matrix: Matrix, factors: Array) -> Matrix:
    """`matrix * factors`, in the same format."""
    return sparse.csr_array(matrix * factors) if sparse.issparse(matrix) else matrix * factors


def stacked(parts: list[Matrix]) -> Matrix:
    """One above the other, and sparse if any is."""
    if any(map(sparse.issparse, parts)):
        return sparse.vstack(list(map(sparse.csr_array, parts)), format="csr")
    return np.vstack(parts)

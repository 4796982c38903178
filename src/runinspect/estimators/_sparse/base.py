"""What the two sparse linear models share: reading the data, and running the loop."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from runinspect._loop import Loop
from runinspect._objective import Objective
from runinspect._result import Array
from runinspect.estimators._dense import as_dense
from runinspect.estimators._sparse.inspection import SparseProblem, SupportInspection
from runinspect.estimators._sparse.work import MAX_ROUNDS
from runinspect.estimators._validation import (
    BOOLEAN,
    NON_NEGATIVE,
    POSITIVE,
    Rules,
    checked_training_data,
    one_of,
)

RULES: Rules = {
    "alpha": POSITIVE + one_of("auto"),
    "fit_intercept": BOOLEAN,
    "effort": NON_NEGATIVE,
    "warm_start": BOOLEAN,
}
_FORMATS: dict[str, Any] = {"accept_sparse": "csr", "dtype": [np.float64, np.float32]}
_MAX_MAGNITUDE = 1e40  # the kernels form cubes of inner products


def centred(values: Array, name: str, centre: bool) -> tuple[Array, Array]:
    """A copy of `values` with its last axis contiguous and, if asked, centred; and the means."""
    highest, lowest = values.max(axis=-1).astype(float), values.min(axis=-1).astype(float)
    levels = np.maximum(highest, -lowest)
    magnitude = float(levels.max())
    if magnitude > _MAX_MAGNITUDE:
        raise ValueError(f"{name} has values beyond ±{_MAX_MAGNITUDE:g}. Rescale it.")
    if 0 < magnitude < 1 / _MAX_MAGNITUDE:
        warnings.warn(
            f"All of {name} lies within ±{1 / _MAX_MAGNITUDE:g}, where the fit can underflow and "
            "miss features. Rescale it.",
            stacklevel=3,
        )
    if not centre:
        _warn_if_nearly_constant(name, highest - lowest, levels)
        return np.array(values, dtype=np.float64, order="C"), np.zeros(values.shape[:-1])
    # Subtracting the first value before the mean leaves a constant feature exactly zero.
    result = np.subtract(values, values[..., :1], dtype=np.float64, order="C")
    means = result.mean(axis=-1)
    result -= means[..., None]
    return result, means + values[..., 0]


def _warn_if_nearly_constant(name: str, ranges: Array, levels: Array) -> None:
    """The fit works from sums of squares, in which rounding hides a small range on a high level.

    A range that is itself only rounding holds nothing to lose.
    """
    hidden = np.flatnonzero((1e-13 * levels < ranges) & (ranges < 1e-4 * levels))
    if len(hidden):
        subject = f"Feature {hidden[0]}" if name == "X" else name
        warnings.warn(
            f"{subject} varies by under 0.01% of its size, and a fit without an intercept can lose "
            "that variation to rounding. Centre it, or set `fit_intercept=True`.",
            stacklevel=4,
        )


def solve(problem: SparseProblem[Any], start: Array | None, effort: float) -> OptimizeResult:
    """Run and inspect, from `start` or else from the problem's own."""
    objective = Objective(problem.objective)
    loop = Loop(
        objective,
        problem.run,
        SupportInspection(problem, objective, effort),
        nu=lambda value: 1e-6 * value,
        max_escapes=None if effort > 0 else 0,
    )
    result = loop.solve(problem.start() if start is None else start)
    if result.runs[-1].nit >= MAX_ROUNDS:
        warnings.warn(
            f"Features were still entering after {MAX_ROUNDS} rounds of the local solver, so the "
            "fit may not be a local minimum. Standardise the features, or raise `alpha`.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return result


class SparseLinearModel(BaseEstimator):
    """A linear model whose support is inspected."""

    warm_start: bool
    coef_: Array
    intercept_: Any

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _read(self, X: ArrayLike, y: ArrayLike) -> tuple[Array, Any]:
        data, y = checked_training_data(self, X, y, **_FORMATS)
        return as_dense(data, "Screen its features first, as with SelectKBest."), y

    def _warm_coefficients(self, columns: Array) -> Array | None:
        """The last fit's coefficients, with zeros for features that are now zero throughout."""
        if not (self.warm_start and hasattr(self, "coef_")):
            return None
        if self.coef_.shape[-1] != len(columns):
            raise ValueError(
                f"`warm_start` needs the {self.coef_.shape[-1]} features of the last fit, "
                f"but X has {len(columns)}."
            )
        return np.where(columns.any(axis=1), self.coef_, 0.0)

    def _linear_part(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "coef_")
        data = validate_data(self, X, reset=False, **_FORMATS)
        if issparse(data):
            return data @ self.coef_.T + self.intercept_
        # Unlike BLAS, `einsum` rounds the same way on any number of threads.
        used = np.flatnonzero(np.atleast_2d(self.coef_).any(axis=0))
        return np.einsum("ij,...j->i...", data[:, used], self.coef_[..., used]) + self.intercept_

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

from runinspect._common.objective import Objective
from runinspect._common.result import Array
from runinspect._method.loop import Loop
from runinspect.estimators._sparse.design import Design, as_counts
from runinspect.estimators._sparse.inspection import SparseProblem, SupportInspection
from runinspect.estimators._sparse.work import MAX_ROUNDS
from runinspect.estimators._validation import (
    BOOLEAN,
    NON_NEGATIVE,
    POSITIVE,
    Rules,
    checked_sample_weight,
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

    def _read(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[Any, Any, Array]:
        """The rows whose weight is positive, with their targets and their counts."""
        data, target = checked_training_data(self, X, y, **_FORMATS)
        weights = checked_sample_weight(sample_weight, len(target))
        factors = self._class_weights(target, weights)
        if not (kept := (weights > 0) & (factors > 0)).all():
            data, target, weights, factors = (
                each[kept] for each in (data, target, weights, factors)
            )
        return data, target, as_counts(weights, factors)

    def _class_weights(self, target: Any, sample_weight: Array) -> Array:
        """What each row's weight is multiplied by."""
        return np.ones(len(target))

    def _warm_coefficients(self, design: Design) -> Array | None:
        """The last fit's coefficients, with zeros for features that are now zero throughout."""
        if not (self.warm_start and hasattr(self, "coef_")):
            return None
        if self.coef_.shape[-1] != design.p:
            raise ValueError(
                f"`warm_start` needs the {self.coef_.shape[-1]} features of the last fit, "
                f"but X has {design.p}."
            )
        return np.where(design.norms > 0, self.coef_, 0.0)

    def _linear_part(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "coef_")
        data = validate_data(self, X, reset=False, **_FORMATS)
        if issparse(data):
            return data @ self.coef_.T + self.intercept_
        # Unlike BLAS, `einsum` rounds the same way on any number of threads.
        used = np.flatnonzero(np.atleast_2d(self.coef_).any(axis=0))
        return np.einsum("ij,...j->i...", data[:, used], self.coef_[..., used]) + self.intercept_

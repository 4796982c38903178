"""What the two sparse linear models share: reading the data, and one pass through the loop."""

from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import check_is_fitted, validate_data

from runinspect._loop import Loop
from runinspect._objective import Objective
from runinspect._result import Array
from runinspect.estimators._dense import as_dense
from runinspect.estimators._sparse.support import SparseProblem, SupportInspection
from runinspect.estimators._threads import one_blas_thread

_MAX_MAGNITUDE = 1e40  # the kernels form cubes of inner products


def centred(values: Array, name: str, centre: bool) -> tuple[Array, Array]:
    """A copy of `values` with its last axis contiguous and, if asked, centred; and the means."""
    if max(values.max(), -values.min()) > np.float64(_MAX_MAGNITUDE):
        raise ValueError(f"{name} has values beyond ±{_MAX_MAGNITUDE:g}. Rescale it.")
    if not centre:
        return np.array(values, dtype=np.float64, order="C"), np.zeros(values.shape[:-1])
    # Taking off the first value first leaves a constant feature exactly zero.
    result = np.subtract(values, values[..., :1], dtype=np.float64, order="C")
    means = result.mean(axis=-1)
    result -= means[..., None]
    return result, means + values[..., 0]


class SparseLinearModel(BaseEstimator):
    """A linear model whose support is inspected."""

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "alpha": [Interval(Real, 0, None, closed="neither"), StrOptions({"auto"})],
        "fit_intercept": ["boolean"],
        "effort": [Interval(Real, 0, None, closed="left")],
        "warm_start": ["boolean"],
    }
    effort: float
    warm_start: bool
    coef_: Array
    intercept_: Any

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _read(self, X: ArrayLike, y: ArrayLike, **checks: Any) -> tuple[Array, Any]:
        self._validate_params()
        data: Any
        data, y = validate_data(
            self, X, y, accept_sparse="csr", dtype=[np.float64, np.float32], **checks
        )
        return as_dense(data, "Screen its features first, as with SelectKBest."), y

    def _warm_coefficients(self, columns: Array) -> Array | None:
        """The last fit's coefficients, less those of features that are now zero."""
        if not (self.warm_start and hasattr(self, "coef_")):
            return None
        if self.coef_.shape[-1] != len(columns):
            raise ValueError(
                f"`warm_start` needs the {self.coef_.shape[-1]} features of the last fit, "
                f"but X has {len(columns)}."
            )
        return np.where(columns.any(axis=1), self.coef_, 0.0)

    def _solve(self, problem: SparseProblem, start: Array | None) -> OptimizeResult:
        objective = Objective(problem.objective)
        loop = Loop(
            objective,
            problem.run,
            SupportInspection(problem, objective, self.effort),
            nu=lambda value: 1e-6 * value,
            max_escapes=None if self.effort > 0 else 0,
        )
        return loop.solve(problem.start() if start is None else start)

    def _linear_part(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "coef_")
        dtype = [np.float64, np.float32]
        data = validate_data(self, X, reset=False, accept_sparse="csr", dtype=dtype)
        with one_blas_thread():
            return data @ self.coef_.T + self.intercept_

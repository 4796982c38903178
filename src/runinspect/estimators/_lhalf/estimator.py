"""Sparse regression with an l1/2 penalty, inspected."""

import warnings
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from runinspect._models import lhalf
from runinspect._result import Array
from runinspect.estimators._compiled import safe_compiling
from runinspect.estimators._lhalf.data import LeastSquares
from runinspect.estimators._lhalf.default_alpha import EXACT, default_alpha
from runinspect.estimators._lhalf.problem import LHalfProblem
from runinspect.estimators._sparse.base import RULES, SparseLinearModel, centred, solve
from runinspect.estimators._sparse.diagnostics import MissedSignal, crowding
from runinspect.estimators._threads import one_blas_thread
from runinspect.estimators._validation import checked_parameters


class LHalfRegressor(RegressorMixin, SparseLinearModel):
    """Least squares with an l1/2 penalty, which escapes local minima by inspecting the support.

    Minimises ``|y - Xw - b|² / (2n) + alpha * sum(sqrt|w|)``, scaled as in scikit-learn and skglm.
    The penalty depends on the features' units, so standardise them first. A fit is deterministic.

    Parameters
    ----------
    alpha : float or "auto", default="auto"
        The penalty's weight. "auto" estimates the noise and how many features matter. If few do,
        a feature needs a z-score that noise rarely reaches; if most do, the penalty is light.
        It warns where it finds signs that the fit predicts badly.
    fit_intercept : bool, default=True
        Whether to fit the unpenalised intercept b.
    effort : float, default=1.0
        Multiplies the work that inspection may do. 0 turns inspection off.
    warm_start : bool, default=False
        Whether to start from the last fit.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
    intercept_ : float
    alpha_ : float
        The weight that was used.
    objective_ : float
        The objective at the fit.
    n_escapes_ : int
        How many times an inspection found a better sample, from which the run then resumed.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features,)
        Only if X has names for its columns.

    References
    ----------
    Xu, Chang, Xu and Zhang (2012), "L1/2 regularization: a thresholding representation theory and
    a fast solver", IEEE Transactions on Neural Networks and Learning Systems 23(7).

    Chen, Sun and Yin (2019), "Run-and-Inspect Method for nonconvex optimization and global
    optimality bounds for R-local minimizers", Mathematical Programming 176, Section 3.4.

    Examples
    --------
    >>> from sklearn.datasets import make_regression
    >>> X, y, true = make_regression(80, 200, n_informative=4, noise=1, coef=True, random_state=0)
    >>> model = LHalfRegressor().fit(X, y)
    >>> bool(((model.coef_ != 0) == (true != 0)).all())
    True
    """

    def __init__(
        self,
        alpha: float | Literal["auto"] = "auto",
        *,
        fit_intercept: bool = True,
        effort: float = 1.0,
        warm_start: bool = False,
    ) -> None:
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.effort = effort
        self.warm_start = warm_start

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model. A sparse X is made dense."""
        params = checked_parameters(self, RULES)
        features, targets = self._read(X, y)
        columns, means = centred(features.T, "X", params.fit_intercept)
        response, level = centred(targets, "y", params.fit_intercept)
        start = self._warm_coefficients(columns)
        with safe_compiling(), one_blas_thread():
            data = LeastSquares(columns, response)
            alpha = (
                default_alpha(data, columns, response) if params.alpha == "auto" else params.alpha
            )
            problem = LHalfProblem(data, alpha)
            result = solve(problem, start, params.effort)
            intercept = float(level - means @ result.x)
            # Taken from the rows themselves, since the search may have seen them compressed.
            objective = lhalf.objective(columns.T, response, result.x, problem.lam) / data.n
            doubt = _doubt(columns, response, result.x) if params.alpha == "auto" else None
        self.coef_, self.intercept_ = result.x + 0.0, intercept  # adding 0 turns −0 into 0
        self.alpha_, self.objective_, self.n_escapes_ = alpha, objective, len(result.escapes)
        if doubt:
            warnings.warn(doubt, stacklevel=2)
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The fitted value of each row."""
        return self._linear_part(X)


def _doubt(columns: Array, response: Array, x: Array) -> str | None:
    """A reason to doubt that the coefficients x predict well."""
    residuals = response - x @ columns
    if np.mean(residuals**2) <= EXACT * np.mean(response**2):
        return None
    crowded = crowding(int(np.count_nonzero(x)), len(response))
    return crowded or MissedSignal(columns).warning(response, x != 0, residuals)

"""Sparse regression with an l1/2 penalty, inspected."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from runinspect._models import lhalf
from runinspect._result import Array
from runinspect.estimators._lhalf.problem import LHalfProblem
from runinspect.estimators._sparse.base import SparseLinearModel, centred
from runinspect.estimators._threads import one_blas_thread


class LHalfRegressor(RegressorMixin, SparseLinearModel):
    """Least squares with an l1/2 penalty, which escapes local minima by inspecting the support.

    Minimises ``|y - Xw - b|² / (2n) + alpha * sum(sqrt|w|)``, scaled as in scikit-learn and skglm.
    The penalty depends on the features' units, so standardise them first. A fit is deterministic.

    Parameters
    ----------
    alpha : float or "auto", default="auto"
        The penalty's weight. "auto" estimates the noise, and admits a feature at a z-score of
        about ``sqrt(2 log p)``, which noise alone rarely reaches.
    fit_intercept : bool, default=True
        Whether to fit the unpenalised intercept b.
    effort : float, default=1.0
        Multiplies the work that inspection may do. 0 gives the local solver's answer.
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
        How many inspections led to a lower local minimum.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features,)
        Only if X has names for its columns.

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
        data, targets = self._read(X, y, y_numeric=True)
        columns, means = centred(data.T, "X", self.fit_intercept)
        response, level = centred(targets.astype(np.float64), "y", self.fit_intercept)
        start = self._warm_coefficients(columns)
        with one_blas_thread():
            alpha = None if self.alpha == "auto" else float(self.alpha)
            problem = LHalfProblem(columns, response, alpha)
            result = self._solve(problem, start)
            self.coef_, self.intercept_ = result.x + 0.0, float(level - means @ result.x)
            # Taken from the rows themselves, since the search may have seen them compressed.
            self.objective_ = lhalf.objective(columns.T, response, result.x, problem.lam) / len(
                data
            )
        self.alpha_, self.n_escapes_ = problem.alpha, len(result.escapes)
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The fitted value of each row."""
        return self._linear_part(X)

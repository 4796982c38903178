"""Sparse regression with an l1/2 penalty, inspected."""

import warnings
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from runinspect._common.result import Array
from runinspect.estimators._compiled import safe_compiling
from runinspect.estimators._lhalf.data import LeastSquares, merged, objective_of
from runinspect.estimators._lhalf.default_alpha import EXACT, default_alpha
from runinspect.estimators._lhalf.problem import LHalfProblem
from runinspect.estimators._sparse.base import RULES, SparseLinearModel, solve
from runinspect.estimators._sparse.design import Design, centred
from runinspect.estimators._sparse.diagnostics import MissedSignal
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
    fit_intercept : bool, default=True
        Whether to fit the unpenalised intercept b.
    effort : float, default=1.0
        Multiplies the work spent on leaving local minima. With 0, the fit stays in the first one.
    warm_start : bool, default=False
        Whether to start from the last fit.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The coefficients w, which are exactly 0 for the features that are left out.
    intercept_ : float
        The intercept b, or 0 if none was fitted.
    alpha_ : float
        The penalty's weight that was used.
    objective_ : float
        The objective at the fit.
    n_escapes_ : int
        How many times the fit left a local minimum for a lower point.
    n_features_in_ : int
        The number of features in the training data.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if the training data had column names that are all strings.

    See Also
    --------
    MCPClassifier : A sparse model for classes.
    TukeyRegressor : A regression for data with outliers.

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

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Choose the features, and fit their coefficients.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The features. A sparse matrix stays sparse, unless it is at least a fifth full.
        y : array-like of shape (n_samples,)
            The response.
        sample_weight : array-like of shape (n_samples,), optional
            Makes the loss a weighted mean. If all are whole numbers, they count repeated rows.
            Otherwise only their ratios matter.

        Returns
        -------
        LHalfRegressor
            This estimator, fitted.

        Warns
        -----
        UserWarning
            At ``alpha="auto"``, if there are signs that the fit predicts badly.
        """
        params = checked_parameters(self, RULES)
        features, targets, counts = merged(*self._read(X, y, sample_weight))
        matrix, shifts = centred(features, "X", counts, params.fit_intercept)
        (response,), (level,) = centred(targets[:, None], "y", counts, params.fit_intercept)
        with safe_compiling(self), one_blas_thread():
            design = Design(matrix, counts, params.fit_intercept)
            response *= design.roots
            data, is_auto = LeastSquares(design, response), params.alpha == "auto"
            alpha = default_alpha(data, design, response) if is_auto else params.alpha
            result = solve(
                LHalfProblem(data, alpha), self._warm_coefficients(design), params.effort
            )
            intercept = float(level - (shifts + design.means) @ result.x)
            # Taken from the rows themselves, since the search may have seen them compressed.
            residuals = response - design.combine(result.x)
            objective = objective_of(residuals, result.x, alpha, design.n)
            doubt = _doubt(design, response, result.x, residuals) if is_auto else None
        self.coef_, self.intercept_ = result.x + 0.0, intercept  # adding 0 turns −0 into 0
        self.alpha_, self.objective_, self.n_escapes_ = alpha, objective, len(result.escapes)
        if doubt:
            warnings.warn(doubt, stacklevel=2)
        return self

    def predict(self, X: ArrayLike) -> Array:
        """Predict the response.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The features.

        Returns
        -------
        ndarray of shape (n_samples,)
            The fitted linear function at each row.
        """
        return self._linear_part(X)


def _doubt(design: Design, response: Array, x: Array, residuals: Array) -> str | None:
    """A reason to doubt that the coefficients x predict well."""
    if residuals @ residuals <= EXACT * (response @ response):
        return None
    if 2 * (k := np.count_nonzero(x)) > min(design.n, len(response)):
        return (
            f"The fit uses {k} features, which is too many for these data to determine well, so it "
            "may overfit. Cross-validate `alpha`, or use a ridge or lasso penalty."
        )
    return MissedSignal(design).warning(response, x != 0, residuals)

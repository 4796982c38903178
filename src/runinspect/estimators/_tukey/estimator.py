"""Robust linear regression: an MM-estimator whose S-step is inspected."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from runinspect._common.result import Array
from runinspect._models.tukey import bisquare_weights
from runinspect.estimators._compiled import safe_compiling
from runinspect.estimators._threads import one_blas_thread
from runinspect.estimators._tukey.covariance import covariance_root
from runinspect.estimators._tukey.doubts import doubt_about_levels, doubt_about_scale
from runinspect.estimators._tukey.groups import leverages
from runinspect.estimators._tukey.m_step import LossSearch
from runinspect.estimators._tukey.s_step import ScaleSearch
from runinspect.estimators._tukey.scale import EXACT
from runinspect.estimators._tukey.standard import StandardForm
from runinspect.estimators._tukey.summary import Summary
from runinspect.estimators._validation import (
    BOOLEAN,
    NON_NEGATIVE,
    POSITIVE,
    RANDOM_STATE,
    checked_parameters,
    checked_training_data,
    integer,
)

_RULES = {
    "c": POSITIVE,
    "fit_intercept": BOOLEAN,
    "n_rounds": integer(0),
    "scale_slack": NON_NEGATIVE,
    "max_iter": integer(1),
    "tol": NON_NEGATIVE,
    "random_state": RANDOM_STATE,
}
_MOST_CELLS_MADE_DENSE = 10**8  # a fit holds several copies of them, at 800 MB each
_COLLINEAR = (
    "Some columns are collinear, so their coefficients are one solution out of many. "
    "Drop the redundant columns before you read their tests."
)


class TukeyRegressor(RegressorMixin, BaseEstimator):
    """Linear regression that withstands nearly half the rows being outliers, in X or in y.

    This is an MM-estimator, like R's ``lmrob``. The S-step finds the fit whose residuals have the
    least robust scale, called the S-scale, by run-and-inspect. The M-step goes from there to a
    nearby minimum of Tukey's bisquare loss at that scale. A fit that cannot be trusted gives a
    ``ConvergenceWarning`` that names the cause.

    Parameters
    ----------
    c : float, default=4.685
        The M-step ignores rows whose residual is over ``c`` times ``scale_``. The default is 95% as
        efficient as least squares on normal errors; 3.44 gives 85%, and less bias.
    fit_intercept : bool, default=True
        Whether to fit an intercept.
    n_rounds : int, default=4
        How many rounds of 55 to 140 row subsets the S-step tries. 0 turns inspection off.
    scale_slack : float, default=0.5
        A minimum whose S-scale is within this share of the lowest is preferred to it if its
        inliers are at least 30% tighter. That matters from about 30% outliers, and applies
        given at least 50 rows and 4 per coefficient. 0 gives the textbook estimator.
    max_iter : int, default=1000
        The most steps in one run of reweighted least squares.
    tol : float, default=1e-7
        The M-step ends when a step moves the fit by less than about ``tol`` times ``scale_``.
    random_state : int, RandomState or None, default=None
        An int makes the fit repeatable, on any number of threads.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The coefficients. If columns are collinear, they are one solution out of many, all of which
        give the same fitted values.
    intercept_ : float
        The intercept, or 0 if none was fitted.
    covariance_ : ndarray of shape (n_coefficients, n_coefficients)
        The estimated covariance of the intercept, if one was fitted, and then of ``coef_``. It is
        the sandwich estimate that ``lmrob`` gives, and is too small on few rows per coefficient. A
        row that alone decides its fitted value is given the variance ``scale_ ** 2``.
    coef_stderr_ : ndarray of shape (n_features,)
        The standard errors of ``coef_``, from the diagonal of ``covariance_``.
    intercept_stderr_ : float
        The standard error of ``intercept_``.
    scale_ : float
        The S-scale, which estimates the standard deviation of the errors. It is 0 if most rows
        fit exactly.
    objective_ : float
        The lowest S-scale found. It equals ``scale_`` unless ``scale_slack`` came into play.
    weights_ : ndarray of shape (n_samples,)
        Each training row's weight, from 1 for a perfect fit to 0 for an outlier.
    n_escapes_ : int
        How many times the fit left a local minimum for a lower point.
    n_iter_ : int
        Steps in the M-step.
    n_features_in_ : int
        The number of features in the training data.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if the training data had column names that are all strings.

    Notes
    -----
    Of a pandas index, the model keeps only the labels of the rejected rows, for ``summary``.

    References
    ----------
    Yohai (1987), High breakdown-point and high efficiency robust estimates for regression, Annals
    of Statistics 15.

    Croux, Dhaene and Hoorelbeke (2003), Robust standard errors for robust estimators, K.U. Leuven.

    Examples
    --------
    >>> X, y = [[0], [1], [2], [3], [4], [5], [40], [41]], [1.1, 2.9, 5, 7.2, 8.8, 11, 0, 0]
    >>> model = TukeyRegressor(random_state=0).fit(X, y)
    >>> model.coef_.round(2), model.coef_stderr_.round(2), model.weights_.round(1)
    (array([1.98]), array([0.02]), array([1., 1., 1., 1., 1., 1., 0., 0.]))
    """

    # What a model that was pickled before `summary` existed has in place of these.
    _collinear: int = 0
    _doubts: tuple[str, ...] = ()

    def __init__(
        self,
        c: float = 4.685,
        *,
        fit_intercept: bool = True,
        n_rounds: int = 4,
        scale_slack: float = 0.5,
        max_iter: int = 1000,
        tol: float = 1e-7,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.c = c
        self.fit_intercept = fit_intercept
        self.n_rounds = n_rounds
        self.scale_slack = scale_slack
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the regression.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The features. A sparse matrix is made dense, and may have up to 10⁸ cells.
        y : array-like of shape (n_samples,)
            The response.

        Returns
        -------
        TukeyRegressor
            This estimator, fitted.

        Raises
        ------
        ValueError
            If there are fewer rows than coefficients, or a sparse X is too large.

        Warns
        -----
        sklearn.exceptions.ConvergenceWarning
            If the fit cannot be trusted, as with too few rows or many tied responses.
        """
        params = checked_parameters(self, _RULES)
        features, response = checked_training_data(
            self, X, y, accept_sparse="csr", dtype=np.float64
        )
        n, coefficients = len(response), features.shape[1] + params.fit_intercept
        if n < coefficients:
            raise ValueError(
                f"n_samples={n} is fewer than the {coefficients} coefficients, so any rows fit "
                "exactly and no outlier can be recognised. Select or reduce the features first."
            )
        features = _as_dense(features)
        rng = np.random.default_rng(check_random_state(params.random_state).randint(2**31 - 1))
        with safe_compiling(self), one_blas_thread():
            form = StandardForm(features, response, params.fit_intercept)
            s_step = ScaleSearch(form.data, form.table, rng, params.n_rounds, params.max_iter)
            s_fit = s_step.solve(params.scale_slack)
            m_step = LossSearch(form.data, s_fit.fun, params.c, params.tol, params.max_iter)
            m_loop = m_step.solve(s_fit.x, inspect=params.n_rounds > 0)
            coef = m_loop.runs[-1].x
            weights = bisquare_weights(form.data.fit_at(coef).residuals, m_step.cutoff)
            leverage = leverages(form.data.design, weights)
            root = covariance_root(form.data, coef, s_fit, params.c, leverage)
            self._set_coefficients(form.coefficients(coef), form.directions(root))
            scales = (s_fit.fun, s_step.loop.best.fun)
            self.scale_, self.objective_ = (s * form.unit if s > EXACT else 0.0 for s in scales)
            self.weights_, self.n_iter_ = weights, sum(end.nit for end in m_loop.runs)
            self.n_escapes_ = len(s_step.loop.escapes) + len(m_loop.escapes)
            doubt = doubt_about_scale(form.data, coef, s_fit.fun, weights)
            doubt = doubt or doubt_about_levels(features, weights, leverage)
        self._collinear = coefficients - form.data.design.shape[1]
        index = getattr(X, "index", None) if hasattr(X, "iloc") else None
        self._rejected = _rejected_rows(weights, index)
        unconverged = (
            f"The M-step needs more than max_iter={self.max_iter} steps. Raise it or `tol`."
        )
        self._doubts = (unconverged,) * (not m_step.converged) + ((doubt,) if doubt else ())
        for message in self._doubts:
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def summary(self, level: float = 0.95) -> Summary:
        """Tabulate the coefficients with their errors, tests and intervals, and the rows rejected.

        Print the result, or let a notebook show it. As in R's ``lmrob``, tests and intervals use
        Student's t, and a row counts as rejected if its weight is under 0.1 / n.

        Parameters
        ----------
        level : float, default=0.95
            The intervals' confidence level.

        Returns
        -------
        object
            The table, which also holds its contents as attributes:

            ``names``
                The coefficients' names, with "Intercept" first if one was fitted.
            ``estimates``, ``stderr``, ``t_values``, ``p_values``
                Arrays with an entry for each name. The tests are two-sided.
            ``intervals``, ``level``
                A row of the lower and the upper limit for each name, and their level.
            ``scale``, ``dof``, ``n_rows``
                ``scale_``, its degrees of freedom, and the number of training rows.
            ``rejected``
                The rejected rows' labels if X was a pandas frame, or else their positions.
            ``notes``
                The fit's warnings, and a note if columns are collinear.

        Raises
        ------
        ValueError
            If ``level`` is not between 0 and 1, or the model was pickled by a release that had no
            standard errors. Such a model needs a refit.
        """
        check_is_fitted(self)
        if not hasattr(self, "covariance_"):
            raise ValueError("This model was stored without standard errors. Fit it again.")
        if not 0 < level < 1:
            raise ValueError(f"`level` must be between 0 and 1, as 0.95 is, but is {level!r}.")
        n, p = len(self.weights_), len(self.covariance_)
        names = getattr(self, "feature_names_in_", [f"x{j}" for j in range(len(self.coef_))])
        return Summary(
            names=["Intercept", *names][-p:],
            estimates=np.append(self.intercept_, self.coef_)[-p:],
            stderr=np.append(self.intercept_stderr_, self.coef_stderr_)[-p:],
            level=level,
            scale=self.scale_,
            n_rows=n,
            dof=n - p + self._collinear,
            rejected=list(self._rejected),
            notes=[*self._doubts, *[_COLLINEAR] * (self._collinear > 0)],
        )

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
        check_is_fitted(self)
        dtype = [np.float64, np.float32]
        features = validate_data(self, X, reset=False, accept_sparse="csr", dtype=dtype)
        return features @ self.coef_ + self.intercept_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Format 3 stored every row's label, which must not reach a new file."""
        super().__setstate__(state)
        if "weights_" in state and "_rejected" not in state:
            self._rejected = _rejected_rows(self.weights_, self.__dict__.pop("_row_labels", None))

    def _set_coefficients(self, coefficients: Array, covariance_root: Array) -> None:
        errors = np.hypot.reduce(covariance_root, axis=1, initial=0)
        with np.errstate(over="ignore", invalid="ignore"):  # in absurd units
            self.covariance_ = covariance_root @ covariance_root.T
        first = int(self.fit_intercept)
        self.intercept_, self.coef_ = float(coefficients[:first].sum()), coefficients[first:]
        self.intercept_stderr_, self.coef_stderr_ = float(errors[:first].sum()), errors[first:]


def _as_dense(features: Any) -> Array:
    if not issparse(features):
        return features
    n, p = features.shape
    if n * p > _MOST_CELLS_MADE_DENSE:
        raise ValueError(
            f"The fit needs X as a dense array, and this sparse X of {n:,} × {p:,} would take "
            f"{8e-9 * n * p:.2g} GB for each of several copies. Merge rare levels, as with "
            "OneHotEncoder's `min_frequency`, or pass `X.toarray()` if you have the memory."
        )
    return features.toarray()


def _rejected_rows(weights: Array, index: Any) -> list[Any]:
    """Their labels or positions, as a list: a part of a pandas index may keep all its labels."""
    rows = np.flatnonzero(weights < 0.1 / len(weights))
    return (rows if index is None else index[rows]).tolist()

"""Robust linear regression: an MM-estimator whose S-step is inspected."""

import itertools
import warnings
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval
from sklearn.utils.validation import check_is_fitted, validate_data

from runinspect._models.tukey import bisquare_weights, irls_steps
from runinspect._result import Array
from runinspect.estimators._threads import one_blas_thread
from runinspect.estimators._tukey.scale import EXACT
from runinspect.estimators._tukey.search import ScaleSearch
from runinspect.estimators._tukey.subsets import spread, whitening

_WILDEST = 1e30  # a row beyond this many spreads is drawn in along its ray, lest squares overflow


class TukeyRegressor(RegressorMixin, BaseEstimator):
    """Linear regression that withstands up to half the rows being outliers, in X or in y.

    The S-step finds the fit with the least robust scale of residuals, by run-and-inspect. The
    M-step goes from there to the nearest minimum of Tukey's bisquare loss at that scale.

    Parameters
    ----------
    c : float, default=4.685
        The M-step ignores rows whose residual is over `c` scales. The default is 95% as
        efficient as least squares on normal errors; 3.44 gives 85%, and less bias.
    fit_intercept : bool, default=True
        Whether to fit an intercept.
    n_rounds : int, default=4
        Rounds of row subsets that inspection tries, each of 55 to 140 subsets. 0 turns it off.
    scale_slack : float, default=0.5
        A minimum whose S-scale is within this share of the lowest is preferred to it if its
        inliers are at least 30% tighter. That matters from about 30% outliers, and applies
        given 50 rows and 4 for each coefficient. 0 gives the textbook MM-estimator.
    max_iter : int, default=1000
        The most steps in one run of reweighted least squares.
    tol : float, default=1e-7
        The M-step ends when a step moves the fit by less than about `tol` scales.
    random_state : int, RandomState or None, default=None
        An int makes the fit repeatable, on any number of threads.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
    intercept_ : float
    scale_ : float
        The S-scale, which estimates the standard deviation of the errors. It is 0 if most rows
        fit exactly.
    objective_ : float
        The lowest S-scale found. It equals `scale_` unless `scale_slack` came into play.
    weights_ : ndarray of shape (n_samples,)
        Each row's weight, from 1 for a perfect fit to 0 for an outlier.
    n_escapes_ : int
        How often inspection found a lower scale.
    n_iter_ : int
        Steps in the M-step.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Only if X had column names.

    Examples
    --------
    >>> X, y = [[0], [1], [2], [3], [4], [5], [40], [41]], [1, 3, 5, 7, 9, 11, 0, 0]
    >>> model = TukeyRegressor(random_state=0).fit(X, y)
    >>> model.coef_.round(6), model.weights_.round(2)
    (array([2.]), array([1., 1., 1., 1., 1., 1., 0., 0.]))
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "c": [Interval(Real, 0, None, closed="neither")],
        "fit_intercept": ["boolean"],
        "n_rounds": [Interval(Integral, 0, None, closed="left")],
        "scale_slack": [Interval(Real, 0, None, closed="left")],
        "max_iter": [Interval(Integral, 1, None, closed="left")],
        "tol": [Interval(Real, 0, None, closed="left")],
        "random_state": ["random_state"],
    }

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
        """Fit to a dense X that has at least as many rows as there are coefficients."""
        self._validate_params()
        features, response = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        n, coefficients = len(features), features.shape[1] + self.fit_intercept
        if n < coefficients:
            raise ValueError(
                f"n_samples={n} is fewer than the {coefficients} coefficients, so any rows fit "
                "exactly and none can be told to be outliers. Select or reduce the features first."
            )
        table = np.ascontiguousarray(np.column_stack([features, response]), np.float64)
        origin = np.median(table, axis=0) if self.fit_intercept else np.zeros(table.shape[1])
        table -= origin
        units = spread(table)
        table /= units
        table /= np.maximum(np.abs(table).max(axis=1, keepdims=True) / _WILDEST, 1)

        with one_blas_thread():
            design, basis = _well_conditioned(table[:, :-1], self.fit_intercept)
            coef, *scales = self._fit_standardised(design, table)
            coef = basis @ coef * units[-1]

        self.coef_ = coef[int(self.fit_intercept) :] / units[:-1]
        self.intercept_ = 0.0
        if self.fit_intercept:
            self.intercept_ = float(coef[0] + origin[-1] - origin[:-1] @ self.coef_)
        self.scale_, self.objective_ = (float(s * units[-1]) if s > EXACT else 0.0 for s in scales)
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The fitted linear function at the rows of X."""
        check_is_fitted(self)
        features = validate_data(self, X, reset=False, dtype=[np.float64, np.float32])
        return features @ self.coef_ + self.intercept_

    def _fit_standardised(self, design: Array, table: Array) -> tuple[Array, float, float]:
        """The coefficients, their scale and the lowest. Sets the attributes that have no units."""
        response = table[:, -1].copy()
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        search = ScaleSearch(
            design, response, table, rng, rounds=self.n_rounds, max_steps=int(self.max_iter)
        )
        loop = search.solve(np.asarray(np.linalg.lstsq(design, response)[0], np.float64))
        start = search.choose(loop, self.scale_slack)
        coef, scale, self.n_escapes_ = start.x, start.fun, len(loop.escapes)

        cutoff = self.c * scale if scale > EXACT else 1e3 * EXACT
        rounding = 1e-13 * (1 + float(np.linalg.norm(coef)))
        steps = irls_steps(design, response, coef, cutoff, self.tol * scale + rounding)
        *_, (self.n_iter_, coef) = enumerate(itertools.islice(steps, self.max_iter), 1)
        if next(steps, None) is not None:
            warnings.warn(
                f"The M-step needs more than max_iter={self.max_iter} steps. Raise it or `tol`.",
                ConvergenceWarning,
                stacklevel=3,
            )
        self.weights_ = bisquare_weights(response - design @ coef, cutoff)
        return coef, scale, loop.best.fun


def _well_conditioned(features: Array, intercept: bool) -> tuple[Array, Array]:
    """A design of full rank with the span of the given one, and the map back for coefficients.

    Rows count alike in the whitening, so that a few huge ones cannot flatten the rest.
    """
    design = np.column_stack([np.ones(len(features)), features]) if intercept else features
    basis = whitening(design / np.maximum(np.abs(design).max(axis=1), 1)[:, None])
    if basis.size == 0:  # every feature is zero
        basis = np.zeros((design.shape[1], 1))
    return design @ basis, basis

"""Sparse logistic regression with the minimax concave penalty, inspected."""

import warnings
from collections.abc import Iterable
from itertools import repeat
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_expit, log_softmax
from sklearn.base import ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets

from runinspect._common.result import Array
from runinspect.estimators._compiled import safe_compiling
from runinspect.estimators._mcp.data import LogisticData
from runinspect.estimators._mcp.default_alpha import Choice, default_alpha, empty_residuals
from runinspect.estimators._mcp.probabilities import ridge_refit
from runinspect.estimators._mcp.problem import MCPProblem
from runinspect.estimators._sparse.base import RULES, SparseLinearModel, solve
from runinspect.estimators._sparse.design import Design, centred, stacked
from runinspect.estimators._sparse.diagnostics import MissedSignal
from runinspect.estimators._threads import one_blas_thread
from runinspect.estimators._validation import DICT, NONE, POSITIVE, checked_parameters, one_of

_RULES = {**RULES, "gamma": POSITIVE, "class_weight": DICT + one_of("balanced") + NONE}
_SEPARATION = (
    "The chosen features make the classes separable, in all training rows or in some. "
    "MCP is bounded, so it does not hold such coefficients back: they are finite only "
    "because the fit stopped, and the probabilities are overconfident. "
    'The default, `alpha="auto"`, holds them back, and a larger `alpha` may.'
)


class MCPClassifier(ClassifierMixin, SparseLinearModel):
    """Logistic regression with the minimax concave penalty (MCP), which escapes local minima.

    Minimises the mean log loss plus, for each coefficient, ``alpha * t - t² / (2 * gamma)`` with
    ``t = min(|w|, gamma * alpha)``, scaled as in skglm. The penalty depends on the features' units,
    so standardise them first. More than two classes are each fitted against the rest, at one
    ``alpha``. A fit is deterministic.

    MCP is bounded, so it does not hold back coefficients that separate the classes. The default
    therefore chooses the features with a small ridge term added, and then refits them by ridge
    regression, which is multinomial for more than two classes. A given ``alpha`` minimises the
    plain objective, so ``MCPClassifier(model.alpha_)`` does not reproduce a default fit.

    Parameters
    ----------
    alpha : float or "auto", default="auto"
        The penalty's slope at zero. "auto" estimates how many features matter. If few do, a
        feature needs a z-score that noise rarely reaches; if most do, or the classes hardly
        overlap, the penalty is light.
    gamma : float, default=3.0
        The penalty is flat beyond ``gamma * alpha``. A large value comes near the lasso.
    fit_intercept : bool, default=True
        Whether to fit an unpenalised intercept.
    effort : float, default=1.0
        Multiplies the work spent on leaving local minima. With 0, the fit stays in the first one.
    warm_start : bool, default=False
        Whether to start from the last fit.
    class_weight : dict, "balanced" or None, default=None
        Multiplies the weight of each class's rows. Only the ratios matter: these are never counts.
        "balanced" gives all classes the same total.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels of the rows whose weight is positive.
    coef_ : ndarray of shape (1, n_features) or (n_classes, n_features)
        The coefficients, with one row if there are two classes. They are exactly 0 for the features
        that are left out.
    intercept_ : ndarray of shape (1,) or (n_classes,)
        The intercept of each row of ``coef_``, or 0 if none was fitted.
    alpha_ : float
        The slope that was used.
    objective_ : float
        The objective at the fit, summed over the rows of ``coef_``. At "auto" it is that of the
        fit that chose the features, with its ridge term.
    n_escapes_ : int
        How many times the fit left a local minimum for a lower point, summed in the same way.
    n_features_in_ : int
        The number of features in the training data.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if the training data had column names that are all strings.

    See Also
    --------
    LHalfRegressor : A sparse model for a numeric response.

    References
    ----------
    Zhang (2010), "Nearly unbiased variable selection under minimax concave penalty", The Annals of
    Statistics 38(2).

    Chen, Sun and Yin (2019), "Run-and-Inspect Method for nonconvex optimization and global
    optimality bounds for R-local minimizers", Mathematical Programming 176, Section 3.5.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(300, 50))
    >>> y = np.where(2 * X[:, 3] - 2 * X[:, 7] + rng.logistic(size=300) > 0, "yes", "no")
    >>> np.flatnonzero(MCPClassifier().fit(X, y).coef_)
    array([3, 7])
    """

    # What a model that was pickled by an earlier release has in place of these.
    class_weight: dict[Any, float] | Literal["balanced"] | None = None
    _multinomial = False

    def __init__(
        self,
        alpha: float | Literal["auto"] = "auto",
        gamma: float = 3.0,
        *,
        fit_intercept: bool = True,
        effort: float = 1.0,
        warm_start: bool = False,
        class_weight: dict[Any, float] | Literal["balanced"] | None = None,
    ) -> None:
        self.alpha = alpha
        self.gamma = gamma
        self.fit_intercept = fit_intercept
        self.effort = effort
        self.warm_start = warm_start
        self.class_weight = class_weight

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Choose the features, and fit their coefficients.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The features. A sparse matrix stays sparse, unless it is at least a fifth full.
        y : array-like of shape (n_samples,)
            The labels, of two classes or more.
        sample_weight : array-like of shape (n_samples,), optional
            Makes the loss a weighted mean. If all are whole numbers, they count repeated rows.
            Otherwise only their ratios matter.

        Returns
        -------
        MCPClassifier
            This estimator, fitted.

        Warns
        -----
        UserWarning
            At ``alpha="auto"``, if there are signs of signal that the fit leaves out.
        sklearn.exceptions.ConvergenceWarning
            At a given ``alpha``, if the chosen features separate the classes.
        """
        params = checked_parameters(self, _RULES)
        features, labels, counts = self._read(X, y, sample_weight)
        classes, signs = _signs(labels)
        matrix, shifts = centred(features, "X", counts, params.fit_intercept)
        first = int(params.fit_intercept)
        matrix = stacked([np.ones((1, len(counts))), matrix]) if first else matrix
        with safe_compiling(self), one_blas_thread():
            data = LogisticData(matrix, counts, first)
            design = Design(matrix[first:], counts, params.fit_intercept)
            starts = self._warm_starts(design, shifts, classes)
            choice = Choice(params.alpha, np.zeros(design.p), [None] * len(signs))
            if is_auto := params.alpha == "auto":
                choice = default_alpha(data, design, signs, params.gamma)
            problems = [
                MCPProblem(data, each, choice.alpha, params.gamma, choice.ridges, guess)
                for each, guess in zip(signs, choice.guesses, strict=True)
            ]
            results = list(map(solve, problems, starts, repeat(params.effort)))
            x = np.array([result.x for result in results])
            separates = not is_auto and any(map(MCPProblem.separates, problems, x))
            doubts = []
            if is_auto:
                x, residuals = ridge_refit(data, signs, x, choice.ridges)
                doubts = _doubts(design, empty_residuals(data, signs), x[:, first:], residuals)
        self.coef_ = x[:, first:] + 0.0  # adding 0 turns −0 into 0
        self.intercept_ = x[:, :first].sum(axis=1) - self.coef_ @ shifts
        self._multinomial = is_auto and len(signs) > 1
        if self._multinomial:
            self.intercept_ -= self.intercept_.mean()
        self.classes_, self.alpha_ = classes, choice.alpha
        self.objective_ = float(sum(result.fun for result in results))
        self.n_escapes_ = sum(len(result.escapes) for result in results)
        if separates:
            warnings.warn(_SEPARATION, ConvergenceWarning, stacklevel=2)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """Score each row.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The features.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_classes)
            The log odds of ``classes_[1]`` or, with more than two classes, a score for each.
        """
        scores = self._linear_part(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Predict the class of each row.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The features.

        Returns
        -------
        ndarray of shape (n_samples,)
            The likeliest of ``classes_``.
        """
        best = self._log_odds(X).argmax(axis=1)
        return self.classes_[best]

    def predict_log_proba(self, X: ArrayLike) -> Array:
        """Estimate the logarithm of each class's probability.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The features.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The logarithms, in the order of ``classes_``.
        """
        odds = self._log_odds(X)
        return log_softmax(odds if self._multinomial else log_expit(odds), axis=1)

    def predict_proba(self, X: ArrayLike) -> Array:
        """Estimate each class's probability.

        Parameters
        ----------
        X : {array-like, sparse matrix} of shape (n_samples, n_features)
            The features.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The probabilities, in the order of ``classes_``. Those of fits against the rest are
            scaled to sum to one.
        """
        return np.exp(self.predict_log_proba(X))

    def _log_odds(self, X: ArrayLike) -> Array:
        scores = self._linear_part(X)
        return np.hstack([-scores, scores]) if scores.shape[1] == 1 else scores

    def _class_weights(self, target: Any, sample_weight: Array) -> Array:
        check_classification_targets(target)
        classes, codes = np.unique(target, return_inverse=True)
        if self.class_weight == "balanced":
            totals = np.bincount(codes, sample_weight)
            return totals[totals > 0].mean() / np.where(totals > 0, totals, np.inf)[codes]
        factors = compute_class_weight(self.class_weight, classes=classes, y=target)[codes]
        if not (np.isfinite(factors).all() and factors.min() >= 0 and factors @ sample_weight > 0):
            raise ValueError(
                "`class_weight` must hold finite weights that are not negative, and must leave "
                f"some row a positive weight. Got {self.class_weight}."
            )
        return factors

    def _warm_starts(self, design: Design, shifts: Array, classes: NDArray[Any]) -> Iterable[Any]:
        coefficients = self._warm_coefficients(design)
        if coefficients is None:
            return repeat(None)
        if not np.array_equal(classes, self.classes_):
            raise ValueError(
                f"`warm_start` needs the classes of the last fit, {self.classes_}, not {classes}."
            )
        if not self.fit_intercept:
            return coefficients
        return np.column_stack([self.intercept_ + self.coef_ @ shifts, coefficients])


def _signs(labels: NDArray[Any]) -> tuple[NDArray[Any], Array]:
    """The classes and, for each binary fit, a row that labels the observations +1 or −1."""
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(f"y needs two classes or more, but has only one class: {classes[0]}.")
    positives = np.arange(1 if len(classes) == 2 else 0, len(classes))
    return classes, np.where(codes == positives[:, None], 1.0, -1.0)


def _doubts(design: Design, responses: Array, coefficients: Array, residuals: Array) -> list[str]:
    """Signs that the classes' fits have left out signal, each once."""
    rows = responses * design.roots, coefficients != 0, residuals * design.roots
    return [doubt for doubt in dict.fromkeys(map(MissedSignal(design).warning, *rows)) if doubt]

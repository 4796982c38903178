"""Sparse logistic regression with the minimax concave penalty, inspected."""

import warnings
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_expit, log_softmax
from sklearn.base import ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.multiclass import check_classification_targets

from runinspect._result import Array
from runinspect.estimators._compiled import safe_compiling
from runinspect.estimators._mcp.data import LogisticData, with_intercept
from runinspect.estimators._mcp.default_alpha import default_alpha, empty_residuals
from runinspect.estimators._mcp.problem import MCPProblem
from runinspect.estimators._sparse.base import RULES, SparseLinearModel, solve
from runinspect.estimators._sparse.design import Design, centred
from runinspect.estimators._sparse.diagnostics import MissedSignal
from runinspect.estimators._threads import one_blas_thread
from runinspect.estimators._validation import POSITIVE, checked_parameters

_RULES = {**RULES, "gamma": POSITIVE}
_SEPARATION = (
    "The chosen features make the classes separable, in all training rows or in some. "
    "MCP is bounded, so it does not hold such coefficients back: they are finite only "
    "because the fit stopped, and the probabilities are overconfident. "
    "A larger `alpha` or `gamma` may avoid this."
)


class MCPClassifier(ClassifierMixin, SparseLinearModel):
    """Logistic regression with the minimax concave penalty (MCP), which escapes local minima.

    Minimises the mean log loss plus, for each coefficient, ``alpha * t - t² / (2 * gamma)`` with
    ``t = min(|w|, gamma * alpha)``, scaled as in skglm. The penalty depends on the features' units,
    so standardise them first. More than two classes are each fitted against the rest. A fit is
    deterministic.

    MCP is bounded, so the loss of a model that separates the classes can fall for ever. The fit
    then stops at finite coefficients, with a `ConvergenceWarning`.

    Parameters
    ----------
    alpha : float or "auto", default="auto"
        The penalty's slope at zero. "auto" estimates how many features matter. If few do, a
        feature needs a z-score that noise rarely reaches; if most do, the penalty is light.
        It warns where it finds signs that the fit predicts badly.
    gamma : float, default=3.0
        The penalty is flat beyond ``gamma * alpha``. A large value comes near the lasso.
    fit_intercept : bool, default=True
        Whether to fit an unpenalised intercept.
    effort : float, default=1.0
        Multiplies the work that inspection may do. 0 turns inspection off.
    warm_start : bool, default=False
        Whether to start from the last fit.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    coef_ : ndarray of shape (1, n_features) for two classes, else (n_classes, n_features)
    intercept_ : ndarray of shape (1,) or (n_classes,)
    alpha_ : float
        The slope that was used.
    objective_ : float
        The objective at the fit, summed over the rows of `coef_`.
    n_escapes_ : int
        How many times an inspection found a better sample, from which the run then resumed.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features,)
        Only if X has names for its columns.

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

    def __init__(
        self,
        alpha: float | Literal["auto"] = "auto",
        gamma: float = 3.0,
        *,
        fit_intercept: bool = True,
        effort: float = 1.0,
        warm_start: bool = False,
    ) -> None:
        self.alpha = alpha
        self.gamma = gamma
        self.fit_intercept = fit_intercept
        self.effort = effort
        self.warm_start = warm_start

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit to a dense or sparse X. A whole-number weight counts its row that many times."""
        params = checked_parameters(self, _RULES)
        features, labels, counts = self._read(X, y, sample_weight)
        classes, signs = _signs(labels)
        matrix, shifts = centred(features, "X", counts, params.fit_intercept)
        first, is_auto = int(params.fit_intercept), params.alpha == "auto"
        matrix = with_intercept(matrix) if first else matrix
        with safe_compiling(self), one_blas_thread():
            data = LogisticData(matrix, counts, first)
            design = Design(matrix[first:], counts, params.fit_intercept)
            starts = self._warm_starts(design, shifts, classes) or [None] * len(signs)
            alpha, guesses, ridges = params.alpha, [None] * len(signs), 0.0
            if is_auto:
                alpha, guesses = default_alpha(data, design, signs, params.gamma)
                ridges = K.ridge(design)
                alpha *= K.mult
            problems = [
                MCPProblem(data, each, alpha, params.gamma, ridges, guess)
                for each, guess in zip(signs, guesses, strict=True)
            ]
            results = [solve(*each, params.effort) for each in zip(problems, starts, strict=True)]
            solutions = np.array([result.x for result in results])
        self.coef_ = solutions[:, first:] + 0.0  # adding 0 turns −0 into 0
        self.intercept_ = solutions[:, :first].sum(axis=1) - self.coef_ @ shifts
        self.classes_, self.alpha_ = classes, alpha
        self.objective_ = float(sum(result.fun for result in results))
        self.n_escapes_ = sum(len(result.escapes) for result in results)
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """The log odds of `classes_[1]` or, with more than two, of each class against the rest."""
        scores = self._linear_part(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The likeliest class of each row."""
        best = self._log_odds(X).argmax(axis=1)
        return self.classes_[best]

    def predict_log_proba(self, X: ArrayLike) -> Array:
        """The logarithm of `predict_proba`."""
        return log_softmax(log_expit(self._log_odds(X)), axis=1)

    def predict_proba(self, X: ArrayLike) -> Array:
        """Each class's probability against the rest, scaled so that a row sums to one."""
        return np.exp(self.predict_log_proba(X))

    def _log_odds(self, X: ArrayLike) -> Array:
        scores = self._linear_part(X)
        return np.hstack([-scores, scores]) if scores.shape[1] == 1 else scores

    def _weights(self, target: Any, sample_weight: Array) -> Array:
        check_classification_targets(target)
        return sample_weight

    def _warm_starts(self, design: Design, shifts: Array, classes: NDArray[Any]) -> list[Any] | None:
        coefficients = self._warm_coefficients(design)
        if coefficients is None:
            return None
        if not np.array_equal(classes, self.classes_):
            raise ValueError(
                f"`warm_start` needs the classes of the last fit, {self.classes_}, not {classes}."
            )
        if not self.fit_intercept:
            return list(coefficients)
        return list(np.column_stack([self.intercept_ + self.coef_ @ shifts, coefficients]))


def _signs(labels: NDArray[Any]) -> tuple[NDArray[Any], Array]:
    """The classes and, for each binary fit, a row that labels the observations +1 or −1."""
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(f"y needs two classes or more, but has only one class: {classes[0]}.")
    positives = np.arange(1 if len(classes) == 2 else 0, len(classes))
    return classes, np.where(codes == positives[:, None], 1.0, -1.0)


class K:
    mult = 1
    ridge = staticmethod(lambda design: 0.0)

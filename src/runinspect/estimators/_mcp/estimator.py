"""Sparse logistic regression with the minimax concave penalty, inspected."""

import math
import warnings
from numbers import Real
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_expit, log_softmax
from sklearn.base import ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils._param_validation import Interval
from sklearn.utils.multiclass import check_classification_targets

from runinspect._result import Array
from runinspect.estimators._mcp.problem import MCPProblem
from runinspect.estimators._sparse.base import SparseLinearModel, centred
from runinspect.estimators._threads import one_blas_thread


class MCPClassifier(ClassifierMixin, SparseLinearModel):
    """Logistic regression with MCP, which escapes local minima by inspecting the support.

    Minimises the mean log loss plus, for each coefficient, ``alpha * t - t² / (2 * gamma)`` with
    ``t = min(|w|, gamma * alpha)``, scaled as in skglm. The penalty depends on the features' units,
    so standardise them first. More than two classes are each fitted against the rest. A fit is
    deterministic.

    MCP is bounded, so the loss of a model that separates the classes can fall for ever. The fit
    then stops at finite coefficients, with a `ConvergenceWarning`.

    Parameters
    ----------
    alpha : float or "auto", default="auto"
        The penalty's slope at zero. "auto" admits a feature at a z-score of about
        ``sqrt(2 log p)``, which noise alone rarely reaches.
    gamma : float, default=3.0
        The penalty is flat beyond ``gamma * alpha``. A large value comes near the lasso.
    fit_intercept : bool, default=True
        Whether to fit an unpenalised intercept.
    effort : float, default=1.0
        Multiplies the work that inspection may do. 0 gives the local solver's answer.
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
        How many inspections led to a lower local minimum.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features,)
        Only if X has names for its columns.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(300, 50))
    >>> y = np.where(2 * X[:, 3] - 2 * X[:, 7] + rng.logistic(size=300) > 0, "yes", "no")
    >>> np.flatnonzero(MCPClassifier().fit(X, y).coef_)
    array([3, 7])
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **SparseLinearModel._parameter_constraints,
        "gamma": [Interval(Real, 0, None, closed="neither")],
    }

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

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model. A sparse X is made dense."""
        data, labels = self._read(X, y)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) < 2:
            raise ValueError(f"y needs two classes or more, but has only one class: {classes[0]}.")
        columns, means = centred(data.T, "X", self.fit_intercept)
        alpha = self._default_alpha(columns) if self.alpha == "auto" else float(self.alpha)
        positives = [1] if len(classes) == 2 else range(len(classes))
        free, results, separated = int(self.fit_intercept), [], False
        signed = np.empty((free + len(columns), len(data)))
        with one_blas_thread():
            starts = self._warm_starts(columns, means, classes)
            for row, positive in enumerate(positives):
                signed[:free] = signs = np.where(codes == positive, 1.0, -1.0)
                np.multiply(columns, signs, out=signed[free:])
                problem = MCPProblem(signed, free, alpha, float(self.gamma))
                results.append(self._solve(problem, None if starts is None else starts[row]))
                separated |= problem.separates(results[-1].x)
            solutions = np.array([result.x for result in results])
            self.coef_ = solutions[:, free:] + 0.0
            self.intercept_ = solutions[:, :free].sum(axis=1) - self.coef_ @ means
        self.classes_, self.alpha_ = classes, alpha
        self.objective_ = float(sum(result.fun for result in results))
        self.n_escapes_ = sum(len(result.escapes) for result in results)
        if separated:
            warnings.warn(
                "The chosen features make the classes separable, in all training rows or in some. "
                "MCP is bounded, so it does not hold such coefficients back: they are finite only "
                "because the fit stopped, and the probabilities are overconfident. "
                "A larger `alpha` or `gamma` may avoid this.",
                ConvergenceWarning,
                stacklevel=2,
            )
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

    def _default_alpha(self, columns: Array) -> float:
        """Bars a z-score below √(2 log p), whether the penalty's height or its slope decides."""
        n = columns.shape[1]
        squares = np.einsum("ji,ji->j", columns, columns)
        squares = squares[squares > 0]
        curvature = np.median(squares) / (4 * n) if len(squares) else 0.0
        return math.sqrt(2 * math.log(max(len(squares), 3)) * max(1 / self.gamma, curvature) / n)

    def _warm_starts(self, columns: Array, means: Array, classes: NDArray[Any]) -> Array | None:
        coefficients = self._warm_coefficients(columns)
        if coefficients is None:
            return None
        if not np.array_equal(classes, self.classes_):
            raise ValueError(
                f"`warm_start` needs the classes of the last fit, {self.classes_}, not {classes}."
            )
        if not self.fit_intercept:
            return coefficients
        return np.column_stack([self.intercept_ + self.coef_ @ means, coefficients])

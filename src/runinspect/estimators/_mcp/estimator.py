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
from runinspect.estimators._mcp.default_alpha import Choice, default_alphas, empty_residuals
from runinspect.estimators._mcp.newton import Logistic
from runinspect.estimators._mcp.problem import MCPProblem, signed_columns
from runinspect.estimators._sparse.arrays import Mask
from runinspect.estimators._sparse.base import RULES, SparseLinearModel, centred, solve
from runinspect.estimators._sparse.diagnostics import MissedSignal, crowding
from runinspect.estimators._threads import one_blas_thread
from runinspect.estimators._validation import POSITIVE, checked_parameters

_TOLERATED_OPTIMISM = 1 / 3  # how far the deviance on new rows may exceed the fit's, as a share
_MANY_ROWS = 12  # per feature. To overfit so many, the log loss must be under 0.25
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

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the model. A sparse X is made dense."""
        params = checked_parameters(self, {**RULES, "gamma": POSITIVE})
        data, labels = self._read(X, y)
        classes, signs = _signs(labels)
        columns, means = centred(data.T, "X", params.fit_intercept)
        first, choice = int(params.fit_intercept), Choice([params.alpha], [None] * len(signs))
        with safe_compiling(), one_blas_thread():
            warm = self._warm_starts(columns, means, classes)
            starts = [None] * len(signs) if warm is None else list(warm)
            if params.alpha == "auto":
                choice = default_alphas(columns, signs, params.fit_intercept, params.gamma)
            for alpha in choice.alphas:
                tasks = map(_Task, signs, starts, choice.guesses)
                fits = [_fit_class(columns, task, alpha, params) for task in tasks]
                if not all(crowding(int(fit.used.sum()), fit.deviance) for fit in fits):
                    break
            solutions = np.array([fit.x for fit in fits])
            coefficients = solutions[:, first:] + 0.0  # adding 0 turns −0 into 0
            intercepts = solutions[:, :first].sum(axis=1) - coefficients @ means
            responses = empty_residuals(signs, params.fit_intercept)
            doubts = _doubts(columns, responses, fits) if params.alpha == "auto" else []
        self.coef_, self.intercept_ = coefficients, intercepts
        self.classes_, self.alpha_ = classes, alpha
        self.objective_ = float(sum(fit.fun for fit in fits))
        self.n_escapes_ = sum(fit.n_escapes for fit in fits)
        if any(fit.separates for fit in fits):
            warnings.warn(_SEPARATION, ConvergenceWarning, stacklevel=2)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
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


def _signs(labels: NDArray[Any]) -> tuple[NDArray[Any], Array]:
    """The classes and, for each binary fit, a row that labels the observations +1 or −1."""
    check_classification_targets(labels)
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(f"y needs two classes or more, but has only one class: {classes[0]}.")
    positives = np.arange(1 if len(classes) == 2 else 0, len(classes))
    return classes, np.where(codes == positives[:, None], 1.0, -1.0)


class _Task(NamedTuple):
    """One class against the rest."""

    signs: Array
    warm_start: Array | None
    guess: Array | None


class _ClassFit(NamedTuple):
    x: Array
    fun: float
    n_escapes: int
    used: Mask
    residuals: Array  # the labels as 0 and 1, less their fitted probabilities
    separates: bool
    #: It stands for the number of rows, since those that the fit is sure of say little about the
    #: coefficients, and add little deviance.
    deviance: float


def _fit_class(columns: Array, task: _Task, alpha: float, params: SimpleNamespace) -> _ClassFit:
    signed = signed_columns(columns, task.signs, params.fit_intercept)
    logistic = Logistic(signed, int(params.fit_intercept), alpha, params.gamma)
    problem = MCPProblem(logistic, task.guess)
    result = solve(problem, task.warm_start, params.effort)
    used = result.x[problem.unpenalised :] != 0
    return _ClassFit(
        result.x,
        result.fun,
        len(result.escapes),
        used,
        -task.signs * problem.slopes(result.x),
        problem.separates(result.x),
        problem.deviance(result.x),
    )


def _overfitting(fit: _ClassFit) -> str | None:
    """By Akaike's estimate, each feature adds 2 to the deviance on new rows."""
    k = int(fit.used.sum())
    if 2 * k <= _TOLERATED_OPTIMISM * fit.deviance:
        return None
    if len(fit.residuals) > _MANY_ROWS * k:
        cause = "the classes are nearly separable"
    else:
        cause = "there are few rows per feature in use"
    return (
        f"The probabilities are likely to be overconfident, since {cause}. "
        "Cross-validate `alpha` and `gamma`, or use a ridge or lasso penalty."
    )


def _doubts(columns: Array, responses: Array, fits: list[_ClassFit]) -> list[str]:
    """Reasons besides separation to doubt that the fits predict well, each once."""
    missed = MissedSignal(columns)
    doubts = [_overfitting(fit) for fit in fits if not fit.separates]
    for response, fit in zip(responses, fits, strict=True):
        doubts.append(missed.warning(response, fit.used, fit.residuals))
    return [doubt for doubt in dict.fromkeys(doubts) if doubt]

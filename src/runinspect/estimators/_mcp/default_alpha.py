"""`alpha="auto"` for `MCPClassifier`. `_sparse/selection.py` describes the method."""

import math
from collections.abc import Iterator

import numpy as np

from runinspect._result import Array
from runinspect.estimators._mcp.newton import Logistic
from runinspect.estimators._mcp.problem import MCPProblem, signed_columns
from runinspect.estimators._sparse.arrays import squared_norms
from runinspect.estimators._sparse.selection import (
    Candidate,
    best_candidate,
    entry_z_score,
    shuffle_test,
)


def default_alphas(columns: Array, signs: Array, intercept: bool, gamma: float) -> list[float]:
    """The best α, and then larger ones to fall back on if its fit overfits.

    An α serves all rows of `signs`, each of which labels the observations +1 or −1.
    """
    norms, n = squared_norms(columns), columns.shape[1]
    p = int(np.count_nonzero(norms))
    paths = (_path(columns, norms, each, intercept) for each in signs)
    found = [best.norms for path in paths if (best := best_candidate(path, n, p)) is not None]

    def alpha_per_gradient(curvatures: Array | float) -> Array:
        """A feature must overcome the penalty's slope or, if the loss curves less, its height."""
        return np.sqrt(np.maximum(1, 1 / (gamma * np.maximum(curvatures, 1e-300))))

    def entry_alphas(correlations: Array, residuals: Array) -> Array:
        gradients = np.where(norms > 0, np.abs(correlations) / n, 0)
        return gradients * alpha_per_gradient(np.mean(residuals**2) * norms / n)

    def alpha_for(k: float, norm: float) -> float:
        curvature = norm / (4 * n)
        return float(entry_z_score(k, p) * np.sqrt(curvature / n) * alpha_per_gradient(curvature))

    if found:
        # The feature on the smallest scale is penalised most, and it too must be able to enter.
        k, norm = sum(map(len, found)) / len(signs), min(each.min() for each in found)
        return np.unique(np.linspace(alpha_for(k, norm), alpha_for(0, norm), 4)).tolist()
    residuals = (signs - intercept * signs.mean(axis=1, keepdims=True)) / 2
    alpha, signal = shuffle_test(columns, residuals, entry_alphas)
    return [min(alpha, alpha_for(0, np.median(norms[norms > 0]))) if signal else alpha]


def _path(columns: Array, norms: Array, signs: Array, intercept: bool) -> Iterator[Candidate]:
    """The local solver's fits as α falls, until one uses every feature or separates the classes.

    The features are standardised and γ is small, so that the fits are hardly shrunk.
    """
    n, first = len(signs), int(intercept)
    signed = signed_columns(columns, signs, intercept)
    signed[first:] /= np.sqrt(np.where(norms > 0, norms, np.inf) / n)[:, None]
    problem = MCPProblem(Logistic(signed, first, alpha=1.0, gamma=3.0))
    x, alpha = problem.empty_fit()
    empty_deviance = problem.deviance(x)
    for _ in range(15 if alpha > 0 else 0):
        alpha *= 0.6
        x = problem.solve(x, alpha, 1e-3, max_rounds=2).x
        used, deviance = norms[x[first:] != 0], problem.deviance(x)
        yield Candidate(used, _evidence(empty_deviance - deviance, deviance, len(used)), alpha)
        if len(used) == np.count_nonzero(norms) or deviance < 1:
            return


def _evidence(gain: float, deviance: float, k: int) -> float:
    """For k features that lower the deviance by `gain`, under the best of Zellner's g-priors.

    The last term has the form of the corrected AIC's. It discounts a fit that nearly separates the
    classes, whose gain is inflated.
    """
    if gain <= k or k == 0:
        return 0.0
    return gain - k - k * math.log(gain / k) - k * k / max(deviance - k, 1)

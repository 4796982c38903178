"""`alpha="auto"` for `MCPClassifier`. `_sparse/selection.py` describes the method."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from runinspect._result import Array
from runinspect.estimators._mcp.data import LogisticData
from runinspect.estimators._mcp.problem import MCPProblem
from runinspect.estimators._sparse.design import Design, scaled
from runinspect.estimators._sparse.selection import (
    Candidate,
    best_candidate,
    entry_z_score,
    shuffle_test,
)


class Choice(NamedTuple):
    alpha: float
    guesses: list[Array | None]  # for each row of `signs`, the fit that the choice rests on


def default_alpha(data: LogisticData, design: Design, signs: Array, gamma: float) -> Choice:
    """An α serves all rows of `signs`, each of which labels the observations +1 or −1."""
    norms, n, intercept = design.norms, design.n, data.unpenalised
    p = int(np.count_nonzero(norms))
    bests = [best_candidate(path, n, p) for path in _paths(data, norms, signs)]
    found = [_own_norms(design.gram(best.coefficients.nonzero()[0])) for best in bests if best]
    guesses = [
        np.append([best.intercept] * intercept, best.coefficients) if best else None
        for best in bests
    ]

    def alpha_per_gradient(curvatures: Array | float) -> Array:
        """A feature must overcome the penalty's slope or, if the loss curves less, its height."""
        return np.sqrt(np.maximum(1, 1 / (gamma * np.maximum(curvatures, 1e-300))))

    def entry_alphas(correlations: Array, residuals: Array) -> Array:
        gradients = np.where(norms > 0, np.abs(correlations) / n, 0)
        return gradients * alpha_per_gradient(residuals @ residuals * norms / n**2)

    def alpha_for(k: float, norm: float) -> float:
        curvature = norm / (4 * n)
        return float(entry_z_score(k, p) * np.sqrt(curvature / n) * alpha_per_gradient(curvature))

    if found:
        # The feature on the smallest scale is penalised most, and it too must be able to enter.
        k, norm = sum(map(len, found)) / len(signs), min(each.min() for each in found)
        return Choice(alpha_for(k, norm), guesses)
    alpha, signal = shuffle_test(design, empty_residuals(data, signs) * design.roots, entry_alphas)
    if signal:
        alpha = min(alpha, alpha_for(0, np.median(norms[norms > 0])))
    return Choice(alpha, guesses)


def empty_residuals(data: LogisticData, signs: Array) -> Array:
    """The labels as 0 and 1, less their probabilities under the model without features."""
    return (signs - data.unpenalised * (signs @ data.weights)[:, None]) / 2


def _own_norms(gram: Array) -> Array:
    """The squared norm that is left of each feature when it is regressed on the others.

    This is the scale on which its coefficient acts. It is small for nearly collinear features.
    """
    norms = gram.diagonal()
    correlations = gram / np.sqrt(norms) / np.sqrt(norms)[:, None]
    return norms / np.linalg.inv(correlations + 1e-12 * np.eye(len(norms))).diagonal()


def _paths(data: LogisticData, norms: Array, signs: Array) -> Iterator[Iterator[Candidate]]:
    """The features are standardised and γ is small, so that the fits are hardly shrunk."""
    scales = np.sqrt(np.where(norms > 0, norms, np.inf) / data.n)
    factors = 1 / np.append([1.0] * data.unpenalised, scales)
    standard = LogisticData(scaled(data.matrix, factors[:, None]), data.counts, data.unpenalised)
    return (_path(MCPProblem(standard, each, 1.0, 3.0), scales) for each in signs)


def _path(problem: MCPProblem, scales: Array) -> Iterator[Candidate]:
    """The local solver's fits as α falls, until one uses every feature or separates the classes."""
    first = problem.unpenalised
    x, alpha = problem.empty_fit()
    empty_deviance = problem.deviance(x)
    for _ in range(15 if alpha > 0 else 0):
        alpha *= 0.6
        x = problem.solve(x, alpha, 1e-3, max_rounds=2).x
        k, deviance = int(np.count_nonzero(x[first:])), problem.deviance(x)
        evidence = _evidence(empty_deviance - deviance, deviance, k)
        yield Candidate(x[first:] / scales, evidence, alpha, intercept=float(x[:first].sum()))
        if k == np.isfinite(scales).sum() or deviance < 1:
            return


def _evidence(gain: float, deviance: float, k: int) -> float:
    """For k features that lower the deviance by `gain`, under the best of Zellner's g-priors.

    The last term has the form of the corrected AIC's. It discounts a fit that nearly separates the
    classes, whose gain is inflated.
    """
    if gain <= k or k == 0:
        return 0.0
    return gain - k - k * math.log(gain / k) - k * k / max(deviance - k, 1)

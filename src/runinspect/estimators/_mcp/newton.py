"""Kernels of the local solver of `MCPClassifier`: proximal steps, and Newton's method.

References
----------
Breheny and Huang (2011), "Coordinate descent algorithms for nonconvex penalized regression, with
applications to biological feature selection", The Annals of Applied Statistics 5(1).
"""

import math
from typing import NamedTuple

import numpy as np

from runinspect._models.jit import fast_kernel, kernel
from runinspect._models.mcp import combine_rows, log_loss, penalty, prox
from runinspect._result import Array
from runinspect.estimators._cholesky import cholesky_solve, dot
from runinspect.estimators._compiled import check_signals
from runinspect.estimators._sparse.arrays import BLAS_BLOCK, inner_kernel


class Logistic(NamedTuple):
    """The mean log loss plus Σ MCP(xⱼ; α, γ), from which the first `unpenalised` are exempt.

    `columns` has one row per feature, multiplied by the labels (+1 or −1). So `x @ columns` holds
    the margins, which are positive for the observations that x classifies correctly.
    """

    columns: Array
    unpenalised: int
    alpha: float
    gamma: float


@kernel()
def evaluate(problem: Logistic, x: Array, slopes: Array) -> float:
    """The objective. Writes the derivative of each observation's loss in its margin to `slopes`."""
    margins = np.empty(len(slopes))
    combine_rows(problem.columns, x, margins)
    value = log_loss(margins, slopes) / len(slopes)
    for j in range(problem.unpenalised, len(x)):
        value += penalty(x[j], problem.alpha, problem.gamma)
    return value


@kernel()
def admit(problem: Logistic, x: Array) -> None:
    """Take a proximal step in each coefficient that is zero, in place."""
    columns, n = problem.columns, problem.columns.shape[1]
    margins, slopes = np.empty(n), np.empty(n)
    combine_rows(columns, x, margins)
    for j in range(problem.unpenalised, len(x)):
        if x[j] == 0:
            check_signals()
            log_loss(margins, slopes)
            step = 4 / dot(columns[j], columns[j])  # the log loss's curvature is at most 1/4
            x[j] = prox(-step * dot(columns[j], slopes), step * n, problem.alpha, problem.gamma)
            for i in range(n):
                margins[i] += x[j] * columns[j, i]


@inner_kernel
def hessian_rows(some: Array, columns: Array, slopes: Array) -> Array:
    """The mean loss's second derivatives, between the features in `some` and those in `columns`."""
    (k, n), m = some.shape, len(columns)
    rows, share = np.empty((k, m)), 1 / n
    height = max(int(BLAS_BLOCK / (m * n + 1)), 16)
    for start in range(0, k, height):
        check_signals()
        weighted = np.empty((min(height, k - start), n))
        for j in range(len(weighted)):
            column = some[start + j]
            for i in range(n):
                weighted[j, i] = -share * slopes[i] * (1 + slopes[i]) * column[i]
        np.dot(weighted, columns.T, rows[start : start + height])
    return rows


@fast_kernel()
def newton_step(problem: Logistic, x: Array, slopes: Array, step: Array) -> float:
    """Write Newton's step in the nonzero coefficients, and return the rate of descent along it.

    Where the penalty's curvature makes the Hessian indefinite, its tangent stands in for it.
    """
    columns, unpenalised, alpha, gamma = problem
    k, n = columns.shape
    hessian = hessian_rows(columns, columns, slopes)
    downhill, ridges, curvatures = np.empty(k), np.empty(k), np.empty(k)
    for j in range(k):
        downhill[j] = -dot(columns[j], slopes) / n
        ridges[j] = curvatures[j] = 1e-11 * hessian[j, j] + 1e-200
        if j >= unpenalised and x[j] == 0:
            downhill[j] = 0.0
            for i in range(k):
                hessian[i, j] = hessian[j, i] = 0.0
        elif j >= unpenalised and abs(x[j]) < gamma * alpha:
            downhill[j] -= math.copysign(alpha, x[j]) - x[j] / gamma
            curvatures[j] -= 1 / gamma
    for shifts in (curvatures, ridges):
        if cholesky_solve(hessian, shifts, downhill, step):
            return dot(downhill, step)
    return 0.0


@fast_kernel()
def refit(problem: Logistic, x: Array, tolerance: float, target: float) -> tuple[float, int]:
    """Newton's method on the nonzero coefficients, in place: the objective and the steps taken.

    A coefficient that reaches zero stays there. Stops when a step would gain less than `tolerance`
    times the objective, or when a finite `target` is clearly out of reach.
    """
    slopes, step = np.empty(problem.columns.shape[1]), np.empty(len(x))
    value, steps = evaluate(problem, x, slopes), 0
    if target == math.inf or value > 1.5 * target:
        value = _shrink(problem, x, value, slopes)
    while len(x) > 0 and steps < 100 + len(x):
        steps += 1
        rate = newton_step(problem, x, slopes, step)
        if not rate > tolerance * value or (steps > 1 and value - 3 * rate > target):
            break
        after = _line_search(problem, x, value, step, slopes)
        if after == math.inf:
            break
        value = after
    return value, steps


@inner_kernel
def _shrink(problem: Logistic, x: Array, value: float, slopes: Array) -> float:
    """Halve x while the objective falls, and return the objective.

    A start taken from a nearly separating fit can be far too confident for Newton's method.
    """
    half = np.empty(len(x))
    while True:
        check_signals()
        for j in range(len(x)):
            half[j] = x[j] / 2
        after = evaluate(problem, half, slopes)
        if not after < value:
            return evaluate(problem, x, slopes)
        value = after
        for j in range(len(x)):
            x[j] = half[j]


@inner_kernel
def _line_search(problem: Logistic, x: Array, value: float, step: Array, slopes: Array) -> float:
    """Move x along `step`, no further than the first coefficient that reaches zero.

    Returns the new objective, or infinity if no length lowers it.
    """
    length, leaving, trial = 1.0, -1, np.empty(len(x))
    for j in range(problem.unpenalised, len(x)):
        if x[j] != 0 and x[j] * (x[j] + length * step[j]) <= 0:
            length, leaving = -x[j] / step[j], j
    for _ in range(40):
        check_signals()
        for j in range(len(x)):
            trial[j] = 0.0 if j == leaving else x[j] + length * step[j]
        after = evaluate(problem, trial, slopes)
        if after < value or (leaving >= 0 and after <= value * (1 + 1e-14)):
            for j in range(len(x)):
                x[j] = trial[j]
            return after
        length, leaving = length / 3, -1
    return math.inf

"""The local solver of `MCPClassifier`: proximal sweeps, and Newton's method on the support.

`columns` has a row per feature, times the labels (+1 or −1). The objective is the summed log loss
plus n Σ MCP(θⱼ), and the first `free` coefficients are unpenalised.
"""

import math

import numpy as np

from runinspect._models.jit import kernel
from runinspect._models.mcp import combine_rows, log_loss, penalty, prox
from runinspect._result import Array

fast = kernel(fastmath={"reassoc", "contract", "nsz"}, error_model="numpy")


@kernel()
def evaluate(
    columns: Array, theta: Array, free: int, lam: float, gamma: float, margins: Array, slopes: Array
) -> float:
    """The objective; writes the margins, and the loss's derivative in each."""
    combine_rows(columns, theta, margins)
    value = log_loss(margins, slopes)
    for j in range(free, len(theta)):
        value += len(margins) * penalty(theta[j], lam, gamma)
    return value


@kernel()
def sweep(columns: Array, theta: Array, free: int, lam: float, gamma: float) -> None:
    """A proximal step in each coefficient at zero, in place. The curvature is at most 1/4."""
    n = columns.shape[1]
    margins, slopes = np.empty(n), np.empty(n)
    evaluate(columns, theta, free, lam, gamma, margins, slopes)
    for j in range(free, len(theta)):
        if theta[j] == 0:
            step = 4 / _dot(columns[j], columns[j])
            theta[j] = prox(-step * _dot(columns[j], slopes), step * n, lam, gamma)
            for i in range(n):
                margins[i] += theta[j] * columns[j, i]
            log_loss(margins, slopes)


@fast
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@fast
def _solve(hessian: Array, shifts: Array, gradient: Array, step: Array) -> bool:
    """step = −(hessian + diag(shifts))⁻¹ gradient by Cholesky, unless that is not definite."""
    k = len(step)
    factor = np.empty((k, k))
    for i in range(k):
        for j in range(i):
            factor[i, j] = (hessian[i, j] - _dot(factor[i, :j], factor[j, :j])) / factor[j, j]
        pivot = hessian[i, i] + shifts[i] - _dot(factor[i, :i], factor[i, :i])
        if not pivot > 0:
            return False
        factor[i, i] = math.sqrt(pivot)
        step[i] = (-gradient[i] - _dot(factor[i, :i], step[:i])) / factor[i, i]
    for i in range(k - 1, -1, -1):
        step[i] /= factor[i, i]
        for j in range(i):
            step[j] -= step[i] * factor[i, j]
    return True


@fast
def newton_step(
    columns: Array, theta: Array, free: int, lam: float, gamma: float, slopes: Array, step: Array
) -> float:
    """Writes Newton's step in the nonzero coefficients, and returns the rate of descent along it.

    Where the penalty's curvature makes the Hessian indefinite, its tangent stands in for it.
    """
    k, n = columns.shape
    weighted, gradient, hessian = np.empty((k, n)), np.empty(k), np.empty((k, k))
    ridges, curvatures = np.empty(k), np.empty(k)
    for j in range(k):
        alive = 1.0 if j < free or theta[j] != 0 else 0.0
        gradient[j] = alive * _dot(columns[j], slopes)
        for i in range(n):
            weighted[j, i] = -alive * slopes[i] * (1 + slopes[i]) * columns[j, i]
    np.dot(weighted, columns.T, hessian)
    for j in range(k):
        ridges[j] = curvatures[j] = 1e-11 * hessian[j, j] + 1e-200
        if j >= free and theta[j] == 0:
            for i in range(k):
                hessian[i, j] = 0.0
        elif j >= free and abs(theta[j]) < gamma * lam:
            gradient[j] += n * (math.copysign(lam, theta[j]) - theta[j] / gamma)
            curvatures[j] -= n / gamma
    if _solve(hessian, curvatures, gradient, step) or _solve(hessian, ridges, gradient, step):
        return -_dot(gradient, step)
    return 0.0


@kernel(error_model="numpy")
def refit(
    columns: Array,
    theta: Array,
    free: int,
    lam: float,
    gamma: float,
    tolerance: float,
    target: float,
) -> tuple[float, int]:
    """Newton's method on the nonzero coefficients, in place: the objective and the steps taken.

    A coefficient that reaches zero stays there. Stops when a step would gain less than `tolerance`
    times the objective, or when `target` is clearly out of reach.
    """
    k, n = columns.shape
    margins, slopes, step, trial = np.empty(n), np.empty(n), np.empty(k), np.empty(k)
    value = evaluate(columns, theta, free, lam, gamma, margins, slopes)
    # A start taken from a nearly separating fit can be far too confident for Newton's method.
    while target == math.inf or value > 1.5 * target:
        for j in range(k):
            trial[j] = theta[j] / 2
        after = evaluate(columns, trial, free, lam, gamma, margins, slopes)
        if not after < value:
            evaluate(columns, theta, free, lam, gamma, margins, slopes)
            break
        value = after
        for j in range(k):
            theta[j] = trial[j]
    steps = 0
    while k > 0 and steps < 100 + k:
        steps += 1
        rate = newton_step(columns, theta, free, lam, gamma, slopes, step)
        if not rate > tolerance * value or (steps > 1 and value - 3 * rate > target):
            break
        length, out, after = 1.0, -1, value
        for j in range(free, k):
            if theta[j] != 0 and theta[j] * (theta[j] + length * step[j]) <= 0:
                length, out = -theta[j] / step[j], j
        for _ in range(40):
            for j in range(k):
                trial[j] = 0.0 if j == out else theta[j] + length * step[j]
            after = evaluate(columns, trial, free, lam, gamma, margins, slopes)
            if after < value or (out >= 0 and after <= value * (1 + 1e-14)):
                break
            length, out = length / 3, -1
        else:
            break
        value = after
        for j in range(k):
            theta[j] = trial[j]
    return value, steps

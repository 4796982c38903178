"""Logistic regression with the minimax concave penalty, as in Section 3.5.

`signed` is the design with each row times its label, +1 or −1, so the margins are signed @ θ.
"""

import math

import numpy as np

from runinspect._result import Array
from runinspect.problems._jit import kernel


def penalties(theta: Array, lam: float, gamma: float) -> Array:
    """MCP at each entry."""
    size = np.minimum(np.abs(theta), gamma * lam)
    return lam * size - size * size / (2 * gamma)


def objective(signed: Array, theta: Array, beta: float, lam: float, gamma: float) -> float:
    """The summed log loss plus β Σ MCP(θⱼ)."""
    loss = np.logaddexp(0, -(signed @ theta)).sum()
    return float(loss + beta * penalties(theta, lam, gamma).sum())


@kernel()
def penalty(x: float, lam: float, gamma: float) -> float:
    size = min(abs(x), gamma * lam)
    return lam * size - size * size / (2 * gamma)


@kernel()
def prox(z: float, step: float, lam: float, gamma: float) -> float:
    """The minimiser of (x − z)² / 2 + step · MCP(x), for any step."""
    if step >= gamma:  # concave up to γλ, so the minimiser is 0 or z
        return z if abs(z) > lam * math.sqrt(step * gamma) else 0.0
    if abs(z) > gamma * lam:
        return z
    if abs(z) <= step * lam:
        return 0.0
    return math.copysign(abs(z) - step * lam, z) / (1 - step / gamma)


@kernel()
def combine_rows(rows: Array, weights: Array, out: Array) -> None:
    """out = weights @ rows, summed in a fixed order that still vectorises; skips zero weights."""
    out[:] = 0.0
    for j in range(len(weights)):
        weight = weights[j]
        if weight != 0:
            for i in range(len(out)):
                out[i] += weight * rows[j, i]


@kernel()
def log_loss(margins: Array, slopes: Array) -> float:
    """Σ log(1 + exp(−margin)); writes each term's derivative to `slopes`."""
    total, product = 0.0, 1.0
    for i in range(len(margins)):
        if margins[i] > 37:  # the term is below rounding, as most are once the data separate
            slopes[i] = 0.0
            continue
        small = math.exp(-abs(margins[i]))
        slopes[i] = -(small if margins[i] > 0 else 1.0) / (1 + small)
        total += max(-margins[i], 0.0)
        product *= 1 + small  # one logarithm serves hundreds of terms
        if product > 1e300:
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel()
def prox_linear(
    signed: Array,
    start: Array,
    beta: float,
    lam: float,
    gamma: float,
    step: float,
    prox_step: float,
    tolerance: float,
    max_steps: int,
) -> tuple[Array, Array]:
    """The paper's PL, until the objective changes by less than `tolerance`.

    Returns the end, and the objective at the start and after each step. The method is a proximal
    gradient method when prox_step = step · β.
    """
    columns = np.ascontiguousarray(signed.T)
    theta, gradient = start.copy(), np.empty(len(start))
    margins, slopes = np.empty(len(signed)), np.empty(len(signed))
    values = np.empty(max_steps + 1)
    for done in range(max_steps + 1):
        combine_rows(columns, theta, margins)
        values[done] = log_loss(margins, slopes)
        for j in range(len(theta)):
            values[done] += beta * penalty(theta[j], lam, gamma)
        if done == max_steps or (done > 0 and abs(values[done] - values[done - 1]) < tolerance):
            break
        combine_rows(signed, slopes, gradient)
        for j in range(len(theta)):
            theta[j] = prox(theta[j] - step * gradient[j], prox_step, lam, gamma)
    return theta, values[: done + 1]


# The kernels below serve the estimator. There `columns` is `signed` transposed, the objective is
# the summed log loss plus n Σ MCP(θⱼ), and the first `free` coefficients are unpenalised.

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

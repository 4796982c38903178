"""Logistic regression with the minimax concave penalty, as in Section 3.5.

`signed` is the design with each row times its label, +1 or −1, so the margins are signed @ θ.
"""

import math

import numpy as np

from runinspect._models.jit import exact_kernel
from runinspect._result import Array


def penalties(theta: Array, lam: float, gamma: float) -> Array:
    """MCP at each entry."""
    size = np.minimum(np.abs(theta), gamma * lam)
    return lam * size - size * size / (2 * gamma)


def objective(signed: Array, theta: Array, beta: float, lam: float, gamma: float) -> float:
    """The summed log loss plus β Σ MCP(θⱼ)."""
    loss = np.logaddexp(0, -(signed @ theta)).sum()
    return float(loss + beta * penalties(theta, lam, gamma).sum())


@exact_kernel()
def penalty(x: float, lam: float, gamma: float) -> float:
    size = min(abs(x), gamma * lam)
    return lam * size - size * size / (2 * gamma)


@exact_kernel()
def prox(z: float, step: float, lam: float, gamma: float) -> float:
    """The minimiser of (x − z)² / 2 + step · MCP(x), for any step."""
    if step >= gamma:  # concave up to γλ, so the minimiser is 0 or z
        return z if abs(z) > lam * math.sqrt(step * gamma) else 0.0
    if abs(z) > gamma * lam:
        return z
    if abs(z) <= step * lam:
        return 0.0
    return math.copysign(abs(z) - step * lam, z) / (1 - step / gamma)


@exact_kernel()
def combine_rows(rows: Array, weights: Array, out: Array) -> None:
    """out = weights @ rows, summed in a fixed order that still vectorises; skips zero weights."""
    out[:] = 0.0
    for j in range(len(weights)):
        weight = weights[j]
        if weight != 0:
            for i in range(len(out)):
                out[i] += weight * rows[j, i]


@exact_kernel()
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


@exact_kernel()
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

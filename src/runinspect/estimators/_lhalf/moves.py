"""Kernels that add, drop and swap the features of an l1/2 model, without touching the data.

The objective is x'Gx/2 − c'x + λ Σ √|xⱼ|. With the k features `support[:k]` in the model:
`inverse` is the inverse of their part of G, column j of `fits` regresses feature j on them, and
`rests[j]` is the squared norm that this leaves. A move updates all three in O(k · features).
"""

import math
from typing import Any

import numpy as np

from runinspect._models.jit import kernel
from runinspect._result import Array
from runinspect.estimators._sparse.support import Indices, Mask

# No flag assumes away infinities. Sums may be reordered, which lets them vectorise.
fast = kernel(fastmath={"reassoc", "contract", "nsz", "arcp"}, error_model="numpy")

_MAX_ROUNDS, _TRIES = 20, 4


@fast
def score_moves(
    fits: Array,
    inverse: Array,
    rests: Array,
    floors: Array,
    support: Indices,
    x: Array,
    gradient: Array,
    lam: float,
    gains: Array,
    partners: Indices,
) -> None:
    """Each feature's gain from its best move, with the rest refitted under the penalty's tangent.

    `partners[j]` is the place in `support` that the move vacates, or −1. A feature may enter only
    if its squared norm, given the model, is above its floor.
    """
    for j in range(len(x)):
        gains[j], partners[j] = -np.inf, -1
    for out in range(-1, len(support)):
        row, size, curvature = max(out, 0), 0.0, 0.0
        if out >= 0:
            size, curvature = x[support[out]], 1 / inverse[out, out]
        cost = curvature * size * size / 2 - lam * math.sqrt(abs(size)) / 2
        for j in range(len(x)):
            link = fits[row, j] * curvature
            rest = rests[j] + link * fits[row, j]
            pull = abs(gradient[j] - size * link)
            scale = 1 / math.sqrt(pull * rest)  # the one root and the one division
            u = lam * scale * (rest * scale) ** 2
            # The series of the gain in u, which has a nonzero local minimiser while u < 0.77.
            gain = pull * (pull * scale) ** 2 * (0.5 - u + u * u * (1 / 8 + u / 24)) - cost
            better = (u < 0.75) & (rest > floors[j]) & (gain > gains[j])
            gains[j] = gain if better else gains[j]
            partners[j] = out if better else partners[j]
    for out in range(len(support)):
        j = support[out]
        gains[j] = lam * math.sqrt(abs(x[j])) / 2 - x[j] * x[j] / inverse[out, out] / 2
        partners[j] = out


@fast
def _subtract(
    target: Array, row: int, factor: float, source: Array, other: int, width: int
) -> None:
    for j in range(width):
        target[row, j] -= factor * source[other, j]


@fast
def _remove(fits: Array, inverse: Array, rests: Array, support: Indices, k: int, out: int) -> None:
    """Take place `out` from the model of k features; the last feature moves into it."""
    curvature, last = 1 / inverse[out, out], k - 1
    for j in range(len(rests)):
        rests[j] += fits[out, j] * fits[out, j] * curvature
    for i in range(k):
        if i != out:
            factor = inverse[i, out] * curvature
            _subtract(fits, i, factor, fits, out, len(rests))
            _subtract(inverse, i, factor, inverse, out, k)
    for j in range(len(rests)):
        fits[out, j] = fits[last, j]
    for i in range(k):
        inverse[out, i] = inverse[last, i]
    for i in range(k):
        inverse[i, out] = inverse[i, last]
    support[out] = support[last]


@fast
def _append(
    gram: Array, fits: Array, inverse: Array, rests: Array, support: Indices, k: int, new: int
) -> None:
    """Give feature `new` the next place in the model of k features."""
    rest = rests[new]
    for j in range(len(rests)):
        fits[k, j] = gram[new, j] / rest
    for i in range(k):
        _subtract(fits, k, gram[new, support[i]] / rest, fits, i, len(rests))
        inverse[k, i] = inverse[i, k] = -fits[i, new] / rest
    for j in range(len(rests)):
        rests[j] -= fits[k, j] * fits[k, j] * rest
    for i in range(k):
        factor = fits[i, new]
        _subtract(inverse, i, factor, inverse, k, k)
        _subtract(fits, i, factor, fits, k, len(rests))
    inverse[k, k], support[k] = 1 / rest, new


@fast
def _evaluate(gram: Array, correlations: Array, x: Array, lam: float, gradient: Array) -> float:
    """The objective; writes the gradient of its smooth part."""
    for j in range(len(x)):
        gradient[j] = -correlations[j]
    for i in range(len(x)):
        size = x[i]
        if size != 0:
            for j in range(len(x)):
                gradient[j] += size * gram[i, j]
    value = 0.0
    for j in range(len(x)):
        value += x[j] * (gradient[j] - correlations[j]) / 2 + lam * math.sqrt(abs(x[j]))
    return value


@fast
def refit(
    gram: Array,
    correlations: Array,
    fits: Array,
    inverse: Array,
    rests: Array,
    support: Indices,
    k: int,
    x: Array,
    lam: float,
    tolerance: float,
    gradient: Array,
) -> int:
    """Minimise over the model's coefficients, in place: how many features are left.

    Each step minimises under the penalty's tangent, which lies above it, as far as the first
    coefficient that reaches zero. That feature leaves.
    """
    _evaluate(gram, correlations, x, lam, gradient)
    pulls, step = np.empty(k), np.empty(k)
    for _ in range(200 + k):
        for i in range(k):
            j = support[i]
            pulls[i] = gradient[j] + math.copysign(lam / (2 * math.sqrt(abs(x[j]) + 1e-300)), x[j])
        length, out, gain, penalty = 1.0, -1, 0.0, 0.0
        for i in range(k):
            total, size = 0.0, x[support[i]]
            for j in range(k):
                total -= inverse[i, j] * pulls[j]
            step[i] = total
            gain -= total * pulls[i]
            penalty += lam * math.sqrt(abs(size))
            if size * (size + length * total) <= 0:
                length, out = (-size / total if size != 0 else 0.0), i
        for i in range(k):
            x[support[i]] += length * step[i]
            gradient[support[i]] -= length * pulls[i]
        if out >= 0:
            x[support[out]] = 0.0
            _remove(fits, inverse, rests, support, k, out)
            k -= 1
        elif gain <= tolerance * penalty:
            break
    return k


@fast
def _trial(
    fits: Array,
    inverse: Array,
    rests: Array,
    support: Indices,
    x: Array,
    gradient: Array,
    lam: float,
    out: int,
    new: int,
    floor: float,
    moved: Array,
) -> tuple[float, float]:
    """The exact change in the objective from a move, and the new feature's coefficient.

    Place `out` leaves and feature `new` enters; either may be −1. Writes the others' to `moved`.
    """
    size = curvature = link = entering = change = 0.0
    if out >= 0:
        size, curvature = x[support[out]], 1 / inverse[out, out]
        change = curvature * size * size / 2
    if new >= 0:
        link = fits[out, new] if out >= 0 else 0.0
        rest = rests[new] + link * link * curvature
        pull = gradient[new] - size * link * curvature
        u = lam / math.sqrt(abs(pull) ** 3 / rest)
        if not (rest > floor and u < 0.75):
            return np.inf, 0.0
        entering = -pull / rest * (1 - u / 2 - u * u * (1 / 8 + u / 6))
        change += entering * (pull + rest * entering / 2) + lam * math.sqrt(abs(entering))
    for i in range(len(support)):
        old = x[support[i]]
        moved[i] = old - inverse[max(out, 0), i] * curvature * (size - entering * link)
        moved[i] = 0.0 if i == out else moved[i] - entering * fits[i, max(new, 0)]
        change += gradient[support[i]] * (moved[i] - old)
        change += lam * (math.sqrt(abs(moved[i])) - math.sqrt(abs(old)))
    return change, entering


@fast
def descend(
    gram: Array,
    correlations: Array,
    floors: Array,
    fits: Array,
    inverse: Array,
    rests: Array,
    support: Indices,
    k: int,
    x: Array,
    lam: float,
    barred: Mask,
) -> tuple[int, float, int]:
    """Drop the barred features, then move while it pays, in place: k, the objective and a cost.

    One round scores all moves, and tries them from the best down until several have failed.
    The cost counts passes over `fits`.
    """
    gradient, gains, moved = np.zeros(len(x)), np.empty(len(x)), np.empty(len(support))
    partners, leavers = np.empty(len(x), np.intp), np.empty(len(support), np.intp)
    none: Any = np.intp(-1)  # a literal would compile `_trial` a second time
    passes = 0
    for out in range(k - 1, -1, -1):
        if barred[support[out]]:
            _trial(fits, inverse, rests, support[:k], x, gradient, lam, out, none, 0.0, moved)
            for i in range(k):
                x[support[i]] = moved[i]
            _remove(fits, inverse, rests, support, k, out)
            k, passes = k - 1, passes + 1
    value = 0.0
    for done in range(_MAX_ROUNDS + 1):
        k = refit(gram, correlations, fits, inverse, rests, support, k, x, lam, 1e-7, gradient)
        value = _evaluate(gram, correlations, x, lam, gradient)
        if done == _MAX_ROUNDS:
            break
        score_moves(fits, inverse, rests, floors, support[:k], x, gradient, lam, gains, partners)
        margin, failures, improved, passes = 0.0, 0, False, passes + 10
        for i in range(k):
            leavers[i] = support[i]
            margin += 1e-7 * lam * math.sqrt(abs(x[support[i]]))
        while failures < _TRIES:
            best = 0
            for j in range(len(x)):
                if gains[j] > gains[best]:
                    best = j
            if gains[best] == -np.inf:
                break
            gains[best] = -np.inf
            if barred[best]:
                continue
            leaver, out = leavers[partners[best]] if partners[best] >= 0 else -1, none
            for i in range(k):
                if support[i] == leaver:
                    out = i
            new = none if best == leaver else best
            failures += 1
            if out < 0 and (new < 0 or k == len(support)):
                continue
            change, entering = _trial(
                fits, inverse, rests, support[:k], x, gradient, lam, out, new, floors[best], moved
            )
            if not change < -margin:
                continue
            for i in range(k):
                x[support[i]] = moved[i]
            if out >= 0:
                _remove(fits, inverse, rests, support, k, out)
                k -= 1
            if new >= 0:
                _append(gram, fits, inverse, rests, support, k, new)
                x[new], k = entering, k + 1
            _evaluate(gram, correlations, x, lam, gradient)
            failures, improved, passes = failures - 1, True, passes + 4
        if not improved:
            break
    return k, value, passes

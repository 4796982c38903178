"""Ranks the adds, drops and swaps of an MCP logistic model by the loss's quadratic model.

Under that model, with k features in use: `inverse` is their inverse Hessian, column j of `fits`
regresses feature j on them, and `rests[j]` is the curvature that this leaves along feature j.
"""

import math

import numpy as np

from runinspect._models.jit import kernel
from runinspect._result import Array
from runinspect.estimators._sparse.support import Indices, Mask

# No flag assumes away infinities. Sums may be reordered, which lets them vectorise.
fast = kernel(fastmath={"reassoc", "contract", "nsz", "arcp"}, error_model="numpy")


@fast
def _quadratic_model(
    columns: Array, slopes: Array, support: Indices
) -> tuple[Array, Array, Array, Array]:
    """The mean loss's gradient, `inverse`, `fits` and `rests`, with a spare place k of zeros."""
    (m, n), k = columns.shape, len(support)
    weights, weighted = np.empty(n), np.empty((k + 1, n))
    for i in range(n):
        weights[i], weighted[k, i] = -slopes[i] * (1 + slopes[i]) / n, slopes[i] / n
    for place in range(k):
        row = columns[support[place]]
        for i in range(n):
            weighted[place, i] = weights[i] * row[i]
    cross = np.empty((k + 1, m))
    np.dot(weighted, columns.T, cross)

    inverse, pivot_row = np.zeros((k + 1, k + 1)), np.empty(k)
    for i in range(k):
        for j in range(k):
            inverse[i, j] = cross[i, support[j]]
        inverse[i, i] += 1e-10 * inverse[i, i] + 1e-100  # dependent features are cheap to drop
    for pivot in range(k):  # Gauss–Jordan elimination, in place
        scale, inverse[pivot, pivot] = 1 / inverse[pivot, pivot], 1.0
        for j in range(k):
            pivot_row[j] = inverse[pivot, j] * scale
        for i in range(k):
            factor, inverse[i, pivot] = inverse[i, pivot], 0.0
            for j in range(k):
                inverse[i, j] -= factor * pivot_row[j]
        for j in range(k):
            inverse[pivot, j] = pivot_row[j]

    fits, rests = np.empty((k + 1, m)), np.empty(m)
    np.dot(inverse, cross, fits)
    for j in range(m):
        total = 0.0
        for i in range(n):
            total += columns[j, i] * columns[j, i] * weights[i]
        rests[j] = total
    for place in range(k):
        for j in range(m):
            rests[j] -= fits[place, j] * cross[place, j]
    return cross[k], inverse, fits, rests


@fast
def best_moves(
    columns: Array,
    slopes: Array,
    support: Indices,
    x: Array,
    free: int,
    lam: float,
    gamma: float,
    barred: Mask,
    count: int,
) -> tuple[Array, Array]:
    """Each feature's gain from its best move, and the points that the best `count` moves reach.

    A feature in use can leave. Any other, unless barred, can take its place or the spare one.
    """
    gradient, inverse, fits, rests = _quadratic_model(columns, slopes, support)
    m, k = len(x), len(support)
    gains, places = np.empty(m), np.empty(m, np.intp)
    sizes, curvatures, costs = np.zeros(k + 1), np.zeros(k + 1), np.zeros(k + 1)
    for j in range(m):
        gains[j], places[j] = -np.inf, k
    for place in range(free, k + 1):
        if place < k:
            sizes[place], curvatures[place] = x[support[place]], 1 / inverse[place, place]
        size, curvature = sizes[place], curvatures[place]
        sloped = min(abs(size), gamma * lam)
        cost = costs[place] = curvature * size * size / 2 - sloped * sloped / (2 * gamma)
        for j in range(m):
            link = fits[place, j] * curvature
            rest = rests[j] + link * fits[place, j]
            pull = abs(gradient[j] - size * link)
            # The minimiser lies where the penalty is flat, where it slopes, or at zero.
            flat = pull * pull / (2 * rest) - gamma * lam * lam / 2
            inside = (pull - lam) * (pull - lam) / (2 * (rest - 1 / gamma))
            gain = (inside if (pull > lam) & (pull < rest * gamma * lam) else flat) - cost
            better = (rest > 0) & (gain > gains[j]) & ((pull > lam) | (rest * gamma < 1))
            gains[j] = gain if better else gains[j]
            places[j] = place if better else places[j]
    for j in range(m):
        if barred[j]:
            gains[j] = -np.inf
    for place in range(k):
        gains[support[place]] = -costs[place] if place >= free else -np.inf
        places[support[place]] = place

    points, taken = np.zeros((count, m)), np.zeros(m)
    for point in points:
        best = 0
        for j in range(m):
            if gains[j] + taken[j] > gains[best] + taken[best]:
                best = j
        taken[best], place, entering = -np.inf, places[best], 0.0
        size, curvature, link = sizes[place], curvatures[place], fits[place, best]
        if x[best] == 0:
            rest = rests[best] + link * link * curvature
            pull = size * link * curvature - gradient[best]
            entering = pull / rest
            if lam < abs(pull) < rest * gamma * lam:
                entering = math.copysign(abs(pull) - lam, pull) / (rest - 1 / gamma)
            point[best] = entering
        for i in range(k):
            if i != place:
                shift = inverse[place, i] * curvature * (size - entering * link)
                point[support[i]] = x[support[i]] - entering * fits[i, best] - shift
    return gains, points

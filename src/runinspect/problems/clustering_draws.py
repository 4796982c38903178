"""The random choices of k-means: the seeds of a start, and the trials of an inspection."""

import numpy as np

from runinspect._result import Array
from runinspect.problems._jit import kernel
from runinspect.problems.clustering_lanes import WIDTH, fill, load, store, total, where
from runinspect.problems.clustering_moves import (
    FAR,
    INLINE,
    OPTIONS,
    Cloud,
    Floats,
    Indices,
    Partition,
)


@kernel(**INLINE)
def _accumulate(costs: Floats, cumulative: Array) -> None:
    cumulative[0] = 0.0
    for tile in range(len(cumulative) - 1):
        cumulative[tile + 1] = cumulative[tile] + total(load(costs, tile * WIDTH))


@kernel(**INLINE)
def _draw(costs: Floats, cumulative: Array, uniform: float, n: int) -> int:
    """A point drawn in proportion to `costs`, whose running total by tiles is `cumulative`."""
    left, tile = uniform * cumulative[-1], 0
    while tile < len(cumulative) - 2 and cumulative[tile + 1] <= left:
        tile += 1
    i = tile * WIDTH
    left -= cumulative[tile] + costs[i]
    while left >= 0 and i < n - 1:
        i += 1
        left -= costs[i]
    return i


@kernel(**OPTIONS)
def propose(
    partition: Partition, n: int, uniforms: Array, handicaps: Array, tire: float
) -> Indices:
    """Trials (centre, site): a point drawn by its cost, and the centre that is least needed.

    The need for a centre is the cheapest merger of its cluster, times that trial's row of
    `handicaps`, times `tire` for each earlier trial that chose it.
    """
    centres, mass, _, costs, margins, _ = partition
    k = len(mass)
    need = np.empty(k)
    for a in range(k):
        need[a] = FAR
        for b in range(a):
            apart = 0.0
            for axis in range(centres.shape[1]):
                apart += (centres[a, axis] - centres[b, axis]) ** 2
            rise = apart * mass[a] * mass[b] / (mass[a] + mass[b])
            need[a], need[b] = min(need[a], rise), min(need[b], rise)
    cumulative, trials = np.empty(len(margins) + 1), np.empty((len(uniforms), 2), np.intp)
    _accumulate(costs, cumulative)
    for t in range(len(uniforms)):
        gone = 0
        for j in range(k):
            if need[j] * handicaps[t, j] < need[gone] * handicaps[t, gone]:
                gone = j
        need[gone] *= tire
        trials[t, 0], trials[t, 1] = gone, _draw(costs, cumulative, uniforms[t], n)
    return trials


@kernel(**OPTIONS)
def spread_seeds(cloud: Cloud, uniforms: Array) -> Indices:
    """Greedy k-means++: each seed is the best of a row of draws by squared distance."""
    points, _, tiles, tile_weights = cloud
    seeds, dim = np.zeros(len(uniforms), np.intp), points.shape[1]
    costs, tried, kept = tile_weights.copy(), tile_weights.copy(), tile_weights.copy()
    cumulative = np.empty(len(tiles) + 1)
    for j in range(len(seeds)):
        _accumulate(costs, cumulative)
        lowest = np.inf
        for draw in range(uniforms.shape[1] if j else 1):
            i, inertia = _draw(costs, cumulative, uniforms[j, draw], len(points)), 0.0
            for tile in range(len(tiles)):
                cost = fill(tiles, 0.0)
                for axis in range(dim):
                    offset = load(tiles, (tile * dim + axis) * WIDTH) - points[i, axis]
                    cost = cost + offset * offset
                cost = cost * load(tile_weights, tile * WIDTH)
                if j:
                    cost = where(cost < load(costs, tile * WIDTH), cost, load(costs, tile * WIDTH))
                store(tried, tile * WIDTH, cost)
                inertia += total(cost)
            if inertia < lowest:
                seeds[j], lowest, tried, kept = i, inertia, kept, tried
        costs, kept = kept, costs
    return seeds

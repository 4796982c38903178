"""The random choices of k-means: the seeds of a start, and the trials of an inspection."""

from typing import Any

import numpy as np

from runinspect._models.jit import kernel
from runinspect._result import Array
from runinspect.estimators._kmeans.moves import (
    FAR,
    INLINE,
    OPTIONS,
    Cloud,
    Floats,
    Indices,
    Partition,
)
from runinspect.estimators._kmeans.simd import WIDTH, fill, load, store, total, where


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


@kernel(**INLINE)
def _costs_from(cloud: Cloud, tile: int, site: int) -> Any:
    """The weighted squared distances from the point `site` to those of a tile."""
    dim, distance = cloud.points.shape[1], fill(cloud.tiles, 0.0)
    for axis in range(dim):
        offset = load(cloud.tiles, (tile * dim + axis) * WIDTH) - cloud.points[site, axis]
        distance = distance + offset * offset
    return distance * load(cloud.tile_weights, tile * WIDTH)


@kernel(**INLINE)
def _best_draw(cloud: Cloud, costs: Floats, cumulative: Array, uniforms: Array) -> int:
    """Of a draw for each of `uniforms`, the point where a new centre would save most."""
    best, most = 0, -1.0
    for uniform in uniforms:
        site, saved = _draw(costs, cumulative, uniform, len(cloud.points)), fill(costs, 0.0)
        if len(uniforms) == 1:
            return site
        for tile in range(len(cloud.tiles)):
            saving = load(costs, tile * WIDTH) - _costs_from(cloud, tile, site)
            saved = saved + where(saving < 0.0, 0.0, saving)
        if total(saved) > most:
            best, most = site, total(saved)
    return best


@kernel(**OPTIONS)
def propose(
    cloud: Cloud,
    partition: Partition,
    uniforms: Array,
    draws: Indices,
    handicaps: Array,
    tire: float,
) -> Indices:
    """Trials (centre, site): the centre least needed, and the best of `draws` costly points.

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
        trials[t, 0], trials[t, 1] = (
            gone,
            _best_draw(cloud, costs, cumulative, uniforms[t, : draws[t]]),
        )
    return trials


@kernel(**OPTIONS)
def spread_seeds(cloud: Cloud, uniforms: Array) -> tuple[Indices, Floats, Array]:
    """Greedy k-means++: each seed is the best of a row of draws by squared distance.

    Returns the seeds, each point's nearest one, and the inertia after each.
    """
    seeds, inertias = np.empty(len(uniforms), np.intp), np.empty(len(uniforms))
    costs, labels = cloud.tile_weights.copy(), cloud.tile_weights.copy()
    cumulative = np.empty(len(cloud.tiles) + 1)
    _accumulate(costs, cumulative)
    for j in range(len(seeds)):
        draws = uniforms.shape[1] if j else 1
        seeds[j] = _best_draw(cloud, costs, cumulative, uniforms[j, :draws])
        for tile in range(len(cloud.tiles)):
            start, cost = tile * WIDTH, _costs_from(cloud, tile, seeds[j])
            closer = cost < load(costs, start) if j else -1
            store(costs, start, where(closer, cost, load(costs, start)))
            store(labels, start, where(closer, j, load(labels, start)))
        _accumulate(costs, cumulative)
        inertias[j] = cumulative[-1]
    return seeds, labels, inertias


def seeded_start(cloud: Cloud, k: int, rng: np.random.Generator) -> Array:
    """Centres from k-means++, with as many draws for each as scikit-learn makes."""
    return cloud.points[spread_seeds(cloud, rng.random((k, 2 + int(np.log(k)))))[0]]

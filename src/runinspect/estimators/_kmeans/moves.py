"""Hartigan's point moves for weighted k-means, and trials that move a whole centre.

Points lie in tiles of 32 neighbours, which vector instructions measure against a centre at once.
A tile remembers by what margin each centre lost, and skips it until the centres have travelled
that far. The tiles only nominate moves: each is checked, and made, in double precision.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runinspect._models.jit import kernel
from runinspect._result import Array
from runinspect.estimators._kmeans.simd import (
    WIDTH,
    fill,
    first_lane,
    least,
    load,
    root,
    store,
    where,
)

Floats = NDArray[np.floating]
Indices = NDArray[np.intp]

FAR = 1e30  # beyond any distance between normalised points, and finite in single precision
_ALONE = 1e-6  # a point stays put if the rest of its cluster has less than this share of the mass
_HOPE, _TRIAL_SWEEPS = 2.0, 100  # how far `descend` takes a trial
_TIE = 1 - 1e-9  # a move must gain more than rounding could
OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
}
# Helpers allocate nothing, and counting references to their arguments would double the run time.
INLINE = OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}


class Cloud(NamedTuple):
    """Weighted points, by rows and in tiles. The last tile is padded with weight 0."""

    points: Array  # (n, d)
    weights: Array  # (n,)
    tiles: Floats  # (tiles, d, WIDTH)
    tile_weights: Floats  # (tiles * WIDTH,)


class Partition(NamedTuple):
    """Clusters, and what the tiles remember of them. K is k rounded up to whole vectors."""

    centres: Array  # (k, d)
    mass: Array  # (k,)
    labels: Floats  # (tiles * WIDTH,), and -1 in the padding
    costs: Floats  # (tiles * WIDTH,): what taking each point out would save, when last measured
    margins: Floats  # (tiles, K)
    steps: Floats  # (K,): how far each centre has gone since the margins were last charged


@kernel(**INLINE)
def _tile_distances(tiles: Floats, tile: int, centres: Floats, j: int) -> Any:
    dim = tiles.shape[1]
    even = odd = fill(tiles, 0.0)  # two sums, so that neither waits for the other
    for pair in range(dim // 2):
        start = (tile * dim + 2 * pair) * WIDTH
        first = load(tiles, start) - centres[j, 2 * pair]
        second = load(tiles, start + WIDTH) - centres[j, 2 * pair + 1]
        even, odd = even + first * first, odd + second * second
    if dim % 2:
        last = load(tiles, (tile * dim + dim - 1) * WIDTH) - centres[j, dim - 1]
        even = even + last * last
    return even + odd


@kernel(**OPTIONS)
def descend(
    cloud: Cloud, partition: Partition, excess: float, hope: float, max_sweeps: int
) -> tuple[float, int]:
    """Sweeps of point moves, in place. Returns `excess` less their gain, and their number.

    Stops when a sweep gains nothing, or too little to clear what is left of `excess` in
    `hope` times as many sweeps as so far: a run that has crept on for long may creep for longer.
    """
    points, weights, tiles, tile_weights = cloud
    centres, mass, labels, costs, margins, steps = partition
    (k, dim), padded = centres.shape, len(steps)
    before, rounded = centres.copy(), centres.astype(tiles.dtype)
    moved = np.zeros(k, np.bool_)
    rivals = np.empty(padded, np.uint64)
    distances = np.empty(padded * WIDTH, tiles.dtype)
    targets = np.empty(WIDTH, tiles.dtype)

    for sweep in range(max_sweeps):
        gain = 0.0
        for tile in range(len(tiles)):
            start = tile * WIDTH
            label = load(labels, start)
            real = fill(label, -1.0) < label

            # Charge the margins with the steps of the centres, and pass if none is used up.
            own_step, bits, owners = 0.0, real, 0
            while bits:
                j = np.uint64(labels[start + first_lane(bits)])
                own_step = max(own_step, steps[j])
                rivals[owners] = j
                owners += 1
                bits &= ~(label == j)
            for at in range(0, padded, WIDTH):
                margin = load(margins, tile * padded + at) - load(steps, at) - own_step
                store(margins, tile * padded + at, margin)
                bits |= margin < 0.0
            if not bits:
                continue

            # What each point would save by leaving its cluster.
            weight, saving = load(tile_weights, start), fill(label, 0.0)
            for slot in range(owners):
                j = rivals[slot]
                distance = _tile_distances(tiles, tile, rounded, j)
                store(distances, slot * WIDTH, distance)
                rest = fill(label, mass[j]) - weight
                leave = where(rest < _ALONE * mass[j], 0.0, distance * mass[j] / rest)
                saving = where(label == j, leave, saving)
                margins[tile, j] = 0.0
            store(costs, start, saving * weight)
            count = owners
            for at in range(0, padded, WIDTH):
                bits = load(margins, tile * padded + at) < 0.0
                while bits:
                    rivals[count] = at + first_lane(bits)
                    count += 1
                    bits &= bits - 1

            # What it would cost to join each rival.
            cheapest, target, reach = saving, label, root(saving)
            for slot in range(count):
                j = rivals[slot]
                if slot < owners:
                    distance = load(distances, slot * WIDTH)
                else:
                    distance = _tile_distances(tiles, tile, rounded, j)
                price = where(label == j, FAR, distance * mass[j] / (weight + mass[j]))
                margins[tile, j] = least(root(price) - reach)
                bits = price < cheapest
                cheapest, target = where(bits, price, cheapest), where(bits, j, target)

            # Make the moves that still gain, one after another. Unsigned indices skip the test
            # for negative ones, which would keep these loops scalar.
            bits = real & (cheapest < saving)
            store(targets, 0, target)
            while bits:
                lane = first_lane(bits)
                bits &= bits - 1
                i = np.uint64(start + lane)
                old, new, w = np.uint64(labels[i]), np.uint64(targets[lane]), weights[i]
                rest, joined = mass[old] - w, mass[new] + w
                from_old = from_new = 0.0
                for axis in range(dim):
                    from_old += (points[i, axis] - centres[old, axis]) ** 2
                    from_new += (points[i, axis] - centres[new, axis]) ** 2
                out, into = w / rest, w / joined
                saved, paid = from_old * mass[old] * out, from_new * mass[new] * into
                if rest < _ALONE * mass[old] or paid >= _TIE * saved:
                    continue
                for axis in range(dim):
                    left = centres[old, axis] - out * (points[i, axis] - centres[old, axis])
                    centres[old, axis] = rounded[old, axis] = left
                for axis in range(dim):
                    grown = centres[new, axis] + into * (points[i, axis] - centres[new, axis])
                    centres[new, axis] = rounded[new, axis] = grown
                mass[old], mass[new], labels[i] = rest, joined, new
                moved[old] = moved[new] = True
                margins[tile, old] = -1.0
                gain += saved - paid

        for each in range(k):
            step = 0.0
            if moved[each]:
                for axis in range(dim):
                    step += (centres[each, axis] - before[each, axis]) ** 2
                    before[each, axis] = centres[each, axis]
            steps[each], moved[each] = math.sqrt(step), False
        excess -= gain
        if gain == 0 or excess > hope * (sweep + 1.5) * gain:
            return excess, sweep + 1
    return excess, max_sweeps


@kernel(**INLINE)
def _add(cloud: Cloud, partition: Partition, i: int, j: int, weight: float) -> float:
    """Add point `i` to cluster `j`, or with a negative weight take it out. Returns the rise."""
    centres, mass = partition.centres, partition.mass
    share, distance = weight / (mass[j] + weight), 0.0
    for axis in range(centres.shape[1]):
        offset = cloud.points[i, axis] - centres[j, axis]
        centres[j, axis] += share * offset
        distance += offset * offset
    rise = share * mass[j] * distance
    mass[j] += weight
    partition.steps[j] += abs(share) * math.sqrt(distance)
    return rise


@kernel(**INLINE)
def _relocate(cloud: Cloud, partition: Partition, gone: int, site: int) -> float:
    """Move centre `gone` to the point `site`, with one Lloyd step. Returns the rise in inertia."""
    points, weights, tiles, tile_weights = cloud
    centres, mass, labels, costs, margins, _ = partition
    rise = 0.0
    # Hand its points to the nearest of the other centres.
    for tile in range(len(tiles)):
        start = tile * WIDTH
        bits = load(labels, start) == gone
        if bits:
            nearest, target = fill(labels, FAR), fill(labels, gone)
            for j in range(len(mass)):
                margins[tile, j] = -1.0
                if j != gone:
                    distance = _tile_distances(tiles, tile, centres, j)
                    closer = distance < nearest
                    nearest, target = where(closer, distance, nearest), where(closer, j, target)
            store(labels, start, where(bits, target, load(labels, start)))
            store(
                costs, start, where(bits, nearest * load(tile_weights, start), load(costs, start))
            )
        while bits:
            i = start + first_lane(bits)
            bits &= bits - 1
            for axis in range(points.shape[1]):
                rise -= weights[i] * (points[i, axis] - centres[gone, axis]) ** 2
            rise += _add(cloud, partition, i, int(labels[i]), weights[i])

    # Start it anew, with the points that are nearer to the site than to their own centres.
    mass[gone] = 0.0
    for axis in range(points.shape[1]):
        centres[gone, axis] = points[site, axis]
    for tile in range(len(tiles)):
        start = tile * WIDTH
        margins[tile, gone] = -1.0
        distance = _tile_distances(tiles, tile, points, site)
        bits = distance * load(tile_weights, start) < load(costs, start)
        while bits:
            i = start + first_lane(bits)
            bits &= bits - 1
            old = int(labels[i])
            if mass[old] - weights[i] >= _ALONE * mass[old]:
                rise += _add(cloud, partition, i, old, -weights[i])
                rise += _add(cloud, partition, i, gone, weights[i])
                labels[i], margins[tile, old] = gone, -1.0
    return rise if mass[gone] else FAR


@kernel(**OPTIONS)
def first_hit(
    cloud: Cloud, partition: Partition, trials: Indices, nu: float
) -> tuple[int, Partition]:
    """The first of `trials` (centre, site) that gains over `nu` after a short run.

    Returns its index, or -1, and its partition. `partition` is left as it was.
    """
    centres, mass, labels, costs, margins, steps = partition
    for t in range(len(trials)):
        trial = Partition(
            centres.copy(), mass.copy(), labels.copy(), costs.copy(), margins.copy(), steps.copy()
        )
        rise = _relocate(cloud, trial, trials[t, 0], trials[t, 1])
        sweeps = _TRIAL_SWEEPS if rise < FAR else 0
        if descend(cloud, trial, rise + nu, _HOPE, sweeps)[0] < 0:
            return t, trial
    return -1, partition


@kernel(**OPTIONS)
def recentre(cloud: Cloud, partition: Partition) -> float:
    """Recompute masses and means from the labels, free of drift, and return the inertia."""
    points, weights = cloud.points, cloud.weights
    centres, mass, labels = partition.centres, partition.mass, partition.labels
    shifts = np.zeros(centres.shape)
    for j in range(len(mass)):
        mass[j] = 0.0
    inertia = 0.0
    for i in range(len(points)):
        own, distance = np.uint64(labels[i]), 0.0
        mass[own] += weights[i]
        for axis in range(points.shape[1]):
            offset = points[i, axis] - centres[own, axis]
            shifts[own, axis] += weights[i] * offset
            distance += offset * offset
        inertia += weights[i] * distance
    for j in range(len(mass)):
        for axis in range(points.shape[1]):
            centres[j, axis] += shifts[j, axis] / mass[j]
            inertia -= shifts[j, axis] ** 2 / mass[j]
    return max(inertia, 0.0)

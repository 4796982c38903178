"""A coarse copy of the data: the means of tight groups of points, weighted by their mass."""

import numpy as np

from runinspect.estimators._kmeans.dense.seeding import greedy_seeding
from runinspect.estimators._kmeans.dense.tiles import (
    TiledPoints,
    make_partition,
    make_tiles,
    nudged,
)
from runinspect.estimators._kmeans.rows import nearest_centres

_MOST_GROUPS, _MOST_GROUPS_PER_CENTRE = 200, 3  # whichever is more
_DRAWS = 3  # per seed of a group
_TIGHT = 0.6  # the groups must leave less than this share of the inertia that k seeds leave
_ELBOW = 0.07  # the share of that fall in inertia which is given up to have fewer groups


def coarsened(data: TiledPoints, k: int, rng: np.random.Generator) -> TiledPoints | None:
    """The coarse copy for clustering `data` with k centres, or None if no groups are tight."""
    points, precision = data.points, data.tiles.dtype
    most = min(max(_MOST_GROUPS, _MOST_GROUPS_PER_CENTRE * k), len(points) // 2)
    if most <= k:
        return None
    seeds, labels, inertias = greedy_seeding(data, most, _DRAWS, rng)
    coarsest, finest = inertias[k - 1], inertias[-1]
    if not finest < _TIGHT * coarsest:
        return None

    # Stop at the elbow of the inertia: more groups would only cut clumps into pieces.
    count = 1 + np.argmax(inertias <= finest + _ELBOW * (coarsest - finest))
    merged, _ = nearest_centres(points[seeds], nudged(points[seeds[:count]], precision))
    groups = merged[labels[: len(points)].astype(np.intp)]
    used = np.bincount(groups) > 0
    if used.sum() <= k:
        return None
    means = make_partition(data, (np.cumsum(used) - 1)[groups], used.sum())
    return make_tiles(means.centres, means.mass, precision)

"""A small stand-in for the data: the means of tight groups of points, weighted by their mass.

Where the data hold more natural clumps than there are centres, the best clustering turns on which
clumps go together. No single point gains by leaving its clump, but on the stand-in a point move
carries a whole clump.
"""

import numpy as np

from runinspect.estimators._kmeans.moves import Cloud
from runinspect.estimators._kmeans.seeding import spread_seeds
from runinspect.estimators._kmeans.tiles import make_cloud, make_partition, nearest

_MOST_GROUPS, _MOST_GROUPS_PER_CENTRE = 200, 3  # whichever is more
_DRAWS = 3
_ELBOW = 0.07
_TIGHT = 0.6


def grouped(cloud: Cloud, k: int, rng: np.random.Generator) -> Cloud | None:
    """The stand-in for clustering `cloud` with k centres, or None if its groups are not tight."""
    most = min(max(_MOST_GROUPS, _MOST_GROUPS_PER_CENTRE * k), len(cloud.points) // 2)
    if most <= k:
        return None
    seeds, labels, inertias = spread_seeds(cloud, rng.random((most, _DRAWS)))
    coarsest, finest = inertias[k - 1], inertias[-1]
    if not finest < _TIGHT * coarsest:
        return None

    # Stop at the elbow of the inertia: more groups would only cut clumps into pieces.
    count = 1 + np.argmax(inertias <= finest + _ELBOW * (coarsest - finest))
    merged, _ = nearest(cloud.points[seeds], cloud.points[seeds[:count]], cloud.tiles.dtype)
    groups = merged[labels[: len(cloud.points)].astype(np.intp)]
    used = np.bincount(groups) > 0
    if used.sum() <= k:
        return None
    means = make_partition(cloud, (np.cumsum(used) - 1)[groups], used.sum())
    return make_cloud(means.centres, means.mass, cloud.tiles.dtype)

"""k-means as in Section 3.2: half the mean squared distance to the nearest centre, and EM."""

import numpy as np
from numpy.typing import NDArray

from runinspect._models.jit import exact_kernel
from runinspect._result import Array


@exact_kernel()
def nearest_centres(points: Array, centres: Array) -> tuple[NDArray[np.int64], Array]:
    """Each point's nearest centre, the first of any tie, and its squared distance."""
    labels = np.zeros(len(points), np.int64)
    distances = np.full(len(points), np.inf)
    for i in range(len(points)):
        for j in range(len(centres)):
            distance = 0.0
            for axis in range(points.shape[1]):
                distance += (points[i, axis] - centres[j, axis]) ** 2
            if distance < distances[i]:
                labels[i], distances[i] = j, distance
    return labels, distances


@exact_kernel()
def objective(points: Array, centres: Array) -> float:
    """The paper's f, for flat `centres`."""
    _, distances = nearest_centres(points, centres.reshape(-1, points.shape[1]))
    return distances.sum() / (2 * len(points))


@exact_kernel()
def em_path(points: Array, start: Array, max_steps: int) -> Array:
    """The flat centres, from `start` until EM moves them no more. An empty cluster stays put."""
    dim = points.shape[1]
    path = np.empty((max_steps + 1, len(start)))
    centres = start.copy()
    for done in range(max_steps + 1):
        for entry in range(len(start)):
            path[done, entry] = centres[entry]
        labels, _ = nearest_centres(points, centres.reshape(-1, dim))
        sums, sizes = np.zeros(len(start)), np.zeros(len(start) // dim)
        for i in range(len(points)):
            sizes[labels[i]] += 1
            for axis in range(dim):
                sums[labels[i] * dim + axis] += points[i, axis]
        moved = False
        for entry in range(len(start)):
            if sizes[entry // dim]:
                centres[entry] = sums[entry] / sizes[entry // dim]
                moved |= centres[entry] != path[done, entry]
        if not moved:
            break
    return path[: done + 1].copy()

"""k-means as in Section 3.2: half the mean squared distance to the nearest centre, and EM."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from runinspect._result import Array
from runinspect.problems._jit import kernel


@kernel()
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


def objective(points: Array, centres: Array) -> float:
    """The paper's f. `centres` may be flat."""
    _, distances = nearest_centres(points, centres.reshape(-1, points.shape[1]))
    return float(distances.sum()) / (2 * len(points))


def em_steps(points: Array, start: Array) -> Iterator[Array]:
    """The flat centres after each EM step, until no label changes. An empty cluster stays put."""
    centres = start.reshape(-1, points.shape[1]).copy()
    previous = None
    while True:
        labels, _ = nearest_centres(points, centres)
        if previous is not None and np.array_equal(labels, previous):
            return
        sizes = np.bincount(labels, minlength=len(centres))
        for axis in range(points.shape[1]):
            sums = np.bincount(labels, points[:, axis], len(centres))
            np.divide(sums, sizes, out=centres[:, axis], where=sizes > 0)
        previous = labels
        yield centres.ravel().copy()

"""Lays out points and clusters as the kernels of `clustering_moves` want them."""

import math

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial import KDTree

from runinspect._models.kmeans import nearest_centres
from runinspect._result import Array
from runinspect.estimators._kmeans.moves import FAR, Cloud, Indices, Partition, recentre
from runinspect.estimators._kmeans.simd import WIDTH

_CACHE_LINE = 64  # bytes


def distinct_points(points: Array, weights: Array) -> tuple[Array, Array]:
    """The rows of positive weight, repeats merged, in an order that ignores the given one.

    Moved one at a time, the copies of a point would hold each other in place.
    """
    direction = np.random.default_rng(0).standard_normal(points.shape[1])
    rows = np.flatnonzero(weights)
    rows = rows[np.argsort(np.einsum("ij,j->i", points, direction)[rows])]
    points = points[rows]
    firsts = np.flatnonzero(np.r_[True, (points[1:] != points[:-1]).any(axis=1)])
    return points[firsts], np.add.reduceat(weights[rows], firsts)


def neighbourly_order(points: Array) -> Indices:
    """An order in which consecutive points are close."""
    rounded = points.astype(np.float32)  # so that a change of units breaks no tie differently
    return KDTree(rounded, WIDTH // 2, compact_nodes=False, balanced_tree=False).indices


def make_cloud(points: Array, weights: Array, precision: DTypeLike) -> Cloud:
    n, dim = points.shape
    count, item = math.ceil(n / WIDTH), np.dtype(precision).itemsize
    buffer = np.empty(count * dim * WIDTH + _CACHE_LINE // item, precision)
    skip = -buffer.ctypes.data % _CACHE_LINE // item  # a load across two lines takes twice as long
    tiles = buffer[skip : skip + count * dim * WIDTH].reshape(count, dim, WIDTH)
    padded = points.astype(precision)[np.minimum(np.arange(count * WIDTH), n - 1)]
    tiles[:] = padded.reshape(count, WIDTH, dim).transpose(0, 2, 1)
    tile_weights = np.zeros(count * WIDTH, precision)
    tile_weights[:n] = weights
    return Cloud(points, weights, tiles, tile_weights)


def nearest(
    points: Array, centres: Array, precision: np.dtype[np.floating]
) -> tuple[Indices, Array]:
    """`nearest_centres`, with ties broken by a fixed nudge, not by the rounding of the units."""
    nudge = np.random.default_rng(0).random(centres.shape) * np.finfo(precision).eps
    return nearest_centres(points, centres + nudge * np.abs(centres).max(axis=1, keepdims=True))


def assign(cloud: Cloud, centres: Array) -> Indices:
    """Labels by the nearest centre, except that an empty cluster takes the worst-served point."""
    labels, distances = nearest(cloud.points, centres, cloud.tiles.dtype)
    sizes = np.bincount(labels, minlength=len(centres))
    for empty in np.flatnonzero(sizes == 0):
        point = np.argmax(np.where(sizes[labels] > 1, distances, -1.0))
        sizes[labels[point]] -= 1
        labels[point], sizes[empty] = empty, 1
    return labels


def make_partition(cloud: Cloud, labels: Indices, k: int) -> Partition:
    """The clusters of `labels`, none of them empty, with nothing yet known of the margins."""
    count, padded, precision = len(cloud.tiles), math.ceil(k / WIDTH) * WIDTH, cloud.tiles.dtype
    partition = Partition(
        centres=np.empty((k, cloud.points.shape[1])),
        mass=np.zeros(k),
        labels=np.full(count * WIDTH, -1, precision),
        costs=np.zeros(count * WIDTH, precision),
        margins=np.full((count, padded), FAR, precision),
        steps=np.zeros(padded, precision),
    )
    members = np.empty(k, np.intp)
    members[labels] = np.arange(len(labels))
    partition.centres[:] = cloud.points[members]  # summed from a member, a mean keeps its digits
    partition.labels[: len(labels)] = labels
    partition.margins[:, :k] = -1
    recentre(cloud, partition)
    return partition

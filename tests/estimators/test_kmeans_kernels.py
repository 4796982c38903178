"""The vector kernels keep the inertia by differences; NumPy recomputes it from the labels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from runinspect.estimators._kmeans.dense.centre_moves import first_success
from runinspect.estimators._kmeans.dense.point_moves import descend
from runinspect.estimators._kmeans.dense.tiles import Partition, make_partition, make_tiles

SHAPES = [(31, 1, 2), (64, 2, 5), (333, 7, 33), (200, 40, 9)]


def start(n, dim, k):
    rng = np.random.default_rng(n)
    data = make_tiles(rng.normal(size=(n, dim)), rng.uniform(0.1, 1, n), np.float32)
    return data, make_partition(data, np.arange(n) % k, k)


def recomputed(data, partition):
    """The labels, masses, squared distances to the means, and inertia."""
    labels = partition.labels[: len(data.points)].astype(int)
    members = (labels == np.c_[: len(partition.mass)]) * data.weights
    mass = members.sum(axis=1)
    means = members @ data.points / mass[:, None]
    assert_allclose(partition.centres, means, atol=1e-10)
    distances = ((data.points[:, None] - means) ** 2).sum(axis=2)
    return labels, mass, distances, (members.T * distances).sum()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_run_counts_its_gain_and_leaves_no_good_move(shape):
    data, partition = start(*shape)
    excess, _ = descend(data, partition, recomputed(data, partition)[3], np.inf, 300)
    labels, mass, distances, inertia = recomputed(data, partition)
    assert excess == pytest.approx(inertia, rel=1e-10)

    rows, weights = np.arange(len(labels)), data.weights
    saving = distances[rows, labels] * mass[labels] / np.maximum(mass[labels] - weights, 1e-9)
    price = distances * mass / (mass + weights[:, None])
    price[rows, labels] = np.inf
    assert (price.min(axis=1) >= saving * (1 - 1e-5)).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_trial_claims_no_more_than_it_gains_and_leaves_its_start_alone(shape):
    data, partition = start(*shape)
    descend(data, partition, 0.0, np.inf, 300)
    before, copies = recomputed(data, partition)[3], [array.copy() for array in partition]
    for gone, site in enumerate(np.argsort(-partition.costs)[: shape[2]]):
        trial, reached = np.array([[gone, site]]), Partition._make(map(np.empty_like, partition))
        assert first_success(data, partition, trial, -10 * before, reached) == 0
        after = recomputed(data, reached)[3]
        assert first_success(data, partition, trial, before - after + 1e-9, reached) == -1
    for array, copy in zip(partition, copies, strict=True):
        assert_array_equal(array, copy)

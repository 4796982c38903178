"""The vector kernels keep the inertia by differences; NumPy recomputes it from the labels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from runinspect.estimators._kmeans.moves import descend, first_hit
from runinspect.estimators._kmeans.tiles import make_cloud, make_partition

SHAPES = [(31, 1, 2), (64, 2, 5), (333, 7, 33), (200, 40, 9)]


def start(n, dim, k):
    rng = np.random.default_rng(n)
    cloud = make_cloud(rng.normal(size=(n, dim)), rng.uniform(0.1, 1, n), np.float32)
    return cloud, make_partition(cloud, np.arange(n) % k, k)


def recomputed(cloud, partition):
    """The labels, masses, squared distances to the means, and inertia."""
    labels = partition.labels[: len(cloud.points)].astype(int)
    members = (labels == np.c_[: len(partition.mass)]) * cloud.weights
    mass = members.sum(axis=1)
    means = members @ cloud.points / mass[:, None]
    assert_allclose(partition.centres, means, atol=1e-10)
    distances = ((cloud.points[:, None] - means) ** 2).sum(axis=2)
    return labels, mass, distances, (members.T * distances).sum()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_run_counts_its_gain_and_leaves_no_good_move(shape):
    cloud, partition = start(*shape)
    excess, _ = descend(cloud, partition, recomputed(cloud, partition)[3], np.inf, 300)
    labels, mass, distances, inertia = recomputed(cloud, partition)
    assert excess == pytest.approx(inertia, rel=1e-10)

    rows, weights = np.arange(len(labels)), cloud.weights
    saving = distances[rows, labels] * mass[labels] / np.maximum(mass[labels] - weights, 1e-9)
    price = distances * mass / (mass + weights[:, None])
    price[rows, labels] = np.inf
    assert (price.min(axis=1) >= saving * (1 - 1e-5)).all()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_trial_claims_no_more_than_it_gains_and_leaves_its_start_alone(shape):
    cloud, partition = start(*shape)
    descend(cloud, partition, 0.0, np.inf, 300)
    before, copies = recomputed(cloud, partition)[3], [array.copy() for array in partition]
    for gone, site in enumerate(np.argsort(-partition.costs)[: shape[2]]):
        trial = np.array([[gone, site]])
        hit, reached = first_hit(cloud, partition, trial, -10 * before)
        assert hit == 0
        after = recomputed(cloud, reached)[3]
        assert first_hit(cloud, partition, trial, before - after + 1e-9)[0] == -1
    for array, copy in zip(partition, copies, strict=True):
        assert_array_equal(array, copy)

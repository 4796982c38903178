"""Each prox, update and solver of the replication, against brute force or a peer."""

import itertools

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit
from sklearn.cluster import KMeans

from runinspect._models import kmeans, lhalf, mcp, tukey
from runinspect.paper.experiments import ackley

GRID = np.arange(-80_000, 80_001) / 10_000


def mcp_values(x, lam, gamma):
    return np.where(abs(x) <= gamma * lam, lam * abs(x) - x**2 / (2 * gamma), gamma * lam**2 / 2)


@pytest.mark.parametrize("weight", [0.001, 0.05, 1, 4])
def test_half_threshold_minimises(weight):
    edge = 1.5 * weight ** (2 / 3)
    for z in [*np.linspace(-6, 6, 25), 0.99 * edge, 1.01 * edge, -1.01 * edge]:
        best = GRID[np.argmin((GRID - z) ** 2 / 2 + weight * np.sqrt(abs(GRID)))]
        x = lhalf.half_threshold(z, weight)
        assert x == pytest.approx(best, abs=1e-4) or abs(z) == edge


@pytest.mark.parametrize("step", [0.1, 0.6, 1, 2.99, 3, 4, 10])
def test_mcp_prox_minimises_at_every_step(step):
    penalties = mcp_values(GRID, 1, 3)
    for z in [*np.linspace(-7, 7, 41), 3.7]:
        x = mcp.prox(z, step, 1.0, 3.0)
        value = (x - z) ** 2 / 2 + step * mcp_values(x, 1, 3)
        assert value <= np.min((GRID - z) ** 2 / 2 + step * penalties) + 1e-12
    assert mcp.prox(3.7, 4.0, 1.0, 3.0) == 3.7


@pytest.mark.parametrize("seed", range(3))
def test_a_sweep_minimises_along_each_coordinate_in_turn(seed):
    rng = np.random.default_rng(seed)
    a, b, start = rng.uniform(0, 0.6, (4, 6)), rng.uniform(0, 1, 4), rng.uniform(0, 1, 6)
    gram = a.T @ a
    swept, _ = lhalf.coordinate_descent(gram, a.T @ b, start, 0.05, 1 / gram.diagonal(), 0.0, 1)
    for j in range(6):
        rest = a[:, :j] @ swept[:j] + a[:, j + 1 :] @ start[j + 1 :] - b
        values = ((rest + np.outer(GRID, a[:, j])) ** 2).sum(1) / 2 + 0.05 * np.sqrt(abs(GRID))
        assert swept[j] == pytest.approx(GRID[values.argmin()], abs=1e-4)


def test_a_step_of_half_minimises_its_majoriser():
    rng = np.random.default_rng(0)
    a, b, start = rng.uniform(0, 0.6, (4, 6)), rng.uniform(0, 1, 4), rng.uniform(0, 1, 6)
    x, _ = lhalf.iterative_half(a.T @ a, a.T @ b, start, 0.3, 0.4, 0.0, 1)
    for found, z in zip(x, start - 0.4 * a.T @ (a @ start - b), strict=True):
        best = GRID[np.argmin((GRID - z) ** 2 / 0.8 + 0.3 * np.sqrt(abs(GRID)))]
        assert found == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("scale", [0.01, 1, 300])
def test_a_step_of_prox_linear_and_its_objective(scale):
    rng = np.random.default_rng(1)
    signed, start = rng.normal(0, scale, (2500, 4)), rng.normal(0, 2, 4)
    theta, values = mcp.prox_linear(signed, start, 1.2, 1.0, 5.0, 0.5, 0.6, 0.0, 1)
    moved = start + 0.5 * signed.T @ expit(-signed @ start)
    np.testing.assert_allclose(theta, [mcp.prox(z, 0.6, 1.0, 5.0) for z in moved])
    for point, value in zip((start, theta), values, strict=True):
        expected = np.logaddexp(0, -signed @ point).sum() + 1.2 * mcp_values(point, 1, 5).sum()
        assert value == pytest.approx(expected) == mcp.objective(signed, point, 1.2, 1, 5)


@pytest.mark.parametrize("seed", range(3))
def test_em_ends_where_scikit_learn_does(seed):
    points = np.random.default_rng(seed).normal(size=(200, 3))
    *_, end = kmeans.em_path(points, points[:4].ravel(), 1000)
    peer = KMeans(4, init=points[:4], n_init=1, tol=0).fit(points)
    np.testing.assert_allclose(end, peer.cluster_centers_.ravel())
    assert kmeans.objective(points, end) == pytest.approx(peer.inertia_ / 400)


def test_em_leaves_an_empty_cluster_where_it_is():
    *_, end = kmeans.em_path(np.array([[0.0], [1.0]]), np.array([0.2, 50.0]), 1000)
    assert end.tolist() == [0.5, 50]


def test_irls_descends_to_a_stationary_point_and_stays_on_the_plateau():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(20), rng.normal(size=20)])
    response = design @ [5, 1] + rng.standard_cauchy(20)
    path = list(tukey.irls_steps(design, response, np.array([3.0, 0]), 4.685, 1e-10))

    def loss(coef):
        r = np.minimum(abs(response - design @ coef), 4.685)
        return np.mean(r**2 / 2 - r**4 / (2 * 4.685**2) + r**6 / (6 * 4.685**4))

    assert all(loss(b) <= loss(a) + 1e-14 for a, b in itertools.pairwise(path))
    assert tukey.objective(design, response, path[-1], 4.685) == pytest.approx(loss(path[-1]))
    np.testing.assert_allclose(approx_fprime(path[-1], loss), 0, atol=1e-6)
    (stuck,) = tukey.irls_steps(design, response, np.array([1e3, 0]), 4.685, 1e-10)
    assert stuck.tolist() == [1e3, 0]


def test_the_modified_ackley_gradient():
    for point in np.random.default_rng(0).uniform(-8, 8, (20, 2)):
        expected = approx_fprime(point, ackley.objective)
        np.testing.assert_allclose(ackley.gradient(*point), expected, atol=1e-4)


def test_the_modified_ackley_minimum():
    grid = np.meshgrid(*[np.linspace(-12, 12, 1201)] * 2)
    assert -0.005 < ackley.optimum({}, {}).value - ackley.modified_ackley(*grid).min() <= 0

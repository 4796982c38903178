"""Kinds of problem that the search must solve, each with a minimum known in closed form."""

from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen
from scipy.stats import ortho_group

from runinspect import minimize
from runinspect._search.strategies.cma_es import MAES
from runinspect._search.strategies.trend import QuadraticFit

TURN = ortho_group.rvs(5, random_state=1)
CENTRE = np.array([1.1, -2.3, 0.4, 2.9, -0.8])
BOX = [(-5, 5)] * 5


def waves(z):
    return np.sum(z * z + 10 - 10 * np.cos(2 * np.pi * z))


def wells(z):
    """Separable, with a trend that leads away from the minimum."""
    return np.sum((1 - np.exp(-4 * z * z)) * (1 + 0.01 * (z - 3) ** 2) * np.arange(1, 6))


PROBLEMS = {
    "separable": (waves, {"bounds": BOX}),
    "rotated": (lambda z: waves(TURN @ z), {"bounds": BOX}),
    "rotated wells": (lambda z: wells(TURN @ z), {"bounds": BOX}),
    "nonsmooth": (lambda z: np.abs(TURN @ z).max(), {"bounds": BOX}),
    "plateaus": (lambda z: np.sum(np.round(TURN @ z * 3) ** 2), {"bounds": BOX}),
    "ill-conditioned": (lambda z: np.logspace(0, 6, 5) @ (TURN @ z) ** 2, {"bounds": BOX}),
    "unbounded": (waves, {"x0": np.zeros(5)}),
    "half-bounded": (waves, {"x0": np.full(5, -3), "bounds": (-3, None)}),
    "far start": (waves, {"x0": np.full(5, 1e4)}),
    "tiny start with a scale": (waves, {"x0": np.full(5, 1e-9), "x_scale": 2}),
    "huge box": (lambda z: rosen(z + 1), {"x0": np.ones(5), "bounds": (-1e10, 1e10)}),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("seed", [0, 1])
def test_reaches_the_minimum_unprompted(name, seed):
    fun, options = PROBLEMS[name]
    assert minimize(lambda x: fun(x - CENTRE), f_target=1e-6, rng=seed, **options).fun <= 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_a_budget_finds_a_basin_that_nothing_points_to(seed):
    def two_basins(x):
        return min(np.sum((x - CENTRE) ** 2), 1 + x @ x / 2)

    result = minimize(two_basins, np.zeros(5), bounds=BOX, maxfev=50_000, f_target=1e-6, rng=seed)
    assert result.fun <= 1e-6


def test_one_variable_against_brute_force():
    def fun(x):
        return np.sin(x[0]) + np.sin(10 * x[0] / 3) + np.sin(31 * x[0]) / 3

    least = fun([np.linspace(-20, 20, 10**6)]).min()
    assert minimize(fun, bounds=[(-20, 20)], rng=0).fun == pytest.approx(least, abs=1e-6)


def test_noise_does_not_keep_it_from_the_basin_or_from_stopping():
    noise = np.random.default_rng(0)
    result = minimize(lambda x: waves(x - CENTRE) + noise.normal(0, 0.1), bounds=BOX, rng=0)
    assert result.success and result.nfev < 20_000
    assert_allclose(result.x, CENTRE, atol=0.05)
    assert result.fun == pytest.approx(waves(result.x - CENTRE), abs=0.03)


@pytest.mark.parametrize("dim", [10, 100])
def test_calls_grow_about_as_the_dimension_does(rastrigin, dim):
    options = {"bounds": [(-5, 5)] * dim, "f_target": 1e-4, "maxfev": 300 * dim, "vectorized": True}
    solved = (seed for seed in range(5) if minimize(rastrigin, rng=seed, **options).success)
    assert len(list(islice(solved, 3))) == 3


def test_quadratic_fit_recovers_a_quadratic_around_missing_values():
    rng, bottom, fit = np.random.default_rng(0), CENTRE / 5, QuadraticFit(5)
    for _ in range(3):
        samples = rng.uniform(-1, 1, (30, 5))
        values = 7 + ((samples - bottom) @ TURN) ** 2 @ np.arange(1, 6)
        fit.add(samples, np.where(samples[:, 0] > 0.8, np.inf, values))
    assert_allclose(fit.minimiser(), bottom, atol=1e-9)


def test_the_gaussian_of_cma_es_takes_the_shape_of_the_inverse_hessian():
    rng, cloud = np.random.default_rng(0), MAES(np.ones(5), 1.0, pairs=8)
    root = np.logspace(0, 3, 5)[:, np.newaxis] * TURN
    for _ in range(150):
        cloud.tell(np.linalg.norm(cloud.ask(rng) @ root.T, axis=1).argsort())
    assert np.linalg.cond(root @ cloud.shape) < 5
    assert_allclose(cloud.mean, 0, atol=1e-6)

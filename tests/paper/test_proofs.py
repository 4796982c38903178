"""The constants against numerical derivatives, and the proofs against brute force."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brute

from runinspect.paper.config.load import load_config
from runinspect.paper.config.plan import plan
from runinspect.paper.data.landscapes import modified_ackley
from runinspect.paper.proofs.cells import closed_cells
from runinspect.paper.proofs.costs import cost_rows
from runinspect.paper.proofs.kmeans import kmeans_problem
from runinspect.paper.proofs.landscapes import sinusoid_problem
from runinspect.paper.proofs.problem import Problem
from runinspect.paper.proofs.scope import ACKLEY_BOX, ACKLEY_OUTSIDE, TOLERANCE
from runinspect.paper.proofs.traced import traced_row
from runinspect.paper.proofs.tukey import tukey_problem
from runinspect.paper.proofs.worked_example import worked_example
from runinspect.paper.steps import proofs

CONFIGS = [Path(__file__).parents[2] / "config" / name for name in ("config.yaml", "smoke.yaml")]
SCOPES = {
    "sinusoid": "global",
    "ackley": "global",
    "gaussians": "blockwise",
    "iris": "blockwise",
    "tukey": "box",
}


@cache
def optimum_of(experiment):
    return proofs.optimum_of(plan(load_config(CONFIGS, {}), experiment))


def points_in(problem, count, around=None):
    """Columns that are uniform in the box. Given `around`, half of them lie near that point."""
    rng, (low, high) = np.random.default_rng(0), problem.bounds.T
    points = rng.uniform(low, high, (count, len(low)))
    if around is not None:
        scales = np.geomspace(1e-4, 0.1, len(points[::2]))[:, None]
        points[::2] = around + scales * (points[::2] - around)
    return points.T


@pytest.mark.parametrize("experiment", SCOPES)
def test_the_constants_bound_numerical_derivatives(experiment):
    problem, x, *_ = optimum_of(experiment)
    points, h = points_in(problem, 4000 if problem.blocks is None else 400, x), 1e-4
    steps = h * np.eye(len(x))[:, :, None]
    ahead, behind = (np.array([problem.fun(points + sign * s) for s in steps]) for sign in (1, -1))
    bends = (ahead + behind - 2 * problem.fun(points)).max(axis=1) / h**2
    gradients = (ahead - behind) / (2 * h)
    blocks = gradients[None] if problem.blocks is None else gradients[problem.blocks]
    # The lower limits show that these samples would expose a constant far too small.
    assert 0.3 < (bends / problem.curvature).max() <= 1 + 1e-4
    assert 0.05 < np.linalg.norm(blocks, axis=1).max() / problem.lipschitz <= 1


@pytest.mark.parametrize("experiment", SCOPES)
def test_no_sample_of_the_proven_region_is_lower(experiment):
    problem, x, value, proof = optimum_of(experiment)
    assert proof == SCOPES[experiment]
    assert problem.fun(x[:, None])[0] == pytest.approx(value, abs=1e-12)
    anywhere = points_in(problem, 20_000 if problem.blocks is None else 4000, x)
    for block in [slice(None)] if problem.blocks is None else problem.blocks:
        moved = np.tile(x[:, None], anywhere.shape[1])
        moved[block] = anywhere[block]
        assert problem.fun(moved).min() >= value - TOLERANCE


def test_the_ackley_optimum_is_that_of_brute_force_and_nothing_outside_the_box_comes_near():
    best = brute(lambda x: modified_ackley(*x), [(-3, 3)] * 2, Ns=61)
    assert optimum_of("ackley").value == pytest.approx(modified_ackley(*best), abs=TOLERANCE)
    x, y = np.random.default_rng(0).uniform(-3 * ACKLEY_BOX, 3 * ACKLEY_BOX, (2, 200_000))
    outside = np.maximum(abs(x), abs(y)) >= ACKLEY_BOX
    assert 14 < ACKLEY_OUTSIDE <= modified_ackley(x, y)[outside].min() < ACKLEY_OUTSIDE + 0.5


def test_a_proof_leaves_the_trap_that_it_starts_in():
    x = np.linspace(-1, 1, 20)
    response = np.where(np.arange(20) % 4, 5 + x, -30.0)
    design = np.column_stack([np.ones(20), x])
    assert tukey_problem(design, response, 4.685).optimum([-30, 0]).x == pytest.approx(
        [5, 1], abs=0.01
    )
    points = np.array([[0.0, 0], [0, 1], [10, 0], [10, 1], [20, 0], [20, 1]])
    trapped = [0, 0, 0, 1, 15, 0.5]
    assert kmeans_problem(points, 3).optimum(trapped).value == pytest.approx(1 / 8, abs=1e-5)


@pytest.mark.parametrize("experiment", ["sinusoid", "ackley", "tukey"])
def test_a_traced_proof_confirms_the_optimum_and_would_expose_a_false_one(experiment):
    optimum = optimum_of(experiment)
    assert 0 <= traced_row(optimum)["gap"] <= 2 * TOLERANCE
    if experiment == "sinusoid":
        with pytest.raises(RuntimeError, match="the traced one puts the minimum between"):
            traced_row(optimum._replace(value=optimum.value + 3 * TOLERANCE))


def test_an_unfinished_cover_is_not_called_a_proof():
    holed = Problem(
        lambda x: np.where(x[0] < 1, x[0] ** 2, np.nan), np.array([[-1.0, 2]]), 2, 4, "box"
    )
    assert holed.optimum().proof == "none"


def test_the_cells_tile_the_box_and_none_holds_a_lower_value():
    optimum = optimum_of("ackley")
    low, high = closed_cells(optimum).swapaxes(0, 1)
    assert (high - low).prod(axis=1).sum() == pytest.approx((2 * ACKLEY_BOX) ** 2, rel=1e-12)
    for point in points_in(optimum.problem, 400, optimum.x).T:
        assert ((low <= point) & (point < high)).all(axis=1).sum() == 1
    assert modified_ackley(*((low + high) / 2).T).min() >= optimum.value - TOLERANCE


def test_the_uniform_counts_are_those_of_grids_worked_by_hand():
    square = Problem(np.sum, np.array([[0.0, 1], [0, 2]]), 16, 1 / math.sqrt(2), "box")
    assert square.uniform_net_size(0.0626) == 8 * 16  # cells of side 1/8, sampled at their centres
    assert square.uniform_grid_size(0.0626) == 9 * 17  # the same cells, at their corners
    apart = square._replace(blocks=np.array([[0], [1]]), lipschitz=1.0)
    assert apart.uniform_net_size(0.0626) == 8 + 16


def test_curvature_and_adaptive_cells_each_save_calls():
    for row in cost_rows(sinusoid_problem(0.3, 3).optimum([0.0])):
        assert -row["tol"] <= row["lower_bound"] <= row["optimum"] == 0
        assert row["calls_by_curvature"] < row["calls_by_slope"] < row["calls_by_uniform_net"]
        assert row["calls_by_curvature"] < row["calls_by_uniform_grid"]


@pytest.mark.parametrize(("a", "b", "count"), [(0.3, 3, 4), (2, 1.5, 4), (0.01, 1, 3)])
def test_the_worked_example_bounds_the_truth(a, b, count):
    *_, proven, by_net = rows = list(worked_example(a, b))
    assert len(rows) == count  # the last has no trap
    assert (rows[0]["gap"] > 0.1) == (count == 4)
    for row in rows:
        assert row["gap"] <= row["gap_bound"] and row["distance"] <= row["distance_bound"]
    assert proven["radius"] == pytest.approx(1.01 * 4 * math.sqrt(a))
    assert proven["gap_bound"] <= TOLERANCE and "Theorem 4" in proven["theorems"]
    assert by_net["gap_bound"] >= 2 * a

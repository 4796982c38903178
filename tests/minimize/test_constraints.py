"""Constraints and integers, against published optima, closed forms and enumeration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.stats import ortho_group

from runinspect import minimize
from runinspect._common.result import Status

BOX = [(-5, 5)] * 2


def bowl(x):
    return np.sum((x - 2) ** 2)


HALF_PLANE = {
    "linear": LinearConstraint([1, 1], ub=2),
    "linear equality": LinearConstraint([1, 1], 2, 2),
    "nonlinear": NonlinearConstraint(np.sum, -np.inf, 2),
    "with a Jacobian": NonlinearConstraint(np.sum, 0, 2, jac=np.ones_like),
    "dict": {"type": "ineq", "fun": lambda x, most: most - x.sum(), "args": (2,)},
    "dict equality": {"type": "eq", "fun": lambda x: x.sum() - 2, "jac": np.ones_like},
    "repeated": [LinearConstraint([1, 1], 2, 2), LinearConstraint([2, 2], 4, 4)],
    "bounds": Bounds(-np.inf, 1),
}


@pytest.mark.parametrize("form", HALF_PLANE)
@pytest.mark.parametrize("jac", [None, lambda x: 2 * (x - 2)], ids=["differences", "gradient"])
def test_each_form_gives_the_projection(form, jac):
    result = minimize(bowl, jac=jac, bounds=BOX, constraints=HALF_PLANE[form], maxfev=300, rng=0)
    assert_allclose(result.x, 1, atol=1e-5)
    assert result.maxcv <= 1e-9


@pytest.mark.parametrize("units", [(1, 1), (1e-8, 1e6), (1e8, 1e-6)])
def test_hock_schittkowski_71_in_any_units(units):
    constraints = [
        NonlinearConstraint(lambda x: units[0] * x.prod(), units[0] * 25, np.inf),
        NonlinearConstraint(lambda x: units[1] * (x @ x), units[1] * 40, units[1] * 40),
    ]
    result = minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        bounds=[(1, 5)] * 4,
        constraints=constraints,
        maxfev=1000,
        rng=0,
    )
    assert result.fun == pytest.approx(17.0140173, abs=1e-6)
    assert result.x.prod() > 25 - 1e-7 and result.x @ result.x == pytest.approx(40, abs=1e-6)


def test_rugged_function_on_a_circle_against_brute_force(rastrigin):
    angles = np.linspace(0, 2 * np.pi, 10**6)
    least = rastrigin(4 * np.array([np.cos(angles), np.sin(angles)])).min()
    circle = NonlinearConstraint(np.linalg.norm, 4, 4)
    result = minimize(rastrigin, bounds=BOX, constraints=circle, rng=0)
    assert result.success and result.fun == pytest.approx(least, abs=1e-6)
    assert_allclose([np.linalg.norm(each.x) for each in result.minima], 4, atol=1e-8)


def test_the_result_is_the_best_feasible_call_at_any_budget(spy):
    for maxfev in (20, 45, 200):
        fun = spy(bowl)
        result = minimize(fun, bounds=BOX, constraints=HALF_PLANE["linear"], maxfev=maxfev, rng=0)
        feasible = np.sum(fun.points, axis=1) <= 2
        assert min(fun.values) < result.fun <= np.array(fun.values)[feasible].min()
        assert result.fun == bowl(result.x) and result.x.sum() <= 2 + 1e-12


def test_with_no_feasible_point_the_least_violating_comes_back():
    result = minimize(bowl, bounds=BOX, constraints=LinearConstraint([1, 1], lb=13), rng=0)
    assert (result.success, result.status, result.minima) == (False, Status.INFEASIBLE, [])
    assert_allclose([*result.x, result.maxcv], [5, 5, 3])


def test_keep_feasible_is_refused_for_constraints_and_honoured_for_bounds(spy):
    fun = spy(bowl)
    with pytest.raises(ValueError, match="keep_feasible"):
        minimize(fun, bounds=BOX, constraints=LinearConstraint([1, 1], ub=2, keep_feasible=True))
    assert not fun.values
    minimize(fun, bounds=Bounds([0, 0], [1, 1], keep_feasible=True), maxfev=500, rng=0)
    assert fun.stayed_within(0, 1)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("constraints", {"constraints": {"type": "less", "fun": np.sum}}),
        ("constraints", {"constraints": np.sum}),
        ("constraints", {"constraints": LinearConstraint([1, 1, 1], ub=2)}),
        ("constraints", {"constraints": NonlinearConstraint(np.sum, 2, 1)}),
        ("constraints", {"constraints": NonlinearConstraint(np.sum, [0, 0], [1, 1])}),
        ("constraints", {"constraints": {"type": "ineq", "fun": lambda x: x[0] > 0}}),
        ("local", {"constraints": HALF_PLANE["linear"], "local": "Powell"}),
        ("integrality", {"integrality": [1, 0, 1]}),
        ("integrality", {"integrality": [2, 0]}),
        ("integrality", {"integrality": True, "bounds": [(0.2, 0.8)]}),
    ],
)
def test_bad_input_is_named(name, options):
    with pytest.raises((TypeError, ValueError), match=f"`{name}`"):
        minimize(bowl, **{"bounds": BOX, **options})


def test_the_objective_sees_only_whole_numbers(spy, rastrigin):
    fun = spy(rastrigin)
    result = minimize(fun, bounds=[(-4.5, 4.5)] * 4, integrality=[1, 0, 1, 0], rng=0)
    integers = np.array(fun.points)[:, ::2]
    assert_array_equal(integers, integers.round())
    assert fun.stayed_within(-4.5, 4.5)
    assert_allclose(result.x, [1, 1.3, 1, 1.3], atol=1e-6)


def test_a_small_lattice_is_exhausted_with_no_repeat_but_the_check_for_noise(spy):
    fun = spy(bowl)
    result = minimize(fun, bounds=[(0, 3)] * 2, integrality=True, maxfev=10_000, rng=0)
    assert result.success and result.x.tolist() == [2, 2]
    assert len(np.unique(fun.points, axis=0)) == result.nfev - 1 <= 16


def test_turns_that_run_side_by_side_end_once_a_lattice_is_exhausted():
    result = minimize(
        bowl, bounds=[(0, 3)] * 2, integrality=True, maxfev=10_000, batch_size=4, rng=0
    )
    assert result.success and result.x.tolist() == [2, 2] and result.nfev < 100


def test_knapsack_against_enumeration():
    profits, weights = np.random.default_rng(0).uniform(1, 10, (2, 12))
    choices = np.indices([2] * 12).reshape(12, -1).T
    result = minimize(
        lambda x: -profits @ x,
        bounds=[(0, 1)] * 12,
        constraints=LinearConstraint(weights, ub=30),
        integrality=True,
        maxfev=1500,
        rng=0,
    )
    assert -result.fun == pytest.approx((choices @ profits)[choices @ weights <= 30].max())


def test_integers_and_constraints_together():
    """Kocis and Grossmann's (1988) choice of processes."""

    def limits(x):
        a, b, u, v, w = x
        return [1.6 - a - u, 3 - 1.333 * b - v, u + v - w]

    def balances(x):
        return [x[0] ** 2 + x[2] - 1.25, x[1] ** 1.5 + 1.5 * x[3] - 3]

    result = minimize(
        lambda x: x @ [2, 3, 1.5, 2, -0.5],
        bounds=[(0, 2)] * 2 + [(0, 1)] * 3,
        constraints=[{"type": "ineq", "fun": limits}, {"type": "eq", "fun": balances}],
        integrality=[0, 0, 1, 1, 1],
        maxfev=2000,
        rng=0,
    )
    assert result.fun == pytest.approx(7.66718, abs=1e-5) and result.x[2:].tolist() == [0, 1, 1]


def test_a_narrow_rotated_valley_in_integers():
    bottom = np.array([7, -12, 3, 9, -4, 0])
    root = np.logspace(0, 2, 6)[:, np.newaxis] * ortho_group.rvs(6, random_state=0)
    result = minimize(
        lambda x: np.sum((root @ (x - bottom)) ** 2),
        bounds=[(-25, 25)] * 6,
        integrality=[1, 1, 1, 1, 0, 0],
        maxfev=3000,
        rng=0,
    )
    assert_allclose(result.x, bottom, atol=1e-4)

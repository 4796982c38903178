"""A noisy problem's result is a fresh mean at its point, and not the luckiest call."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import NonlinearConstraint

from runinspect import Status, minimize

SEARCH = {"bounds": [(-5, 5)] * 2, "maxfev": 400, "rng": 0}


def noisy_bowl(unit=1.0, level=0.0):
    """One draw for each call, which a vectorised call shares among its points."""
    noise = np.random.default_rng(0)
    return lambda x: unit * (level + np.sum(x * x, axis=0) + noise.normal())


def assert_fair(result, unit=1.0, level=0.0):
    assert "noisy" in result.message and 0 < result.fun_stderr < 0.3 * unit
    assert abs(result.fun - unit * (level + result.x @ result.x)) < 3 * result.fun_stderr
    assert [(each.fun, *each.x) for each in result.minima] == [(result.fun, *result.x)]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"jac": lambda x: 2 * x},
        {"workers": map},
        {"vectorized": True},
        {"integrality": True},
        {"local": lambda fun, x: min(x, x / 2, key=fun)},
        {"callback": lambda so_far: so_far.nfev > 100},
    ],
    ids=lambda options: next(iter(options), "plain"),
)
def test_the_value_is_a_fresh_mean_within_the_budget(spy, options):
    fun = spy(noisy_bowl())
    result = minimize(fun, **SEARCH | options)
    assert_fair(result)
    assert result.nfev == sum(map(np.size, fun.values)) <= 400
    assert_array_equal(np.reshape(fun.points[-40:], (40, 2)), [result.x] * 40)
    assert result.fun == pytest.approx(np.mean(fun.values[-40:]))
    assert result.fun_stderr == pytest.approx(np.std(fun.values[-40:], ddof=1) / 40**0.5)


@pytest.mark.parametrize(("unit", "level"), [(1e-200, 0), (1e200, 0), (1, 1e9)])
def test_noise_is_noticed_in_any_units(unit, level):
    assert_fair(minimize(noisy_bowl(unit, level), **SEARCH), unit, level)


def test_noise_is_noticed_at_the_end_of_a_fall_by_many_orders():
    assert_fair(minimize(noisy_bowl(), **SEARCH | {"bounds": [(-1e9, 1e9)] * 2}))


def test_a_lucky_value_does_not_meet_the_target(spy):
    fun = spy(noisy_bowl())
    result = minimize(fun, f_target=-1, **SEARCH)
    assert min(fun.values) < -1 and result.status == Status.MAXFEV
    assert_fair(result)
    met = minimize(noisy_bowl(), f_target=3, **SEARCH)
    assert met.status == Status.TARGET and met.fun <= 3 and "noisy" in met.message


def test_maxtime_leaves_time_for_the_mean(spy, monkeypatch):
    fun = spy(noisy_bowl())
    monkeypatch.setattr(time, "monotonic", lambda: len(fun.values))  # a second a call
    result = minimize(fun, **SEARCH | {"maxfev": None, "maxtime": 299.5})
    assert (result.status, result.nfev) == (Status.MAXTIME, 300)
    assert_fair(result)


@pytest.mark.parametrize("maxfev", [2, 5])
def test_a_tiny_budget_still_ends_with_a_fresh_call(spy, maxfev):
    fun = spy(noisy_bowl())
    result = minimize(fun, **SEARCH | {"maxfev": maxfev})
    assert result.nfev == maxfev and result.fun == fun.values[-1] and np.isnan(result.fun_stderr)


def test_a_checkpoint_resumes_amid_the_fresh_calls_and_can_be_extended(spy, tmp_path):
    options, bowl, calls = SEARCH | {"checkpoint": tmp_path / "db"}, noisy_bowl(), itertools.count()
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(lambda x: bowl(x) if next(calls) < 385 else 1 / 0, **options)
    assert "mean of 25 fresh calls" in caught.value.result.message
    with ThreadPoolExecutor(2) as pool:
        resumed = minimize(bowl, workers=pool, batch_size=1, **options)
    assert "mean of 40 fresh calls" in resumed.message and resumed.nfev == 400
    assert minimize(bowl, **options).fun == resumed.fun
    assert_fair(minimize(fun := spy(bowl), **options | {"maxfev": 500}))
    assert len(fun.values) < 200


def test_a_constraint_that_is_met_only_by_luck_is_no_success():
    noise = np.random.default_rng(0)
    plane = NonlinearConstraint(lambda x: x.sum() + 0.3 * noise.normal(), 2, np.inf)
    result = minimize(lambda x: x @ x, constraints=plane, **SEARCH | {"maxfev": 1000})
    assert (result.status, result.minima) == (Status.INFEASIBLE, []) and "luck" in result.message
    assert result.maxcv == pytest.approx(2 - result.x.sum(), abs=0.1)
    assert (result.fun, result.fun_stderr) == (result.x @ result.x, 0)


def test_noise_in_the_objective_leaves_an_exact_equality_met():
    circle = NonlinearConstraint(lambda x: x @ x, 2, 2)
    result = minimize(noisy_bowl(1e-6), constraints=circle, **SEARCH)
    assert_fair(result, 1e-6)
    assert result.maxcv <= 1e-9


def test_a_call_that_fails_now_and_then_is_no_noise(spy):
    fun = spy(lambda x: np.nan if 360 <= len(fun.values) < 363 else x @ x)
    result = minimize(fun, **SEARCH)
    assert (result.fun, result.fun_stderr) == (np.nanmin(fun.values), 0)


def test_sums_taken_in_another_order_are_no_noise():
    terms, order = np.random.default_rng(0).normal(size=50), np.random.default_rng(1)
    result = minimize(lambda x: x @ x + order.permutation(terms).sum(), **SEARCH)
    assert result.fun_stderr == 0 and "noisy" not in result.message


def test_a_batch_that_rounds_otherwise_than_a_single_point_is_no_noise():
    def fun(x):
        return np.sum(x * x, axis=0) - 1e-14 * (x.shape[1] > 1)

    result = minimize(fun, vectorized=True, **SEARCH)
    assert result.fun < 0 == result.fun_stderr and "noisy" not in result.message


@pytest.mark.parametrize("batch_size", [1, 7])
def test_without_noise_the_check_costs_one_call_and_moves_no_other(spy, rastrigin, batch_size):
    short, long = spy(rastrigin), spy(rastrigin)
    minimize(short, batch_size=batch_size, **SEARCH)
    minimize(long, batch_size=batch_size, **SEARCH | {"maxfev": 500})
    assert short.values[360] == min(short.values[:360])
    assert_array_equal(np.delete(short.points, 360, axis=0), long.points[:399])

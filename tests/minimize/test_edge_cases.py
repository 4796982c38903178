"""Inputs that are known to break optimisers."""

import itertools
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds

from runinspect import minimize
from runinspect._common.result import Status

BOX = [(-5, 5)] * 3


def bowl(x):
    return np.sum((x - 2) ** 2)


def test_minimum_on_a_bound_and_no_call_beyond_it(spy):
    fun = spy(bowl)
    result = minimize(fun, bounds=[(0, 1)], rng=0)
    assert result.x[0] == 1 and result.success
    assert fun.stayed_within(0, 1)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("options", [{"bounds": BOX}, {"x0": [1, 2]}, {"x0": 1, "maxfev": 9}])
def test_no_finite_value_anywhere(bad, options):
    result = minimize(lambda x: bad, rng=0, **options)
    assert not result.success and result.status == Status.NO_FINITE_VALUE
    assert "NaN" in result.message and np.isfinite(result.x).all()


@pytest.mark.parametrize("x0", [[-3, -3, -3], [4, 4, 4]], ids=["from NaN", "from finite"])
def test_nan_in_part_of_the_box_is_passed_over(rastrigin, x0):
    result = minimize(lambda x: rastrigin(x) if x.min() > 0 else np.nan, x0, bounds=BOX, rng=0)
    assert result.success
    assert_allclose(result.x, 1.3, atol=1e-5)


def test_minimum_on_the_edge_of_a_nan_region():
    result = minimize(lambda x: bowl(x) if x.sum() < 3 else np.nan, bounds=BOX, rng=0)
    assert result.fun == pytest.approx(3, abs=1e-6)


@pytest.mark.parametrize("maxfev", [1, 2, 6, 7, 20, 333])
def test_small_budget(spy, rastrigin, maxfev):
    fun = spy(rastrigin)
    result = minimize(fun, bounds=[(-5, 5)] * 5, maxfev=maxfev, rng=0)
    assert result.nfev == len(fun.values) == maxfev
    assert result.fun == min(fun.values)
    assert (result.status, result.success, result.coverage) == (Status.MAXFEV, False, None)


@pytest.mark.parametrize(
    "local",
    [lambda x: x, lambda x: x + 3, lambda x: x * np.nan, lambda fun, x: (fun(x / 2), x + 1)[1]],
    ids=["idle", "climbs", "diverges", "forgets"],
)
def test_bad_local_solver(spy, local):
    fun = spy(bowl)
    result = minimize(fun, bounds=BOX, local=local, rng=0)
    assert result.status == Status.NO_ESCAPE
    assert result.fun == min(fun.values) < 1e-8
    assert fun.stayed_within(-5, 5)


def raises_stop(intermediate_result):
    raise StopIteration


@pytest.mark.parametrize("callback", [raises_stop, lambda x: True, lambda x, f, context: True])
def test_callback_stops_at_its_first_call(rastrigin, callback):
    result = minimize(rastrigin, bounds=BOX, callback=callback, rng=0)
    assert result.status == Status.CALLBACK and len(result.runs) == 1
    assert result.nfev == result.runs[0].nfev + 1 and result.fun == rastrigin(result.x)


def test_seed_repeats_and_global_state_is_untouched(rastrigin):
    state = np.random.get_state()  # noqa: NPY002
    first, again, other = (minimize(rastrigin, bounds=BOX, maxfev=900, rng=s) for s in (7, 7, 8))
    assert_array_equal(first.x, again.x)
    assert_array_equal(first.trace, again.trace)
    assert first.trace[0, 1] != other.trace[0, 1]
    np.testing.assert_equal(np.random.get_state(), state)  # noqa: NPY002


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bounds", {"bounds": [(1, 0)]}),
        ("bounds", {"bounds": [(0, np.nan)]}),
        ("bounds", {"x0": [0, 0], "bounds": BOX}),
        ("bounds", {"bounds": [(0, None)]}),
        ("x0", {}),
        ("x0", {"x0": [np.nan]}),
        ("x0", {"x0": []}),
        ("x0", {"x0": np.zeros(2001)}),
        ("x_scale", {"x0": 1, "x_scale": 0}),
        ("x_scale", {"x0": 1, "x_scale": [1, 1]}),
        ("maxfev", {"x0": 1, "maxfev": 0}),
        ("maxfev", {"x0": 1, "maxfev": 2.5}),
        ("maxtime", {"x0": 1, "maxtime": -1}),
        ("f_target", {"x0": 1, "f_target": np.nan}),
        ("local", {"x0": 1, "local": "dogleg"}),
        ("jac", {"x0": 1, "jac": "cs"}),
        ("rng", {"x0": 1, "rng": "seven"}),
    ],
)
def test_bad_value_is_named_before_any_call(spy, name, options):
    fun = spy(bowl)
    with pytest.raises(ValueError, match=f"`{name}`"):
        minimize(fun, **options)
    assert not fun.values


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("seed", "rng"),
        ("maxfun", "maxfev"),
        ("visit", ""),
    ],
)
def test_keyword_of_another_optimiser_is_named(name, advice):
    with pytest.raises(TypeError, match=f"{name}.*{advice}"):
        minimize(bowl, bounds=BOX, **{name: 1})


@pytest.mark.parametrize("bounds", [BOX, [(0, None)], np.array(BOX), Bounds([0, 0], [1, 1])])
def test_bounds_in_the_place_of_the_start(bounds):
    with pytest.raises(ValueError, match=r"bounds=\.\.\."):
        minimize(bowl, bounds)


@pytest.mark.parametrize(
    ("fun", "x0", "bounds"),
    [
        (bowl, [1], [[0, np.inf]]),
        (bowl, (1,), ((0, None),)),
        (bowl, 1, (0, None)),
        (bowl, np.array([1]), Bounds(0, np.inf)),
        (lambda x: (x - 2) ** 2, np.float32(1), Bounds([0], [np.inf])),
    ],
)
def test_ways_of_typing_the_same_problem(fun, x0, bounds):
    clean = minimize(bowl, np.array([1.0]), bounds=np.array([[0.0, np.inf]]), maxfev=200, rng=0)
    result = minimize(fun, x0, bounds=bounds, maxfev=2e2, rng=0)
    assert_array_equal(result.x, clean.x)
    assert type(result.fun) is float and result.x.dtype == float
    assert_allclose(result.x, 2, atol=1e-6)


def test_equal_bounds_fix_a_variable(spy):
    fun = spy(bowl)
    result = minimize(fun, bounds=[(1, 5), (3, 3)], rng=0)
    assert_allclose(result.x, [2, 3], atol=1e-6)
    assert fun.stayed_within([1, 3], [5, 3])
    assert result.coverage.blocks == ((0,),)


@pytest.mark.parametrize("maxfev", [None, 1, 50])
def test_every_variable_fixed(maxfev):
    result = minimize(bowl, bounds=[(1, 1), (3, 3)], maxfev=maxfev)
    assert (result.x.tolist(), result.fun, result.success) == ([1, 3], 2, True)
    assert result.nfev == min(maxfev or 2, 2)  # the second checks for noise


def test_variables_of_very_different_sizes():
    result = minimize(
        lambda x: (x[0] / 1e-19 - 4) ** 2 + (x[1] / 1e29 - 2) ** 2,
        bounds=[(1e-19, 1e-18), (1e29, 1e30)],
        rng=0,
    )
    assert result.fun < 1e-14
    assert_allclose(result.x, [4e-19, 2e29], rtol=1e-7)


@pytest.mark.parametrize("factor", [1e-200, 1e-8, 1e8, 1e200])
def test_units_of_the_objective(rastrigin, factor):
    result = minimize(lambda x: factor * rastrigin(x), bounds=BOX, rng=0)
    assert_allclose(result.x, 1.3, atol=1e-6)


@pytest.mark.parametrize("bounded", [True, False])
def test_exact_change_of_units_changes_no_step(rastrigin, bounded):
    def solve(x_unit, f_unit):
        return minimize(
            lambda x: f_unit * rastrigin(x / x_unit),
            np.array([3.0, -2.0]) * x_unit,
            bounds=[(-5 * x_unit, 5 * x_unit)] if bounded else None,
            rng=0,
        )

    plain, scaled = solve(1, 1), solve(2.0**-10, 2.0**40)
    assert_array_equal(scaled.x * 2.0**10, plain.x)
    assert scaled.nfev == plain.nfev


def test_maxtime_returns_the_best_so_far(spy, monkeypatch):
    fun = spy(bowl)
    monkeypatch.setattr(time, "monotonic", lambda: len(fun.values))  # a second a call
    result = minimize(fun, bounds=BOX, maxtime=99.5, rng=0)
    assert (result.status, result.nfev, result.fun) == (Status.MAXTIME, 100, min(fun.values))


@pytest.mark.parametrize("calls", [1, 3, 150, 1000])
def test_ctrl_c_returns_the_best_so_far(spy, rastrigin, calls):
    def interrupted(x):
        if len(fun.values) == calls:
            raise KeyboardInterrupt
        return rastrigin(x)

    fun = spy(interrupted)
    result = minimize(fun, bounds=BOX, rng=0)
    assert result.status == Status.INTERRUPTED and not result.success
    assert result.fun == min(fun.values) == rastrigin(result.x)


@pytest.mark.parametrize("vectorized", [False, True])
def test_objective_that_overwrites_its_argument(rastrigin, vectorized):
    def vandal(x):
        value = rastrigin(x)
        x[:] = 99
        return value

    options = {"bounds": BOX, "maxfev": 900, "vectorized": vectorized, "rng": 0}
    assert_array_equal(minimize(vandal, **options).x, minimize(rastrigin, **options).x)


@pytest.mark.parametrize("kind", [ZeroDivisionError, ValueError, StopIteration])
@pytest.mark.parametrize("calls", [0, 5, 400])
def test_the_objectives_own_exception_comes_through(kind, calls):
    counter, error = itertools.count(), kind("mine")

    def fun(x):
        if next(counter) == calls:
            raise error
        return bowl(x)

    with pytest.raises(kind) as raised:
        minimize(fun, bounds=BOX, rng=0)
    assert raised.value is error


def test_the_users_floating_point_settings_apply_inside_the_objective():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        minimize(lambda x: 1 / (x[0] - x[0]), 1.0)


@pytest.mark.parametrize(
    "fun",
    [np.sum, lambda x: -x @ x, lambda x: x[0] ** 3, lambda x: -np.inf if x[0] > 2 else bowl(x - 1)],
)
@pytest.mark.parametrize("x_scale", [None, 1])
def test_unbounded_below(fun, x_scale):
    result = minimize(fun, [1, 1], x_scale=x_scale, rng=0)
    assert result.status == Status.UNBOUNDED and not result.success


def test_objective_that_falls_at_every_call_still_ends(monkeypatch):
    monkeypatch.setattr("runinspect._search.settings.LAST_RESORT_CALLS", 3000)
    counter = itertools.count()
    result = minimize(lambda x: -next(counter), bounds=[(0, 1)], rng=0)
    assert result.nfev <= 3000


def test_bounds_as_wide_as_floats_allow(spy):
    fun = spy(lambda x: abs(x[0] / 1e308 - 0.5))
    result = minimize(fun, bounds=[(-1.7e308, 1.7e308)], rng=0)
    assert result.fun < 1e-6 and fun.stayed_within(-1.7e308, 1.7e308)

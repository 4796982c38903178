"""SciPy's conventions, local solvers, and what the result reports."""

import functools
import gc
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from runinspect import minimize
from runinspect._common.result import Status
from runinspect._search.evaluation.record import Record

BOX = [(-5, 5)] * 2
METHODS = "l-bfgs-b BFGS CG Newton-CG SLSQP TNC trust-constr Nelder-Mead Powell COBYLA COBYQA"


def gradient(x):
    return 2 * (x - 1.3) + 20 * np.pi * np.sin(2 * np.pi * (x - 1.3))


@pytest.mark.parametrize("args", [(3.0,), 3.0])
def test_args_reach_fun_and_jac(args):
    result = minimize(lambda x, a: (x[0] - a) ** 2, 0, args, jac=lambda x, a: 2 * (x - a), rng=0)
    assert_allclose(result.x, 3)


@pytest.mark.parametrize("vectorized", [False, True])
def test_jac_true(spy, rastrigin, vectorized):
    fun = spy(lambda x: (rastrigin(x), gradient(x)))
    result = minimize(fun, bounds=BOX, jac=True, vectorized=vectorized, rng=0)
    assert_allclose(result.x, 1.3, atol=1e-7)
    assert result.nfev == sum(np.size(value) for value, _ in fun.values)


def test_jac_saves_the_differences(spy):
    options = {"x0": np.zeros(10), "f_target": 1e-8, "rng": 0}
    jac = spy(optimize.rosen_der)
    exact = minimize(optimize.rosen, jac=jac, **options)
    assert exact.status == Status.TARGET and exact.njev == len(jac.values)
    assert exact.nfev < minimize(optimize.rosen, **options).nfev / 5


@pytest.mark.parametrize(
    ("name", "fun", "options"),
    [
        ("`jac=True`", np.sum, {"jac": True}),
        ("`jac`", np.sum, {"jac": lambda x: [1, 2, 3]}),
        ("`fun`", lambda x: x, {}),
        ("`vectorized`", np.sum, {"vectorized": True}),
        ("`local`", np.sum, {"local": lambda x: [1, 2, 3]}),
    ],
)
def test_wrong_return_is_named(name, fun, options):
    with pytest.raises(ValueError, match=name):
        minimize(fun, bounds=BOX, rng=0, **options)


@pytest.mark.parametrize("name", ["callback", "local"])
def test_function_of_the_wrong_form_is_named(name):
    with pytest.raises(TypeError, match=f"`{name}`"):
        minimize(np.sum, bounds=BOX, **{name: lambda a, b, c, d: None})


def test_vectorized_takes_columns_and_changes_nothing(spy, rastrigin):
    fun = spy(rastrigin)
    together = minimize(fun, bounds=BOX, maxfev=777, vectorized=True, rng=0)
    assert {x.shape[0] for x in fun.points} == {2}
    assert together.nfev == sum(x.shape[1] for x in fun.points) == 777 > 2 * len(fun.points)
    assert_allclose(together.x, minimize(rastrigin, bounds=BOX, maxfev=777, rng=0).x, atol=1e-6)


def test_callbacks_see_each_run(rastrigin):
    modern, annealing = [], []
    options = {"x0": [4, -4], "bounds": BOX, "rng": 0}
    result = minimize(
        rastrigin,
        callback=lambda intermediate_result: modern.append(intermediate_result),
        **options,
    )
    minimize(rastrigin, callback=lambda x, f, context: annealing.append((x, f)), **options)
    assert {len(seen.runs) for seen in modern} == set(range(1, len(result.runs) + 1)) != {1}
    assert [seen.fun for seen in modern] == [f for _, f in annealing]
    assert all(rastrigin(x) == f for x, f in annealing)


def test_a_callback_can_stop_the_last_inspection(rastrigin):
    seen, options = [], {"bounds": [(-5, 5)] * 10, "vectorized": True, "rng": 0}
    whole = minimize(rastrigin, callback=lambda so_far: seen.append(so_far.nfev), **options)
    assert seen[-1] + 1 == whole.nfev  # the last call checks for noise
    assert sum(calls > whole.runs[-1].nfev for calls in seen) > 10
    late = minimize(rastrigin, callback=lambda so_far: so_far.nfev >= seen[-3], **options)
    assert (late.status, late.nfev) == (Status.CALLBACK, seen[-3] + 1)


@pytest.mark.parametrize("method", METHODS.split())
def test_each_method_descends_within_the_bounds(spy, method):
    fun = spy(lambda x: 1e-9 * ((x[0] - 7) ** 2 + 3 * (x[1] - 1) ** 2))
    result = minimize(fun, [0, 0], bounds=BOX, local=method, callback=lambda x: True)
    assert_allclose(result.x, [5, 1], atol=1e-2)
    assert fun.stayed_within(-5, 5) and result.nfev == len(fun.values)


@pytest.mark.parametrize("method", METHODS.split())
def test_each_method_keeps_to_the_budget_beside_nan(spy, rastrigin, method):
    fun = spy(lambda x: rastrigin(x) if x[0] < 3.2 else np.nan)
    result = minimize(fun, [3.1, 0], bounds=BOX, local=method, maxfev=60, rng=0)
    assert result.nfev == len(fun.values) == 60 and result.fun == np.nanmin(fun.values)


def test_own_solver_is_given_a_counted_objective_and_the_bounds(spy, rastrigin):
    def solver(fun, x, bounds):
        assert_array_equal([bounds.lb, bounds.ub], np.transpose(BOX))
        return optimize.minimize(fun, x, bounds=bounds, method="SLSQP")

    fun = spy(rastrigin)
    result = minimize(fun, bounds=BOX, local=solver, maxfev=500, rng=0)
    assert result.nfev == len(fun.values) == 500
    assert_allclose(result.x, 1.3, atol=1e-4)


def test_least_squares_as_the_run_of_a_curve_fit():
    t, truth = np.linspace(0, 10, 200), [2, 0.2, 7, 1, 12]

    def model(p):
        return p[0] * np.exp(-p[1] * t) * np.sin(p[2] * t) + p[3] * np.sin(p[4] * t)

    def residuals(p):
        return model(p) - model(truth)

    fit = functools.partial(optimize.least_squares, residuals)
    start, bounds = [1, 0.5, 1, 1, 2], optimize.Bounds(0, [5, 1, 20, 5, 20])
    assert fit(start, bounds=bounds).cost > 10
    result = minimize(
        lambda p: np.sum(residuals(p) ** 2), start, bounds=bounds, local=fit, f_target=1e-12, rng=0
    )
    assert_allclose(result.x, truth, atol=1e-5)


def test_own_solver_keeps_its_own_bounds_when_none_are_given():
    seen = []
    minimize(np.sum, 0, local=lambda x, bounds="mine": seen.append(bounds) or x, maxfev=5)
    assert set(seen) == {"mine"}


def test_a_warning_from_the_objective_shows_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        minimize(lambda x: np.sum(np.log(x) ** 2), bounds=BOX, rng=0)
    assert len(caught) == 1


def test_f_target_stops_at_the_first_such_value(spy, rastrigin):
    fun = spy(rastrigin)
    result = minimize(fun, [4, -4], bounds=BOX, f_target=0.5, rng=0)
    assert result.status == Status.TARGET and result.success and result.coverage is None
    assert result.fun == fun.values[-1] == fun.values[-2] <= 0.5 < min(fun.values[:-2])
    assert result.escapes


def test_history_and_coverage_agree_with_the_calls(spy, rastrigin):
    fun = spy(rastrigin)
    result = minimize(fun, [4, -4], bounds=BOX, rng=0)
    assert isinstance(result, optimize.OptimizeResult) and "global" in result.message
    assert len(result.runs) == len(result.escapes) + 1 > 1
    for end, escape in zip(result.runs, result.escapes, strict=False):
        assert escape.before == end.fun > escape.after == min(fun.values[: escape.nfev])
        assert escape.radius == pytest.approx(np.linalg.norm(escape.x - end.x))
        assert escape.block == tuple(np.flatnonzero(escape.x != end.x))
    for calls, value in result.trace:
        assert value == min(fun.values[: int(calls)])
    coverage = result.coverage
    assert coverage.blocks == ((0,), (1,), (0, 1))
    assert_allclose(coverage.radius[:2], 6.3, atol=1e-5)
    assert min(fun.values[-coverage.samples :]) >= rastrigin(coverage.centre) - coverage.nu
    assert pickle.loads(pickle.dumps(result)).fun == result.fun


@pytest.mark.parametrize("centre", [0.0, 0.7])
@pytest.mark.parametrize("floor", [0.0, 100.0])
def test_convex_problem_has_no_escape_and_a_modest_cost(centre, floor):
    result = minimize(lambda x: floor + np.sum((x - centre) ** 2), bounds=[(-5, 4)] * 3, rng=0)
    assert not result.escapes and result.success and result.nfev < 5000


def test_ample_budget_is_spent_and_still_a_success(rastrigin):
    result = minimize(rastrigin, bounds=BOX, maxfev=6000, rng=0)
    assert result.nfev == 6000 and result.success and result.coverage.samples > 3000


def test_progress_bar(capsys, rastrigin):
    minimize(rastrigin, bounds=BOX, maxfev=300, rng=0)
    assert capsys.readouterr() == ("", "")
    minimize(rastrigin, bounds=BOX, maxfev=300, progress=True, rng=0)
    assert "300/300" in capsys.readouterr().err


def test_records_are_not_kept_for_each_call(rastrigin):
    """The bytes are in the benchmarks, since they depend on the allocator and on caches."""
    kept = []

    def count(so_far):
        if so_far.nfev > 10_000:
            gc.collect()
            kept.append(sum(type(each) is Record for each in gc.get_objects()))
        return bool(kept)

    minimize(
        rastrigin, bounds=[(-5, 5)] * 10, vectorized=True, maxfev=20_000, callback=count, rng=0
    )
    assert 0 < kept[0] < 1000

"""`certify` with no constant: what it traces, what it refuses, and what withholds a proof."""

import itertools
import math
import pickle
import time
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, special, stats
from scipy.optimize import lsq_linear, minimize, minimize_scalar

from runinspect import certify, optimality_bound
from runinspect._certify.traced import boxes
from runinspect._certify.traced.arithmetic.program import Program
from runinspect._certify.traced.formula import complex_operations
from runinspect._certify.traced.formula.operations import UFUNCS
from runinspect._certify.traced.formula.tracing import trace

T = np.linspace(0, 3, 7)
Y = np.array([0.1, 1.6, 1.7, 0.2, -1.5, -1.8, -0.4])
MATRIX = np.cos(np.outer(T, [0, 1, 2]))
FRAME = pd.DataFrame({"t": T, "y": Y})


def ripples(x):
    return np.sum(x**2 / 2 + 0.3 * (1 - np.cos(3 * np.pi * x)), axis=0)


def tangled(x):
    """Its least value is 0, at 0."""
    return ripples(x) + np.sin(x[0] * x[1]) ** 2


def stay(x):
    return x


def in_a_loop(x):
    total, model = 0, np.zeros_like(x)
    for k, each in enumerate(x):
        total += k * each
        total *= 0.5
        model[k] = each**2
    model += x
    x[0] = 7
    return total + model.sum() + x.sum()


def with_branches(x):
    if x[0] > x[1] and not x[2] < 0:
        return 1
    if x[0] > 9:
        raise ValueError("too large")
    try:
        assert x[2] > -0.5
    except AssertionError:
        return 2
    return max(x) - min(x[0], 0.2, x[1] ** 2)


STYLES = {
    "loop": in_a_loop,
    "branches": with_branches,
    "matrices": lambda x: x @ MATRIX.T @ (MATRIX @ x - Y) + MATRIX.dot(x).dot(Y) + np.dot(x, x),
    "norms": lambda x: sum(np.linalg.norm(x - 1, p) for p in (None, 1, 3, np.inf)),
    "squared norm": lambda x: np.linalg.norm(MATRIX * x, axis=1).sum() + np.linalg.norm(x) ** 2,
    "reductions": lambda x: x.prod() + np.mean(x) + x.max() - np.min(x) + np.std(x) + x.var(),
    "shapes": lambda x: np.outer(x, x[::-1]).T.reshape(-1)[2:].cumsum().sum(keepdims=True),
    "moves": lambda x: np.diff(np.concatenate([x, [1.0], np.roll(x, 1)])) @ np.hstack([x, x]),
    "lists": lambda x: np.sum(np.exp(np.array([x[0], x[1] * 2]))) + np.sum([x[0], 1, x[2]]),
    "conversions": lambda x: np.sin(np.asarray(x)).sum() + x.astype(float).copy()[0].item(),
    "polynomials": lambda x: np.polyval(x, T).sum() + np.polyval([1, 2, 3], x[0]),
    "einsum": lambda x: np.einsum("ij,j->", MATRIX, x) + np.trapezoid(x[0] * T, T),
    "average": lambda x: np.average(x, weights=[1, 2, 3]) + np.sum(x > 0) + np.any(x > 0.5),
    "clip": lambda x: np.clip(x, 0, np.inf).sum() + x.clip(max=0.1).sum() + np.clip(x[0], -1, 0),
    "masks": lambda x: np.add(x[0] > 0, x[1] > 0) * 2 + np.where(T > 1, x[0], 0)[Y > 0].sum(),
    "counts": lambda x: np.cumsum(x > 0) @ x + (x < 0.3).astype(int) @ np.sort(x),
    "flags": lambda x: (abs((x > 0).max()) | (x < 0.5).min()) * 2 + np.prod(x < 0.8) + (x[0] > 0),
    "all": lambda x: np.all(x[:1]) + np.prod(x < 0.8) + (np.prod(x > -0.8) + np.prod(x < 0.9)),
    "select": lambda x: np.select([x[0] > T - 1, x[1] > T - 2], [x[2], Y], 3).sum(),
    "pandas": lambda x: ((FRAME.y - x[0] * np.exp(FRAME["t"] * x[1])) ** 2).sum(),
    "dose of zero": lambda x: np.sum((T / (x[0] + 2)) ** (x[1] + 2) + T ** (x[2] + 2)),
    "log-sum-exp": lambda x: np.logaddexp.reduce(np.outer(T, x), axis=1).sum(),
    "best so far": lambda x: min(np.inf, *x),
    "integers": lambda x: np.sum(np.arange(3) * x ** np.arange(3)) + x[0] / np.int64(3),
    "constant": lambda x: 3,
}


def assert_is_the_formula(fun, points):
    graph, root = trace(fun, points.shape[1])
    with np.errstate(all="ignore"):
        (model,) = Program(graph.nodes, [[root]]).run(points.T)
        expected = [np.asarray(fun(point.copy()), float).item() for point in points]
    low, high = (np.resize(end, len(points)) for end in model.range)
    known = np.isfinite(low)
    assert known.any() and not np.isnan(expected)[known].any()
    for end in (low, high):
        np.testing.assert_allclose(end[known], np.array(expected)[known], rtol=1e-10, atol=1e-12)
    return known


@pytest.mark.parametrize("style", STYLES)
def test_it_traces_numpy_as_people_write_it(style):
    points = np.random.default_rng(0).uniform(-1, 1, (12, 3))
    assert assert_is_the_formula(STYLES[style], points).all()


def test_every_ufunc_is_traced_as_itself():
    points = np.random.default_rng(0).uniform(-1, 2, (20, 2))
    for ufunc in UFUNCS:
        assert_is_the_formula(lambda x, f=ufunc: f(*x[: f.nin]), points)


@pytest.mark.parametrize("ufunc", complex_operations.UFUNCS, ids=lambda ufunc: ufunc.__name__)
def test_every_complex_ufunc_is_traced_as_itself(ufunc):
    points = np.random.default_rng(0).uniform(-1, 2, (20, 2))
    operands = [
        lambda x: x[0] + 1j * x[1],
        lambda x: 1j * x[1],
        lambda x: x[0] + 0j,
        lambda x: x[1] + 2,
        lambda x: 0.5 - 2j,
    ]
    for chosen in itertools.product(operands, repeat=ufunc.nin):
        assert_is_the_formula(
            lambda x, chosen=chosen: np.real((1 + 3j) * ufunc(*(f(x) for f in chosen))), points
        )


def fills_floats(x):
    model = np.zeros(2)
    model[0] = x[0]
    return model.sum()


def adds_to_floats(x):
    model = np.zeros(7)
    model += x[0] * T
    return model.sum()


def swallows(x):
    try:
        return math.exp(x[0])
    except:  # noqa: E722
        return 0.0


def swallows_in_a_corner(attempt):
    def fun(x):
        if x[0] > 0.9999:
            try:
                return attempt(x) - 9
            except Exception:
                pass
        return x @ x

    return fun


def counts(x):
    steps = 0
    while x[0] + steps > -5:
        steps -= 0.01
    return steps


@pytest.mark.parametrize(
    ("fun", "message"),
    [
        (lambda x: math.sin(x[0]), r"(?s)line \d+ of .*test_traced.py:.*math.sin\(x.*`np.sin`"),
        (lambda x: stats.norm.pdf(x[0]), r"(?s)stats.norm.pdf\(x.*`curvature`"),
        (lambda x: special.j0(x[0]), "No bounds are known for this use of `j0`"),
        (lambda x: x[x > 0].sum(), "`np.where` for a mask"),
        (fills_floats, r"model\[0\] = x\[0\]"),
        (adds_to_floats, r"(?s)model \+= x.*y = y \+ z"),
        (swallows, r"math.exp\(x"),
        (swallows_in_a_corner(lambda x: special.j0(x[0])), "`j0`"),
        (swallows_in_a_corner(lambda x: len(x[0])), r"(?s)len\(x.*raised TypeError"),
        (swallows_in_a_corner(lambda x: linalg.expm(np.diag(x))[0, 0]), "linalg.expm"),
        (counts, "branches too often"),
        (lambda x: sum(max(x[0], t) for t in range(9)), r"(?s)sum\(max.*branches too often"),
        (lambda x: x[0] if x[0] > -0.9999 else -np.random.default_rng().random(), "two different"),
        (lambda x: np.sum(np.sin(x[0] * np.arange(1e6))), "more than 200,000 operations"),
        (lambda x: x[0] + np.random.default_rng().random() * 1e-15, "two different formulas"),
        (lambda x: x[0] + isinstance(x[0], float), "formula that was traced gives"),
        (lambda x: x[0] + (isinstance(x[0], float) and x[1] > 0.5), "formula that was traced"),
        (lambda x: x, "one real number"),
        (lambda x: x[0] + 1j, "one real number"),
    ],
)
def test_what_cannot_be_traced_is_refused_with_the_way_out(fun, message):
    with pytest.raises(ValueError, match=message):
        certify(fun, bounds=[(-1, 1)] * 2)


def test_a_symbol_that_fun_has_stored_is_never_taken_for_a_value():
    log = []

    def fun(x):
        log.append(x[0] ** 2)
        return log[-1]

    assert certify(fun, bounds=[(-1, 1)]).success
    with pytest.raises(TypeError, match="stored while"):
        float(log[0])
    for stale in (lambda x: log[0], lambda x: log[0] * x[0], lambda x: x[0] + log[0]):
        with pytest.raises(ValueError, match="stored while"):
            trace(stale, 1)


def test_a_recurrence_is_not_multiplied_out():
    def fun(x):
        last, next_one = x
        for _ in range(60):  # its period is 3
            last, next_one = next_one, -(last + next_one)
        return last

    assert certify(fun, bounds=[(-1, 1)] * 2, maxfev=50).fun == -1


def test_a_plain_fault_is_raised_as_itself():
    with pytest.raises(IndexError):
        certify(lambda x: x[2], bounds=[(-1, 1)] * 2)


def test_too_many_coupled_variables_or_steps_are_refused():
    with pytest.raises(ValueError, match=r"couples 40 variables.*`blocks`"):
        certify(lambda x: np.sin(x.sum()), bounds=[(-1, 1)] * 40)

    def recurrence(x):
        y = x[0]
        for _ in range(5001):
            y = np.sin(y)
        return y

    with pytest.raises(ValueError, match="the limit is 5,000"):
        certify(recurrence, bounds=[(-1, 1)])


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: 1 / (x[0] - 0.3) ** 2,
        lambda x: 1 / (x[0] + x[1] - 0.3) ** 2,
        lambda x: x[0] + 0 * np.log(x[1] + 0.999),
        lambda x: np.sum((x[0] * T + 0 * np.sqrt(x[1] + 0.999) - Y) ** 2),
        lambda x: np.where(np.sqrt(abs(x[0] - 0.7) - 1e-9) >= 0, x[1] ** 2, -5),
        lambda x: np.sin(np.where(x[0] > 0.999, np.inf, x[0])),
        lambda x: np.sqrt(-(x[0] + 0j)).imag,
        lambda x: np.nan,
        lambda x: x[1] - np.nansum(np.array([2, np.nan]) ** (x[0] - 0.25)),
        lambda x: np.arctan2(0 * x[0], x[1]),
        lambda x: np.sqrt(x[0] ** 2 - x[1] ** 2) ** 2,
        lambda x: np.log(x[0]) ** 0,
    ],
)
def test_a_pole_or_a_nan_withholds_the_proof(fun):
    with np.errstate(all="ignore"):
        proof = certify(fun, bounds=[(-1, 1)] * 2)
    assert (proof.success, proof.status, proof.lower_bound) == (False, 4, -np.inf)
    assert "Nothing is proven" in proof.message and proof.coverage is None


def test_a_pole_at_the_start_is_shown():
    with np.errstate(all="ignore"):
        proof = certify(lambda x: np.sin(x[0]) / x[0], bounds=[(-10, 10)])
    assert proof.status == 4 and "at or next to [0.0]" in proof.message


def test_a_root_that_may_be_undefined_gets_a_cure_that_works():
    def form(x):
        return x[0] ** 2 + x[1] ** 2 - x[0] * x[1]

    options = {"bounds": [(0, 2)] * 2, "maxfev": 1000}
    assert "np.sqrt(np.maximum(z, 0))" in certify(lambda x: np.sqrt(form(x)), **options).message
    cured = certify(lambda x: np.sqrt(np.maximum(form(x), 0)), **options)
    assert cured.success and cured.fun == 0


def logistic_loss(link):
    def fun(x):
        p = link(x[0] + x[1] * (4 * T - 6))
        return -np.sum((Y > 0.15) * np.log(p) + (Y <= 0.15) * np.log(1 - p))

    return fun


def three_squares(p):
    x, y = p
    return (x**2 + y - 10) ** 2 + (x + y**2 - 7) ** 2 + (x**2 + y**3 - 1) ** 2


@pytest.mark.parametrize(
    ("fun", "bounds", "start"),
    [
        (three_squares, [(-10, 10)] * 2, [3.4, -2.2]),
        (lambda x: np.sinc(x[0]), [(-10, 10)], [1.4]),
        (lambda x: x[0] ** 2 - special.log_ndtr(x[0]), [(-50, 5)], [0]),
        (logistic_loss(lambda z: 1 / (1 + np.exp(-z))), [(-10, 10)] * 2, [0, 0]),
        (logistic_loss(special.expit), [(-10, 10)] * 2, [0, 0]),
        (logistic_loss(special.ndtr), [(-10, 10)] * 2, [0, 0]),
        (lambda x: -np.arctan2(x[0], x[1] - 4), [(-1, 0), (0, 1)], [0, 0.5]),
        (lambda x: np.std(x - [0.1, 0.5]) + x[0] ** 2, [(-1, 1)] * 2, [0, 0.4]),
        (lambda x: (x[0] * FRAME.t - FRAME.y.where(T != 1)).std(), [(-5, 5)], [0]),
        (lambda x: np.sum((np.interp(T - x[0], T, Y) - np.roll(Y, 1)) ** 2), [(-3, 3)], [0.5]),
        (lambda x: abs(1 / (1 + 1j * T * x[0]) - Y).sum(), [(0, 20)], [19]),
        (lambda x: np.linalg.det([[x[0], 1], [np.sin(5 * x[0]), x[0]]]), [(-2, 2)], [0.3]),
    ],
)
def test_the_minimum_is_that_of_a_local_solver_started_beside_it(fun, bounds, start):
    with np.errstate(all="ignore"):
        least = minimize(fun, start, bounds=bounds, method="Nelder-Mead", tol=1e-11).fun
        proof = certify(fun, bounds=bounds, maxfev=20_000)
    assert proof.success and proof.lower_bound <= least <= proof.lower_bound + 1.001e-6


def test_a_poor_start_does_not_set_the_rounding():
    def fun(x):  # the start lies on a jump of a million
        return 1e6 * np.floor(abs(x[0] - 3)) + np.sin(5 * x[0] * x[1])

    for tol in (None, 1e-6):
        proof = certify(fun, [-4, 0], bounds=[(-5, 5)] * 2, run=stay, tol=tol)
        assert proof.success and proof.fun == pytest.approx(-1)


def test_a_start_at_which_fun_overflows_is_left():
    with np.errstate(all="ignore"):
        proof = certify(lambda x: np.cosh(x[0] - 1), [900], bounds=[(-100, 1000)])
    assert proof.success and proof.fun == pytest.approx(1)


SCALE = 1.0


def rescaled(x):
    global SCALE
    SCALE = 2.0
    return x


def test_the_copy_of_fun_sees_its_globals_closures_and_attributes_as_they_change():
    def power(x, count):
        return x * power(x, count - 1) if count else np.sum([x > 0, x > 0.5])

    def fun(x, shift):
        first = rescaled(x[0])
        fun.calls += 1
        return SCALE * power(first - shift, 2)

    fun.calls = 0
    assert_is_the_formula(partial(fun, shift=0.1), np.linspace(-1, 1, 9)[:, None])
    assert fun.calls == 2 + 9


@pytest.mark.parametrize(
    ("fun", "least"),
    [
        (lambda x: np.sqrt(1 - x[0] ** 2) + x[0], -1),
        (lambda x: np.arcsin(np.clip(3 * x[0], -1, 1)), -np.pi / 2),
        (lambda x: np.sqrt(x[0]) if x[0] > 0 else 2 + x[0], 0),
        (lambda x: np.where(x[0] > 0.5, np.log(x[0]), 1), np.log(0.5)),
        (lambda x: 1 / (1 + np.exp(-2000 * x[0])) + x[0] ** 2, 4.5e-5),
        (lambda x: 1 / (x[0] ** 2 - x[0] + 0.26), 1 / 2.26),
        (lambda x: x[0] - 3 * np.exp(-1e14 * (x[0] - 0.7) ** 2), -2.3),
        (lambda x: np.where(abs(x[0] - 0.7) < 1e-9, -3, x[0]), -3),
        (lambda x: (x[0] - 0.1) ** 2 - (2 * x[0]) ** 2, -3.19),
    ],
)
def test_awkward_functions_that_have_a_proof(fun, least):
    with np.errstate(all="ignore"):
        proof = certify(fun, bounds=[(-1, 1)])
    assert proof.success and proof.coverage.lower_bounds[0] <= least
    assert proof.fun == pytest.approx(least, abs=3e-5)


def test_a_jump_that_keeps_the_gap_open_is_named():
    proof = certify(lambda x: np.sign(x[0] / 3 - 0.1) ** 2, bounds=[(0, 1)])
    assert proof.status == 10 and proof.lower_bound <= 0 and "A jump" in proof.message


def test_a_fit_is_the_best_that_a_scan_finds():
    def best_at(frequency):
        columns = np.column_stack([np.sin(frequency * T), np.ones(7)])
        return 2 * lsq_linear(columns, Y, ([0, -1], [1.5, 1]), "bvls").cost

    start = min(np.linspace(0.1, 9, 60), key=best_at)
    least = minimize_scalar(best_at, bounds=(start - 0.2, start + 0.2)).fun
    for outer in (lambda s: s, np.sqrt):
        proof = certify(
            lambda p, outer=outer: outer(np.sum((p[0] * np.sin(p[1] * T) + p[2] - Y) ** 2)),
            [1, 8, 0],
            bounds=[(0, 1.5), (0.1, 9), (-1, 1)],
        )
        assert proof.success and proof.lower_bound <= outer(least) <= proof.lower_bound + 2e-6
        assert proof.escapes and len(proof.runs) == len(proof.escapes) + 1
    assert "interval arithmetic on the formula" in proof.message
    assert pickle.loads(pickle.dumps(proof)).coverage.lower_bounds == (proof.lower_bound,)


def test_terms_that_share_no_variable_are_proven_apart():
    def one(x):
        return np.sin(5 * x) + x * x / 9

    least = one(np.linspace(-0.5, 0, 100_001)).min()
    proof = certify(lambda x: np.sum(one(x)) + 2, bounds=[(-3, 4)] * 6 + [(0, 0)], maxfev=9000)
    assert proof.success and proof.lower_bound <= 6 * least + 2 <= proof.lower_bound + 1.1e-6


def test_a_ball_blocks_and_the_theorems():
    small, large = (certify(ripples, [1.9], radius=r, run=None) for r in (0.1, 3.2))
    assert small.success and small.fun > 1 and not small.escapes
    assert optimality_bound(small, L=1, mu=1, beta=0.3).gap > small.fun
    assert large.fun <= optimality_bound(large, L=1, mu=1, beta=0.3).gap <= 1e-6

    def saddle(x):
        return x[0] * x[1] + x @ x / 9

    options = {"bounds": [(-1, 1)] * 2, "run": stay, "vectorized": False}
    apart, together = certify(saddle, blocks=[[0], [1]], **options), certify(saddle, **options)
    assert apart.success and apart.fun == 0 and "one block" in apart.message
    assert together.success and together.lower_bound <= -7 / 9 <= together.lower_bound + 1e-6


def test_a_vectorised_function_and_the_progress_bar():
    proof = certify(lambda x: tangled(x)[:], bounds=[(-3, 4)] * 2, vectorized=True, progress=True)
    assert proof.success and proof.lower_bound <= 0


@pytest.mark.parametrize("constant", [{}, {"curvature": 3e15}])
def test_rtol_reaches_a_gap_that_rounding_denies_to_tol(constant):
    def fun(x):
        return 1e14 * (ripples(x) + 1)

    absolute = certify(fun, bounds=[(-3, 4)], tol=1e-6, **constant)
    assert absolute.status == 10 and 1e14 - 1e3 < absolute.lower_bound <= 1e14
    relative = certify(fun, bounds=[(-3, 4)], tol=0, rtol=1e-9, **constant)
    assert relative.success and 1e14 - 1.1e5 < relative.lower_bound <= 1e14


@pytest.mark.parametrize("cut", ["maxfev", "maxtime", "ctrl-c"])
@pytest.mark.parametrize("blocks", [None, [[0], [1]]])
def test_a_cut_search_returns_a_bound_that_holds(monkeypatch, cut, blocks):
    options, gaps = {"bounds": [(-3, 4)] * 2, "blocks": blocks, "run": stay}, []
    for budget in (1, 3, 40):
        calls = []

        def fun(x, calls=calls, budget=budget):
            calls += [x] * (x.dtype == float)
            if cut == "ctrl-c" and len(calls) > min(budget, 34):
                raise KeyboardInterrupt
            return tangled(x) - x[0] / 9

        monkeypatch.setattr(time, "monotonic", lambda calls=calls: len(calls))
        limit = {} if cut == "ctrl-c" else {cut: budget if cut == "maxfev" else min(budget, 33.5)}
        proof = certify(fun, [3.9, 3.9], **options, **limit)
        assert proof.status == {"maxfev": 6, "maxtime": 7, "ctrl-c": 8}[cut]
        assert (
            proof.lower_bound <= tangled(proof.x * [0, bool(blocks)])
            and proof.nfev <= max(budget, 1) + (cut != "maxfev") * 999
        )
        gaps.append(proof.gap)
    assert gaps[-1] < np.inf


def test_a_ball_that_has_moved_does_not_keep_its_old_bound():
    for maxfev in np.geomspace(4, 200, 12).astype(int):
        proof = certify(lambda x: x[0] ** 2, [10], radius=1, maxfev=maxfev, run=stay)
        assert proof.lower_bound <= max(abs(proof.x[0]) - 1, 0) ** 2


def test_fixed_variables_give_a_constant_that_is_rounded_down():
    (bound,) = certify(lambda x: x[0] / 3, bounds=[(0.1, 0.1)]).coverage.lower_bounds
    assert 0.1 / 3 - 1e-15 < bound <= Fraction(0.1) / 3


def test_the_open_boxes_memory_is_capped(monkeypatch):
    monkeypatch.setattr(boxes, "MAX_BYTES", 20_000)
    proof = certify(lambda x: np.sin(x.prod()) ** 2 + np.cos(x.prod()) ** 2, bounds=[(0, 9)] * 3)
    assert (proof.status, proof.success) == (12, False) and proof.nfev < 1000
    assert 0 <= proof.lower_bound <= 1 and "too much memory" in proof.message


@pytest.mark.parametrize("bounds", [([0, 0], [5, 30]), (np.array([0, 1]), np.array([5, 30]))])
def test_the_bounds_of_a_fit_are_not_taken_for_pairs(bounds):
    with pytest.raises(ValueError, match=r"Bounds\(lower, upper\)"):
        certify(pytest.fail, bounds=bounds)


@pytest.mark.parametrize("bounds", [([1, 5], [1, 30]), ([1, 2], [2, 3])])
def test_pairs_that_have_one_meaning_may_be_lists_in_a_tuple(bounds):
    assert certify(lambda x: x.sum(), bounds=bounds).x.tolist() == [bounds[0][0], bounds[1][0]]


def test_the_message_spells_out_a_box_that_could_be_misread():
    proof = certify(lambda x: x @ x, bounds=((0, 1), (5, 30)))
    assert "x[0] from 0 to 1, and x[1] from 5 to 30" in proof.message
    assert proof.x == pytest.approx([0, 5])

"""The loose modules that the four estimators share."""

import pickle
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans
from sklearn.linear_model import LinearRegression, LogisticRegression
from threadpoolctl import threadpool_info, threadpool_limits

from runinspect import estimators
from runinspect.estimators import _validation as valid
from runinspect.estimators._cholesky import cholesky_solve
from runinspect.estimators._compiled import check_signals, safe_compiling
from runinspect.estimators._threads import one_blas_thread

RULES = {
    "n_clusters": valid.integer(1),
    "n_init": valid.one_of("auto") + valid.integer(1),
    "tol": valid.NON_NEGATIVE,
    "copy_x": valid.BOOLEAN,
    "verbose": valid.integer(0) + valid.BOOLEAN,
    "random_state": valid.RANDOM_STATE,
}
X = np.arange(20.0).reshape(10, 2)


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("value", [-1, "3", np.nan, np.inf, [1]])
def test_a_bad_parameter_gets_the_error_of_scikit_learn(name, value):
    model = KMeans(**{name: value})
    with pytest.raises(ValueError) as theirs:
        model.fit(X)
    with pytest.raises(TypeError) as ours:
        valid.checked_parameters(model, RULES)
    assert isinstance(ours.value, ValueError) and str(ours.value) == str(theirs.value)


def test_numpy_numbers_become_python_numbers():
    model = KMeans(np.int8(100), tol=np.float16(1), copy_x=np.True_)
    checked = valid.checked_parameters(model, RULES)
    assert 2 * checked.n_clusters == 200 and type(checked.tol) is float and checked.copy_x is True


@pytest.mark.parametrize("model", [LinearRegression(), LogisticRegression()])
@pytest.mark.parametrize("missing", [None, pd.NA, np.nan])
def test_a_missing_target_is_named(model, missing):
    with pytest.raises(ValueError, match="y contains"):
        valid.checked_training_data(model, X, [missing, *range(9)])


@pytest.mark.parametrize("bad", ["one", "inf"])
def test_a_regressor_needs_finite_numbers(bad):
    with pytest.raises(ValueError, match=r"y (must|contains)"):
        valid.checked_training_data(LinearRegression(), X, [bad, *"123456789"])


@pytest.mark.parametrize("weights", [[1, 2], np.ones((10, 1)), 0, -1, np.nan, np.full(10, np.inf)])
def test_bad_weights_are_named(weights):
    with pytest.raises(ValueError, match=r"[Ss]ample.weight"):
        valid.checked_sample_weight(weights, 10)


@pytest.mark.parametrize("name", estimators.__all__)
def test_a_pickle_holds_no_training_row_and_no_label_of_one(name):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(size=(200, 2)), [f"<row {i}>" for i in range(200)], ["a", "b"])
    y = frame.a + rng.uniform(size=200)
    weights = {} if name == "TukeyRegressor" else {"sample_weight": rng.uniform(1, 2, 200)}
    model = getattr(estimators, name)().fit(frame, y > 1 if "Class" in name else y, **weights)
    stored = pickle.dumps(model)
    values = np.concatenate([frame.a, frame.b, y, *weights.values()])
    assert b"<row" not in stored and not any(value.tobytes() in stored for value in values)


def test_cholesky_agrees_with_numpy_and_refuses_an_indefinite_matrix():
    matrix, right, solution = X @ X.T, X[:, 0].copy(), np.empty(10)
    assert cholesky_solve(np.tril(matrix), np.ones(10), right, solution)
    assert_allclose(solution, np.linalg.solve(matrix + np.eye(10), right))
    assert not cholesky_solve(matrix, -np.ones(10), right, solution)


def test_blas_is_limited_during_overlapping_fits_and_restored_after():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def fit(seconds):
        with one_blas_thread():
            time.sleep(seconds)
            return blas_threads()

    def in_a_thread(function, *arguments):
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(function, *arguments).result()

    # Set from a thread that ends, since threadpoolctl lets one live thread at a time set limits.
    original = in_a_thread(threadpool_limits, 2, "blas")
    before = blas_threads()
    with ThreadPoolExecutor(2) as pool:
        during = list(pool.map(fit, [0.05, 0.1]))
    after = blas_threads()
    in_a_thread(original.restore_original_limits)
    assert all(threads <= {1} for threads in during) and after == before


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
@pytest.mark.parametrize("nogil", [False, True])
def test_a_kernel_raises_what_the_signal_handler_raises(nogil):
    @numba.njit(nogil=nogil)
    def count(steps, done):
        for _ in range(steps):
            check_signals()
            done[0] += 1

    done = np.zeros(1)
    count(1, done)
    handler = signal.signal(signal.SIGPROF, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_PROF, 0.02)
        count(10**8, done)
    signal.signal(signal.SIGPROF, handler)
    assert done[0] < 10**8


@pytest.mark.parametrize("where", ["terminal", "notebook", "pipe"])
def test_compiling_is_announced_once_to_someone_who_is_waiting(where, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: where == "terminal")
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    if where == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    same = numba.njit(lambda x: x)
    for _ in range(2):
        with safe_compiling(KMeans()):
            same(1), same(1.0)
    line = "KMeans is compiling, which takes some seconds and happens only once.\n"
    assert capsys.readouterr() == ("", "" if where == "pipe" else line)


def test_without_the_compiler_three_estimators_agree_and_kmeans_says_that_it_cannot(run_script):
    fits = """
X = r.normal(size=(40, 4))[:, [0, 1, 2, 3, 0]] * [1, 1, 1, 0, 1]
y = 3 * X[:, 0] + 2 * r.normal(size=40)
tukey = TukeyRegressor(n_rounds=1, random_state=0).fit(X[:, :1], y)
values = [m.objective_ for m in (tukey, LHalfRegressor().fit(X, y), MCPClassifier().fit(X, y > 0))]
"""
    report = """
print(*values)
try:
    InspectedKMeans(2).fit(X)
except RuntimeError as error:
    print(error)
"""
    values, message = run_script(fits + report, NUMBA_DISABLE_JIT="1").splitlines()
    exec(fits, compiled := vars(estimators) | {"r": np.random.default_rng(0)})
    assert list(map(float, values.split())) == pytest.approx(compiled["values"])
    assert "NUMBA_DISABLE_JIT" in message

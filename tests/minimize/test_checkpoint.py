import itertools
import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy.optimize import NonlinearConstraint, OptimizeWarning

import runinspect as ri

SEARCH = {"bounds": [(-5, 5)] * 2, "maxfev": 150, "rng": 0}
RECHECKED = 4  # the best row and the quartiles
DISC = NonlinearConstraint(lambda x: x @ x, 0, 2, jac=lambda x: 2 * x)


def ripples(x):
    return 1 + np.sum((x - 1.3) ** 2 - np.cos(6 * x))


def gradient(x):
    return 2 * (x - 1.3) + 6 * np.sin(6 * x)


def summary(result):
    return result.x.tolist(), np.ravel(result.fun).tolist(), result.nfev, result.status


def rows(path):
    with closing(sqlite3.connect(path)) as database:
        return pd.read_sql("SELECT * FROM evaluations", database, index_col="id")


def execute(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("finished") / "search.db"
    ri.minimize(ripples, checkpoint=path, **SEARCH)
    return path


@pytest.fixture
def path(finished, tmp_path):
    """A copy of a finished search's file."""
    return Path(shutil.copy(finished, tmp_path))


@pytest.mark.parametrize(
    ("solve", "fun", "options"),
    [
        (ri.minimize, ripples, {}),
        (ri.minimize, ripples, {"batch_size": 5, "workers": map}),
        (ri.minimize, ripples, {"jac": gradient, "constraints": DISC}),
        (ri.minimize, ripples, {"integrality": [True, False]}),
        (ri.least_squares, lambda x: [*np.sin(3 * x), *(x - 1)], {"bounds": ([-5] * 2, [5] * 2)}),
    ],
)
def test_a_search_that_keeps_failing_ends_as_an_unbroken_one(tmp_path, solve, fun, options):
    options, path, calls = SEARCH | options, tmp_path / "search.db", itertools.count(1)

    def flaky(x):
        if next(calls) % 47 == 0:
            raise ConnectionError
        return fun(x)

    results = []
    for _ in range(6):
        with suppress(ConnectionError):
            results.append(summary(solve(flaky, checkpoint=path, **options)))
    assert list(tmp_path.iterdir()) == [path]
    unbroken = solve(fun, checkpoint=tmp_path / "unbroken.db", **options)
    assert summary(unbroken) == summary(solve(fun, **options))
    assert results and all(result == summary(unbroken) for result in results)
    pd.testing.assert_frame_equal(rows(path), rows(tmp_path / "unbroken.db"))


@pytest.mark.skipif(os.name != "posix", reason="kills a process")
def test_after_kill_9_only_the_calls_in_flight_are_repeated(tmp_path, spy):
    script = """
import os, pathlib, time, numpy as np, runinspect as ri
calls = []
def simulate(x):
    calls.append(x)
    if len(calls) == 25:
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(600)
    with open("calls", "a") as log:
        log.write(".")
    return 1 + np.sum((x - 1.3) ** 2 - np.cos(6 * x))
ri.minimize(simulate, bounds=[(-5, 5)] * 2, maxfev=150, rng=0, checkpoint="search.db",
            workers=2, batch_size=8)
"""
    options, path = SEARCH | {"batch_size": 8}, tmp_path / "search.db"
    deadline = time.monotonic() + 120
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        try:
            while not (stuck := list(tmp_path.glob("*.pid"))):
                assert time.monotonic() < deadline and process.poll() is None
                time.sleep(0.02)
            worker = psutil.Process(int(stuck[0].stem))
            with pytest.raises(RuntimeError, match="in use by another search"):
                ri.minimize(ripples, checkpoint=path, **options)
        finally:
            process.kill()
    with suppress(psutil.NoSuchProcess):  # the worker must not outlive the search
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)

    counted = spy(ripples)
    result = ri.minimize(counted, checkpoint=path, **options)
    assert summary(result) == summary(ri.minimize(ripples, **options))
    made_before, in_flight, check = (tmp_path / "calls").stat().st_size, 4, RECHECKED
    assert made_before + len(counted.values) <= result.nfev + in_flight + check


def test_a_larger_budget_extends_a_finished_search(path, spy):
    counted, before = spy(ripples), rows(path)
    result = ri.minimize(counted, checkpoint=path, **SEARCH | {"maxfev": 400})
    assert summary(result) == summary(ri.minimize(ripples, **SEARCH | {"maxfev": 400}))
    assert len(counted.values) == 400 - 150 + RECHECKED + 1  # each budget has its check for noise
    pd.testing.assert_frame_equal(rows(path).head(150), before)


def test_without_a_seed_the_file_supplies_one(tmp_path, spy):
    options, counted = SEARCH | {"rng": None, "checkpoint": tmp_path / "search.db"}, spy(ripples)
    assert summary(ri.minimize(ripples, **options)) == summary(ri.minimize(counted, **options))
    assert len(counted.values) == RECHECKED


def test_pandas_reads_each_call(tmp_path, spy):
    counted = spy(lambda x: ripples(x) if x[0] < 2 else np.nan)
    ri.minimize(counted, checkpoint=str(tmp_path / "search.db"), **SEARCH)
    table = rows(tmp_path / "search.db")
    np.testing.assert_array_equal([np.frombuffer(x, "<f8") for x in table["x"]], counted.points)
    np.testing.assert_array_equal(table["fun"], np.fmin(counted.values, np.inf))


@pytest.mark.filterwarnings("ignore:In `checkpoint`, the call at")
@pytest.mark.parametrize("seed", range(5))
def test_noise_and_passing_failures_are_not_another_problem(tmp_path, seed):
    noise = np.random.default_rng(seed)

    def noisy(x):
        return ripples(x) + noise.normal(0, 0.3) if noise.random() > 0.2 else np.nan

    options = SEARCH | {"checkpoint": tmp_path / "search.db"}
    assert summary(ri.minimize(noisy, **options)) == summary(ri.minimize(noisy, **options))
    with pytest.raises(ValueError, match="another problem"):
        ri.minimize(lambda x: noisy(x) + 20, **options)


def assert_refused(path, words, fun=ripples, solve=ri.minimize, **options):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=words):
        solve(fun, checkpoint=path, **SEARCH | options)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("2 variables, not 3", {"bounds": [(-5, 5)] * 3}),
        ("bounds on variable 1", {"bounds": [(-5, 5), (-5, 6)]}),
        ("now gives", {"fun": lambda x: ripples(x) + 1e-6}),
        ("now gives", {"fun": lambda x: np.nan}),
        ("another problem", {"solve": ri.least_squares, "bounds": ([-5] * 2, [5] * 2)}),
        ("another problem", {"constraints": DISC}),
        ("another problem", {"integrality": True}),
    ],
)
def test_another_problems_file_is_refused(path, words, options):
    assert_refused(path, words, **options)


def test_changed_constraints_are_another_problem(tmp_path):
    path = tmp_path / "search.db"
    ri.minimize(ripples, constraints=DISC, checkpoint=path, **SEARCH)
    assert_refused(path, "constraints", constraints=NonlinearConstraint(DISC.fun, 0, 3, DISC.jac))


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ({"fun": lambda x: np.nan}, {}, "failed, where the objective now gives a value"),
        ({"jac": lambda x: -gradient(x)}, {"jac": gradient}, "derivatives have changed"),
        (
            {"fun": lambda x: x @ [-1, 1], "bounds": [(0, 1)] * 2, "integrality": True},
            {"fun": lambda x: x @ [-1, -9], "bounds": [(0, 1)] * 2, "integrality": True},
            "now gives",
        ),
        ({}, {"fun": lambda x: min(ripples(x), 1)}, "now gives 1"),
    ],
    ids=["all NaN", "a sign in jac", "the same best row", "the same basin"],
)
def test_rows_from_before_the_problem_was_mended_are_refused(tmp_path, before, after, words):
    ri.minimize(**{"fun": ripples, "checkpoint": tmp_path / "search.db"} | SEARCH | before)
    assert_refused(tmp_path / "search.db", words, **after)


def test_failed_calls_that_would_now_succeed_are_not_replayed_in_silence(tmp_path):
    options = SEARCH | {"checkpoint": tmp_path / "search.db"}
    ri.minimize(lambda x: ripples(x) if x[0] < 0 else np.nan, **options)
    with pytest.warns(OptimizeWarning, match="if you have mended it, start afresh"):
        ri.minimize(ripples, **options)


def test_another_seed_goes_on_from_the_best_row_that_meets_an_equality(tmp_path):
    def needle(x):
        return ripples(x) - 99 * (np.abs(x - [0.1, 0.2]).max() < 1e-12)

    line = {"type": "eq", "fun": lambda x: x.sum() - 0.3}  # the needle misses it by rounding
    options = SEARCH | {"checkpoint": tmp_path / "search.db", "constraints": line, "maxfev": 600}
    assert ri.minimize(needle, [0.1, 0.2], **options).fun < -90
    assert ri.minimize(needle, **options | {"rng": 1}).fun < -90


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the lock is SQLite's own")
def test_no_row_is_lost_if_the_objective_copies_the_file_and_another_process_reads_it(tmp_path):
    script = """
import itertools, os, shutil, subprocess, sys, runinspect as ri
read = "import sqlite3; c = sqlite3.connect('search.db', 0); c.execute('SELECT * FROM search')"
read += "; c.close()"
def simulate(x, calls=itertools.count()):
    if (call := next(calls)) == 20:
        shutil.copy("search.db", "backup.db")
        subprocess.run([sys.executable, "-c", read])
    if call == 220:
        os.kill(os.getpid(), 9)
    return x @ x
ri.minimize(simulate, bounds=[(-5, 5)] * 2, rng=0, checkpoint="search.db")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == -9 and len(rows(tmp_path / "search.db")) == 220


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:-1],
        lambda data: data[:1],
        lambda data: b"x,y\n1,2\n" * 100,
        lambda data: data[:-4096] + bytes(4096),
        lambda data: data[:-20] + bytes([data[-20] ^ 1]) + data[-19:],
    ],
)
def test_a_damaged_file_is_refused(path, damage):
    path.write_bytes(damage(path.read_bytes()))
    assert_refused(path, "damaged|not a checkpoint")


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("PRAGMA application_id = 0", "not a checkpoint"),
        ("PRAGMA user_version = 2", "later release"),
        ("UPDATE evaluations SET fun = -99 WHERE id = 7", "evaluation 7"),
        ("DELETE FROM search", "damaged"),
        ("CREATE TRIGGER t AFTER INSERT ON evaluations BEGIN DELETE FROM search; END", "altered"),
    ],
)
def test_an_edited_file_is_refused(path, script, words):
    execute(path, script)
    assert_refused(path, words)


def test_a_second_search_in_this_process_is_refused(path):
    def second_search(intermediate_result):
        ri.minimize(ripples, checkpoint=path, **SEARCH)

    with pytest.raises(RuntimeError, match="in use"):
        ri.minimize(ripples, checkpoint=path, callback=second_search, **SEARCH)


def test_a_path_that_cannot_be_written_fails_before_any_call(tmp_path, spy):
    counted = spy(ripples)
    for bad, error in ((tmp_path / "no/such.db", OSError), (tmp_path, OSError), (True, TypeError)):
        with pytest.raises(error, match="`checkpoint`"):
            ri.minimize(counted, checkpoint=bad, **SEARCH)
    assert not counted.values

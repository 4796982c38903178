import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import runinspect as ri
from runinspect._minimize.evaluation.workers import open_workers

SEARCH = {"bounds": [(-5, 5)] * 3, "maxfev": 203, "batch_size": 6, "rng": 0}


def summary(result):
    return result.x.tolist(), result.fun, result.nfev, result.status, result.trace.tolist()


def shuffled(function, items):
    """A map that makes its calls in another order each time."""
    order = random.sample(range(len(items)), len(items))
    results = {index: function(items[index]) for index in order}
    return [results[index] for index in range(len(items))]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_every_kind_of_worker_gives_the_same_result(rastrigin, spy):
    def jittery(x):
        time.sleep(random.uniform(0, 1e-3))
        return rastrigin(x)

    expected, counted = summary(ri.minimize(rastrigin, **SEARCH)), spy(rastrigin)
    assert summary(ri.minimize(counted, workers=shuffled, **SEARCH)) == expected
    assert len(counted.values) == SEARCH["maxfev"]
    assert summary(ri.minimize(lambda x: rastrigin(x), workers=2, **SEARCH)) == expected
    with ThreadPoolExecutor(4) as pool:
        for workers in (pool, pool.map):
            assert summary(ri.minimize(jittery, workers=workers, **SEARCH)) == expected


def test_fits_take_workers_too():
    t = np.linspace(0, 5, 30)
    options = {"bounds": (0, 9), "maxfev": 150, "batch_size": 4, "rng": 0}
    serial, parallel = (
        ri.curve_fit(lambda t, a, w: a * np.sin(w * t), t, np.sin(4 * t), workers=each, **options)
        for each in (1, shuffled)
    )
    np.testing.assert_array_equal(serial[0], parallel[0])


def test_results_keep_their_order_but_each_is_reported_as_it_finishes():
    reported, last_is_reported = [], threading.Event()

    def slow_first(item):
        assert item == 1 or last_is_reported.wait(60)
        return 10 * item

    def on_finish(item, result):
        reported.append((item, result))
        last_is_reported.set()

    with ThreadPoolExecutor(2) as pool, open_workers(pool, slow_first) as call:
        assert list(call([0, 1], on_finish)) == [0, 10]
    assert reported == [(1, 10), (0, 0)]


def test_an_exception_arrives_whole_and_ends_the_workers(tmp_path):
    class DivergedError(Exception):
        def __init__(self, step, residual):  # pickle cannot rebuild this from its message
            super().__init__(f"residual {residual} at step {step}")
            self.step = step

    def simulate(x):
        (tmp_path / str(os.getpid())).touch()
        if x[0] == 1:
            return 7.0
        raise DivergedError(3, 1e9)

    with pytest.raises(DivergedError, match="at step 3") as caught:
        ri.minimize(simulate, [1.0], workers=2, batch_size=16, rng=0)
    assert (caught.value.step, caught.value.result.fun) == (3, 7)
    assert "in simulate" in str(caught.value.__cause__)
    pids = [int(path.name) for path in tmp_path.iterdir()]
    assert pids and all(map(is_gone, pids))


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_returns_the_best_point_and_ends_busy_workers(tmp_path):
    script = """
import os, pathlib, signal, time, psutil, runinspect as ri
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
def simulate(x):
    if x[0] != 1:
        pathlib.Path(str(os.getpid())).touch()
        time.sleep(600)
    return 7.0
result = ri.minimize(simulate, [1.0], workers=2, batch_size=16, rng=0)
print(result.status, result.fun, any(psutil.pid_exists(int(name)) for name in os.listdir()))
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as process:
        try:
            wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        finally:
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.communicate(timeout=120) == ("8 7.0 False\n", "")


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result(rastrigin, tmp_path):
    distributed = pytest.importorskip("distributed")
    calls, killed = [], tmp_path / "killed"

    def simulate(x):
        calls.append(x)  # each worker has a list of its own
        if len(calls) == 10 and not killed.exists():
            killed.touch()
            psutil.Process().kill()
        return rastrigin(x)

    options = SEARCH | {"maxfev": 60}
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=tmp_path,
    )
    with cluster, distributed.Client(cluster) as client:
        result = ri.minimize(simulate, workers=client, **options)
    assert killed.exists() and not calls
    assert summary(result) == summary(ri.minimize(rastrigin, **options))


@pytest.mark.parametrize("workers", [0, -2, 1.5, "4", True, lambda function, items: []])
def test_bad_workers_are_named(workers):
    with pytest.raises(ValueError, match="`workers`"):
        ri.minimize(np.sum, workers=workers, **SEARCH)


def test_an_objective_that_cannot_be_sent_is_explained():
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"cannot send the objective.*lock"):
        ri.minimize(lambda x: lock.locked(), workers=2, **SEARCH)

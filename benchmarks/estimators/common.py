"""What the estimator benchmarks share: time, memory, growth, compile time and result files."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

RESULTS = Path(__file__).parent / "results"
IMAGES = Path(__file__).parents[2] / "docs" / "images"


@contextmanager
def one_thread():
    """Holds BLAS and OpenMP to one thread, so that CPU times compare like with like."""
    with threadpool_limits(1):
        yield


def timed(call: Callable, repeats: int = 1):
    """The result of `call()`, and its least CPU seconds over `repeats` calls on one thread."""
    seconds = np.inf
    with one_thread():
        for _ in range(repeats):
            start = time.process_time()
            result = call()
            seconds = min(seconds, time.process_time() - start)
    return result, seconds


def peak_megabytes(call: Callable) -> float:
    """The most that `call()` holds at once in Python, NumPy and Numba allocations."""
    tracemalloc.start()
    try:
        with one_thread():
            call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def growth(prepare: Callable[[int], Callable], rows: int, repeats: int = 1) -> dict:
    """Time and memory at `rows` and at ten times as many.

    `prepare(rows)` makes the data and returns the fit, as a call without arguments.
    """
    small, large = prepare(rows), prepare(10 * rows)
    small()  # so that compiling is not counted
    seconds = [timed(fit, repeats)[1] for fit in (small, large)]
    megabytes = [peak_megabytes(fit) for fit in (small, large)]
    return {
        "rows": rows,
        "seconds": seconds[0],
        "seconds_10x": seconds[1],
        "time_growth": seconds[1] / seconds[0],
        "megabytes": megabytes[0],
        "megabytes_10x": megabytes[1],
        "memory_growth": megabytes[1] / megabytes[0],
    }


def compile_seconds(estimator: str) -> dict:
    """CPU seconds of a new process's first tiny fit, with an empty Numba cache and a full one.

    `estimator` is an expression such as "InspectedKMeans(3)". Imports are not counted.
    """
    program = f"""
import time
import numpy as np
from runinspect.estimators import *
X = np.random.default_rng(0).normal(size=(60, 4))
y = (X[:, 0] + np.random.default_rng(1).normal(size=60) > 0) * 1.0
start = time.process_time()
{estimator}.fit(X, y).predict(X)
print(time.process_time() - start)
"""
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        env |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        return {
            state: float(subprocess.check_output([sys.executable, "-c", program], env=env))
            for state in ("cold_seconds", "cached_seconds")
        }


def geometric_mean(ratios: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(ratios)))))


def write_result(name: str, rows: Iterable[dict] | pd.DataFrame) -> pd.DataFrame:
    """Prints `rows`, and writes them to results/`name`.csv."""
    table = pd.DataFrame(rows)
    RESULTS.mkdir(exist_ok=True)
    table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.7g", lineterminator="\n")
    print(f"-- {name}\n{table.to_string(index=False, float_format='{:.4g}'.format)}", flush=True)
    return table


def save_picture(figure, name: str) -> None:
    """Writes docs/images/estimators_`name`.png."""
    IMAGES.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGES / f"estimators_{name}.png", dpi=150, metadata={"Software": None})

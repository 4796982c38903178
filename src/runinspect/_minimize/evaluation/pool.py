"""The processes that `workers=count` starts, and that never outlive the search."""

import itertools
import os
import pickle
import signal
import threading
import time
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from typing import Any

from runinspect._minimize.evaluation.task import CallOnLoad, Numbered, Task, load_task

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)

#: In a worker, the pickled task that its pool was made for.
_own_task: tuple[str, bytes]


class ProcessPool(AbstractContextManager["ProcessPool"]):
    """A pool of loky processes, started by the first round. Each gets the function once."""

    def __init__(self, count: int, task: Task) -> None:
        from joblib import cpu_count
        from joblib.externals.loky import ProcessPoolExecutor

        # The workers share the cores, so each gets its share of BLAS threads, as in joblib.
        threads = str(max(cpu_count() // count, 1))
        self._pool = ProcessPoolExecutor(
            count,
            # As bytes, so that the next worker can start while this one imports what it needs.
            initializer=pickle.loads,
            initargs=(pickle.dumps(CallOnLoad(_start_worker, os.getpid(), task.pickled)),),
            env={name: os.environ.get(name, threads) for name in _THREAD_VARIABLES},
        )
        self._window = 2 * count  # as many calls as loky hands over at once
        self._pending: set[Future[Any]] = set()
        self._started = False

    def __call__(self, calls: list[Numbered]) -> Generator[Numbered, None, None]:
        if not self._started:
            self._started = True
            # Ctrl-C halfway through would strand some workers, and it reaches no other thread.
            with ThreadPoolExecutor(1) as starter:
                starter.submit(self._pool.submit, int).result()
        waiting = iter(calls)
        while True:
            for call in itertools.islice(waiting, self._window - len(self._pending)):
                self._pending.add(self._pool.submit(_call_in_worker, call))
            if not self._pending:
                return
            for future in wait(self._pending, return_when=FIRST_COMPLETED).done:
                self._pending.remove(future)
                yield future.result()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        # Killing the workers trips loky up if it still holds a call that it has not handed over.
        deadline = time.monotonic() + 1
        while time.monotonic() < deadline and not all(
            future.running() or future.done() for future in self._pending
        ):
            time.sleep(0.001)
        self._pool.shutdown(kill_workers=kind is not None or bool(self._pending))


# The rest runs in the workers.


def _start_worker(parent: int, task: tuple[str, bytes]) -> None:
    global _own_task
    _own_task = task
    # Ctrl-C is for the parent. Unlike SIG_IGN, a handler does not pass on to a simulation we start.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """End this worker once its parent is gone, since a killed parent cannot shut it down."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _call_in_worker(call: Numbered) -> Numbered:
    return load_task(*_own_task)(call)

"""Spreads the calls of one function over processes, an executor, a map or a Dask cluster."""

import itertools
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

# A map or an executor does not say how large it is. This suits a pool of 8 to 32.
_POOL_BATCH_SIZE = 16
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)

#: A serial number with an item, or with the result for that item.
_Numbered = tuple[int, Any]
#: From numbered items to their numbered results, in the order in which they finish.
_Backend = Callable[[list[_Numbered]], Generator[_Numbered, None, None]]


class WorkerMap:
    """Maps the function over one round of items, and yields the results in the items' order."""

    def __init__(self, backend: _Backend) -> None:
        self._backend = backend
        # Each call gets a number of its own, so that Dask never merges two equal calls.
        self._numbers = itertools.count()

    def __call__(
        self, items: Sequence[Any], on_finish: Callable[[Any, Any], None] | None = None
    ) -> Iterator[Any]:
        """`on_finish(item, result)` is called, in this thread, as soon as each call has finished.

        An exception is raised at its item's turn, so the order of finishing changes nothing.
        """
        numbered = {next(self._numbers): item for item in items}
        results: dict[int, Any] = {}
        with closing(self._backend(list(numbered.items()))) as finishing:
            for turn in numbered:
                while turn not in results:
                    number, result = next(finishing, (None, None))
                    if number is None:
                        raise ValueError("`workers` returned fewer results than it was given.")
                    results[number] = result
                    if on_finish is not None and not isinstance(result, _Failure):
                        on_finish(numbered[number], result)
                if isinstance(result := results.pop(turn), _Failure):
                    raise result.error
                yield result


@contextmanager
def open_workers(workers: Any, function: Callable[[Any], Any]) -> Iterator[WorkerMap]:
    """Map `function` on `workers`. Processes started here end here; the user's own stay up."""
    with _open_backend(workers, _Task(function)) as backend:
        yield WorkerMap(backend)


def default_batch_size(workers: Any) -> int:
    """How many calls to keep in flight, if the user does not say."""
    return _as_process_count(workers) or _POOL_BATCH_SIZE


def _as_process_count(workers: Any) -> int | None:
    """The number of processes that `workers` asks for, or None if it brings its own."""
    if callable(workers) or _as_executor(workers) is not None:
        return None
    if isinstance(workers, int | np.integer) and not isinstance(workers, bool):
        if workers >= 1:
            return int(workers)
        if workers == -1:
            from joblib import cpu_count  # respects the limits of a container or a batch job

            return int(cpu_count())
    raise ValueError(
        "`workers` must be a number of processes, -1 for all cores, a map such as `pool.map`, a "
        f"concurrent.futures.Executor or a Dask client, not {workers!r}."
    )


def _as_executor(workers: Any) -> Executor | None:
    """The executor behind `workers`, which unlike a map tells at once when a call has finished."""
    owner = getattr(workers, "__self__", None)
    is_its_map = getattr(workers, "__name__", None) == "map"
    distributed = sys.modules.get("distributed")
    if distributed is not None:
        client = owner if is_its_map else workers
        if isinstance(client, distributed.Client):
            return client.get_executor(pure=False)
    if isinstance(workers, Executor):
        return workers
    return owner if is_its_map and isinstance(owner, Executor) else None


def _open_backend(workers: Any, task: "_Task") -> AbstractContextManager[_Backend]:
    if (executor := _as_executor(workers)) is not None:
        return nullcontext(partial(_submit_all, executor, task))
    count = _as_process_count(workers)
    if count is None or count == 1:
        return nullcontext(partial(_map_all, map if count else workers, task))
    return _OwnProcesses(count, task)


def _map_all(
    mapper: Callable[..., Iterable[_Numbered]], task: "_Task", calls: list[_Numbered]
) -> Generator[_Numbered, None, None]:
    yield from mapper(task, calls)


def _submit_all(
    executor: Executor, task: "_Task", calls: list[_Numbered]
) -> Generator[_Numbered, None, None]:
    futures = []
    try:
        for call in calls:
            futures.append(executor.submit(task, call))
        for future in as_completed(futures):
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


class _OwnProcesses(AbstractContextManager["_OwnProcesses"]):
    """A pool of loky processes, started by the first round. Each gets the function once."""

    def __init__(self, count: int, task: "_Task") -> None:
        from joblib import cpu_count
        from joblib.externals.loky import ProcessPoolExecutor

        # The workers share the cores, so each gets its share of BLAS threads, as in joblib.
        threads = str(max(cpu_count() // count, 1))
        self._pool = ProcessPoolExecutor(
            count,
            # As bytes, so that the next worker can start while this one imports what it needs.
            initializer=pickle.loads,
            initargs=(pickle.dumps(_CallOnLoad(_start_worker, os.getpid(), task.pickled)),),
            env={name: os.environ.get(name, threads) for name in _THREAD_VARIABLES},
        )
        self._window = 2 * count  # as many calls as loky hands over at once
        self._pending: set[Future[Any]] = set()
        self._started = False

    def __call__(self, calls: list[_Numbered]) -> Generator[_Numbered, None, None]:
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


class _Task:
    """Calls the function on a numbered item. It pickles even if the function is a lambda."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function

    def __call__(self, call: _Numbered) -> _Numbered:
        number, item = call
        try:
            return number, self.function(item)
        except Exception as error:  # as a result, so that the round's other results survive
            return number, _Failure(error)

    @cached_property
    def pickled(self) -> tuple[str, bytes]:
        """A name for this task, and the function's bytes."""
        try:
            return uuid.uuid4().hex, _dumps(self.function)
        except Exception as error:
            raise TypeError(
                f"`workers` cannot send the objective to another process: {error} Open files, "
                "locks and connections inside the objective, or use a ThreadPoolExecutor."
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        return _load_task, self.pickled


class _Failure:
    """An exception from the function. It keeps its type and its traceback across processes."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        # Pickle rebuilds an exception by calling its class, which fails for many of users' own.
        without_init = partial(_CallOnLoad, _new_exception, type(error))
        for candidate in (error, without_init(error.args, vars(error))):
            with suppress(Exception):
                pickled = _dumps(candidate)
                if str(pickle.loads(pickled)) == str(error):
                    break
        else:
            pickled = _dumps(without_init((str(error),), {}))
        return _load_failure, (pickled, "".join(traceback.format_exception(error)))


class _CallOnLoad:
    """Unpickles as the result of `function(*args)`."""

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        self.call = function, args

    def __reduce__(self) -> tuple[Any, ...]:
        return self.call


def _new_exception(kind: type[Exception], args: Any, attributes: dict[str, Any]) -> Exception:
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(attributes)
    return error


def _load_failure(pickled: bytes, trace: str) -> _Failure:
    error = pickle.loads(pickled)
    error.__cause__ = RuntimeError(f"The traceback in the worker was:\n\n{trace}")
    return _Failure(error)


def _dumps(value: Any) -> bytes:
    """Pickle by value what a worker cannot import, or else by name, which a forked one can find."""
    from joblib import wrap_non_picklable_objects

    try:
        return pickle.dumps(wrap_non_picklable_objects(value, keep_wrapper=False))
    except Exception as error:
        with suppress(Exception):
            return pickle.dumps(value)
        raise error


# The rest runs in the workers.

#: The latest task by its name, so that a worker unpickles it once and its state lasts.
_loaded: dict[str, _Task] = {}
_own_task: tuple[str, bytes]


def _load_task(name: str, pickled: bytes) -> _Task:
    task = _loaded.get(name)
    if task is None:
        task = _Task(pickle.loads(pickled))
        task.pickled = name, pickled
        _loaded.clear()
        _loaded[name] = task
    return task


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


def _call_in_worker(call: _Numbered) -> _Numbered:
    return _load_task(*_own_task)(call)

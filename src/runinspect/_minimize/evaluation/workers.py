"""Spreads the calls of one function over processes, an executor, a map or a Dask cluster."""

import itertools
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from runinspect._minimize.evaluation.pool import ProcessPool
from runinspect._minimize.evaluation.task import Failure, Numbered, Task

# A map or an executor does not say how large it is. This suits a pool of 8 to 32.
_POOL_BATCH_SIZE = 16
#: From numbered items to their numbered results, in the order in which they finish.
_Backend = Callable[[list[Numbered]], Generator[Numbered, None, None]]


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
                    if on_finish is not None and not isinstance(result, Failure):
                        on_finish(numbered[number], result)
                if isinstance(result := results.pop(turn), Failure):
                    raise result.error
                yield result


@contextmanager
def open_workers(workers: Any, function: Callable[[Any], Any]) -> Iterator[WorkerMap]:
    """Map `function` on `workers`. Processes started here end here; the user's own stay up."""
    with _open_backend(workers, Task(function)) as backend:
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


def _open_backend(workers: Any, task: Task) -> AbstractContextManager[_Backend]:
    if (executor := _as_executor(workers)) is not None:
        return nullcontext(partial(_submit_all, executor, task))
    count = _as_process_count(workers)
    if count is None or count == 1:
        return nullcontext(partial(_map_all, map if count else workers, task))
    return ProcessPool(count, task)


def _map_all(
    mapper: Callable[..., Iterable[Numbered]], task: Task, calls: list[Numbered]
) -> Generator[Numbered, None, None]:
    yield from mapper(task, calls)


def _submit_all(
    executor: Executor, task: Task, calls: list[Numbered]
) -> Generator[Numbered, None, None]:
    futures = []
    try:
        for call in calls:
            futures.append(executor.submit(task, call))
        for future in as_completed(futures):
            yield future.result()
    finally:
        for future in futures:
            future.cancel()

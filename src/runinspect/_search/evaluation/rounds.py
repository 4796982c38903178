"""How the strategies' turns share the evaluator: one after another, or side by side in rounds.

Side by side, each turn is a coroutine that pauses whenever it wants points evaluated. The order in
which turns start and resume depends only on what they ask for, never on which call finishes
first. So the seed and the size of a round fix the result on any executor.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

from runinspect._search.evaluation.evaluator import Evaluator
from runinspect._search.evaluation.problem import Query
from runinspect._search.evaluation.record import Record

Turn = Callable[[], None]


class Serial:
    """A runner of turns that takes one at a time, and evaluates its points as it asks for them."""

    size = 1

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        #: Gives the next turn to start, or None if there is none for now.
        self.next_turn: Callable[[], Turn | None] = lambda: None

    def evaluate(self, queries: list[Query]) -> list[Record]:
        return self.evaluator.evaluate(queries)

    def calls(self) -> int:
        """A count that grows only by the calls of the turn that asks."""
        return self.evaluator.search_calls

    def finish_a_turn(self) -> None:
        if (turn := self.next_turn()) is not None:
            turn()

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Keep every other turn paused, for a solver that may not be safe to enter twice."""
        yield

    def close(self) -> None:
        """Abandon the turns under way."""


@dataclass
class _Task:
    """A coroutine, the points that it waits for, and the records of those done so far."""

    coroutine: Any
    queries: list[Query] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    calls: int = 0

    @property
    def waiting(self) -> int:
        return len(self.queries) - len(self.records)


class LockStep(Serial):
    """A runner of turns that keeps enough under way to fill each round of `size` calls.

    The caller's own points go first in a round, and then those of the oldest turns.
    """

    def __init__(self, evaluator: Evaluator, size: int) -> None:
        import greenlet

        super().__init__(evaluator)
        self.size = size
        self._greenlet = greenlet.greenlet
        self._caller = self._current = _Task(greenlet.getcurrent())
        self._tasks: list[_Task] = []
        self._finished = 0
        self._alone = False

    def evaluate(self, queries: list[Query]) -> list[Record]:
        task = self._current
        task.calls += len(queries)
        if self._alone or not queries:
            rounds = (queries[at : at + self.size] for at in range(0, len(queries), self.size))
            return [record for each in rounds for record in self.evaluator.evaluate(each)]
        task.queries = queries
        task.records = []
        if task is not self._caller:
            self._caller.coroutine.switch()
        while task.waiting:
            self._play_round()
        return task.records

    def calls(self) -> int:
        return self._current.calls

    def finish_a_turn(self) -> None:
        finished = self._finished
        self._play_round()
        while self._tasks and self._finished == finished:
            self._play_round()

    @contextmanager
    def alone(self) -> Iterator[None]:
        was_alone = self._alone
        self._alone = True
        try:
            yield
        finally:
            self._alone = was_alone

    def close(self) -> None:
        while self._tasks:
            self._tasks.pop().coroutine.throw()

    def _play_round(self) -> None:
        self._start_turns()
        queries: list[Query] = []
        owners: list[_Task] = []
        for task in (self._caller, *self._tasks):
            taken = task.queries[len(task.records) :][: self.size - len(queries)]
            queries += taken
            owners += [task] * len(taken)
        if queries:
            for task, record in zip(owners, self.evaluator.evaluate(queries), strict=True):
                task.records.append(record)
        for task in [task for task in self._tasks if not task.waiting]:
            self._resume(task)

    def _start_turns(self) -> None:
        while sum(task.waiting for task in (self._caller, *self._tasks)) < self.size:
            if (turn := self.next_turn()) is None:
                return
            task = _Task(self._greenlet(turn))
            task.coroutine.gr_context = copy_context()  # NumPy keeps its error settings there
            self._tasks.append(task)
            self._resume(task)

    def _resume(self, task: _Task) -> None:
        self._current = task
        try:
            task.coroutine.switch()
        finally:
            self._current = self._caller
        if task.coroutine.dead:
            self._tasks.remove(task)
            self._finished += 1

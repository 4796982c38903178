"""The one gate to the user's function: it counts, enforces the budgets and keeps the best point."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from runinspect._minimize.evaluation.checkpoint import Checkpoint, Row
from runinspect._minimize.evaluation.constraints import Feasibility, largest_violation
from runinspect._minimize.evaluation.problem import Answer, Problem, Query
from runinspect._minimize.evaluation.record import Arrays, Record, rank
from runinspect._objective import Objective
from runinspect._result import Array, Status, Stop

# The trace keeps one row for each 1% of growth in the calls, so it stays short for ever.
_TRACE_GROWTH = 1.01
SINGLE, DOUBLE = float(np.finfo(np.float32).eps), float(np.finfo(float).eps)

#: Answers queries lazily and in order, and tells its second argument of each one that finishes.
AnswerMap = Callable[[Sequence[Query], Callable[[Query, Answer], None] | None], Iterator[Answer]]


@dataclass(frozen=True)
class Limits:
    """What ends a search from outside."""

    maxfev: int
    maxtime: float = math.inf
    f_target: float = -math.inf


class Evaluator(Objective):
    """Turns queries into records, through `answer`.

    With `in_rounds`, the queries of one call are under way together, so all of them are counted
    before the search may stop. Otherwise it stops at the very call that meets a limit.
    """

    def __init__(
        self,
        problem: Problem,
        start: Array,
        limits: Limits,
        answer: AnswerMap,
        checkpoint: Checkpoint | None = None,
        *,
        in_rounds: bool = False,
    ) -> None:
        super().__init__(problem.fun, limits.maxfev, limits.maxtime)
        self.problem, self.limits, self.checkpoint = problem, limits, checkpoint
        self.best = self._unevaluated = Record(start, math.inf, {})
        self.njev = 0
        #: Rows of (calls, best feasible value).
        self.trace: list[tuple[int, float]] = []
        #: The relative error of the outputs: that of float32, until one of them is no float32.
        self.precision = SINGLE
        #: Why no further call may be made, once that is so.
        self.stopped: Status | None = None
        self.on_batch: Callable[[], None] | None = None
        # The search silences its own overflows; the user's code runs under the user's settings.
        self.user_errors: Any = np.geterr()
        self._collect_as_user = np.errstate(**self.user_errors)(self._collect)
        self._answer, self._in_rounds = answer, in_rounds
        self.feasibility = Feasibility()
        self._finished: dict[int, Answer] = {}
        self._trace_from = 0.0

    def __call__(self, x: Array) -> float:
        return self.evaluate([(x, False)])[0].value

    def evaluate(self, queries: list[Query]) -> list[Record]:
        """A record for each query. Raises `Stop` if a limit is met first."""
        self.check()
        affordable = queries[: self.limits.maxfev - self.nfev]
        records = self._collect_as_user(affordable) if affordable else []
        if self.precision == SINGLE and not all(map(_is_single, records)):
            self.precision = DOUBLE
        if self.on_batch is not None:
            self.on_batch()
        if self.stopped is not None or len(records) < len(queries):
            self.check()
        return records

    def check(self) -> None:
        """Raise `Stop` unless another call may be made."""
        if self.stopped is not None:
            raise Stop(self.stopped)
        if self.nfev >= self.limits.maxfev:
            self.stop(Status.MAXFEV)
        if self.nfev and time.monotonic() > self.deadline:
            self.stop(Status.MAXTIME)

    def stop(self, status: Status) -> NoReturn:
        self.stopped = status
        raise Stop(status)

    def scale_constraints(self, records: Sequence[Record]) -> None:
        """Take the constraints' units from these records, and rank them again in those units."""
        self.feasibility = Feasibility.from_samples(records)
        for record in (self.best, *records):
            record.violation = self.feasibility.violation(record.fun, record.arrays)
        self._keep_best(min([*records, self.best], key=rank))

    def _collect(self, queries: list[Query]) -> list[Record]:
        records = []
        self._finished.clear()
        try:
            for query, (fun, arrays) in zip(queries, self._answers(queries), strict=True):
                records.append(self._count(query, fun, arrays))
                if not self._in_rounds and (self.stopped or time.monotonic() > self.deadline):
                    break
        except BaseException:
            # Calls that finished behind the one that failed may have taken hours.
            for query in queries[len(records) :]:
                if (answer := self._finished.get(id(query))) is not None:
                    self._count(query, *answer)
            raise
        return records

    def _answers(self, queries: list[Query]) -> Iterator[Answer]:
        """Take what the checkpoint holds from it, and evaluate the rest."""
        if self.checkpoint is None:
            return self._answer(queries, self._on_finish if self._in_rounds else None)
        rows, passed_over = self.checkpoint.replay([x for x, _ in queries])
        # Rows are passed over after a change of seed or of release. Their best still counts.
        for row in passed_over:
            self._record(row.x, row.fun, row.arrays)
        missing = [query for query, row in zip(queries, rows, strict=True) if row is None]
        fresh = self._answer(missing, self._on_finish) if missing else iter(())
        return (next(fresh) if row is None else (row.fun, row.arrays) for row in rows)

    def _on_finish(self, query: Query, answer: Answer) -> None:
        fun, arrays = self._finished[id(query)] = answer
        if self.checkpoint is not None:
            self.checkpoint.write(Row(query[0], fun, largest_violation(arrays), arrays))

    def _count(self, query: Query, fun: float, arrays: Arrays) -> Record:
        self.nfev += 1
        if query[1] and self.problem.jac and fun < math.inf:
            self.njev += 1
        return self._record(query[0], fun, arrays)

    def _record(self, x: Array, fun: float, arrays: Arrays) -> Record:
        record = Record(x, fun, arrays)
        if self.problem.constraints:
            record.violation = self.feasibility.violation(fun, arrays)
        best = self.best
        may_be_better = fun < best.fun or best.violation  # saves most calls the ranking
        if (may_be_better and rank(record) < rank(best)) or best is self._unevaluated:
            self._keep_best(record)
        return record

    def _keep_best(self, record: Record) -> None:
        self.best, value = record, record.value
        if value == math.inf:
            return
        if self.nfev > self._trace_from or not self.trace:
            self._trace_from = self.nfev * _TRACE_GROWTH
            self.trace.append((self.nfev, value))
        else:
            self.trace[-1] = (self.nfev, value)
        if value <= self.limits.f_target:
            self.stopped = Status.UNBOUNDED if value == -math.inf else Status.TARGET


def _is_single(record: Record) -> bool:
    outputs = record.outputs
    return bool(((outputs.astype(np.float32) == outputs) | np.isnan(outputs)).all())

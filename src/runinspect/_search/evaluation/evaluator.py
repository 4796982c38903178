"""The one gate to the user's function: it counts, enforces the budgets and keeps the best point."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from runinspect._common.objective import Objective
from runinspect._common.result import Array, Status, Stop
from runinspect._search import settings
from runinspect._search.evaluation.checkpoint import Checkpoint
from runinspect._search.evaluation.constraints import Units
from runinspect._search.evaluation.options import Options
from runinspect._search.evaluation.problem import Problem, Query
from runinspect._search.evaluation.record import Record, rank
from runinspect._search.evaluation.workers import Workers

SINGLE, DOUBLE = float(np.finfo(np.float32).eps), float(np.finfo(float).eps)


class Evaluator(Objective):
    """The gate through which queries become records, within the limits on calls and time.

    It keeps `reserve` calls, and the time for them, for the end.
    """

    def __init__(
        self,
        problem: Problem,
        start: Array,
        options: Options,
        workers: Workers,
        checkpoint: Checkpoint | None,
        reserve: int,
    ) -> None:
        self._most_calls = options.maxfev or settings.LAST_RESORT_CALLS * start.size
        super().__init__(problem.fun, self._most_calls, options.maxtime)
        self.problem = problem
        self.options = options
        self.checkpoint = checkpoint
        self.on_batch: Callable[[int, float], None] = lambda calls, best: None
        self.best = self._unevaluated = Record(start, math.inf)
        self.njev = 0
        #: The calls among `nfev` that only repeated an earlier one, to measure noise.
        self.repeats = 0
        #: Rows of (calls, best feasible value).
        self.trace: list[tuple[int, float]] = []
        #: The first error of each type that was passed over, and its record.
        self.failures: dict[type, tuple[BaseException, Record]] = {}
        #: The relative error of the outputs: that of float32, until one of them is no float32.
        self.precision = SINGLE
        #: Why no further call may be made, once that is so.
        self.stopped: Status | None = None
        self.units = Units()
        # The search silences its own overflows; the user's code runs under the user's settings.
        self.user_errors: Any = np.geterr()
        self._collect_as_user = np.errstate(**self.user_errors)(self._collect)
        self._workers = workers
        self._in_rounds = options.batch_size > 1 or problem.vectorized
        self._reserve = reserve
        self._trace_from = 0.0
        self._is_scalar = problem.is_scalar
        self._nearly_feasible = self._unevaluated
        self._sizes: tuple[int, int, int] | None = None

    @property
    def calls_left(self) -> int:
        return self._most_calls - self._reserve - self.nfev

    @property
    def search_calls(self) -> int:
        """The calls that steer the search, so that a repeat does not change its path."""
        return self.nfev - self.repeats

    def __call__(self, x: Array) -> float:
        return (self.best if x is self.best.x else self.evaluate([(x, False)])[0]).value

    def evaluate(self, queries: list[Query]) -> list[Record]:
        """A record for each query. Raises `Stop` if a limit is met first."""
        self.check()
        records = self._collect_as_user(queries[: self.calls_left])
        if self.precision == SINGLE and not all(map(_is_single, records)):
            self.precision = DOUBLE
        self.on_batch(self.nfev, self.best.value)
        if len(records) < len(queries):
            return records + self.evaluate(queries[len(records) :])
        self.raise_if_stopped()
        return records

    def repeat(self, row: Record) -> Record:
        """Make a recorded call again, to check it. That is neither counted nor recorded."""
        if time.monotonic() > self.deadline:
            self.stop(Status.MAXTIME)
        with np.errstate(**self.user_errors):
            [(_, record)] = self._workers([(row.x, row.jacobian is not None)], self.deadline)
        self._note_failure(record)
        return record

    def raise_if_stopped(self) -> None:
        if self.stopped is not None:
            raise Stop(self.stopped)

    def check(self) -> None:
        """Raise `Stop` unless another call may be made."""
        self.raise_if_stopped()
        if (limit := self._limit()) is not None:
            self.stop(limit)

    def stop(self, status: Status) -> NoReturn:
        self.stopped = status
        raise Stop(status)

    @contextmanager
    def using_reserve(self, least_calls: int = 0) -> Iterator[None]:
        """Allow the reserved calls, even if the search has stopped, and `least_calls` in all."""
        stopped = self.stopped
        deadline = self.deadline
        reserve = self._reserve
        self.stopped = None
        self.deadline = deadline + settings.GRACE_SECONDS
        self._reserve = min(self._most_calls - least_calls, 0)
        try:
            yield
        finally:
            self.stopped = stopped or self.stopped
            self.deadline = deadline
            self._reserve = reserve

    def scale_constraints(self, records: Sequence[Record]) -> None:
        """Take the constraints' units from these records, and rank them again in those units."""
        self.units = Units.from_samples(records)
        for record in (self.best, *records):
            record.violation = self.units.violation(record)
        self.best = min([*records, self.best], key=rank)

    def accept(self, record: Record) -> None:
        """Count a record as feasible, once its breaches have proved to be within tolerance."""
        record.violation = 0.0
        self._keep_if_best(record)

    def take_nearly_feasible(self) -> Record:
        """The lowest record since the last time that may yet prove to be feasible."""
        record = self._nearly_feasible
        self._nearly_feasible = self._unevaluated
        return record

    def _limit(self) -> Status | None:
        """The limit that leaves no more than the reserve, if one does."""
        if self.calls_left <= 0:
            return Status.MAXFEV
        if self.nfev and self.deadline < math.inf:
            left = self.deadline - time.monotonic()
            if left < self._reserved_seconds((self.options.maxtime - left) / self.nfev):
                return Status.MAXTIME
        return None

    def _reserved_seconds(self, per_call: float) -> float:
        needed = self._reserve * per_call
        return needed if needed < self.options.maxtime / 2 else 0

    def _collect(self, queries: list[Query]) -> list[Record]:
        """A round is counted in full. Otherwise the search stops at the call that meets a limit."""
        found = dict[int, Record]()
        checkpoint = self.checkpoint
        records = []
        missing: Sequence[int] = range(len(queries))
        if checkpoint is not None:
            found, passed_over = checkpoint.replay([x for x, _ in queries])
            # Rows are passed over after a change of seed or of release. Their best still counts.
            for row in passed_over:
                self._judge(row)
            missing = [position for position in missing if position not in found]
        asked = [queries[position] for position in missing] if found else queries
        answers = self._workers(asked, self.deadline) if asked else iter(())
        try:
            for position, query in enumerate(queries):
                while position not in found:
                    at, fresh = next(answers)
                    found[missing[at]] = fresh
                    if checkpoint is not None:
                        checkpoint.write(fresh)
                records.append(self._count(query, found.pop(position)))
                if not self._in_rounds and (self.stopped or time.monotonic() > self.deadline):
                    break
        except BaseException as error:
            if isinstance(error, Stop):  # the workers were still busy at the deadline
                self.stopped = error.status
            for position in sorted(found):  # calls that finished meanwhile may have taken hours
                self._count(queries[position], found[position])
            raise
        return records

    def _count(self, query: Query, record: Record) -> Record:
        self.nfev += 1
        if query[1] and self.problem.jac and record.fun < math.inf:
            self.njev += 1
        self._judge(record)
        return record

    def _judge(self, record: Record) -> None:
        if not self._is_scalar:
            if record.failure is not None:
                self._note_failure(record)
            sizes = len(record.residuals), len(record.equalities), len(record.inequalities)
            if sizes != self._sizes and record.fun < math.inf:
                self._check_sizes(record, sizes)
        if self.problem.constraints:
            record.violation = self.units.violation(record)
            if (
                0 < record.violation <= settings.NEARLY_MET
                and record.fun < self._nearly_feasible.fun
            ):
                self._nearly_feasible = record
        if record.fun < self.best.fun or self.best.violation or self.best is self._unevaluated:
            self._keep_if_best(record)

    def _note_failure(self, record: Record) -> None:
        if record.failure is not None:
            self.failures.setdefault(type(error := record.failure.error), (error, record))

    def _check_sizes(self, record: Record, sizes: tuple[int, int, int]) -> None:
        if self._sizes is not None:
            name, what = ("constraints", "values") if any(sizes[1:]) else ("fun", "residuals")
            raise ValueError(
                f"`{name}` gave {sum(self._sizes)} {what}, and then {sum(sizes)} at {record.x}. "
                "Their number must be the same at every point."
            )
        self._sizes = sizes

    def _keep_if_best(self, record: Record) -> None:
        if rank(record) >= rank(self.best) and self.best not in (record, self._unevaluated):
            return
        self.best = record
        value = record.value
        if value == math.inf:
            return
        if self.nfev > self._trace_from or not self.trace:
            self._trace_from = self.nfev * settings.TRACE_GROWTH
            self.trace.append((self.nfev, value))
        else:
            self.trace[-1] = (self.nfev, value)
        if value <= self.options.f_target:
            self.stopped = Status.UNBOUNDED if value == -math.inf else Status.TARGET


def _is_single(record: Record) -> bool:
    outputs = record.outputs
    return bool(((outputs.astype(np.float32) == outputs) | np.isnan(outputs)).all())

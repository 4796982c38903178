"""Finds out whether the user's functions are noisy and, if so, what they give at the best point.

The lowest of many noisy values is the luckiest. Only calls that played no part in choosing a point
give a fair estimate there.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from runinspect._common.noise import CALLS_PER_REPEAT, calls_for_mean
from runinspect._common.result import Array, Status, Stop
from runinspect._search import settings
from runinspect._search.evaluation.evaluator import Evaluator
from runinspect._search.evaluation.problem import Query
from runinspect._search.evaluation.record import Record


class Estimate(NamedTuple):
    """The outputs at a point: the mean of `calls` fresh calls, or the search's own if that is 0."""

    record: Record
    calls: int
    #: The standard error of `record.fun`. It is 0 without noise, and NaN if it is not known.
    stderr: float
    #: Whether the mean breaks a constraint by more than noise explains.
    is_infeasible: bool = False


class RepeatingEvaluator(Evaluator):
    """An evaluator that repeats the best call before it lets a limit or the target end the search.

    If the outputs come out the same, the search gets the rest of the reserve. If they differ, the
    reserve goes to their mean, and only that mean can meet the target.
    """

    #: None until repeated calls have settled it.
    is_noisy: bool | None = None
    _is_repeating = False
    #: The last record whose call was repeated, and the repeats.
    _repeated: Record | None = None
    _fresh: list[Record]

    def raise_if_stopped(self) -> None:
        if self.stopped == Status.TARGET:
            self.measure(best := self.best)
            estimate = self.estimate(best)
            if estimate.record.fun > self.options.f_target or estimate.is_infeasible:
                self.stopped = None
        super().raise_if_stopped()

    def check(self) -> None:
        if self._reserve > 0 and not (self.stopped or self.is_noisy) and self._limit():
            self._test_for_noise(self.best, at_once=1)
            if not self.is_noisy:
                self._reserve = 0
        super().check()

    def measure(self, record: Record) -> None:
        """Repeat the record's call, and go on repeating it if that shows noise."""
        # The points of one vectorised call may share their noise, and each rounds in its own way.
        is_one_call = self.problem.vectorized and self.options.workers == 1
        size = 1 if is_one_call else self.options.batch_size
        # Workers may hold copies of one random generator, so a single repeat could agree.
        self._test_for_noise(record, at_once=size)
        wanted = min(calls_for_mean(self.options.maxfev), self.search_calls)
        while self.is_noisy and (lacking := wanted - len(self._repeats_of(record))) > 0:
            if not self._repeat(record, min(lacking, size)):
                return

    @np.errstate(all="ignore")
    def estimate(self, record: Record) -> Estimate:
        if self.is_noisy is False:
            return Estimate(record, 0, 0.0)
        if not (fresh := self._fresh_outputs(record)):
            return Estimate(record, 0, math.nan)
        outputs = np.sort(fresh, axis=0)  # so that it does not matter which worker finished first
        # An output without noise must keep its last digit.
        means = np.where(outputs[0] == outputs[-1], outputs[0], outputs.mean(axis=0))
        errors = np.hypot.reduce(outputs - means) / math.sqrt(len(fresh) * (len(fresh) - 1))
        equalities, inequalities = np.split(means[1:], [len(record.equalities)])
        mean = Record(record.x, float(means[0]), equalities=equalities, inequalities=inequalities)
        allowed = np.fmax(settings.BREACH_ERRORS * errors[1:], settings.INEQUALITY)
        is_infeasible = bool((mean.breaches > record.breaches + allowed).any())
        return Estimate(mean, len(fresh), float(errors[0]), is_infeasible)

    def _test_for_noise(self, record: Record, at_once: int) -> None:
        most = calls_for_mean(self.options.maxfev)
        goes_on = True
        while goes_on and self.is_noisy is None and len(self._repeats_of(record)) < most:
            goes_on = self._repeat(record, at_once)
            self.is_noisy = self._shows_noise(record)

    def _shows_noise(self, record: Record) -> bool | None:
        """None if the repeats so far cannot tell, as when they have all failed."""
        if not (fresh := self._fresh_outputs(record)):
            return None
        if _agree(fresh, record.outputs):
            return False
        if not self.problem.vectorized or not _agree(fresh, fresh[0]):
            return True
        # The record came from a batch of points, whose sums are rounded in another order.
        return False if len(fresh) >= settings.RECHECK_SAME_REPEATS else None

    def _repeat(self, record: Record, count: int) -> bool:
        """Make one round of the record's call, and say whether more can follow."""
        if not math.isfinite(record.fun):
            return False
        self._fresh = self._repeats_of(record)
        self._repeated = record
        self._is_repeating = True
        try:
            with self.using_reserve(), suppress(Stop):
                self.evaluate([(record.x, False)] * count)
                return True
            return False
        finally:
            self._is_repeating = False

    def _count(self, query: Query, record: Record) -> Record:
        """A repeat never becomes the best record, which would be to choose among the repeats."""
        if not self._is_repeating:
            return super()._count(query, record)
        self.nfev += 1
        self.repeats += 1
        self._fresh.append(record)
        return record

    def _repeats_of(self, record: Record) -> list[Record]:
        return self._fresh if record is self._repeated else []

    def _fresh_outputs(self, record: Record) -> list[Array]:
        return [each.outputs for each in self._repeats_of(record) if math.isfinite(each.fun)]

    def _reserved_seconds(self, per_call: float) -> float:
        return min(self._reserve * per_call, self.options.maxtime / CALLS_PER_REPEAT)


@np.errstate(all="ignore")
def _agree(outputs: list[Array], expected: Array) -> bool:
    return np.allclose(outputs, expected, rtol=settings.ROUNDING, atol=0, equal_nan=True)

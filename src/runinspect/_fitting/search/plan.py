"""What a fit adds to the search: SciPy's run before the loop, and its verdict after it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from runinspect._fitting.data import Data
from runinspect._fitting.model import Aloud, BadOutput
from runinspect._fitting.search.scipy_run import ScipyRun, Solver
from runinspect._fitting.search.settling import FitSearch
from runinspect._fitting.verdict.doubts import alarms, lesser_doubts
from runinspect._fitting.verdict.examination import Examination
from runinspect._fitting.verdict.ties import settle_ties
from runinspect._fitting.verdict.twins import Twins
from runinspect._minimize.context import SearchContext
from runinspect._minimize.driver import Outcome, Plan
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.search import Search
from runinspect._minimize.settings import SAME_MINIMUM, TIE
from runinspect._result import Stop


@dataclass
class FitPlan(Plan):
    """`solver` is None if there is no start to run from, and `data` for `least_squares`."""

    solver: Solver | None
    data: Data | None
    #: What the doubts call the parameters.
    names: Sequence[str]
    has_start: bool
    early_stop: bool
    reserve: int = 0
    _search: FitSearch = field(init=False)
    _start_warned: bool = field(default=False, init=False)

    def search(self, context: SearchContext, after_turn: Callable[[], object]) -> Search:
        self._search = FitSearch(
            context, after_turn, self.data, has_start=self.has_start, early_stop=self.early_stop
        )
        return self._search

    def prepare(self, context: SearchContext, start: Record) -> None:
        if start.failure is not None and isinstance(start.failure.error, BadOutput):
            raise start.failure.error
        self._search.first_cost, self._start_warned = start.fun, start.warned
        # SciPy cannot hold a parameter fixed.
        if self.solver is not None and context.space.dim == start.x.size and start.fun < math.inf:
            # A budget that is enough for SciPy must be enough here.
            with context.evaluator.using_reserve():
                self._search.scipys_end = ScipyRun(context, start).descend(self.solver)
        super().prepare(context, start)

    def conclude(self, context: SearchContext, outcome: Outcome) -> Outcome:
        if outcome.best.fun < math.inf:
            outcome = self._judged(context, outcome)
        warned = [context.space.start] * self._start_warned + [outcome.best.x] * outcome.best.warned
        with suppress(Stop):
            context.rounds.evaluate([Aloud((x, False)) for x in warned])
        return outcome

    def _judged(self, context: SearchContext, outcome: Outcome) -> Outcome:
        search, first = self._search, self._search.scipys_end
        examination = search.examination
        if examination is not None and _is_same(examination.fit, outcome.best):
            outcome = replace(
                outcome, best=examination.fit, minima=[examination.fit, *outcome.minima[1:]]
            )
        firsts = [each for each in (first, search.first_minimum) if each is not None]
        outcome, level = settle_ties(context, outcome, firsts)
        twins = Twins(
            context,
            search.lookout and search.lookout.projection,
            self.data,
            level,
            has_start=self.has_start,
        )
        best = twins.nearest(outcome.best)
        if examination is None or examination.fit is not best:
            examination = search.examination = None  # frees its Jacobian
            examination = Examination(context, best, self.data)
        matrix = examination.jacobian.matrix
        with suppress(Stop):
            examination.jacobian.measure()
        if first and first.jacobian is not None and _is_same(first, best):
            np.copyto(matrix, first.jacobian, where=np.isnan(matrix))
        minima = [
            replace(best, jacobian=matrix),
            *(each for each in outcome.minima[1:] if not _is_same(each, best)),
        ]
        outcome = replace(outcome, best=minima[0], minima=minima)
        if not context.space.dim or not np.isfinite(matrix).all():
            return outcome
        with suppress(Stop):
            grave = alarms(examination, self.names)
            swapped = twins.swapped(examination)
            tallies = (
                None
                if examination.is_exact(search.first_cost)
                else [*search.tallies, [each.fun for each in firsts[:1]]]
            )
            lesser = lesser_doubts(examination, self.names, minima[1:], swapped, tallies)
            outcome = replace(outcome, alarms=tuple(grave), doubts=tuple(lesser))
        return outcome


def _is_same(one: Record, other: Record) -> bool:
    is_tied = abs(one.fun - other.fun) <= TIE * other.fun
    return is_tied and bool((abs(one.x - other.x) <= SAME_MINIMUM * abs(other.x)).all())

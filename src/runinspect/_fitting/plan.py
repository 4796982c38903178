"""What a fit adds to the search: its first runs before the loop, and its choice of fit after it."""

import math
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from runinspect._fitting.jacobian import final_jacobian
from runinspect._fitting.model import BadOutput
from runinspect._fitting.scipy_run import ScipyRun, Solver
from runinspect._fitting.ties import settle_ties
from runinspect._minimize.context import Goal, SearchContext
from runinspect._minimize.driver import Outcome, Plan
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.local.polish import polish
from runinspect._minimize.settings import SAME_MINIMUM, TIE
from runinspect._result import Stop

#: Makes further runs, until the search has made so many calls.
MoreRuns = Callable[[SearchContext, float], None]


@dataclass
class FitPlan(Plan):
    """`budget` limits the calls. `solver` is None for a fit that was given no start."""

    solver: Solver | None
    more_runs: MoreRuns | None
    budget: float
    reserve: int = 0
    spends_all: bool = True
    scipys_end: Record | None = None
    #: Where the first runs converged: that from the start, and the best of the others.
    minima: list[Record] = field(default_factory=list)

    def prepare(self, context: SearchContext, start: Record) -> None:
        space = context.space
        if start.failure is not None and isinstance(start.failure.error, BadOutput):
            raise start.failure.error
        # SciPy cannot hold a parameter fixed.
        if self.solver is not None and space.dim == start.x.size and start.fun < math.inf:
            # A budget that is enough for SciPy must be enough here, so no other turn shares it.
            turns = context.rounds.alone() if self.budget < math.inf else nullcontext()
            with turns, context.evaluator.using_reserve():
                self.scipys_end = ScipyRun(context, start).descend(self.solver)
        self.minima = [self.scipys_end] if self.scipys_end else []
        super().prepare(context, start)
        if self.solver is not None:
            self.minima = _polished(context)
        if self.more_runs is not None and space.dim:
            budget = self.budget if self.spends_all else math.inf
            self.more_runs(context, budget / (8 if space.bounded.all() else 2))
            if not self.minima or context.best.fun < self.minima[0].fun * (1 - TIE):
                self.minima += _polished(context)

    def conclude(self, context: SearchContext, outcome: Outcome) -> Outcome:
        if outcome.best.fun == math.inf:
            return outcome
        outcome = settle_ties(context, outcome, self.minima)
        best, first = outcome.best, self.scipys_end
        jacobian = np.full((best.residuals.size, best.x.size), np.nan)
        if first and np.allclose(first.x, best.x, rtol=SAME_MINIMUM, atol=0):
            jacobian[:] = first.jacobian
        with suppress(Stop):
            final_jacobian(context, best, out=jacobian)
        return replace(outcome, best=replace(best, jacobian=jacobian))


def _polished(context: SearchContext) -> list[Record]:
    """The minimum beside the best point, if a run converges there."""
    end, _, converged = polish(context, context.best, Goal())
    return [end] if converged and end.fun < math.inf else []

"""Hops from minimum to minimum: an inspection whose samples are judged after a run.

A walker sits at a local minimum. It proposes a few points, runs from the best even if that is
higher than where it sits, and moves if the run ends lower. After many failures it starts afresh.

References
----------
D. J. Wales and J. P. K. Doye, "Global optimization by basin-hopping and the lowest energy
structures of Lennard-Jones clusters containing up to 110 atoms", J. Phys. Chem. A 101 (1997).
R. H. Leary, "Global optimization on funneling landscapes", J. Global Optimization 18 (2000).
"""

import itertools
import math
import statistics
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from runinspect._minimize.context import Goal, SearchContext
from runinspect._minimize.record import Record, rank
from runinspect._minimize.shares import Shares
from runinspect._minimize.space import Window
from runinspect._minimize.strategies import graduated, proposals
from runinspect._minimize.strategies.groups import Groups
from runinspect._minimize.strategies.proposals import Habits, Proposal
from runinspect._result import Array

PROPOSALS: dict[str, Proposal] = {
    "block": proposals.redraw_block,
    "split": proposals.split_block,
    "variable": proposals.redraw_variable,
    "shake": proposals.shake,
    "fresh": proposals.start_afresh,
    "fresh+first_parts": proposals.start_afresh,
    "block+first_parts": proposals.redraw_block,
    "fresh+blurs": proposals.start_afresh,
    "block+blurs": proposals.redraw_block,
    "integers": proposals.step_integers,
}
# A walker starts afresh after this many failures in a row, and one more per variable.
_FAILURES = 10
# A run aims below the walker by this part of the usual difference between two minima.
_MARGIN = 1e-3
# A run has fallen back if it ends within this part of the window from the walker.
_FELL_BACK = 0.01
# The smallest part of the window that a proposal looks in, on an open side.
_CLOSEST = 1e-4
# A shake grows by this factor when its run falls back, and shrinks when it does not.
_STEP_CHANGE = 1.15


@dataclass
class Walker:
    """Where it sits, or None until its first run has ended, and its failures there."""

    at: Record | None = None
    failures: int = 0


def hop(context: SearchContext) -> Iterator[Record]:
    """One hop per turn. Turns that are under way together hop from the same walker."""
    state: Walk = context.shared(Walk)
    while True:
        yield state.hop()


class Walk:
    def __init__(self, context: SearchContext) -> None:
        self.context, self.habits = context, Habits(Groups(context))
        has_integers = context.space.integer[context.space.free].any()
        self.shares = Shares()
        for name in PROPOSALS:
            if (has_integers or name != "integers") and (
                "+" not in name or context.evaluator.problem.loss
            ):
                self.shares.add(name)
        self.walker = Walker()
        self.followed: Record | None = None
        self.gaps: deque[float] = deque(maxlen=15)
        self.hops = itertools.count()

    def hop(self) -> Record:
        context, turn = self.context, next(self.hops)
        if turn == 0:
            self.habits.groups.look_for_symmetry(context)
        walker = self._walker()
        if (centre := walker.at) is None:
            return self._settle(walker, turn)
        name, began = self.shares.start(), context.rounds.calls()
        window = context.space.window(
            context.space.start if name.startswith("fresh") else centre.x, turn
        )
        how = name.partition("+")[2]
        points = self._propose(PROPOSALS[name], window)
        filters = (
            getattr(graduated, how)(context.rng, len(centre.outputs), window.dim) if how else []
        )
        start = graduated.fit_in_stages(context, window, points, filters)
        level = centre.value - self._margin(centre)
        end = context.descend(window, start, Goal(level))
        fell_back = context.space.window(centre.x).distance(end.x) < _FELL_BACK
        if name == "shake":
            self.habits.step *= _STEP_CHANGE if fell_back else 1 / _STEP_CHANGE
            self.habits.step = min(max(self.habits.step, 1e-3), 0.5)
        won = not fell_back and (end.value < level or end.violation < centre.violation / 2)
        self.shares.end(name, context.rounds.calls() - began, won=won)
        if not fell_back and math.isfinite(gap := abs(end.value - centre.value)):
            self.gaps.append(gap)
        walker.at = min(walker.at or centre, end, key=rank)
        walker.failures = 0 if won else walker.failures + 1
        return end

    def _walker(self) -> Walker:
        """The current walker, or a new one at a new best minimum, or after too many failures."""
        centre = self.context.minima.centre
        if centre is not None and centre is not self.followed:
            self.followed, at = centre, self.walker.at
            if at is None or self.context.space.window(at.x).distance(centre.x) > _FELL_BACK:
                self.walker = Walker(centre)
            else:
                self.walker.at = centre
        elif self.walker.failures > _FAILURES + self.context.space.dim:
            self.walker = Walker()
        return self.walker

    def _settle(self, walker: Walker, turn: int) -> Record:
        context = self.context
        window = context.space.window(context.space.start, turn)
        start = context.best_of(self._propose(proposals.start_afresh, window))
        end = context.descend(window, start, Goal(context.best.value, must_settle=True))
        walker.at = min(walker.at or end, end, key=rank)
        return end

    def _propose(self, proposal: Proposal, window: Window) -> Array:
        """The size of a start says little of how far off it is, so open sides try many scales."""
        context = self.context
        if not context.space.bounded.all() and context.rng.random() < 0.5:
            window = window.zoomed(_CLOSEST ** context.rng.random(window.dim))
        return window.points(proposal(context, window, self.habits))

    def _margin(self, centre: Record) -> float:
        return _MARGIN * min(statistics.median(self.gaps or [0.0]), abs(centre.fun))

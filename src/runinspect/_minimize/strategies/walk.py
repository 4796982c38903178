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
from runinspect._minimize.evaluation.record import Record, rank
from runinspect._minimize.shares import Shares
from runinspect._minimize.space import CLOSE, VIEWS, Window
from runinspect._minimize.strategies.graduated import fit_in_stages
from runinspect._minimize.strategies.groups import Groups
from runinspect._minimize.strategies.moves import MOVES
from runinspect._minimize.strategies.proposals import Site
from runinspect._result import Array

# A walker starts afresh after this many failures in a row, and one more per variable.
_FAILURES = 10
# This many samples of a move in a few variables get a run in those variables alone.
_RELAXED = 3
# Two values are one minimum's if they differ by this fraction of the usual gap between two minima.
_MARGIN = 1e-3
# Two points are one minimum's if they lie within this fraction of the window.
_SAME = 0.01
# The smallest fraction of the window that a proposal looks in, on an open side.
_CLOSEST = 1e-4
# The first step of a shake or a roll, as a fraction of the window.
_FIRST_STEP = 0.04
# The least that it may shrink to.
_LEAST_STEP = 1e-3
# The most that it may grow to.
_MOST_STEP = 0.5
# A step changes by up to this factor after each hop.
_STEP_CHANGE = 1.3
# It settles where this fraction of the runs fall back to the walker.
_FALLING_BACK = 0.2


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
    """The walker, and what its hops have learnt of the problem."""

    def __init__(self, context: SearchContext) -> None:
        self.context, self.groups = context, Groups(context)
        self.shares = Shares(self._share)
        for name, move in MOVES.items():
            if context.choose(move.share) and move.suits(context.space):
                self.shares.add(name)
        self.steps = dict.fromkeys(MOVES, _FIRST_STEP)
        #: With workers, the first walker sets out while the search's first run is under way.
        self.first = self.walker = Walker()
        #: The last centre of the inspection that a walker was put on.
        self.followed: Record | None = None
        #: The latest differences in value between neighbouring minima.
        self.gaps: deque[float] = deque(maxlen=15)
        self.hops = itertools.count()

    def hop(self) -> Record:
        context, turn = self.context, next(self.hops)
        if turn == 0:
            self.groups.look_for_symmetry(context)
        walker = self._walker()
        if (centre := walker.at) is None:
            return self._settle(walker, turn)
        name, began = self.shares.start(), context.rounds.calls()
        step, margin = self.steps[name], self._margin(centre)
        window, start = self._start(name, centre, turn)
        goal = Goal(centre.value - margin, renew=lambda: self._level(walker) - margin)
        end = context.descend(window, start, goal)
        around = context.space.window(centre.x, CLOSE)
        is_lower = end.value < centre.value - margin or end.violation < centre.violation / 2
        won = is_lower and around.distance(end.x) > _SAME
        self.shares.end(name, context.rounds.calls() - began, won=won)
        fell_back = _has_returned(around, start, end) or abs(end.value - centre.value) < 10 * margin
        self._adapt_step(name, step, fell_back=fell_back)
        if not fell_back and math.isfinite(gap := abs(end.value - centre.value)):
            self.gaps.append(gap)
        walker.at = min(walker.at or centre, end, key=rank)
        walker.failures = 0 if won else walker.failures + 1
        return end

    def _level(self, walker: Walker) -> float:
        """The value that a run must beat by now."""
        if walker is self.first:
            return self.context.best.value
        return math.inf if walker.at is None else walker.at.value

    def _share(self, name: str) -> float:
        return self.context.choose(MOVES[name].share) * MOVES[name].favour(self.context)

    def _walker(self) -> Walker:
        """The current walker, or a new one at a new best minimum, or after too many failures."""
        centre = self.context.minima.centre
        if centre is not None and centre is not self.followed:
            self.followed, at = centre, self.walker.at
            if at is None or self.context.space.window(at.x).distance(centre.x) > _SAME:
                self.walker = Walker(centre)
            else:
                self.walker.at = centre
        elif self.walker.failures > _FAILURES + self.context.space.dim:
            self.walker = Walker()
        return self.walker

    def _settle(self, walker: Walker, turn: int) -> Record:
        """Find a new walker its first minimum."""
        context = self.context
        window, start = self._start("fresh", context.best, turn)
        goal = Goal(context.best.value, must_settle=True, renew=lambda: self._level(walker))
        end = context.descend(window, start, goal)
        walker.at = min(walker.at or end, end, key=rank)
        return end

    def _start(self, name: str, centre: Record, turn: int) -> tuple[Window, Record]:
        """The window of a run, and its start: the best of what this move proposes."""
        context, space, move = self.context, self.context.space, MOVES[name]
        # A close window takes its size from a point that the search has found.
        is_on_start = move.is_fresh and turn % len(VIEWS) != CLOSE
        window = view = space.window(space.start if is_on_start else centre.x, turn)
        # The size of `x0` says little of how far off it is, so open sides try many scales.
        if not space.bounded.all() and context.rng.random() < 0.5:
            view = window.zoomed(_CLOSEST ** context.rng.random(window.dim))
        site = Site(view, self.groups.layouts, self.steps[name])
        points = view.points(move.propose(context, site))
        filters = move.stages(context.rng, len(centre.outputs), window.dim) if move.stages else []
        if move.is_partial and not context.evaluator.problem.has_derivatives:
            return window, _best_relaxed(context, window, centre, points)
        return window, fit_in_stages(context, window, points, filters)

    def _adapt_step(self, name: str, used: float, *, fell_back: bool) -> None:
        # Going halfway back to the step used keeps hops that end together from overshooting.
        step = math.sqrt(used * self.steps[name]) * _STEP_CHANGE ** (fell_back - _FALLING_BACK)
        self.steps[name] = min(max(step, _LEAST_STEP), _MOST_STEP)

    def _margin(self, centre: Record) -> float:
        return _MARGIN * min(statistics.median(self.gaps or [0.0]), abs(centre.fun))


def _best_relaxed(context: SearchContext, window: Window, centre: Record, points: Array) -> Record:
    """Judge the best samples after a run in the variables that moved, whose differences are few."""
    samples = sorted(context.evaluate(points), key=context.promise)[:_RELAXED]
    ends = []
    for sample in samples:
        if (moved := window.part((sample.x != centre.x)[window.index])).dim:
            end = context.descend(moved, sample, Goal(centre.value))
            if not _has_returned(window, sample, end):
                ends.append(end)
    return min(ends or samples, key=context.promise)


def _has_returned(around: Window, start: Record, end: Record) -> bool:
    """Whether a run went most of the way back to the walker. A hopeless one is cut short."""
    before, after = around.offset(start.x), around.offset(end.x)
    return bool(after @ after < before @ before / 4) or around.distance(end.x) < _SAME

"""The inspection: hands out turns to the strategies until one finds an escape."""

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from runinspect._minimize.context import SearchContext
from runinspect._minimize.evaluation.record import Record, rank
from runinspect._minimize.evaluation.rounds import Turn
from runinspect._minimize.shares import Shares
from runinspect._minimize.strategies import STRATEGIES
from runinspect._result import Status, Stop

# The search gives up this many calls, times n + 3, after it last changed basin.
_PATIENCE = 600
# The same for a fit, whose runs need fewer calls.
_FIT_PATIENCE = 250
# An escape changes basin if it moves some variable by this fraction of the window.
_NEW_BASIN = 1e-3
# A turn is charged at least this many calls, for the time that it takes to set up.
_LEAST_CHARGE = 70
# After this many turns in a row that found no new point to try, the integers are exhausted.
_MOST_IDLE_TURNS = 50


@dataclass
class _Duties:
    """The turns that one inspection has still to start, and those of them under way."""

    owed: Counter[str] = field(default_factory=Counter)
    under_way: int = 0

    @property
    def are_done(self) -> bool:
        return not self.under_way and not +self.owed


class Scheduler:
    """With `spend_all` it looks on until the budget ends, past the point where it would give up."""

    def __init__(self, context: SearchContext, *, spend_all: bool) -> None:
        self.context, self.evaluator, self.spend_all = context, context.evaluator, spend_all
        problem, dim = self.evaluator.problem, context.space.dim
        self.entries = {
            name: entry
            for name, entry in STRATEGIES.items()
            if dim in entry.dims and context.choose(entry.share)
        }
        self.shares = Shares(self._share)
        for name, entry in self.entries.items():
            self.shares.add(name, context.choose(entry.calls_per_variable) * dim)
        #: For each strategy, the states that no turn is using.
        self.idle: dict[str, list[Iterator[Record | None]]] = {name: [] for name in self.entries}
        self.patience = (_PATIENCE if problem.loss is None else _FIT_PATIENCE) * (dim + 3)
        self.duties, self.last_new_basin, self.idle_turns = _Duties(), 0, 0
        #: The best end of any turn or run. A turn wins by beating it in another basin.
        self.leader: Record | None = None
        self.nu = 0.0
        context.rounds.next_turn = self._next_turn

    def inspect(self, value: float, nu: float) -> bool:
        """Look for a feasible point below value − ν, and say whether one was found."""
        escape_level, self.nu = value - nu, nu
        owed = Counter({name: entry.least_turns for name, entry in self.entries.items()})
        self.duties = _Duties(owed)
        try:
            while self.evaluator.best.value >= escape_level and self._goes_on():
                self.context.rounds.finish_a_turn()
        except Stop as stop:
            ended_in_full = stop.status == Status.MAXFEV and self._is_thorough()
            if self.evaluator.best.value >= escape_level and not ended_in_full:
                raise
        return self.evaluator.best.value < escape_level

    def offer(self, end: Record) -> bool:
        """Take note of where a turn or a run ended, and say whether that is a better basin."""
        leader = self.leader
        if leader is not None and rank(end) >= rank(leader):
            return False
        self.leader = end
        if leader is not None:
            is_lower = end.value < leader.value - self.nu - 1e-12 * abs(end.fun)
            gained = is_lower or end.violation < leader.violation / 2
            if not gained or self.context.space.window(leader.x).distance(end.x) <= _NEW_BASIN:
                return False
        self.last_new_basin = self.evaluator.nfev
        return True

    def _share(self, name: str) -> float:
        entry = self.entries[name]
        return self.context.choose(entry.share) * entry.favour(self.context)

    def _is_exhausted(self) -> bool:
        return not self.entries or self.idle_turns >= _MOST_IDLE_TURNS

    def _is_patient(self) -> bool:
        return self.evaluator.nfev - self.last_new_basin < self.patience

    def _is_thorough(self) -> bool:
        return self.duties.are_done and (self._is_exhausted() or not self._is_patient())

    def _goes_on(self) -> bool:
        return not self._is_thorough() or (self.spend_all and not self._is_exhausted())

    def _next_turn(self) -> Turn | None:
        duties, owing = self.duties, list(+self.duties.owed)
        if self._is_exhausted() and not owing:
            return None
        must_pay = owing and (self._is_exhausted() or not self._is_patient())
        name = self.shares.start(owing if must_pay else None)
        if name in owing:
            duties.owed[name] -= 1
            duties.under_way += 1
        return functools.partial(self._take_turn, name, duties if name in owing else None)

    def _take_turn(self, name: str, duties: _Duties | None) -> None:
        context, idle = self.context, self.idle[name]
        state = idle.pop() if idle else self.entries[name].strategy(context)
        began = context.rounds.calls()
        end = next(state)
        idle.append(state)
        calls = context.rounds.calls() - began
        self.idle_turns = 0 if calls else self.idle_turns + 1
        if end is not None:
            context.minima.add_lead(end)
        self.shares.end(name, max(calls, _LEAST_CHARGE), won=end is not None and self.offer(end))
        if duties is not None:
            duties.under_way -= 1

"""The inspection: hands out turns to the strategies until one finds an escape."""

import functools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from runinspect._common.result import Status, Stop
from runinspect._search import settings
from runinspect._search.context import SearchContext
from runinspect._search.evaluation.record import Record, rank
from runinspect._search.evaluation.rounds import Turn
from runinspect._search.shares import Shares
from runinspect._search.strategy import Strategy, TurnResult


@dataclass
class _RequiredTurns:
    """The turns that one inspection has still to start, and those of them under way."""

    owed: Counter[Strategy] = field(default_factory=Counter)
    under_way: int = 0

    @property
    def are_done(self) -> bool:
        return not self.under_way and not +self.owed


class Scheduler:
    """The inspection of a centre, which shares out turns among the strategies that have a share.

    It gives up once `patience` times n + 3 calls have found no better basin, and each strategy has
    taken its `least_turns`. It gives up sooner if the client says that the search `is_settled`.
    With `spend_all` it looks on until the budget ends, past the point where it would give up.
    """

    def __init__(
        self,
        context: SearchContext,
        strategies: Sequence[Strategy],
        after_turn: Callable[[], object],
        *,
        spend_all: bool,
        patience: int = settings.PATIENCE,
        is_settled: Callable[[], bool] = lambda: False,
    ) -> None:
        self.context = context
        self.evaluator = context.evaluator
        self.spend_all = spend_all
        self.after_turn = after_turn
        dim = context.space.dim
        self.strategies = [each for each in strategies if _weighted_share(each)]
        first_calls = {each: each.first_calls * dim for each in self.strategies}
        self.shares = Shares(_weighted_share, first_calls)
        self.patience = patience * (dim + 3)
        self.is_settled = is_settled
        self.required = _RequiredTurns()
        self.last_new_basin = 0
        self.idle_turns = 0
        #: The best end of any turn or run. A turn wins by beating it in another basin.
        self.incumbent: Record | None = None
        self.nu = 0.0
        context.rounds.next_turn = self._next_turn

    def inspect(self, value: float, nu: float) -> bool:
        """Look for a feasible point below value − ν, and say whether one was found."""
        escape_level = value - nu
        self.nu = nu
        owed = Counter({each: each.least_turns for each in self.strategies})
        self.required = _RequiredTurns(owed)
        try:
            while self.evaluator.best.value >= escape_level and self._goes_on():
                self.context.rounds.finish_a_turn()
                if (near := self.evaluator.take_nearly_feasible()).fun < escape_level:
                    self.context.made_feasible(self.context.space.window(near.x), near)
        except Stop as stop:
            ended_in_full = stop.status == Status.MAXFEV and self._is_thorough()
            if self.evaluator.best.value >= escape_level and not ended_in_full:
                raise
        return self.evaluator.best.value < escape_level

    def offer(self, end: Record) -> bool:
        """Take note of where a turn or a run ended, and say whether that is a better basin."""
        incumbent = self.incumbent
        if incumbent is not None and rank(end) >= rank(incumbent):
            return False
        self.incumbent = end
        if incumbent is not None:
            is_lower = end.value < incumbent.value - self.nu - settings.ROUNDING * abs(end.fun)
            is_nearer_feasible = end.violation < incumbent.violation / 2
            if not (is_lower or is_nearer_feasible):
                return False
            if self.context.space.window(incumbent.x).distance(end.x) <= settings.SAME_MINIMUM:
                return False
        self.last_new_basin = self.evaluator.search_calls
        return True

    def _is_exhausted(self) -> bool:
        return not self.strategies or self.idle_turns >= settings.MOST_IDLE_TURNS

    def _is_patient(self) -> bool:
        return self.evaluator.search_calls - self.last_new_basin < self.patience

    def _is_thorough(self) -> bool:
        has_waited_enough = self._is_exhausted() or not self._is_patient()
        return (self.required.are_done and has_waited_enough) or self.is_settled()

    def _goes_on(self) -> bool:
        return not self._is_thorough() or (self.spend_all and not self._is_exhausted())

    def _next_turn(self) -> Turn | None:
        required = self.required
        owing = list(+self.required.owed)
        if self._is_exhausted() and not owing:
            return None
        must_pay = owing and (self._is_exhausted() or not self._is_patient())
        strategy = self.shares.start(owing if must_pay else self.strategies)
        if strategy in owing:
            required.owed[strategy] -= 1
            required.under_way += 1
        return functools.partial(self._take_turn, strategy, required if strategy in owing else None)

    def _take_turn(self, strategy: Strategy, required: _RequiredTurns | None) -> None:
        began = self.context.rounds.calls()
        result = strategy.turn()
        calls = self.context.rounds.calls() - began
        self.idle_turns = 0 if calls else self.idle_turns + 1
        self._take_note(strategy, result)
        won = result.end is not None and self.offer(result.end)
        self.shares.end(strategy, max(calls, settings.LEAST_TURN_CHARGE), won=won)
        if required is not None:
            required.under_way -= 1
        self.after_turn()

    def _take_note(self, strategy: Strategy, result: TurnResult) -> None:
        minima = self.context.minima
        if result.end is not None:
            minima.add_candidate(result.end)
        if result.minimum is not None:
            minima.add(result.minimum)
        if result.settled is not None:
            minima.settle(result.settled)
        if result.unfinished:
            self.required.owed[strategy] = 1


def _weighted_share(strategy: Strategy) -> float:
    return strategy.share * strategy.weight()

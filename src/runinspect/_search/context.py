"""What the strategies and the local solvers share."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from runinspect._common.result import Array
from runinspect._search import settings
from runinspect._search.evaluation.evaluator import Evaluator
from runinspect._search.evaluation.problem import Problem
from runinspect._search.evaluation.record import Record, rank
from runinspect._search.evaluation.rounds import Serial
from runinspect._search.minima import Minima
from runinspect._search.space import USUAL, Space, Window


class Goal(NamedTuple):
    """The value that a short run tries to beat, which lets it end early.

    The run ends once it crawls, or gains little beside its distance from `level`. Above that level
    it ends much sooner, as hopeless, unless it `must_settle` at a minimum.
    """

    level: float = math.inf
    must_settle: bool = False
    #: Gives the level to beat by now, if it is finite: runs that go side by side lower it.
    renew: Callable[[], float] | None = None


class LocalResult(NamedTuple):
    """The result of a run: its end, its iterations, and whether it converged or was cut short."""

    end: Record
    nit: int
    converged: bool = True


#: A local solver. It descends from a record in the variables of a window. With no goal, it goes on
#: for as long as it gains anything.
Local = Callable[["SearchContext", Window, Record, Goal | None], LocalResult]


AnyProblem = TypeVar("AnyProblem", bound=Problem)


@dataclass
class SearchContext(Generic[AnyProblem]):
    """The search as a strategy sees it: where to look, how to evaluate, and what is known."""

    problem: AnyProblem
    evaluator: Evaluator
    rounds: Serial
    space: Space
    local: Local
    minima: Minima
    rng: np.random.Generator
    #: Changes each record before the caller sees it, to pose an easier problem.
    view: Callable[[Record], Record] | None = None
    _seen: dict[bytes, Record] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        if self.space.all_integer:
            self._seen = {}

    @property
    def best(self) -> Record:
        return self.evaluator.best

    @property
    def seeks_feasibility(self) -> bool:
        """Whether every point so far breaks a constraint, which makes the violation the goal."""
        return 0 < self.best.violation < math.inf

    @property
    def most_points(self) -> int:
        """How many records can be held at once, if each has many residuals."""
        return max(settings.MOST_RESIDUALS // (len(self.best.residuals) + 1), self.rounds.size)

    def window(self, turn: int = USUAL) -> Window:
        """A window around the best point."""
        return self.space.window(self.best.x, turn)

    def evaluate(self, points: Array | list[Array], *, derivatives: bool = False) -> list[Record]:
        """A record for each row. Other turns may go on before it returns."""
        if self._seen is None:
            records = self.rounds.evaluate([(x, derivatives) for x in points])
            return records if self.view is None else [self.view(each) for each in records]
        keys = [x.tobytes() for x in points]
        known = {key: self._seen[key] for key in keys if key in self._seen}
        new = {key: (x, False) for key, x in zip(keys, points, strict=True) if key not in known}
        known.update(zip(new, self.rounds.evaluate(list(new.values())), strict=True))
        if len(self._seen) > settings.MOST_REMEMBERED:
            self._seen.clear()
        self._seen.update(known)
        return [known[key] for key in keys]

    def best_of(self, points: Array) -> Record:
        """Evaluate each row, and give the record that has the best merit."""
        size = self.most_points
        parts = (self.evaluate(points[at : at + size]) for at in range(0, len(points), size))
        return min(itertools.chain.from_iterable(parts), key=self.merit)

    def merit(self, record: Record) -> tuple[float, float]:
        """The sort key of a sample that a run may follow.

        That is its rank, except under equalities. No sample meets those, so the rank would ignore
        the objective. There a penalty stands in, once a run has shown that it can restore them.
        """
        if record.violation and len(record.equalities) and not self.seeks_feasibility:
            return 0.0, record.fun + self.evaluator.units.penalty(record.violation)
        return rank(record)

    def made_feasible(self, window: Window, record: Record) -> Record:
        """The record, or the end of a short run from it if it breaks a constraint."""
        return self.descend(window, record, Goal(self.best.value)) if record.violation else record

    def descend(self, window: Window, start: Record, goal: Goal | None = None) -> Record:
        """Where the local solver ends."""
        if (x := self.space.inside(start.x)) is not start.x:
            [start] = self.evaluate([x])
        return self.local(self, window, start, goal).end

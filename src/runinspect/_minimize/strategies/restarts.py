"""Runs from random starts, which owe nothing to the best point.

They are the yardstick for the evolution. If its wide Gaussians end no lower than these runs, then
the objective has no overall shape for them to follow, and a run tries a basin for far fewer calls.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from runinspect._minimize.context import Goal, SearchContext
from runinspect._minimize.evaluation.record import Record

# A run starts from the best of this many uniform samples per variable.
_SAMPLES_PER_VARIABLE = 2
# The most samples in all.
_MOST_SAMPLES = 200
# While the restarts are ahead, their share is this many times larger.
_FAVOUR = 20.0
# A run that ends within this fraction of the window from the best point has only found it again.
_SAME = 0.01


@dataclass
class Race:
    """The lowest end of a restart, and that of a wide Gaussian once one has ended."""

    context: SearchContext
    restarts: float = math.inf
    gaussians: float | None = None
    #: Whether the latest restart only found the best point again.
    has_repeated: bool = False


def restart(context: SearchContext) -> Iterator[Record]:
    race: Race = context.shared(Race)
    while True:
        window = context.window()
        count = min(_SAMPLES_PER_VARIABLE * window.dim, _MOST_SAMPLES)
        start = context.best_of(window.points(window.uniform(context.rng, count)))
        end = context.descend(window, start, Goal(context.best.value))
        race.restarts = min(race.restarts, end.value)
        race.has_repeated = window.distance(end.x) < _SAME
        yield end


def favour(context: SearchContext) -> float:
    """The factor on the restarts' share."""
    race: Race = context.shared(Race)
    is_ahead = race.gaussians is not None and race.restarts < race.gaussians
    return _FAVOUR if is_ahead and not race.has_repeated else 1.0

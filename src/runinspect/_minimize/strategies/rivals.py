"""Polishes the best ends of short runs, and lists those that are distinct local minima.

That also gives a second chance to a run that was given up too soon.
"""

from collections.abc import Iterator

import numpy as np

from runinspect._minimize.context import SearchContext
from runinspect._minimize.local.polish import polish
from runinspect._minimize.record import Record, rank
from runinspect._minimize.strategies.finish import finish

# Where the ridge between two minima is looked for, as parts of the way from the higher one.
_WAY = np.array([[0.01], [0.25], [0.5], [0.75]])
# Above this many variables, only the best point is worth the calls of Newton's method.
_MAX_FINISHED_DIM = 10


def polish_rivals(context: SearchContext) -> Iterator[Record | None]:
    while True:
        if (lead := context.minima.next_lead()) is not None:
            end, _, converged = polish(context, lead)
            if context.minima.is_new(end) and context.space.dim <= _MAX_FINISHED_DIM:
                end, _, converged = finish(context, end)
            if converged and context.minima.is_new(end) and _is_behind_a_ridge(context, end):
                context.minima.add(end)
        yield None


def _is_behind_a_ridge(context: SearchContext, end: Record) -> bool:
    """Tell a minimum from a kink or a plateau where the solver stalled on its way to the best."""
    window = context.space.window(end.x)
    way = [
        rank(each) for each in context.evaluate(window.points(_WAY * window.offset(context.best.x)))
    ]
    return way[0] >= rank(end) and max(way) > (0.0, end.fun + 1e-12 * abs(end.fun))

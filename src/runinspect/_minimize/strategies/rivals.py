"""Polishes the best ends of short runs, and lists those that are distinct local minima.

That also gives a second chance to a run that was given up too soon.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from runinspect._minimize.context import Goal, SearchContext
from runinspect._minimize.evaluation.record import Record, rank
from runinspect._minimize.local.polish import polish
from runinspect._minimize.strategies.finish import finish

# Where the ridge between two minima is looked for, as fractions of the way from the higher one.
_WAY = np.array([[0.01], [0.25], [0.5], [0.75]])
# Above this many variables, only the best point is worth the calls of Newton's method.
_MAX_FINISHED_DIM = 10
# Every other run starts from one of this many samples: the farthest from any known minimum.
_SAMPLES = 8


def polish_rivals(context: SearchContext) -> Iterator[None]:
    minima, is_fit = context.minima, context.evaluator.problem.loss is not None
    for turn in itertools.count():
        lead = None if turn % 2 else minima.next_lead()
        if lead is None and is_fit:  # its walk has made many fresh starts already
            yield None
            continue
        end, _, settled = polish(context, lead or _far_from_minima(context), Goal())
        # A fit that crawls far above the best is following a valley to infinity.
        hopeless = is_fit and not settled and end.fun > 2 * context.best.fun
        if end.value < math.inf and not hopeless and minima.is_new(end):
            end, _, converged = finish(context, end, _MAX_FINISHED_DIM)
            if converged and minima.is_new(end):
                # Two points on one plateau each have a ridge towards the centre.
                others = [minima.centre or context.best, *minima.ties(end)[:1]]
                if all(_is_behind_a_ridge(context, end, other) for other in others):
                    minima.add(end)
        yield None


def _far_from_minima(context: SearchContext) -> Record:
    window = context.window()
    samples = window.uniform(context.rng, _SAMPLES)
    known = window.offset(np.array([each.x for each in (context.best, *context.minima.rivals)]))
    farthest = cdist(samples, known).min(axis=1).argmax()
    return context.best_of(window.points(samples[[farthest]]))


def _is_behind_a_ridge(context: SearchContext, end: Record, other: Record) -> bool:
    """Tell a minimum from a kink or a plateau where the solver stalled on its way to `other`."""
    window = context.space.window(end.x)
    way = [rank(each) for each in context.evaluate(window.points(_WAY * window.offset(other.x)))]
    return way[0] >= rank(end) and max(way) > (0.0, end.fun + 1e-12 * abs(end.fun))

"""Takes the best point to the very bottom of its basin, where the loop's run stops at a crawl."""

import math
from collections.abc import Iterator

from runinspect._minimize.context import Descended, SearchContext
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.local.newton import newton
from runinspect._minimize.local.polish import polish

#: Above this many variables, a Hessian takes too many calls.
MAX_HESSIAN_DIM = 100


def finish_best(context: SearchContext) -> Iterator[None]:
    finished, minima = None, context.minima
    while True:
        centre = minima.centre
        if centre is not None and centre is not finished and centre.value < math.inf:
            _, _, converged = finish(context, centre, MAX_HESSIAN_DIM)
            minima.still_falling = not converged and _suits_newton(context, MAX_HESSIAN_DIM)
            if converged and minima.centre is centre:
                finished, minima.centre_converged = centre, True
        yield None


def finish(context: SearchContext, start: Record, max_dim: int) -> Descended:
    """Polish, and go on by Newton's method unless the local solver models the curvature itself."""
    descended = polish(context, start)
    return newton(context, descended.end) if _suits_newton(context, max_dim) else descended


def follow_valley(context: SearchContext) -> None:
    """Go on to the bottom before the search ends. In a narrow valley, a turn gains less than ν."""
    while context.minima.still_falling:
        context.minima.still_falling = not newton(context, context.best).converged


def _suits_newton(context: SearchContext, max_dim: int) -> bool:
    return context.evaluator.problem.is_scalar and context.space.dim <= max_dim

"""Checks that the best point is a local minimum, by a more careful solver than the run's."""

from collections.abc import Iterator

from runinspect._minimize.context import Descended, SearchContext
from runinspect._minimize.local.newton import newton
from runinspect._minimize.local.polish import polish
from runinspect._minimize.record import Record

#: Above this many variables, a Hessian takes too many calls.
MAX_HESSIAN_DIM = 100


def finish_best(context: SearchContext) -> Iterator[Record | None]:
    finished = None
    while True:
        if context.best is finished or context.best.value == float("inf"):
            yield None
        else:
            end, _, converged = finish(context, context.best)
            finished = context.best if converged else None
            yield end


def finish(context: SearchContext, start: Record) -> Descended:
    """Use Newton's method, unless the local solver has a model of the curvature of its own."""
    if context.evaluator.problem.is_scalar and context.space.dim <= MAX_HESSIAN_DIM:
        return newton(context, start)
    return polish(context, start)

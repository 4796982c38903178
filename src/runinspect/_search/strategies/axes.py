"""Searches whole lines: the paper's blocks of one variable, along the axes or a Hessian's."""

from functools import partial
from operator import attrgetter

import numpy as np

from runinspect._common.result import Array
from runinspect._search import settings
from runinspect._search.context import SearchContext
from runinspect._search.evaluation.record import Record
from runinspect._search.local.newton import derivatives
from runinspect._search.space import VIEWS, Window
from runinspect._search.strategy import Strategy, TurnResult


class Axes(Strategy):
    """A line search along each variable, which solves a separable sum at a cost linear in n."""

    first_calls = settings.LINE_FIRST_CALLS
    least_turns = len(VIEWS)

    def turn(self) -> TurnResult:
        window = self.context.window(next(self.turns))
        return TurnResult(_sweep(self.context, window, np.eye(window.dim)))


class PrincipalAxes(Strategy):
    """A line search along each eigenvector of the Hessian, for a rotated separable sum."""

    first_calls = settings.LINE_FIRST_CALLS

    def weight(self) -> float:
        return 2 <= self.context.space.dim <= settings.MAX_HESSIAN_DIM

    def turn(self) -> TurnResult:
        context = self.context
        window = self.context.window(next(self.turns))
        inward = np.where(window.high > 2 * settings.PRINCIPAL_AXES_STEP, 1.0, -1.0)
        _, hessian = derivatives(
            context, window, context.best, np.diag(settings.PRINCIPAL_AXES_STEP * inward)
        )
        return TurnResult(_sweep(context, window, np.linalg.eigh(hessian)[1].T * inward))


def _sweep(context: SearchContext, window: Window, directions: Array) -> Record:
    """Scan each direction in turn, through the best point so far."""
    best = context.best
    for direction in context.rng.permutation(directions):
        best = _scan_line(context, window, best, direction)
    return context.made_feasible(window, best)


def _scan_line(context: SearchContext, window: Window, centre: Record, direction: Array) -> Record:
    height = attrgetter("violation") if context.seeks_feasibility else partial(_height, context)
    origin = window.offset(centre.x)
    best = centre
    new = _first_steps(context.rng, *_extent(window, origin, direction))
    steps = np.zeros(1)
    values = np.array([height(centre)])
    for _ in range(1 + settings.LINE_REFINEMENTS):
        if not len(new):
            break
        records = context.evaluate(window.points(np.outer(new, direction), centre.x))
        best = min(best, *records, key=context.merit)
        steps = np.concatenate([steps, new])
        values = np.concatenate([values, [height(record) for record in records]])
        order = steps.argsort()
        steps = steps[order]
        values = values[order]
        new = _dip_bottoms(steps, values)
    return best


def _height(context: SearchContext, record: Record) -> float:
    violation, value = context.merit(record)
    return np.inf if violation else value


def _first_steps(rng: np.random.Generator, first: float, last: float) -> Array:
    """Jittered samples of the whole line, and a few near its centre, at 0."""
    n_far = settings.LINE_SAMPLES
    n_near = settings.LINE_NEAR_SAMPLES
    jitter = rng.random(n_far + 2 * n_near)
    far = (np.arange(n_far) + jitter[:n_far]) / n_far
    strata = (np.arange(n_near) + jitter[n_far:].reshape(2, -1)) / n_near
    ratio = settings.LINE_FARTHEST / settings.LINE_NEAREST
    near = (last - first) * settings.LINE_NEAREST * ratio**strata
    steps = np.concatenate([first + (last - first) * far, near[0], -near[1]])
    return steps[(first <= steps) & (steps <= last)]


def _extent(window: Window, origin: Array, direction: Array) -> tuple[float, float]:
    """The steps between which a line stays in the window, in all but a fifth of its variables.

    In many dimensions a line soon meets some face. Past it, samples slide along the bounds.
    """
    moving = np.abs(direction) > 1e-12
    ends = (np.array([window.low, window.high]) - origin)[:, moving] / direction[moving]
    spared = ends.shape[1] // 5
    return np.sort(ends.min(axis=0))[-1 - spared], np.sort(ends.max(axis=0))[spared]


def _dip_bottoms(steps: Array, values: Array) -> Array:
    """The vertex of a parabola through each of the lowest dips, other than the centre's own."""
    inner = values[1:-1]
    dips = np.flatnonzero((inner < values[:-2]) & (inner <= values[2:]) & (steps[1:-1] != 0)) + 1
    dips = dips[values[dips].argsort()[: settings.LINE_DIPS]]
    left, right = steps[dips - 1] - steps[dips], steps[dips + 1] - steps[dips]
    pull_left = (values[dips + 1] - values[dips]) * left
    pull_right = (values[dips - 1] - values[dips]) * right
    shift = (pull_right * right - pull_left * left) / (pull_right - pull_left) / 2
    return (steps[dips] + shift)[np.isfinite(shift) & (np.abs(shift) > 1e-6)]

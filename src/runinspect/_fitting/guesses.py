"""Starts for `curve_fit` from the scales of its data, which bounds and `p0` may not show."""

import math

import numpy as np

from runinspect._fitting.data import Data
from runinspect._minimize.context import Goal, SearchContext
from runinspect._result import Array

_RUNS, _DRAWS_PER_RUN = 30, 30


def run_from_guesses(data: Data, context: SearchContext, max_calls: float) -> None:
    """Make short runs until the best fit leaves only noise."""
    space, rng, size = context.space, context.rng, context.space.start.size
    x = _abscissae(data)
    for turn in range(_RUNS):
        if context.evaluator.nfev >= max_calls or _leaves_only_noise(data, x, context):
            return
        points = _draw(x, data.y.ravel(), rng, (_DRAWS_PER_RUN, size))
        window = space.window(space.start)
        anywhere = window.points(window.uniform(rng, _DRAWS_PER_RUN))
        points = np.where((space.lower < points) & (points < space.upper), points, anywhere)
        if turn % 2:  # a start is often right in part
            points = np.where(rng.permutation(size) <= rng.integers(size), points, space.start)
        start = context.best_of(points)
        if start.fun < math.inf:
            context.descend(space.window(start.x), start, Goal(context.best.value))


def _abscissae(data: Data) -> Array:
    """`xdata` may be any object. If it holds no range of numbers, 0 to 1 stands in."""
    try:
        x = np.asarray(data.x, dtype=float).ravel()
    except (TypeError, ValueError):
        x = np.empty(0)
    x = x[np.isfinite(x)]
    return x if x.size and np.ptp(x) else np.linspace(0, 1, 100)


def _draw(x: Array, y: Array, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    """Each parameter at random as a place, a width, a rate, a level, a height or about 1."""
    widths = np.ptp(x) * float(min(x.size, 100)) ** -rng.random(shape)
    signs = rng.choice([-1, 1], shape, p=[0.25, 0.75])
    kinds = [
        rng.choice(x, shape),
        widths,
        signs / widths,
        rng.choice(y, shape),
        signs * np.ptp(y),
        rng.normal(size=shape),
    ]
    return np.choose(rng.integers(len(kinds), size=shape), kinds)


def _leaves_only_noise(data: Data, x: Array, context: SearchContext) -> bool:
    """Whether the best fit explains most of the data, and its residuals show no trend along x."""
    best, y = context.best, data.y.ravel()
    if best.fun == math.inf or x.size != y.size:
        return False
    residuals, spread = best.outputs[np.argsort(x)], data.weighted(y - y.mean())
    unexplained = residuals @ residuals / (spread @ spread)
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    # Of noise, the correlation between neighbours has a standard deviation of 1 / √m.
    return bool(unexplained < 1e-12 or (unexplained < 0.5 and correlation < 2 / math.sqrt(y.size)))

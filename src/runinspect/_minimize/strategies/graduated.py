"""Starts for a fit, from easier fits of the same data: to its first part, or to a blurred copy.

An error in a frequency or a rate grows along a series, so a fit to the first few points has wide
basins. A narrow peak only pulls on a model that overlaps it, and blurring makes it overlap. Both
suppose that the data come in order. If they do not, they are only two more ways to perturb a fit.
"""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from runinspect._minimize.context import Goal, SearchContext
from runinspect._minimize.record import Record
from runinspect._minimize.space import Window
from runinspect._result import Array

#: A linear map of the residuals, which applies to the columns of their Jacobian as well.
Filter = Callable[[Array], Array]
_GROWTH = 2.5
_SHORTEST = 0.05
_WIDEST = 0.25


def first_parts(rng: np.random.Generator, size: int, dim: int) -> list[Filter]:
    part, filters = _SHORTEST * (0.5 / _SHORTEST) ** rng.random(), []
    part = max(part, dim / size)
    while part < 0.7:
        filters.append(lambda rows, count=int(part * size) + 1: rows[:count])
        part *= _GROWTH
    return filters


def blurs(rng: np.random.Generator, size: int, dim: int) -> list[Filter]:
    width = 1 + int(size * _WIDEST * 0.2 ** rng.random())
    return [lambda rows: uniform_filter1d(uniform_filter1d(rows, width, 0), width, 0)]


def fit_in_stages(
    context: SearchContext, window: Window, points: Array, filters: Sequence[Filter]
) -> Record:
    """Take the best of `points` through a short run under each filter."""
    for each in filters:
        stage = dataclasses.replace(context, view=_view(context, each))
        points = stage.descend(window, stage.best_of(points), Goal(0.0)).x[np.newaxis]
    return context.best_of(points)


def _view(context: SearchContext, apply: Filter) -> Callable[[Record], Record]:
    loss = context.evaluator.problem.loss
    assert loss is not None

    def filtered(record: Record) -> Record:
        if record.fun == np.inf:
            return record
        arrays = {name: apply(array) for name, array in record.arrays.items()}
        return Record(record.x, loss.cost(arrays["residuals"]), arrays)

    return filtered

"""Starts for a fit, from easier fits of the same data: to its first part, or to a blurred copy.

An error in a frequency or a rate grows along a series, so a fit to the first few points has wide
basins. A narrow peak only pulls on a model that overlaps it, and blurring makes it overlap. Both
suppose that the data come in order. If they do not, they are only two more ways to perturb a fit.
"""

import dataclasses
import operator
from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from runinspect._minimize.context import Goal, SearchContext
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.space import Window
from runinspect._result import Array

#: A linear map of the residuals, which applies to the columns of their Jacobian as well.
Filter = Callable[[Array], Array]
#: Draws the filters of one start, given the number of residuals and of variables.
Stages = Callable[[np.random.Generator, int, int], list[Filter]]
# The range of the first part's length, as a fraction of the data.
_FIRST_PARTS = (0.05, 0.5)
# Each next part is longer by this factor.
_GROWTH = 2.5
# A part longer than this is left to the run on all the data.
_LONGEST_PART = 0.7
# The range of a blur's width, as a fraction of the data.
_WIDTHS = (0.05, 0.25)


def first_parts(rng: np.random.Generator, size: int, dim: int) -> list[Filter]:
    part = max(_log_uniform(rng, _FIRST_PARTS), dim / size)
    filters: list[Filter] = []
    while part < _LONGEST_PART:
        filters.append(operator.itemgetter(slice(int(part * size) + 1)))
        part *= _GROWTH
    return filters


def blurs(rng: np.random.Generator, size: int, dim: int) -> list[Filter]:
    width = 1 + int(size * _log_uniform(rng, _WIDTHS))
    return [lambda rows: uniform_filter1d(uniform_filter1d(rows, width, 0), width, 0)]


def _log_uniform(rng: np.random.Generator, limits: tuple[float, float]) -> float:
    return float(np.exp(rng.uniform(*np.log(limits))))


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

"""Chooses among fits that are equally good, such as the two signs of a width."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult

from runinspect._arguments import Box
from runinspect._minimize.evaluation.losses import Loss
from runinspect._minimize.evaluation.record import Record
from runinspect._result import Array, Minimum

#: Two fits tie if their costs differ by less than this part, or by no more than rounding.
TIE = 1e-8
#: One for the rounding, one for each of two first runs, and one for the residuals of the choice.
CALLS_FOR_TIES = 4
# A change of the parameters by this part counts as rounding.
_ROUNDING = 1e-13


def settle_ties(
    search: OptimizeResult,
    first_minima: list[Record],
    start: Array,
    box: Box,
    residuals: Callable[[Array], Array],
    loss: Loss,
) -> None:
    """Move the search's result to the tie that is nearest to the start.

    A symmetry must not take a fit away from a good start. `first_minima` are where the first runs
    converged, which the search may have dropped for a mirror image that is lower by rounding.
    """
    # Unequal factors, since a model may depend only on the ratio of two parameters.
    nudged = search.x * (1 - _ROUNDING * np.linspace(1, 0.5, start.size))
    rounding = loss.cost(residuals(nudged.clip(*box)) - search.residuals)
    rounding = _ROUNDING * abs(search.fun) + (rounding if np.isfinite(rounding) else 0)
    level = search.fun + TIE * abs(search.fun) + rounding
    minima: list[Minimum] = search.minima
    for first in first_minima:
        if first.fun > level:
            continue
        if not search.converged:
            search.converged, minima[0] = True, Minimum(first.x, first.fun)
        elif not any(np.allclose(each.x, first.x, rtol=1e-3, atol=0) for each in minima):
            nearest = _nearest_tie(minima, first.x, level)
            # With no ridge between them, two points are one minimum.
            if loss.cost(residuals(minima[nearest].x / 2 + first.x / 2)) > level:
                minima.insert(0, Minimum(first.x, first.fun))
            elif first.fun <= minima[nearest].fun + rounding:
                minima[nearest] = Minimum(first.x, first.fun)
    if search.converged:
        minima.insert(0, minima.pop(_nearest_tie(minima, start, level)))
        if not np.array_equal(minima[0].x, search.x):
            search.update(x=minima[0].x.copy(), residuals=residuals(minima[0].x))
            search.fun = loss.cost(search.residuals)


def _nearest_tie(minima: list[Minimum], point: Array, level: float) -> int:
    ties = [index for index, each in enumerate(minima) if each.fun <= level]
    points = np.array([minima[index].x for index in ties])
    sizes = np.maximum(abs(points).max(axis=0), abs(point)) + np.finfo(float).tiny
    return ties[np.linalg.norm((points - point) / sizes, axis=1).argmin()]

"""The Jacobian at a finished fit, by differences accurate enough for its covariance."""

from collections.abc import Callable

import numpy as np

from runinspect._result import Array

#: The first step, relative to the parameter. The difference is of second order, so this balances
#: rounding against the curvature of a feature much narrower than its distance from 0.
_STEP = 1e-7
#: A step is good if the slopes to its two points agree this well.
_AGREEMENT = 1e-5


def difference_jacobian(
    residuals: Callable[[Array], Array],
    x: Array,
    at_x: Array,
    lower: Array,
    upper: Array,
    max_calls: float,
) -> Array:
    """Each column takes the step at which its two slopes agree best.

    No one step suits a parameter that is almost 0, a peak at a timestamp, and a model in single
    precision. A column is NaN if `max_calls` did not reach it, and 0 if its parameter is fixed.
    """
    fixed = lower == upper
    jacobian = np.tile(np.where(fixed, 0.0, np.nan), (at_x.size, 1))
    disagreement = np.where(fixed, 0.0, np.inf)
    size, size_from_1 = np.where(x == 0, 1, abs(x)), np.maximum(abs(x), 1)
    tried: set[tuple[np.intp, float]] = set()
    for sizes in (size, 1e4 * size, size_from_1, 1e-3 * size, 1e4 * size_from_1):
        for j in np.flatnonzero(disagreement > _AGREEMENT):
            if (j, sizes[j]) in tried or 2 * (len(tried) + 1) > max_calls:
                continue
            tried.add((j, sizes[j]))
            points = _two_points(x[j], _STEP * sizes[j], lower[j], upper[j])
            values = [residuals(np.where(np.arange(x.size) == j, point, x)) for point in points]
            column, error = _slope(points - x[j], np.array(values) - at_x)
            if error < disagreement[j]:
                jacobian[:, j], disagreement[j] = column, error
    return jacobian


def _two_points(centre: float, step: float, lower: float, upper: float) -> Array:
    """One on each side, or both on the roomier side if a bound is in the way."""
    below, above = centre - lower, upper - centre
    if min(below, above) >= step:
        offsets = np.array([-step, step])
    else:
        offsets = np.array([0.5, 1]) * (min(step, above) if above > below else -min(step, below))
    return (centre + offsets).clip(lower, upper)


def _slope(offsets: Array, changes: Array) -> tuple[Array, float]:
    """The derivative of the parabola through the three points, and its slopes' disagreement."""
    slopes = changes / offsets[:, np.newaxis]
    finite = np.isfinite(slopes).all(axis=1)
    if not finite.all():  # the edge of where the model is defined
        return slopes[finite.argmax()], 1.0 if finite.any() else np.inf
    derivative = (offsets[1] * slopes[0] - offsets[0] * slopes[1]) / (offsets[1] - offsets[0])
    total = abs(slopes).sum()
    # No change at all may only mean that the step was lost in rounding, so it ranks last.
    return derivative, abs(slopes[1] - slopes[0]).sum() / total if total else 2.0

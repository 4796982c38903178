"""The Jacobian at a finished fit, by differences accurate enough for its covariance."""

import numpy as np

from runinspect._minimize.context import SearchContext
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.evaluation.stencil import derivative, one_at_a_time, stencil
from runinspect._minimize.local.differences import slopes_to
from runinspect._result import Array

#: The steps that are tried for each parameter, on average, at two calls each.
TRIES = 3
# The first step, relative to the parameter. The difference is of second order, so this balances
# rounding against the curvature of a feature much narrower than its distance from 0.
_STEP = 1e-7
# A step is good if the slopes to its two points agree this well.
_AGREEMENT = 1e-5


def final_jacobian(context: SearchContext, fit: Record, out: Array) -> None:
    """Fill in each column of `out` that the calls left can reach.

    No one step suits a parameter that is almost 0, a peak at a timestamp, and a model in single
    precision. So a column takes the step at which its two slopes agree best.
    """
    space, evaluator, x = context.space, context.evaluator, fit.x
    out[:, space.lower == space.upper] = 0
    if evaluator.problem.jac:
        given = context.evaluate([x], derivatives=True)[0] if fit.jacobian is None else fit
        if given.jacobian is not None:
            out[:] = given.jacobian
            return
    steps, least = _STEP * np.where(x == 0, 1, abs(x)), np.full(x.size, np.inf)
    index = space.free
    for _ in range(2 * TRIES):
        if not len(index := index[least[index] > _AGREEMENT][: evaluator.calls_left // 2]):
            return
        stepped = stencil(x[index], steps[index], *np.array(space.box)[:, index], central=True)
        offsets, slopes = slopes_to(context.evaluate(one_at_a_time(x, index, stepped)), fit, index)
        columns = derivative(offsets, slopes)
        # The residuals are differences of terms, whose size sets their rounding.
        parts = out * x, columns * x[index], fit.residuals
        terms = max(np.fmax.reduce(abs(part), axis=None, initial=0) for part in parts)
        changes = np.nan_to_num(abs(columns).max(axis=0) * steps[index], nan=np.inf)
        rounding = np.where(changes > 0, evaluator.precision * terms / changes, np.inf)
        errors = np.maximum(_disagreement(slopes), rounding.clip(max=0.5))
        better = errors < least[index]
        out[:, index[better]], least[index[better]] = columns[:, better], errors[better]
        longer = steps[index] * (rounding / evaluator.precision ** (2 / 3)).clip(10, 1 / _STEP)
        longer = np.where(changes > 0, longer, np.maximum(longer, _STEP))
        steps[index] = np.where(10 * rounding > _AGREEMENT, longer, steps[index] / 1e3)


def _disagreement(slopes: Array) -> Array:
    """For each column, how far its two slopes differ, as a fraction of their size."""
    is_finite, total = np.isfinite(slopes).all(axis=1), abs(slopes).sum(axis=(0, 1))
    # No change at all may only mean that the step was lost in rounding, so it ranks low.
    errors = np.where(total > 0, abs(slopes[1] - slopes[0]).sum(axis=0) / total, 0.5)
    # One slope alone is finite at the edge of where the model is defined.
    return np.select([is_finite.all(axis=0), is_finite.any(axis=0)], [errors, 0.4], np.inf)

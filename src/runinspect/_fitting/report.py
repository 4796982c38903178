"""Turns the end of a search into the result that `scipy.optimize.least_squares` would give."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize
from scipy.optimize import OptimizeResult

from runinspect._arguments import Box
from runinspect._fitting.guards import Residuals
from runinspect._fitting.jacobian import difference_jacobian
from runinspect._fitting.ties import CALLS_FOR_TIES, settle_ties
from runinspect._minimize.evaluation.losses import Loss
from runinspect._minimize.evaluation.record import Record
from runinspect._result import MESSAGES, Array, Status

#: SciPy's codes for `status`.
STOPPED, NOT_FINITE, UNFINISHED, CONVERGED = -2, -1, 0, 2
#: After these, the user's function is not called again.
_BROKEN_OFF = (Status.INTERRUPTED, Status.EXCEPTION)


def calls_to_report(budget: int, size: int, jacobian: Callable[..., Any] | str) -> int:
    """Those for ties, and two per try at a column of the Jacobian."""
    tries = 0 if callable(jacobian) else 2 if budget > 40 * size else 1
    return min(CALLS_FOR_TIES + 2 * tries * size, budget // 2)


def report(
    residuals: Residuals,
    jacobian: Callable[..., Any] | str,
    start: Array,
    box: Box,
    loss: Loss,
    budget: float,
    first_minima: list[Record],
    search: OptimizeResult,
) -> OptimizeResult:
    result = OptimizeResult(nfev=search.nfev, njev=search.njev)

    def counted(x: Array) -> Array:
        result.nfev += 1
        return residuals(x.copy())

    at_x = np.array([np.nan]) if search.residuals is None else search.residuals
    matrix = np.full((at_x.size, start.size), np.nan)
    if math.isfinite(search.fun) and search.status not in _BROKEN_OFF:
        residuals.size = at_x.size  # so far, only workers may have called it
        if result.nfev + CALLS_FOR_TIES <= budget:
            settle_ties(search, first_minima, start, box, counted, loss)
            at_x = search.residuals
        if callable(jacobian):
            matrix, result.njev = jacobian(search.x.copy()), result.njev + 1
        else:
            matrix = difference_jacobian(counted, search.x, at_x, *box, budget - result.nfev)
    status, message = _verdict(search)
    minima = search.minima[0 if search.converged else 1 :]  # the first is the best point
    result.update(x=search.x, cost=search.fun, fun=at_x)
    result.update(
        _derivatives(result.x, result.fun, matrix, box, loss),
        success=status == CONVERGED,
        status=status,
        message=message,
        minima=[OptimizeResult(x=each.x, cost=each.fun, fun=each.fun) for each in minima],
        escapes=search.escapes,
        trace=search.trace,
    )
    return result


def _verdict(search: OptimizeResult) -> tuple[int, str]:
    if search.status in (Status.CALLBACK, *_BROKEN_OFF):
        return STOPPED, MESSAGES[search.status]
    if not math.isfinite(search.fun):
        return NOT_FINITE, "The residuals overflowed or were NaN at every point tried."
    if search.converged:
        ending = {Status.MAXFEV: " within `maxfev`", Status.MAXTIME: " within `maxtime`"}
        return CONVERGED, (
            f"Converged to a local minimum, and found none better{ending.get(search.status, '')}. "
            "That does not prove it the best fit."
        )
    if search.success:
        return UNFINISHED, "The cost was still falling, too slowly for the search to follow."
    return UNFINISHED, search.message


def _derivatives(x: Array, at_x: Array, matrix: Array, box: Box, loss: Loss) -> dict[str, Any]:
    """SciPy's own `jac`, `grad`, `optimality` and `active_mask`, from a run that takes no step."""
    if not (np.isfinite(matrix).all() and np.isfinite(at_x).all()):
        unknown = np.full(x.size, np.nan)
        mask = (x >= box[1]).astype(int) - (x <= box[0])
        return {"jac": matrix, "grad": unknown, "optimality": math.nan, "active_mask": mask}
    fixed = box[0] == box[1]
    with np.errstate(all="ignore"):
        there = optimize.least_squares(
            lambda _: at_x.copy(),
            x,
            lambda _: np.where(fixed, 0, matrix),
            bounds=(box[0], np.where(fixed, np.inf, box[1])),
            loss=loss.rho,
            f_scale=loss.f_scale,
            max_nfev=1,
        )
    return {name: there[name] for name in ("jac", "grad", "optimality", "active_mask")}

"""`certify`: the one loop, with an inspection that proves a lower bound."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._certify.arguments import (
    MAX_VARIABLES,
    as_regions,
    as_smoothness,
    as_start_and_box,
    as_tolerance,
)
from runinspect._certify.inspection import CoverInspection, RegionInspection
from runinspect._certify.objective import BatchObjective
from runinspect._certify.runs import as_run
from runinspect._certify.traced.inspection import TracedInspection
from runinspect._common.arguments import as_count, as_positive
from runinspect._common.exceptions import inside_search, result_on_exception
from runinspect._common.objective import progress_bar
from runinspect._common.result import MESSAGES, Status
from runinspect._method.loop import Loop

_EXPLAINED_BY_A_FLAW = Status.NO_FINITE_VALUE, Status.ROUNDING, Status.MAXFEV, Status.MAXTIME


def certify(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    *,
    bounds: Any = None,
    radius: ArrayLike | None = None,
    blocks: Iterable[ArrayLike] | None = None,
    curvature: ArrayLike | None = None,
    lipschitz: float | None = None,
    tol: float | None = None,
    rtol: float = 0,
    run: Callable[..., Any] | None = None,
    maxfev: int = 1_000_000,
    maxtime: float | None = None,
    vectorized: bool = False,
    progress: bool = False,
) -> OptimizeResult:
    """Minimise a function over a region, and prove a lower bound on it there.

    Write ``fun`` with NumPy. ``certify`` calls it with symbols to trace its formula, and bounds
    that formula by interval arithmetic. Many proofs in up to six coupled variables take seconds.

    For a function that cannot be traced, give ``curvature`` or ``lipschitz``. The proof then rests
    on that constant, which must hold on the region, or on the cube around a ball.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x) -> float``. If it is traced, it may return ``np.inf`` at the points
        that are not allowed.
    x0 : array_like, shape (n,), optional
        The start, which is moved into ``bounds``. By default, it is their middle.
    bounds : scipy.optimize.Bounds or sequence of (low, high) pairs, optional
        The box to cover, with a pair for each variable. For the (lower, upper) of a fit, write
        ``Bounds(lower, upper)``. The box must be finite unless you give ``radius``. ``fun`` is
        never called outside it.
    radius : float or sequence of float, optional
        Cover only the ball of this radius around the final ``x``, as far as it lies within
        ``bounds``. Each block may have its own radius. ``fun`` is also called in the cube around
        the ball, and must be finite there.
    blocks : sequence of sequences of int, optional
        Groups of variables, such as ``[[0, 1], [2, 3]]``, to cover one at a time with the others
        fixed. The bound then holds only for the points that differ from ``x`` in one block. By
        default, all variables form one block. Given a constant, a block may have up to 8 variables.
    curvature : float or array_like of shape (n,), optional
        An upper bound on the second derivative along each variable. Mixed derivatives do not
        matter. Concave kinks, as in a minimum of smooth functions, are allowed. Convex ones, as in
        ``abs``, are not. At an isolated minimum, the calls grow like ``log(1 / tol)``.
    lipschitz : float, optional
        A bound on ``abs(fun(x) - fun(y)) / norm(x - y)``, which allows any kink. Without
        ``curvature``, the calls grow like a power of ``1 / tol`` at a smooth minimum.
    tol : float, optional
        The proof succeeds when its gap is at most ``tol + rtol * abs(result.fun)``. By default,
        ``tol`` follows the units of ``fun``, as the notes explain.
    rtol : float, default 0
        The relative part of the gap, which must be under 1.
    run : callable, optional
        Your local solver, as in ``run_and_inspect``. The proof does not depend on it. By default,
        it is L-BFGS-B, or SLSQP if some points are not allowed.
    maxfev : int, default 1,000,000
        The most calls of ``fun`` to make. Each box on which a traced formula is bounded counts as
        one call. The calls inside your own ``run`` are not counted.
    maxtime : float, optional
        Stop after this many seconds. The trace itself is never cut short.
    vectorized : bool, default False
        If True, ``fun`` gets an array of shape (n, S) and returns S values, which count as S calls.
    progress : bool, default False
        Show the calls made so far.

    Returns
    -------
    result : scipy.optimize.OptimizeResult
        It has these fields.

        x : ndarray, shape (n,)
            The best point.
        fun : float
            The objective at ``x``.
        lower_bound : float
            No point of the region is lower than this, whatever the ``status``. It is ``-inf`` if
            nothing is proven.
        gap : float
            The difference ``fun - lower_bound``.
        success : bool
            Whether the gap is as small as ``tol`` and ``rtol`` ask.
        status : int
            Why the proof ended, as a value of ``Status``.

            - 0: The gap was reached. Only this is a success.
            - 4: The function may have a pole or a NaN in the region, or it allows no point.
              Nothing is proven.
            - 5: The function appears to fall without end.
            - 6, 7, 8: The search reached ``maxfev`` or ``maxtime``, or you pressed Ctrl-C.
            - 10: Rounding, or a jump in the function, keeps the gap open.
            - 12: The undecided parts of the region would take too much memory.
        message : str
            What is proven and what the proof rests on, or else what stood in its way.
        nfev : int
            The calls of ``fun``, counted as for ``maxfev``.
        nit : int
            The iterations of the local solver, summed over its runs.
        runs : list of RunEnd
            Where each run of the local solver ended.
        escapes : list of Escape
            Each better point that the proof met, from which the solver resumed.
        coverage : Coverage or None
            The region of the proof, which ``optimality_bound`` reads. It is None if the proof was
            cut short, or if nothing is proven.

    Raises
    ------
    ValueError
        If ``fun`` cannot be traced, or differs from its traced formula. The message shows the line.
        If the formula has over 200,000 operations, or couples over 32 variables. If the values of
        ``fun`` disprove a constant. The message then shows the points.

    See Also
    --------
    optimality_bound : Extend a proof from its region to all of space.
    minimize : Search for a global minimum in many variables, with no proof.

    Notes
    -----
    The default gap rests on the function's *rise*, which is how far its values in the region
    typically lie above the minimum. For a fit, the rise is at most the misfit of a model whose
    parameters are as near to 0 as the bounds allow. A success needs a gap within the largest of:

    - A millionth of the rise. If a traced formula's minimum is smaller than the rise, apart from
      any constant term, then it is a millionth of that minimum.
    - 1e-8 of the rise, which applies if the minimum is near 0, as in a fit to data without noise.
    - What rounding leaves, up to a thousandth of the rise, which applies if the function has a
      large constant term.

    If that gap is above 1e-6, the proof goes on towards 1e-6 for as long as rounding, ``maxfev``
    and ``maxtime`` allow.

    Examples
    --------
    >>> import numpy as np
    >>> def fun(x):
    ...     return x[0] ** 2 / 2 + np.sin(5 * x[0])
    >>> proof = certify(fun, bounds=[(-4, 4)])
    >>> round(proof.fun, 4), proof.gap <= 1e-6
    (-0.9526, True)
    """
    start, box = as_start_and_box(x0, bounds)
    is_traced = curvature is None and lipschitz is None
    smoothness = None if is_traced else as_smoothness(curvature, lipschitz, start.size)
    regions = as_regions(blocks, radius, box, math.inf if is_traced else MAX_VARIABLES)
    tolerance = as_tolerance(tol, rtol)
    seconds = math.inf if maxtime is None else as_positive(maxtime, "maxtime")
    objective = BatchObjective(fun, as_count(maxfev, "maxfev", least=1), seconds, bool(vectorized))
    common = objective, box, regions, tolerance
    inspection = (
        TracedInspection(start, *common)
        if smoothness is None
        else CoverInspection(smoothness, *common)
    )
    # A sample that gains less than half the gap is no escape, and leaves its cell room to close.
    loop = Loop(objective, as_run(run, inspection), inspection, lambda f: tolerance.aim(f) / 2)
    # An unknown constant is inf, and the bounds are written to allow for what comes of that.
    with np.errstate(all="ignore"), progress_bar(progress) as objective.on_batch:
        try:
            with result_on_exception(loop.result):
                result = loop.solve(start)
        except KeyboardInterrupt:
            if inside_search():  # Ctrl-C is meant for the outermost search
                raise
            result = loop.result(Status.INTERRUPTED)
        return _with_proof(result, inspection)


def _with_proof(result: OptimizeResult, inspection: RegionInspection) -> OptimizeResult:
    best, status = inspection.objective.best, Status(result.status)
    # A better sample is not worth the proof around x, unless a cut search had yet to escape to it.
    if best.fun < result.fun and (
        best.fun < result.fun - inspection.tolerance.aim(result.fun)
        or inspection.lower_bounds(best.x) == inspection.lower_bounds(result.x)
    ):
        result.update(x=best.x, fun=best.fun)
    flaw = inspection.flaw(result.x)
    if flaw is None and math.isfinite(result.fun):
        inspection.check(result.x, result.fun)
    lower_bound = -math.inf if flaw else min(*inspection.lower_bounds(result.x), result.fun)
    gap = result.fun - lower_bound if lower_bound > -math.inf else math.inf
    if status == Status.NO_ESCAPE and not gap <= inspection.tolerance.accepted(result.fun):
        status = Status.ROUNDING
    if flaw is not None and status in _EXPLAINED_BY_A_FLAW:
        status = Status.NO_FINITE_VALUE
        message = f"Nothing is proven, because {flaw}"
    elif status == Status.NO_ESCAPE:
        message = f"{inspection.premise}, {_claim(inspection)} is lower by more than {gap:.3g}."
    else:
        proven = f"The proven gap is {gap:.3g}." if gap < math.inf else "Nothing is proven."
        message = f"{MESSAGES[status]} {proven} {inspection.advice(status)}".rstrip()
    if gap == math.inf:
        result.coverage = None
    success = status == Status.NO_ESCAPE
    result.update(
        lower_bound=lower_bound, gap=gap, success=success, status=int(status), message=message
    )
    return result


def _claim(inspection: RegionInspection) -> str:
    region = "`bounds`" if math.inf in inspection.radii else "`radius` of `x`"
    # With two variables, a fit's (lower, upper) is also a valid pair of pairs, but another box.
    if math.inf in inspection.radii and len(inspection.box[0]) == 2:
        sides = np.transpose(inspection.box)
        region += " (x[0] from {:g} to {:g}, and x[1] from {:g} to {:g})".format(*sides.ravel())
    if len(inspection.blocks[0]) == len(inspection.box[0]):
        return f"no point within {region}"
    return f"no point within {region} that differs from `x` in one block"

"""The paper's method for anyone's solver: `run_and_inspect` and `inspect`."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._arguments import (
    Box,
    as_box,
    as_callback,
    as_count,
    as_number,
    as_point,
    as_positive,
    as_vector,
)
from runinspect._inspection import BlockInspection
from runinspect._loop import Loop, Run, Threshold, relative_threshold, threshold_at
from runinspect._objective import Objective
from runinspect._result import MESSAGES, Array, Escape, RunEnd, Status
from runinspect._samplers import Sampler

Blocks = Iterable[ArrayLike] | Callable[[Array], Iterable[ArrayLike]]


def run_and_inspect(
    fun: Callable[[Array], Any],
    run: Callable[[Array], Any],
    x0: ArrayLike,
    *,
    sampler: Sampler | Sequence[Sampler],
    blocks: Blocks | None = None,
    nu: float | None = None,
    bounds: Any = None,
    order: Literal["block", "radius"] = "block",
    max_escapes: int = 1000,
    f_target: float | None = None,
    callback: Callable[..., Any] | None = None,
) -> OptimizeResult:
    """Run a local solver, sample around its end, and resume from the first clearly better sample.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x) -> float``. Points where it is NaN are passed over.
    run : callable
        Your solver. ``run(x)`` returns a point, or an object with ``.x`` and perhaps ``.nit``.
    x0 : array_like, shape (n,)
        The start.
    sampler : Rings or Net, or a list with one for each block
        Where to look around the end of a run.
    blocks : list of index sequences, or a function of x that returns one, optional
        The groups of variables to move, one group at a time. By default all move together.
    nu : float, optional
        A sample must lower the objective by more than this. By default, 1e-10 of its magnitude.
    bounds : scipy.optimize.Bounds or (low, high) pairs, optional
        The start, the samples and the end of each run are projected into them.
    order : {"block", "radius"}
        Finish a block before the next, or finish a radius over all blocks before the next.
    max_escapes : int
        Stop after this many escapes, and the run that follows the last.
    f_target : float, optional
        Stop after a run once the objective is this low, which saves the last inspection.
    callback : callable, optional
        ``callback(intermediate_result)`` is called after each run, with the result so far. It
        stops the search by returning True or raising StopIteration.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x`` and ``fun`` are the best of the start, the runs' ends and the escapes. ``nfev``
        counts the calls of `fun` made here, not those inside `run`. ``nit`` sums the runs'
        iterations, with 1 for a run that reports none. ``runs`` and ``escapes`` are the history,
        and ``coverage`` is what the last inspection searched in vain, or None if the search
        stopped before that. ``success``, ``status`` and ``message`` say why it stopped; none of
        them means that ``x`` is a global minimiser.

    Examples
    --------
    >>> import numpy as np
    >>> from runinspect import Rings
    >>> from scipy.optimize import minimize
    >>> def fun(x):
    ...     return x[0] ** 2 / 2 + 0.3 * (1 - np.cos(3 * np.pi * x[0]))
    >>> result = run_and_inspect(fun, lambda x: minimize(fun, x), [1.9], sampler=Rings(0.7, 0.1))
    >>> round(result.fun, 6), len(result.escapes)
    (0.0, 3)
    """
    objective = Objective(fun)
    start = as_point(x0, "x0")
    box = as_box(bounds, start.size)
    loop = Loop(
        objective,
        scored_run(objective, run, box),
        BlockInspection(objective, start.size, sampler, blocks, box, order),
        nu=_as_threshold(nu),
        max_escapes=as_count(max_escapes, "max_escapes"),
        f_target=None if f_target is None else as_number(f_target, "f_target"),
        callback=as_callback(callback),
    )
    return loop.solve(start.clip(*box))


def inspect(
    fun: Callable[[Array], Any],
    x: ArrayLike,
    *,
    sampler: Sampler | Sequence[Sampler],
    blocks: Blocks | None = None,
    nu: float | None = None,
    bounds: Any = None,
) -> OptimizeResult:
    """Audit a point from any solver: is there a clearly better sample around it?

    The arguments are those of `run_and_inspect`; `x` must lie within `bounds`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        If ``improved``, ``x`` and ``fun`` are the first better sample, ``escape`` says where it
        lay, and ``coverage`` is None. Otherwise they are the given point and its objective, and
        ``coverage`` is what was searched. ``nfev`` counts the calls of `fun`. ``success`` is
        False if the objective was not finite at the point returned, and ``message`` explains.

    Examples
    --------
    >>> from runinspect import Rings
    >>> audit = inspect(lambda x: (x[0] - 2) ** 2, [0.0], sampler=Rings(1.0, 0.5))
    >>> audit.improved, audit.x
    (True, array([1.]))
    """
    objective = Objective(fun)
    point = as_point(x, "x")
    box = as_box(bounds, point.size)
    if not np.array_equal(point, point.clip(*box)):
        raise ValueError("`x` lies outside `bounds`.")
    inspection = BlockInspection(objective, point.size, sampler, blocks, box)
    threshold = _as_threshold(nu)
    value = objective(point)
    found = inspection(point, value, threshold_at(threshold, value))
    if isinstance(found, Escape):
        audit = OptimizeResult(x=found.x, fun=found.after, escape=found, coverage=None)
        message = "Found a better sample."
    else:
        audit = OptimizeResult(x=point, fun=value, escape=None, coverage=found)
        message = MESSAGES[Status.NO_ESCAPE]
    if math.isinf(audit.fun):
        message = MESSAGES[Status.UNBOUNDED if audit.fun < 0 else Status.NO_FINITE_VALUE]
    audit.update(
        improved=isinstance(found, Escape),
        nfev=objective.nfev,
        success=math.isfinite(audit.fun),
        message=message,
    )
    return audit


def scored_run(objective: Objective, run: Callable[[Array], Any], box: Box | None = None) -> Run:
    """Adapt a solver to the loop. The objective scores its end, whatever the solver reports."""
    if not callable(run):
        raise TypeError(f"`run` must be callable, not {run!r}.")

    def scored(start: Array, _: float) -> RunEnd:
        returned = run(start.copy())
        x = as_vector(getattr(returned, "x", returned), "run(x)")
        if x.shape != start.shape:
            raise ValueError(f"`run` returned {x.size} variables, for a start of {start.size}.")
        if box is not None:
            x = x.clip(*box)
        nit = getattr(returned, "nit", None)
        value = objective(x) if np.isfinite(x).all() else math.inf
        return RunEnd(x, value, 1 if nit is None else int(nit))

    return scored


def _as_threshold(nu: float | None) -> Threshold:
    return relative_threshold if nu is None else as_positive(nu, "nu", or_zero=True)

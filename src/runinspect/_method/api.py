"""The paper's method for anyone's solver: `run_and_inspect` and `inspect`."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._common.arguments import (
    as_blocks,
    as_callback,
    as_count,
    as_number,
    as_positive,
    as_rng,
)
from runinspect._common.exceptions import result_on_exception
from runinspect._common.objective import Objective, progress_bar
from runinspect._common.result import MESSAGES, Array, Box, Escape, Status
from runinspect._method.default_search import DefaultSearch
from runinspect._method.geometric_rings import GeometricRings
from runinspect._method.guarded_loop import GuardedLoop
from runinspect._method.hops import Hops
from runinspect._method.inspection import (
    BlockInspection,
    ProposalInspection,
    Proposals,
    Verify,
    checked_proposals,
    stop_if_unbounded,
)
from runinspect._method.loop import Inspection, Threshold, relative_threshold, threshold_at
from runinspect._method.own_functions import Failures, ScoredRun
from runinspect._method.samplers import Net, Rings, Sampler
from runinspect._method.shapes import Shape, as_shaped_box, as_shaped_point, given_shape, reshaping
from runinspect._method.verified_loop import VerifiedLoop

Blocks = Iterable[ArrayLike] | Callable[[Array], Iterable[ArrayLike]]


def run_and_inspect(
    fun: Callable[[Array], Any],
    run: Callable[[Array], Any],
    x0: ArrayLike | Callable[[np.random.Generator], ArrayLike],
    *,
    sampler: Sampler | Sequence[Sampler] | Proposals | None = None,
    blocks: Blocks | None = None,
    nu: float | None = None,
    bounds: Any = None,
    order: Literal["block", "radius"] = "block",
    max_runs: int | None = None,
    max_escapes: int | None = None,
    maxfev: int | None = None,
    maxtime: float | None = None,
    f_target: float | None = None,
    callback: Callable[..., Any] | None = None,
    progress: bool = False,
    rng: Any = None,
) -> OptimizeResult:
    """Free a local solver from local minima, by resuming it from points around its end.

    With no `sampler`, rings of samples, hops and restarts share the work by what each has gained.
    A hop replaces some blocks of the best point, and runs the solver from there even if that start
    is higher. Hops are basin hopping, and the paper's theorems do not cover them. With a `sampler`,
    this is the paper's method: the solver resumes only from a sample that is clearly lower.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x) -> float``. It gets a copy of the point. Points where it is NaN or
        masked are passed over.
    run : callable
        Your solver. ``run(x)`` returns a point, or an object with ``.x``. If that object has
        ``.nit`` or ``.nfev``, the search knows what a run costs, and shares its work better. A
        Series or a data frame is always the point itself. `fun` scores the end of each run.
    x0 : array_like or callable
        The start, of any shape. Your functions get that shape, and so do the result's points,
        though `run` may return a flat vector. `x0` may be a function ``x0(rng)`` that draws a start
        from a NumPy Generator, as you would for a restart. The hops then use its draws. Otherwise
        they make fresh starts from the entries of `x0`.
    sampler : Rings, Net, list or callable, optional
        Where to look around the end of a run, in place of the default search. ``Rings()`` needs no
        radius. A list has one `Rings` or `Net` for each block. A function makes your own
        proposals: ``sampler(x)`` yields whole points to try, and takes the place of `blocks`.
    blocks : list of index sequences or callable, optional
        The groups of variables that move together, as indices into ``x.ravel()``, or a function
        ``blocks(x)`` that returns them. By default each row of a matrix is a block. A sampler
        moves a vector as one block, and a hop moves it by its entries.
    nu : float, optional
        An escape must lower the objective by more than this. By default, 1e-10 of its magnitude.
    bounds : scipy.optimize.Bounds or (low, high) pairs, optional
        One pair for each variable, for each column of a matrix, or for all. In an array or a data
        frame, each row is a pair. The start, the samples and the end of each run are projected
        into the bounds.
    order : {"block", "radius"}, default "block"
        "block" tries all radii of one block before the next block. "radius" tries the largest
        radius in all blocks before the next radius.
    max_runs : int, optional
        The most calls of `run` to make. The default search typically stops by itself within the
        work of 150 runs.
    max_escapes : int, optional
        Stop after this many escapes. By default 1,000, or 20 for each variable if that is more.
    maxfev : int, optional
        The most calls of `fun` to make here. Calls inside `run` cannot be seen, and do not count.
    maxtime : float, optional
        Stop after this many seconds. A run that is under way finishes, and its end is kept.
    f_target : float, optional
        Stop once a run ends this low, which saves the rest of the search.
    callback : callable, optional
        ``callback(intermediate_result)`` is called after each run, with the result so far. It
        stops the search by returning True or raising StopIteration. SciPy's other forms, such as
        ``callback(xk)`` and ``callback(x, f, context)``, work too.
    progress : bool, default False
        Show a bar with the number of runs and the best objective.
    rng : int or numpy.random.Generator, optional
        Seeds the hops and the draws of `x0`. By default it is 0, so a call repeats.

    Returns
    -------
    result : scipy.optimize.OptimizeResult
        It has these fields.

        x : ndarray
            The best point that `run` returned, put into `bounds`. If no run ended at a finite
            value, it is the start, and ``success`` is False.
        fun : float
            The objective at ``x``. The default search repeats one call to check for noise. If the
            value differs, this is the mean of up to 100 fresh calls, and ``message`` says so.
        fun_stderr : float
            The standard error of that mean. It is 0 if there is no noise, and NaN if that is not
            known, as with a `sampler`, which makes only the paper's calls.
        success : bool
            True if the last inspection found nothing better, or `f_target` was reached. It does
            not mean that ``x`` is a global minimiser.
        status : int
            Why the search stopped, as a value of `Status`.
        message : str
            The same reason, in words.
        nfev : int
            The calls of `fun`, apart from those inside `run`.
        nit : int
            The iterations of all runs. A run that reports none counts 1.
        runs : list of `RunEnd`
            The end of each run, unless it was passed over.
        escapes : list of `Escape`
            Each move to a clearly better point.
        coverage : `Coverage` or None
            What the last inspection searched without finding an escape, or None if the search
            stopped before that.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If `fun` or `run` raised a ValueError or an ArithmeticError at points that the search chose.
        Those points are passed over, and one warning shows the first error.

    See Also
    --------
    inspect : Inspect one point, with no solver.
    minimize : A global search that brings its own local solver.
    plot_history : Plot the runs and the escapes.

    Notes
    -----
    A lower sample is an escape only if the run from it ends lower too. So a sample that breaks one
    of your solver's constraints is never returned. If your solver descends, as the paper assumes,
    a `sampler` gives exactly the paper's samples and runs.

    Ctrl-C, an error in the first run, and any exception that is not passed over all reach the
    caller. The exception carries the result so far as its attribute ``result``.

    References
    ----------
    Y. Chen, Y. Sun and W. Yin, "Run-and-Inspect Method for Nonconvex Optimization and Global
    Optimality Bounds for R-Local Minimizers", Mathematical Programming 176 (2019), Algorithms 1
    and 2.

    D. J. Wales and J. P. K. Doye, "Global Optimization by Basin-Hopping and the Lowest Energy
    Structures of Lennard-Jones Clusters Containing up to 110 Atoms", Journal of Physical Chemistry
    A 101 (1997).

    Q. Zhao, V. Hautamäki, I. Kärkkäinen and P. Fränti, "Random swap EM algorithm for Gaussian
    mixture models", Pattern Recognition Letters (2012).

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.optimize import minimize
    >>> def fun(x):
    ...     return x[0] ** 2 / 2 + 0.3 * (1 - np.cos(3 * np.pi * x[0]))
    >>> result = run_and_inspect(fun, lambda x: minimize(fun, x), [1.9])
    >>> round(result.runs[0].fun, 2), round(result.fun, 6)
    (1.92, 0.0)
    """
    generator = as_rng(0 if rng is None else rng)
    start = as_shaped_point(x0(generator), "x0(rng)") if callable(x0) else as_shaped_point(x0, "x0")
    shape, reshaped = start.shape, reshaping(start.shape)
    box = as_shaped_box(bounds, shape)
    start = start.ravel().clip(*box)
    failures = Failures()
    objective = Objective(
        failures.guard(given_shape(fun, shape), "fun", lambda x: math.nan),
        maxfev=math.inf if maxfev is None else as_count(maxfev, "maxfev", least=1),
        maxtime=math.inf if maxtime is None else as_positive(maxtime, "maxtime"),
    )
    run = failures.guard(run, "run", lambda x: np.full(shape, math.nan))
    solver = ScoredRun(objective, run, box, shape)
    asks_to_stop = as_callback(callback)
    most_runs = None if max_runs is None else as_count(max_runs, "max_runs", least=1)
    if max_escapes is None:  # only a search that falls for ever should meet it
        max_escapes = max(1000, 20 * start.size)
    loop_type = partial(GuardedLoop, box=box) if sampler is None else VerifiedLoop
    loop = loop_type(
        objective,
        solver,
        nu=_as_threshold(nu),
        max_escapes=as_count(max_escapes, "max_escapes"),
        f_target=None if f_target is None else as_number(f_target, "f_target"),
        callback=asks_to_stop and (lambda so_far: asks_to_stop(reshaped(so_far))),
        failures=failures,
        max_runs=most_runs or math.inf,
    )
    inspection = _as_inspection(
        objective, start.reshape(shape), sampler, blocks, box, order, loop.verify
    )
    if isinstance(inspection, GeometricRings) and sampler is None:
        draw = partial(_drawn, x0, shape) if callable(x0) else None
        hops = Hops(inspection, loop.runs, draw, generator, own_blocks=blocks is not None)
        inspection = DefaultSearch(loop, solver, inspection, hops)
    loop.inspection = stop_if_unbounded(inspection, objective, start, box)
    with result_on_exception(lambda status: reshaped(loop.result(status))):
        with progress_bar(progress, most_runs, "runs") as loop.on_run:
            result = loop.solve(start)
        failures.warn()
    return reshaped(result)


def inspect(
    fun: Callable[[Array], Any],
    x: ArrayLike,
    *,
    sampler: Sampler | Sequence[Sampler] | Proposals | None = None,
    blocks: Blocks | None = None,
    nu: float | None = None,
    bounds: Any = None,
) -> OptimizeResult:
    """Check a point from any solver: is there a clearly better sample around it?

    There is no solver to restore your constraints, so a better sample obeys only `bounds`.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x) -> float``. Samples where it is NaN or masked are passed over.
    x : array_like
        The point to inspect, of any shape.
    sampler : Rings, Net, list or callable, optional
        Where to look, as in `run_and_inspect`. By default, ``Rings()``.
    blocks : list of index sequences or callable, optional
        The groups of variables that move together, as in `run_and_inspect`. By default, a whole
        vector, or each row of a matrix.
    nu : float, optional
        A better sample must be lower by more than this. By default, 1e-10 of the objective's
        magnitude.
    bounds : scipy.optimize.Bounds or (low, high) pairs, optional
        The samples are projected into them, as in `run_and_inspect`.

    Returns
    -------
    result : scipy.optimize.OptimizeResult
        It has these fields.

        improved : bool
            Whether a better sample was found.
        x : ndarray
            The first better sample, or else the given point.
        fun : float
            The objective at ``x``.
        escape : `Escape` or None
            Where the better sample lay, or None if there was none.
        coverage : `Coverage` or None
            What was searched in vain, or None if a better sample was found.
        nfev : int
            The calls of `fun`.
        success : bool
            False if the objective is not finite at ``x``.
        message : str
            The outcome, in words.

    Raises
    ------
    ValueError
        If `x` lies outside `bounds`.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If `fun` raised a ValueError or an ArithmeticError at samples, which are passed over.

    See Also
    --------
    run_and_inspect : Resume your solver from each better sample.
    certify : Prove that a region holds no better point.

    Examples
    --------
    >>> from runinspect import Rings
    >>> audit = inspect(lambda x: (x[0] - 2) ** 2, [0.0], sampler=Rings(1.0, 0.5))
    >>> audit.improved, audit.x
    (True, array([1.]))
    """
    given = as_shaped_point(x, "x")
    failures = Failures()
    objective = Objective(failures.guard(given_shape(fun, given.shape), "fun", lambda x: math.nan))
    point, box = given.ravel(), as_shaped_box(bounds, given.shape)
    if not np.array_equal(point, point.clip(*box)):
        raise ValueError("`x` lies outside `bounds`.")
    inspection = _as_inspection(objective, given, sampler, blocks, box)
    threshold = _as_threshold(nu)
    audit = OptimizeResult(x=point, fun=math.inf, improved=False, escape=None, coverage=None)

    def ended(message: str, success: bool = False) -> OptimizeResult:
        audit.update(nfev=objective.nfev, success=success, message=message)
        return reshaping(given.shape)(audit)

    with result_on_exception(lambda status: ended(MESSAGES[status])):
        audit.fun = objective(point)
        with failures.passed_over():
            found = inspection(point, audit.fun, threshold_at(threshold, audit.fun))
        failures.warn()
    if isinstance(found, Escape):
        audit.update(x=found.x, fun=found.after, improved=True, escape=found)
    else:
        audit.coverage = found
    if math.isinf(audit.fun):
        return ended(MESSAGES[Status.UNBOUNDED if audit.fun < 0 else Status.NO_FINITE_VALUE])
    return ended("Found a better sample." if audit.improved else MESSAGES[Status.NO_ESCAPE], True)


def _drawn(draw: Callable[..., ArrayLike], shape: Shape, rng: np.random.Generator) -> Array:
    start = as_shaped_point(draw(rng), "x0(rng)")
    if start.shape != shape:
        raise ValueError(f"`x0(rng)` drew a start of shape {shape}, and then one of {start.shape}.")
    return start.ravel()


def _as_inspection(
    objective: Objective,
    start: Array,
    sampler: Any,
    blocks: Blocks | None,
    box: Box,
    order: str = "block",
    verify: Verify | None = None,
) -> Inspection:
    if order not in ("block", "radius"):
        raise ValueError(f"`order` must be 'block' or 'radius', not {order!r}.")
    if callable(sampler) and sampler not in (Net, Rings):  # the bare classes are refused below
        if blocks is not None:
            raise ValueError(
                "`blocks` cannot go with a `sampler` function, which yields whole points."
            )
        proposals = checked_proposals(sampler, start.shape, box)
        return ProposalInspection(objective, proposals, box, verify)
    if blocks is None:
        blocks = np.arange(start.size).reshape(-1, start.shape[-1])
    if callable(blocks):
        blocks = given_shape(blocks, start.shape)
    elif not (blocks := as_blocks(blocks, start.size)):
        raise ValueError("`blocks` is empty. Leave it out to inspect every variable.")
    if sampler is None or (isinstance(sampler, Rings) and sampler.has_all_radii):
        return GeometricRings(objective, start, blocks, box, order, verify)
    return BlockInspection(objective, start.size, sampler, blocks, box, order, verify)


def _as_threshold(nu: float | None) -> Threshold:
    return relative_threshold if nu is None else as_positive(nu, "nu", or_zero=True)

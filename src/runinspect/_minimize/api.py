"""The two ways into the search: for an objective, and for a vector of residuals."""

from collections.abc import Callable
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._minimize.driver import solve
from runinspect._minimize.evaluation.constraints import as_constraints
from runinspect._minimize.evaluation.losses import as_loss
from runinspect._minimize.evaluation.problem import Problem
from runinspect._minimize.local.choice import DEFAULT, as_local
from runinspect._minimize.options import advises_on_keywords, as_args, as_jac, as_options, as_region
from runinspect._minimize.search import FirstRuns


@advises_on_keywords
def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | str | None = None,
    bounds: Any = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    x_scale: ArrayLike | None = None,
    local: str | Callable[..., Any] = "L-BFGS-B",
    maxfev: int | None = None,
    maxtime: float | None = None,
    f_target: float | None = None,
    callback: Callable[..., Any] | None = None,
    vectorized: bool = False,
    workers: Any = 1,
    batch_size: int | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: bool = False,
    rng: Any = None,
) -> OptimizeResult:
    """Search for the global minimum of a function, by local runs and inspections between them.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x, *args) -> float``. Points where it is NaN are passed over.
    x0 : array_like, shape (n,), optional
        The start, which is projected into `bounds`. If they are finite it defaults to a random
        point. There may be up to 2,000 variables.
    args : tuple
        Further arguments of `fun` and `jac`.
    jac : callable or True, optional
        The gradient, ``jac(x, *args)``, or True if `fun` returns (value, gradient). By default,
        forward differences, which count as calls.
    bounds : scipy.optimize.Bounds or (low, high) pairs, optional
        `fun` is never called outside them. None or inf leaves a side open, and equal sides fix a
        variable.
    constraints : LinearConstraint, NonlinearConstraint, Bounds, dict, or a list of them
        As in SciPy, equalities included. `fun` is also called at points that break them, so
        ``keep_feasible`` is refused.
    integrality : array_like of bool, optional
        Which variables are whole numbers. `fun` never sees a fraction in those.
    x_scale : float or array_like, optional
        About how far each variable may lie from the start. By default, the width of its bounds,
        or else its magnitude in `x0`.
    local : str or callable
        The local solver: a method of `scipy.optimize.minimize` that needs no Hessian, or your own
        ``local(x)`` or ``local(fun, x)`` that returns a point or an object with ``.x``. It gets
        ``bounds=`` too if it has that parameter. Only the `fun` of the second form is counted.
    maxfev : int, optional
        The budget of calls: it is spent in full, and never exceeded. By default the search stops
        by itself, about 600 (n + 3) calls after it last found a better basin.
    maxtime : float, optional
        Stop after this many seconds, if the search has not ended by then.
    f_target : float, optional
        Stop at the first value this low.
    callback : callable, optional
        Called after each run, as ``callback(intermediate_result)``, ``callback(x)`` or
        ``callback(x, f, context)``. It stops the search by returning True or raising StopIteration.
    vectorized : bool
        If True, `fun` gets an array of shape (n, S) and returns S values, which count as S calls.
    workers : int, map-like callable or concurrent.futures.Executor
        Evaluates calls in parallel. A count starts that many processes, and -1 one per core.
    batch_size : int, optional
        How many calls go in each round. With the seed, it fixes the result on any `workers`.
    checkpoint : path, optional
        An SQLite file that records each call. The same call of `minimize` resumes from it.
    progress : bool
        Show a progress bar.
    rng : int or numpy.random.Generator, optional
        The source of randomness. The same seed gives the same result.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x`` and ``fun`` are the best point seen, even after Ctrl-C. ``nfev`` and ``njev`` count
        the values and gradients used, and ``nit`` the iterations of the finished runs. ``runs``,
        ``escapes`` and ``trace``, rows of (calls, best value), are the history. ``coverage`` is
        what the last inspection searched in vain, or None if it was cut short. ``success``,
        ``status`` and ``message`` say why it stopped; none means that ``x`` is a global minimiser.
        ``minima`` lists the distinct local minima met, best first. With constraints, ``x`` is the
        best feasible point, or else the least violating, and ``maxcv`` is its largest violation.

    Examples
    --------
    >>> import numpy as np
    >>> def rastrigin(x):
    ...     return np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * x))
    >>> result = minimize(rastrigin, bounds=[(-5, 5)] * 4, rng=0)
    >>> result.x.round(4), result.success
    (array([1., 1., 1., 1.]), True)
    """
    if not callable(fun):
        raise TypeError(f"`fun` must be callable, not {fun!r}.")
    region = as_region(x0, bounds, x_scale, integrality)
    checked = as_constraints(constraints, len(region.integer))
    problem = Problem(fun, as_args(args, fun), *as_jac(jac), bool(vectorized), checked)
    options = as_options(
        maxfev=maxfev,
        maxtime=maxtime,
        f_target=f_target,
        callback=callback,
        workers=workers,
        batch_size=batch_size,
        checkpoint=checkpoint,
        progress=progress,
        rng=rng,
    )
    return solve(problem, region, as_local(local, problem), options)


def minimize_residuals(
    residuals: Callable[..., Any],
    x0: ArrayLike | None,
    *,
    bounds: Any = None,
    jac: Callable[..., Any] | str | None = None,
    loss: str | Callable[..., Any] = "linear",
    f_scale: float = 1.0,
    x_scale: ArrayLike | None = None,
    precision: float | None = None,
    first_runs: FirstRuns | None = None,
    spend_all: bool = True,
    **options: Any,
) -> OptimizeResult:
    """The search under `least_squares` and `curve_fit`. `options` are those of `as_options`.

    The result is `minimize`'s, where ``fun`` is the cost, with the ``residuals`` at ``x``,
    and ``converged``: whether a run has converged there, whatever then ended the search.
    `precision` is the relative error of the residuals, which sets the step of the differences.
    Without `spend_all`, `maxfev` is only a limit, and the search may stop by itself before it.
    """
    if jac is True:
        raise ValueError("`jac` must be a function, '2-point' or '3-point', not True.")
    checked = as_loss(loss, f_scale)
    problem = Problem(residuals, (), *as_jac(jac), loss=checked, precision=precision or 0.0)
    region = as_region(x0, bounds, x_scale)
    local = as_local(DEFAULT, problem)
    return solve(problem, region, local, as_options(**options), first_runs, spend_all=spend_all)

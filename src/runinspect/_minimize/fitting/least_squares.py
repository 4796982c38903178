"""`least_squares`: runs the search on residuals, and reports it as SciPy would."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult

from runinspect._arguments import as_callback, as_point
from runinspect._minimize.api import minimize_residuals
from runinspect._minimize.fitting.arguments import as_budget, as_jacobian, as_start_and_box
from runinspect._minimize.fitting.data import Misfit
from runinspect._minimize.fitting.first_runs import FirstRuns
from runinspect._minimize.fitting.guards import Jacobian, Residuals
from runinspect._minimize.fitting.report import calls_to_report, report
from runinspect._minimize.losses import as_loss


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    jac: Callable[..., Any] | str = "2-point",
    bounds: Any = (-np.inf, np.inf),
    method: str = "trf",
    ftol: float | None = 1e-8,
    xtol: float | None = 1e-8,
    gtol: float | None = 1e-8,
    x_scale: ArrayLike | str | None = None,
    loss: Callable[..., Any] | str = "linear",
    f_scale: float = 1.0,
    diff_step: ArrayLike | None = None,
    tr_solver: str | None = None,
    tr_options: Mapping[str, Any] | None = None,
    jac_sparsity: Any = None,
    max_nfev: int | None = None,
    verbose: int = 0,
    args: Sequence[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
    workers: Any = 1,
    *,
    maxfev: int | None = None,
    maxtime: float | None = None,
    batch_size: int | None = None,
    checkpoint: Any = None,
    progress: bool = False,
    rng: Any = None,
) -> OptimizeResult:
    """Search for the parameters with the least sum of squared residuals, from any start.

    It takes the arguments of `scipy.optimize.least_squares`, in the same order. The first run
    descends from `x0`, and the search of `minimize` then looks for a better fit.

    Parameters
    ----------
    fun : callable
        The residuals, ``fun(x, *args, **kwargs)``, as a flat vector. Points where they overflow
        or are NaN are passed over.
    x0 : array_like, shape (n,), optional
        The start. You may leave it out if `bounds` has an entry for each parameter.
    jac : callable, "2-point" or "3-point"
        The (m, n) Jacobian, ``jac(x, *args, **kwargs)``, or the kind of finite differences.
        "cs" is read as "3-point".
    bounds : (lower, upper) or scipy.optimize.Bounds
        Each side is one number, or one per parameter. An infinite side is open, and equal sides
        fix a parameter. Finite bounds tell the search where to look, so give them if you can.
    method, ftol, xtol, gtol, tr_solver, tr_options, jac_sparsity
        Accepted, and not used: the search has its own local solver, which is dense and
        converges as far as rounding allows.
    x_scale : float, array_like or "jac", optional
        About how far each parameter may lie from the start, as in `minimize`.
    loss : str or callable
        "linear", "soft_l1", "huber", "cauchy", "arctan", or your own, as in SciPy.
    f_scale : float
        The size of residual at which a robust `loss` sets in.
    diff_step : float or array_like, optional
        The relative step of the differences, for a coarse model. Its largest entry is used.
    max_nfev : int, optional
        SciPy's limit, which leaves out the calls for differences. Without a function for `jac`,
        it stands for ``maxfev = (n + 1) * max_nfev``.
    verbose : int
        If not 0, print a summary at the end.
    args, kwargs
        Further arguments of `fun` and `jac`.
    callback : callable, optional
        Called after each run, as ``callback(intermediate_result)`` or ``callback(x)``. It stops
        the search by returning True or raising StopIteration.
    maxfev : int, optional
        The budget of calls of `fun`, finite differences included. It is never exceeded, and all
        but a few calls are spent. By default the search stops by itself.
    workers, maxtime, batch_size, checkpoint, progress, rng
        As in `minimize`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x``, ``cost``, ``fun`` (the residuals), ``jac``, ``grad``, ``optimality`` and
        ``active_mask`` are as in SciPy. ``nfev`` counts every call of `fun`. ``minima`` lists the
        distinct local minima met, best first, each with ``x`` and its ``cost`` (also as ``fun``).
        ``escapes`` and ``trace`` are as in `minimize`. ``success`` means that ``x`` is a local
        minimum, which need not be global. ``status`` is then 2. It is 0 if the budget ended
        during a descent, -1 if no residuals were finite, and -2 if the search was stopped.

    Examples
    --------
    >>> import numpy as np
    >>> t = np.linspace(0, 10, 100)
    >>> y = 2 * np.sin(7 * t)
    >>> fit = least_squares(lambda p: p[0] * np.sin(p[1] * t) - y, [1, 1], bounds=(0, 20), rng=0)
    >>> fit.x.round(6), fit.success
    (array([2., 7.]), True)
    """
    if method not in ("trf", "dogbox", "lm"):
        raise ValueError(f"`method` must be 'trf', 'dogbox' or 'lm', not {method!r}.")
    start, box = as_start_and_box(x0, bounds, "x0", None)
    residuals = Residuals(fun, args, kwargs or {})
    jacobian = as_jacobian(jac)
    if callable(jacobian):
        jacobian = Jacobian(jacobian, args, kwargs or {}, residuals)
    budget = as_budget(maxfev, max_nfev, 1 if callable(jacobian) else start.size + 1)
    step = None if diff_step is None else abs(as_point(diff_step, "diff_step")).max()
    scipy_options = {"method": method, "ftol": ftol, "xtol": xtol, "gtol": gtol}
    scipy_options["x_scale"] = ("jac" if method == "lm" else 1.0) if x_scale is None else x_scale
    guess = fun.data.guess if isinstance(fun, Misfit) else None
    first_runs = FirstRuns(scipy_options, step, guess, max_calls=(budget or math.inf) / 2)
    finish = partial(
        report, residuals, jacobian, start, box, as_loss(loss, f_scale), budget or math.inf
    )
    try:
        search = minimize_residuals(
            residuals,
            start,
            bounds=Bounds(*box),
            jac=jacobian,
            loss=loss,
            f_scale=f_scale,
            x_scale=None if isinstance(x_scale, str) and x_scale == "jac" else x_scale,
            first_runs=None if x0 is None else first_runs,
            precision=None if step is None else step**2,
            maxfev=budget and budget - calls_to_report(budget, start.size, jacobian),
            maxtime=maxtime,
            callback=_with_cost(callback),
            workers=1 if workers is None else workers,
            batch_size=batch_size,
            checkpoint=checkpoint,
            progress=progress,
            rng=rng,
        )
    except (Exception, KeyboardInterrupt) as error:
        if isinstance(so_far := getattr(error, "result", None), OptimizeResult):
            error.result = finish(so_far)  # type: ignore[union-attr]
        raise
    result = finish(search)
    if verbose:
        print(
            f"{result.message}\nFunction evaluations {result.nfev}, final cost {result.cost:.4e}."
        )
    return result


def _with_cost(callback: Any) -> Callable[..., bool] | None:
    """SciPy's callbacks read the cost from `cost`."""
    asks_to_stop = as_callback(callback)
    if asks_to_stop is None:
        return None
    return lambda intermediate_result: asks_to_stop(
        OptimizeResult(intermediate_result, cost=intermediate_result.fun)
    )

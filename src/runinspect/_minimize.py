"""`minimize`: SciPy's interface to the engine in `_search`."""

import functools
import inspect
from collections.abc import Callable
from contextlib import nullcontext
from os import PathLike
from typing import Any, ParamSpec, TypeVar, cast

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._common.noise import calls_for_mean, note_on_noise
from runinspect._common.result import MESSAGES, Minimum, Status
from runinspect._search.interface import (
    CUT_SHORT,
    Options,
    Outcome,
    Plan,
    Problem,
    Search,
    SearchContext,
    as_constraints,
    as_jac,
    as_region,
    solve,
)
from runinspect._search.parts import (
    DEFAULT_METHOD,
    RepeatingEvaluator,
    ScheduledSearch,
    as_local,
    default_strategies,
    quiet_scipy,
)

_ADVICE = {
    "seed": "Use `rng`.",
    "random_state": "Use `rng`.",
    "maxfun": "Use `maxfev`.",
    "maxiter": "Limit the calls with `maxfev`, or the seconds with `maxtime`.",
    "method": "Use `local`.",
    "minimizer_kwargs": "Use `local`, `jac` and `args`.",
    "disp": "Use `progress`.",
}
# What `scipy.optimize.minimize` hands to a custom method. Runs need no Hessian and meet any `tol`.
_UNUSED = ("hess", "hessp", "tol")
_FEASIBLE_BY_LUCK = (
    "`x` met the constraints only by luck, and breaks them on average. Give them a margin, or "
    "average them over more draws."
)

P = ParamSpec("P")
R = TypeVar("R")


def _advises_on_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse a keyword of SciPy's as Python would, but say what to use instead."""

    @functools.wraps(function)
    def checked(*args: P.args, **keywords: P.kwargs) -> R:
        for name in list(keywords):
            if name in _UNUSED:
                del keywords[name]
            elif name in _ADVICE:
                raise TypeError(f"`minimize` has no argument `{name}`. {_ADVICE[name]}")
        return function(*args, **keywords)

    return checked


@_advises_on_keywords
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
        The objective, ``fun(x, *args) -> float``. Points where it is NaN, +inf or masked are passed
        over. It may be noisy.
    x0 : array_like, shape (n,), optional
        The start, which is projected into ``bounds``. If they are finite it defaults to a random
        point. There may be up to 2,000 variables.
    args : tuple, optional
        Further arguments of ``fun`` and ``jac``.
    jac : callable, bool or {"2-point", "3-point"}, optional
        The gradient, ``jac(x, *args)``, or True if ``fun`` returns (value, gradient). By default,
        forward differences, which count as calls. "3-point" makes them central.
    bounds : scipy.optimize.Bounds or sequence of (low, high) pairs, optional
        ``fun`` is never called outside them. None or inf leaves a side open, and equal sides fix a
        variable.
    constraints : LinearConstraint, NonlinearConstraint, Bounds, dict, or a list of them, optional
        As in SciPy, equalities included. One call evaluates ``fun`` and every constraint at one
        point, feasible or not, so ``keep_feasible`` is refused. Jacobians save the differences only
        if ``fun`` and all the constraints have one.
    integrality : array_like of bool, optional
        Which variables are whole numbers. ``fun`` never sees a fraction in those.
    x_scale : float or array_like, optional
        About how far each variable may lie from the start. By default, the width of its bounds, or
        else its magnitude in ``x0``. A start of 0 takes the largest magnitude in ``x0``, or 1.
    local : str or callable, default="L-BFGS-B"
        The local solver: a method of ``scipy.optimize.minimize`` that needs no Hessian, or your own
        ``local(x)`` or ``local(fun, x)`` that returns a point or an object with ``.x``. It gets
        ``bounds=`` too if it has that parameter. Only calls of the ``fun`` that it is given are
        counted and kept in bounds. With ``constraints``, SLSQP takes the default's place, and is
        the only method allowed.
    maxfev : int, optional
        The budget of calls. It is never exceeded, and the search goes on until it is spent, unless
        a problem in integers runs out of new points. By default the search stops by itself, about
        600 (n + 3) calls after it last found a better basin, and after 50,000 n calls at most.
    maxtime : float, optional
        Stop after this many seconds, if the search has not ended by then.
    f_target : float, optional
        Stop at the first point whose value is this low. If ``fun`` is noisy, its mean must be.
    callback : callable, optional
        Called after each run and each turn of the inspection, as ``callback(intermediate_result)``,
        ``callback(x)``, ``callback(x, f)`` or ``callback(x, f, context)``. It stops the search by
        returning True or raising StopIteration.
    vectorized : bool, default=False
        If True, ``fun`` gets an array of shape (n, S) and returns S values, which count as S calls.
    workers : int, map-like callable, concurrent.futures.Executor or Dask client, default=1
        Where to make calls in parallel. A count above 1 starts that many processes, and -1 one per
        core. They end with the search, while an executor or a cluster of your own stays up.
    batch_size : int, optional
        How many calls go in each round. With ``rng``, it fixes the result on any ``workers``. By
        default, the number of processes, or 16 for workers of your own.
    checkpoint : path-like, optional
        An SQLite file that records each call. The same call of ``minimize`` resumes from it.
    progress : bool, default=False
        Whether to show a progress bar.
    rng : int or numpy.random.Generator, optional
        The source of randomness. The same seed gives the same result.

    Returns
    -------
    scipy.optimize.OptimizeResult
        The result, even after Ctrl-C. It has these fields:

        ``x`` : ndarray of shape (n,)
            The best point of any call. With constraints, it is the best feasible point, or else the
            least violating.
        ``fun`` : float
            The objective at ``x``. If that is noisy, it is the mean of up to 100 fresh calls.
        ``fun_stderr`` : float
            The standard error of that mean. It is 0 if a repeated call showed no noise, and NaN if
            there were too few repeats to tell.
        ``maxcv`` : float
            The largest violation of a constraint at ``x``, or of its mean if it is noisy.
        ``success`` : bool
            Whether the search ran its course or reached ``f_target``. Neither means that ``x`` is
            a global minimiser.
        ``status`` : int
            Why it stopped, as a number of :class:`~runinspect.Status`.
        ``message`` : str
            The same in words, with a note if the problem is noisy.
        ``minima`` : list of :class:`~runinspect.Minimum`
            Up to 32 distinct local minima that the search met, best first, beginning with ``x``. It
            is empty if ``x`` is infeasible, and holds only ``x`` if the problem is noisy.
        ``nfev``, ``njev`` : int
            How many values and gradients were used. The calls of ``local(x)`` cannot be seen.
        ``nit`` : int
            The iterations of the runs in ``runs``, summed.
        ``runs`` : list of :class:`~runinspect.RunEnd`
            Where the runs from the start and from each escape ended.
        ``escapes`` : list of :class:`~runinspect.Escape`
            Each better point that an inspection found. Its ``block`` lists the variables that
            changed, and its ``radius`` is the distance moved.
        ``coverage`` : :class:`~runinspect.Coverage` or None
            What the last inspection searched in vain, or None if it was cut short. The samples are
            random, so it is a record and no guarantee. Its ``value``, ``bounds`` and ``non_finite``
            are not filled in.
        ``trace`` : ndarray of shape (m, 2)
            Rows of (calls so far, lowest feasible value seen).

    Raises
    ------
    ValueError
        If an argument is invalid, or ``checkpoint`` is damaged or belongs to another problem.
    TypeError
        For another optimiser's keyword, such as ``seed``. The message says what to use.
    RuntimeError
        If ``checkpoint`` is in use by another search.
    OSError
        If ``checkpoint`` cannot be written.

    See Also
    --------
    least_squares : For a sum of squares.
    run_and_inspect : For a solver of your own that keeps constraints of its own.
    certify : To prove a minimum in a few variables.

    Notes
    -----
    To check for noise, the search repeats its best call once, or for one round if ``batch_size``
    is above 1. That counts in ``nfev``. No call is made after Ctrl-C or an exception.

    An exception from your function passes through, and carries the result so far as its attribute
    ``result``.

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
    problem = Problem(fun, _as_args(args, fun), *as_jac(jac), bool(vectorized), checked)
    options = Options(
        maxfev, maxtime, f_target, callback, workers, batch_size, checkpoint, progress, rng
    )
    # L-BFGS-B is quiet, and the warnings of the user's own solver are theirs to see.
    is_quiet = callable(local) or (local == DEFAULT_METHOD and not checked)
    plan = _MinimizePlan(options)
    with nullcontext() if is_quiet else quiet_scipy():
        return plan.report(solve(problem, region, as_local(local, problem), options, plan))


class _MinimizePlan(Plan):
    """The plan of `minimize`: the default strategies, and a given budget is spent in full."""

    evaluator_type = RepeatingEvaluator

    def __init__(self, options: Options) -> None:
        self.reserve = calls_for_mean(options.maxfev)

    def search(self, context: SearchContext, after_turn: Callable[[], object]) -> Search:
        self.evaluator = cast(RepeatingEvaluator, context.evaluator)
        spend_all = context.evaluator.options.maxfev is not None
        strategies = default_strategies(context)
        return ScheduledSearch(context, strategies, after_turn, spend_all=spend_all)

    def conclude(self, context: SearchContext, outcome: Outcome) -> Outcome:
        self.evaluator.measure(outcome.best)
        return outcome

    def report(self, outcome: Outcome) -> OptimizeResult:
        estimate = self.evaluator.estimate(outcome.best)
        best = estimate.record
        status = outcome.status
        message = MESSAGES[status]
        minima = outcome.minima
        if self.evaluator.is_noisy or estimate.calls:
            minima = [best] if minima else []  # noise makes false minima, with lucky values
            if estimate.is_infeasible and minima and status not in CUT_SHORT:
                status, message, minima = Status.INFEASIBLE, _FEASIBLE_BY_LUCK, []
            message = f"{message} {note_on_noise(estimate.calls, estimate.stderr)}"
        return OptimizeResult(
            x=best.x.copy(),
            fun=best.fun,
            fun_stderr=estimate.stderr,
            nfev=outcome.nfev,
            nit=sum(end.nit for end in outcome.runs),
            runs=outcome.runs,
            escapes=outcome.escapes,
            success=status in (Status.NO_ESCAPE, Status.TARGET),
            status=int(status),
            message=message,
            coverage=outcome.coverage,
            njev=outcome.njev,
            minima=[Minimum(each.x.copy(), each.fun) for each in minima],
            maxcv=best.maxcv,
            trace=outcome.trace,
        )


def _as_args(args: Any, fun: Callable[..., Any]) -> tuple[Any, ...]:
    """A list is one argument, as in `scipy.optimize.minimize`, unless `fun` needs its items."""
    if isinstance(args, tuple):
        return args
    if isinstance(args, list) and not _accepts(fun, 2) and _accepts(fun, 1 + len(args)):
        return tuple(args)
    return (args,)


def _accepts(fun: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(fun).bind(*range(count))
    except (TypeError, ValueError):
        return False
    return True

"""`minimize`: checks the arguments, sets up the loop, and finishes its result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._arguments import as_count, as_number, as_positive
from runinspect._loop import Loop
from runinspect._minimize.arguments import (
    advises_on_keywords,
    as_jac,
    as_rng,
    as_scale,
    as_scipy_callback,
    as_start_and_box,
)
from runinspect._minimize.ground import Ground
from runinspect._minimize.local import as_local
from runinspect._minimize.meter import Meter
from runinspect._minimize.search import Search
from runinspect._minimize.space import Space
from runinspect._result import RunEnd, Status

# Without `maxfev`, the calls a variable that end a search whose objective never stops falling.
_LAST_RESORT_CALLS = 50_000


@advises_on_keywords
def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | None = None,
    bounds: Any = None,
    x_scale: ArrayLike | None = None,
    local: str | Callable[..., Any] = "L-BFGS-B",
    maxfev: int | None = None,
    maxtime: float | None = None,
    f_target: float | None = None,
    callback: Callable[..., Any] | None = None,
    vectorized: bool = False,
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

    Examples
    --------
    >>> import numpy as np
    >>> def rastrigin(x):
    ...     return np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * x))
    >>> result = minimize(rastrigin, bounds=[(-5, 5)] * 4, rng=0)
    >>> result.x.round(4), result.success
    (array([1., 1., 1., 1.]), True)
    """
    generator = as_rng(rng)
    start, box = as_start_and_box(x0, bounds, generator)
    scale = as_scale(x_scale, start.size)
    budget = None if maxfev is None else as_count(maxfev, "maxfev", least=1)
    meter = Meter(
        fun,
        start,
        args=args if isinstance(args, tuple) else (args,),
        jac=as_jac(jac),
        vectorized=bool(vectorized),
        maxfev=budget or _LAST_RESORT_CALLS * start.size,
        maxtime=None if maxtime is None else as_positive(maxtime, "maxtime"),
        f_target=None if f_target is None else as_number(f_target, "f_target"),
    )
    solver, asks_to_stop = as_local(local, meter), as_scipy_callback(callback)
    if asks_to_stop is not None:
        asks_to_stop = np.errstate(**meter.user_errors)(asks_to_stop)
    # Infinite and huge values are part of the job, and the search tests for what comes of them.
    with np.errstate(all="ignore"), _progress_bar(meter, budget, show=progress):
        ground = Ground(meter, Space(box, start, scale), solver, generator)
        search = Search(ground, spend_all=budget is not None)
        loop = _MeteredLoop(
            meter, search.run, search.inspect, nu=search.threshold, callback=asks_to_stop
        )
        try:
            return loop.solve(start)
        except KeyboardInterrupt:
            return loop.result(Status.INTERRUPTED)


class _MeteredLoop(Loop):
    """The loop, reporting the best point of any call rather than of any run or escape."""

    objective: Meter

    def result(self, status: Status) -> OptimizeResult:
        meter = self.objective
        if status != Status.NO_ESCAPE:  # there, the loop's best is within ν of the meter's
            self.best = RunEnd(meter.best_x, meter.best)
        result = super().result(status)
        trace = np.array(meter.trace, dtype=float).reshape(-1, 2)
        result.update(x=meter.best_x.copy(), fun=meter.best, njev=meter.njev, trace=trace)
        return result


@contextmanager
def _progress_bar(meter: Meter, total: int | None, *, show: bool) -> Iterator[None]:
    if not show:
        yield
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=" calls") as bar:

        def update() -> None:
            bar.set_postfix_str(f"best {meter.best:.6g}", refresh=False)
            bar.update(meter.nfev - bar.n)

        meter.on_batch = update
        yield
        update()

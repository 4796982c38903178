"""`least_squares`: runs the search on residuals, and reports it as SciPy would."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._fitting.arguments import as_method, as_start_and_box
from runinspect._fitting.local.scipy_run import scipy_least_squares
from runinspect._fitting.solve import solve_fit, warn_of_trouble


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
    early_stop: bool = True,
) -> OptimizeResult:
    """Search for the parameters with the least sum of squared residuals, from any start.

    It takes the arguments of ``scipy.optimize.least_squares``, in the same order. The first run is
    SciPy's own from `x0`. A search then looks for a better fit, and stops by the rules of
    ``curve_fit``. A fit that is probably wrong gives an ``OptimizeWarning`` that names the cause.

    Parameters
    ----------
    fun : callable
        The residuals, ``fun(x, *args, **kwargs)``, as a flat vector. Points where they overflow
        or are NaN are passed over. So, with a warning, are those at which it raises
        ``ValueError``, unless it does so at every point.
    x0 : array_like, shape (n,), optional
        The start. You may leave it out if `bounds` has an entry for each parameter.
    jac : callable or {"2-point", "3-point", "cs"}, default "2-point"
        The (m, n) Jacobian, ``jac(x, *args, **kwargs)``, or the kind of finite differences. "cs"
        is read as "3-point". Every method takes a sparse matrix or an operator. Where `jac`
        raises ``ValueError`` or an arithmetic error, differences stand in, with one warning.
    bounds : (lower, upper) or scipy.optimize.Bounds, optional
        Each side is one number, or one per parameter. An infinite side is open, and equal sides
        fix a parameter. Finite bounds tell the search where to look, so give them if you can.
    method : {"trf", "dogbox", "lm"}, default "trf"
        As in SciPy, for the first run. Later runs are dense, with up to 2,000 parameters.
    ftol, xtol, gtol : float or None, default 1e-8
        As in SciPy, for the first run. The result converges as far as rounding allows.
    x_scale : float, array_like or "jac", optional
        As in SciPy. The search reads numbers other than a single 1 as about how far each
        parameter may lie from the start.
    loss : str or callable, default "linear"
        "linear", "soft_l1", "huber", "cauchy", "arctan", or your own, as in SciPy.
    f_scale : float, default 1.0
        The size of residual at which a robust `loss` sets in.
    diff_step : float or array_like, optional
        The relative step of the differences, for a coarse model.
    tr_solver, tr_options, jac_sparsity : optional
        As in SciPy, for the first run.
    max_nfev : int, optional
        SciPy's limit, which leaves out the calls for differences. With the default `jac`, it
        limits the calls to ``(n + 1) * max_nfev``.
    verbose : int, default 0
        If not 0, print a summary at the end.
    args : tuple, optional
        Further arguments of `fun` and `jac`.
    kwargs : dict, optional
        Their further keyword arguments.
    callback : callable, optional
        As in ``minimize``. It is called after each run, during the search, and at the end. The
        result so far has the residuals as ``fun``, and their ``cost``.
    workers : int, map-like callable or concurrent.futures.Executor, default 1
        Makes calls in parallel. A count starts that many processes, and -1 one per core.
    maxfev : int, optional
        The most calls of `fun`, finite differences included.
    maxtime : float, optional
        The most seconds to search.
    batch_size : int, optional
        How many calls go in each round. With the seed, it fixes the result on any `workers`.
    checkpoint : path, optional
        An SQLite file that records each call. The same fit resumes from it.
    progress : bool, default False
        Whether to show a progress bar.
    rng : int or numpy.random.Generator, optional
        The source of randomness. The same seed gives the same result.
    early_stop : bool, default True
        If False, the search goes on even when the fit looks right, and spends all of `maxfev`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        The lowest fit found, with these fields.

        ``x``, ``cost``, ``fun``
            The parameters, half the sum of the losses there, and the residuals.
        ``jac``, ``grad``, ``optimality``, ``active_mask``
            As in SciPy, but ``jac`` is always dense.
        ``nfev``, ``njev``
            The calls of `fun`, finite differences included, and of a callable `jac`.
        ``success``
            Whether ``x`` is a local minimum, which need not be the global one.
        ``status``, ``message``
            2 after a success. It is 0 if the budget ended during a descent, -1 if no residuals
            were finite, and -2 if the search was stopped. The message says the same in words.
        ``doubts``
            The reasons why this fit may mislead, as a list of sentences.
        ``minima``
            The distinct local minima met, best first, each with its ``x`` and its ``cost`` (also
            as ``fun``).
        ``runs``, ``escapes``, ``trace``
            The history of the search, as in ``minimize``. ``plot_history`` draws it.

    Raises
    ------
    ValueError
        If the start lies outside the bounds, or `fun` does not return a flat vector of real
        numbers. An exception by which `fun` ends the fit has the best point so far as ``result``.

    See Also
    --------
    curve_fit : The same search on a model and its data, which also gives the covariance.
    fit_parameters : The same search on an lmfit objective.
    minimize : A search for an objective that is no sum of squares.

    Examples
    --------
    >>> import numpy as np
    >>> from runinspect import least_squares
    >>> t = np.linspace(0, 10, 100)
    >>> y = 2 * np.sin(7 * t)
    >>> fit = least_squares(lambda p: p[0] * np.sin(p[1] * t) - y, [1, 1], bounds=(0, 20), rng=0)
    >>> fit.x.round(6), fit.success
    (array([2., 7.]), True)
    """
    start, box = as_start_and_box(x0, bounds, "x0", None)
    given: dict[str, Any] = {"x_scale": x_scale, "diff_step": diff_step, "max_nfev": max_nfev}
    given.update(tr_solver=tr_solver, tr_options=tr_options, jac_sparsity=jac_sparsity)
    # None stands for SciPy's default, which differs between its releases.
    options = {name: value for name, value in given.items() if value is not None}
    options.update(method=as_method(method), loss=loss, f_scale=f_scale)
    options.update(ftol=ftol, xtol=xtol, gtol=gtol)
    solver = None if x0 is None else scipy_least_squares(box, jac, options)
    ours = {"args": args, "kwargs": kwargs, "verbose": verbose, "callback": callback, "rng": rng}
    ours.update(maxfev=maxfev, maxtime=maxtime, workers=workers, batch_size=batch_size)
    ours.update(checkpoint=checkpoint, progress=progress, early_stop=early_stop)
    result, outcome = solve_fit(
        fun, start, box, jac, solver, options, has_start=x0 is not None, **ours
    )
    warn_of_trouble(result, outcome, start)
    return result

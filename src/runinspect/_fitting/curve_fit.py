"""`curve_fit`: `least_squares` on a model and its data, with the parameters' covariance."""

import inspect
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize
from scipy.optimize import OptimizeResult, OptimizeWarning

from runinspect._common.arguments import Box, as_count
from runinspect._fitting.arguments import as_budget, as_jacobian, as_method, as_start_and_box
from runinspect._fitting.covariance import covariance_of
from runinspect._fitting.data import Data, as_data
from runinspect._fitting.local.scipy_run import Solver, scipy_least_squares, scipy_leastsq
from runinspect._fitting.report import FitOutcome
from runinspect._fitting.series import fit_on_array
from runinspect._fitting.solve import (
    SEARCH_OPTIONS,
    raise_or_warn_if_unfinished,
    solve_fit,
    warn_of_trouble,
)

_LEASTSQ_OPTIONS = {"ftol", "xtol", "gtol", "epsfcn", "factor", "diag"}
_LEAST_SQUARES_OPTIONS = set(inspect.signature(optimize.least_squares).parameters)


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: ArrayLike,
    p0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    check_finite: bool | None = None,
    bounds: Any = (-np.inf, np.inf),
    method: str | None = None,
    jac: Callable[..., Any] | str | None = None,
    *,
    full_output: bool = False,
    nan_policy: str | None = None,
    **options: Any,
) -> tuple[Any, ...]:
    """Fit ``ydata = f(xdata, *parameters)`` by least squares, from any start.

    It takes the arguments of ``scipy.optimize.curve_fit``, in the same order. The first run is
    SciPy's own from `p0`. A search then looks for a better fit, and stops soon if the first one
    looks right. A fit that is probably wrong gives an ``OptimizeWarning`` that names the cause.

    If `p0` leads to a fit whose parameters are determined, another is returned only if it is
    significantly better. With no `p0`, or with ``early_stop=False``, the lowest is returned.

    Parameters
    ----------
    f : callable
        The model. Parameters at which it overflows or is NaN are passed over. So, with a
        warning, are those at which it raises ``ValueError``, unless it does so at every point.
    xdata : array_like or object
        A list, tuple or array reaches `f` as an array of floats. Anything else reaches it as it
        is. For speed, a pandas Series is replaced by its values if `f` gives the same on both.
    ydata : array_like
        The measurements.
    p0 : array_like, optional
        The start. By default it is the middle of `bounds`, or 1, and the number of parameters
        comes from the signature of `f` or from `bounds`.
    sigma : float or array_like, optional
        The standard deviation of each measurement, or their covariance matrix.
    absolute_sigma : bool, default False
        If False, `sigma` gives only relative weights, and `pcov` is scaled by the fit's χ² per
        degree of freedom.
    check_finite : bool, optional
        Whether to refuse `xdata` that holds NaN or inf. By default it does, unless `nan_policy`
        is "omit". Such `ydata` is always refused.
    bounds : (lower, upper) or scipy.optimize.Bounds, optional
        As in ``least_squares``. Finite bounds tell the search where to look.
    method : {"lm", "trf", "dogbox"}, optional
        As in SciPy, for the first run.
    jac : callable or str, optional
        The model's Jacobian, ``jac(xdata, *parameters)``, with a row per measurement.
    full_output : bool, default False
        Whether to return `infodict`, `mesg` and `ier` too.
    nan_policy : {None, "raise", "omit"}, optional
        With "omit", points that are NaN or masked in `xdata` or `ydata` are left out.
    **options
        Those of ``least_squares``, such as ``loss``, ``maxfev``, ``early_stop``, ``workers``,
        ``checkpoint`` and ``rng``, or those of ``scipy.optimize.leastsq``.

    Returns
    -------
    popt : ndarray
        The best parameters found.
    pcov : ndarray
        Their covariance, from an accurate Jacobian at `popt`. For parameters that the data do
        not determine it is huge, or infinite with an ``OptimizeWarning``.
    infodict : dict
        Only with `full_output`. It lacks MINPACK's ``fjac``, ``ipvt`` and ``qtf``.

        ``nfev``
            The calls of `f`, finite differences included.
        ``fvec``
            The weighted residuals at `popt`.
        ``doubts``
            The reasons why this fit may mislead, as a list of sentences.
        ``minima``
            The distinct local minima met, each with its ``x`` and ``cost``. The first is `popt`,
            and the others follow from best to worst.
        ``runs``, ``escapes``, ``trace``
            The history of the search, as in ``minimize``. ``plot_history`` draws it.
    mesg : str
        Only with `full_output`. How the search ended.
    ier : int
        Only with `full_output`. The ``status`` of ``least_squares``: 2 for a converged fit.

    Raises
    ------
    RuntimeError
        If no run converged. Its ``result`` holds the best point so far, as does that of any
        exception by which `f` ends the fit.
    ValueError
        If the data are not finite, or the start lies outside the bounds.

    See Also
    --------
    least_squares : The same search on a vector of residuals.
    fit_model : The same search on an lmfit model.

    Notes
    -----
    **When a fit stops.** A fit looks right if its residuals look like noise, no smooth curve could
    fit significantly better, it explains most of the data, and its parameters are determined. It
    is confirmed if three independent runs end at it. For n free parameters, the search ends once
    this many calls have found no better fit:

    - None, if the fit looks right and is confirmed, is exact, or is the solution of a linear model.
    - 30 to 150 times n + 3, if it is confirmed but does not look right.
    - 150 times n + 3, if it looks right but is not confirmed, or 300 times if a nonlinear
      parameter has no bounds.
    - At least 500 times n + 3, if it is in doubt, as when a parameter has no effect.

    A fit that drifts towards infinity ends, with a warning, once 1,000 times n + 3 calls have
    gained nothing significant.

    **Limits.** ``maxfev`` limits the calls of `f`, and ``early_stop=False`` spends them all.
    SciPy's run comes first, and may leave none for the search. With bounds, "trf" or "dogbox",
    that run counts as SciPy does, without differences, so it may make n + 1 times as many calls.
    The search keeps back about six calls per parameter for `pcov`. If a limit leaves no room for
    those, `pcov` may be infinite, with a warning.

    Examples
    --------
    >>> import numpy as np
    >>> from runinspect import curve_fit
    >>> t = np.linspace(0, 10, 100)
    >>> def wave(t, amplitude, frequency):
    ...     return amplitude * np.sin(frequency * t)
    >>> popt, pcov = curve_fit(wave, t, wave(t, 2, 7), bounds=(0, 20), rng=0)
    >>> popt.round(6)
    array([2., 7.])
    """
    data = as_data(xdata, ydata, sigma, check_finite, nan_policy)
    size = len(_parameter_names(f)) if p0 is None else None
    start, box = as_start_and_box(None if p0 is None else np.ravel(p0), bounds, "p0", size or None)
    if callable(jac):
        jac = partial(data.jacobian, jac, bool(options.pop("col_deriv", False)))
    if options.get("maxfev") == 0:  # the default of `leastsq`
        del options["maxfev"]
    ours = {name: options.pop(name) for name in (*SEARCH_OPTIONS, "verbose") if name in options}
    solver = _scipy_solver(method, box, jac, options, data.y.size)
    if ours.get("maxfev") is not None and (method in ("trf", "dogbox") or np.isfinite(box).any()):
        # SciPy then counts steps, and its own run must not be cut shorter here.
        steps = as_count(ours["maxfev"], "maxfev", least=1)
        ours["first_run_calls"] = as_budget(None, steps, as_jacobian(jac), start.size)
    names = partial(_parameter_names, f, start.size)
    ours.update(has_start=p0 is not None, keeps_start=True, names=names)

    def fit(data: Data, **ours: Any) -> tuple[OptimizeResult, FitOutcome]:
        return solve_fit(
            partial(data.misfit, f), start, box, jac, solver, options, data=data, **ours
        )

    on_array = None if "max_nfev" in options else fit_on_array(fit, f, data, start, ours)
    result, outcome = on_array or fit(data, **ours)
    warn_of_trouble(result, outcome, start)
    raise_or_warn_if_unfinished(result, outcome)
    pcov = covariance_of(result, box[0] < box[1], absolute_sigma)
    if not np.isfinite(pcov).all():
        warnings.warn(
            "Covariance of the parameters could not be estimated", OptimizeWarning, stacklevel=2
        )
    if not full_output:
        return result.x, pcov
    infodict = {
        name: result[name] for name in ("nfev", "minima", "doubts", "runs", "escapes", "trace")
    }
    return result.x, pcov, infodict | {"fvec": result.fun}, result.message, result.status


def _parameter_names(model: Callable[..., Any], size: int = 0) -> list[str]:
    """From its signature, and then by position up to `size`."""
    try:
        parameters = list(inspect.signature(model).parameters.values())
    except (TypeError, ValueError):  # some built-in functions have no signature
        parameters = []
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    names = [each.name for each in parameters if each.kind in positional][1:]
    return names + [f"p[{j}]" for j in range(len(names), size)]


def _scipy_solver(
    method: str | None, box: Box, jac: Any, options: dict[str, Any], points: int
) -> Solver:
    """The one that SciPy's `curve_fit` would call, unless only the other takes these options."""
    for name in options.keys() & {"args", "kwargs"}:
        raise ValueError(f"'{name}' is not a supported keyword argument. Bind them to `f` instead.")
    is_plain = np.isinf(box).all() and not isinstance(jac, str)
    if method in (None, "lm") and is_plain and options.keys() <= _LEASTSQ_OPTIONS | {"col_deriv"}:
        if 1 < points < len(box[0]):
            raise TypeError(
                f"The number of func parameters={len(box[0])} must not exceed the number of data "
                f"points={points}."
            )
        return scipy_leastsq(options)
    for name in options.keys() - _LEAST_SQUARES_OPTIONS:
        raise TypeError(f"`curve_fit` has no argument `{name}`, or none with these others.")
    return scipy_least_squares(box, jac, options | {"method": as_method(method or "trf")})

"""`fit_parameters`: the search on what `lmfit.minimize` takes, with lmfit's own result."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from runinspect._fitting.on_lmfit.fit import fill_start, search_and_report
from runinspect._fitting.solve import SEARCH_OPTIONS


def fit_parameters(
    fcn: Callable[..., Any],
    params: Any,
    args: Sequence[Any] | None = (),
    kws: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> Any:
    """Minimise an lmfit objective with no need for a good start, and return lmfit's own result.

    This is the way to fit several data sets with shared parameters. The first run is that of
    ``lmfit.minimize``, with your method and options. A search as in ``least_squares`` then goes on
    with the same objective, so the fit is never worse than lmfit's.

    Parameters
    ----------
    fcn : callable
        ``fcn(params, *args, **kws)`` gives the residuals, in an array of any shape. For a scalar
        method such as "nelder" it may give one number. The search is then that of ``minimize``.
    params : lmfit.Parameters
        Starts, bounds, and fixed or tied parameters. They are not changed. The search cannot see
        the data, so give each parameter bounds, or a start of the right magnitude.
    args : tuple, optional
        Further arguments of `fcn`.
    kws : dict, optional
        Its further keyword arguments.
    **keywords
        The other arguments of ``lmfit.minimize``, such as ``method``, ``loss``, ``reduce_fcn`` and
        ``nan_policy``. The search takes ``rng``, ``maxfev``, ``maxtime``, ``early_stop``,
        ``workers``, ``batch_size``, ``checkpoint``, ``progress`` and ``callback``, as in
        ``least_squares``.

    Returns
    -------
    lmfit.minimizer.MinimizerResult
        lmfit's result at the search's fit, which its report also shows as the initial values. It
        has two more attributes.

        ``doubts``
            The reasons why this fit may mislead, as a list of sentences.
        ``minima``
            The distinct local minima met, each with its ``cost``, and its ``x`` in the order of
            ``var_names``.

    Raises
    ------
    RuntimeError
        If no run converged. Its ``result`` holds the best point so far.

    See Also
    --------
    fit_model : The same search on an lmfit model. Its notes on lmfit's options hold here too.
    least_squares : The same search with SciPy's interface.

    Examples
    --------
    Two decays of different sizes share one rate.

    >>> import lmfit
    >>> import numpy as np
    >>> from runinspect import fit_parameters
    >>> t = np.linspace(0, 5, 20)
    >>> data = np.outer([2, 5], np.exp(-0.7 * t))
    >>> def misfit(p):
    ...     return np.outer([p["first"].value, p["second"].value], np.exp(-p["rate"] * t)) - data
    >>> result = fit_parameters(misfit, lmfit.create_params(first=1, second=1, rate=1), rng=0)
    >>> round(result.params["rate"].value, 6)
    0.7
    """
    if not callable(fcn):
        raise TypeError(f"`fcn` must be callable, not {fcn!r}.")
    if not hasattr(params, "update_constraints"):
        raise TypeError(f"`params` must be lmfit Parameters, not {params!r}.")
    if isinstance(args, str):
        raise TypeError(f"The third argument is `args`. Pass the method by name: method={args!r}.")
    from lmfit import Minimizer

    params = copy.deepcopy(params)
    has_start = fill_start(params, is_given=True)
    options = {name: keywords.pop(name) for name in keywords.keys() & SEARCH_OPTIONS}
    method = keywords.pop("method", "leastsq")
    minimizer = Minimizer(fcn, params, args, kws, **keywords)

    def fit(params: Any, method: str) -> Any:
        return minimizer.minimize(method, params)

    return search_and_report(
        minimizer, method, fcn, fit, lambda _: None, has_start=has_start, **options
    )

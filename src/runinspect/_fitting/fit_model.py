"""`fit_model`: the search on an lmfit model, with lmfit's own result."""

import copy
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from runinspect._fitting.data import Data
from runinspect._fitting.on_lmfit.fit import fill_start, search_and_report
from runinspect._fitting.on_lmfit.objective import Aborted
from runinspect._fitting.on_lmfit.stored import stored_output
from runinspect._fitting.solve import SEARCH_OPTIONS
from runinspect._search.interface import Indices

#: The arguments of `model.fit` that it hands to its result.
_FOR_RESULT = ("iter_cb", "scale_covar", "calc_covar", "max_nfev")


def fit_model(
    model: Any,
    data: ArrayLike,
    params: Any = None,
    weights: ArrayLike | None = None,
    **keywords: Any,
) -> Any:
    """Fit an lmfit model with no need for a good start, and return lmfit's own result.

    The first run is that of ``model.fit``, with your method and options. A search as in
    ``curve_fit`` then goes on with lmfit's own residuals and loss, so the fit is never worse than
    lmfit's. The report, the intervals, the bands and the plots are lmfit's.

    Parameters
    ----------
    model : lmfit.Model
        Any model, including a sum of models.
    data : array_like
        The measurements, which may be complex.
    params : lmfit.Parameters, optional
        Starts, bounds, and fixed or tied parameters. By default they come from
        ``model.make_params()``. They are not changed.
    weights : array_like, optional
        Factors on the residuals, usually one over each standard deviation.
    **keywords
        The model's independent variables, such as ``x=x``, and the other arguments of
        ``model.fit``. The search takes ``rng``, ``maxfev``, ``maxtime``, ``early_stop``,
        ``workers``, ``batch_size``, ``checkpoint``, ``progress`` and ``callback``, as in
        ``least_squares``.

    Returns
    -------
    lmfit.model.ModelResult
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
    fit_parameters : The same search on what ``lmfit.minimize`` takes.
    curve_fit : The same search with SciPy's interface. Its notes say when a fit stops.

    Notes
    -----
    These options act otherwise than they do in lmfit alone.

    ``iter_cb``, ``max_nfev``
        They apply to the whole search. If either ends it early, the result has ``aborted`` set.
    ``maxfev``, ``maxtime``
        They limit lmfit's run too, so leave room for it. The result takes a few more calls.
    ``nan_policy="omit"``
        Points that are NaN at the start are left out, unless the fit makes them finite. The
        search passes over parameters that make further points NaN.
    ``reduce_fcn``
        With "negentropy" or a function of your own, the search is that of ``minimize``. It
        returns the lowest fit, and has no doubts.
    ``method="emcee"``
        The sampler starts from the best least-squares fit.

    Examples
    --------
    >>> import numpy as np
    >>> from lmfit.models import GaussianModel
    >>> from runinspect import fit_model
    >>> x = np.linspace(0, 100, 200)
    >>> y = 3 * np.exp(-((x - 70) ** 2) / 8)
    >>> result = fit_model(GaussianModel(), y, x=x, rng=0)
    >>> round(result.params["center"].value, 4)
    70.0
    """
    if not hasattr(model, "make_params"):
        raise TypeError(f"`model` must be an lmfit Model, not {model!r}. Try lmfit.Model(model).")
    from lmfit import Parameter
    from lmfit.model import ModelResult

    is_given = params is not None or bool(keywords.keys() & model.param_names)
    params = model.make_params() if params is None else copy.deepcopy(params)
    for name in keywords.keys() & params.keys():
        if isinstance(given := keywords.pop(name), Parameter):
            params[name] = copy.deepcopy(given)
        else:
            params[name].set(value=given)
    has_start = fill_start(params, is_given=is_given)
    searching = (keywords.keys() & SEARCH_OPTIONS) - set(model.independent_vars)
    options = {name: keywords.pop(name) for name in searching}
    method = keywords.pop("method", "leastsq")
    settings = {name: keywords.pop(name) for name in keywords.keys() & _FOR_RESULT}
    settings.update(keywords.pop("fit_kws", None) or {})
    model.nan_policy = keywords.pop("nan_policy", None) or model.nan_policy  # as `model.fit` does

    (data, weights), variables = _as_aligned(model, data, params, weights, keywords)
    result = ModelResult(
        model,
        params,
        method=method,
        fcn_args=(data, weights),
        fcn_kws=variables,
        nan_policy=model.nan_policy,
        **settings,
    )
    result.components = model.components

    def fit(params: Any, method: str) -> Any:
        result.fit(data, params, weights, method)
        return result

    lenient = copy.copy(model)
    lenient.nan_policy = "propagate"
    fcn = ModelResult(lenient, params).userfcn
    x = variables.get(next(iter(model.independent_vars), ""))
    describe = partial(_described, x, data, weights)
    options["as_output"] = partial(stored_output, model, params, x, data, weights)
    return search_and_report(result, method, fcn, fit, describe, has_start=has_start, **options)


def _as_aligned(
    model: Any, data: Any, params: Any, weights: Any, keywords: dict[str, Any]
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The data and weights, and the independent variables, once `model.fit` has prepared them.

    lmfit shows them to an `iter_cb`. A stand-in for the model spares it any call.
    """
    seen = []

    def note(_params: Any, _count: int, _residuals: Any, /, *args: Any, **kws: Any) -> None:
        seen.append((args, kws))
        raise Aborted

    stand_in = copy.copy(model)
    stand_in.eval = lambda *_, **__: 0j
    with suppress(Aborted), np.errstate(all="ignore"):
        stand_in.fit(data, params, weights, iter_cb=note, **keywords)
    [(args, variables)] = seen
    if model.nan_policy == "raise" and not np.isfinite(np.asarray(args[0])).all():
        raise ValueError("`data` holds NaN or inf. To leave those out, pass nan_policy='omit'.")
    return args, variables


def _described(x: Any, data: Any, weights: Any, order: Indices) -> Data | None:
    """The points behind these residuals, from which the search takes its scales and its tests."""
    y = np.asarray(data)
    parts = 2 if np.iscomplexobj(y) else 1
    if order.max() >= parts * y.size:
        return None
    points = order // parts

    def at_points(values: Any) -> Any:
        return np.broadcast_to(values, y.shape).ravel()[points]

    values = np.where(order % parts, at_points(y).imag, at_points(y).real).astype(float)
    has_x = hasattr(x, "dtype") and x.dtype.kind in "iufc" and x.shape == y.shape
    with np.errstate(divide="ignore"):
        noise = None if weights is None else 1 / abs(at_points(weights))
    return Data(at_points(x).real if has_x else None, values, noise)

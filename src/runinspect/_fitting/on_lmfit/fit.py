"""From an lmfit Minimizer to lmfit's result, by way of the search."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from runinspect._common.arguments import as_count
from runinspect._common.result import Array, Box
from runinspect._fitting.arguments import default_start
from runinspect._fitting.data import Data
from runinspect._fitting.losses import as_loss
from runinspect._fitting.on_lmfit.objective import Aborted, LmfitObjective, assigned
from runinspect._fitting.on_lmfit.own_run import OwnRun
from runinspect._fitting.on_lmfit.result import Fit, add_errors, result_at
from runinspect._fitting.on_lmfit.scalar import solve_scalar
from runinspect._fitting.on_lmfit.stored import AsOutput, EarlierRows
from runinspect._fitting.solve import raise_or_warn_if_unfinished, solve_fit, warn_of_trouble
from runinspect._search.interface import Indices

# lmfit leaves this many of its first calls out of `max_nfev`.
_UNCOUNTED = 3
# The user's call is this many frames above the warnings.
_STACK_LEVEL = 5


def fill_start(params: Any, *, is_given: bool) -> bool:
    """Give a value to each parameter that varies and has none. Says whether all had the user's."""
    if not (names := _varied(params)):
        raise ValueError("No parameter varies, so there is nothing to fit.")
    values, (lower, upper) = _start_and_box(params, names)
    # A parameter with no value has -inf, or else its lower bound.
    has_value = np.isfinite(values) & ((values > lower) | is_given)
    assigned(params, names, np.where(has_value, values, default_start(lower, upper)))
    return is_given and bool(has_value.all())


def search_and_report(
    minimizer: Any,
    method: str,
    fcn: Callable[..., Any],
    fit: Fit,
    describe: Callable[[Indices], Data | None],
    *,
    has_start: bool,
    as_output: AsOutput | None = None,
    **options: Any,
) -> Any:
    """`fcn` is the minimizer's function, but for letting NaN through.

    `describe` gives the data behind the residuals in these positions, if it knows them. `as_output`
    reads the rows of an earlier release's checkpoint.
    """
    minimizer.prepare_fit()  # this turns the name of a `reduce_fcn` into the function
    params = minimizer.params
    names = _varied(params)
    objective = LmfitObjective(fcn, minimizer, names)
    objective.order = objective.order_at(_start_and_box(params, names)[0])
    loss = _loss(minimizer, method, objective.order)
    limits = [] if minimizer.max_nfev is None else [minimizer.max_nfev]
    if options.get("maxfev") is not None and not _is_least_squares(method):
        # A global method of lmfit's would spend the whole budget, and converge nowhere.
        limits.append(as_count(options["maxfev"], "maxfev", least=1) // 2 + 1)
    own_run = OwnRun(minimizer, method, names, min(limits, default=None))
    if as_output and (path := options.get("checkpoint")) is not None:
        cost = None if loss is None else as_loss(loss.get("loss", "linear"), loss.get("f_scale", 1))
        options["checkpoint"] = EarlierRows(path, as_output, objective, cost, minimizer.reduce_fcn)
    search = partial(_search, objective, own_run, loss, describe, has_start=has_start)
    found = search(**options)
    order = objective.order_at(found.x)
    if found.success and _has_more(order, objective.order):
        # The model was NaN at some points only because of the start, and they count after all.
        objective.order = order
        assigned(params, names, found.x)
        calls = found.nfev
        options.pop("checkpoint", None)  # its rows lack those points
        found = search(**options)
        found.nfev += calls
        order = objective.order_at(found.x)

    best = assigned(params.copy(), names, found.x)
    if method.lower() == "emcee":
        result = fit(best, method)
    else:
        shape = (1 if order is None else len(order), len(names))
        result = None if loss is not None else _polished(minimizer, method, fit, best, found)
        result = result or result_at(minimizer, fit, best, shape, loss or {})
        _complete(result, minimizer, method, objective, own_run, found)
    result.minima = found.minima
    result.doubts = found.doubts
    return result


def _varied(params: Any) -> list[str]:
    return [name for name, each in params.items() if each.vary and not each.expr]


def _start_and_box(params: Any, names: list[str]) -> tuple[Array, Box]:
    rows = [(params[name].value, params[name].min, params[name].max) for name in names]
    values, lower, upper = np.array(rows, float).T.copy()
    return values, (lower, upper)


def _has_more(order: Indices | None, than: Indices | None) -> bool:
    return order is not None and than is not None and len(order) > len(than)


def _is_least_squares(method: str) -> bool:
    return method.lower().startswith(("leasts", "least_s"))


def _loss(minimizer: Any, method: str, order: Indices | None) -> dict[str, Any] | None:
    """What lmfit would minimise, as SciPy's `loss` and `f_scale`, or None if it is no such sum."""
    from lmfit.minimizer import reduce_cauchylogpdf, reduce_chisquare

    if _is_least_squares(method):
        return {name: minimizer.kws[name] for name in minimizer.kws.keys() & {"loss", "f_scale"}}
    is_scalar = order is not None and len(order) == 1
    if method.lower() == "emcee":
        if is_scalar:
            raise ValueError('With method="emcee", the function must return residuals.')
        return {}
    if is_scalar:
        return None
    if minimizer.reduce_fcn is reduce_cauchylogpdf:
        return {"loss": "cauchy"}
    return {} if minimizer.reduce_fcn is reduce_chisquare else None


def _search(
    objective: LmfitObjective,
    own_run: OwnRun,
    loss: dict[str, Any] | None,
    describe: Callable[[Indices], Data | None],
    *,
    has_start: bool,
    **options: Any,
) -> OptimizeResult:
    """It has `aborted` too. As in lmfit, `iter_cb` and `max_nfev` end a fit with no error."""
    minimizer = own_run.minimizer
    start, box = _start_and_box(minimizer.params, objective.names)
    if has_lmfits_limit := minimizer.max_nfev is not None and options.get("maxfev") is None:
        options["maxfev"] = as_count(minimizer.max_nfev, "max_nfev", least=1)
        options["first_run_calls"] = options["maxfev"] + _UNCOUNTED
    try:
        if loss is None:
            reduced = partial(objective.reduced, minimizer.reduce_fcn)
            found = solve_scalar(reduced, start, box, own_run, **options)
        else:
            found, outcome = solve_fit(
                objective.residuals,
                start,
                box,
                None,
                lambda residuals, *_: own_run(lambda x: objective.as_lmfits(residuals(x))),
                loss,
                has_start=has_start,
                keeps_start=True,
                is_scipys=False,
                data=None if objective.order is None else describe(objective.order),
                names=objective.names.copy,
                **options,
            )
            warn_of_trouble(found, outcome, start, _STACK_LEVEL)
            if not (has_lmfits_limit and found.status == 0):
                raise_or_warn_if_unfinished(found, outcome, _STACK_LEVEL)
    except Aborted as abort:
        found = abort.result  # type: ignore[attr-defined]
        found.update(success=False, aborted=True, message="Fit aborted by user callback.")
    else:
        found.aborted = has_lmfits_limit and not found.success
    return found


def _polished(minimizer: Any, method: str, fit: Fit, best: Any, found: OptimizeResult) -> Any:
    """lmfit's run from the search's fit, for its errors from a Hessian; or None if that lost it."""
    if not found.success:
        return None
    result = fit(best, method)
    left = np.atleast_1d(result.residual)
    value = np.sum(minimizer.reduce_fcn(left) if left.size > 1 else left)
    return result if value <= found.cost + 1e-10 * abs(found.cost) else None


def _complete(
    result: Any,
    minimizer: Any,
    method: str,
    objective: LmfitObjective,
    own_run: OwnRun,
    found: OptimizeResult,
) -> None:
    """Add the errors, how the search ended, and whatever else the user's method reports."""
    if "jac" in found and len(found.jac) == result.ndata:
        result.jac = objective.as_lmfits(found.jac)
        result.grad = found.grad
        result.optimality = found.optimality
        if not found.aborted and (minimizer.calc_covar or _is_least_squares(method)):
            add_errors(result, found.jac, scale_covar=minimizer.scale_covar)
    for name, value in own_run.fields.items():
        if not hasattr(result, name) and not name.startswith("_"):
            setattr(result, name, value)
    result.method = own_run.fields.get("method", method)
    result.call_kws = own_run.fields.get("call_kws", {})
    for name in ("nfev", "success", "aborted", "message"):
        setattr(result, name, found[name])

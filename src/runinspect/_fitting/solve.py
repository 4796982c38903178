"""What `least_squares` and `curve_fit` share: the search on residuals, and its budget."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize
from scipy.optimize import Bounds, OptimizeResult

from runinspect._arguments import Box, as_callback, as_point
from runinspect._fitting.arguments import as_budget, as_jacobian, as_reach
from runinspect._fitting.first_runs import FirstRuns, Solver
from runinspect._fitting.guards import Jacobian, Residuals
from runinspect._fitting.report import calls_to_report, report
from runinspect._minimize.api import minimize_residuals
from runinspect._minimize.evaluation.losses import as_loss
from runinspect._result import Array


def solve_fit(
    fun: Callable[..., Any],
    start: Array,
    box: Box,
    jac: Any,
    first_runs: FirstRuns | None,
    scipy_options: Mapping[str, Any],
    *,
    args: Sequence[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    maxfev: Any = None,
    callback: Any = None,
    workers: Any = 1,
    verbose: int = 0,
    **search_options: Any,
) -> OptimizeResult:
    """Of `scipy_options`, the search too reads the loss, the scale, the step and the limit."""
    residuals, jacobian = Residuals(fun, args, kwargs or {}, start), as_jacobian(jac)
    if callable(jacobian):
        jacobian = Jacobian(jacobian, args, kwargs or {}, residuals)
    loss = as_loss(scipy_options.get("loss", "linear"), scipy_options.get("f_scale", 1.0))
    budget = as_budget(maxfev, scipy_options.get("max_nfev"), jacobian, start.size)

    def finish(search: OptimizeResult) -> OptimizeResult:
        minima = first_runs.minima if first_runs else []
        return report(residuals, jacobian, start, box, loss, budget or math.inf, minima, search)

    try:
        search = minimize_residuals(
            residuals,
            start,
            bounds=Bounds(*box),
            jac=jacobian,
            loss=loss.rho,
            f_scale=loss.f_scale,
            x_scale=as_reach(scipy_options.get("x_scale")),
            precision=_precision(scipy_options),
            first_runs=partial(first_runs, budget=maxfev or math.inf) if first_runs else None,
            maxfev=budget and budget - calls_to_report(budget, start.size, jacobian),
            spend_all=maxfev is not None,
            callback=_with_cost(callback),
            workers=1 if workers is None else workers,
            **search_options,
        )
    except (Exception, KeyboardInterrupt) as error:
        if isinstance(so_far := getattr(error, "result", None), OptimizeResult):
            error.result = finish(so_far)  # type: ignore[union-attr]
        raise
    result = finish(search)
    if verbose:
        print(result.message)
        print(f"Function evaluations {result.nfev}, final cost {result.cost:.4e}.")
    return result


def scipy_least_squares(box: Box, jac: Any, options: Mapping[str, Any]) -> Solver:
    return lambda residuals, start, jacobian: optimize.least_squares(
        residuals, start, jacobian or as_jacobian(jac), box, **options
    )


def scipy_leastsq(options: Mapping[str, Any]) -> Solver:
    # Without `full_output` it would warn of a failure that the search may yet mend.
    return lambda residuals, start, jacobian: optimize.leastsq(
        residuals, start, Dfun=jacobian, full_output=True, **options
    )


def _precision(scipy_options: Mapping[str, Any]) -> float | None:
    """The relative error of the residuals, which the user's step for differences implies."""
    if (step := scipy_options.get("diff_step")) is not None:
        return float(np.max(as_point(step, "diff_step") ** 2))
    return scipy_options.get("epsfcn")


def _with_cost(callback: Any) -> Callable[..., bool] | None:
    """SciPy's callbacks read the cost from `cost`."""
    asks_to_stop = as_callback(callback)
    if asks_to_stop is None:
        return None
    return lambda intermediate_result: asks_to_stop(
        OptimizeResult(intermediate_result, cost=intermediate_result.fun)
    )

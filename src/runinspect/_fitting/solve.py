"""What the fitting functions share: from their arguments to SciPy's kind of result."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from runinspect._common.result import Array, Box, Status
from runinspect._fitting import settings
from runinspect._fitting.arguments import as_budget, as_jacobian, as_precision, as_reach
from runinspect._fitting.data import Data
from runinspect._fitting.diagnostics.ties import CALLS_FOR_TIES
from runinspect._fitting.local.scipy_run import Solver
from runinspect._fitting.local.trust_region import residual_descent
from runinspect._fitting.losses import as_loss
from runinspect._fitting.plan import FitPlan
from runinspect._fitting.problem import ResidualProblem, under_users_errors
from runinspect._fitting.quick import QuickFit, may_be_quick
from runinspect._fitting.quiet import trial_filter
from runinspect._fitting.report import FitOutcome
from runinspect._search.interface import CUT_SHORT, Options, Outcome, as_jac, region_in, solve
from runinspect._search.parts import from_descent

#: The keywords of a fit that are for the search, and not for SciPy's solver.
SEARCH_OPTIONS = (
    "maxfev",
    "maxtime",
    "early_stop",
    "callback",
    "workers",
    "batch_size",
    "checkpoint",
    "progress",
    "rng",
)


def solve_fit(
    fun: Callable[..., Any],
    start: Array,
    box: Box,
    jac: Any,
    solver: Solver | None,
    scipy_options: Mapping[str, Any],
    *,
    has_start: bool,
    data: Data | None = None,
    names: Callable[[], Sequence[str]] = tuple,
    early_stop: bool = True,
    keeps_start: bool = False,
    first_run_calls: int = 0,
    is_scipys: bool = True,
    args: Sequence[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    maxfev: Any = None,
    workers: Any = 1,
    verbose: int = 0,
    **search_options: Any,
) -> tuple[OptimizeResult, FitOutcome]:
    """Of `scipy_options`, the search too reads the loss, the scale, the step and the limit.

    `keeps_start` and `first_run_calls` are as in `FitPlan`. `is_scipys` says that the solver is one
    of SciPy's, which makes the same calls if it is run again.
    """
    option = scipy_options.get
    jacobian = as_jacobian(jac)
    loss = as_loss(option("loss", "linear"), option("f_scale", 1.0))
    precision = as_precision(option("diff_step"), option("epsfcn"))
    problem = ResidualProblem(
        under_users_errors(fun),
        tuple(args),
        *as_jac(under_users_errors(jacobian)),
        loss=loss,
        precision=precision,
        kwargs=kwargs or {},
    )
    region = region_in(box, start, as_reach(option("x_scale")))
    budget = as_budget(maxfev, option("max_nfev"), jacobian, start.size)
    options = Options(maxfev=budget, workers=1 if workers is None else workers, **search_options)
    reserve = CALLS_FOR_TIES + 2 * settings.JACOBIAN_TRIES * start.size
    reserve = min(reserve, budget // 2) if budget else reserve
    early_stop = bool(early_stop)
    keeps_start = keeps_start and has_start and early_stop
    plan = FitPlan(
        solver, box, loss, data, names, has_start, early_stop, keeps_start, first_run_calls, reserve
    )
    outcome: Outcome | None = None
    with trial_filter:
        if solver and early_stop and is_scipys and may_be_quick(problem, region, options):
            quick = QuickFit(problem, start, region, options, data, has_start=has_start)
            if (outcome := quick.attempt(solver)) is None:
                problem = replace(problem, earlier=quick.earlier)
        outcome = outcome or solve(problem, region, from_descent(residual_descent), options, plan)
    outcome = FitOutcome.of(outcome)
    result = plan.report(outcome)
    if verbose:
        print(result.message)
        print(f"Function evaluations {result.nfev}, final cost {result.cost:.4e}.")
    return result, outcome


def warn_of_trouble(
    result: OptimizeResult, outcome: FitOutcome, start: Array, stacklevel: int = 3
) -> None:
    """Overflow or a singular matrix is routine far from the start. Another error may be a slip."""
    for error, record in outcome.failures.items():
        is_refusal = not isinstance(error, ArithmeticError | np.linalg.LinAlgError)
        if outcome.status == Status.NO_FINITE_VALUE:
            if is_refusal:
                error.result = result  # type: ignore[attr-defined]
                raise error
        elif is_refusal or record.fun < math.inf or np.array_equal(record.x, start):
            message = (
                "`jac` raised an error, so differences stood in."
                if record.fun < math.inf
                else "The search passes over parameters at which the model raises an error. Give "
                "`bounds` to keep it from them."
            )
            message += f" The first was at {record.x}: {error!r}"
            warnings.warn(message, OptimizeWarning, stacklevel=stacklevel)
    if outcome.warnings and outcome.status not in CUT_SHORT:
        message = " ".join([outcome.verdict, *outcome.warnings])
        warnings.warn(message, OptimizeWarning, stacklevel=stacklevel)


def raise_or_warn_if_unfinished(
    result: OptimizeResult, outcome: FitOutcome, stacklevel: int = 3
) -> None:
    """For the entry points whose results have no `success`."""
    if result.success:
        return
    error: Any
    if outcome.status == Status.INTERRUPTED:
        error = KeyboardInterrupt()
    elif not result.minima:
        error = RuntimeError(f"Optimal parameters not found: {result.message}")
        error.__cause__ = next(iter(outcome.failures), None)
    else:
        message = f"The best fit so far may not have converged. {result.message}"
        warnings.warn(message, OptimizeWarning, stacklevel=stacklevel)
        return
    error.result = result
    raise error

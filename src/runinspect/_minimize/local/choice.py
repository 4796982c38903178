"""Picks the local solver that suits the problem and the `local` argument."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from runinspect._minimize.context import Descended, Goal, Local, SearchContext
from runinspect._minimize.evaluation.problem import Problem
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.local.constrained import ConstrainedDescent
from runinspect._minimize.local.descent import Descent
from runinspect._minimize.local.integers import step_integers
from runinspect._minimize.local.methods import METHODS, MethodDescent
from runinspect._minimize.local.own import OwnSolver
from runinspect._minimize.local.residuals import ResidualDescent
from runinspect._minimize.space import Window

DEFAULT = "L-BFGS-B"


def as_local(local: Any, problem: Problem) -> Local:
    if callable(local):
        return OwnSolver(local)
    methods = {name.lower(): name for name in METHODS}
    if not isinstance(local, str) or local.lower() not in methods:
        raise ValueError(
            f"`local` must be a function or one of {', '.join(METHODS)}; not {local!r}."
        )
    method = methods[local.lower()]
    if problem.loss is not None:
        return BuiltIn(ResidualDescent)
    if not problem.constraints:
        return BuiltIn(functools.partial(MethodDescent, method=method))
    if method not in (DEFAULT, "SLSQP"):
        raise ValueError(f"With `constraints`, `local` must be SLSQP or a function, not {local!r}.")
    return BuiltIn(ConstrainedDescent)


@dataclass(frozen=True)
class BuiltIn:
    """Runs one of SciPy's solvers on the continuous variables, and steps the integers."""

    descent: Callable[[SearchContext, Window, Record, Goal | None], Descent]

    def __call__(
        self, context: SearchContext, window: Window, start: Record, goal: Goal | None
    ) -> Descended:
        if start.fun == math.inf:
            return Descended(start, 0, converged=False)
        if window.integer.all():
            return step_integers(context, window, start)
        if window.integer.any():
            window = window.part(~window.integer)
        return self.descent(context, window, start, goal).solve()

"""The runs that a fit makes before the search: SciPy's own, and some from the data's scales."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from runinspect._fitting.ties import TIE
from runinspect._minimize.context import Goal, SearchContext
from runinspect._minimize.evaluation.record import Record
from runinspect._minimize.local.polish import polish
from runinspect._result import Array

#: SciPy's solver with the user's options. Given residuals, a start and a function for the Jacobian
#: or None, it descends.
Solver = Callable[[Callable[[Array], Array], Array, Callable[[Array], Array] | None], object]


@dataclass
class FirstRuns:
    """SciPy's run from the start is why a fit never ends worse than SciPy's would."""

    solver: Solver
    #: Makes further runs, until the search has made so many calls.
    more_runs: Callable[[SearchContext, float], None] | None = None
    #: Where the runs converged: that from the start, and the best of the others.
    minima: list[Record] = field(default_factory=list)

    def __call__(self, context: SearchContext, budget: float) -> None:
        """A run that crawls, or guesses that fail, must leave the search most of its budget."""
        space = context.space
        if space.dim == space.start.size:  # SciPy cannot hold a parameter fixed
            _ScipyRun(context, budget / 2).descend(self.solver)
        self._polish_best(context)
        if self.more_runs is not None and space.dim:
            self.more_runs(context, budget / (8 if space.bounded.all() else 2))
            self._polish_best(context)

    def _polish_best(self, context: SearchContext) -> None:
        if not self.minima or context.best.fun < self.minima[-1].fun * (1 - TIE):
            end, _, converged = polish(context, context.best, Goal())
            if converged and end.fun < math.inf:
                self.minima.append(end)


class _Abandoned(Exception):
    """The run has had its calls, or has left the finite numbers."""


class _ScipyRun:
    """Passes SciPy's calls through the search, which counts, records and ranks them."""

    def __init__(self, context: SearchContext, max_calls: float) -> None:
        self.context, self.max_calls = context, max_calls
        self.has_jacobian = bool(context.evaluator.problem.jac)
        self.latest = context.best
        self.in_users_code = self.met_overflow = False

    def descend(self, solver: Solver) -> None:
        start = self.context.space.start
        try:
            if (first := self._record(start)).fun < math.inf:
                self.size = first.outputs.size
                solver(self._residuals, start.copy(), self._jacobian if self.has_jacobian else None)
        except _Abandoned:
            pass
        except ValueError:  # SciPy's linear algebra refuses a Jacobian that is not finite
            if self.in_users_code or not self.met_overflow:
                raise

    def _record(self, x: Array, *, derivatives: bool = False) -> Record:
        lacks_jacobian = derivatives and "jacobian" not in self.latest.arrays
        if lacks_jacobian or not np.array_equal(x, self.latest.x):
            if self.context.evaluator.nfev >= self.max_calls or not np.isfinite(x).all():
                raise _Abandoned
            self.in_users_code = True
            (self.latest,) = self.context.evaluate(
                [x.clip(*self.context.space.box)], derivatives=self.has_jacobian
            )
            self.in_users_code = False
        return self.latest

    def _residuals(self, x: Array) -> Array:
        return self._checked(self._record(x).arrays.get("residuals"), (self.size,))

    def _jacobian(self, x: Array) -> Array:
        arrays = self._record(x, derivatives=True).arrays
        return self._checked(arrays.get("jacobian"), (self.size, x.size))

    def _checked(self, values: Any, shape: tuple[int, ...]) -> Array:
        if np.shape(values) != shape:  # the model failed there
            values = np.full(shape, np.nan)
        self.met_overflow |= not abs(values).max() < 1e100
        return np.array(values)

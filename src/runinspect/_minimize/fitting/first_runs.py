"""The runs that a fit makes before the search: SciPy's own, and some from the data's scales."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from runinspect._minimize.context import Goal, SearchContext
from runinspect._minimize.local.polish import polish
from runinspect._minimize.record import Record
from runinspect._result import Array

#: SciPy's solver with the user's options. Given residuals, a start and a function for the Jacobian
#: or None, it descends.
Solver = Callable[[Callable[[Array], Array], Array, Callable[[Array], Array] | None], object]
#: Draws rows of parameters that might suit the data, given a generator and their shape.
Guess = Callable[[np.random.Generator, tuple[int, int]], Array]

_GUESSES, _DRAWS_PER_GUESS = 30, 30


@dataclass
class FirstRuns:
    """SciPy's run from the start is why a fit never ends worse than SciPy's would."""

    solver: Solver
    guess: Guess | None = None
    #: Where the run from the start converged, if it did.
    from_start: Record | None = None

    def __call__(self, context: SearchContext, max_calls: float) -> None:
        space = context.space
        if space.dim == space.start.size:  # SciPy cannot hold a parameter fixed
            _ScipyRun(context, max_calls).descend(self.solver)
        end, _, converged = polish(context, context.best, Goal())
        if converged and end.fun < math.inf:
            self.from_start = end
        if self.guess is None or not space.dim or space.bounded.all():
            return
        for turn in range(_GUESSES):
            if context.evaluator.nfev < max_calls:
                _run_from_guess(context, self.guess, keep_some=turn % 2 == 1)


def _run_from_guess(context: SearchContext, guess: Guess, *, keep_some: bool) -> None:
    """With `keep_some`, some parameters stay at the start, which is often right in part."""
    space, rng, size = context.space, context.rng, context.space.start.size
    points = guess(rng, (_DRAWS_PER_GUESS, size))
    redrawn = rng.permutation(size) <= (rng.integers(size) if keep_some else size)
    usable = redrawn & (space.lower < points) & (points < space.upper)
    start = context.best_of(np.where(usable, points, space.start))
    if start.fun < math.inf:
        context.descend(space.window(start.x), start, Goal(context.best.value))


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

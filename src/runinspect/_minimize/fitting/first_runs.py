"""The runs that a fit makes before the search: SciPy's own, and some from the data's scales."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from runinspect._minimize.context import SearchContext
from runinspect._minimize.record import Record
from runinspect._result import Array

#: Draws rows of parameters that might suit the data, given a generator and their shape.
Guess = Callable[[np.random.Generator, tuple[int, int]], Array]

_GUESSES = 30
_DRAWS_PER_GUESS = 30
_STEPS_PER_GUESS = 12
_STEP = math.sqrt(np.finfo(float).eps)


@dataclass(frozen=True)
class FirstRuns:
    """`options` are the user's, for `scipy.optimize.least_squares`."""

    options: dict[str, Any]
    step: float | None
    guess: Guess | None
    max_calls: float

    def __call__(self, context: SearchContext) -> None:
        space, size = context.space, context.space.start.size
        if not space.dim:
            return
        _Run(context, context.best, self.step, self.max_calls).descend(self.options)
        if self.guess is None or space.bounded.all():
            return
        short = {"method": "lm", "x_scale": "jac", "max_nfev": _STEPS_PER_GUESS}
        for turn in range(_GUESSES):
            if context.evaluator.nfev >= self.max_calls:
                break
            points = self.guess(context.rng, (_DRAWS_PER_GUESS, size))
            # A start is often right in part, so every second guess keeps some of it.
            redrawn = context.rng.permutation(size) <= (
                context.rng.integers(size) if turn % 2 else size
            )
            usable = redrawn & (space.lower < points) & (points < space.upper)
            start = context.best_of(np.where(usable, points, space.start))
            _Run(context, start, self.step or _STEP, self.max_calls).descend(short)


class _Abandoned(Exception):
    """The run has had its calls, or its Jacobian is not finite."""


@dataclass
class _Run:
    """One run of SciPy's solver in the user's own units, with its calls made by the search."""

    context: SearchContext
    latest: Record
    step: float | None
    max_calls: float

    def descend(self, options: dict[str, Any]) -> None:
        space, loss = self.context.space, self.context.evaluator.problem.loss
        if loss is None or self.latest.fun == math.inf:
            return
        self.size, free = self.latest.outputs.size, space.free
        if np.isfinite(space.box).any() or loss.rho != "linear" or self.size < space.dim:
            options = options | {"method": options["method"].replace("lm", "trf")}
        if np.ndim(options["x_scale"]):
            options = options | {"x_scale": np.resize(options["x_scale"], space.start.size)[free]}
        if options["method"] == "lm":  # MINPACK's differences are relative
            self.step = self.step or _STEP
        with suppress(_Abandoned):
            optimize.least_squares(
                self._residuals,
                self.latest.x[free],
                self._jacobian,
                (space.lower[free], space.upper[free]),
                loss=loss.rho,
                f_scale=loss.f_scale,
                **options,
            )

    def _records(self, rows: Array) -> list[Record]:
        context = self.context
        if context.evaluator.nfev >= self.max_calls or not np.isfinite(rows).all():
            raise _Abandoned
        points = np.tile(self.latest.x, (len(rows), 1))
        points[:, context.space.free] = rows
        return context.evaluate(points, derivatives=bool(context.evaluator.problem.jac))

    def _outputs(self, record: Record) -> Array:
        return record.outputs.copy() if record.fun < math.inf else np.full(self.size, np.nan)

    def _residuals(self, values: Array) -> Array:
        if not np.array_equal(values, self.latest.x[self.context.space.free]):
            (self.latest,) = self._records(values[np.newaxis])
        return self._outputs(self.latest)

    def _jacobian(self, values: Array) -> Array:
        """SciPy's forward differences, but as one batch, which workers can share."""
        space, at_values = self.context.space, self._residuals(values)
        if self.context.evaluator.problem.jac:
            if "jacobian" not in self.latest.arrays:
                (self.latest,) = self._records(values[np.newaxis])
            jacobian = self.latest.arrays.get("jacobian", np.full((1, space.start.size), np.nan))
            jacobian = jacobian[:, space.free]
        else:
            lower, upper = space.lower[space.free], space.upper[space.free]
            sizes = (
                np.where(values == 0, 1, abs(values)) if self.step else np.maximum(abs(values), 1)
            )
            steps = (self.step or _STEP) * sizes
            moved = np.where(values + steps <= upper, values + steps, values - steps).clip(
                lower, upper
            )
            records = self._records(np.where(np.eye(space.dim, dtype=bool), moved, values))
            jacobian = (np.array([self._outputs(each) for each in records]) - at_values).T
            jacobian /= moved - values
        if not np.abs(jacobian).max() < 1e150:
            raise _Abandoned
        return jacobian

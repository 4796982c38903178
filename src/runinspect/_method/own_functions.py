"""Calls the user's solver and objective, and passes over the points where they fail."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from runinspect._common.arguments import as_vector, point_and_report
from runinspect._common.objective import Objective
from runinspect._common.result import Array, Box, RunEnd
from runinspect._method.shapes import Shape, flattened

#: A solver that does not report its iterations is taken to cost this many calls of the objective.
UNREPORTED_COST = 50


class ScoredRun:
    """A user's solver, as the loop's run. The objective scores its end, whatever it reports."""

    def __init__(
        self,
        objective: Objective,
        run: Callable[[Array], Any],
        box: Box | None = None,
        shape: Shape = (-1,),
    ) -> None:
        if not callable(run):
            raise TypeError(f"`run` must be callable, not {run!r}.")
        self.objective, self.run, self.box, self.shape = objective, run, box, shape
        #: The cost of all runs so far, in calls of the objective.
        self.cost = 0

    def __call__(self, start: Array, _: float) -> RunEnd:
        self.objective.check_budget()
        point, report = point_and_report(self.run(start.reshape(self.shape).copy()))
        x = as_vector(flattened(point, self.shape), "run(x)")
        if x.shape != start.shape:
            raise ValueError(f"`run` returned {x.size} variables, for a start of {start.size}.")
        if self.box is not None:
            x = x.clip(*self.box)
        nit, nfev = getattr(report, "nit", None), getattr(report, "nfev", None)
        self.cost += max(int(nit or 0), int(nfev or 0)) or UNREPORTED_COST
        value = self.objective(x) if np.isfinite(x).all() else math.inf
        return RunEnd(x, value, 1 if nit is None else int(nit))


class Failures:
    """A tally of the errors by which the user's functions refused points that we chose."""

    def __init__(self) -> None:
        self.count, self.first = 0, ""
        self._active = False

    def guard(self, function: Any, name: str, instead: Callable[[Array], Any]) -> Any:
        """`function`, which gives `instead(x)` where it fails. What is not callable stays as is."""

        def guarded(x: Array) -> Any:
            try:
                return function(x)
            except (ArithmeticError, ValueError) as error:  # LinAlgError is a ValueError
                if not self._active:
                    raise
                self.count += 1
                self.first = self.first or f"`{name}` raised {error!r}"
                return instead(x)

        return guarded if callable(function) else function

    @contextmanager
    def passed_over(self) -> Iterator[None]:
        """Within this block the points are ours, so an error or an overflow at one is no news."""
        self._active = True
        quiet: Any = {kind: "ignore" for kind, action in np.geterr().items() if action == "warn"}
        with np.errstate(**quiet):
            yield

    def warn(self) -> None:
        if self.count:
            warnings.warn(
                f"The search passed over {self.count} of its own points, where your functions "
                f"failed. At the first, {self.first}. Give `bounds` to keep it from such points.",
                OptimizeWarning,
                stacklevel=3,
            )

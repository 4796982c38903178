"""A benchmark problem, and the referee that counts and scores every call of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Array], float]

INEQUALITY_SLACK = 1e-6
EQUALITY_SLACK = 1e-4  # as in CEC 2006


@dataclass(frozen=True)
class Problem:
    """A function on a box. A run solves it by reaching `reference + tolerance` within the budget.

    What `fun` returns depends on the suite: a value, a value and its gradient, residuals, or a
    value with the constraints.
    """

    kind: str
    name: str
    instance: int
    fun: Callable
    lower: Array
    upper: Array
    reference: float
    tolerance: float
    calls_per_variable: int
    integrality: NDArray[np.bool_] | None = None

    @property
    def dim(self) -> int:
        return len(self.lower)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    @property
    def budget(self) -> int:
        return self.calls_per_variable * self.dim

    @property
    def seed(self) -> list[int]:
        return [self.dim, self.instance, *f"{self.kind} {self.name}".encode()]


class Finished(Exception):
    """The target is reached, or the budget is spent."""


class Referee:
    """Counts and scores every call itself, so that no solver's own report is trusted."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.budget = problem, problem.budget
        self.calls, self.gap, self.finished = 0, math.inf, False
        #: Whether the solver ever ended of its own accord short of the target, if it tells.
        self.stopped_early: bool | None = None
        self.seen: dict[bytes, tuple[float, Array, Array]] = {}

    @property
    def calls_left(self) -> int:
        return self.budget - self.calls

    @property
    def solved(self) -> bool:
        return self.gap <= self.problem.tolerance

    def record(self, value: float) -> None:
        # A compiled solver may swallow the exception and call again.
        if not self.finished:
            self.calls += 1
            self.gap = min(self.gap, value - self.problem.reference)
            self.finished = self.solved or self.calls >= self.budget
        if self.finished:
            raise Finished

    def value(self, x: Array) -> float:
        value = self.problem.fun(np.asarray(x))
        self.record(value)
        return value

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        value, gradient = self.problem.fun(np.ascontiguousarray(x))
        self.record(value)
        return value, gradient

    def residuals(self, x: Array) -> Array:
        residuals = self.problem.fun(np.ascontiguousarray(x))
        self.record(residuals @ residuals)
        return residuals

    def sum_of_squares(self, x: Array) -> float:
        residuals = self.residuals(x)
        return residuals @ residuals

    def value_and_constraints(self, x: Array) -> tuple[float, Array, Array]:
        """Only distinct points count, since solvers ask for the three parts in separate calls."""
        problem = self.problem
        x = np.where(problem.integrality, np.round(x), x).clip(problem.lower, problem.upper) + 0.0
        key = x.tobytes()
        if key not in self.seen:
            value, inequalities, equalities = problem.fun(x)
            inequalities, equalities = np.array(inequalities), np.array(equalities)
            self.seen[key] = value, inequalities, equalities
            met = all(inequalities <= INEQUALITY_SLACK) and all(abs(equalities) <= EQUALITY_SLACK)
            self.record(value if met else math.inf)
        return self.seen[key]

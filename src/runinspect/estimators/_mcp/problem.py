"""MCP logistic regression: where a fit starts, and its local solver."""

import numpy as np

from runinspect._result import Array, RunEnd
from runinspect.estimators._mcp import newton
from runinspect.estimators._mcp.newton import Logistic
from runinspect.estimators._mcp.working_set import MCPWorkingSet, refit, restricted, support_of
from runinspect.estimators._sparse.arrays import Indices, largest
from runinspect.estimators._sparse.work import MAX_ROUNDS, MCP_BUDGET, Work


def signed_columns(columns: Array, signs: Array, intercept: bool) -> Array:
    """The `columns` of a `Logistic`, whose first is the intercept's if there is one."""
    first = int(intercept)
    signed = np.empty((first + len(columns), len(signs)))
    signed[:first] = signs
    np.multiply(columns, signs, out=signed[first:])
    return signed


class MCPProblem:
    """The objective at one α and γ. An intercept is the first variable."""

    def __init__(self, logistic: Logistic, guess: Array | None = None) -> None:
        self.logistic, self.unpenalised, self.guess = logistic, logistic.unpenalised, guess
        self.p, self.n = logistic.columns.shape
        self.work = Work(MCP_BUDGET, self.n, self.p)

    def objective(self, x: Array) -> float:
        return newton.evaluate(self.logistic, x, np.empty(self.n))

    def slopes(self, x: Array) -> Array:
        """The derivative of each observation's loss in its margin."""
        slopes = np.empty(self.n)
        newton.evaluate(self.logistic, x, slopes)
        return slopes

    def deviance(self, x: Array) -> float:
        """Twice the summed log loss."""
        unpenalised = self.logistic._replace(unpenalised=self.p)
        return 2 * self.n * newton.evaluate(unpenalised, x, np.empty(self.n))

    def empty_fit(self) -> tuple[Array, float]:
        """The fit without features, and the α below which the local solver leaves it."""
        x = refit(self.logistic, np.zeros(self.p), self.work, 1e-10).x
        return x, float(self._gradient_sizes(x)[self.unpenalised :].max())

    def start(self) -> Array:
        """The end of a path in α from the model with no features, or the guess if it is lower."""
        ends = [self._path(steps=6, max_rounds=2)]
        # In a crowded model on wide data, a coarse path lets in more false features than
        # inspection can undo.
        if self.p > self.n and 30 * np.count_nonzero(ends[0].x) > self.n:
            ends.append(self._path(steps=19, max_rounds=4))
        if self.guess is not None:
            ends.append(self.solve(self.guess, self.logistic.alpha, 1e-4, max_rounds=2))
        return min(ends, key=lambda end: end.fun).x

    def _path(self, steps: int, max_rounds: int) -> RunEnd:
        (x, top), alpha = self.empty_fit(), self.logistic.alpha
        if top > alpha:
            for each in np.geomspace(top, alpha, steps + 1)[1:-1]:
                x = self.solve(x, float(each), 1e-4, max_rounds).x
        return self.solve(x, alpha, 1e-4, max_rounds)

    def run(self, x: Array, value: float) -> RunEnd:
        return self.solve(x, self.logistic.alpha, 1e-12, MAX_ROUNDS)

    def solve(self, x: Array, alpha: float, tolerance: float, max_rounds: int) -> RunEnd:
        """Refit, and let in the features whose gradient exceeds `alpha`, until there are none."""
        problem = self.logistic._replace(alpha=alpha)
        fit, rounds = refit(problem, x, self.work, tolerance), 0
        while rounds < max_rounds and len(entering := self._entering(fit.x, alpha)):
            features = np.concatenate([support_of(problem, fit.x), entering])
            x, coefficients = fit.x.copy(), fit.x[features]
            newton.admit(restricted(problem, features), coefficients)
            x[features] = coefficients
            if not (after := refit(problem, x, self.work, tolerance)).fun < fit.fun:
                break
            fit, rounds = after, rounds + 1
        return RunEnd(fit.x, fit.fun, rounds)

    def _entering(self, x: Array, alpha: float) -> Indices:
        """The unused features whose gradient most exceeds `alpha`, the steepest first."""
        support, violations = support_of(self.logistic, x), self._gradient_sizes(x)
        violations[support] = 0
        entering = largest(violations, 5 + len(support))
        entering = entering[violations[entering] > alpha * (1 + 1e-7)]
        return entering[np.argsort(-violations[entering])]

    def _gradient_sizes(self, x: Array) -> Array:
        self.work.charge(calls=2, entries=self.n * self.p)
        return np.abs(self.logistic.columns @ self.slopes(x)) / self.n

    def separates(self, x: Array) -> bool:
        """Whether the stationary point x separates the classes, in all rows or in some.

        In the second case the loss still falls towards infinity, so Newton's step stays long.
        """
        if not x[self.unpenalised :].any():
            return False
        support = support_of(self.logistic, x)
        problem, step = restricted(self.logistic, support), np.zeros(len(support))
        newton.newton_step(problem, x[support], self.slopes(x), step)
        margins, changes = x[support] @ problem.columns, step @ problem.columns
        return bool(margins.min() > 0 or changes.max() > 0.02)

    def working_set(self, x: Array) -> MCPWorkingSet:
        return MCPWorkingSet(self.logistic, x, self.work)

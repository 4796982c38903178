"""MCP logistic regression on a user's data: its start, its local solver and its moves."""

import math

import numpy as np

from runinspect._result import Array, RunEnd
from runinspect.estimators._mcp import moves, newton
from runinspect.estimators._sparse.support import Fit, Indices, Mask, largest

_MAX_MOVES, _TRIES = 30, 3
_ROUGH = 1e-5  # the relative tolerance of the refits that judge a move


class MCPProblem:
    """The mean log loss plus Σ MCP. `columns` holds one feature a row, times the labels ±1.

    With `free` = 1 the first row is the intercept's, which is the labels themselves.
    """

    def __init__(self, columns: Array, free: int, alpha: float, gamma: float) -> None:
        self.columns, self.free, self.alpha, self.gamma = columns, free, alpha, gamma
        self.n = columns.shape[1]
        self.work = 0.0

    def support(self, x: Array) -> Indices:
        inside = x != 0
        inside[: self.free] = True
        return inside.nonzero()[0]

    def evaluate(self, columns: Array, x: Array, alpha: float) -> tuple[float, Array]:
        """The objective, and the derivative of each row's loss in its margin."""
        margins, slopes = np.empty(self.n), np.empty(self.n)
        value = newton.evaluate(columns, x, self.free, alpha, self.gamma, margins, slopes)
        return value / self.n, slopes

    def objective(self, x: Array) -> float:
        return self.evaluate(self.columns, x, self.alpha)[0]

    def budget(self, x: Array) -> float:
        k = np.count_nonzero(x)  # local minima multiply as k nears n, and on wide data
        crowding = min(k / self.n, 1) * min(len(x) / self.n, 4)
        return float(1e6 + 100 * self.n * (len(x) + 3 * k) + 4e6 * k * crowding)

    def refit(
        self, columns: Array, x: Array, alpha: float, tolerance: float, target: float = math.inf
    ) -> Fit:
        """The best coefficients on the support of x; given up if they cannot reach `target`."""
        support = self.support(x)
        theta, k = x[support], len(support)
        value, steps = newton.refit(
            columns[support], theta, self.free, alpha, self.gamma, tolerance, target * self.n
        )
        self.work += 1e4 + steps * (self.n * (15 + 1.5 * k + 0.04 * k * k) + 0.1 * k**3 + 1e3)
        x = np.zeros(len(x))
        x[support] = theta
        return Fit(x, value / self.n)

    def start(self) -> Array:
        """The end of a path in α, from the model with no features."""
        end = self._path(steps=6, max_rounds=2)
        # In a crowded model on wide data, a coarse path lets in more false features than
        # inspection can undo.
        if len(end.x) > self.n and 30 * np.count_nonzero(end.x) > self.n:
            end = min(end, self._path(steps=19, max_rounds=4), key=lambda each: each.fun)
        return end.x

    def _path(self, steps: int, max_rounds: int) -> RunEnd:
        x = self.refit(self.columns, np.zeros(len(self.columns)), self.alpha, 1e-10).x
        slopes = self.evaluate(self.columns, x, self.alpha)[1]
        top = np.abs(self.columns @ slopes).max() / self.n
        if top > self.alpha:
            for alpha in np.geomspace(top, self.alpha, steps + 1)[1:-1]:
                x = self._solve(x, alpha, 1e-4, max_rounds).x
        return self._solve(x, self.alpha, 1e-4, max_rounds)

    def run(self, x: Array, value: float) -> RunEnd:
        return self._solve(x, self.alpha, 1e-12, 100)

    def _solve(self, x: Array, alpha: float, tolerance: float, max_rounds: int) -> RunEnd:
        """Refits, and lets in the features whose gradient exceeds α, until there are none."""
        fit = self.refit(self.columns, x, alpha, tolerance)
        rounds = 0
        while rounds < max_rounds:
            support, slopes = self.support(fit.x), self.evaluate(self.columns, fit.x, alpha)[1]
            urges = np.abs(self.columns @ slopes) / self.n
            self.work += 3e4 + 0.3 * self.columns.size
            urges[support] = 0
            entering = largest(urges, 5 + len(support))
            entering = entering[urges[entering] > alpha * (1 + 1e-7)]
            if not len(entering):
                break
            features = np.concatenate([support, entering[np.argsort(-urges[entering])]])
            x, theta = fit.x.copy(), fit.x[features]
            newton.sweep(self.columns[features], theta, self.free, alpha, self.gamma)
            x[features] = theta
            if not (after := self.refit(self.columns, x, alpha, tolerance)).fun < fit.fun:
                break
            fit, rounds = after, rounds + 1
        return RunEnd(fit.x, fit.fun, rounds)

    def separates(self, x: Array) -> bool:
        """Whether the stationary point x separates the classes, in all rows or in some.

        In the second case the loss still falls towards infinity, so Newton's step stays long.
        """
        support = self.support(x)
        if not x[self.free :].any():
            return False
        columns, theta, step = self.columns[support], x[support], np.zeros(len(support))
        slopes = self.evaluate(columns, theta, self.alpha)[1]
        newton.newton_step(columns, theta, self.free, self.alpha, self.gamma, slopes, step)
        return bool((theta @ columns).min() > 0 or (step @ columns).max() > 0.02)

    def moves(
        self, columns: Array, x: Array, alpha: float, barred: Mask, count: int
    ) -> tuple[Array, Array]:
        """Each feature's predicted gain from its best move, and where the best `count` lead."""
        support = self.support(x)
        k, slopes = len(support), self.evaluate(columns, x, alpha)[1]
        self.work += 1.5e4 + 10 * self.n + len(x) * (self.n * (0.4 + 0.04 * k) + k * (3 + 0.1 * k))
        return moves.best_moves(
            columns, slopes, support, x, self.free, alpha, self.gamma, barred, count
        )

    def working_set(self, x: Array) -> "MCPWorkingSet":
        return MCPWorkingSet(self, x)


class MCPWorkingSet:
    """The model's features and those with the best moves. Each move is judged after a refit."""

    def __init__(self, problem: MCPProblem, x: Array) -> None:
        self.problem, support = problem, problem.support(x)
        size = 2 * len(support) + 80
        self.features, self.columns = np.arange(len(x)), problem.columns
        if 1.5 * size < len(x):
            # Scored at a lower price, so that features which cannot enter yet are ranked too.
            gains, _ = problem.moves(self.columns, x, problem.alpha / 2, np.zeros(len(x), bool), 0)
            gains[support] = np.inf
            self.features = largest(gains, size)
            self.columns = problem.columns[self.features]
        self.start = Fit(x[self.features], math.inf)

    def descend(self, fit: Fit, price: float, barred: Mask) -> Fit:
        problem, alpha = self.problem, self.problem.alpha * math.sqrt(price)
        fit = problem.refit(self.columns, np.where(barred, 0.0, fit.x), alpha, _ROUGH)
        # The quadratic model errs, so a move that it expects to lose a little is still tried.
        hopeless = -problem.gamma * alpha**2 / 4
        for _ in range(_MAX_MOVES):
            gains, points = problem.moves(self.columns, fit.x, alpha, barred, _TRIES)
            target = fit.fun * (1 - 10 * _ROUGH)
            for point in points[: np.count_nonzero(gains > hopeless)]:
                trial = problem.refit(self.columns, point, alpha, _ROUGH, target)
                if trial.fun < target:
                    fit = trial
                    break
            else:
                break
        return fit

"""The part of an MCP problem in which inspection searches, and the refit that judges a move."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from runinspect._result import Array
from runinspect.estimators._mcp import newton
from runinspect.estimators._mcp.moves import Moves, score_moves
from runinspect.estimators._mcp.newton import Logistic
from runinspect.estimators._sparse.arrays import Indices, Mask, largest
from runinspect.estimators._sparse.work import Work

_MAX_MOVES = 30  # per descent
_TRIES = 3  # per move
_TOLERANCE = 1e-5  # of the refits that judge a move, as a share of the objective


class MCPFit(NamedTuple):
    x: Array
    fun: float


def support_of(problem: Logistic, x: Array) -> Indices:
    used = x != 0
    used[: problem.unpenalised] = True
    return used.nonzero()[0]


def restricted(problem: Logistic, features: Indices) -> Logistic:
    return Logistic(problem.columns[features], *problem[1:])


def refit(
    problem: Logistic, x: Array, work: Work, tolerance: float, target: float = math.inf
) -> MCPFit:
    """The best coefficients on the support of x. Gives up if they cannot reach `target`."""
    support = support_of(problem, x)
    used, k, n = x[support], len(support), problem.columns.shape[1]
    value, steps = newton.refit(restricted(problem, support), used, tolerance, target)
    work.charge(entries=steps * 6 * k * n, products=steps * k * k * n, exponentials=steps * n)
    x = np.zeros(len(x))
    x[support] = used
    return MCPFit(x, value)


class MCPWorkingSet:
    """The features of the model x, and those with the best moves."""

    def __init__(self, problem: Logistic, x: Array, work: Work) -> None:
        self.problem, self.work, self.features = problem, work, np.arange(len(x))
        support = support_of(problem, x)
        size = 2 * len(support) + 80
        if 1.5 * size < len(x):
            # Scored at a lower price, so that features which cannot enter yet are ranked too.
            cheaper = problem._replace(alpha=problem.alpha / 2)
            gains = self._moves(cheaper, x, np.zeros(len(x), bool)).gains
            gains[support] = np.inf
            self.features = largest(gains, size)
            self.problem = restricted(problem, self.features)
        self.start = MCPFit(x[self.features], math.inf)

    def restarts(self) -> Iterator[MCPFit]:
        return iter(())

    def descend(self, fit: MCPFit, price: float, barred: Mask) -> MCPFit:
        problem = self.problem._replace(alpha=self.problem.alpha * math.sqrt(price))
        fit = refit(problem, np.where(barred, 0.0, fit.x), self.work, _TOLERANCE)
        for _ in range(_MAX_MOVES):
            if (better := self._first_better_move(problem, fit, barred)) is None:
                break
            fit = better
        return fit

    def _first_better_move(self, problem: Logistic, fit: MCPFit, barred: Mask) -> MCPFit | None:
        gains, points = self._moves(problem, fit.x, barred)
        # The expansion errs, so a move that it expects to lose a little is still tried.
        hopeful = np.count_nonzero(gains > -problem.gamma * problem.alpha**2 / 4)
        target = fit.fun * (1 - 10 * _TOLERANCE)
        for point in points[:hopeful]:
            if (trial := refit(problem, point, self.work, _TOLERANCE, target)).fun < target:
                return trial
        return None

    def _moves(self, problem: Logistic, x: Array, barred: Mask) -> Moves:
        moves, support = Moves(np.empty(len(x)), np.zeros((_TRIES, len(x)))), support_of(problem, x)
        score_moves(problem, x, support, barred, moves)
        (m, n), k = problem.columns.shape, len(support)
        self.work.charge(entries=2 * m * n, products=k * m * (n + 2 * k), exponentials=n)
        return moves

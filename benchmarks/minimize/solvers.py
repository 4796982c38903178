"""Each solver on equal terms: the same box, budget and target, restarted until one is reached."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import optimize

import runinspect
from benchmarks.minimize.problems import Array, Function, Problem

CALLS_PER_VARIABLE = 1000
TOLERANCE = 1e-4

Bounds = list[tuple[float, float]]
#: One start of a solver, given the objective, the bounds, the calls left and a generator.
Solver = Callable[[Function, Bounds, int, np.random.Generator], object]


class Finished(Exception):
    """The target is reached, or the budget is spent."""


class Referee:
    """Counts and scores every call itself, so that no solver's own report is trusted."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.budget = problem, CALLS_PER_VARIABLE * problem.dim
        self.calls, self.gap = 0, math.inf

    def __call__(self, x: Array) -> float:
        self.calls += 1
        value = self.problem.fun(np.asarray(x))
        self.gap = min(self.gap, value - self.problem.least)
        if self.gap <= TOLERANCE or self.calls >= self.budget:
            raise Finished
        return value


def attempt(solver: Solver, problem: Problem) -> Referee:
    referee, rng = Referee(problem), np.random.default_rng(problem.seed)
    with suppress(Finished), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while True:
            solver(referee, problem.bounds, referee.budget - referee.calls, rng)
    return referee


def ours(fun: Function, bounds: Bounds, calls: int, rng: np.random.Generator) -> None:
    runinspect.minimize(fun, bounds=bounds, maxfev=calls, rng=rng)


def dual_annealing(fun: Function, bounds: Bounds, calls: int, rng: np.random.Generator) -> None:
    optimize.dual_annealing(fun, bounds, maxfun=calls, rng=rng)


def evolution(fun: Function, bounds: Bounds, calls: int, rng: np.random.Generator) -> None:
    optimize.differential_evolution(fun, bounds, rng=rng)


def basinhopping(fun: Function, bounds: Bounds, calls: int, rng: np.random.Generator) -> None:
    """Its documentation asks for a step like the distance between minima; a tenth of the box."""
    lower, upper = np.transpose(bounds)
    optimize.basinhopping(
        fun,
        rng.uniform(lower, upper),
        stepsize=(upper[0] - lower[0]) / 10,
        minimizer_kwargs={"method": "L-BFGS-B", "bounds": bounds},
        rng=rng,
    )


def direct(fun: Function, bounds: Bounds, calls: int, rng: np.random.Generator) -> None:
    """Polished by L-BFGS-B. It is deterministic, so a restart changes its variant and its box."""
    lower, upper = np.transpose(bounds)
    first = calls == CALLS_PER_VARIABLE * len(bounds)
    trim = (0 if first else 0.05) * (upper - lower) * rng.random((2, len(bounds)))
    found = optimize.direct(
        fun,
        optimize.Bounds(lower + trim[0], upper - trim[1]),
        maxfun=max(int(0.8 * calls), 1),
        maxiter=calls,
        locally_biased=first or bool(rng.integers(2)),
    )
    optimize.minimize(fun, found.x, method="L-BFGS-B", bounds=bounds)


def ipop_cma(fun: Function, bounds: Bounds, calls: int, rng: np.random.Generator) -> None:
    """Each start is in the inner 80% of the box, with sigma a fifth of its width."""
    import cma

    lower, upper = np.transpose(bounds)
    margin = (upper - lower) / 10
    cma.fmin2(
        fun,
        lambda: rng.uniform(lower + margin, upper - margin),
        2 * margin[0],
        {"bounds": [lower, upper], "seed": int(rng.integers(1, 2**31)), "verbose": -9},
        restarts=9,
    )


SOLVERS: dict[str, Solver] = {
    "runinspect": ours,
    "dual_annealing": dual_annealing,
    "direct": direct,
    "IPOP-CMA": ipop_cma,
    "differential_evolution": evolution,
    "basinhopping": basinhopping,
}

"""One start of each solver. `attempt` restarts it until the referee ends the run."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import optimize

import runinspect
from benchmarks.minimize.problem import Array, Finished, Problem, Referee

Solver = Callable[[Referee, Generator], object]


def attempt(solver: Solver, problem: Problem, seed: int = 0) -> Referee:
    referee = Referee(problem)
    rng = np.random.default_rng([*problem.seed, seed] if seed else problem.seed)
    with suppress(Finished), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while not referee.finished:
            solver(referee, rng)
    return referee


def uniform_start(referee: Referee, rng: Generator) -> Array:
    return rng.uniform(referee.problem.lower, referee.problem.upper)


# Solvers that get values alone, or values and gradients.


def minimize(referee: Referee, rng: Generator, *, jac: bool = False, **options: object) -> None:
    runinspect.minimize(
        referee.value_and_gradient if jac else referee.value,
        jac=jac or None,
        bounds=referee.problem.bounds,
        maxfev=referee.calls_left,
        rng=rng,
        **options,
    )


def multistart(referee: Referee, rng: Generator, *, jac: bool = False) -> None:
    optimize.minimize(
        referee.value_and_gradient if jac else referee.value,
        uniform_start(referee, rng),
        jac=jac,
        method="L-BFGS-B",
        bounds=referee.problem.bounds,
    )


def basinhopping(referee: Referee, rng: Generator, *, jac: bool = False) -> None:
    """Its documentation asks for a step like the distance between minima; a tenth of the box."""
    problem = referee.problem
    optimize.basinhopping(
        referee.value_and_gradient if jac else referee.value,
        uniform_start(referee, rng),
        stepsize=(problem.upper[0] - problem.lower[0]) / 10,
        minimizer_kwargs={"method": "L-BFGS-B", "bounds": problem.bounds, "jac": jac},
        rng=rng,
    )


def dual_annealing(referee: Referee, rng: Generator) -> None:
    bounds = referee.problem.bounds
    optimize.dual_annealing(referee.value, bounds, maxfun=referee.calls_left, rng=rng)


def differential_evolution(referee: Referee, rng: Generator) -> None:
    optimize.differential_evolution(referee.value, referee.problem.bounds, rng=rng)


def direct(referee: Referee, rng: Generator) -> None:
    """Polished by L-BFGS-B. It is deterministic, so a restart changes its variant and its box."""
    problem, first = referee.problem, referee.calls == 0
    trim = (0 if first else 0.05) * (problem.upper - problem.lower) * rng.random((2, problem.dim))
    found = optimize.direct(
        referee.value,
        optimize.Bounds(problem.lower + trim[0], problem.upper - trim[1]),
        maxfun=max(int(0.8 * referee.calls_left), 1),
        maxiter=referee.calls_left,
        locally_biased=first or bool(rng.integers(2)),
    )
    optimize.minimize(referee.value, found.x, method="L-BFGS-B", bounds=problem.bounds)


def ipop_cma(referee: Referee, rng: Generator) -> None:
    """Each start is in the inner 80% of the box, with sigma a fifth of its width."""
    import cma

    lower, upper = referee.problem.lower, referee.problem.upper
    margin = (upper - lower) / 10
    cma.fmin2(
        referee.value,
        lambda: rng.uniform(lower + margin, upper - margin),
        2 * margin[0],
        {"bounds": [lower, upper], "seed": int(rng.integers(1, 2**31)), "verbose": -9},
        restarts=9,
    )


def arrde(referee: Referee, rng: Generator) -> None:
    """It sizes its population from the budget."""
    import minionpy

    search = minionpy.ARRDE(
        lambda points: [referee.value(point) for point in points],
        referee.problem.bounds,
        maxevals=referee.calls_left,
        seed=int(rng.integers(2**31)),
    )
    try:
        search.optimize()
    except RuntimeError:  # it rewraps the referee's exception
        if not referee.finished:
            raise


def biteopt(referee: Referee, rng: Generator) -> None:
    with np.printoptions():  # importing it changes them
        from fcmaes import bitecpp

    bounds = optimize.Bounds(referee.problem.lower, referee.problem.upper)
    start = uniform_start(referee, rng)
    bitecpp.minimize(referee.value, bounds, start, max_evaluations=referee.calls_left, rg=rng)


# Solvers of fits.


def least_squares(referee: Referee, rng: Generator, **options: object) -> None:
    bounds = referee.problem.lower, referee.problem.upper
    referee.stopped_early = bool(referee.stopped_early)
    fit = runinspect.least_squares(
        referee.residuals, bounds=bounds, maxfev=referee.calls_left, rng=rng, **options
    )
    # The referee would have ended a run that reached the target, so this fit is wrong.
    referee.stopped_early |= "maxfev" not in fit.message


def multistart_least_squares(referee: Referee, rng: Generator) -> None:
    bounds = referee.problem.lower, referee.problem.upper
    optimize.least_squares(
        referee.residuals, uniform_start(referee, rng), bounds=bounds, x_scale="jac"
    )


class View:
    """A referee seen through another objective or other variables. It keeps the count."""

    def __init__(self, referee: Referee, **replaced: object) -> None:
        self.referee = referee
        vars(self).update(replaced)

    def __getattr__(self, name: str) -> object:
        return getattr(self.referee, name)


def on_sum_of_squares(solver: Solver) -> Solver:
    return lambda referee, rng: solver(View(referee, value=referee.sum_of_squares), rng)


def in_logarithms(solver: Solver) -> Solver:
    """What an expert does by hand, where positive bounds span two decades or more."""

    def solve(referee: Referee, rng: Generator) -> None:
        problem = referee.problem
        wide = (problem.lower > 0) & (problem.upper >= 100 * problem.lower)
        lower, upper = (np.log(b, out=b.copy(), where=wide) for b in (problem.lower, problem.upper))

        def residuals(z: Array) -> Array:
            return referee.residuals(np.exp(z, out=z.copy(), where=wide))

        transformed = replace(problem, lower=lower, upper=upper)
        solver(View(referee, problem=transformed, residuals=residuals), rng)

    return solve

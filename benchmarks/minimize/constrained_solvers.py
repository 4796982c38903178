"""One start of each solver of constrained problems. None gets a gradient."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.random import Generator
from scipy import optimize
from scipy.spatial import QhullError
from scipy.stats import qmc

import runinspect
from benchmarks.minimize.problem import EQUALITY_SLACK, Array, Problem, Referee


def as_dicts(parts: Callable[[Array], tuple], problem: Problem) -> list[dict]:
    _, inequalities, equalities = problem.fun(problem.upper)
    constraints = []
    if len(inequalities):
        constraints.append({"type": "ineq", "fun": lambda x: -parts(x)[1]})
    if len(equalities):
        constraints.append({"type": "eq", "fun": lambda x: parts(x)[2]})
    return constraints


def minimize(referee: Referee, rng: Generator, **options: object) -> None:
    problem, parts = referee.problem, referee.value_and_constraints
    runinspect.minimize(
        lambda x: parts(x)[0],
        bounds=problem.bounds,
        constraints=as_dicts(parts, problem),
        integrality=problem.integrality,
        maxfev=referee.calls_left,
        rng=rng,
        **options,
    )


def multistart_slsqp(referee: Referee, rng: Generator) -> None:
    """Each start draws the integers at random and holds them, as the function needs them whole."""
    problem, free = referee.problem, ~referee.problem.integrality
    start = rng.uniform(problem.lower - ~free / 2, problem.upper + ~free / 2)

    def parts(continuous: Array) -> tuple:
        start[free] = continuous
        return referee.value_and_constraints(start)

    parts(start[free])
    if free.any():
        optimize.minimize(
            lambda x: parts(x)[0],
            start[free],
            method="SLSQP",
            bounds=optimize.Bounds(problem.lower[free], problem.upper[free]),
            constraints=as_dicts(parts, problem),
            options={"ftol": 1e-9},
        )


def differential_evolution(referee: Referee, rng: Generator) -> None:
    """No random point meets an equality, so it gets the band that the referee allows."""
    problem, parts = referee.problem, referee.value_and_constraints
    limits = {"ineq": (0, np.inf), "eq": (-EQUALITY_SLACK, EQUALITY_SLACK)}
    optimize.differential_evolution(
        lambda x: parts(x)[0],
        problem.bounds,
        constraints=[
            optimize.NonlinearConstraint(constraint["fun"], *limits[constraint["type"]])
            for constraint in as_dicts(parts, problem)
        ],
        integrality=problem.integrality,
        rng=rng,
    )


def shgo(referee: Referee, rng: Generator) -> None:
    """Each start takes new Sobol points: fewer in many variables, to keep triangulation short."""
    problem, parts = referee.problem, referee.value_and_constraints
    with suppress(QhullError):
        optimize.shgo(
            lambda x: parts(x)[0],
            problem.bounds,
            constraints=as_dicts(parts, problem) or None,
            n=64 if problem.dim <= 3 else 16 if problem.dim <= 8 else problem.dim + 3,
            sampling_method=lambda count, dim: qmc.Sobol(dim, rng=rng).random(count),
        )

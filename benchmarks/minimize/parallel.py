"""What workers and a checkpoint gain and cost."""

import itertools
import math
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import optimize

import runinspect
from benchmarks.minimize.catalogue import SUITES, problems_of
from benchmarks.minimize.problem import Array, Problem, Referee
from benchmarks.minimize.rows import OURS
from benchmarks.minimize.slow import busy_rastrigin
from benchmarks.minimize.solvers import attempt
from benchmarks.minimize.suites.functions import rastrigin

WORKERS = (1, 8, 32)
#: Wide rounds spend more calls in all, so every run gets this many of the usual budgets.
BUDGETS = 3


class Rounds:
    """A map that notes the size of each batch. A call outside of it is a round of its own."""

    def __init__(self) -> None:
        self.sizes: list[int] = []

    def __call__(self, function: Callable, points: Iterable) -> list:
        points = list(points)
        self.sizes.append(len(points))
        return [function(point) for point in points]

    def count(self, workers: int, calls: int) -> int:
        alone = max(calls - sum(self.sizes), 0)
        return sum(math.ceil(size / workers) for size in self.sizes) + alone


def evolve(referee: Referee, rng: Generator, objective: Callable, rounds: Rounds) -> None:
    bounds = referee.problem.bounds
    optimize.differential_evolution(
        partial(objective, referee), bounds, updating="deferred", workers=rounds, rng=rng
    )


def rounds_to_target(suite: str, index: int) -> pd.DataFrame:
    """The rounds of parallel calls that one problem takes, for each count of workers."""
    problem: Problem = problems_of(suite)[index]
    problem = replace(problem, calls_per_variable=BUDGETS * problem.calls_per_variable)
    ours, rows = SUITES[suite].solvers[OURS], []
    for workers in WORKERS:
        rounds = Rounds()
        options = {"workers": rounds, "batch_size": workers} if workers > 1 else {}
        referee = attempt(partial(ours, **options), problem)
        rows.append((OURS, workers, int(referee.solved), rounds.count(workers, referee.calls)))
    return _identified(rows, suite, problem)


def rounds_of_evolution(suite: str, index: int) -> pd.DataFrame:
    """Its path does not depend on the workers, so one run serves for every count."""
    problem, rounds = problems_of(suite)[index], Rounds()
    problem = replace(problem, calls_per_variable=BUDGETS * problem.calls_per_variable)

    def energy(referee: Referee, x: Array) -> float:
        return referee.value_and_gradient(x)[0]

    objective = Referee.sum_of_squares if suite.startswith("fits") else energy
    referee = attempt(partial(evolve, objective=objective, rounds=rounds), problem)
    rows = [
        ("differential_evolution", count, int(referee.solved), rounds.count(count, referee.calls))
        for count in WORKERS
    ]
    return _identified(rows, suite, problem)


def _identified(rows: list[tuple], suite: str, problem: Problem) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["solver", "workers", "solved", "rounds"])
    return table.assign(suite=suite, kind=problem.kind, instance=problem.instance)


def two_cores() -> pd.DataFrame:
    """Seconds of wall time for a 20 ms objective, with the start of the workers."""
    bounds, rows = [(-4.0, 5.0)] * 10, []
    searches = {
        OURS: lambda calls: partial(runinspect.minimize, maxfev=calls),
        "differential_evolution": lambda calls: partial(
            optimize.differential_evolution,
            maxiter=calls // 150 - 1,  # its population is 15 n
            polish=False,
            updating="deferred",
        ),
    }
    for (name, search), budget in itertools.product(searches.items(), (900, 3000)):
        seconds = []
        for workers in (1, 2):
            began = time.perf_counter()
            calls = search(budget)(busy_rastrigin, bounds=bounds, workers=workers, rng=0).nfev
            seconds.append(time.perf_counter() - began)
        rows.append((name, calls, *seconds, seconds[0] / seconds[1]))
    columns = ["solver", "calls", "one_worker", "two_workers", "speed_up"]
    return pd.DataFrame(rows, columns=columns).round(2)


def checkpoint_cost() -> pd.DataFrame:
    """Microseconds of wall time per call, without and with a checkpoint: the best of three."""
    times = np.linspace(0, 10, 200)
    data = np.sin(3 * times) + np.random.default_rng(0).normal(0, 0.1, times.size)
    searches = {
        "minimize, 10 variables": partial(runinspect.minimize, rastrigin, bounds=[(-4, 5)] * 10),
        "minimize, 100 variables": partial(runinspect.minimize, rastrigin, bounds=[(-4, 5)] * 100),
        "least_squares, 200 residuals": partial(
            runinspect.least_squares,
            lambda p: p[0] * np.sin(p[1] * times) - data,
            [1, 1],
            bounds=(0, 9),
            early_stop=False,
        ),
    }

    def per_call(search: Callable, *, saving: bool) -> float:
        with tempfile.TemporaryDirectory() as folder:
            path, began = Path(folder, "search.db") if saving else None, time.perf_counter()
            calls = search(maxfev=5000, checkpoint=path, rng=0).nfev
            return (time.perf_counter() - began) / calls * 1e6

    rows = []
    for name, search in searches.items():
        repeats = [[per_call(search, saving=saving) for saving in (False, True)] for _ in range(3)]
        plain, saved = np.min(repeats, axis=0)
        rows.append((name, plain, saved, saved - plain))
    return pd.DataFrame(rows, columns=["search", "without", "with", "added"]).round(1)

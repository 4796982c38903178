"""The measurements. Each study returns one table."""

import time
import tracemalloc
from collections.abc import Iterable
from unittest import mock

import numpy as np
import pandas as pd
from scipy.optimize import dual_annealing
from tqdm import tqdm

import runinspect
from benchmarks.minimize.problems import OTHER_BBOB, Problem, bbob, classic, suite
from benchmarks.minimize.solvers import SOLVERS, TOLERANCE, attempt
from runinspect._minimize import search

PAIR = {"runinspect": runinspect.minimize, "dual_annealing": dual_annealing}


def attempts(solver: str, problems: Iterable[Problem]) -> pd.DataFrame:
    rows = []
    for problem in tqdm(list(problems), desc=solver, leave=False, disable=None):
        referee = attempt(SOLVERS[solver], problem)
        rows.append(
            {
                "solver": solver,
                "group": problem.group,
                "problem": problem.name,
                "dim": problem.dim,
                "instance": problem.instance,
                "solved": int(referee.gap <= TOLERANCE),
                "calls": referee.calls,
            }
        )
    return pd.DataFrame(rows)


def runs(solvers: list[str], first_instance: int) -> pd.DataFrame:
    """The 188 runs, and the rest of BBOB as a check on what the suite leaves out."""
    return pd.concat(
        attempts(solver, [*suite(first_instance), *bbob(OTHER_BBOB, first_instance)])
        for solver in solvers
    )


def ablation(first_instance: int) -> pd.DataFrame:
    """The runs solved when the inspection lacks one of its moves."""
    solved = {}
    for dropped in search.MOVES:
        with mock.patch.object(search, "MOVES", [e for e in search.MOVES if e is not dropped]):
            table = attempts("runinspect", suite(first_instance))
        solved[dropped.move.__name__] = table.groupby("group", sort=False).solved.sum()
    table = pd.DataFrame(solved).T.rename_axis("without")
    return table.assign(all=table.sum(axis=1)).reset_index()


def defaults(first_instance: int) -> pd.DataFrame:
    """One call with no budget and no target, on the 80 classics."""
    rows = []
    for problem in suite(first_instance):
        if problem.group in ("shifted", "rotated"):
            for name, solver in PAIR.items():
                rng = np.random.default_rng(problem.seed)
                result = solver(problem.fun, bounds=problem.bounds, rng=rng)
                rows.append((name, problem.dim, result.fun <= TOLERANCE, result.nfev))
    table = pd.DataFrame(rows, columns=["solver", "dim", "solved", "calls"])
    return table.groupby(["solver", "dim"], as_index=False, sort=False).agg(
        runs=("solved", "size"), solved=("solved", "sum"), median_calls=("calls", "median")
    )


def scaling(first_instance: int) -> pd.DataFrame:
    """Shifted Rastrigin as the dimension grows: the calls to solve it, and to stop unprompted."""
    rows = []
    for dim in (10, 30, 100):
        problems = [classic("rastrigin", dim, first_instance + k) for k in range(5)]
        table = attempts("runinspect", problems)
        to_stop = [runinspect.minimize(p.fun, bounds=p.bounds, rng=p.seed).nfev for p in problems]
        rows.append((dim, len(table), table.solved.sum(), table.calls.median(), np.median(to_stop)))
    return pd.DataFrame(rows, columns=["dim", "runs", "solved", "calls_to_solve", "calls_to_stop"])


def overhead(_: int) -> pd.DataFrame:
    """Microseconds of CPU time a call on x·x, with default settings: the best of three."""

    def per_call(solver: object, dim: int, seed: int) -> float:
        began = time.process_time()
        result = solver(lambda x: x @ x, bounds=[(-5, 4)] * dim, rng=seed)
        return (time.process_time() - began) / result.nfev * 1e6

    rows = []
    for dim in (1, 2, 10, 30, 100):
        times = [[per_call(solver, dim, seed) for solver in PAIR.values()] for seed in range(3)]
        ours, theirs = np.min(times, axis=0)
        rows.append((dim, ours, theirs, ours / theirs))
    return pd.DataFrame(rows, columns=["dim", *PAIR, "ratio"]).round(2)


def memory(first_instance: int) -> pd.DataFrame:
    """The peak of traced memory on rotated Rastrigin in 10 dimensions, as the budget grows."""
    problem, rows = classic("rastrigin", 10, first_instance, rotated=True), []
    for budget in (10_000, 100_000, 300_000):
        tracemalloc.start()
        result = runinspect.minimize(problem.fun, bounds=problem.bounds, maxfev=budget, rng=0)
        rows.append((result.nfev, round(tracemalloc.get_traced_memory()[1] / 1024)))
        tracemalloc.stop()
    return pd.DataFrame(rows, columns=["calls", "peak_kib"])

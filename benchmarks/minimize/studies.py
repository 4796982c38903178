"""The measurements that are no race to a target. Each returns one table."""

import time
import tracemalloc
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize

import runinspect
from benchmarks.minimize import solvers
from benchmarks.minimize.catalogue import problems_of, run
from benchmarks.minimize.problem import Array
from benchmarks.minimize.rows import OURS
from benchmarks.minimize.suites import nist
from benchmarks.minimize.suites.functions import classic

PAIR = {OURS: runinspect.minimize, "dual_annealing": optimize.dual_annealing}
#: SciPy's default step for differences is absolute below 1, which is too long for Hahn1.
TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "diff_step": 1e-8, "max_nfev": 10_000}


def certified() -> pd.DataFrame:
    """NIST's regressions from both starts, with no bounds and default settings."""
    fitters: dict[str, Callable] = {
        "runinspect.curve_fit": lambda r, p0: runinspect.curve_fit(r.model, r.x, r.y, p0, rng=0),
        "runinspect.minimize": lambda r, p0: _point(runinspect.minimize(r.squares, p0, rng=0)),
        "scipy curve_fit": lambda r, p0: optimize.curve_fit(r.model, r.x, r.y, p0),
        "scipy least_squares": lambda r, p0: _point(optimize.least_squares(r.residuals, p0)),
        "scipy least_squares, tight": lambda r, p0: _point(
            optimize.least_squares(r.residuals, p0, **TIGHT)
        ),
    }
    rows = []
    for regression in nist.regressions():
        for start, p0 in enumerate(regression.starts, 1):
            for name, fitter in fitters.items():
                rows.append((name, regression.name, start, *_judged(fitter, regression, p0)))
    columns = ["solver", "problem", "start", "reached", "success", "calls", "deviation_digits"]
    return pd.DataFrame(rows, columns=columns)


def _point(result: optimize.OptimizeResult) -> tuple[Array, bool]:
    return result.x, result.success


def _judged(fitter: Callable, regression: nist.Regression, p0: Array) -> tuple:
    """A fitter returns its point, with a covariance or else whether it claims success."""
    calls = 0

    def counted(x: Array, *parameters: float) -> Array:
        nonlocal calls
        calls += 1
        return regression.model(x, *parameters)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            point, extra = fitter(regression._replace(model=counted), p0)
        except RuntimeError:
            return 0, 0, calls, np.nan
        reached, digits = regression.reached_by(point), np.nan
    if not np.ndim(extra):
        return int(reached), int(extra), calls, digits
    if reached:
        # Sorted, since some models let their terms change places.
        ratios = np.sort(np.sqrt(np.diag(extra))) / np.sort(regression.deviations)
        digits = round(-np.log10(abs(ratios - 1).max()), 1)
    return int(reached), 1, calls, digits


def defaults() -> pd.DataFrame:
    """One call with no budget and no target, on the 80 classics."""
    rows = []
    for problem in problems_of("functions"):
        if problem.kind in ("shifted", "rotated"):
            for name, solver in PAIR.items():
                rng = np.random.default_rng(problem.seed)
                result = solver(problem.fun, bounds=problem.bounds, rng=rng)
                rows.append((name, problem.dim, result.fun <= problem.tolerance, result.nfev))
    table = pd.DataFrame(rows, columns=["solver", "dim", "solved", "calls"])
    return table.groupby(["solver", "dim"], as_index=False, sort=False).agg(
        runs=("solved", "size"), solved=("solved", "sum"), median_calls=("calls", "median")
    )


def scaling() -> pd.DataFrame:
    """Shifted Rastrigin as the dimension grows: the calls to solve it, and to stop by itself."""
    rows = []
    for dim in (10, 30, 100):
        problems = [classic("rastrigin", dim, instance) for instance in range(1, 6)]
        table = run(solvers.minimize, problems)
        to_stop = [runinspect.minimize(p.fun, bounds=p.bounds, rng=p.seed).nfev for p in problems]
        rows.append((dim, len(table), table.solved.sum(), table.calls.median(), np.median(to_stop)))
    return pd.DataFrame(rows, columns=["dim", "runs", "solved", "calls_to_solve", "calls_to_stop"])


def overhead() -> pd.DataFrame:
    """Microseconds of CPU time per call of x·x, with default settings: the best of three."""

    def per_call(solver: Callable, dim: int, seed: int) -> float:
        began = time.process_time()
        result = solver(lambda x: x @ x, bounds=[(-5, 4)] * dim, rng=seed)
        return (time.process_time() - began) / result.nfev * 1e6

    rows = []
    for dim in (1, 2, 10, 30, 100):
        times = [[per_call(solver, dim, seed) for solver in PAIR.values()] for seed in range(3)]
        ours, theirs = np.min(times, axis=0)
        rows.append((dim, ours, theirs, ours / theirs))
    return pd.DataFrame(rows, columns=["dim", *PAIR, "ratio"]).round(2)


def memory() -> pd.DataFrame:
    """The peak of traced memory on rotated Rastrigin in 10 variables, as the budget grows."""
    problem, rows = classic("rastrigin", 10, 1, rotated=True), []
    for budget in (10_000, 100_000):
        tracemalloc.start()
        result = runinspect.minimize(problem.fun, bounds=problem.bounds, maxfev=budget, rng=0)
        rows.append((result.nfev, round(tracemalloc.get_traced_memory()[1] / 1024)))
        tracemalloc.stop()
    return pd.DataFrame(rows, columns=["calls", "peak_kib"])

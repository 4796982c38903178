"""The calls, time and memory of a proof from a given `curvature`."""

import statistics
import time
import tracemalloc
from pathlib import Path

import numpy as np

from runinspect.paper.config.load import load_config
from runinspect.paper.config.plan import plan, trial_seeds
from runinspect.paper.data.generate import draw
from runinspect.paper.experiments.tukey import design_and_response
from runinspect.paper.proofs.landscapes import ackley_problem
from runinspect.paper.proofs.problem import Problem
from runinspect.paper.proofs.tukey import tukey_problem

CONFIG = Path(__file__).parents[2] / "config/config.yaml"
STARTS = 20


def ripples(dim, blocks=None):
    """The README's example, on a box whose corners and middle miss its minimum."""

    def fun(x):
        return np.sum(x**2 / 2 + 0.3 * (1 - np.cos(3 * np.pi * x)), axis=0)

    box, curvature = np.array([[-3.0, 4.0]] * dim), 1 + 0.3 * (3 * np.pi) ** 2
    return Problem(fun, box, curvature, np.inf, "box" if blocks is None else "blockwise", blocks)


def tukey_trials():
    planned = plan(load_config([CONFIG]), "tukey")
    for _, setting, seed in trial_seeds(planned, 1, STARTS):
        design, response = design_and_response(planned["base"], draw(planned, setting, seed))
        yield tukey_problem(design, response, planned["base"]["cutoff"])


def timed(problem, start, tol):
    """The result, and the CPU time that was spent outside the function."""
    inside = 0.0

    def fun(x):
        nonlocal inside
        began = time.process_time()
        values = problem.fun(x)
        inside += time.process_time() - began
        return values

    began = time.process_time()
    result = problem._replace(fun=fun).prove(start, tol=tol)
    return result, time.process_time() - began - inside


def measure(name, problems, tol=1e-6):
    """One proof per problem, each from a random start."""
    rng = np.random.default_rng(0)
    starts = [rng.uniform(*problem.bounds.T) for problem in problems]
    results, seconds = zip(*map(timed, problems, starts, [tol] * len(starts)), strict=True)
    calls = [result.nfev for result in results]
    tracemalloc.start()
    problems[0].prove(starts[0], tol=tol)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "problem": name,
        "variables": len(starts[0]),
        "tol": tol,
        "runs": len(results),
        "proven": sum(result.success for result in results),
        "median_calls": statistics.median(calls),
        "most_calls": max(calls),
        "largest_gap": max(result.gap for result in results),
        "own_microseconds_per_call": 1e6 * sum(seconds) / sum(calls),
        "peak_megabytes": peak / 1e6,
    }


def rows():
    for tol in (1e-3, 1e-6, 1e-9):
        yield measure("modified Ackley", [ackley_problem()] * STARTS, tol)
        yield measure("Tukey", list(tukey_trials()), tol)
    for dim in (10, 20, 50, 100):
        yield measure("ripples, in pairs", [ripples(dim, np.arange(dim).reshape(-1, 2))] * 5)
    for dim in range(1, 7):
        yield measure("ripples, whole", [ripples(dim)] * 3)

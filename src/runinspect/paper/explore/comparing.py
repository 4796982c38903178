"""`problem` and `compare`: the paper's problems, for a solver or a rule of the reader's own."""

import importlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._common.arguments import as_count, as_vector, point_and_report
from runinspect._common.result import Array
from runinspect.paper.config import methods
from runinspect.paper.config.load import load_config
from runinspect.paper.config.plan import SMALL, Params, trial_seed
from runinspect.paper.experiments.controls import Meter, metered
from runinspect.paper.experiments.restart_comparison import SUCCESS_GAP, RestartComparison
from runinspect.paper.explore.selection import Selection, one_of, select

_PROBLEMS = (*SMALL, "sensing", "logistic", "dimension")
_BASELINES = (methods.ALONE, methods.INSPECTION, methods.ALL_RADII, *methods.CONTROLS, methods.OURS)


@dataclass(frozen=True, eq=False)
class Problem:
    """One trial's problem. `problem` describes the fields."""

    fun: Callable[[ArrayLike], float] = field(repr=False)
    run: Callable[[ArrayLike], OptimizeResult] = field(repr=False)
    draw: Callable[[Generator], Array] = field(repr=False)
    x0: Array
    optimum: float | None


def problem(
    name: str,
    trial: int = 1,
    *,
    solver: str | None = None,
    config: Path | str | None = None,
    **settings: Any,
) -> Problem:
    """One trial's objective, solver and start, from the same seeded data as the replication's.

    Parameters
    ----------
    name : str
        "sinusoid", "ackley", "gaussians", "iris", "tukey", "sensing", "logistic" or "dimension".
    trial : int, default 1
        The trial's number, from 1.
    solver : str, optional
        On the Ackley function, "GD" for gradient descent or "BCD" for blockwise descent. By
        default, "GD".
    config : path, optional
        A file that changes the shipped config, as in `replay`.
    **settings
        The reading, the size or any other setting, as in `replay`.

    Returns
    -------
    problem : Problem
        It has these attributes.

        fun : callable
            The objective, ``fun(x) -> float``.
        run : callable
            The paper's solver. ``run(x)`` returns an OptimizeResult with ``x``, ``fun`` and
            ``nit``.
        draw : callable
            ``draw(rng)`` gives a random start, as the replication's restarts use.
        x0 : ndarray
            The trial's start, as a flat vector. In k-means it holds one centre after another.
        optimum : float or None
            The lowest value, or None for the two sparse problems, where it is not known.

    See Also
    --------
    compare : Score a method on many trials of a problem.

    Examples
    --------
    >>> from runinspect import paper
    >>> iris = paper.problem("iris", trial=3)
    >>> round(iris.optimum, 3), iris.run(iris.x0).fun < iris.fun(iris.x0)
    (0.263, True)
    """
    chosen = select(one_of(name, _PROBLEMS, "problem"), config, settings)
    own, optimum = _set_up(chosen, as_count(trial, "trial", least=1), solver)
    meter = Meter(own)
    return Problem(meter.fun, meter.run, own.random_start, own.start.copy(), optimum)


def compare(
    method: Callable[..., Any],
    name: str,
    trials: int = 20,
    *,
    solver: str | None = None,
    config: Path | str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run your method on the paper's trials, beside the replication's baselines at its cost.

    Parameters
    ----------
    method : callable
        ``method(fun, run, x0)`` returns a point, or an object with ``.x``. It may use the paper's
        solver ``run``, or only the objective ``fun``.
    name : str
        The problem, as in `problem`.
    trials : int, default 20
        How many of the first trials to run.
    solver : str, optional
        On the Ackley function, "GD" or "BCD", as in `problem`.
    config : path, optional
        A file that changes the shipped config, as in `replay`.
    **settings
        The reading, the size or any other setting, as in `replay`.

    Returns
    -------
    table : pandas.DataFrame
        One row for your method, and then one for each baseline. It has these columns.

        percent : float
            The share of trials that end within 0.001 of the optimum, or NaN if that is not known.
        objective : float
            The mean objective at the end.
        work : float
            The mean of the calls of ``fun`` plus the iterations of ``run``.

    See Also
    --------
    problem : One trial's objective, solver and start.

    Notes
    -----
    In each trial a baseline gets the work that your method took, and is scored by its best run
    that finishes within that. It may always finish its first run, so its work can exceed that of a
    very cheap method.

    Examples
    --------
    >>> from runinspect import paper
    >>> def from_the_origin(fun, run, x0):
    ...     return run(0 * x0)
    >>> paper.compare(from_the_origin, "sinusoid", trials=5).at["from_the_origin", "percent"].item()
    100.0
    """
    if not callable(method):
        raise TypeError(f"`method` must be callable as method(fun, run, x0), not {method!r}.")
    chosen = select(one_of(name, _PROBLEMS, "problem"), config, settings)
    sample_size = load_config([] if config is None else [config])["baselines"]["sample_size"]
    label = getattr(method, "__name__", "<lambda>")
    label = "yours" if label == "<lambda>" or label in _BASELINES else label
    records = []
    for trial in range(1, as_count(trials, "trials", least=1) + 1):
        own, optimum = _set_up(chosen, trial, solver)
        seed = trial_seed(chosen.plan, chosen.setting, trial)
        for each, value, work in _outcomes(method, label, own, seed, sample_size):
            percent = math.nan if optimum is None else 100.0 * (value <= optimum + SUCCESS_GAP)
            records.append({"method": each, "percent": percent, "objective": value, "work": work})
    return pd.DataFrame(records).groupby("method", sort=False).mean()


def _outcomes(
    method: Callable[..., Any], label: str, own: RestartComparison, seed: int, sample_size: int
) -> Iterator[tuple[str, float, int]]:
    meter = Meter(own)
    point, _ = point_and_report(method(meter.fun, meter.run, own.start.copy()))
    budget = meter.work
    value = meter.fun(
        as_vector(point if point is None else np.ravel(point), "method(fun, run, x0)")
    )
    yield label, math.inf if math.isnan(value) else value, budget
    sample_size = min(sample_size, max(budget // 2, 1))  # which leaves work for a run
    own = replace(own, params=own.params | {"sample_size": sample_size})
    for baseline in _BASELINES:
        # The trial's own seed would draw its start again, as the first restart.
        meter = metered(baseline, own, seed + 1, budget)
        ends = meter.within_budget()
        yield baseline, min(value for _, value in ends), max(min(meter.work, budget), ends[0][0])


def _set_up(
    chosen: Selection, trial: int, solver: str | None
) -> tuple[RestartComparison, float | None]:
    module: Any = importlib.import_module(chosen.plan["module"])
    params: Params = chosen.params
    data, family = chosen.data(trial), chosen.plan["family"]
    problems = module.problems(params, data)
    name = one_of(next(iter(problems)) if solver is None else solver, problems, "solver here")
    if family in SMALL:
        return problems[name], float(module.optimum(params, data).value)
    return problems[name], 0.0 if family == "dimension" else None

"""What the two halves of the energies share: how a kind becomes problems with references.

A kind is a function of a size and a generator, with a ladder of eight sizes. One call gives the
value and the gradient.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize

from benchmarks.minimize.problem import Array, Problem

CALLS_PER_VARIABLE = 200
TOLERANCE = 1e-4  # relative, where the reference is over 1 in magnitude
SEARCHED_REFERENCES = Path(__file__).with_name("energy_references.json")
REFERENCE_BUDGETS = 25


class Energy(NamedTuple):
    """The reference is `least` if known, else the minimum near `planted`, else a long search's."""

    fun: Callable[[Array], tuple[float, Array]]
    dim: int
    low: float
    high: float
    least: float | None = None
    planted: Array | None = None


Kinds = dict[str, tuple[Callable[[int, np.random.Generator], Energy], Sequence[int]]]


def instances(kinds: Kinds) -> Iterator[tuple[str, str, int, Energy]]:
    for kind, (build, sizes) in kinds.items():
        for instance, size in enumerate(sizes, 1):
            rng = np.random.default_rng([instance, *kind.encode()])
            yield kind, f"{kind} {size}", instance, build(size, rng)


def problems(kinds: Kinds) -> Iterator[Problem]:
    searched = json.loads(SEARCHED_REFERENCES.read_text())
    for kind, name, instance, energy in instances(kinds):
        if energy.least is not None:
            reference = energy.least
        elif energy.planted is not None:
            reference = relax(energy, energy.planted, ftol=1e-14).fun
        else:
            reference = searched[name]
        lower, upper = np.full(energy.dim, energy.low), np.full(energy.dim, energy.high)
        tolerance = TOLERANCE * max(1, abs(reference))
        yield Problem(
            kind, name, instance, energy.fun, lower, upper, reference, tolerance, CALLS_PER_VARIABLE
        )


def relax(energy: Energy, start: Array, ftol: float = 1e-8) -> optimize.OptimizeResult:
    return optimize.minimize(
        energy.fun,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(energy.low, energy.high),
        options={"ftol": ftol},
    )


def long_search(energy: Energy) -> float:
    """The lowest value of monotonic basin hopping with restarts, which uses SciPy alone."""
    rng, width = np.random.default_rng(0), energy.high - energy.low
    calls_left = REFERENCE_BUDGETS * CALLS_PER_VARIABLE * energy.dim
    ends = []
    while calls_left > 0:
        current, failures = relax(energy, rng.uniform(energy.low, energy.high, energy.dim)), 0
        while failures < 100 and calls_left > 0:
            moved = rng.random(energy.dim) < rng.choice([2 / energy.dim, 0.3, 1])
            step = width * rng.uniform(0.02, 0.15) / np.sqrt(max(moved.mean(), 0.05))
            end = relax(energy, current.x + moved * rng.normal(0, step, energy.dim))
            calls_left -= end.nfev
            failures = 0 if end.fun < current.fun - 1e-5 else failures + 1
            current = min(current, end, key=lambda result: result.fun)
        ends.append(current)
    return relax(energy, min(ends, key=lambda result: result.fun).x, ftol=1e-14).fun


def search_references(kinds: Kinds) -> dict[str, float]:
    """A saved value stays if it is lower. Long runs of multistart and runinspect found some."""
    known = json.loads(SEARCHED_REFERENCES.read_text())
    return {
        name: min(round(long_search(energy), 7), known.get(name, np.inf))
        for _, name, _, energy in instances(kinds)
        if energy.least is None and energy.planted is None
    }

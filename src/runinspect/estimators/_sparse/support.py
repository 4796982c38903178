"""An inspection for sparse models: it samples supports, and judges each after a short descent."""

import random
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from runinspect._result import Array, Coverage, Escape, RunEnd, Status, Stop

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: A column is dependent on others if they leave less than this share of its squared norm.
DEPENDENT = 1e-10

# A low price lets in groups of features that pay only together. A high one prunes the model, so
# that it regrows differently.
_PRICES = (0.02, 0.1, 0.3, 1.0, 3.0, 8.0, 20.0, 50.0)
_BARRED_COUNTS = (0, 0, 1, 2, 3)
# Draws in a row without a gain. A sample that leads back to the centre counts as many, since it
# suggests that there is little else to find.
_PATIENCE, _RETURN = 200, 15


def largest(scores: Array, count: int) -> Indices:
    """Where the `count` largest scores are, in index order."""
    if count >= len(scores):
        return np.arange(len(scores))
    return np.sort(np.argpartition(scores, -count)[-count:])


def independent_inverse(gram: Array) -> tuple[Indices, Array]:
    """A largest independent set of the columns behind `gram`, and the inverse of their part."""
    if not gram.any():
        return np.arange(0), np.empty((0, 0))
    scale = 1 / np.sqrt(np.maximum(gram.diagonal(), 1e-300))
    factor, order, rank, _ = lapack.dpstrf(gram * scale * scale[:, None], tol=DEPENDENT)
    kept = order[:rank].astype(np.intp) - 1
    root = lapack.dtrtri(np.triu(factor[:rank, :rank]))[0] * scale[kept, None]
    return kept, root @ root.T


class Fit(NamedTuple):
    """Coefficients on a working set, their objective, and what a descent from them can reuse."""

    x: Array
    fun: float
    cache: Any = None


class WorkingSet(Protocol):
    """A problem restricted to the `features`, in order, that are in use or likeliest to enter."""

    features: Indices
    start: Fit

    def descend(self, fit: Fit, price: float, barred: Mask) -> Fit:
        """Drop the `barred` features; then add, drop and swap others while the objective falls.

        The penalty is scaled so that a feature must gain `price` times as much as usual.
        """


class SparseProblem(Protocol):
    """An objective whose first `free` variables are unpenalised, with its local solver.

    `work` tallies the cost of the calls so far, very roughly in nanoseconds, and `budget` is what
    inspection may use. Both come from array sizes, not a clock, so that a fit is repeatable.
    """

    free: int
    work: float

    def objective(self, x: Array) -> float: ...
    def start(self) -> Array: ...
    def run(self, x: Array, value: float) -> RunEnd: ...
    def working_set(self, x: Array) -> WorkingSet: ...
    def budget(self, x: Array) -> float: ...


class SupportInspection:
    """Descends by single moves, then from samples, until they keep failing or the work is spent.

    A sample is the end of a descent on a changed problem, in which a few of the model's features
    are barred and all features have another price. That reaches supports many moves away.
    """

    def __init__(
        self, problem: SparseProblem, objective: Callable[[Array], float], effort: float
    ) -> None:
        self.problem, self.objective, self.effort = problem, objective, effort
        self.rng = random.Random(0)
        self.tried: set[tuple[bytes, float, frozenset[int]]] = set()
        self.seen: set[bytes] = set()
        self.inspections = self.failures = 0

    def __call__(self, x: Array, value: float, nu: float) -> Escape | Coverage:
        budget = self.effort * self.problem.budget(x)
        if not self.inspections:
            self.problem.work = 0.0  # a hard start must not starve the search
        elif self.problem.work > 2 * budget:
            raise Stop(Status.MAXFEV)
        self.inspections += 1
        working = self.problem.working_set(x)
        # If features were left out, an escape leaves half the work to a fresh working set.
        enough = budget if len(working.features) == len(x) else (self.problem.work + budget) / 2
        nothing = np.zeros(len(working.features), dtype=bool)
        best, samples = working.descend(working.start, 1.0, nothing), 1
        while self.failures < self.effort * _PATIENCE:
            if self.problem.work > (enough if best.fun < value - nu else budget):
                break
            self.failures += 1
            if (sample := self._sample(working, best)) is not None:
                sample, samples = working.descend(sample, 1.0, nothing), samples + 1
                if sample.fun < best.fun - nu:
                    best, self.failures = sample, 0
                elif sample.fun <= best.fun + nu:
                    self.failures += _RETURN

        found = np.zeros(len(x))
        found[working.features] = best.x
        if best.fun < value - nu and (after := self.objective(found)) < value - nu:
            changed = np.flatnonzero((found != 0) != (x != 0))
            return Escape(found, tuple(changed.tolist()), len(changed), value, after, samples)
        return Coverage(x, (tuple(working.features.tolist()),), (np.inf,), (1.0,), nu, samples)

    def _sample(self, working: WorkingSet, centre: Fit) -> Fit | None:
        """A random sample, unless the draw or the support that it reaches has come up before."""
        support = working.features[centre.x != 0]
        penalised = support[support >= self.problem.free].tolist()
        price, count = self.rng.choice(_PRICES), self.rng.choice(_BARRED_COUNTS)
        dropped = self.rng.sample(penalised, min(count, len(penalised)))
        key = (support.tobytes(), price, frozenset(dropped))
        if key in self.tried:
            return None
        self.tried.add(key)
        barred = np.zeros(len(centre.x), dtype=bool)
        barred[working.features.searchsorted(dropped)] = True
        sample = working.descend(centre, price, barred)
        self.seen.add(support.tobytes())
        reached = working.features[sample.x != 0].tobytes()
        if reached in self.seen:
            return None
        self.seen.add(reached)
        return sample

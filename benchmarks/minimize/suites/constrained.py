"""What the constrained and mixed-integer problems share.

Each function returns its value, the inequalities (met if ≤ 0) and the equalities (met if 0).
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.stats import ortho_group

from benchmarks.minimize.problem import Array, Problem
from benchmarks.minimize.suites.functions import CLASSICS

CALLS_PER_VARIABLE = 1000
TOLERANCE = 1e-4  # relative, unless the reference is 0


def constrained(
    kind: str,
    name: str,
    fun: Callable,
    bounds: Sequence[tuple[float, float]],
    reference: float,
    integers: Sequence[int] = (),
) -> Problem:
    lower, upper = np.array(bounds, dtype=float).T
    integrality = np.isin(np.arange(len(lower)), integers)
    tolerance = TOLERANCE * (abs(reference) or 1)
    return Problem(
        kind, name, 1, fun, lower, upper, reference, tolerance, CALLS_PER_VARIABLE, integrality
    )


def rugged(classic: str, dim: int, surface: str, integers: int = 0) -> Problem:
    """A shifted classic on a plane, a sphere or both, which pass through its minimiser."""
    base, half_width = CLASSICS[classic]
    name = f"{classic} {dim} on {surface}" + f", {integers} integers" * bool(integers)
    rng = np.random.default_rng(list(name.encode()))
    minimiser, centre, normal = rng.uniform(-0.6, 0.6, (3, dim)) * half_width
    minimiser[:integers] = minimiser[:integers].round()
    radius = np.linalg.norm(minimiser - centre)

    def fun(x: Array) -> tuple:
        equalities = []
        if "plane" in surface:
            equalities.append(normal @ (x - minimiser) / half_width)
        if "sphere" in surface:
            equalities.append(np.linalg.norm(x - centre) - radius)
        return base(x - minimiser), [], equalities

    kind, bounds = "mixed-integer" if integers else "rugged", [(-half_width, half_width)] * dim
    return constrained(kind, name, fun, bounds, 0.0, range(integers))


def integer_valley(dim: int, integers: int, condition: float) -> Problem:
    """A rotated quadratic, with one inequality that is active at its minimiser."""
    name = f"valley {dim}, {integers} integers"
    rng = np.random.default_rng(list(name.encode()))
    minimiser = rng.integers(-15, 16, dim)
    factor = np.geomspace(1, condition**0.5, dim)[:, np.newaxis] * ortho_group.rvs(dim, 1, rng)

    def fun(x: Array) -> tuple:
        return np.sum((factor @ (x - minimiser)) ** 2), [np.sum(x - minimiser)], []

    return constrained("mixed-integer", name, fun, [(-25, 25)] * dim, 0.0, range(integers))

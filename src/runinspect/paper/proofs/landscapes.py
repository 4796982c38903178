"""The constants of the paper's two test functions. Each box holds the minimum of all of space."""

import math

import numpy as np

from runinspect.paper.data.landscapes import modified_ackley, sinusoid
from runinspect.paper.proofs.problem import Problem
from runinspect.paper.proofs.scope import ACKLEY_BOX, HIGHEST_RIPPLE


def sinusoid_problem(a: float, b: float) -> Problem:
    """F = x²/2 + a (1 − cos bπx) ≥ x²/2. The box is lopsided, so that 0 is no corner of a cell."""
    frequency = math.pi * abs(b)
    return Problem(
        lambda x: sinusoid(x[0], a, b),
        np.array([[-10.0, 11.0]]),
        curvature=1 + a * frequency**2,
        lipschitz=11 + a * frequency,
        scope="global",
    )


def ackley_problem() -> Problem:
    """(−eᵍ)″ = −eᵍ (g″ + g′²) ≤ eᵍ |g″|. The bowl adds 1.6 to that, and 3.44 to the slope."""
    side = ACKLEY_BOX
    bends = np.array([0.7 * side**2 + 0.2 * (2 + 4 * side**2), 0.7 * (side**2 + 1)])
    slope = math.hypot(0.7 * side + 0.4 * side, 0.7 * (side + 1))
    return Problem(
        lambda x: modified_ackley(*x),
        np.array([[-side, side]] * 2),
        curvature=HIGHEST_RIPPLE * bends + 1.6,
        lipschitz=HIGHEST_RIPPLE * slope + 3.44,
        scope="global",
    )

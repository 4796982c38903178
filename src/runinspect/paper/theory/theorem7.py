"""Theorem 7: the gradient at a blockwise R-local minimiser up to η."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from runinspect._result import Array
from runinspect.paper.theory.cases import (
    Claim,
    Row,
    blockwise_landscapes,
    draws,
    landscapes,
    tightest,
)
from runinspect.paper.theory.landscape import Constants, Landscape
from runinspect.paper.theory.line import narrow_wells
from runinspect.paper.theory.wells import Wells


def delta(c: Constants, radii: Array, eta: Array) -> float:
    slack = 4 * c.beta + 2 * eta
    return math.hypot(*(c.alpha + np.maximum(slack / radii, np.sqrt(slack * c.L))))


def check(seed: int, cases: int) -> Iterator[Row]:
    line = narrow_wells("bowl", "0.5", "1", {"4.5": "0"})
    yield from tightest("Theorem 7", "well", [_claim(line, Fraction("4.5"), np.array([4.0]))], line)
    wells = Wells(np.eye(4), 1, [[3, 0, 3, 4]], block=2)
    claim = _claim(wells, wells.minimisers[0], np.array([3.0, 5.0]))
    yield from tightest("Theorem 7", "well-2-blocks", [claim], wells)

    functions = itertools.chain(
        landscapes(seed, "Theorem 7", cases // 2),
        blockwise_landscapes(seed, "Theorem 7, blocks", cases - cases // 2),
    )
    for (_, on), (_, case, rng) in zip(
        functions, draws(seed, "Theorem 7, points", cases), strict=True
    ):
        radii = on.constants.natural_radius * rng.uniform(0.3, 2.5, on.dim // on.block)
        points = [on.random_point(rng), max(on.minimisers, key=on.gap)]
        yield from tightest("Theorem 7", case, (_claim(on, x, radii) for x in points), on)


def _claim(on: Landscape, x: Any, radii: Array) -> Claim:
    """Any point is R-local up to some η. This holds it to the least."""
    eta = on.descents(x, radii)
    bound = delta(on.constants, radii, eta)
    return Claim(math.hypot(*on.gradients(x)), bound, bool(eta.any()), radii.min())

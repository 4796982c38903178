"""Theorem 2: the error of a point with ‖∇f‖ ≤ δ, if the global minimisers have ‖∇f‖ ≤ δ too."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from runinspect._certify.theorems import Constants, distance_bound, gap_bound
from runinspect.paper.theory import theorem3
from runinspect.paper.theory.cases import Inequality, Row, draws, landscapes, tightest
from runinspect.paper.theory.landscape import Landscape, survey
from runinspect.paper.theory.line import Line, narrow_wells, pits, smooth
from runinspect.paper.theory.piecewise import polyline
from runinspect.paper.theory.wells import Wells


def printed_gap(c: Constants, delta: float) -> float:
    """Part 2. The library uses the sharper `gap_bound`, which is part 1 when α = 0."""
    return (delta**2 + 2 * c.alpha * delta) / c.mu + c.alpha * c.M + 2 * c.beta


def check(seed: int, cases: int) -> Iterator[Row]:
    for case, landscape, point in _designed():
        yield from _rows(case, landscape, [point])
    generators = (rng for _, _, rng in draws(seed, "Theorem 2, points", cases))
    for (case, landscape), rng in zip(
        landscapes(seed, "Theorem 2", cases), generators, strict=True
    ):
        yield from _rows(case, landscape, [landscape.random_point(rng) for _ in range(3)])


def _designed() -> Iterator[tuple[str, Landscape, Any]]:
    """Each has a trap and x* at the bottom of r, and comes with a point on the rim of r."""
    yield "rim", narrow_wells("bowl", "0", "1", {"0": "0", "1.99": "0"}), Fraction(-2)
    sloped = narrow_wells("flat", "0.05", "1", {"-1.05": "0", "-2": "0"})
    yield "across-the-flat", sloped, Fraction("1.05")
    # With α and β small, αM is nearly all of the bound, even with Theorem 3's δ.
    alpha, ends = Fraction(1, 200), {Fraction(-1): 0, Fraction(1): 0}
    tilted = Line(smooth("flat"), polyline([(-1, 0)], -alpha, alpha), pits(alpha / 100, ends))
    yield "ends-of-the-flat", tilted, Fraction(0)
    centres = [[0.01, 0, 0], [0, 1.99, 0]]
    yield "rim-3d", Wells(np.eye(3), 1, centres), np.array([-0.01, 0, 0])


def _rows(case: str, on: Landscape, others: Sequence[Any]) -> Iterator[Row]:
    c, minimisers = on.constants, survey(on)
    at_best = max(m.gradient for m in minimisers if not m.is_trap)
    has_trap = any(m.is_trap for m in minimisers)
    # The theorem covers all of S_Q, so each point is held to the least δ that admits it.
    points = [
        (on.gap(x), on.distance(x), max(math.hypot(*on.gradients(x)), at_best))
        for x in [*on.minimisers, *others]
    ]
    inequalities = {
        "Theorem 2.2": [Inequality(g, printed_gap(c, delta), has_trap) for g, _, delta in points],
        "Theorem 2.2: distance": [
            Inequality(d, distance_bound(c, delta, delta), has_trap) for _, d, delta in points
        ],
        "Theorem 2.2: sharper": [
            Inequality(g, gap_bound(c, delta), has_trap) for g, _, delta in points
        ],
        "Theorem 2.2: R-local": [
            Inequality(m.gap, printed_gap(c, theorem3.delta(c, m.radius)), m.is_trap, m.radius)
            for m in minimisers
        ],
    }
    if c.alpha == 0:
        inequalities["Theorem 2.1"] = [
            Inequality(g, gap_bound(c, delta), has_trap) for g, _, delta in points
        ]
        inequalities["Theorem 2.1: R-local"] = [
            Inequality(m.gap, gap_bound(c, theorem3.delta(c, m.radius)), m.is_trap, m.radius)
            for m in minimisers
        ]
    for statement, listed in inequalities.items():
        yield from tightest(statement, case, listed, on)

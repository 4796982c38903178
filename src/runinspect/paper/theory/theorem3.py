"""Theorem 3.2: ‖∇f‖ ≤ α + max(4β/R, 2√(βL)) at an R-local minimiser."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from runinspect._certify.theorems import Constants, block_gradient_bound
from runinspect.paper.theory.cases import Inequality, Row, landscapes, tightest
from runinspect.paper.theory.landscape import Landscape, survey
from runinspect.paper.theory.line import narrow_wells
from runinspect.paper.theory.wells import Wells


def delta(c: Constants, radius: float) -> float:
    return c.alpha + max(4 * c.beta / radius, 2 * math.sqrt(c.beta * c.L))


def steep_traps() -> Iterator[tuple[str, Landscape]]:
    """One narrow well, where ‖∇f‖ is just over α + 2√(βL), or far over."""
    for centre in ("2.50001", "3", "5"):
        yield f"well-at-{centre}", narrow_wells("bowl", "0.5", "1", {centre: "0"})
    direction = np.array([2, 1, 2]) / 3
    yield "well-3d", Wells(np.eye(3), 1, [2.5002 * direction], tilts=[-0.5 * direction])


def check(seed: int, cases: int) -> Iterator[Row]:
    for case, on in itertools.chain(steep_traps(), landscapes(seed, "Theorem 3.2", cases)):
        minimisers = survey(on)
        for statement, bound in (
            ("Theorem 3.2", delta),
            ("Theorem 3.2: sharper", block_gradient_bound),
        ):
            inequalities = (
                Inequality(m.gradient, bound(on.constants, m.radius), m.is_trap, m.radius)
                for m in minimisers
            )
            yield from tightest(statement, case, inequalities, on)

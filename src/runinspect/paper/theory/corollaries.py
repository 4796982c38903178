"""Corollaries 1 and 2: where ‖∇ᵢf‖ > α + 2√(βL), any Rᵢ > 4β / (‖∇ᵢf‖ − α) holds a lower point.

Corollary 1's other radius, 2√(β/L), is then the larger of the two, so it needs no check of its own.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from runinspect._certify.theorems import Constants
from runinspect.paper.theory.cases import (
    Inequality,
    Row,
    blockwise_landscapes,
    landscapes,
    tightest,
)
from runinspect.paper.theory.landscape import Landscape, survey
from runinspect.paper.theory.theorem3 import steep_traps
from runinspect.paper.theory.wells import Wells


def sufficient_radius(c: Constants, gradient: float) -> float:
    return 4 * c.beta / (gradient - c.alpha)


def check(seed: int, cases: int) -> Iterator[Row]:
    for case, on in itertools.chain(steep_traps(), landscapes(seed, "Corollary 1", cases)):
        yield from tightest("Corollary 1", case, _inequalities(on), on)
    designed = [("steep-block", Wells(np.eye(4), 1, [[2.0002, 0, 1, 1]], block=2))]
    for case, on in itertools.chain(designed, blockwise_landscapes(seed, "Corollary 2", cases)):
        yield from tightest("Corollary 2", case, _inequalities(on), on)


def _inequalities(on: Landscape) -> Iterator[Inequality]:
    for m in survey(on):
        for gradient, radius in zip(m.gradients, m.radii, strict=True):
            # The hypothesis is strict, and rounding must not admit an exact tie.
            if gradient > on.constants.natural_gradient * (1 + 1e-9):
                yield Inequality(radius, sufficient_radius(on.constants, gradient), True, radius)

"""Theorem 4: for R ≥ 2√(β/L), R-local minimisers are near a global one; for large R, global."""

import itertools
from collections.abc import Iterator

import numpy as np

from runinspect._certify.theorems import global_radius
from runinspect.paper.theory.cases import Inequality, Row, landscapes, tightest
from runinspect.paper.theory.landscape import Landscape, survey
from runinspect.paper.theory.line import narrow_wells
from runinspect.paper.theory.wells import Wells


def check(seed: int, cases: int) -> Iterator[Row]:
    # Two wells on opposite sides, each almost as far out as Theorem 3 allows.
    designed: list[tuple[str, Landscape]] = [
        ("opposite-wells", narrow_wells("flat", "0.5", "1", {"-3.49": "0", "3.491": "0"})),
        ("opposite-wells-3d", Wells(np.eye(3), 1, [[-1.99, 0, 0], [1.999, 0, 0]])),
    ]
    for case, on in itertools.chain(designed, landscapes(seed, "Theorem 4", cases)):
        bound, minimisers = global_radius(on.constants), survey(on)
        radii = (Inequality(m.radius if m.is_trap else 0.0, bound, m.is_trap) for m in minimisers)
        yield from tightest("Theorem 4", case, radii, on)
        distances = (
            Inequality(m.distance, bound, m.is_trap, m.radius)
            for m in minimisers
            if m.radius >= on.constants.natural_radius
        )
        yield from tightest("Theorem 4: distance", case, distances, on)

"""Tries a given constant at random points, since the cover samples only where it leads."""

import math

import numpy as np

from runinspect._certify.checks import NOISE, disprove
from runinspect._certify.grid import Region
from runinspect._certify.objective import BatchObjective
from runinspect._certify.smoothness import Smoothness

#: How many second differences are taken in all, if there are no more variables than that.
DIFFERENCES = 48
#: Their steps, as shares of the region's side. A short one sees a narrow feature at full height.
_STEPS = 1e-4, 1e-1


def audit(
    objective: BatchObjective, smoothness: Smoothness, regions: list[Region], noise: float
) -> None:
    """Raise ValueError if three points in a row disprove a constant. It keeps within `maxfev`."""
    lines = [(region, axis) for region in regions for axis in range(len(region.variables))]
    room = (objective.maxfev - objective.nfev) // 3
    count = int(min(max(DIFFERENCES, len(lines)), room))
    if not (lines and count):
        return
    rng, triples, moved = np.random.default_rng(0), [], []
    for turn, share in enumerate(rng.permutation(np.geomspace(*_STEPS, count))):
        region, axis = lines[turn % len(lines)]
        sides = region.upper - region.lower
        shares = np.tile(rng.uniform(share, 1 - share, len(sides)), (3, 1))
        shares[:, axis] += [-share, 0, share]
        triples.append(region.embed(np.minimum(region.lower + shares * sides, region.upper)))
        moved.append(region.variables[axis])
    points = np.array(triples)
    values = objective.probe(np.concatenate(points)).reshape(count, 3)
    steps, rises = np.diff(points[range(count), :, moved]), np.diff(values)
    slack = noise + NOISE * np.abs(values).max(axis=1)
    (back, ahead), (fall, rise) = steps.T, rises.T
    sag = (rise * back - fall * ahead) / (back + ahead)
    tests = [
        ("curvature", sag, back * ahead / 2, smoothness.curvature[moved]),
        ("lipschitz", np.abs(rise), ahead, np.full(count, smoothness.lipschitz)),
    ]
    for name, change, unit, constant in tests:
        is_too_much = (change - slack > constant * unit) & (change < math.inf)
        if is_too_much.any():
            worst = np.where(is_too_much, change / unit, -math.inf).argmax()
            disprove(
                f"`{name}` is too small. Along variable {moved[worst]} these values need at least "
                f"{change[worst] / unit[worst]:.6g}, and it is {constant[worst]:.6g}.",
                points[worst],
                values[worst],
            )

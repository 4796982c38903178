"""Reads the region and the constants of `certify`."""

import math
from typing import Any

import numpy as np

from runinspect._certify.smoothness import Smoothness
from runinspect._certify.tolerance import Tolerance
from runinspect._common.arguments import as_blocks, as_box, as_point, as_positive, as_vector
from runinspect._common.result import Array, Block, Box

#: The most variables in a region, given a constant. A cell then has 2⁸ corners.
MAX_VARIABLES = 8


def as_start_and_box(x0: Any, bounds: Any) -> tuple[Array, Box]:
    _refuse_bounds_of_a_fit(bounds)
    if x0 is not None:
        start = as_point(x0, "x0")
        box = as_box(bounds, start.size)
        return start.clip(*box), box
    if bounds is None:
        raise ValueError("Give `x0` and a `radius`, or finite `bounds` for every variable.")
    box = as_box(bounds, None)
    if not np.isfinite(box).all():
        raise ValueError(
            f"Variable {np.isfinite(box).all(axis=0).argmin()} has an open bound, but a proof "
            "needs a finite region. Give it finite `bounds`, which may be wide. Or give `x0` and a "
            "`radius`."
        )
    return box[0] / 2 + box[1] / 2, box


def _refuse_bounds_of_a_fit(bounds: Any) -> None:
    """With two variables, a fit's ([lower], [upper]) is also a pair of pairs, but another box."""
    if not (isinstance(bounds, tuple) and len(bounds) == 2):
        return
    if all(np.shape(side) == (2,) and not isinstance(side, tuple) for side in bounds):
        lower, upper = np.array(bounds, float)
        if (lower < upper).all() and lower[1] != upper[0]:
            raise ValueError(
                f"`bounds` of {bounds!r} could be a fit's (lower, upper), or a pair for each "
                "variable. Write `scipy.optimize.Bounds(lower, upper)`, or a list of (low, high)."
            )


def as_smoothness(curvature: Any, lipschitz: Any, dim: int) -> Smoothness:
    slope = math.inf if lipschitz is None else as_positive(lipschitz, "lipschitz", or_zero=True)
    bends = as_vector(math.inf if curvature is None else curvature, "curvature")
    if bends.size not in (1, dim):
        raise ValueError(f"`curvature` has {bends.size} entries, for {dim} variables.")
    if not (bends >= 0).all() or (slope == math.inf and np.isinf(bends).any()):
        raise ValueError(
            f"`curvature` must be 0 or more, and finite unless `lipschitz` is given, not "
            f"{curvature!r}. It is 0 for a concave function."
        )
    return Smoothness(np.resize(bends, dim), slope)


def as_tolerance(tol: Any, rtol: Any) -> Tolerance:
    relative = as_positive(rtol, "rtol", or_zero=True)
    if relative >= 1:
        raise ValueError(f"`rtol` must be under 1, not {rtol!r}.")
    absolute = None if tol is None else as_positive(tol, "tol", or_zero=relative > 0)
    return Tolerance(absolute, relative)


def as_regions(blocks: Any, radius: Any, box: Box, most: float) -> list[tuple[Block, float]]:
    """Each block with its radius, which is inf if the region is the box. `most` limits its size."""
    dim = len(box[0])
    listed = as_blocks([range(dim)] if blocks is None else blocks, dim)
    if not listed:
        raise ValueError("`blocks` is empty. Leave it out to cover all variables at once.")
    radii = [math.inf]
    if radius is not None:
        radii = [as_positive(each, "radius") for each in as_vector(radius, "radius").tolist()]
    if len(radii) not in (1, len(listed)):
        raise ValueError(f"`radius` has {len(radii)} entries, for {len(listed)} `blocks`.")
    regions = list(zip(listed, np.resize(radii, len(listed)).tolist(), strict=True))
    for block, reach in regions:
        _check_region(block, reach, box, most)
    return regions


def _check_region(block: Block, radius: float, box: Box, most: float) -> None:
    widths = [min(float(box[1][i]) - float(box[0][i]), 2 * radius) for i in block]
    if math.inf in widths:
        raise ValueError(
            f"The region is unbounded in variable {block[widths.index(math.inf)]}. Give finite "
            "`bounds`, which may be wide, or a `radius`."
        )
    if (free := np.count_nonzero(widths)) > most:
        raise ValueError(
            f"A region of {free} variables is too large to cover; the limit is {most}. "
            "Pass smaller `blocks`, such as pairs of variables, to prove that no block can gain."
        )

"""A function with a box and proven constants, ready for `certify`."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from runinspect._certify.api import certify
from runinspect._result import Array

#: The gap to which each optimum is proven. A trial succeeds within a thousand times as much.
TOLERANCE = 1e-6


class Problem(NamedTuple):
    """`fun` takes a column per point, and `bounds` has a row per variable."""

    fun: Callable[[Array], Array]
    bounds: Array
    curvature: ArrayLike
    lipschitz: float
    blocks: Any = None

    def prove(self, start: ArrayLike | None = None, **options: Any) -> OptimizeResult:
        """From the curvature, unless `options` say otherwise."""
        options = {"curvature": self.curvature, "tol": TOLERANCE} | options
        return certify(
            self.fun, start, bounds=self.bounds, blocks=self.blocks, vectorized=True, **options
        )

    def uniform_net_size(self, tol: float) -> float:
        """The samples that Theorem 8 needs for this gap: a grid of density tol / L̄ per block."""
        widths = np.ptp(self.bounds, axis=1)
        sides = [widths] if self.blocks is None else widths[self.blocks]
        spacing = 2 * tol / self.lipschitz / math.sqrt(len(sides[0]))
        return float(np.ceil(np.divide(sides, spacing)).prod(axis=1).sum())

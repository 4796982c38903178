"""Where an inspection looks: offsets from the centre, in shells of one radius, largest first."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from runinspect._common.arguments import as_positive
from runinspect._common.pickles import public
from runinspect._common.result import Array

#: The most samples in one block. Plain Python takes minutes to score as many.
MAX_SAMPLES = 20_000_000
# Keeps 1 / 0.2 from rounding to one ring too many, or too few.
_SLACK = 1e-9

# The most offsets that `Rings` holds in memory at once, unless one circle has more.
_PIECE = 10_000

#: A radius, and offsets at it in rows.
Shell = tuple[float, Array]


def _refuse(sampler: object, dim: int, log_count: float) -> ValueError:
    exponent, fraction = divmod(log_count / math.log(10), 1)
    return ValueError(
        f"`sampler` {sampler} needs about {10**fraction:.1f}e+{exponent:02.0f} samples or more in "
        f"{dim} dimensions; the limit is {MAX_SAMPLES:,} per block. Pass smaller `blocks`, such "
        "as pairs of coordinates, or sample more coarsely."
    )


@public
@dataclass(frozen=True)
class Rings:
    """The paper's sampler: rings of samples around a point, from the outside in.

    ``Rings()``, with no arguments, gives rings of many radii, which follow the size of each
    variable.

    Parameters
    ----------
    radius : float, optional
        The radius of the outermost ring. A good one is at least the distance between neighbouring
        valleys. Give it together with `step`.
    step : float, optional
        The distance between rings. Their radii are ``radius``, ``radius - step``, and so on while
        they are above 0.
    angle_step : float, default π/10
        The angle between neighbouring samples on a circle.

    Attributes
    ----------
    spacing : float
        The same as `step`.

    See Also
    --------
    Net : Samples that cover the whole ball.

    Notes
    -----
    In one dimension a ring is +r, then -r. In two it is a circle, which starts at angle 0. Above
    that each pair of coordinates runs round a circle of its own, in every combination, and an odd
    last coordinate takes +r and -r. As in the paper, those offsets are not normalised: their
    length is r times the square root of the number of circles.

    Examples
    --------
    The number of samples grows fast with the size of a block.

    >>> [Rings(1.0, 0.2).count(dim) for dim in (1, 2, 4)]
    [10, 100, 2000]
    """

    radius: float = math.inf
    step: float = math.inf
    angle_step: float = math.pi / 10

    def __post_init__(self) -> None:
        if self.has_all_radii:
            return
        if math.inf in (self.radius, self.step):
            raise ValueError("`Rings` needs a finite `radius` and `step`, or no arguments at all.")
        for name in ("radius", "step", "angle_step"):
            object.__setattr__(self, name, as_positive(getattr(self, name), name))

    @property
    def has_all_radii(self) -> bool:
        return (self.radius, self.step, self.angle_step) == (math.inf, math.inf, Rings.angle_step)

    def __repr__(self) -> str:
        fields = f"radius={self.radius}, step={self.step}, angle_step={self.angle_step}"
        return f"{type(self).__name__}({'' if self.has_all_radii else fields})"

    @property
    def spacing(self) -> float:
        return self.step

    def count(self, dim: int) -> int:
        """Count the samples in one block.

        Parameters
        ----------
        dim : int
            The number of variables in the block.

        Returns
        -------
        int
            The number of samples, besides the centre.

        Raises
        ------
        ValueError
            If there are more than 20 million, or if these rings have no radius.
        """
        if self.has_all_radii:
            raise ValueError("The samples of `Rings()` depend on the point, so they have no count.")
        log_rings = max(math.log(self.radius) - math.log(self.step), 0)
        log_angles = max(math.log(2 * math.pi) - math.log(self.angle_step), 0)
        log_count = log_rings + dim // 2 * log_angles + dim % 2 * math.log(2)
        if log_count <= math.log(MAX_SAMPLES):
            count = self._rings() * (self._angles() ** (dim // 2) if dim > 1 else 1) << dim % 2
            if count <= MAX_SAMPLES:
                return count
            log_count = math.log(count)
        raise _refuse(self, dim, log_count)

    def shells(self, dim: int) -> Iterator[Shell]:
        """Each ring's radius, and its offsets in the order they are tried.

        A large ring comes in several pieces.
        """
        self.count(dim)
        slow, fast = _unit_ring(self._angles(), self.angle_step, dim)
        for ring in range(self._rings()):
            radius = self.radius - ring * self.step
            for leading in itertools.product(*slow):
                piece = (
                    np.hstack([np.tile(np.ravel(leading), (len(fast), 1)), fast]) if slow else fast
                )
                yield radius, radius * piece

    def _rings(self) -> int:
        return max(math.ceil(self.radius / self.step - _SLACK), 1)

    def _angles(self) -> int:
        return max(math.ceil(2 * math.pi / self.angle_step - _SLACK), 1)


@lru_cache(maxsize=8)
def _unit_ring(angles: int, angle_step: float, dim: int) -> tuple[list[Array], Array]:
    """The leading coordinates' circles, and every combination of the other coordinates."""
    slow = [_circle(angles, angle_step)] * (dim // 2) if dim > 1 else []
    fast = np.array([[1.0], [-1.0]]) if dim % 2 else slow.pop()
    while slow and len(fast) * angles <= _PIECE:
        fast = np.hstack([np.repeat(slow.pop(), len(fast), axis=0), np.tile(fast, (angles, 1))])
    return slow, fast


def _circle(angles: int, angle_step: float) -> Array:
    turns = [turn * angle_step for turn in range(angles)]
    circle = np.array([(math.cos(angle), math.sin(angle)) for angle in turns])
    # cos(π/2) must be 0: a residue of 1e-17 would count as a nonzero of a sparse point.
    circle[np.abs(circle) < 1e-14] = 0.0
    return circle


@public
@dataclass(frozen=True)
class Net:
    """Samples that cover a ball, as the paper's Theorems 8 and 9 assume.

    Parameters
    ----------
    radius : float
        The radius of the ball.
    density : float
        Each point of the ball lies within this distance of a sample, or of the centre. It must not
        exceed `radius`.

    Attributes
    ----------
    spacing : float
        The same as `density`.

    See Also
    --------
    Rings : The samples of the paper's experiments.
    optimality_bound : Apply the theorems to a result that was inspected with a net.

    Notes
    -----
    The net holds each point of a cubic lattice whose cell meets the ball. Those outside the ball
    are projected onto it. The outermost samples are tried first.

    Examples
    --------
    The number of samples grows exponentially with the size of a block.

    >>> [Net(1.0, 0.2).count(dim) for dim in (1, 2, 4)]
    [6, 60, 6040]
    """

    radius: float
    density: float

    def __post_init__(self) -> None:
        for name in ("radius", "density"):
            object.__setattr__(self, name, as_positive(getattr(self, name), name))
        if self.density > self.radius:
            raise ValueError(
                f"`density` ({self.density}) is the largest distance to a sample, so it must not "
                f"exceed `radius` ({self.radius})."
            )

    @property
    def spacing(self) -> float:
        return self.density

    def count(self, dim: int) -> int:
        """Count the samples in one block.

        Parameters
        ----------
        dim : int
            The number of variables in the block.

        Returns
        -------
        int
            The number of samples, besides the centre.

        Raises
        ------
        ValueError
            If there are more than 20 million.
        """
        log_cells = math.log(self.radius) - math.log(self.density) + math.log(math.pi * dim / 4) / 2
        # The cells cover the ball, so the ratio of volumes bounds their number from below.
        log_count = dim * log_cells - math.lgamma(dim / 2 + 1)
        if log_count <= math.log(MAX_SAMPLES):
            count = _lattice_size(self._budget(dim), dim) - 1
            if count <= MAX_SAMPLES:
                return count
            log_count = math.log(count)
        raise _refuse(self, dim, log_count)

    def shells(self, dim: int) -> Iterator[Shell]:
        """Each distance from the centre, and the offsets at it."""
        self.count(dim)
        width = 2 * self.density / math.sqrt(dim)
        points, edges = _lattice(self._budget(dim), dim)
        for first, last in itertools.pairwise(edges):
            length = math.hypot(*points[first])
            radius = min(width * length, self.radius)
            yield radius, points[first:last] * (radius / length)

    def _budget(self, dim: int) -> int:
        """The cell of lattice point k meets the ball if Σ max(2|kᵢ| − 1, 0)² is at most this."""
        return math.floor(dim * (self.radius / self.density) ** 2 + _SLACK)


def _extend(budgets: NDArray[np.int64]) -> tuple[NDArray[np.int64], ...]:
    """Every next coordinate that each budget affords: its parent, its value, the budget left."""
    reach = _reach(budgets)
    parents = np.repeat(np.arange(len(budgets)), 2 * reach + 1)
    values = np.arange(len(parents)) - (np.cumsum(2 * reach + 1) - reach - 1)[parents]
    return parents, values, budgets[parents] - np.maximum(2 * np.abs(values) - 1, 0) ** 2


def _reach(budgets: NDArray[np.int64]) -> NDArray[np.int64]:
    return (np.sqrt(budgets).astype(np.int64) + 1) // 2


def _lattice_size(budget: int, dim: int) -> int:
    budgets = np.array([budget])
    ways: NDArray[np.number] = np.ones(1)
    for _ in range(dim - 1):
        parents, _, left = _extend(budgets)
        budgets, groups = np.unique(left, return_inverse=True)
        ways = np.bincount(groups, ways[parents])
    return int(ways @ (2 * _reach(budgets) + 1))


@lru_cache(maxsize=2)  # the blocks of one inspection mostly share a lattice
def _lattice(budget: int, dim: int) -> tuple[NDArray[np.integer], NDArray[np.intp]]:
    """The lattice points by falling length, and where each length starts. The centre ends it."""
    budgets = np.array([budget])
    points = np.empty((1, 0), np.min_scalar_type(-int(_reach(budgets)[0]) - 1))
    for _ in range(dim):
        parents, values, budgets = _extend(budgets)
        points = np.column_stack([points[parents], values.astype(points.dtype)])
    squares = np.einsum("ij,ij->i", points, points, dtype=np.int64)
    order = np.argsort(-squares, kind="stable")
    return points[order], np.flatnonzero(np.diff(squares[order], prepend=-1))


Sampler = Rings | Net

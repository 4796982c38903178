"""The inspection of `certify`: it refines a cover of each block until none can hide an escape."""

import contextlib
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from runinspect._certify import checks
from runinspect._certify.cover import Cover, FirstCell, Split, rounding_error
from runinspect._certify.grid import Region
from runinspect._certify.objective import CHUNK, BatchObjective
from runinspect._certify.smoothness import Smoothness
from runinspect._result import Array, Block, Box, Coverage, Escape, RunEnd, Status, Stop


@dataclass(frozen=True, eq=False)
class Certificate(Coverage):
    """A finished cover. In the region of block i, the objective is at least `lower_bounds[i]`.

    `radius` is inf where the region is a box, and `spacing` is the diagonal of the finest cells.
    """

    lower_bounds: tuple[float, ...] = ()


class CoverInspection:
    """Takes the blocks in a cycle. A cover is kept for as long as its region stays the same."""

    def __init__(
        self,
        objective: BatchObjective,
        smoothness: Smoothness,
        box: Box,
        radii: list[tuple[Block, float]],
        tol: float,
    ) -> None:
        self.objective, self.smoothness, self.box, self.tol = objective, smoothness, box, tol
        self.blocks = tuple(block for block, _ in radii)
        self.radii = tuple(radius for _, radius in radii)
        #: The points that the last run visited. They, too, must obey the user's constants.
        self.seen: list[RunEnd] = []
        self._covers: dict[int, Cover] = {}
        self._turns = 0  # blocks taken so far, over all inspections
        self._polished_at = -len(radii)

    def __call__(self, x: Array, value: float, nu: float) -> Escape | Coverage:
        first_call, count = self.objective.nfev, len(self.blocks)
        level = value - max(self.tol, 4 * rounding_error(abs(value)))
        unfinished = [(self._turns + step) % count for step in range(count)]
        unopened = deque(unfinished)
        seen: dict[int, tuple[Array, Array]] = {}
        first_cells = sum(2 ** len(block) for block in self.blocks)
        while unfinished:
            block = unfinished[0]
            # Every block gets its first cell early, so that a cut search still has a bound. To do
            # that before as many calls have been spent would make frequent escapes dear.
            if block not in seen or (unopened and self.objective.nfev - first_call > first_cells):
                block = unopened.popleft()
                seen[block] = self._open(block, x)
            sample = self._refine(block, x, level, seen[block])
            if sample is None:
                unfinished.remove(block)
            elif sample.fun < value - nu:
                self._turns += (block - self._turns) % count + 1
                distance, samples = math.dist(x, sample.x), self.objective.nfev - first_call
                return Escape(sample.x, self.blocks[block], distance, value, sample.fun, samples)
        return self._certificate(x, value, nu, self.objective.nfev - first_call)

    def lower_bounds(self, x: Array) -> tuple[float, ...]:
        """What is proven so far about each block's region around `x`."""
        covers = (self._covers.get(block) for block in range(len(self.blocks)))
        return tuple(
            cover.lower_bound
            if cover and cover.grid.region.is_around(x) and self._hole(cover.grid.region) is None
            else -math.inf
            for cover in covers
        )

    def hole(self, x: Array) -> Array | None:
        """A point where the objective was not finite, from a region around `x`."""
        holes = (self._hole(self._region(block, x)) for block in range(len(self.blocks)))
        return next((hole for hole in holes if hole is not None), None)

    def region_to_polish(self, x: Array) -> Region:
        """The block that has just escaped; or all blocks, once per cycle through them.

        Moving all variables after every escape would make the calls quadratic in their number.
        """
        if self._turns - self._polished_at < len(self.blocks):
            return self._region((self._turns - 1) % len(self.blocks), x)
        self._polished_at = self._turns
        variables = tuple(sorted(set().union(*self.blocks)))
        return Region.around(x, variables, max(self.radii), self.box)

    def check(self, x: Array, value: float) -> None:
        """Raise ValueError if `value` at `x` contradicts a cover."""
        for cover in self._covers.values():
            if cover.grid.region.is_around(x):
                self._check_points(cover, x[None], np.array([value]))

    def _region(self, block: int, x: Array) -> Region:
        return Region.around(x, self.blocks[block], self.radii[block], self.box)

    def _open(self, block: int, x: Array) -> tuple[Array, Array]:
        """Drop a cover whose region has moved. Returns what the run saw in the new one."""
        if self.radii[block] <= rounding_error(np.abs(x[list(self.blocks[block])]).max()):
            raise Stop(Status.ROUNDING)  # so far out, no float lies in the ball but its centre
        points = np.array([end.x for end in self.seen])
        inside = self._region(block, x).contains(points)
        seen = points[inside], np.array([end.fun for end in self.seen])[inside]
        if block in self._covers and self._covers[block].grid.region.is_around(x):
            self._check_points(self._covers[block], *seen)
        else:
            self._covers.pop(block, None)
        return seen

    def _refine(
        self, block: int, x: Array, level: float, seen: tuple[Array, Array]
    ) -> RunEnd | None:
        """One round in one block. Returns its best sample, or None if the block is finished."""
        step: FirstCell | Split | None
        if block in self._covers:
            self._covers[block] = cover = self._covers[block].closed_above(level)
            step = cover.next_split() if self._hole(cover.grid.region) is None else None
        else:
            step = FirstCell(self._region(block, x), self.smoothness)
        if step is None:
            return None
        values = self._evaluate(step)
        self._covers[block] = cover = step.cover(values)
        if self._hole(cover.grid.region) is None:
            if isinstance(step, Split):
                checks.check_curvature(step, values, self._noise)
            checks.check_slopes(cover, self._noise)
            self._check_points(cover, *seen)
        lowest = int(values.argmin())
        return RunEnd(step.grid.points(step.samples[lowest, None])[0], float(values[lowest]))

    def _evaluate(self, step: FirstCell | Split) -> Array:
        self.objective.require(len(step.samples))  # part of a round would not raise the bound
        chunks = (step.samples[at : at + CHUNK] for at in range(0, len(step.samples), CHUNK))
        return np.concatenate([self.objective.batch(step.grid.points(chunk)) for chunk in chunks])

    def _check_points(self, cover: Cover, points: Array, values: Array) -> None:
        culprit = checks.first_too_low(cover, points, values, self._noise)
        if culprit is None:
            return
        point, value = points[culprit], values[culprit]
        cell = cover.cell_of(point)
        if not len(cell.cells):  # it was closed and forgotten, so find it again to show it
            with contextlib.suppress(Stop):
                cell = self._first_cell_above(cover.grid.region, point, value) or cell
        checks.refuse_point(cell, point, value)

    def _first_cell_above(self, region: Region, point: Array, value: float) -> Cover | None:
        step: FirstCell | Split | None = FirstCell(region, self.smoothness)
        while step is not None:
            cell = step.cover(self._evaluate(step)).cell_of(point)
            if value < cell.lower_bound < math.inf:
                return cell
            step = cell.next_split()
        return None

    def _hole(self, region: Region) -> Array | None:
        for points in self.objective.non_finite:
            if (inside := region.box_contains(points)).any():
                return points[inside.argmax()]
        return None

    @property
    def _noise(self) -> float:
        return checks.noise_level(self.objective.largest, self.tol)

    def _certificate(self, x: Array, value: float, nu: float, samples: int) -> Certificate:
        grids = [self._covers[block].grid for block in sorted(self._covers)]
        return Certificate(
            centre=x.copy(),
            blocks=self.blocks,
            radius=self.radii,
            spacing=tuple(math.hypot(*grid.spacing) for grid in grids),
            nu=nu,
            samples=samples,
            value=value,
            bounds=self.box if np.isfinite(self.box).any() else None,
            lower_bounds=self.lower_bounds(x),
        )

"""Samples of one kind of component, called atoms, to be matched against what a fit lacks.

An atom costs a call per column once. After that it can be scored against any residuals for free.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.linear.axis import measure_axis
from runinspect._fitting.linear.basis import Basis
from runinspect._fitting.linear.ranges import Ranges
from runinspect._fitting.linear.structure import Component, Structure
from runinspect._fitting.problem import FitContext


class Dictionary:
    """A dictionary for matching pursuit: the curves of `component` at many shapes.

    All the other parameters are as in `x`.
    """

    def __init__(
        self, context: FitContext, structure: Structure, component: Component, x: Array
    ) -> None:
        self.context = context
        self.shape = component.shape
        self.basis = Basis(context, structure, component.amplitudes)
        # With the other terms off, they add no rounding to the atoms.
        self.x = Basis(context, structure, structure.linear).switched_off(x)
        self.shared = structure.shared(context.space.free)
        [self.empty], [self.own] = self.basis.columns(self.x[np.newaxis])
        self.room = settings.DICTIONARY_NUMBERS // len({each.kind for each in structure.components})
        self.batch = max(settings.DICTIONARY_BATCH_NUMBERS // self.own.size, 1)
        self.kept: list[tuple[Array, Array]] = []
        self.size = self.drawn = 0

    def survey(self, ranges: Ranges, most_calls: float, sweep: int) -> None:
        """Measure the axes, and from them how many atoms it takes to miss no basin."""
        self.axes = [
            measure_axis(ranges.knots(j, sweep), partial(self._along, k), ranges.most_radians(j))
            for k, j in enumerate(self.shape)
        ]
        needed = 2 * math.prod(1 + axis.radians / settings.SAMPLE_RADIANS for axis in self.axes)
        self.size = math.ceil(min(needed, most_calls / len(self.own)))
        self.is_short = len(self.shape) == 1 and self.size < needed / 2
        self.shift = self.context.rng.random(len(self.shape))
        for shapes, atoms in self._new(min(self.size, self.room // self.own.size)):
            self._keep(shapes, atoms)

    def atoms(self, shapes: Array) -> Array:
        points = self.x[np.newaxis].repeat(len(shapes), axis=0)
        points[:, self.shape] = shapes
        return self.basis.columns(points, self.empty)[1]

    def batches(self, extra_calls: int) -> Iterator[tuple[Array, Array]]:
        """The shapes and atoms of the whole dictionary, which grows by some each time."""
        kept = self.kept[:]
        yield from kept
        missing = max(self.size - sum(len(shapes) for shapes, _ in kept), 0)
        for shapes, atoms in self._new(missing + extra_calls // len(self.own)):
            yield shapes, atoms
            self._keep(shapes, atoms)

    def suits(self, x: Array) -> bool:
        """Whether the atoms are still right for the shared parameters of `x`."""
        if np.array_equal(x[self.shared], self.x[self.shared]):
            return True
        moved = self.x.copy()
        moved[self.shared] = x[self.shared]
        now, then = (
            each.ravel() / abs(each).max()
            for each in (self.basis.columns(moved[np.newaxis])[1], self.own)
        )
        return bool(
            now @ then >= settings.DICTIONARY_STALE * np.linalg.norm(now) * np.linalg.norm(then)
        )

    def _new(self, count: int) -> Iterator[tuple[Array, Array]]:
        for done in range(0, count if self.axes else 0, self.batch):
            shapes = self._draw(min(self.batch, count - done))
            yield shapes, self.atoms(shapes)

    def _keep(self, shapes: Array, atoms: Array) -> None:
        if atoms.size > self.room:
            return
        self.room -= atoms.size
        if self.kept and len(self.kept[-1][0]) < self.batch:
            last = self.kept.pop()
            shapes = np.concatenate([last[0], shapes])
            atoms = np.concatenate([last[1], atoms])
        self.kept.append((shapes, atoms))

    def _along(self, k: int, values: Array) -> Array:
        shapes = np.tile(self.x[self.shape], (len(values), 1))
        shapes[:, k] = values
        return self.atoms(shapes)

    def _draw(self, count: int) -> Array:
        """The next points of a Kronecker sequence, which fills the axes evenly at any length."""
        ratio = 2.0
        dim = len(self.axes)
        for _ in range(30):  # the root of x^(d + 1) = x + 1: the golden ratio, for one axis
            ratio = (1 + ratio) ** (1 / (dim + 1))
        steps = np.arange(self.drawn, self.drawn + count)[:, np.newaxis]
        fractions = (self.shift + steps * ratio ** -np.arange(1.0, dim + 1)) % 1
        self.drawn += count
        return np.column_stack([axis.at(u) for axis, u in zip(self.axes, fractions.T, strict=True)])

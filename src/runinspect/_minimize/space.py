"""Where the search may go, and the finite windows through which it looks."""

from dataclasses import dataclass

import numpy as np

from runinspect._arguments import Box
from runinspect._result import Array

#: The kinds of window, which `Space.window` takes in turn.
USUAL, WIDE, CLOSE = VIEWS = range(3)
# Half the width of the usual window, and of the wide ones, in units of a variable's scale.
_REACH, _WIDE_REACHES = 3.0, (10.0, 100.0)
# A variable this small beside its window needs a closer look, unless it is as good as 0.
_DWARFED, _ZERO = 1e-3, 1e-13
# A point this many scales from the start has run off to infinity.
_HORIZON = 1e30
_LONGEST = float(np.finfo(float).max) / 4  # keeps a window's width finite
_ROOT_EPS = float(np.finfo(float).eps) ** 0.5


class Space:
    """The bounds, the variables that they leave free, and a scale for each of those."""

    def __init__(self, box: Box, start: Array, x_scale: Array | None) -> None:
        self.box, self.start = box, start
        self.free = np.flatnonzero(box[0] < box[1])
        self.dim = len(self.free)
        self.lower, self.upper = box[0][self.free], box[1][self.free]
        width = self.upper - self.lower
        self._bounded = np.isfinite(width)
        self._guessed = x_scale is None
        if x_scale is None:
            size = np.abs(start[self.free])
            self._scale = np.where(
                self._bounded, width, np.where(size > 0, size, size.max(initial=0) or 1)
            )
        else:
            self._scale = x_scale[self.free]

    def moved(self, x: Array, steps: Array) -> Array:
        """`x` after each row of `steps` in the free variables, held within the bounds."""
        inside = np.fmin(np.fmax(x[self.free] + steps, self.lower), self.upper)
        if self.dim == len(x):
            return inside
        points = np.tile(x, (*steps.shape[:-1], 1))
        points[..., self.free] = inside
        return points

    def has_run_off(self, x: Array) -> bool:
        far = np.abs(x - self.start)[self.free] > _HORIZON * self._scale
        return bool((far & ~self._bounded).any())

    def window(self, x: Array, turn: int = USUAL) -> "Window":
        """A finite box around `x`: the usual one, a wide one and a close one, by `turn`.

        With finite bounds and no `x_scale` all three are normally the bounds themselves. The wide
        and close ones make up for a scale that was guessed too small or too large.
        """
        cycle, view = divmod(turn, len(VIEWS))
        free = x[self.free]
        scale = np.maximum(self._scale, np.abs(free - self.start[self.free]))
        reach = _REACH * scale
        if view == WIDE:
            if self._guessed and cycle % 2 == 0:
                scale = scale.max(where=~self._bounded, initial=0.0)
            reach = np.where(self._bounded, np.inf, _WIDE_REACHES[cycle % 2] * scale)
        elif view == CLOSE and self._guessed:
            part = np.abs(free) / scale
            # A variable at 0 has no size of its own, so it follows the other small ones.
            part[part < _ZERO] = part.max(where=part < _DWARFED, initial=0.0)
            dwarfed = (part >= _ZERO) & (part < _DWARFED)
            reach = np.where(dwarfed, _WIDE_REACHES[0] * part * scale, reach)
        reach = np.minimum(reach, _LONGEST)
        low, high = np.maximum(self.lower - free, -reach), np.minimum(self.upper - free, reach)
        width = high - low
        return Window(self, x, width, low / width, high / width)


@dataclass(frozen=True, eq=False)
class Window:
    """A box around `centre`. Offsets are in units of its `width`, and run from `low` to `high`.

    Every move works in these offsets, which is why the units of x do not matter.
    """

    space: Space
    centre: Array
    width: Array
    low: Array
    high: Array

    def points(self, offsets: Array) -> Array:
        return self.space.moved(self.centre, offsets * self.width)

    def offset(self, x: Array) -> Array:
        return (x - self.centre)[self.space.free] / self.width

    def holds(self, x: Array) -> bool:
        offset = self.offset(x)
        return bool(((self.low <= offset) & (offset <= self.high)).all())

    def reflect(self, offsets: Array) -> Array:
        """Fold offsets back into the box. Clipping would pile them up on its faces."""
        outside = (offsets < self.low) | (offsets > self.high)
        return np.where(outside, self.high - np.abs((offsets - self.low) % 2 - 1), offsets)

    def resolution(self, x: Array) -> Array:
        """A step in each free variable that rounding does not swamp, for finite differences."""
        size = np.abs(x[self.space.free])
        step = _ROOT_EPS * np.minimum(np.maximum(size, 0.01 * self.width), self.width)
        return np.maximum(step, 4 * np.spacing(size))

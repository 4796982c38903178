"""What the inspection's moves share."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from runinspect._minimize.local import Local
from runinspect._minimize.meter import Meter
from runinspect._minimize.space import Space, Window
from runinspect._result import Array


@dataclass
class Ground:
    """The problem, and `beat`: the value that a sample must fall below to be an escape."""

    meter: Meter
    space: Space
    local: Local
    rng: np.random.Generator
    beat: float = math.inf

    def window(self, turn: int) -> Window:
        return self.space.window(self.meter.best_x, turn)

    def values(self, window: Window, offsets: Array) -> Array:
        return self.meter.values(window.points(offsets))

    def judge(self, window: Window, offsets: Array) -> None:
        """Give the best of these samples a short run, unless it is an escape as it stands."""
        points = window.points(offsets)
        values = self.meter.values(points)
        if self.beat <= (value := float(values.min())) < math.inf:
            self.local(window, points[values.argmin()], value, self.beat)


#: A way to look for an escape. It takes one turn at each `next`, and keeps its state between.
#: It reports nothing, because the meter keeps the best point.
Move = Callable[[Ground], Iterator[None]]

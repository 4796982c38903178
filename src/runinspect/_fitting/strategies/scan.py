"""Scans one nonlinear parameter over its whole range, as finely as the residuals turn."""

import math
from functools import partial

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.linear.axis import measure_axis
from runinspect._fitting.linear.projection import Projection
from runinspect._fitting.linear.ranges import Ranges
from runinspect._fitting.problem import FitContext
from runinspect._search.differences import jacobian
from runinspect._search.interface import Record, Strategy, TurnResult


class Scan(Strategy):
    """A line search over one nonlinear parameter per turn, with the linear ones solved for.

    In a model of several components, their dictionaries do this for less. There it scans only what
    the components share and no bounds confine, since such a parameter can be lost on a plateau.
    """

    first_calls = settings.SCAN_FIRST_CALLS

    def __init__(
        self, context: FitContext, share: float, projection: Projection, ranges: Ranges
    ) -> None:
        super().__init__(context, share)
        self.projection = projection
        self.ranges = ranges
        self.scanned = projection.nonlinear
        if len(projection.structure.components) > 1:
            shared = projection.structure.shared(context.space.free)
            self.scanned = shared[~context.space.bounded[shared]]
        self.least_turns = min(len(self.scanned), settings.SCAN_LEAST_TURNS)

    def weight(self) -> float:
        if not len(self.scanned):
            return 0.0
        return settings.SCAN_WEIGHT / len(self.projection.nonlinear) ** 2

    def turn(self) -> TurnResult:
        context = self.context
        projection = self.projection
        best = self.context.best
        sweep, position = divmod(next(self.turns), len(self.scanned))
        j = self.scanned[position]
        x = best.x.clip(*context.space.box)
        knots = self.ranges.knots(j, sweep)
        axis = measure_axis(knots, partial(self._residuals, x, j), self.ranges.most_radians(j))
        most = settings.SCAN_CALLS * (context.space.dim + 3) / projection.calls
        count = math.ceil(min(len(knots) + axis.radians / settings.SAMPLE_RADIANS, most))
        values = axis.at((np.arange(count) + context.rng.random()) / count)
        costs = np.pad(projection.costs(_along(x, j, values)), 1, constant_values=math.inf)
        dips = np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:]))
        ends: list[Record] = []
        for k in dips[np.argsort(costs[1:-1][dips])[: settings.SCAN_DIPS]]:
            end = projection.descend(_along(x, j, values[[k]])[0], context.best.fun)
            ends.append(end if ends else self._zoom(end, j, np.ptp(values[max(k - 1, 0) : k + 2])))
        return TurnResult(min(ends, key=lambda end: end.fun, default=None))

    def _zoom(self, end: Record, j: int, width: float) -> Record:
        """Sample ever closer around a parameter that has no slope, such as the place of a step."""
        context = self.context
        projection = self.projection
        window = context.space.window(end.x).part(context.space.free == j)
        if end.fun == math.inf or jacobian(context, window, end).any():
            return end
        x = end.x
        least = end.fun
        for level in range(settings.ZOOM_LEVELS):
            count = settings.ZOOM_SAMPLES
            offsets = (np.arange(count) + context.rng.random()) / count - 0.5
            values = x[[j]] + 2 * width * settings.ZOOM_FACTOR**level * offsets[:, np.newaxis]
            costs = projection.costs(points := window.with_values(x, values))
            if costs.min() < least:
                x = points[costs.argmin()]
                least = costs.min()
            if len(np.unique(costs.astype(np.float32))) <= 2:
                break
        return projection.descend(x)

    def _residuals(self, x: Array, j: int, values: Array) -> Array:
        failed = np.full_like(self.context.best.residuals, np.nan)
        records = (self.projection.predict(point)[0] for point in _along(x, j, values))
        return np.array([[each.residuals if each.fun < math.inf else failed] for each in records])


def _along(x: Array, j: int, values: Array) -> Array:
    points = np.tile(x, (len(values), 1))
    points[:, j] = values
    return points

"""The columns by which a set of amplitudes enters the residuals, and the solve for them."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import lsq_linear

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.linear.structure import Structure, residuals_at
from runinspect._fitting.problem import FitContext
from runinspect._search.interface import Indices, Record


class Basis:
    """The design matrix of a set of amplitudes, which it measures by calls.

    It has a column for each amplitude, and then a second for each of those that has a phase. Every
    call stays within the bounds, so an amplitude that is `off` need not be 0.
    """

    def __init__(self, context: FitContext, structure: Structure, amplitudes: Indices) -> None:
        self.context = context
        self.amplitudes = amplitudes
        space = context.space
        phases = structure.phases
        #: The positions in `amplitudes` of those with a phase.
        self.turned = np.flatnonzero([each in phases for each in amplitudes])
        self.phases = np.array([phases[each] for each in amplitudes[self.turned]], int)
        self.periods = structure.periods[self.phases]
        latest = np.minimum(0, space.upper[self.phases] - self.periods)
        self.first_phases = np.maximum(space.lower[self.phases], latest)
        self.owners = np.concatenate([np.arange(len(amplitudes)), self.turned])
        self.low, self.high = space.lower[amplitudes], space.upper[amplitudes]
        self.off = np.clip(0.0, self.low, self.high)
        is_negative = (space.start[amplitudes] < 0) & (self.low < 0) | (self.high <= 0)
        self.signs = np.where(is_negative, -1.0, 1.0)
        self.sizes = structure.sizes[amplitudes]
        self._solved = np.concatenate([amplitudes, self.phases])
        self._is_off_at_0 = not self.off.any()
        self._usual_steps = self._steps(self.sizes)

    def switched_off(self, x: Array) -> Array:
        x = x.copy()
        x[..., self.amplitudes] = self.off
        x[..., self.phases] = self.first_phases
        return x

    def columns(
        self, points: Array, empty: Array | None = None, sizes: Array | None = None
    ) -> tuple[Array, Array]:
        """For each point, the residuals with these amplitudes at 0, and their columns, as rows.

        `empty` saves a call per point, if the former are known to be the same at all of them.
        """
        count = len(self.amplitudes)
        on, values = self._usual_steps if sizes is None else self._steps(sizes)
        known = empty if self._is_off_at_0 else None
        values = values if known is None else values[1:]
        queries = points[:, np.newaxis].repeat(len(values), axis=1)
        queries[..., self._solved] = values
        found = residuals_at(self.context, queries.reshape(-1, points.shape[1]))
        found = found.reshape(*queries.shape[:2], -1)
        base = found[:, 0] if known is None else known[np.newaxis]
        columns = found[:, -len(self.owners) :] - base[:, np.newaxis]
        rounding = 100 * self.context.evaluator.precision * abs(base).max(axis=1, keepdims=True)
        largest = abs(columns).max(axis=2)
        columns[~((rounding < largest) & (largest < math.inf))] = 0
        columns[:, :count] /= (on - self.off)[:, np.newaxis]
        if len(self.turned):
            columns[:, count:] += self.off[self.turned, np.newaxis] * columns[:, self.turned]
            columns[:, count:] /= on[self.turned, np.newaxis]
        return base - self.off @ columns[:, :count], columns

    def _steps(self, sizes: Array) -> tuple[Array, Array]:
        """The amplitudes when on; and the amplitudes and phases of each call, first all off."""
        count = len(self.amplitudes)
        rows = np.arange(len(self.owners))
        on = (self.off + self.signs * sizes).clip(self.low, self.high)
        values = np.tile(np.concatenate([self.off, self.first_phases]), (len(rows) + 1, 1))
        values[rows + 1, self.owners] = on[self.owners]
        values[rows[count:] + 1, rows[count:]] += self.periods / 4
        return on, values

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The bounds of the columns' coefficients."""
        low, high = self.low.copy(), self.high.copy()
        high[self.turned] = np.maximum(-low, high)[self.turned]
        low[self.turned] = -high[self.turned]
        return low[self.owners], high[self.owners]

    def with_coefficients(self, x: Array, coefficients: Array) -> Array:
        x = x.copy()
        (values, sines) = np.split(coefficients.copy(), [len(self.amplitudes)])
        signs = self.signs[self.turned]
        cosines = values[self.turned]
        values[self.turned] = signs * np.hypot(cosines, sines)
        turns = np.arctan2(signs * sines, signs * cosines) / math.tau % 1
        x[self.amplitudes] = values
        x[self.phases] = self.first_phases + turns * self.periods
        return x.clip(*self.context.space.box)

    def predict(self, x: Array, empty: Array, columns: Array) -> tuple[Record, Array]:
        """`x` with its best amplitudes, not evaluated; and the columns that no bound holds."""
        if not np.isfinite(empty).all():
            return Record(x, math.inf), columns
        coefficients, residuals = self.solve(empty, columns)
        solved = self.with_coefficients(x, coefficients)
        (low, high) = self.limits
        cost = self.context.problem.loss.cost(residuals) if np.isfinite(solved).all() else math.inf
        is_free = (low < coefficients) & (coefficients < high)
        return Record(solved, cost, residuals), columns[is_free]

    def solve(self, empty: Array, columns: Array) -> tuple[Array, Array]:
        """The coefficients of least cost within their bounds, and the residuals with them."""
        loss = self.context.problem.loss
        (low, high) = self.limits
        sizes = abs(columns).max(axis=1)
        sizes[sizes == 0] = 1
        unit = columns.T / sizes
        residuals = empty
        weights = np.ones_like(empty)
        for turn in range(1 if loss.rho == "linear" else settings.REWEIGHTINGS):
            weights = loss.weights(residuals) if turn else weights
            matrix = unit * weights[:, np.newaxis]
            scaled = _bounded_lstsq(matrix, -empty * weights, low * sizes, high * sizes)
            residuals = empty + unit @ scaled
        return (scaled / sizes).clip(low, high), residuals


def _bounded_lstsq(matrix: Array, target: Array, low: Array, high: Array) -> Array:
    if len(low) == 1:  # a common case, in a tenth of the time
        [column] = matrix.T
        unbounded = float(column.dot(target) / (column.dot(column) or 1))
        return np.minimum(np.maximum(unbounded, low), high)
    solution: Any = np.linalg.lstsq(matrix, target)[0]
    if ((solution < low) | (solution > high)).any():
        return lsq_linear(matrix, target, (low, high), "bvls").x
    return solution

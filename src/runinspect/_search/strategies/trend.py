"""Estimates the paper's hidden smooth part f, where F = f + r, by a quadratic."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from runinspect._common.result import Array
from runinspect._search import settings
from runinspect._search.context import Goal
from runinspect._search.evaluation.record import Record
from runinspect._search.strategy import Resumable


class Trend(Resumable):
    """A quadratic surrogate of uniform samples, with a short run from its minimiser each turn."""

    def attempts(self) -> Iterator[Record | None]:
        context = self.context
        dim = self.context.space.dim
        for life in self.turns:
            window = context.window(life)
            fit = QuadraticFit(dim)
            middle = window.low + 0.5
            seeks_feasibility = context.seeks_feasibility
            height = attrgetter("violation" if seeks_feasibility else "fun")
            for per_variable in settings.TREND_SAMPLES:
                count = per_variable * dim + 10
                for done in range(0, count, settings.TREND_BATCH):
                    samples = context.rng.uniform(
                        -1, 1, (min(settings.TREND_BATCH, count - done), dim)
                    )
                    points = window.points(middle + samples / 2)  # with any integers rounded
                    values = np.array([height(record) for record in context.evaluate(points)])
                    fit.add(2 * (window.offset(points) - middle), values)
                if (bottom := fit.minimiser()) is None:
                    yield None
                else:
                    start = context.best_of(window.points(middle + bottom[np.newaxis] / 2))
                    yield context.descend(window, start, Goal(context.best.value))
                has_become_feasible = seeks_feasibility and not context.seeks_feasibility
                if has_become_feasible or not window.holds(context.best.x):
                    break


class QuadraticFit:
    """Least squares on [-1, 1]ⁿ by running normal equations, so no sample is kept."""

    def __init__(self, dim: int) -> None:
        self.dim = dim
        self.count = 0
        squares = np.arange(dim)
        rows, columns = np.triu_indices(dim if dim <= settings.TREND_MAX_FULL_DIM else 0, 1)
        self.rows, self.columns = np.append(squares, rows), np.append(squares, columns)
        # Its order is: constant, linear terms, squares, cross terms, and last the values.
        self.gram = np.zeros((dim + len(self.rows) + 2,) * 2)
        self.level = 0.0
        self.spread = 1.0

    def add(self, samples: Array, values: Array) -> None:
        finite = np.isfinite(values)
        samples = samples[finite]
        values = values[finite]
        if self.count == 0 and len(values):
            self.level = np.median(values)
            self.spread = np.ptp(values) or 1.0
        products = samples[:, self.rows] * samples[:, self.columns]
        scaled = (values - self.level) / self.spread
        terms = np.column_stack([np.ones(len(values)), samples, products, scaled])
        self.gram += terms.T @ terms
        self.count += len(values)

    def minimiser(self) -> Array | None:
        """That of the fit with or without cross terms, whichever should predict better."""
        sizes = [n for n in (2 * self.dim + 1, len(self.gram) - 1) if self.count >= 2 * n]
        if not sizes or not np.isfinite(self.gram).all():
            return None
        _, coefficients = min(map(self._solve, sizes), key=lambda fit: fit[0])
        gradient = coefficients[1 : 1 + self.dim]
        quadratic = coefficients[1 + self.dim :]
        half = np.zeros((self.dim, self.dim))
        half[self.rows[: len(quadratic)], self.columns[: len(quadratic)]] = quadratic
        curvatures, axes = np.linalg.eigh(half + half.T)
        # Where the fit is concave, this still steps downhill.
        steps = axes.T @ gradient / np.maximum(np.abs(curvatures), 1e-100)
        return np.clip(-axes @ steps, -1, 1)

    def _solve(self, size: int) -> tuple[float, Array]:
        """Akaike's final prediction error, and the coefficients, of the first `size` terms."""
        moments = self.gram[:size, -1]
        coefficients = np.linalg.solve(self.gram[:size, :size] + 1e-12 * np.eye(size), moments)
        residual = self.gram[-1, -1] - moments @ coefficients
        return residual * (self.count + size) / (self.count - size), coefficients.astype(float)

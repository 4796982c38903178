"""The Jacobian at a finished fit, by differences accurate enough for its covariance."""

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.problem import FitContext
from runinspect._search.differences import difference_quotients
from runinspect._search.interface import Indices, Record
from runinspect._search.stencil import derivative, one_at_a_time, stencil


class AccurateJacobian:
    """A Jacobian by central differences, with a step chosen for each column.

    No one step suits a parameter that is almost 0, a peak at a timestamp, and a model in single
    precision. So a column takes the step at which its two slopes agree best. `matrix` is NaN in
    each column that `measure` has not reached.
    """

    def __init__(self, context: FitContext, fit: Record) -> None:
        self.context = context
        self.fit = fit
        size = fit.x.size
        self.matrix = np.full((size, fit.residuals.size), np.nan).T
        self.matrix[:, context.space.lower == context.space.upper] = 0
        #: Whether each parameter has been stepped, and no step has changed the residuals.
        self.has_no_effect = np.zeros(size, bool)
        #: The residuals are differences of terms, whose size sets their rounding.
        self.terms = float(abs(fit.residuals).max())
        #: The same from the slopes that agree. The others may span jumps, and so look huge.
        self._smooth_terms = self.terms
        #: Each parameter's latest step.
        self.steps = settings.JACOBIAN_STEP * np.where(fit.x == 0, 1, abs(fit.x))
        self._errors = np.full(size, np.inf)
        self._has_acted = np.zeros(size, bool)
        self._rounds = 2 * settings.JACOBIAN_TRIES

    def measure(self) -> None:
        """Do what is left to do, as far as the calls reach."""
        context = self.context
        index = self.context.space.free
        if self._rounds and context.problem.jac:
            self._take_given()
        while self._rounds:
            index = index[self._errors[index] > settings.JACOBIAN_AGREEMENT]
            if not len(index := index[: max(context.evaluator.calls_left, 0) // 2]):
                return
            size = max(context.most_points // 2, 1)
            for at in range(0, len(index), size):
                self._step(index[at : at + size])
            self._rounds -= 1

    def _take_given(self) -> None:
        fit = self.fit
        free = self.context.space.free
        given = self.context.evaluate([fit.x], derivatives=True)[0] if fit.jacobian is None else fit
        if given.jacobian is not None:
            self.matrix[:] = given.jacobian
            self._rounds = 0
            self.has_no_effect[free] = ~given.jacobian[:, free].any(axis=0)
            self.terms = max(self.terms, np.fmax.reduce(abs(self.matrix * fit.x), axis=None))

    def _step(self, index: Indices) -> None:
        context = self.context
        x = self.fit.x
        steps = self.steps[index]
        lower, upper = context.space.lower[index], context.space.upper[index]
        points = one_at_a_time(x, index, stencil(x[index], steps, lower, upper, central=True))
        offsets, slopes = difference_quotients(context.evaluate(points), self.fit, index)
        columns = derivative(offsets, slopes)
        precision = context.evaluator.precision
        # Not the columns' own, which are 0 if both steps have left a narrow peak behind.
        sizes = np.fmax(*(abs(each).max(axis=0) for each in slopes))
        self.terms = np.fmax.reduce(sizes * abs(x[index]), initial=self.terms)
        disagreement = _disagreement(slopes)
        smooth = (sizes * abs(x[index]))[disagreement < settings.SMOOTH_AGREEMENT]
        self._smooth_terms = np.fmax.reduce(smooth, initial=self._smooth_terms)
        changes = np.where(np.isnan(sizes), np.inf, sizes * steps)
        rounding = np.where(changes > 0, precision * self.terms / changes, np.inf)
        errors = np.maximum(disagreement, np.minimum(rounding, 0.5))
        better = errors < self._errors[index]
        self.matrix[:, index[better]] = columns[:, better]
        self._errors[index[better]] = errors[better]
        self._has_acted[index] |= slopes.any(axis=(0, 1))
        self.has_no_effect[index] = ~self._has_acted[index]
        if (errors > settings.JACOBIAN_AGREEMENT).any():
            longer = steps * (rounding / precision ** (2 / 3)).clip(10, 1 / settings.JACOBIAN_STEP)
            # An adaptive integrator's jumps need long steps, but it may stall at a distant one.
            needed = steps * precision ** (1 / 3) * self._smooth_terms / changes
            longer = np.minimum(longer, np.fmax(needed, settings.ROUGH_STEP * abs(x[index])))
            longer = np.where(changes > 0, longer, np.maximum(longer, settings.JACOBIAN_STEP))
            self.steps[index] = np.where(
                10 * rounding > settings.JACOBIAN_AGREEMENT, longer, steps / 1e3
            )


def _disagreement(slopes: Array) -> Array:
    """For each column, how far its two slopes differ, as a fraction of their size."""
    first, second = (abs(each).sum(axis=0) for each in slopes)
    # No change at all may only mean that the step was lost in rounding, so it ranks low.
    total = first + second
    errors = np.where(total > 0, abs(slopes[1] - slopes[0]).sum(axis=0) / total, 0.5)
    # One slope alone is finite at the edge of where the model is defined.
    otherwise = np.where(np.isfinite(first) | np.isfinite(second), 0.4, np.inf)
    return np.where(np.isfinite(total), errors, otherwise)

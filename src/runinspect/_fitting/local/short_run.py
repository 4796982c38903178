"""The runs that have a goal, by a trust-region method on the normal equations.

A step of SciPy's takes as long as thirty calls of a quick model. The normal equations lose the last
digits of an ill-conditioned minimum, and `trust_region.py` has the runs that find those.

A Jacobian by differences costs n calls, and a step one. So while a run gains well, it only corrects
its last Jacobian along each step.

References
----------
T. F. Coleman and Y. Li, SIAM J. Optimization 6 (1996), for the scaling near a bound; J. J. Moré,
Lecture Notes in Mathematics 630 (1978), for the step; C. G. Broyden, Mathematics of Computation 19
(1965), for the correction.
"""

import math

import numpy as np
from scipy.linalg import blas, lapack

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.local.marquardt import gram_and_gradient
from runinspect._search.interface import Record
from runinspect._search.parts import Descent

_ROUNDING = 1e-15


class ShortRun(Descent):
    """A run that ends once it crawls, or will not beat its goal."""

    first_step = settings.RUN_FIRST_STEP
    hopeless = settings.RUN_HOPELESS_GAIN
    span = settings.RUN_CRAWL_SPAN
    #: The corrections since the Jacobian was measured.
    updates = 0

    def call_solver(self) -> None:
        self.updates = 0
        record = self.origin
        if not (unit := 2 * record.fun) > 0:
            return
        low, high = self.limits()
        z = np.zeros(self.window.dim)
        sizes = np.zeros(self.window.dim)
        jac = self.jacobian(record)
        radius = 1.0
        while True:
            gram, gradient = gram_and_gradient(jac, record.residuals, self.problem.loss)
            gram /= unit
            sizes = np.maximum(sizes, np.sqrt(gram.diagonal()))
            if record is self.origin:
                sizes[sizes == 0] = 1
            model = _Model(gram, gradient / unit, sizes, low - z, high - z)
            if not model.has_slope:
                return
            for _ in range(settings.BROYDEN_FAILED_STEPS if self.updates else self.calls_left):
                step, length, expected = model.step(radius)
                if not expected * unit > _ROUNDING * record.fun:
                    return
                trial = self.evaluate(z + step, derivatives=bool(self.problem.jac))
                ratio = (record.fun - trial.fun) / unit / expected
                if ratio < settings.TRUST_POOR_RATIO:
                    radius = length / 4
                elif ratio > settings.TRUST_GOOD_RATIO:
                    radius = max(radius, 2 * length)
                if ratio > 0:
                    break
            else:
                return
            jac = self._next_jacobian(jac, gram.diagonal(), step, record, trial)
            record = trial
            z += step

    def is_worth_restarting(self) -> bool:
        """Also if it ended on a Jacobian that was only corrected."""
        return self.updates > 0 or super().is_worth_restarting()

    def _next_jacobian(
        self, jac: Array, squares: Array, step: Array, before: Record, after: Record
    ) -> Array:
        """`squares` are in proportion to the squared lengths of the columns."""
        if not self._may_update(before.fun - after.fun, after.fun):
            self.after_iteration()
            self.updates = 0
            return self.jacobian(after)
        self.updates += 1
        # Broyden's update, in the units in which each column has length 1.
        surprise = after.residuals - before.residuals - jac.dot(step)
        weights = step * squares
        return blas.dger(1 / weights.dot(step), surprise, weights, a=jac)

    def _may_update(self, gain: float, value: float) -> bool:
        dim = self.window.dim
        if self.goal is None or self.goal.level == math.inf:  # it is to end at a minimum
            return False
        if self.problem.jac or self.looks_ahead or dim < settings.BROYDEN_LEAST_DIM:
            return False
        is_gaining = gain > settings.BROYDEN_POOR_GAIN * self.least_gain(value)
        return is_gaining and self.updates < settings.BROYDEN_UPDATES * dim


class _Model:
    """The quadratic model at one point, in units that shrink towards a bound that lies downhill.

    `sizes` are the lengths of the Jacobian's columns, and a step may go from `low` to `high`.
    """

    def __init__(self, gram: Array, gradient: Array, sizes: Array, low: Array, high: Array) -> None:
        room = np.maximum(np.where(gradient > 0, -low, high), 0)
        is_bounded = room < math.inf
        self.units = units = np.sqrt(np.where(is_bounded, room, 1 / sizes) / sizes)
        self.low, self.high = settings.TRUST_STEP_BACK * low, settings.TRUST_STEP_BACK * high
        self.gradient = gradient * units
        self.hessian = gram * units * units[:, np.newaxis]
        self.hessian.ravel("K")[:: len(units) + 1] += abs(gradient) * is_bounded / sizes
        self.has_slope = 0 < self.gradient.dot(self.gradient) * sizes.dot(sizes) < math.inf

    def step(self, radius: float) -> tuple[Array, float, float]:
        """The step, its length in these units, and the gain that it should bring."""
        scaled = self._within(radius)
        step = scaled * self.units
        held = np.minimum(np.maximum(step, self.low), self.high)
        if np.count_nonzero(is_out := held != step):
            clipped = np.where(is_out, held / self.units, scaled)
            shortened = scaled * (held[is_out] / step[is_out]).min()
            scaled = max(clipped, shortened, key=self._gain)
            step = scaled * self.units
        return step, math.sqrt(scaled.dot(scaled)), self._gain(scaled)

    def _gain(self, scaled: Array) -> float:
        return -float(scaled.dot(self.gradient + self.hessian.dot(scaled) / 2))

    def _within(self, radius: float) -> Array:
        """The model's minimum within about this radius, by Newton's method on the damping."""
        damped = self.hessian
        damping = 0.0
        for _ in range(settings.TRUST_NEWTON_STEPS):
            factor, step, is_singular = lapack.dposv(damped, self.gradient)
            if is_singular:
                damping = max(10 * damping, _ROUNDING * self.hessian.trace())
            else:
                squared = step.dot(step)
                if not (excess := math.sqrt(squared) / radius - 1) > settings.TRUST_SLACK:
                    return -step
                whitened = blas.dtrsv(factor, step, trans=1)
                damping += excess * squared / whitened.dot(whitened)
            damped = self.hessian + damping * np.eye(len(step))
        return step * (-radius / np.linalg.norm(step))

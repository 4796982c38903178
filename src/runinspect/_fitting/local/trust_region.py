"""SciPy's trust-region reflective method, for the runs that go to the very bottom."""

import math

import numpy as np
from scipy import optimize

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.local.short_run import ShortRun
from runinspect._fitting.problem import FitContext
from runinspect._search.interface import Goal, Record, Window
from runinspect._search.parts import Descent, RunEnded


def residual_descent(
    context: FitContext, window: Window, start: Record, goal: Goal | None
) -> Descent:
    """Under a robust loss, `ShortRun` only reweights, and so closes in on a minimum slowly."""
    is_short = goal is not None and (goal.level < math.inf or context.problem.loss.rho == "linear")
    return (ShortRun if is_short else TrustRegion)(context, window, start, goal)


class TrustRegion(Descent):
    """A run of SciPy's `least_squares`, scaled to a first cost of 1/2 to size its trust region."""

    first_step = settings.RUN_FIRST_STEP
    span = settings.RUN_CRAWL_SPAN

    def call_solver(self) -> None:
        loss = self.problem.loss
        self.unit = math.sqrt(2 * self.origin.fun)
        self.latest = self.origin
        if not self.unit > 0:
            raise RunEnded
        low, high = self.limits()
        self.started = False
        optimize.least_squares(
            self._residuals,
            np.zeros(self.window.dim),
            self._jacobian,
            bounds=(low, high),
            x_scale="jac",
            loss=loss.rho,
            f_scale=loss.f_scale / self.unit,
            ftol=1e-15,
            xtol=1e-14,
            gtol=1e-15,
            max_nfev=max(self.calls_left, 1),
        )

    def _residuals(self, z: Array) -> Array:
        # SciPy nudges a start off its bounds. That is not worth a call, which might even fail.
        if self.started:
            self.latest = self.evaluate(z, derivatives=bool(self.problem.jac))
        self.started = True
        if self.latest.fun == math.inf:
            return np.full_like(self.origin.outputs, np.nan)
        return self.latest.outputs / self.unit

    def _jacobian(self, _: Array) -> Array:
        """SciPy asks for it once per iteration, at the latest point."""
        if self.latest is not self.origin:
            self.after_iteration()
        jac = self.jacobian(self.latest) / self.unit
        if not 0 < np.abs(jac).max() < 1e150:
            raise RunEnded
        return jac

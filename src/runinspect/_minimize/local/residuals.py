"""SciPy's trust-region reflective method as the local solver, for a sum of squares."""

import math

import numpy as np
from scipy import optimize

from runinspect._minimize.local.descent import Descent, Finished
from runinspect._result import Array


class ResidualDescent(Descent):
    """Runs `least_squares` on residuals whose first cost is 1/2, which sizes its trust region."""

    first_step = 1.0
    hopeless = 0.1
    span = 3

    def call_solver(self) -> None:
        loss = self.problem.loss
        assert loss is not None
        self.unit, self.latest = math.sqrt(2 * self.origin.fun), self.origin
        if not self.unit > 0:
            raise Finished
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

    def _jacobian(self, z: Array) -> Array:
        """SciPy asks for it once per iteration, at the latest point."""
        if self.latest is not self.origin:
            self.after_iteration()
        jacobian = self.jacobian(self.latest) / self.unit
        if not 0 < np.abs(jacobian).max() < 1e150:
            raise Finished
        return jacobian

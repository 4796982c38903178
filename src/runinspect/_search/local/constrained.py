"""SLSQP as the local solver, for a problem with constraints."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import linalg, optimize

from runinspect._common.result import Array
from runinspect._search import settings
from runinspect._search.evaluation.record import Record, rank
from runinspect._search.local.descent import Descent, RunEnded
from runinspect._search.local.feasibility import accept_if_within_tolerance
from runinspect._search.space import Indices


class ConstrainedDescent(Descent):
    """A run of SLSQP, with the objective and each constraint scaled to slope 1 at the start."""

    first_step = settings.SLSQP_FIRST_STEP

    def call_solver(self) -> None:
        self.latest = self.iterate = self.origin
        self.z = self.iterate_z = np.zeros(self.window.dim)
        self.jac = self.jacobian(self.origin)
        norms = np.linalg.norm(self.jac, axis=1)
        self.units = np.where((norms > 0) & (norms < math.inf), norms, np.abs(self.origin.outputs))
        self.units[~((self.units > 0) & (self.units < math.inf))] = 1.0
        self.first_inequality = 1 + len(self.origin.equalities)
        self.low, self.high = self.limits()
        try:
            with suppress(_Stalled):
                self._minimize()
            accept_if_within_tolerance(self.context, end := self._restored())
            self.best = min(self.best, end, key=rank)
        finally:
            self.stalls = 0
        self.crawled &= not self.best.violation  # the objective may rise on the way back in
        if self.crawled:
            raise RunEnded

    def is_worth_restarting(self) -> bool:
        if self.context.seeks_feasibility and self.first_step != settings.SLSQP_SHORT_STEP:
            self.first_step = settings.SLSQP_SHORT_STEP
            return True
        if self.origin.violation:
            return self.best.violation < self.origin.violation / 2
        return self.origin.fun - self.best.fun > self.least_gain(self.best.fun)

    def _minimize(self) -> None:
        rows = np.arange(len(self.units))
        jac = self.jac / self.units[:, np.newaxis]
        equalities = 1 + _independent_rows(jac[1 : self.first_inequality])
        constraints: list[Any] = [
            {
                "type": kind,
                "fun": lambda z, rows=rows: -self._outputs(z)[rows],
                "jac": lambda z, rows=rows: -self._jac(z)[rows],
            }
            for kind, rows in (("eq", equalities), ("ineq", rows[self.first_inequality :]))
            if len(rows)
        ]
        optimize.minimize(
            lambda z: self._outputs(z)[0] - self.origin.fun / self.units[0],
            self.z,
            method="SLSQP",
            jac=lambda z: self._jac(z)[0].copy(),  # SLSQP misreads a strided array
            bounds=optimize.Bounds(self.low, self.high),
            constraints=constraints,
            options={"ftol": 1e-12, "maxiter": 1000},
        )

    def _outputs(self, z: Array) -> Array:
        if (z != self.z).any():
            self.latest = self.evaluate(z, derivatives=self.problem.has_derivatives)
            self.z = z.copy()
        # A large finite value makes the line search step back.
        return np.fmax(np.fmin(self.latest.outputs / self.units, 1e10), -1e100)

    def _jac(self, z: Array) -> Array:
        """SLSQP asks for it once per iteration, at the point that it has accepted."""
        self._outputs(z)
        if self.latest is not self.iterate:
            before = self.iterate
            self.iterate = self.latest
            self.iterate_z = self.z
            try:
                stalled = self._has_stalled(before, self.iterate)
                self.count_iteration(self.iterate.fun, stalled=stalled)
            except RunEnded:
                raise _Stalled from None
            self.jac = self.jacobian(self.iterate)
        return self.jac / self.units[:, np.newaxis]

    def _has_stalled(self, before: Record, after: Record) -> bool:
        if (
            after.violation > settings.SLSQP_NEARLY_FEASIBLE
            and after.violation < 0.99 * before.violation
        ):
            return False
        return not abs(before.fun - after.fun) > self.least_gain(after.fun)

    def _restored(self) -> Record:
        """Take Gauss-Newton steps onto the constraints, which SLSQP nears from outside."""
        record = self.iterate
        z = self.iterate_z
        jac = self.jac / self.units[:, np.newaxis]
        active = np.arange(len(jac)) < self.first_inequality
        for _ in range(settings.RESTORING_STEPS):
            excess = record.outputs / self.units
            if not record.violation or not np.isfinite(excess).all():
                break
            active |= excess > -10 * np.abs(excess[1:][(active | (excess > 0))[1:]]).max()
            active[0] = False
            inside = (z > self.low + 1e-12) & (z < self.high - 1e-12)
            excess[self.first_inequality :] += settings.RESTORING_MARGIN
            step = np.linalg.lstsq(jac[active] * inside, -excess[active])[0]
            before = record
            # On a steep constraint the step falls far short, so it doubles for as long as it gains.
            while (
                record is before
                or record.violation > settings.RESTORING_SHORTFALL * before.violation
            ):
                trial = self.evaluate(ahead := np.clip(z + step, self.low, self.high))
                if not trial.violation < record.violation:
                    return record
                record = trial
                z = ahead
                step = 2 * step
        return record


def _independent_rows(matrix: Array) -> Indices:
    """SLSQP fails on an equality that the others imply, or that no moving variable affects."""
    if not len(matrix):
        return np.arange(0)
    triangle, order = linalg.qr(matrix.T, mode="r", pivoting=True, check_finite=False)
    return np.sort(order[: np.count_nonzero(np.abs(triangle.diagonal()) > 1e-6)])


class _Stalled(Exception):
    """The signal that ends SLSQP, but not the run, which has still to meet the constraints."""

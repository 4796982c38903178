"""The paper's loop for a solver that we know nothing about, where only the end of a run counts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from runinspect._common.result import Array, Coverage, Escape, RunEnd, Status, Stop
from runinspect._method.loop import Inspection, Loop, threshold_at
from runinspect._method.own_functions import Failures

_NO_FINITE_END = (
    "No run ended where the objective is finite: each gave NaN or infinity, or failed. "
    "Check `run`, and start where the objective is finite."
)


@dataclass(kw_only=True)
class VerifiedLoop(Loop):
    """A loop in which a lower sample is an escape only if the run from it ends lower too.

    A sample may be lower just because it breaks a constraint that the solver keeps. So the
    inspection calls `verify`, which makes the run, and goes on to its next sample if that gains
    nothing. With a solver that descends, the samples and the runs are exactly the paper's.
    """

    #: It is set afterwards, since it needs this loop's `verify`.
    inspection: Inspection = field(init=False)
    failures: Failures
    max_runs: float = math.inf
    #: Gets the number of runs and the best objective, after each run.
    on_run: Callable[[int, float], Any] = lambda runs, best: None

    #: Unlike `runs`, this counts the runs that failed.
    attempts: int = field(default=0, init=False)
    #: The end of the first run, or of the run from the last escape.
    centre: RunEnd = field(init=False)

    def _alternate(self, x: Array) -> Status:
        value = self.objective(x)
        end = self._finite_end(x, value)
        self.centre = end or self.best
        self._after_run()
        with self.failures.passed_over():
            while True:
                x, value = self.centre.x, self.centre.fun
                found = self.inspection(x, value, threshold_at(self.nu, value))
                if isinstance(found, Coverage):
                    self.coverage = found
                    return Status.NO_ESCAPE

    def verify(self, sample: Escape) -> RunEnd:
        """Run from a sample, and move the centre if the end is clearly lower.

        A run that fails gives the centre, with an infinite objective.
        """
        nfev, nu = self.objective.nfev, threshold_at(self.nu, sample.before)
        end = self._finite_end(sample.x, sample.after) or RunEnd(self.centre.x, math.inf)
        if end.fun < sample.before - nu:
            if not end.fun <= sample.after < sample.before - nu:  # the run made the gain
                sample, nfev = replace(sample, x=end.x, after=end.fun), self.objective.nfev
            self.escapes.append(replace(sample, nfev=nfev))
            self.centre = end
        self._after_run()
        return end

    def _finite_end(self, x: Array, value: float) -> RunEnd | None:
        end = self.run(x, value)
        self.attempts += 1
        if self._is_passed_over(end):
            return None
        self.runs.append(replace(end, nfev=self.objective.nfev))
        self._keep_if_best(end.x, end.fun)
        return end

    def _is_passed_over(self, end: RunEnd) -> bool:
        return not (end.fun < math.inf and np.isfinite(end.x).all())

    def _after_run(self) -> None:
        self.on_run(self.attempts, self.best.fun)
        if (status := self._reason_to_stop()) is not None:
            raise Stop(status)
        if self.attempts >= self.max_runs:
            raise Stop(Status.MAX_RUNS)

    def result(self, status: Status) -> OptimizeResult:
        result = super().result(status)
        result.fun_stderr = math.nan
        if result.status == Status.NO_FINITE_VALUE and self.attempts:
            result.message = _NO_FINITE_END
        return result

"""The default search's loop. It makes a few calls that the paper's does not, to distrust a value.

The lowest of many values may be a singularity, or just the luckiest draw of a noisy objective.
"""

import math
import statistics
import time
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import OptimizeResult

from runinspect._common.noise import CALLS_PER_REPEAT, calls_for_mean, note_on_noise
from runinspect._common.result import Array, Box, Escape, RunEnd, Status, Stop
from runinspect._method.verified_loop import VerifiedLoop

# A collapsed component is about one rounding wide.
_ROUNDINGS = 64


@dataclass(kw_only=True)
class GuardedLoop(VerifiedLoop):
    """A verified loop that passes over singular ends, and averages a noisy objective."""

    box: Box
    #: None until a repeated call has settled it.
    is_noisy: bool | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self._limits = self.objective.maxfev, self.objective.deadline
        self._averaged: RunEnd | None = None
        self._repeats: list[float] = []

    def verify(self, sample: Escape) -> RunEnd:
        if self.objective.nfev + 2 > self.objective.maxfev:  # to score the end, and to test it
            raise Stop(Status.MAXFEV)
        return super().verify(sample)

    def _alternate(self, x: Array) -> Status:
        try:
            status = super()._alternate(x)
        except Stop as stop:
            status = stop.status
        self._average_best()
        raise Stop(status)

    def _is_passed_over(self, end: RunEnd) -> bool:
        """Also if the end's gain is lost when it moves by a few roundings.

        That is so where a mixture's component has collapsed onto one value, which is no minimum.
        """
        if super()._is_passed_over(end):
            return True
        if not self.runs or end.fun >= self.best.fun or self.is_noisy:
            return False
        moved = self.objective((end.x * (1 + _ROUNDINGS * np.finfo(float).eps)).clip(*self.box))
        return (end.fun + self.best.fun) / 2 < moved < math.inf

    def _after_run(self) -> None:
        if self.is_noisy is None and math.isfinite(self.best.fun):
            self._test_for_noise()
        if self._on_target():
            self._average_best()
        super()._after_run()

    def _test_for_noise(self) -> None:
        """If a repeated call differs, keep a share of the calls and of the time for the mean."""
        objective = self.objective
        if objective.nfev < objective.maxfev:
            self.is_noisy = not math.isclose(objective(self.best.x), self.best.fun)
        if self.is_noisy:
            objective.maxfev -= calls_for_mean(objective.maxfev)
            now = time.monotonic()
            objective.deadline = now + (objective.deadline - now) * (1 - 1 / CALLS_PER_REPEAT)

    def _average_best(self) -> None:
        """Put the mean of fresh calls in place of the best value, which was chosen for its luck."""
        objective = self.objective
        if not self.is_noisy or self.best is self._averaged or self.best.fun == -math.inf:
            return
        lowered = objective.maxfev, objective.deadline
        objective.maxfev, objective.deadline = self._limits
        values = []
        with suppress(Stop), self.failures.passed_over():
            for _ in range(calls_for_mean(objective.maxfev)):
                objective.check_budget()
                values.append(objective(self.best.x))
        objective.maxfev, objective.deadline = lowered
        if values := [value for value in values if math.isfinite(value)]:
            self._repeats = values
            self.best = self._averaged = RunEnd(self.best.x, statistics.fmean(values))

    def result(self, status: Status) -> OptimizeResult:
        result = super().result(status)
        repeats = self._repeats if self.best is self._averaged else []
        if len(repeats) > 1:
            result.fun_stderr = statistics.stdev(repeats) / math.sqrt(len(repeats))
        elif self.is_noisy is False:
            result.fun_stderr = 0.0
        if self.is_noisy:
            result.message += f" {note_on_noise(len(repeats), result.fun_stderr)}"
        return result

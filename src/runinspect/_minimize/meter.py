"""The one gate to the user's function: it counts, enforces the budgets and keeps the best point."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import numpy as np

from runinspect._objective import Objective, as_value
from runinspect._result import Array, Status, Stop

# The trace keeps one row for each 1% of growth in the calls, so it stays short for ever.
_TRACE_GROWTH = 1.01


class _Spent(Exception):
    """The calls of an `allowance` are used up."""


class Meter(Objective):
    """The objective of `minimize`. The arguments are `minimize`'s, already checked."""

    def __init__(
        self,
        fun: Callable[..., Any],
        start: Array,
        *,
        args: tuple[Any, ...],
        jac: Callable[..., Any] | bool,
        vectorized: bool,
        maxfev: int,
        maxtime: float | None,
        f_target: float | None,
    ) -> None:
        super().__init__(fun)
        self.fun: Callable[..., Any] = fun
        self.args, self.jac, self.vectorized, self.maxfev = args, jac, vectorized, maxfev
        self.deadline = math.inf if maxtime is None else time.monotonic() + maxtime
        self.f_target = -math.inf if f_target is None else f_target
        self.best_x, self.best = start, math.inf
        self.njev = 0
        #: Why no further call may be made, once that is so.
        self.stopped: Status | None = None
        self.trace: list[tuple[int, float]] = []
        self.on_batch: Callable[[], None] | None = None
        # The search silences its own overflows; the user's code runs under the user's settings.
        self.user_errors: Any = np.geterr()
        self._limit = maxfev
        self._trace_from = 0.0
        self._last_gradient: Any = None

    def __call__(self, x: Array) -> float:
        return float(self.values(x[np.newaxis])[0])

    def values(self, points: Array) -> Array:
        """The objective at each row, with NaN ranked as +inf."""
        self.check()
        affordable = points[: self._limit - self.nfev]
        with np.errstate(**self.user_errors):
            if self.vectorized and len(affordable):
                values = self._all_at_once(affordable)
            else:
                values = self._one_by_one(affordable)
        if self.on_batch is not None:
            self.on_batch()
        if len(affordable) < len(points):
            self.check()
            raise _Spent
        return np.fmin(values, math.inf)

    def check(self) -> None:
        """Raise `Stop` unless another call may be made."""
        if self.stopped is not None:
            raise Stop(self.stopped)
        if self.nfev >= self.maxfev:
            self.stop(Status.MAXFEV)
        if self.nfev and time.monotonic() > self.deadline:
            self.stop(Status.MAXTIME)

    def stop(self, status: Status) -> NoReturn:
        self.stopped = status
        raise Stop(status)

    def gradient(self, x: Array) -> Array:
        """The user's gradient at `x`, which must be the point of the latest call."""
        self.njev += 1
        returned = self._last_gradient
        if callable(self.jac):
            with np.errstate(**self.user_errors):
                returned = self.jac(x.copy(), *self.args)
        try:
            if returned is not None:
                return np.array(returned, dtype=float).reshape(x.shape)
        except (TypeError, ValueError):
            pass
        raise ValueError(f"`jac` must give {x.size} real numbers, not {returned!r}.")

    @contextmanager
    def allowance(self, calls: int) -> Iterator[None]:
        """Leave the block early, if need be, so that it makes at most `calls` calls."""
        self._limit = min(self.maxfev, self.nfev + calls)
        try:
            with suppress(_Spent):
                yield
        finally:
            self._limit = self.maxfev

    def _one_by_one(self, points: Array) -> list[float]:
        values = []
        for point in points:
            self.check()
            self.nfev += 1
            value = as_value(self._call(point.copy()))
            values.append(value)
            if value < self.best:
                self._record(point, value)
        return values

    def _all_at_once(self, points: Array) -> Any:
        self.nfev += len(points)
        values = np.asarray(self._call(points.T.copy()))
        if values.size != len(points) or values.dtype.kind not in "biuf":
            raise ValueError(
                f"With `vectorized`, `fun` gets an array of shape {points.T.shape} and must return "
                f"a real number for each column, not {values.dtype} of shape {values.shape}."
            )
        values = np.fmin(values.ravel().astype(float), math.inf)
        if (lowest := float(values.min())) < self.best:
            self._record(points[values.argmin()], lowest)
        return values

    def _call(self, x: Array) -> Any:
        returned = self.fun(x, *self.args)
        if self.jac is True:
            try:
                returned, self._last_gradient = returned
            except (TypeError, ValueError):
                raise ValueError(
                    f"With `jac=True`, `fun` must return (value, gradient), not {returned!r}."
                ) from None
        return returned

    def _record(self, point: Array, value: float) -> None:
        self.best_x, self.best = point.copy(), value
        if self.nfev > self._trace_from:
            self._trace_from = self.nfev * _TRACE_GROWTH
            self.trace.append((self.nfev, value))
        else:
            self.trace[-1] = (self.nfev, value)
        if value <= self.f_target:
            self.stop(Status.UNBOUNDED if value == -math.inf else Status.TARGET)

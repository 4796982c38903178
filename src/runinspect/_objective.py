"""Calls the user's function, counts the calls, and checks what comes back."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from runinspect._result import Array, Status, Stop


def as_value(returned: Any) -> float:
    """Read what an objective returned as one float. A masked value is NaN."""
    if isinstance(returned, float):
        return float(returned)
    try:
        value = np.asarray(returned).item()
        if np.ma.is_masked(returned):
            return math.nan
        if not isinstance(value, str | bytes):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"`fun` must return one real number, not {returned!r}.")


class Objective:
    """Counts the calls of `fun`, hands it a copy of the point, and ranks NaN as +inf."""

    def __init__(
        self, fun: Callable[[Array], Any], maxfev: float = math.inf, maxtime: float = math.inf
    ) -> None:
        if not callable(fun):
            raise TypeError(f"`fun` must be callable, not {fun!r}.")
        self.fun = fun
        self.nfev = 0
        self.maxfev = maxfev
        self.deadline = time.monotonic() + maxtime

    def __call__(self, x: Array) -> float:
        self.nfev += 1
        value = as_value(self.fun(x.copy()))
        return math.inf if math.isnan(value) else value

    def check_budget(self) -> None:
        """Raise `Stop` if the calls or the time have run out. Ask before starting new work."""
        if self.nfev >= self.maxfev:
            raise Stop(Status.MAXFEV)
        if time.monotonic() > self.deadline:
            raise Stop(Status.MAXTIME)

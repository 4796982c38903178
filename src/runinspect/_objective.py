"""The user's function, counted and shielded."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from runinspect._result import Array


def as_value(returned: Any) -> float:
    """Read what an objective returned as one float."""
    if isinstance(returned, float):
        return float(returned)
    try:
        value = np.asarray(returned).item()
        if not isinstance(value, str | bytes):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"`fun` must return one real number, not {returned!r}.")


class Objective:
    """Counts the calls of `fun`, hands it a copy of the point, and ranks NaN as +inf."""

    def __init__(self, fun: Callable[[Array], Any]) -> None:
        if not callable(fun):
            raise TypeError(f"`fun` must be callable, not {fun!r}.")
        self.fun = fun
        self.nfev = 0

    def __call__(self, x: Array) -> float:
        self.nfev += 1
        value = as_value(self.fun(x.copy()))
        return math.inf if math.isnan(value) else value

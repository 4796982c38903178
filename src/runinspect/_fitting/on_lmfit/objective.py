"""lmfit's objective as a function of a vector, which the search can call from any worker."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from runinspect._common.result import Array
from runinspect._fitting.quiet import quietly
from runinspect._search.interface import Indices


class Aborted(Exception):
    """The signal that lmfit's `iter_cb` has asked to stop."""


def assigned(params: Any, names: list[str], values: Any) -> Any:
    for name, value in zip(names, values, strict=True):
        params[name].value = float(value)
    params.update_constraints()
    return params


class LmfitObjective:
    """`fcn`, with the parameters, arguments, `iter_cb` and `nan_policy` of an lmfit Minimizer."""

    def __init__(self, fcn: Callable[..., Any], minimizer: Any, names: list[str]) -> None:
        self.fcn = fcn
        self.names = names
        self.params = minimizer.params.copy()
        self.args = tuple(minimizer.userargs)
        self.kws = minimizer.userkws
        self.iter_cb = minimizer.iter_cb
        self.omits = minimizer.nan_policy == "omit"
        self.calls = 0
        #: Where each of the search's residuals stands among lmfit's, if that is known.
        self.order: Indices | None = None
        #: Copies of `params` that no thread is using.
        self._spare: list[Any] = []

    def order_at(self, x: Array) -> Indices | None:
        """The residuals that count at `x`, with the real parts before the imaginary ones.

        lmfit omits whichever are NaN at each call. A search would learn to make them all so.
        """
        with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
            output = quietly([], self._output, x, None)
            flat = _flattened(output)
            order = np.arange(flat.size)
            if np.iscomplexobj(output):
                order = order.reshape(-1, 2).T.ravel()
            is_finite = np.isfinite(flat[order])
            return order[is_finite] if self.omits and is_finite.any() else order
        return None

    def residuals(self, x: Array) -> Array:
        return self.of_output(self._output(x, self.iter_cb))

    def of_output(self, output: Any) -> Array:
        """Negated, since a checkpoint holds the model less the data, and lmfit has the opposite."""
        flat = _flattened(output)
        return -(flat if self.order is None else flat[self.order])

    def as_lmfits(self, rows: Array) -> Array:
        """The inverse of `of_output`, for the residuals or for the rows of their Jacobian."""
        return -(rows if self.order is None else rows[np.argsort(self.order)])

    def reduced(self, reduce: Callable[[Array], Any], x: Array) -> float:
        """The number that lmfit's scalar methods minimise, or inf where the model fails."""
        try:
            with np.errstate(all="ignore"):
                residuals = quietly([], self.residuals, x)
        except (ArithmeticError, ValueError):
            return math.inf
        return self.value(reduce, residuals)

    def value(self, reduce: Callable[[Array], Any], residuals: Array) -> float:
        values = self.as_lmfits(residuals)
        try:
            with np.errstate(all="ignore"):
                value = float(np.sum(reduce(values) if values.size > 1 else values))
        except (ArithmeticError, ValueError):
            return math.inf
        return value if math.isfinite(value) else math.inf

    def _output(self, x: Array, iter_cb: Callable[..., Any] | None) -> Any:
        try:
            params = self._spare.pop()
        except IndexError:
            params = self.params.copy()
        try:
            output = self.fcn(assigned(params, self.names, x), *self.args, **self.kws)
            if output is None:
                raise TypeError("`fcn` returned None. Does it lack a `return`?")
            self.calls += 1
            if iter_cb and iter_cb(params, self.calls, output, *self.args, **self.kws):
                raise Aborted
            return output
        finally:
            self._spare.append(params)


def _flattened(output: Any) -> Array:
    if np.iscomplexobj(output):
        return np.asarray(output, complex).ravel().view(float)
    return np.asarray(output, float).ravel()

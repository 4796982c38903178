"""Wraps the user's functions, which a global search calls far from where they were tested."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeWarning
from scipy.sparse.linalg import LinearOperator

from runinspect._arguments import as_floats
from runinspect._result import Array

# How the `math` module words a domain error, before Python 3.14 and from it.
_DOMAIN_ERRORS = ("math domain error", "expected a ")


@dataclass
class Guarded:
    """A function with its arguments bound, which returns None where its arithmetic fails."""

    function: Callable[..., Any]
    args: Sequence[Any]
    kwargs: Mapping[str, Any]

    def attempt(self, x: Array) -> Any:
        try:
            with np.errstate(all="ignore"):
                returned = self.function(x, *self.args, **self.kwargs)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None
        except ValueError as error:
            if str(error).startswith(_DOMAIN_ERRORS):
                return None
            raise
        if returned is None:
            raise ValueError("`fun` or `jac` returned None. Does it lack a `return`?")
        return returned


@dataclass
class Residuals(Guarded):
    """Gives a flat vector of one length, which is NaN where the function fails."""

    start: Array
    size: int | None = None
    has_warned: bool = False

    def __call__(self, x: Array) -> Array:
        try:
            values = self._real_values(x)
        except ValueError as error:
            # At the start it is a mistake. Elsewhere the model refuses parameters, as an
            # interpolator does beyond its range, and SciPy's fit might never have gone there.
            if np.array_equal(x, self.start):
                raise
            self._warn_once(x, error)
            values = None
        return np.full(self.size or 1, np.nan) if values is None else self._of_one_length(values)

    def _real_values(self, x: Array) -> Array | None:
        returned = self.attempt(x)
        if np.iscomplexobj(returned):
            raise ValueError("The residuals are complex. Return real and imaginary parts in turn.")
        return None if returned is None else np.atleast_1d(returned)

    def _warn_once(self, x: Array, error: ValueError) -> None:
        if not self.has_warned:
            self.has_warned = True
            message = (
                "The search passes over parameters at which the model raises ValueError. Give "
                f"`bounds` to keep it from them. The first were {x}, with: {error}"
            )
            warnings.warn(message, OptimizeWarning, stacklevel=1)

    def _of_one_length(self, values: Array) -> Array:
        if values.ndim != 1 or not values.size:
            raise ValueError(
                f"`fun` must return a flat, non-empty vector, not shape {values.shape}."
            )
        values = as_floats(values)
        if self.size is None and np.isfinite(values).all():
            self.size = values.size
        if self.size not in (None, values.size):
            if np.isfinite(values).all():
                raise ValueError(f"`fun` returned {self.size} residuals, and then {values.size}.")
            return np.full(self.size or 1, np.nan)
        return values


@dataclass
class Jacobian(Guarded):
    """Gives a dense matrix with a row per residual and a column per parameter."""

    residuals: Residuals

    def __call__(self, x: Array) -> Array:
        matrix, shape = self.attempt(x), (self.residuals.size or 1, x.size)
        if matrix is None:
            return np.full(shape, np.nan)
        if sparse.issparse(matrix) or isinstance(matrix, LinearOperator):
            matrix = matrix @ np.eye(matrix.shape[1])
        matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
        if matrix.shape != shape:
            raise ValueError(
                f"The return value of `jac` has wrong shape: expected {shape}, with a row per "
                f"residual, but got {matrix.shape}."
            )
        return matrix

"""Reads the data of `curve_fit`, and turns a model and its data into weighted residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.problem import BadOutput
from runinspect._search.interface import Indices


@dataclass(frozen=True)
class Data:
    """The measurements of a fit, and their weights.

    `noise` holds a standard deviation per point, or the Cholesky factor of their covariance.
    """

    x: Any
    y: Array
    noise: Array | None

    def misfit(self, model: Callable[..., Any], parameters: Array) -> Array:
        """The weighted residuals."""
        returned = model(self.x, *parameters.flat)  # unpacks in half the time
        if returned is None:
            raise BadOutput("The model returned None. Does it lack a `return`?")
        values = np.asanyarray(returned)
        if values.shape != self.y.shape and values.size != 1 and self.y.size != 1:
            raise BadOutput(
                f"The model returned shape {values.shape}, but `ydata` has shape {self.y.shape}."
            )
        residuals = values - self.y
        if type(residuals) is not np.ndarray:
            residuals = np.asarray(np.ma.filled(residuals, np.nan))
        if self.noise is not None or residuals.ndim != 1:
            residuals = self.weighted(residuals.ravel())
        # The search widens its differences when it sees single precision.
        return residuals.astype(np.float32) if values.dtype.char == "f" else residuals

    def jacobian(self, jac: Callable[..., Any], transposed: bool, parameters: Array) -> Array:
        matrix = np.asarray(jac(self.x, *parameters))
        return self.weighted(matrix.T if transposed else matrix)

    def weighted(self, rows: Array) -> Array:
        if self.noise is None:
            return rows
        if self.noise.ndim == 2:
            return solve_triangular(self.noise, rows, lower=True, check_finite=False)
        return (rows.T / self.noise).T

    def variation(self, weights: Array | None) -> np.float64:
        """The sum of squares that the best constant leaves, with these further weights."""
        y = self.y.ravel()
        if y[0] == y[-1] and y.min() == y.max():
            return np.float64(0)
        if self.noise is None and weights is None:
            left = y - y.sum() / y.size
            return np.float64(left.dot(left))
        y, ones = self.weighted(y), self.weighted(np.ones(y.size))
        if weights is not None:
            y, ones = y * weights, ones * weights
        left = y - ones.dot(y) / ones.dot(ones) * ones
        return np.float64(left.dot(left))

    @cached_property
    def abscissae(self) -> Array | None:
        """`x` may be any object, and so hold no numbers."""
        try:
            return np.asarray(self.x, dtype=float).ravel()
        except (TypeError, ValueError):
            return None

    @cached_property
    def _order(self) -> Indices | None:
        """What sorts x, if there is one x for each point and they are not sorted already."""
        x = self.abscissae
        if x is None or x.size != self.y.size or (x[1:] >= x[:-1]).all():
            return None
        return np.argsort(x, kind="stable")

    def in_order(self, values: Array) -> Array:
        """By rising x, if there is one x for each."""
        is_apt = self._order is not None and self._order.size == values.size
        return values[self._order] if is_apt else values

    @property
    def distant_range(self) -> tuple[float, float] | None:
        """The range of x, if its distance from 0 dwarfs it."""
        if self.abscissae is None or not self.abscissae.size:
            return None
        low, high = float(self.abscissae.min()), float(self.abscissae.max())
        return (low, high) if 0 < settings.DISTANT_RANGE * (high - low) < abs(low) else None

    @cached_property
    def grid_step(self) -> float:
        """The spacing of a grid that holds every x but for rounding, or 0 if there is none."""
        if self.abscissae is None or self.abscissae.size != self.y.size:
            return 0.0
        x = self.in_order(self.abscissae)[: settings.GRID_POINTS]
        gaps = x[1:] - x[:-1]
        if len(gaps) and gaps.max() < (1 + settings.GRID_TOLERANCE) * gaps.min():
            return float(x[-1] - x[0]) / len(gaps)
        if not len(gaps := gaps[gaps > 0]):
            return 0.0
        single = gaps[gaps < 1.5 * gaps.min()]
        multiples = np.rint(gaps * (len(single) / single.sum()))
        step = gaps.sum() / multiples.sum()
        return float(step) if abs(gaps / step - multiples).max() < settings.GRID_TOLERANCE else 0.0


def as_data(
    xdata: Any, ydata: Any, sigma: Any, check_finite: bool | None, nan_policy: str | None
) -> Data:
    if nan_policy not in (None, "raise", "omit"):
        raise ValueError(
            f"`nan_policy={nan_policy!r}` is not supported by this function. "
            "nan_policy must be one of {None, 'raise', 'omit'}."
        )
    y = _as_floats(ydata, "ydata")
    # As in SciPy, the model gets any other kind of `xdata`, such as a data frame, as it is.
    x = _as_floats(xdata, "xdata") if isinstance(xdata, list | tuple | np.ndarray) else xdata
    noise = None if sigma is None else _as_sigma(sigma, y)
    if check_finite or (check_finite is None and nan_policy is None) or nan_policy == "raise":
        _require_finite(x, "xdata")
    elif nan_policy == "omit":
        x, y, noise = _without_missing(x, y, noise)
    _require_finite(y, "ydata")  # no parameters could fit such data, whatever `check_finite` says
    if y.size == 0:
        raise ValueError("`ydata` must not be empty, or all NaN.")
    return Data(x, y, None if noise is None else _as_noise(noise))


def _as_floats(values: Any, name: str) -> Array:
    """Masked entries and NaT become NaN."""
    if np.iscomplexobj(values):
        raise ValueError(f"`{name}` is complex. Fit its real and imaginary parts, end to end.")
    try:
        if np.ma.isMaskedArray(values):
            return np.ma.filled(values.astype(float), np.nan)
        floats = np.asarray(values, dtype=float)
        if getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M"):
            floats[floats == np.iinfo(np.int64).min] = np.nan
        return floats
    except (TypeError, ValueError) as error:
        raise ValueError(f"`{name}` must be an array of numbers: {error}") from None


def _require_finite(values: Any, name: str) -> None:
    # A data frame may have columns that the model never reads, so only arrays and series count.
    if hasattr(values, "dtype"):
        array = np.asarray(values)
        if array.dtype.kind == "f" and not np.isfinite(array).all():
            raise ValueError(
                f"The input contains nan or inf, but `{name}` must not contain infs or NaNs. To "
                "leave out points that are NaN or masked, pass nan_policy='omit'."
            )


def _without_missing(x: Any, y: Array, sigma: Array | None) -> tuple[Any, Array, Array | None]:
    """The points lie along the last axis of an array, and along the rows of a data frame."""
    is_array = isinstance(x, np.ndarray)
    if hasattr(x, "isna"):  # pandas, whose columns need not be numbers
        missing = np.asarray(x.isna()).T
    else:
        missing = np.isnan(x if is_array else _as_floats(x, "xdata").T)
    if y.ndim != 1 or missing.shape[-1:] != y.shape:
        raise ValueError(
            "nan_policy='omit' needs a flat `ydata`, and one point of `xdata` for each of its "
            f"values. Their shapes are {y.shape} and {np.shape(x)}."
        )
    keep = ~(missing.reshape(-1, y.size).any(axis=0) | np.isnan(y))
    if sigma is not None and sigma.size > 1:
        sigma = sigma[np.ix_(*[keep] * sigma.ndim)]
    if is_array:
        return x[..., keep], y[keep], sigma
    return getattr(x, "iloc", x)[np.flatnonzero(keep)], y[keep], sigma


def _as_sigma(sigma: Any, y: Array) -> Array:
    values = _as_floats(sigma, "sigma")
    if values.size == 1 or values.shape in (y.shape, (y.size,)):
        return values.ravel()
    if values.shape != (y.size, y.size):
        raise ValueError(
            f"`sigma` has incorrect shape {values.shape}. It must be one number, one for each of "
            f"the {y.size} points, or their covariance matrix."
        )
    return values


def _as_noise(sigma: Array) -> Array:
    if np.isnan(sigma).any() or (sigma.ndim == 1 and not sigma.all()):
        raise ValueError("`sigma` must not contain zeros or NaNs.")
    if sigma.ndim == 1:
        return sigma
    try:
        return cholesky(sigma, lower=True)
    except (LinAlgError, ValueError):
        raise ValueError("`sigma` must be positive definite.") from None

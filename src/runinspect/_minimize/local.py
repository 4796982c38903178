"""The local solver: a SciPy method in scale-free units, or the user's own function."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import numpy as np
from scipy import optimize

from runinspect._arguments import as_vector
from runinspect._minimize.meter import Meter
from runinspect._minimize.space import Window
from runinspect._result import Array

#: Descends from a point and its value, and returns its iterations; the meter keeps the best point.
#: Given a value to beat it is a short run, which ends once it has beaten it or plainly will not.
Local = Callable[[Window, Array, float, float | None], int]

_WITH_GRADIENT = ("L-BFGS-B", "BFGS", "CG", "Newton-CG", "SLSQP", "TNC", "trust-constr")
_WITHOUT_GRADIENT = ("Nelder-Mead", "Powell", "COBYLA", "COBYQA")
_WITHOUT_BOUNDS = ("BFGS", "CG", "Newton-CG")

# The solver's unit of length, as a part of the window. Its first step is about this long.
_FIRST_STEP = 0.02
# The most calls in a run and in a short run, for each variable and one more.
_RUN_CALLS, _SHORT_RUN_CALLS = 300, 100
# An iteration stalls if it gains less than this part of the whole descent or, in a short run,
# this part of what it still has to gain.
_STALL, _HOPELESS = 1e-11, 0.03


def as_local(local: Any, meter: Meter) -> Local:
    if callable(local):
        return _own_solver(local, meter)
    methods = {name.lower(): name for name in _WITH_GRADIENT + _WITHOUT_GRADIENT}
    if not isinstance(local, str) or local.lower() not in methods:
        raise ValueError(
            f"`local` must be a function or one of {', '.join(methods.values())}; not {local!r}."
        )
    method = methods[local.lower()]
    return lambda window, x, value, beat: _Descent(meter, window, x, value, beat).solve(method)


def _own_solver(solver: Callable[..., Any], meter: Meter) -> Local:
    """Adapt `solver(x)` or `solver(fun, x)`; either gets `bounds=` if it names that parameter."""
    try:
        parameters = dict(inspect.signature(solver).parameters)
    except ValueError:  # some built-in functions have no signature
        parameters = {}
    bounds = parameters.pop("bounds", None)
    required = count_required(parameters)
    if required > 2:
        raise TypeError("`local` must be callable as local(x) or as local(fun, x).")

    def descend(window: Window, x: Array, value: float, beat: float | None) -> int:
        def fun(point: Any) -> float:
            point = as_vector(point, "local")
            if point.shape != x.shape:
                raise ValueError(f"`local` gave {point.size} variables, for a start of {x.size}.")
            return meter(point.clip(*box)) if np.isfinite(point).all() else math.inf

        box = window.space.box
        leading = (fun,) if required == 2 else ()
        keywords = {}
        if bounds is not None and (bounds.default is bounds.empty or np.isfinite(box).any()):
            keywords["bounds"] = optimize.Bounds(*np.array(box))
        meter.check()
        with np.errstate(**meter.user_errors):
            returned = solver(*leading, x.copy(), **keywords)
        fun(getattr(returned, "x", returned))
        nit = getattr(returned, "nit", None)
        return 1 if nit is None else int(nit)

    return descend


def count_required(parameters: Any) -> int:
    """How many of a signature's parameters must be given by position."""
    return sum(
        each.default is each.empty
        and each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        for each in parameters.values()
    )


@contextmanager
def _quiet_scipy() -> Iterator[None]:
    """Hide remarks on a rescaled problem that the user never posed, such as "delta_grad == 0"."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"scipy\.(optimize|_lib)|" + __name__)
        yield


class _Finished(Exception):
    """Ends a SciPy method from inside; not all of them honour StopIteration."""


class _Descent:
    """One run of a SciPy method on a copy of the problem that starts at 0, with 0 and slope 1.

    SciPy's tolerances and steps are absolute, so this is what frees them from the user's units.
    """

    def __init__(
        self, meter: Meter, window: Window, start: Array, value: float, beat: float | None
    ) -> None:
        self.meter, self.window, self.space = meter, window, window.space
        self.start, self.first, self.beat = start, value, beat
        self.unit = _FIRST_STEP * window.width
        self.low = (self.space.lower - start[self.space.free]) / self.unit
        self.high = (self.space.upper - start[self.space.free]) / self.unit
        self.lowest = self.previous = value
        self.nit = self.stalls = 0
        self.patience = 2

    def solve(self, method: str) -> int:
        calls = _RUN_CALLS if self.beat is None else _SHORT_RUN_CALLS
        with self.meter.allowance(calls * (self.space.dim + 1)), suppress(_Finished):
            if self.meter.jac is True:
                self.meter(self.start)
            self.first_slopes = self._slopes(self.start, self.first)
            self.f_unit = math.hypot(*self.first_slopes)
            if not 0 < self.f_unit < math.inf:
                if method in _WITH_GRADIENT:
                    return 0
                self.f_unit = abs(self.first) or 1.0
            self._call_scipy(method)
        return self.nit

    def _call_scipy(self, method: str) -> None:
        dim, with_gradient = self.space.dim, method in _WITH_GRADIENT
        options: dict[str, Any] = {}
        if method == "L-BFGS-B":
            options = {"ftol": 1e-15, "maxls": 8, "maxcor": 30}
        elif method == "Newton-CG":
            options = {"eps": 1e-3}  # it takes differences of slopes that may be differences
        elif method == "Nelder-Mead":
            inward = np.where(self.high > -self.low, 1.0, -1.0)
            options = {"initial_simplex": np.vstack([np.zeros(dim), np.diag(inward)])}
        if method in ("Nelder-Mead", "COBYLA", "COBYQA", "trust-constr"):
            self.patience = 10 + 4 * dim  # many of their iterations only adjust a step size
        # L-BFGS-B is quiet, and touching the filters makes the user's own warnings repeat.
        with nullcontext() if method == "L-BFGS-B" else _quiet_scipy():
            optimize.minimize(
                self._value_and_slopes if with_gradient else self._value,
                np.zeros(dim),
                method=method,
                jac=with_gradient or None,
                bounds=None if method in _WITHOUT_BOUNDS else optimize.Bounds(self.low, self.high),
                tol=1e-10,
                callback=self._after_iteration,
                options=options,
            )

    def _evaluate(self, z: Array) -> tuple[Array, float]:
        if not np.isfinite(z).all():
            raise _Finished
        x = self.space.moved(self.start, z * self.unit)
        value = self.meter(x)
        self.lowest = min(self.lowest, value)
        return x, value

    def _scaled(self, value: float, z: Array) -> float:
        scaled = (value - self.first) / self.f_unit
        # A finite value above the start makes a line search step back; an infinite one ends it.
        return scaled if scaled < 1e100 else math.hypot(*z)

    def _value(self, z: Array) -> float:
        return self._scaled(self._evaluate(z)[1], z) if z.any() else 0.0

    def _value_and_slopes(self, z: Array) -> tuple[float, Array]:
        if not z.any():
            return 0.0, self.first_slopes / self.f_unit
        x, value = self._evaluate(z)
        slopes = self._slopes(x, value) if value < math.inf else np.zeros_like(z)
        # A method that knows no bounds sees the objective as level beyond them.
        slopes[((z < self.low) & (slopes > 0)) | ((z > self.high) & (slopes < 0))] = 0.0
        return self._scaled(value, z), slopes / self.f_unit

    def _slopes(self, x: Array, value: float) -> Array:
        free = self.space.free
        if self.meter.jac:
            slopes = self.meter.gradient(x)[free] * self.unit
        else:
            step = self.window.resolution(x)
            probes = self.space.moved(
                x, np.diag(np.where(x[free] + step > self.space.upper, -step, step))
            )
            taken = probes[:, free].diagonal() - x[free]
            slopes = (self.meter.values(probes) - value) * (self.unit / taken)
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def _after_iteration(self, *_: Any) -> None:
        self.nit += 1
        descent = self.first - self.lowest
        # Near a minimum of 0, go on while the value still falls by a part of itself.
        enough = _STALL * min(descent, abs(self.lowest) + 1e-3 * descent)
        if self.beat is not None:
            if self.lowest < self.beat:
                raise _Finished
            enough = max(enough, _HOPELESS * (self.lowest - self.beat))
        self.stalls = self.stalls + 1 if self.previous - self.lowest <= enough else 0
        self.previous = self.lowest
        if self.stalls >= self.patience:
            raise _Finished

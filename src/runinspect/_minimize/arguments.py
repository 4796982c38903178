"""Reads the arguments that only `minimize` has, with an eye to habits from SciPy's optimisers."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from runinspect._arguments import Box, as_box, as_callback, as_point
from runinspect._minimize.local import count_required
from runinspect._result import Array

#: The most variables. The search holds a few matrices of this order.
MAX_DIM = 2000

_ADVICE = {
    "seed": "Use `rng`.",
    "random_state": "Use `rng`.",
    "maxfun": "Use `maxfev`.",
    "maxiter": "Limit the calls with `maxfev`, or the seconds with `maxtime`.",
    "method": "Use `local`.",
    "minimizer_kwargs": "Use `local`, `jac` and `args`.",
    "disp": "Use `progress`.",
    "workers": "Use `vectorized=True`, and share out the columns inside `fun`.",
    "constraints": "Only `bounds` are supported; scipy.optimize.shgo takes constraints.",
    "integrality": "For integer variables, see scipy.optimize.differential_evolution.",
}

P = ParamSpec("P")
R = TypeVar("R")


def advises_on_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse a keyword of SciPy's as Python would, but say what to use instead."""

    @functools.wraps(function)
    def checked(*args: P.args, **keywords: P.kwargs) -> R:
        for name in keywords:
            if name in _ADVICE:
                raise TypeError(f"`minimize` has no argument `{name}`. {_ADVICE[name]}")
        return function(*args, **keywords)

    return checked


def as_rng(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"`rng` must be None, a whole number from 0 or a NumPy Generator, not {rng!r}."
        ) from None


def as_start_and_box(x0: Any, bounds: Any, rng: np.random.Generator) -> tuple[Array, Box]:
    if isinstance(x0, Bounds) or (bounds is None and _is_pairs(x0)):
        raise ValueError(
            "The second argument is the start `x0`, a flat vector, but this looks like bounds. "
            "Pass those by name: minimize(fun, bounds=...)."
        )
    start = None if x0 is None else as_point(x0, "x0")
    lower, upper = box = as_box(bounds, None if start is None else start.size)
    if len(lower) > MAX_DIM:
        name = "bounds" if start is None else "x0"
        raise ValueError(f"`{name}` has {len(lower):,} variables; the limit is {MAX_DIM:,}.")
    if start is None:
        if not len(lower) or not np.isfinite(box).all():
            raise ValueError("Give a start `x0`, or finite `bounds` for every variable.")
        part = rng.random(len(lower))
        start = (1 - part) * lower + part * upper
    return start.clip(lower, upper), box


def _is_pairs(x0: Any) -> bool:
    return np.asarray(x0, dtype=object).shape[1:] == (2,)


def as_scale(x_scale: Any, dim: int) -> Array | None:
    if x_scale is None:
        return None
    scale = as_point(x_scale, "x_scale")
    if scale.size not in (1, dim) or not (scale > 0).all():
        raise ValueError(
            f"`x_scale` must be one number above 0, or one for each of the {dim} variables, "
            f"not {x_scale!r}."
        )
    return np.resize(scale, dim)


def as_jac(jac: Any) -> Callable[..., Any] | bool:
    if callable(jac):
        return jac
    if jac is None or isinstance(jac, bool | np.bool_):
        return bool(jac)
    raise ValueError(f"`jac` must be a function, True, or None for differences, not {jac!r}.")


def as_scipy_callback(callback: Any) -> Callable[[OptimizeResult], bool] | None:
    """The loop's callback, from any form that it takes or from `dual_annealing`'s."""
    try:
        required = count_required(inspect.signature(callback).parameters)
    except (TypeError, ValueError):
        required = 1
    if required == 3:
        # dual_annealing's context 1 means that a local search found the minimum.
        return as_callback(lambda progress: callback(progress.x, progress.fun, 1))
    if required > 1:
        raise TypeError("`callback` must take (intermediate_result), (x) or (x, f, context).")
    return as_callback(callback)

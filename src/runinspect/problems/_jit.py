"""Compiles kernels. Numba's cache misses edits to other files, so keep each beside its callees."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, cached wherever a cache can be written."""

    def compile_(function: Function) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # both the installed package and the home folder are read-only
            return numba.njit(**options)(function)

    return compile_

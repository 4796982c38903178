"""What `fun` gets for numbers and arrays while it is traced, and how NumPy's calls reach them."""

import math
import numbers
from collections.abc import Callable, Iterable
from functools import partial, reduce, wraps
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from runinspect._certify.traced.formula.graph import Graph
from runinspect._certify.traced.formula.operations import (
    UFUNCS,
    Value,
    is_boolean,
    total,
    truth,
    where,
)

_NEEDS_A_NUMBER = """That needs a plain number, but the variables are symbols during the trace.
- Write `np.sin` for `math.sin`, and likewise for the rest of `math`.
- Leave out `float(...)` and `dtype=float`.
- Build an array from a list, instead of filling one from `np.zeros`.
- Write `np.logaddexp.reduce` for `logsumexp`, and write out a density of `scipy.stats`."""


def _refusing(method: Callable[..., Any]) -> Callable[..., Any]:
    """A TypeError becomes a refusal. If `fun` caught it, the trace would take a path that numbers
    never take."""

    @wraps(method)
    def guarded(self: Any, *args: Any, **options: Any) -> Any:
        try:
            return method(self, *args, **options)
        except TypeError as error:
            if (graph := _graph_in([self, *args])) is None:
                raise
            raise graph.refuse(f"{str(error).rstrip('.')}.") from None

    return guarded


class Dispatcher:
    """NumPy's two protocols, for a symbol and for an array of them."""

    __pandas_priority__ = 10_000  # a column of data leaves the operation to us

    @_refusing
    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if (
            method == "__call__"
            and not options
            and ufunc in UFUNCS
            and all(map(_is_scalar, inputs))
        ):
            return UFUNCS[ufunc](*inputs)
        arrays, (out,) = [_plain(each) for each in inputs], options.pop("out", (None,))
        result = _ufunc(ufunc, method, arrays, options)
        if out is None:
            return _wrapped(result)
        if out.dtype != object:
            raise TypeError("An array of floats cannot hold a symbol. Write y = y + z for y += z")
        out[...] = result
        return out

    @_refusing
    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in _FUNCTIONS:
            return _wrapped(_FUNCTIONS[function](*args, **options))
        # Most of NumPy's functions only move entries about, or call ufuncs.
        implementation: Any = np.ndarray.__array_function__
        try:
            return _wrapped(implementation(np.empty(0), function, (np.ndarray,), args, options))
        except TypeError as error:
            raise TypeError(_no_bounds(function)) from error


class Symbol(Dispatcher, Value, NDArrayOperatorsMixin):
    """Stands in for one `np.float64`."""

    shape, ndim, size = (), 0, 1
    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = __imod__ = __iand__ = __ior__ = (
        lambda self, other: NotImplemented  # a number is replaced, not changed
    )

    def __bool__(self) -> bool:
        return self.graph.decide(truth(self).index)

    def __float__(self) -> NoReturn:
        raise self.graph.refuse(_NEEDS_A_NUMBER)

    __int__ = __index__ = __complex__ = __float__

    def __deepcopy__(self, memo: Any) -> "Symbol":
        return self

    def __getattr__(self, name: str) -> Any:
        """The methods of an array, and those that NumPy's ufuncs look for in one of objects."""
        if name.startswith("_") or name == "dtype":
            raise AttributeError(name)
        if getattr(np, name, None) in UFUNCS:
            return partial(getattr(np, name), self)
        return getattr(np.array(self, object).view(Symbols), name)


class Symbols(Dispatcher, np.ndarray):
    """Stands in for an array of floats. Its entries are symbols and plain numbers."""

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        kind = np.dtype(dtype)
        if kind == np.float64 or (kind.kind in "iuf" and all(map(is_boolean, self.flat))):
            return self * 1.0
        return super().astype(dtype, *args, **options)

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return np.dot(self, other)

    def clip(self, min: Any = None, max: Any = None) -> Any:  # type: ignore[override]
        return _clip(self, min, max)


def variables(graph: Graph, count: int) -> Any:
    return _wrapped(np.array([Symbol(graph, graph.add("variable", data=i)) for i in range(count)]))


def _is_scalar(x: Any) -> bool:
    return isinstance(x, Value | float | int)


def _plain(x: Any) -> Any:
    array = np.asarray(x)
    if array.dtype.kind not in "biufO" or np.ma.is_masked(x):
        raise TypeError("Only real numbers can be traced, and no masked ones")
    return array


def _wrapped(result: Any) -> Any:
    if isinstance(result, np.ndarray) and result.dtype == object:
        return result.view(Symbols) if result.ndim else result.item()
    return result


def _graph_in(items: Iterable[Any]) -> Graph | None:
    """That of the first symbol among these numbers and arrays."""
    for item in items:
        if isinstance(item, Value):
            return item.graph
        is_nested = isinstance(item, np.ndarray) and item.dtype == object
        if is_nested and (graph := _graph_in(item.flat)):
            return graph
    return None


def _require_room(count: int, *arrays: Any) -> None:
    if graph := _graph_in(arrays):
        graph.require_room(count)


def _no_bounds(function: Any) -> str:
    return f"No bounds are known for this use of `{function.__name__}`. Write it in simpler terms"


def _elementwise(function: Callable[..., Any], *arrays: Any) -> Any:
    entries = np.broadcast(*arrays)
    _require_room(entries.size, *arrays)
    return np.fromiter((function(*each) for each in entries), object).reshape(entries.shape)


def _on_entries(ufunc: Any, *entries: Any) -> Any:
    if not all(isinstance(entry, Value | numbers.Real | np.bool_) for entry in entries):
        raise TypeError("Only real numbers can be traced")
    is_traced = any(isinstance(entry, Value) for entry in entries)
    return UFUNCS[ufunc](*entries) if is_traced else ufunc(*entries)


def _ufunc(ufunc: Any, method: str, arrays: list[Any], options: dict[str, Any]) -> Any:
    if options.get("dtype") in (None, float, np.float64, bool, object):
        options.pop("dtype", None)
    for idle in ("casting", "subok"):  # `np.mean` passes these
        options.pop(idle, None)
    if ufunc is np.matmul and not options:
        _require_room(arrays[0].size * math.prod(arrays[1].shape[1:]), *arrays)
        return np.matmul(*arrays)
    if ufunc in UFUNCS and options.pop("where", True) is True:
        function = partial(_on_entries, ufunc)
        if method in ("reduce", "accumulate") and ufunc in _AS_REDUCED:
            arrays = [_elementwise(_AS_REDUCED[ufunc], *arrays)]
        if method == "__call__" and not options:
            return _elementwise(function, *arrays)
        if method == "reduce" and options.keys() <= {"axis", "keepdims"}:
            return _reduced(
                total if ufunc is np.add else partial(reduce, function), *arrays, **options
            )
        if method in ("accumulate", "outer"):
            _require_room(math.prod(array.size for array in arrays), *arrays)
            return getattr(np.frompyfunc(function, 2, 1), method)(*arrays, **options)
    raise TypeError(_no_bounds(ufunc))


def _reduced(function: Any, array: Any, axis: Any = 0, keepdims: bool = False) -> Any:
    axes = tuple(range(array.ndim)) if axis is None else tuple(np.atleast_1d(axis))
    moved = np.moveaxis(array, axes, range(-len(axes), 0))
    shape = moved.shape[: array.ndim - len(axes)]
    rows = (function(list(moved[place].flat)) for place in np.ndindex(shape))
    result = np.fromiter(rows, object).reshape(shape)
    return np.expand_dims(result, axes) if keepdims else result


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x, along = _wrapped(np.atleast_1d(_plain(x))), {"axis": axis, "keepdims": keepdims}
    is_of_vectors = x.ndim == 1 if axis is None else np.ndim(axis) == 0
    if ord in (None, "fro") or (is_of_vectors and ord == 2):
        return np.sqrt(np.sum(x * x, **along))
    if not is_of_vectors or ord <= 0:
        raise TypeError(_no_bounds(np.linalg.norm))
    return (
        np.max(abs(x), **along) if ord == math.inf else np.sum(abs(x) ** ord, **along) ** (1 / ord)
    )


def _clip(x: Any, a_min: Any = None, a_max: Any = None) -> Any:
    x = x if a_min is None else np.maximum(x, a_min)
    return x if a_max is None else np.minimum(x, a_max)


def _dot(x: Any, y: Any) -> Any:
    x, y = _plain(x), _plain(y)
    _require_room(x.size * math.prod(y.shape[1:]), x, y)
    return np.dot(x, y)


def _polyval(coefficients: Any, x: Any) -> Any:
    return reduce(lambda value, coefficient: value * x + coefficient, coefficients, 0 * x)


def _select(conditions: Any, choices: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = _elementwise(where, *map(_plain, (condition, choice, default)))
    return default


def _counted(x: Any) -> Any:
    return x * 1.0 if is_boolean(x) else x


#: A sum or a product takes booleans as numbers, and `any` or `all` takes numbers as booleans.
_AS_REDUCED: dict[Any, Callable[[Any], Any]] = {
    np.add: _counted,
    np.multiply: _counted,
    np.logical_or: truth,
    np.logical_and: truth,
}
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: lambda *args: _elementwise(where, *map(_plain, args)),
    np.select: _select,
    np.linalg.norm: _norm,
    np.dot: _dot,
    np.clip: _clip,
    np.polyval: _polyval,
}

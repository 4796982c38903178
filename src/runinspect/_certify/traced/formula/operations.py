"""NumPy's and SciPy's elementwise functions, in terms of the few operations of a graph.

Nothing is simplified that could hide a NaN: 0 · log x stays undefined where log x is.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from runinspect._certify.traced.arithmetic import curves
from runinspect._certify.traced.arithmetic.curves import Curve
from runinspect._certify.traced.formula.graph import STALE_SYMBOL, Graph, Node, Weight, needed


class Value:
    """A node of a graph. Each function below takes these and floats, and at least one of these."""

    def __init__(self, graph: Graph, index: int, is_boolean: bool = False) -> None:
        self.graph, self.index, self.is_boolean = graph, index, is_boolean

    @property
    def node(self) -> Node:
        return self.graph.nodes[self.index]

    def at(self, index: int, is_boolean: bool = False) -> Any:
        return type(self)(self.graph, index, is_boolean)

    def index_of(self, other: Any) -> int:
        """A constant that is not finite becomes unknown."""
        if not isinstance(other, Value):
            number = float(other) if math.isfinite(other) else math.nan
            return self.graph.add("constant", data=number)
        if other.graph is not self.graph:
            raise (other if self.graph.is_finished else self).graph.refuse(STALE_SYMBOL)
        return other.index


def _apply(op: str, *args: Any, data: Any = None) -> Any:
    first = next(arg for arg in args if isinstance(arg, Value))
    first.graph.require_room(1)
    return first.at(first.graph.add(op, tuple(map(first.index_of, args)), data))


def _curve(f: Curve, x: Any) -> Any:
    return _apply("curve", x, data=f)


def _exactly(number: Any, beside: Value) -> Any:
    """A constant as a node, so that functions of it are enclosed and not rounded."""
    return beside.at(beside.index_of(number))


def _unrounded(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, with each of its constant operands as a node."""

    def on_nodes(*args: Any) -> Any:
        first = next(arg for arg in args if isinstance(arg, Value))
        return function(*(_exactly(arg, first) for arg in args))

    return on_nodes


def _is_weight(x: Any) -> bool:
    """Products of such weights neither overflow nor underflow."""
    return not isinstance(x, Value) and (x == 0 or 1e-150 < abs(x) < 1e150)


def _weighted(weights: tuple[Weight, ...], *args: Any) -> Any:
    return _apply("sum", *args, data=weights)


def total(terms: list[Any]) -> Any:
    if not any(isinstance(term, Value) for term in terms):
        return sum(terms, 0.0)
    return _weighted((1.0,) * len(terms), *terms)


def is_boolean(x: Any) -> bool:
    return x.is_boolean if isinstance(x, Value) else isinstance(x, bool | np.bool_)


def _add(x: Any, y: Any) -> Any:
    return _either(x, y) if is_boolean(x) and is_boolean(y) else total([x, y])  # as NumPy does


def _multiply(x: Any, y: Any) -> Any:
    if is_boolean(x) and is_boolean(y):
        return _both(x, y)
    for one, other in ((x, y), (y, x)):
        if _is_weight(one):
            return _weighted((float(one),), other)
        if isinstance(one, Value) and isinstance(other, Value):
            if one.index == one.index_of(other):
                return _square(one)
            if one.node[:2] == ("sum", (other.index,)):  # w * r * r
                return _weighted(one.node.data, _square(other))
    return _apply("product", x, y)


def _divide(x: Any, y: Any) -> Any:
    if isinstance(y, Value):
        return x * _curve(curves.RECIPROCAL, y)
    if _is_weight(y) and y != 0:
        return _weighted((1 / Fraction(float(y)),), x)
    return x / _exactly(y, x)


def _square(x: Any) -> Any:
    op, args, data = x.node
    if op == "abs":
        return _square(x.at(args[0]))
    if data is curves.SQRT:  # a norm, which is defined wherever its entries are
        inner, nodes = x.at(args[0]), x.graph.nodes
        is_sum = inner.node.op == "sum" and min(inner.node.data) >= 0
        if is_sum and all(nodes[arg].op == "square" for arg in inner.node.args):
            return inner
    return _apply("square", x)


def _power(x: Any, y: Any) -> Any:
    if isinstance(y, Value) or not math.isfinite(y):
        x = x if isinstance(x, Value) else _exactly(x, y)
        op, _, data = x.node
        if (op == "constant" and data == 0) or (op == "sum" and not any(data)):
            return _apply("select", y, x, math.nan)  # the row t = 0 of (t / τ) ** y
        return np.exp(y * np.log(x))
    if y == 2:
        return _square(x)
    if y in (0, 1):
        return y * x + (1 - y)
    if y > 3 and y % 2 == 1:
        return x * _power(x, y - 1)
    return _curve(curves.power(float(y)), x)


def _absolute(x: Any) -> Any:
    return x if x.is_boolean else _apply("abs", x)


def _maximum(x: Any, y: Any) -> Any:
    if is_boolean(x) and is_boolean(y):
        return _either(x, y)
    for one, other in ((x, y), (y, x)):
        if not isinstance(one, Value) and one == -math.inf:
            return other
    return _apply("maximum", x, y)


def _minimum(x: Any, y: Any) -> Any:
    return _both(x, y) if is_boolean(x) and is_boolean(y) else -_maximum(-1.0 * x, -1.0 * y)


def _greater(x: Any, y: Any, holds: float = 1.0) -> Any:
    """`holds` where x > y, and 1 − `holds` elsewhere."""
    if not isinstance(x, Value) and math.isinf(x):
        lead = 0 * y + math.copysign(1, x)
    elif not isinstance(y, Value) and math.isinf(y):
        lead = 0 * x - math.copysign(1, y)
    else:
        lead = _weighted((1.0, -1.0), x, y)
    flag = _apply("select", lead, holds, 1 - holds)
    return flag.at(flag.index, is_boolean=True)


def truth(x: Any) -> Any:
    if not isinstance(x, Value):
        return bool(x)
    return x if x.is_boolean else _greater(_absolute(x), 0.0)


def _either(x: Any, y: Any) -> Any:
    return _greater(total([truth(x), truth(y)]), 0.5)


def _both(x: Any, y: Any) -> Any:
    return _greater(total([truth(x), truth(y)]), 1.5)


def where(condition: Any, x: Any, y: Any) -> Any:
    if not isinstance(condition, Value):
        return x if condition else y
    flag = truth(condition)
    lead, if_positive, _ = flag.node.args
    if not flag.graph.nodes[if_positive].data:
        x, y = y, x
    chosen = _apply("select", flag.at(lead), *_kept_to_their_sides(flag.at(lead), x, y))
    return chosen > 0.5 if is_boolean(x) and is_boolean(y) else chosen


def _kept_to_their_sides(lead: Value, x: Any, y: Any) -> tuple[Any, Any]:
    """For where(z > 1, log z, …), take log max(z, 1). It is the same wherever it is chosen, and
    it is also defined on a box that holds the switch."""
    nodes = lead.graph.nodes
    for sign, (z, edge) in ((1, lead.node.args), (-1, lead.node.args[::-1])):
        if nodes[edge].op == "constant" and lead.node.data == (1, -1):
            above, below = (_maximum, _minimum)[::sign]
            z, edge = lead.at(z), nodes[edge].data
            return _clamped(x, z, above, edge), _clamped(y, z, below, edge)
    return x, y


def _clamped(branch: Any, old: Value, clamp: Callable[..., Value], edge: float) -> Any:
    """The branch with `old` clamped, if it applies a function that is not defined everywhere."""
    if not isinstance(branch, Value):
        return branch
    graph, reached = branch.graph, {old.index: old.node}
    for index in needed(graph.nodes, [branch.index], since=old.index):
        if any(arg in reached for arg in graph.nodes[index].args):
            reached[index] = graph.nodes[index]
    del reached[old.index]
    domains = {node.data.domain for node in reached.values() if node.op == "curve"}
    if domains <= {curves.everywhere, curves.SIN.domain}:
        return branch
    copies = {old.index: clamp(old, edge).index}
    for index, (op, args, data) in reached.items():
        copies[index] = graph.add(op, tuple(copies.get(arg, arg) for arg in args), data)
    return branch.at(copies[branch.index])


def _exp(x: Any) -> Any:
    """A bell curve is far tighter as one function than as the exponential of a square."""
    weight, root = _as_square(x)
    if not (weight < 0 and _is_weight(-weight)):
        return _curve(curves.EXP, x)
    if weight != -1:
        root = root * np.sqrt(_weighted((-weight,), _exactly(1, x)))
    return _curve(curves.BELL, root)


def _as_square(x: Any, depth: int = 6) -> tuple[Fraction, Any]:
    """w and z for which x = w z², as in −(t − μ)² / (2σ²). If none are found, w is 0."""
    op, args, data = x.node
    if op == "square":
        return Fraction(1), x.at(args[0])
    is_factor = op == "product" or data is curves.RECIPROCAL or (op == "sum" and len(args) == 1)
    if depth and is_factor:
        weights, roots = zip(*(_as_square(x.at(arg), depth - 1) for arg in args), strict=True)
        if all(weights):
            if op == "sum":
                return weights[0] * Fraction(data[0]), roots[0]
            if op == "product":
                return weights[0] * weights[1], roots[0] * roots[1]
            return 1 / weights[0], _curve(curves.RECIPROCAL, roots[0])
    return Fraction(0), None


def _log_add_exp(x: Any, y: Any) -> Any:
    return y + _curve(curves.SOFTPLUS, x - y)


def _x_log_y(x: Any, y: Any, log: Any = np.log) -> Any:
    if not isinstance(x, Value):
        return 0 * y if x == 0 else x * log(y)
    if log is np.log and isinstance(y, Value) and x.index == x.index_of(y):
        return _curve(curves.XLOGX, x)
    return x * log(_exactly(y, x))


def _arctan2(y: Any, x: Any) -> Any:
    """By the half angle, which is undefined at the origin alone."""
    acute = 2 * np.arctan(y / (np.hypot(x, y) + abs(x)))
    return where(x >= 0, acute, np.arccos(_exactly(-1, x)) * where(y >= 0, 1.0, -1.0) - acute)


def _log_beta(a: Any, b: Any) -> Any:
    return special.gammaln(a) + special.gammaln(b) - special.gammaln(a + b)


def _on_booleans(logical: Callable[..., Any]) -> Callable[..., Any]:
    def bitwise(*args: Any) -> Any:
        if not all(map(is_boolean, args)):
            raise TypeError("The operands of &, | and ~ must be comparisons")
        return logical(*args)

    return bitwise


_CURVES = {
    np.sqrt: curves.SQRT,
    np.cbrt: curves.CBRT,
    np.reciprocal: curves.RECIPROCAL,
    np.expm1: curves.EXPM1,
    np.log: curves.LOG,
    np.log1p: curves.LOG1P,
    np.sin: curves.SIN,
    np.cos: curves.COS,
    np.sinh: curves.SINH,
    np.cosh: curves.COSH,
    np.tanh: curves.TANH,
    np.arcsin: curves.ARCSIN,
    np.arccos: curves.ARCCOS,
    np.arctan: curves.ARCTAN,
    np.arcsinh: curves.ARCSINH,
    np.floor: curves.FLOOR,
    np.rint: curves.RINT,
    special.erf: curves.ERF,
    special.erfc: curves.ERFC,
    special.expit: curves.EXPIT,
    special.expm1: curves.EXPM1,
    special.log1p: curves.LOG1P,
    special.gammaln: curves.GAMMALN,
}

UFUNCS: dict[Any, Callable[..., Any]] = {
    **{ufunc: partial(_curve, f) for ufunc, f in _CURVES.items()},
    np.exp: _exp,
    np.add: _add,
    np.subtract: partial(_weighted, (1.0, -1.0)),
    np.negative: partial(_weighted, (-1.0,)),
    np.positive: lambda x: x,
    np.conjugate: lambda x: x,
    np.multiply: _multiply,
    np.divide: _divide,
    np.square: _square,
    np.power: _power,
    np.float_power: _power,
    np.absolute: _absolute,
    np.fabs: partial(_apply, "abs"),
    np.maximum: _maximum,
    np.minimum: _minimum,
    np.fmax: _maximum,
    np.fmin: _minimum,
    np.greater: _greater,
    np.less: lambda x, y: _greater(y, x),
    np.less_equal: lambda x, y: _greater(x, y, 0.0),
    np.greater_equal: lambda x, y: _greater(y, x, 0.0),
    np.equal: lambda x, y: _greater(abs(x - y), 0.0, 0.0),
    np.not_equal: lambda x, y: _greater(abs(x - y), 0.0),
    np.logical_and: _both,
    np.logical_or: _either,
    np.logical_not: lambda x: truth(x) < 0.5,
    np.bitwise_and: _on_booleans(_both),
    np.bitwise_or: _on_booleans(_either),
    np.invert: _on_booleans(lambda x: x < 0.5),
    np.isfinite: lambda x: x < math.inf,  # where x is undefined, so is the answer
    np.isnan: lambda x: x > math.inf,
    np.sign: lambda x: where(x > 0, 1.0, where(x < 0, -1.0, 0.0)),
    np.heaviside: lambda x, at_zero: where(x > 0, 1.0, where(x < 0, 0.0, at_zero)),
    np.ceil: lambda x: -np.floor(-x),
    np.floor_divide: lambda x, y: np.floor(x / y),
    np.remainder: lambda x, y: x - y * np.floor(x / y),
    np.tan: lambda x: np.sin(x) / np.cos(x),
    np.arctanh: lambda x: (np.log1p(x) - np.log1p(-x)) / 2,
    np.arccosh: lambda x: 2 * np.arcsinh(np.sqrt((x - 1) / 2)),
    np.exp2: lambda x: 2.0**x,
    np.log2: lambda x: np.log(x) / np.log(_exactly(2, x)),
    np.log10: lambda x: np.log(x) / np.log(_exactly(10, x)),
    np.hypot: _unrounded(lambda x, y: np.sqrt(x * x + y * y)),
    np.arctan2: _unrounded(_arctan2),
    np.deg2rad: lambda x: x * (math.pi / 180),
    np.radians: lambda x: x * (math.pi / 180),
    np.rad2deg: lambda x: x * (180 / math.pi),
    np.degrees: lambda x: x * (180 / math.pi),
    np.logaddexp: _log_add_exp,
    special.logit: lambda x: np.log(x) - np.log1p(-x),
    special.log_expit: lambda x: -_curve(curves.SOFTPLUS, -x),
    special.ndtr: lambda x: special.erfc(-x / np.sqrt(_exactly(2, x))) / 2,
    special.log_ndtr: lambda x: np.log(special.ndtr(x)),
    special.gamma: lambda x: np.exp(special.gammaln(x)),
    special.betaln: _unrounded(_log_beta),
    special.beta: lambda a, b: np.exp(special.betaln(a, b)),
    special.xlogy: _x_log_y,
    special.xlog1py: partial(_x_log_y, log=np.log1p),
    special.entr: lambda x: -_curve(curves.XLOGX, x),
    special.huber: lambda d, r: (
        0 * np.sqrt(d) + where(abs(r) <= d, r * r / 2, d * (abs(r) - d / 2))
    ),
}

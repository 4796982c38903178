"""Records the formula of `fun`, along every branch that it can take."""

import math
import sysconfig
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from runinspect._certify.traced.formula.graph import Graph, Refusal
from runinspect._certify.traced.formula.operations import Value, where
from runinspect._certify.traced.formula.symbols import TOO_MANY_BRANCHES, Symbol, variables
from runinspect._objective import as_value

#: The most ways through Python's `if`, `min` and `max`. Each takes a call of `fun`.
MAX_PATHS = 256
_OWN_FOLDER = str(Path(__file__).parents[1])
NOT_THE_FORMULA = (
    "A proof needs a function that is one fixed formula. Check that `fun` draws no random "
    "numbers, keeps no state, and does not ask for the type of its argument."
)


def trace(fun: Callable[[Any], Any], dim: int) -> tuple[Graph, int]:
    """The graph, and the node that `fun` returns. Raises ValueError if there is no such formula."""
    graph = Graph()
    paths = iter(range(MAX_PATHS))

    def explore(decided: dict[int, bool]) -> Symbol:
        """The value wherever the comparisons in `decided` come out as they say."""
        if next(paths, None) is None:
            raise graph.refuse(TOO_MANY_BRANCHES)
        value = _follow(fun, graph, dim, decided)
        taken = list(graph.decisions.items())
        if not decided and _follow(fun, graph, dim, {}).index != value.index:
            raise ValueError(f"`fun` gave two different formulas in two calls. {NOT_THE_FORMULA}")
        for depth in reversed(range(len(decided), len(taken))):
            condition = taken[depth][0]
            otherwise = explore(dict(taken[:depth]) | {condition: False})
            value = where(Symbol(graph, condition, is_boolean=True), value, otherwise)
        return value

    try:
        with np.errstate(all="ignore"):
            return graph, explore({}).index
    except Refusal as refusal:
        raise ValueError(
            f"`certify` cannot trace `fun`{_place(refusal)}\n{refusal}. Or give a `curvature`, "
            "which needs no tracing."
        ) from refusal.__cause__


def _follow(fun: Callable[[Any], Any], graph: Graph, dim: int, decided: dict[int, bool]) -> Symbol:
    """One call. A comparison that is not yet decided comes out true."""
    graph.decisions = dict(decided)
    x = variables(graph, dim)
    first = x[0]
    try:
        returned = fun(x)
    except Exception as error:
        is_a_guard = isinstance(error, ValueError | ArithmeticError | AssertionError)
        if not (graph.decisions and is_a_guard):
            reason = f"With a formula for its argument it raised {type(error).__name__}: {error}"
            if isinstance(error, IndexError):
                reason += ". Write `np.where` for a mask that depends on the variables"
            raise graph.refuse(reason.rstrip(".")) from error
        returned = math.nan  # a branch that raises has no value, and may lie outside the region
    if graph.refusal is not None:
        raise graph.refusal
    entries = np.asarray(returned).ravel()
    if len(entries) == 1 and isinstance(entries[0], Value):
        return entries[0]
    return first.at(first.index_of(as_value(returned)))


def _place(refusal: Refusal) -> str:
    """The last line of the user's own code that led to the refusal."""
    frames = traceback.extract_tb((refusal.__cause__ or refusal).__traceback__)
    libraries = tuple(map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
    outside = [frame for frame in frames if not frame.filename.startswith(_OWN_FOLDER)]
    own = [
        f for f in outside if not (f.filename.startswith(libraries) or f.filename.endswith(".pyx"))
    ] or outside[:1]
    if not own:
        return "."
    return f" at line {own[-1].lineno} of {own[-1].filename}:\n    {own[-1].line}".rstrip()

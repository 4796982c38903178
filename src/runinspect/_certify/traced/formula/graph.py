"""A formula, as a list of scalar operations in which equal operations are one node."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

#: The most nodes in a formula. A fit needs about ten for each data point.
MAX_NODES = 200_000
#: The most ways through Python's `if`, `while`, `min` and `max`, and the most comparisons in one.
MAX_PATHS, MAX_DECISIONS = 256, 64

STALE_SYMBOL = (
    "This value is a symbol that `fun` stored while `certify` traced it. Turn off any cache or log "
    "in `fun`, and clear it."
)

Weight = float | Fraction


class Node(NamedTuple):
    """`op`, applied to the earlier nodes `args`.

    | op       | value                                 | data                    |
    | variable | x[data]                               | an index                |
    | constant | data                                  | a float; NaN if unknown |
    | sum      | Σ data[k] · args[k]                   | exact weights           |
    | curve    | data(args[0])                         | a `Curve`               |
    | select   | args[1] if args[0] > 0, else args[2]  |                         |

    The other operations are product, square, abs and maximum.
    """

    op: str
    args: tuple[int, ...] = ()
    data: Any = None


class Refusal(BaseException):
    """`fun` did what cannot be traced. Its own `except Exception` does not catch this."""


class Graph:
    """The nodes, and the branches that `fun` takes in the call that is being traced."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        #: For each node, the variables on which it depends, as the bits of an integer.
        self.variables: list[int] = []
        self.decisions: dict[int, bool] = {}
        self.paths = 0
        #: Kept, since a bare `except` can swallow even a `Refusal`.
        self.refusal: Refusal | None = None
        self.is_finished = False
        self._indices: dict[Node, int] = {}

    def add(self, op: str, args: tuple[int, ...] = (), data: Any = None) -> int:
        node = Node(op, args, data)
        index = self._indices.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            variables = 1 << data if op == "variable" else 0
            for arg in args:
                variables |= self.variables[arg]
            self.nodes.append(node)
            self.variables.append(variables)
        return index

    def add_sum(self, terms: Mapping[int, Weight]) -> int:
        if not terms:
            return self.add("constant", data=0.0)
        if list(terms.values()) == [1]:
            return next(iter(terms))
        return self.add("sum", tuple(terms), tuple(terms.values()))

    def decide(self, condition: int) -> bool:
        """A comparison that is not yet decided comes out true."""
        choice = self.decisions.setdefault(condition, True)
        if self.paths > MAX_PATHS or len(self.decisions) > MAX_DECISIONS:
            raise self.refuse(
                "The function branches too often on its variables. Write `np.where` for `if`, "
                "`np.minimum` for `min`, and `np.maximum` for `max`."
            )
        return choice

    def require_room(self, count: int) -> None:
        if len(self.nodes) + count > MAX_NODES:
            raise self.refuse(
                f"The formula has more than {MAX_NODES:,} operations. Use fewer data points."
            )

    def refuse(self, reason: str) -> BaseException:
        if self.is_finished:
            return TypeError(STALE_SYMBOL)
        self.refusal = self.refusal or Refusal(reason)
        return self.refusal


def needed(nodes: list[Node], roots: list[int], since: int = 0) -> list[int]:
    """The nodes on which the roots depend, in order. Those before `since` are left out."""
    found, waiting = set(roots), list(roots)
    while waiting:
        fresh = {arg for arg in nodes[waiting.pop()].args if arg >= since} - found
        found |= fresh
        waiting += fresh
    return sorted(found)


def flattened(nodes: list[Node], roots: list[int]) -> list[Node]:
    """The same formula with nested sums merged, so that a loop of `+=` becomes one operation.

    No weight is multiplied out. That would round, and (x − 1) / 3 would miss its exact zero.
    """
    order, users = needed(nodes, roots), Counter(roots)
    users.update(arg for index in order for arg in nodes[index].args)
    merged, absorbed = list(nodes), set()
    for index in reversed(order):
        if nodes[index].op != "sum" or index in absorbed:
            continue
        terms, waiting = [], list(zip(nodes[index].args, nodes[index].data, strict=True))
        while waiting:
            arg, weight = waiting.pop()
            op, args, weights = nodes[arg]
            is_cheap = users[arg] == 1 or (len(args) == 1 and nodes[args[0]].op != "sum")
            if op == "sum" and abs(weight) == 1 and is_cheap:
                waiting += zip(args, weights if weight > 0 else [-w for w in weights], strict=True)
                if len(args) > 1:
                    absorbed.add(arg)
            else:
                terms.append((arg, weight))
        args, weights = zip(*reversed(terms), strict=True)
        merged[index] = Node("sum", args, weights)
    return merged


def terms_of(nodes: list[Node], root: int) -> dict[int, Fraction]:
    """The root as a sum of nodes that are not sums, with exact weights."""
    weights = {root: Fraction(1)}
    for index in range(root, -1, -1):
        if index in weights and nodes[index].op == "sum":
            outer = weights[index]
            if outer.numerator.bit_length() + outer.denominator.bit_length() > 400:
                continue  # in a recurrence, the weights would grow without end
            del weights[index]
            for arg, weight in zip(nodes[index].args, nodes[index].data, strict=True):
                weights[arg] = weights.get(arg, 0) + outer * Fraction(weight)
    return weights

"""Finds the variables that enter some rows linearly, and the formula that multiplies each."""

from runinspect._certify.traced.formula.graph import Graph, needed


def linear_variables(graph: Graph, rows: list[int], variables: list[int]) -> list[int]:
    """Variables in which all rows are affine at once. Of a·b, only the first is taken."""
    barred, products = 0, set()
    for index in needed(graph.nodes, rows):
        op, args, _ = graph.nodes[index]
        if op == "product":
            products.add(tuple(graph.variables[arg] for arg in args))
        elif op not in ("sum", "variable"):
            barred |= graph.variables[index]
    chosen = 0
    for variable in variables:
        tried = chosen | 1 << variable
        if not (tried & barred or any(left & tried and right & tried for left, right in products)):
            chosen = tried
    return [variable for variable in variables if chosen >> variable & 1]


def columns(graph: Graph, rows: list[int], linear: list[int]) -> list[list[int]]:
    """The nodes c₀, c₁, … for which each row is c₀ + Σ aₖ cₖ, where aₖ is variable `linear[k]`.

    Every other node below a row stays below some column, so none that is undefined gets lost.
    """
    mask = sum(1 << variable for variable in linear)
    zero, one = (graph.add("constant", data=value) for value in (0.0, 1.0))
    found: dict[int, dict[int, int]] = {}
    for index in needed(graph.nodes, rows):
        op, args, data = graph.nodes[index]
        if not graph.variables[index] & mask:
            found[index] = {0: index}
        elif op == "variable":
            found[index] = {linear.index(data) + 1: one}
        elif op == "product":
            affine, factor = args if graph.variables[args[0]] & mask else args[::-1]
            found[index] = {
                k: factor if node == one else graph.add("product", (node, factor))
                for k, node in found[affine].items()
            }
        else:
            terms: dict[int, list[tuple[int, float]]] = {}
            for arg, weight in zip(args, data, strict=True):
                for k, node in found[arg].items():
                    terms.setdefault(k, []).append((node, weight))
            found[index] = {k: graph.add("sum", *zip(*terms[k], strict=True)) for k in terms}
    return [[found[row].get(k, zero) for row in rows] for k in range(len(linear) + 1)]

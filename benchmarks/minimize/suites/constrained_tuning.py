"""The constrained and mixed-integer problems that the search was tuned on.

"HS" is the collection of Hock and Schittkowski (1981), here in finite boxes.
"""

from collections.abc import Iterator
from math import sin, sqrt

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.minimize.problem import Array, Problem
from benchmarks.minimize.suites.constrained import constrained, integer_valley, rugged


def hs40(x: Array) -> tuple:
    return -x.prod(), [], [x[0] ** 3 + x[1] ** 2 - 1, x[0] ** 2 * x[3] - x[2], x[3] ** 2 - x[1]]


def hs71(x: Array) -> tuple:
    return x[0] * x[3] * x[:3].sum() + x[2], [25 - x.prod()], [x @ x - 40]


def hs77(x: Array) -> tuple:
    a, b, c, d, e = x
    value = (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6
    return value, [], [a**2 * d + sin(d - e) - 2 * sqrt(2), b + c**4 * d**2 - 8 - sqrt(2)]


def hs104(x: Array) -> tuple:
    value = 0.4 * np.sum((x[:2] / x[6:]) ** 0.67) + 10 - x[0] - x[1]
    first = 0.0588 * x[4:6] * x[6:] + 0.1 * x[:2].cumsum()
    second = (4 * x[2:4] + 2 / x[2:4] ** 0.71) / x[4:6] + 0.0588 * x[6:] / x[2:4] ** 1.3
    return value, [*(first - 1), *(second - 1), 1 - value, value - 4.2], []


def truss(x: Array) -> tuple:
    a, b = x
    stiffness = sqrt(2) * a**2 + 2 * a * b
    stresses = [(sqrt(2) * a + b) / stiffness, b / stiffness, 1 / (a + sqrt(2) * b)]
    return 100 * (2 * sqrt(2) * a + b), np.subtract(stresses, 1), []


def cantilever(x: Array) -> tuple:
    return 0.0624 * x.sum(), [np.sum([61, 37, 19, 7, 1] / x**3) - 1], []


def reactors(x: Array) -> tuple:
    a1, a2, b1, b2, volume1, volume2 = x
    k1, k3 = 0.09755988, 0.0391908
    balances = [
        a1 + k1 * a1 * volume1 - 1,
        a2 - a1 + 0.99 * k1 * a2 * volume2,
        b1 + a1 + k3 * b1 * volume1 - 1,
        b2 - b1 + a2 - a1 + 0.9 * k3 * b2 * volume2,
    ]
    return -b2, [sqrt(volume1) + sqrt(volume2) - 4], balances


def hs71_in_other_units(x: Array) -> tuple:
    units = np.array([1e-3, 1, 1e2, 1e5])
    value, (inequality,), (equality,) = hs71(x / units)
    return 1e4 * value, [1e-2 * inequality], [1e4 * equality]


def concave(x: Array) -> tuple:
    return [42, 44, 45, 47, 47.5] @ x - 50 * x @ x, [[20, 12, 11, 7, 4] @ x - 40], []


def spread(x: Array) -> tuple:
    """Points in the unit square, as far apart as can be."""
    return -x[-1], x[-1] ** 2 - pdist(x[:-1].reshape(-1, 2), "sqeuclidean"), []


def process_choice(x: Array) -> tuple:
    a, b, u, v, w = x
    limits = [a + u - 1.6, 1.333 * b + v - 3, w - u - v]
    return (
        2 * a + 3 * b + 1.5 * u + 2 * v - 0.5 * w,
        limits,
        [a**2 + u - 1.25, b**1.5 + 1.5 * v - 3],
    )


def process_synthesis(x: Array) -> tuple:
    flows, units = x[:3], x[3:]
    value = np.sum((flows - [1, 2, 3]) ** 2) + np.sum((units[:3] - [1, 2, 1]) ** 2)
    limits = [
        flows.sum() + units[:3].sum() - 5,
        flows @ flows + units[2] ** 2 - 5.5,
        *(flows[[0, 1, 2, 0]] + units - [1.2, 1.8, 2.5, 1.2]),
        *(flows[[1, 2, 2]] ** 2 + units[[1, 2, 1]] ** 2 - [1.64, 4.25, 4.64]),
    ]
    return value - np.log(units[3] + 1), limits, []


def knapsack(items: int) -> Problem:
    """A quadratic knapsack, with the reference by enumeration."""
    rng = np.random.default_rng(items)
    profits, weights = rng.uniform(-0.5, 1, (items, items)), rng.uniform(1, 10, items)
    choices = np.indices([2] * items).reshape(items, -1).T
    choices = choices[choices @ weights <= weights.sum() / 2]
    best = np.sum(choices @ profits * choices, axis=1).max()

    def fun(x: Array) -> tuple:
        return -x @ profits @ x, [weights @ x - weights.sum() / 2], []

    return constrained("mixed-integer", "knapsack", fun, [(0, 1)] * items, -best, range(items))


def problems() -> Iterator[Problem]:
    other_units = [(1e-3, 5e-3), (1, 5), (1e2, 5e2), (1e5, 5e5)]
    for smooth in [
        ("HS40", hs40, [(-5, 5)] * 4, -0.25),
        ("HS71", hs71, [(1, 5)] * 4, 17.0140173),
        ("HS77", hs77, [(-10, 10)] * 5, 0.24150513),
        ("HS104", hs104, [(0.1, 10)] * 8, 3.9511634),
        ("truss", truss, [(1e-3, 1)] * 2, 263.89584),
        ("cantilever", cantilever, [(0.01, 100)] * 5, 1.339956),
        ("reactors", reactors, [(0, 1)] * 4 + [(1e-5, 16)] * 2, -0.388812),
        ("HS71 in other units", hs71_in_other_units, other_units, 170140.173),
        ("concave", concave, [(0, 1)] * 5, -17.0),
        ("spread 7", spread, [(0, 1)] * 15, 2 * sqrt(3) - 4),
        ("spread 10", spread, [(0, 1)] * 21, -0.42127954),
    ]:
        yield constrained("smooth", *smooth)
    yield rugged("rastrigin", 4, "a plane and a sphere")
    yield rugged("rastrigin", 7, "a plane")
    yield rugged("ackley", 8, "a sphere")
    yield rugged("levy", 6, "a plane and a sphere")
    yield rugged("griewank", 10, "a plane")
    yield rugged("levy", 8, "a plane", integers=4)
    yield rugged("rastrigin", 6, "a sphere", integers=2)
    choice, synthesis = [(0, 2)] * 2 + [(0, 1)] * 3, [(0, 3)] * 3 + [(0, 1)] * 4
    yield constrained("mixed-integer", "choice", process_choice, choice, 7.66718, range(2, 5))
    yield constrained(
        "mixed-integer", "synthesis", process_synthesis, synthesis, 4.579582, range(3, 7)
    )
    yield knapsack(16)
    yield integer_valley(5, 5, 1e2)
    yield integer_valley(8, 4, 1e4)

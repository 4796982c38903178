"""The constrained and mixed-integer problems that are reported. None was used for tuning."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
from pymoo.problems import get_problem

from benchmarks.minimize.problem import Array, Problem
from benchmarks.minimize.suites.constrained import constrained, integer_valley, rugged

#: Where pymoo's best point is not the minimum, or leans on the slack allowed in the equalities.
#: These are SLSQP's values from that point.
POLISHED = {18: -0.8660254, 21: 193.78693}


def g11(x: Array) -> tuple:
    """pymoo has the equality as an inequality."""
    return x[0] ** 2 + (x[1] - 1) ** 2, [], [x[1] - x[0] ** 2]


def g12(x: Array) -> tuple:
    """Only the nearest of the 729 balls matters. pymoo's loop over them takes 7 ms."""
    return np.sum((x - 5) ** 2) / 100 - 1, [np.sum((x - x.round().clip(1, 9)) ** 2) - 0.0625], []


def g_problem(number: int) -> Problem:
    source = get_problem(f"g{number}")

    def fun(x: Array) -> tuple:
        value, inequalities, equalities = source.evaluate(x, return_values_of=["F", "G", "H"])
        return value[0], inequalities, equalities

    reference = POLISHED.get(number, float(np.min(source.pareto_front())))
    bounds = np.c_[source.xl, source.xu]
    return constrained(
        "G set", f"G{number}", {11: g11, 12: g12}.get(number, fun), bounds, reference
    )


def welded_beam(x: Array) -> tuple:
    weld, length, height, width = x
    radius = sqrt(length**2 + (weld + height) ** 2) / 2
    inertia = 2 * sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct, twisting = 6000 / (sqrt(2) * weld * length), 6000 * (14 + length / 2) * radius / inertia
    shear = sqrt(direct**2 + direct * twisting * length / radius + twisting**2)
    buckling = 4.013 * 30e6 * height * width**3 / 6 / 196 * (1 - height / 28 * sqrt(30 / 48))
    bar = 0.04811 * height * width * (14 + length)
    limits = [
        shear - 13600,
        504000 / (width * height**2) - 30000,
        weld - width,
        0.10471 * weld**2 + bar - 5,
        0.125 - weld,
        2.1952 / (height**3 * width) - 0.25,
        6000 - buckling,
    ]
    return 1.10471 * weld**2 * length + bar, limits, []


def spring(x: Array) -> tuple:
    wire, coil, turns = x
    shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
    limits = [
        1 - coil**3 * turns / (71785 * wire**4),
        shear - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]
    return (turns + 2) * coil * wire**2, limits, []


def pressure_vessel(x: Array) -> tuple:
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += shell**2 * (3.1661 * length + 19.84 * radius)
    volume = np.pi * radius**2 * (length + 4 * radius / 3)
    return cost, [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume], []


def speed_reducer(x: Array) -> tuple:
    face, module, teeth, span1, span2, shaft1, shaft2 = x
    weight = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    weight += 7.4777 * (shaft1**3 + shaft2**3) - 1.508 * face * (shaft1**2 + shaft2**2)
    weight += 0.7854 * (span1 * shaft1**2 + span2 * shaft2**2)
    pitch = module * teeth
    ratios = [
        27 / (face * module * pitch),
        397.5 / (face * pitch**2),
        1.93 * span1**3 / (pitch * shaft1**4),
        1.93 * span2**3 / (pitch * shaft2**4),
        sqrt((745 * span1 / pitch) ** 2 + 16.9e6) / (110 * shaft1**3),
        sqrt((745 * span2 / pitch) ** 2 + 157.5e6) / (85 * shaft2**3),
        pitch / 40,
        5 * module / face,
        face / (12 * module),
        (1.5 * shaft1 + 1.9) / span1,
        (1.1 * shaft2 + 1.9) / span2,
    ]
    return weight, np.subtract(ratios, 1), []


def gear_train(x: Array) -> tuple:
    return (1 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2, [], []


def problems() -> Iterator[Problem]:
    yield from (g_problem(number) for number in range(1, 25) if number != 20)  # G20 is infeasible
    beam = [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)]
    vessel = [(1, 99), (1, 99), (10, 200), (10, 200)]
    reducer = [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)]
    for design in [
        ("welded beam", welded_beam, beam, 1.724852),
        ("spring", spring, [(0.05, 2), (0.25, 1.3), (2, 15)], 0.01266523),
        ("pressure vessel", pressure_vessel, vessel, 6059.714, [0, 1]),
        ("speed reducer", speed_reducer, reducer, 2994.471, [2]),
        ("gear train", gear_train, [(12, 60)] * 4, 2.700857e-12, range(4)),
    ]:
        yield constrained("design", *design)
    yield rugged("rastrigin", 5, "a plane")
    yield rugged("rastrigin", 8, "a sphere")
    yield rugged("ackley", 6, "a plane and a sphere")
    yield rugged("ackley", 10, "a plane")
    yield rugged("levy", 10, "a sphere")
    yield rugged("ackley", 6, "a plane", integers=3)
    yield integer_valley(7, 4, 1e3)

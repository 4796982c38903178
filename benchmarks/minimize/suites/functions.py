"""Standard test functions: shifted and rotated classics, BBOB from `ioh`, CEC from `minionpy`."""

import itertools
from collections.abc import Callable, Iterator

import ioh
import minionpy
import numpy as np
from scipy.stats import ortho_group

from benchmarks.minimize.problem import Array, Function, Problem
from benchmarks.minimize.rows import CEC_TOLERANCE

CALLS_PER_VARIABLE = 1000
TOLERANCE = 1e-4
SCHWEFEL_MINIMISER = 420.968746359982


def ackley(z: Array) -> float:
    mean_cosine = np.cos(2 * np.pi * z).sum() / len(z)
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(z @ z / len(z))) - np.exp(mean_cosine)


def rastrigin(z: Array) -> float:
    return z @ z + 10 * (len(z) - np.cos(2 * np.pi * z).sum())


def griewank(z: Array) -> float:
    return 1 + z @ z / 4000 - np.cos(z / np.sqrt(np.arange(1, len(z) + 1))).prod()


def levy(z: Array) -> float:
    w = 1 + z / 4
    middle = (w[:-1] - 1) ** 2 @ (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)
    last = (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    return np.sin(np.pi * w[0]) ** 2 + middle + last


def schwefel(z: Array) -> float:
    """Clipped to its box and penalised outside, where it would fall below its minimum."""
    y = z + SCHWEFEL_MINIMISER
    inside = np.minimum(np.maximum(y, -500), 500)
    excess = y - inside
    return (
        418.9828872724338 * len(z) - inside @ np.sin(np.sqrt(abs(inside))) + excess @ excess / 100
    )


#: Each has its minimum, 0, at z = 0. The number is half the width of its standard box.
CLASSICS: dict[str, tuple[Function, float]] = {
    "ackley": (ackley, 32.768),
    "rastrigin": (rastrigin, 5.12),
    "griewank": (griewank, 600.0),
    "levy": (levy, 10.0),
    "schwefel": (schwefel, 500.0),
}
BBOB_GROUPS = {"f3-4": (3, 4), "f15-19": range(15, 20), "f20-24": range(20, 25)}
OTHER_BBOB = {"f1-2, f5-14": (1, 2, *range(5, 15))}


def on_cube(
    kind: str,
    name: str,
    dim: int,
    instance: int,
    fun: Function,
    half_width: float,
    least: float = 0.0,
    tolerance: float = TOLERANCE,
) -> Problem:
    upper = np.full(dim, half_width)
    return Problem(kind, name, instance, fun, -upper, upper, least, tolerance, CALLS_PER_VARIABLE)


def classic(name: str, dim: int, instance: int, *, rotated: bool = False) -> Problem:
    base, half_width = CLASSICS[name]
    rng = np.random.default_rng([dim, instance, rotated, *name.encode()])
    minimiser = rng.uniform(-0.6, 0.6, dim) * half_width
    if rotated:
        turn = ortho_group.rvs(dim, random_state=rng)
        return on_cube(
            "rotated", name, dim, instance, lambda x: base(turn @ (x - minimiser)), half_width
        )
    if name == "schwefel":
        minimiser = SCHWEFEL_MINIMISER + rng.uniform(-50, 50, dim)
    return on_cube("shifted", name, dim, instance, lambda x: base(x - minimiser), half_width)


def bbob(groups: dict, first_instance: int = 1) -> Iterator[Problem]:
    for group, numbers in groups.items():
        for number, dim, offset in itertools.product(numbers, (2, 5, 10), range(3)):
            instance = first_instance + offset
            fun = ioh.get_problem(number, instance, dim)
            yield on_cube(group, f"f{number}", dim, instance, fun, 5.0, fun.optimum.y)


def standard(first_instance: int = 1) -> Iterator[Problem]:
    """The 188 problems. The documented figures use instances 1 to 3; tuning used 11 and up."""
    for rotated, name in itertools.product((False, True), CLASSICS):
        for dim, instances in ((2, 3), (10, 3), (30, 2)):
            for offset in range(instances):
                yield classic(name, dim, first_instance + offset, rotated=rotated)
    yield from bbob(BBOB_GROUPS, first_instance)


def cec(year: int, repeats: int) -> Iterator[Problem]:
    """A CEC suite in 10 variables. It has no instances, so a repeat only changes the seed."""
    for number in range(1, 31):
        if (year, number) == (2017, 2):  # withdrawn by the organisers
            continue
        batch = getattr(minionpy, f"CEC{year}Functions")(number, 10)

        def fun(x: Array, batch: Callable = batch) -> float:
            return batch([x.tolist()])[0]

        for repeat in range(1, repeats + 1):
            name = f"F{number}"
            yield on_cube(f"CEC {year}", name, 10, repeat, fun, 100.0, batch.f_opt, CEC_TOLERANCE)

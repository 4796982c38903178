"""The test problems: shifted and rotated classics, and BBOB functions from `ioh`."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import ioh
import numpy as np
from numpy.typing import NDArray
from scipy.stats import ortho_group

Array = NDArray[np.float64]
Function = Callable[[Array], float]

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


@dataclass(frozen=True)
class Problem:
    """`fun` on the box [-half_width, half_width] in `dim` dimensions, where it falls to `least`."""

    group: str
    name: str
    dim: int
    instance: int
    fun: Function
    half_width: float
    least: float = 0.0

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(-self.half_width, self.half_width)] * self.dim

    @property
    def seed(self) -> list[int]:
        return [self.dim, self.instance, *f"{self.group} {self.name}".encode()]


def classic(name: str, dim: int, instance: int, *, rotated: bool = False) -> Problem:
    base, half_width = CLASSICS[name]
    rng = np.random.default_rng([dim, instance, rotated, *name.encode()])
    minimiser = rng.uniform(-0.6, 0.6, dim) * half_width
    if rotated:
        turn = ortho_group.rvs(dim, random_state=rng)
        return Problem(
            "rotated", name, dim, instance, lambda x: base(turn @ (x - minimiser)), half_width
        )
    if name == "schwefel":
        minimiser = SCHWEFEL_MINIMISER + rng.uniform(-50, 50, dim)
    return Problem("shifted", name, dim, instance, lambda x: base(x - minimiser), half_width)


def bbob(groups: dict, first_instance: int = 1) -> Iterator[Problem]:
    for group, numbers in groups.items():
        for number, dim, offset in itertools.product(numbers, (2, 5, 10), range(3)):
            instance = first_instance + offset
            fun = ioh.get_problem(number, instance, dim)
            yield Problem(group, f"f{number}", dim, instance, fun, 5.0, fun.optimum.y)


def suite(first_instance: int = 1) -> Iterator[Problem]:
    """The 188 problems. The documented figures use instances 1 to 3; tuning used 11 and up."""
    for rotated, name in itertools.product((False, True), CLASSICS):
        for dim, instances in ((2, 3), (10, 3), (30, 2)):
            for offset in range(instances):
                yield classic(name, dim, first_instance + offset, rotated=rotated)
    yield from bbob(BBOB_GROUPS, first_instance)

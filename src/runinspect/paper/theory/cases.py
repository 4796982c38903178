"""Draws the random cases, and writes a case as a row of the table."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from runinspect.paper.config.seeds import derive_seed
from runinspect.paper.theory.landscape import Landscape
from runinspect.paper.theory.line import random_line
from runinspect.paper.theory.wells import Wells, random_wells

Row = dict[str, Any]

#: The columns of every group, with their types. A column that a check has no use for is empty.
COLUMNS = {
    "statement": "str",
    "case": "str",  # "random-…", or the name of a designed case
    "measured": "float64",
    "bound": "float64",
    "nontrivial": "bool",
    "dim": "int64",  # d
    "block": "int64",  # d′
    **dict.fromkeys(["radius", "L", "mu", "alpha", "beta", "M"], "float64"),
    **dict.fromkeys(["a", "b"], "float64"),  # of the sinusoid
    "t": "float64",  # R / r̄
    "samples": "float64",  # in one full inspection
    "formula": "float64",  # the paper's estimate of `samples`
}


class Inequality(NamedTuple):
    """Measured ≤ bound, at one point of a test function."""

    measured: float
    bound: float
    nontrivial: bool
    radius: float = np.nan

    @property
    def ratio(self) -> float:
        if self.bound > 0:
            return self.measured / self.bound
        return np.inf if self.measured > 0 else 0.0


def row(
    statement: str, case: str, inequality: Inequality, on: Landscape | None = None, **more: Any
) -> Row:
    about = {} if on is None else {"dim": on.dim, "block": on.block, **asdict(on.constants)}
    return {"statement": statement, "case": case, **inequality._asdict(), **about, **more}


def tightest(
    statement: str, case: str, inequalities: Iterable[Inequality], on: Landscape
) -> Iterator[Row]:
    """The tightest non-trivial case on a function, and a trivial one if that is tighter yet."""
    ranked = sorted(
        inequalities, key=lambda inequality: (-inequality.ratio, not inequality.nontrivial)
    )
    if nontrivial := [inequality for inequality in ranked if inequality.nontrivial]:
        yield row(statement, case, nontrivial[0], on)
    if ranked and not ranked[0].nontrivial:
        yield row(statement, f"{case}-trivial", ranked[0], on)


def draws(seed: int, name: str, cases: int) -> Iterator[tuple[int, str, np.random.Generator]]:
    """Each random case's number, name and generator. More cases leave the first ones unchanged."""
    for number in range(cases):
        rng = np.random.default_rng(derive_seed(seed, "theory", name, number))
        yield number, f"random-{number}", rng


def landscapes(seed: int, name: str, cases: int) -> Iterator[tuple[str, Landscape]]:
    """Functions of one block: by turns of one variable and of 2 to 8; half of each with α = 0."""
    for number, case, rng in draws(seed, name, cases):
        sloped = number % 4 > 1
        if number % 2:
            yield case, random_wells(rng, int(rng.integers(2, 9)), sloped=sloped)
        else:
            yield case, random_line(rng, sloped=sloped)


def blockwise_landscapes(seed: int, name: str, cases: int) -> Iterator[tuple[str, Wells]]:
    """Functions of 2 to 4 coupled blocks of 1 to 3 variables; half of them with α = 0."""
    for number, case, rng in draws(seed, name, cases):
        blocks, block = int(rng.integers(2, 5)), int(rng.integers(1, 4))
        yield case, random_wells(rng, blocks * block, block, sloped=number % 2 == 1)

"""The introduction's sinusoid, by gradient descent from a random start."""

import math
from collections.abc import Iterator

from numpy.random import Generator

from runinspect._result import Array
from runinspect.paper.config.plan import Params
from runinspect.paper.data.generate import Data
from runinspect.paper.data.landscapes import sinusoid
from runinspect.paper.experiments.restart_comparison import RestartComparison, Trial, stepwise


def solve(params: Params, data: Data, rng: Generator | None) -> Trial:
    a, b, box = params["a"], params["b"], params["box"]

    def steps(x: Array) -> Iterator[Array]:
        while True:
            move = params["step"] * (x[0] + a * b * math.pi * math.sin(b * math.pi * x[0]))
            yield (x := x - move)
            if abs(move) < params["tolerance"]:
                return

    comparison = RestartComparison(
        lambda x: sinusoid(x[0], a, b), stepwise(steps), data["start"], params
    )
    solutions = comparison.solutions(
        ("GD", "GD+inspection"), comparison.on_rings(), lambda rng: rng.uniform(-box, box, 1), rng
    )
    start = data["start"][0]
    return Trial(
        comparison.rows(solutions, 0.0, start=start, start_objective=sinusoid(start, a, b)),
        lambda: comparison.history(solutions["GD+inspection"]),
    )

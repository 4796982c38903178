"""Section 3.3: a line through data with outliers, under Tukey's loss, by IRLS."""

from functools import partial

import numpy as np
from numpy.random import Generator

from runinspect._models import tukey
from runinspect._result import Array
from runinspect.paper.config.plan import Params
from runinspect.paper.data.generate import Data
from runinspect.paper.experiments.restart_comparison import RestartComparison, Trial, stepwise

_POLISHED_LINES = 5
_GRID = 201


def _losses(design: Array, response: Array, lines: Array, cutoff: float) -> Array:
    return tukey.bisquare_loss(response - lines @ design.T, cutoff).mean(axis=-1)


def _optimum(comparison: RestartComparison, design: Array, response: Array) -> float:
    """The best end of IRLS from the best few of all lines through two points."""
    x = design[:, 1]
    first, second = np.triu_indices(len(x), 1)
    slopes = (response[first] - response[second]) / (x[first] - x[second])
    lines = np.column_stack([response[first] - slopes * x[first], slopes])
    losses = _losses(design, response, lines, comparison.params["cutoff"])
    ends = [
        comparison.solver(line, comparison.params["max_steps"]).x
        for line in lines[np.argsort(losses)[:_POLISHED_LINES]]
    ]
    return min(map(comparison.fun, ends))


def solve(params: Params, data: Data, rng: Generator | None) -> Trial:
    x, cutoff, box = data["x"], params["cutoff"], params["box"]
    power = {"variance": 0.5, "deviation": 1}[params["spread"]]
    response = 5 + x + 0.5**power * data["noise"] + 5**power * data["outlier_noise"]
    design = np.column_stack([np.ones_like(x), x])
    start = data["start"] if params["start"] == "box" else np.linalg.lstsq(design, response)[0]
    irls = partial(tukey.irls_steps, design, response, cutoff=cutoff, tolerance=params["tolerance"])
    loss = partial(tukey.objective, design, response, cutoff=cutoff)
    comparison = RestartComparison(loss, stepwise(irls), start, params)
    solutions = comparison.solutions(
        ("IRLS", "IRLS+inspection"),
        comparison.on_rings(),
        lambda rng: rng.uniform(-box, box, 2),
        rng,
    )
    # There every residual is past the cutoff, so IRLS cannot move at all.
    on_plateau = not tukey.bisquare_weights(response - design @ start, cutoff).any()

    def picture() -> Params:
        history = comparison.picture(solutions["IRLS+inspection"])
        visited = np.vstack([*history["paths"], history["samples"]])
        axes = np.linspace(visited.min(axis=0) - 1, visited.max(axis=0) + 1, _GRID).T
        surface = _losses(design, response, np.stack(np.meshgrid(*axes), axis=-1), cutoff)
        # The loss along the line from the first stop (at 0) through the sample that escapes (at 1).
        stop, sample = history["paths"][0][-1], history["samples"][history["tried"] - 1]
        shares = np.linspace(-0.6, 1.1, _GRID)
        section = _losses(design, response, stop + np.outer(shares, sample - stop), cutoff)
        history["section"] = [shares * np.linalg.norm(sample - stop), section]
        outlier = data["outlier_noise"] != 0
        return dict(history, x=x, y=response, outlier=outlier, axes=axes, surface=surface)

    optimum = _optimum(comparison, design, response)
    return Trial(comparison.rows(solutions, optimum, on_plateau=on_plateau), picture)

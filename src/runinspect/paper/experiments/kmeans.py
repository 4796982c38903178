"""Section 3.2: k-means by EM, inspecting one centre at a time."""

from functools import partial

import numpy as np
from numpy.random import Generator

from runinspect._models import kmeans
from runinspect._result import Array
from runinspect.paper.config.plan import Params
from runinspect.paper.data.generate import Data
from runinspect.paper.experiments.restart_comparison import Descent, RestartComparison, Trial


def solve(params: Params, data: Data, rng: Generator | None) -> Trial:
    points, groups = data["points"], data["groups"]
    k = groups.max() + 1

    def em(start: Array, max_steps: int) -> Descent:
        return Descent.along(kmeans.em_path(points, start, max_steps))

    comparison = RestartComparison(partial(kmeans.objective, points), em, data["start"], params)
    solutions = comparison.solutions(
        ("EM", "EM+inspection"),
        comparison.on_rings(np.arange(data["start"].size).reshape(k, -1)),
        lambda rng: rng.choice(points, k, replace=False).ravel(),
        rng,
    )
    # The optimum is taken to be where EM goes from the true groups' means.
    true_means = np.concatenate([points[groups == group].mean(axis=0) for group in range(k)])
    optimum = comparison.fun(em(true_means, params["max_steps"]).x)

    def picture() -> Params:
        inspected = solutions["EM+inspection"]
        stuck, final = (
            kmeans.nearest_centres(points, end.x.reshape(k, -1))[0]
            for end in (solutions["EM"], inspected)
        )
        clusters = {"points": points, "stuck_labels": stuck, "labels": final}
        return clusters | comparison.history(inspected)

    return Trial(comparison.rows(solutions, optimum), picture)

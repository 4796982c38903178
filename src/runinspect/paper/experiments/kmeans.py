"""Section 3.2: k-means by EM, inspecting one centre at a time."""

from functools import lru_cache, partial

import numpy as np
from numpy.random import Generator

from runinspect._models import kmeans
from runinspect._result import Array
from runinspect.paper.config.plan import Params
from runinspect.paper.data.generate import Data
from runinspect.paper.experiments.restart_comparison import Descent, RestartComparison, Trial
from runinspect.paper.proofs.kmeans import kmeans_problem
from runinspect.paper.proofs.problem import Optimum


@lru_cache(maxsize=1)  # a trial's variants share their points, and so do all trials on Iris
def _optimum(points_bytes: bytes, true_means: tuple[float, ...], k: int, steps: int) -> Optimum:
    points = np.frombuffer(points_bytes).reshape(-1, len(true_means) // k).copy()
    return kmeans_problem(points, k).optimum(
        true_means, lambda centres: kmeans.em_path(points, centres, steps)[-1]
    )


def optimum(params: Params, data: Data) -> Optimum:
    """From the true groups' means, by EM, until it is proven that no move of one centre gains."""
    points, groups = data["points"], data["groups"]
    means = [points[groups == group].mean(axis=0) for group in range(groups.max() + 1)]
    return _optimum(points.tobytes(), tuple(np.ravel(means)), len(means), params["max_steps"])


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

    def picture() -> Params:
        inspected = solutions["EM+inspection"]
        stuck, final = (
            kmeans.nearest_centres(points, end.x.reshape(k, -1))[0]
            for end in (solutions["EM"], inspected)
        )
        clusters = {"points": points, "stuck_labels": stuck, "labels": final}
        return clusters | comparison.history(inspected)

    best = optimum(params, data)
    return Trial(comparison.rows(solutions, best.value, optimum_proof=best.proof), picture)

"""The run and the inspection of `InspectedKMeans`.

The run is Hartigan's point moves. The inspection moves a little-needed centre to a badly served
point, and judges that after a short run. When such trials keep failing it walks on through
slightly worse clusterings, which reaches minima that are two or more moves away.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from runinspect._loop import Loop
from runinspect._objective import Objective
from runinspect._result import Array, Coverage, Escape, RunEnd
from runinspect.problems.clustering import nearest_centres
from runinspect.problems.clustering_draws import propose
from runinspect.problems.clustering_moves import (
    Cloud,
    Indices,
    Partition,
    descend,
    first_hit,
    recentre,
)
from runinspect.problems.clustering_tiles import assign, make_cloud, make_partition

_BATCH = 16  # trials proposed at once
_NOISE = 0.4  # spread of the log-normal noise on the need for a centre
_TIRE = 1.15  # factor on the need for a centre, each time that moving it fails
_RECOVERY = 0.9  # power to which those factors fade when the clustering changes
_HOPE = 2.0  # see `descend`
_TRIAL_SWEEPS = 100
_WALK_AFTER = 0.4  # share of the patience spent before the walk starts
_WALK_SHARE = 0.2  # share of its trials that may go uphill
# The rest are in units of the mean inertia of a cluster, since a trial changes only a few.
_WALK_HEIGHT = 0.1
_NEGLIGIBLE = 1e-5
_SETTLED = 1e-4
_CHANGED = 1e-3


def best_start(cloud: Cloud, starts: list[Array], max_sweeps: int) -> tuple[Cloud, Partition, int]:
    """Run from each start and keep the best, re-tiled by cluster. Also returns its sweeps."""
    k, lowest = len(starts[0]), math.inf
    for start in starts:
        partition = make_partition(cloud, assign(cloud.points, start), k)
        _, sweeps = descend(cloud, partition, 0.0, math.inf, 0.0, max_sweeps)
        if (inertia := recentre(cloud, partition)) < lowest:
            lowest, best = inertia, (partition.labels[: len(cloud.points)].astype(np.intp), sweeps)
    labels, sweeps = best
    order = np.argsort(labels, kind="stable")
    cloud = make_cloud(cloud.points[order], cloud.weights[order], cloud.tiles.dtype)
    return cloud, make_partition(cloud, labels[order], k), sweeps


class CentreSearch:
    """Keeps the partition that goes with the loop's point, which is its centres.

    The search ends when `patience` trials have lowered the inertia by less than the share `tol`.
    `report` hears the number of trials just made, and the inertia. `pool` only runs trials ahead
    of their turn, so it changes no result.
    """

    def __init__(
        self,
        cloud: Cloud,
        partition: Partition,
        rng: np.random.Generator,
        *,
        patience: int,
        tol: float,
        max_sweeps: int,
        report: Callable[[int, float], None],
        pool: Executor | None = None,
    ) -> None:
        self.cloud, self.partition, self.rng = cloud, partition, rng
        self.patience, self.tol, self.max_sweeps = patience, tol, max_sweeps
        self.report, self.pool = report, pool
        self.k = len(partition.mass)
        self.fatigue = np.ones(self.k)
        self.mark, self.trials_since_mark = math.inf, 0

    def solve(self) -> Loop:
        """Search, and leave the best clustering in `partition`."""
        loop = Loop(
            Objective(self.inertia),
            self.run,
            self.inspect,
            nu=lambda inertia: _NEGLIGIBLE * inertia / self.k,
        )
        loop.solve(self.partition.centres.copy())
        # The margins are a shortcut that can miss a move, so end on a run that trusts none.
        self.partition.margins[:, : self.k] = -1
        self.run(self.partition.centres, loop.best.fun)
        return loop

    def inertia(self, centres: Array) -> float:
        return float((nearest_centres(self.cloud.points, centres)[1] * self.cloud.weights).sum())

    def run(self, centres: Array, inertia: float) -> RunEnd:
        _, sweeps = descend(self.cloud, self.partition, 0.0, math.inf, 0.0, self.max_sweeps)
        inertia = recentre(self.cloud, self.partition)
        return RunEnd(self.partition.centres.copy(), inertia, sweeps)

    def inspect(self, centres: Array, inertia: float, nu: float) -> Escape | Coverage:
        if inertia < self.mark * (1 - self.tol):
            self.mark, self.trials_since_mark = inertia, 0
        unit, samples = inertia / self.k, 0
        walker, height = self.partition, 0.0
        while self.trials_since_mark < self.patience and inertia > 0 and self.k > 1:
            trials = self._propose(walker)
            allowances = np.full(len(trials), -nu)
            if self.trials_since_mark > _WALK_AFTER * self.patience:
                uphill = self.rng.exponential(_WALK_HEIGHT * unit, len(trials)) - height
                chosen = self.rng.random(len(trials)) < _WALK_SHARE
                np.maximum(allowances, uphill, out=allowances, where=chosen)
            hit, rise, walker = self._first_hit(walker, trials, allowances, _SETTLED * unit)

            made = len(trials) if hit < 0 else hit + 1
            samples += made
            self.trials_since_mark += made
            self.report(made, inertia)
            self.fatigue *= _TIRE ** np.bincount(trials[:made, 0], minlength=self.k)
            self.fatigue /= self.fatigue.min()
            if abs(rise) > _CHANGED * unit:
                self.fatigue **= _RECOVERY
            height += rise
            # The kernels add up differences, whose rounding must not pass for a gain.
            if height < -nu and (height := recentre(self.cloud, walker) - inertia) < -nu:
                self.partition = walker
                jump = math.sqrt(((walker.centres - centres) ** 2).sum())
                return Escape(walker.centres.copy(), (), jump, inertia, inertia + height, samples)
        return Coverage(centres, (), (), (), nu, samples)

    def _propose(self, partition: Partition) -> Indices:
        count = min(_BATCH, self.patience - self.trials_since_mark)
        handicaps = self.fatigue * np.exp(_NOISE * self.rng.standard_normal((count, self.k)))
        return propose(partition, len(self.cloud.points), self.rng.random(count), handicaps, _TIRE)

    def _first_hit(
        self, partition: Partition, trials: Indices, allowances: Array, settled: float
    ) -> tuple[int, float, Partition]:
        def judge(part: slice) -> tuple[int, float, Partition]:
            return first_hit(
                self.cloud, partition, trials[part], allowances[part], _HOPE, settled, _TRIAL_SWEEPS
            )

        if self.pool is None:
            return judge(slice(None))
        futures = [self.pool.submit(judge, slice(t, t + 1)) for t in range(len(trials))]
        try:
            for t, future in enumerate(futures):
                hit, rise, reached = future.result()
                if hit == 0:
                    return t, rise, reached
            return -1, 0.0, partition
        finally:
            for future in futures:
                future.cancel()

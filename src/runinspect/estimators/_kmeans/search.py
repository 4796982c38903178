"""The run and the inspection of `InspectedKMeans`.

The run is Hartigan's point moves. A trial of the inspection moves a little-needed centre to a badly
served point, and is judged after a short run. Before any trial, the inspection samples the best
clustering of a grouped stand-in for the data.
"""

import math
from collections.abc import Callable

import numpy as np

from runinspect._loop import Loop
from runinspect._models.kmeans import nearest_centres
from runinspect._objective import Objective
from runinspect._result import Array, Coverage, Escape, RunEnd
from runinspect.estimators._kmeans.coarsen import grouped
from runinspect.estimators._kmeans.moves import (
    Cloud,
    Indices,
    Partition,
    descend,
    first_hit,
    recentre,
)
from runinspect.estimators._kmeans.seeding import propose, seeded_start
from runinspect.estimators._kmeans.tiles import assign, make_cloud, make_partition

_BATCH = 16  # trials proposed at once
_DRAWS = (1, 3)  # a trial's site is the best of one of these numbers of points
_NOISE = 0.4  # spread of the log-normal noise on the need for a centre
_TIRE = 1.1  # factor on the need for a centre, each time that moving it fails
_RECOVERY = 0.9  # power to which those factors fade at each escape
_NEGLIGIBLE = 1e-5  # ν, as a share of the mean inertia of a cluster


def best_start(cloud: Cloud, starts: list[Array], max_sweeps: int) -> tuple[Cloud, Partition, int]:
    """Run from each start and keep the best, re-tiled by cluster. Also returns its sweeps."""
    k, lowest = len(starts[0]), math.inf
    for start in starts:
        partition = make_partition(cloud, assign(cloud, start), k)
        _, sweeps = descend(cloud, partition, 0.0, math.inf, max_sweeps)
        if (inertia := recentre(cloud, partition)) < lowest:
            lowest, best = inertia, (partition.labels[: len(cloud.points)].astype(np.intp), sweeps)
    labels, sweeps = best
    order = np.argsort(labels, kind="stable")
    cloud = make_cloud(cloud.points[order], cloud.weights[order], cloud.tiles.dtype)
    return cloud, make_partition(cloud, labels[order], k), sweeps


class CentreSearch:
    """Keeps the partition that goes with the loop's point, which is its centres.

    The search ends when `patience` trials have lowered the inertia by less than the share `tol`.
    `report` hears the number of trials just made, and the inertia.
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
        report: Callable[[int, float], None] = lambda trials, inertia: None,
        group: bool = True,
    ) -> None:
        self.cloud, self.partition, self.rng = cloud, partition, rng
        self.patience, self.tol, self.max_sweeps = patience, tol, max_sweeps
        self.report, self.group = report, group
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
        _, sweeps = descend(self.cloud, self.partition, 0.0, math.inf, self.max_sweeps)
        inertia = recentre(self.cloud, self.partition)
        return RunEnd(self.partition.centres.copy(), inertia, sweeps)

    def inspect(self, centres: Array, inertia: float, nu: float) -> Escape | Coverage:
        if not (self.patience and inertia > 0 and self.k > 1):
            return Coverage(centres, (), (), (), nu, 0)
        if self.group and (escape := self._try_groups(inertia, nu)):
            return escape
        if inertia < self.mark * (1 - self.tol):
            self.mark, self.trials_since_mark = inertia, 0
        samples = 0
        while self.trials_since_mark < self.patience:
            trials = self._propose()
            hit, reached = first_hit(self.cloud, self.partition, trials, nu)
            made = len(trials) if hit < 0 else hit + 1
            samples += made
            self.trials_since_mark += made
            self.report(made, inertia)
            self.fatigue *= _TIRE ** np.bincount(trials[:made, 0], minlength=self.k)
            self.fatigue /= self.fatigue.min()
            # The kernels add up differences, whose rounding must not pass for a gain.
            if hit >= 0 and (after := recentre(self.cloud, reached)) < inertia - nu:
                self.fatigue **= _RECOVERY
                return self._escape_to(reached, inertia, after, samples)
        return Coverage(centres, (), (), (), nu, samples)

    def _escape_to(self, partition: Partition, before: float, after: float, samples: int) -> Escape:
        jump = math.sqrt(((partition.centres - self.partition.centres) ** 2).sum())
        self.partition = partition
        return Escape(partition.centres.copy(), (), jump, before, after, samples)

    def _try_groups(self, inertia: float, nu: float) -> Escape | None:
        self.group = False  # the sample does not depend on the centres, so once is enough
        if (groups := grouped(self.cloud, self.k, self.rng)) is None:
            return None
        start = seeded_start(groups, self.k, self.rng)
        search = CentreSearch(
            *best_start(groups, [start], self.max_sweeps)[:2],
            self.rng,
            patience=self.patience,
            tol=self.tol,
            max_sweeps=self.max_sweeps,
            group=False,
        )
        search.solve()
        cloud, partition, _ = best_start(self.cloud, [search.partition.centres], self.max_sweeps)
        if (after := recentre(cloud, partition)) >= inertia - nu:
            return None
        self.cloud = cloud
        return self._escape_to(partition, inertia, after, 1)

    def _propose(self) -> Indices:
        count = min(_BATCH, self.patience - self.trials_since_mark)
        handicaps = self.fatigue * np.exp(_NOISE * self.rng.standard_normal((count, self.k)))
        draws = np.array(_DRAWS)[self.rng.integers(len(_DRAWS), size=count)]
        uniforms = self.rng.random((count, max(_DRAWS)))
        return propose(self.cloud, self.partition, uniforms, draws, handicaps, _TIRE)

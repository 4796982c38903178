"""The run and the inspection of `TukeyRegressor`'s S-step.

The run is reweighted least squares on the S-scale. The inspection refits a subset of the rows,
and judges that after a short run.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from runinspect._loop import Loop
from runinspect._objective import Objective
from runinspect._result import Array, Coverage, Escape, RunEnd
from runinspect.estimators._tukey.scale import (
    EXACT,
    first_hit,
    inlier_scales,
    s_scale,
    settle,
    short_run,
)
from runinspect.estimators._tukey.subsets import Subsets

_ANCHORS = 5  # a round, each giving eight subsets
_SCREEN_ROWS, _SCREEN_ROWS_PER_PARAMETER = 600, 20
_RUN_SETTLED, _SCREEN_SETTLED = 1e-11, 1e-5
_NEGLIGIBLE = 1e-6
_PROMISING, _DECISIVE = 0.9, 0.7  # ratios of inlier scales, before and after a full run


def _elemental_sets(parameters: int) -> int:
    """How many random sets of just enough rows a round has: more as clean ones get rarer, until
    they are too rare to pay."""
    return 15 if parameters > 10 else min(15 * parameters, 100)


class ScaleSearch:
    """Minimises the S-scale of `response - design @ coef`, over `rounds` rounds of subsets.

    `table` is for `Subsets`. On tall data a round is tried on a random screen of the rows, and
    only its hits on them all. A subset that failed would fail against a lower scale too, so each
    inspection goes on where the last one stopped.
    """

    def __init__(
        self,
        design: Array,
        response: Array,
        table: Array,
        rng: np.random.Generator,
        *,
        rounds: int,
        max_steps: int,
    ) -> None:
        self.design, self.response, self.table, self.rng = design, response, table, rng
        self.max_steps = max_steps
        self.rounds = self._rounds(rounds)
        self.screen = design, response
        self.pending = np.empty((0, len(design)), np.bool_)
        self.ends: list[Array] = []

    def solve(self, start: Array) -> Loop:
        loop = Loop(
            Objective(self.scale),
            self.run,
            self.inspect,
            nu=lambda scale: _NEGLIGIBLE * scale,
            f_target=EXACT,
        )
        loop.solve(start)
        return loop

    def scale(self, coef: Array) -> float:
        return s_scale(self.response - self.design @ coef, len(coef), 1.0)

    def run(self, coef: Array, scale: float) -> RunEnd:
        return RunEnd(*settle(self.design, self.response, coef, _RUN_SETTLED, self.max_steps))

    def inspect(self, coef: Array, scale: float, nu: float) -> Escape | Coverage:
        design, response, samples = self.design, self.response, 0
        home = response - design @ coef
        while len(self.pending) or self._next_round():
            screened = len(self.screen[1]) < len(response)
            centre, to_beat = self._on_screen(coef) if screened else (coef, scale - nu)
            screen_home = self.screen[1] - self.screen[0] @ centre
            while len(self.pending):
                hit, ends = first_hit(*self.screen, centre, screen_home, self.pending, to_beat)
                samples, self.pending = samples + len(ends), self.pending[len(ends) :]
                self.ends.append(ends)
                if not hit:
                    break
                found = ends[-1].copy()
                residuals = response - design @ found
                after = short_run(design, response, found, residuals, home, scale - nu)
                if after < scale - nu:
                    jump = float(np.linalg.norm(found - coef))
                    return Escape(found, tuple(range(len(coef))), jump, scale, after, samples)
                to_beat = min(to_beat, self._on_screen(found)[1])  # do not find it again
        return Coverage(coef, (), (), (), nu, samples)

    def choose(self, loop: Loop, slack: float) -> RunEnd:
        """The lowest minimum, unless one within the share `slack` of it has far tighter inliers.

        A third of the rows being outliers doubles the S-scale of the true fit, so a poor fit that
        passes through them can win narrowly. Any fit within a fixed factor of the least S-scale
        keeps its breakdown point.
        """
        best, (n, p) = loop.best, self.design.shape
        by_chance = n < max(50, 4 * p)  # among so few rows some majority is always tight
        if by_chance or not (slack and self.ends and best.fun > EXACT):
            return best
        limit = (1 + slack) * best.fun
        fits = np.vstack([best.x, *(end.x for end in loop.runs), *self.ends])
        scales = inlier_scales(*self.screen, fits, 1.2 * limit)  # short runs stop short
        if not scales.min() < _PROMISING * scales[0]:
            return best
        rival = self.run(fits[scales.argmin()], limit)
        own, other = inlier_scales(self.design, self.response, np.array([best.x, rival.x]), limit)
        return rival if other < _DECISIVE * own < math.inf else best

    def _on_screen(self, coef: Array) -> tuple[Array, float]:
        """The screen's own minimum near `coef`, and a scale just under its scale."""
        coef, scale, _ = settle(*self.screen, coef, _SCREEN_SETTLED, self.max_steps)
        return coef, scale * (1 - 10 * _SCREEN_SETTLED)

    def _next_round(self) -> bool:
        self.screen, self.pending = next(self.rounds, (self.screen, self.pending))
        return len(self.pending) > 0

    def _rounds(self, count: int) -> Iterator[tuple[tuple[Array, Array], NDArray[np.bool_]]]:
        n, p = self.design.shape
        size = max(_SCREEN_ROWS, _SCREEN_ROWS_PER_PARAMETER * p)
        for index in range(count):
            if index == 0 or n > size:
                rows = self.rng.choice(n, size, replace=False) if n > size else np.arange(n)
                screen = self.design[rows], self.response[rows]
                subsets = Subsets(self.table[rows], p)
            yield screen, subsets.draw(self.rng, _ANCHORS, _elemental_sets(p))

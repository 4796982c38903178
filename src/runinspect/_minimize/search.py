"""The run, the inspection and the threshold ν that `minimize` hands to the loop."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from runinspect._minimize.cloud import evolve_clouds
from runinspect._minimize.ground import Ground, Move
from runinspect._minimize.restarts import restart
from runinspect._minimize.scans import LINE_SAMPLES, scan_axes, scan_principal_axes
from runinspect._minimize.space import CLOSE, USUAL, VIEWS
from runinspect._minimize.trend import follow_trend
from runinspect._result import Array, Block, Coverage, Escape, RunEnd, Status, Stop


@dataclass(frozen=True)
class Entry:
    """A move, its share of the calls, its fewest turns in a full inspection, and where it pays."""

    move: Move
    share: float
    least_turns: int = 1
    dims: range = range(1, 2**31)


MOVES = (
    Entry(scan_axes, 1.0, least_turns=len(VIEWS)),
    Entry(follow_trend, 1.0),
    Entry(scan_principal_axes, 0.7, dims=range(2, 101)),  # the Hessian takes n² / 2 calls
    Entry(restart, 2.0, least_turns=len(VIEWS)),
    Entry(evolve_clouds, 4.0),
)
# The search gives up 600 (n + 3) calls after it last changed basin.
_PATIENCE, _PATIENCE_OFFSET = 600, 3
# An escape changes basin if it moves some variable by this part of the window.
_NEW_BASIN = 1e-3
# A turn is charged at least this many calls, for the time that it takes to set up.
_LEAST_CHARGE = 100
# The most times that one run starts the local solver.
_LEGS = 4
# A step too small to matter, in finite-difference steps.
_NEGLIGIBLE = 30


class _Player:
    """A move in play, and the calls that it has spent in vain."""

    def __init__(self, entry: Entry, ground: Ground) -> None:
        self.entry, self.turns = entry, entry.move(ground)
        self.debt, self.wins, self.turns_owed = 0.0, 0, 0

    def take_turn(self) -> None:
        try:
            next(self.turns)
        except RuntimeError as error:
            # Python wraps the user's own StopIteration as it leaves a generator.
            if isinstance(error.__cause__, StopIteration):
                raise error.__cause__ from None
            raise
        self.turns_owed -= 1


class Search:
    """Inspects by giving each turn to the move that has wasted the least of its share of calls.

    With `spend_all` it looks on until the budget ends, past the point where it would give up.
    """

    def __init__(self, ground: Ground, *, spend_all: bool) -> None:
        self.ground, self.meter, self.space = ground, ground.meter, ground.space
        self.spend_all = spend_all
        self.players = [_Player(entry, ground) for entry in MOVES if self.space.dim in entry.dims]
        self.last_new_basin = 0

    def run(self, x: Array, value: float) -> RunEnd:
        """Descend from `x`, and again in finer units if the first have become too coarse."""
        meter, window, nit = self.meter, self.ground.window(USUAL), 0
        # A run that is cut short still belongs in the history. The next call stops the loop.
        with suppress(Stop):
            for _ in range(_LEGS if self.space.dim and value < math.inf else 0):
                nit += self.ground.local(window, x, value, None)
                close = self.ground.window(CLOSE)
                # Differences scale with the window, and tolerances with the descent so far.
                shrank = (close.width < 0.01 * window.width).any()
                if not shrank and value - meter.best <= 1e6 * abs(meter.best):
                    break
                window, x, value = close, meter.best_x, meter.best
            if self.space.has_run_off(meter.best_x):
                meter.stop(Status.UNBOUNDED)
        return RunEnd(meter.best_x, meter.best, nit)

    def threshold(self, value: float) -> float:
        """ν: what the objective changes by over a step too small to matter.

        A part of |value| would not do alone: at a minimum of 0, rounding would count as an escape.
        """
        if self.meter.stopped is not None:
            raise Stop(self.meter.stopped)
        if not self.space.dim:
            return 0.0
        x = self.meter.best_x
        usual, close = self.ground.window(USUAL), self.ground.window(CLOSE)
        window = close if (close.width < usual.width).all() else usual
        steps = np.zeros((2, self.space.dim))
        steps[[0, 1], self.ground.rng.integers(self.space.dim, size=2)] = _NEGLIGIBLE
        probes = self.space.moved(x, np.vstack([steps, -steps]) * window.resolution(x))
        changes = np.abs(self.meter.values(probes[(probes != x).any(axis=1)]) - value)
        least = float(changes.min(initial=math.inf))
        # A probe's own gain is no escape, or a run that fails could be restarted for ever.
        gain = value - self.meter.best
        return 1e-13 * abs(value) + max(gain, least if least < math.inf else 0.0)

    def inspect(self, x: Array, value: float, nu: float) -> Escape | Coverage:
        meter, began = self.meter, self.meter.nfev
        self.ground.beat = value - nu
        for player in self.players:
            player.turns_owed = player.entry.least_turns
        try:
            while meter.best >= self.ground.beat and (players := self._candidates()):
                self._play(min(players, key=lambda player: player.debt))
        except Stop as stop:
            ended_in_full = stop.status == Status.MAXFEV and self._is_thorough()
            if meter.best >= self.ground.beat and not ended_in_full:
                raise
        if meter.best >= self.ground.beat:
            return self._coverage(x, nu, meter.nfev - began)
        block = tuple(np.flatnonzero(meter.best_x != x).tolist())
        radius = math.dist(meter.best_x, x)
        return Escape(meter.best_x, block, radius, value, meter.best, meter.nfev - began)

    def _is_patient(self) -> bool:
        patience = _PATIENCE * (self.space.dim + _PATIENCE_OFFSET)
        return self.meter.nfev - self.last_new_basin < patience

    def _is_thorough(self) -> bool:
        return not self._is_patient() and all(player.turns_owed <= 0 for player in self.players)

    def _candidates(self) -> list[_Player]:
        if self._is_patient():
            return self.players
        owing = [player for player in self.players if player.turns_owed > 0]
        return owing or (self.players if self.spend_all else [])

    def _play(self, player: _Player) -> None:
        meter, began, before = self.meter, self.meter.nfev, self.ground.window(USUAL)
        player.take_turn()
        if meter.best < self.ground.beat and abs(before.offset(meter.best_x)).max() > _NEW_BASIN:
            # The turn is free, so the move goes again, and its share grows.
            player.wins += 1
            self.last_new_basin = meter.nfev
        else:
            share = player.entry.share * (1 + min(player.wins, 3) / 2)
            player.debt += max(meter.nfev - began, _LEAST_CHARGE) / share

    def _coverage(self, x: Array, nu: float, samples: int) -> Coverage:
        """Each variable's scan in the usual window, then all variables together."""
        window = self.space.window(x)
        blocks: list[Block] = [(index,) for index in self.space.free.tolist()]
        radius = (np.maximum(-window.low, window.high) * window.width).tolist()
        spacing = (window.width / LINE_SAMPLES).tolist()
        if self.space.dim > 1:
            blocks.append(tuple(self.space.free.tolist()))
            radius.append(math.hypot(*radius))
            spacing.append(radius[-1])  # random samples promise no finer spacing
        return Coverage(x.copy(), tuple(blocks), tuple(radius), tuple(spacing), nu, samples)

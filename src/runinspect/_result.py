"""What the loop records, and why it stops."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Block = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class RunEnd:
    """Where one run of the local solver stopped, after `nit` iterations and `nfev` calls in all."""

    x: Array = field(repr=False)
    fun: float
    nit: int = 1
    nfev: int = 0


@dataclass(frozen=True, eq=False)
class Escape:
    """A point `x` that took the objective from `before` to `after`.

    It was the inspection's sample number `samples`, on the shell `radius` of the coordinates
    `block`, and came after `nfev` calls in all.
    """

    x: Array = field(repr=False)
    block: Block
    radius: float
    before: float
    after: float
    samples: int
    nfev: int = 0


@dataclass(frozen=True, eq=False)
class Coverage:
    """What an inspection searched in vain: no sample beat the objective at `centre` by over `nu`.

    `radius` and `spacing` have an entry for each of `blocks`.
    """

    centre: Array
    blocks: tuple[Block, ...]
    radius: tuple[float, ...]
    spacing: tuple[float, ...]
    nu: float
    samples: int


class Status(IntEnum):
    """Why the loop stopped. The numbers are public."""

    NO_ESCAPE = 0
    TARGET = 1
    MAX_ESCAPES = 2
    CALLBACK = 3
    NO_FINITE_VALUE = 4
    UNBOUNDED = 5
    MAXFEV = 6
    MAXTIME = 7
    INTERRUPTED = 8


MESSAGES = {
    Status.NO_ESCAPE: (
        "The last inspection found no better sample. That does not prove a global minimum: "
        "`coverage` says what was searched."
    ),
    Status.TARGET: "The objective reached `f_target`. That does not prove a global minimum.",
    Status.MAX_ESCAPES: (
        "Stopped at `max_escapes`. Raise it or `nu`, and check that the run descends and that "
        "the objective is bounded below."
    ),
    Status.CALLBACK: "The callback asked to stop.",
    Status.NO_FINITE_VALUE: (
        "The objective was NaN or infinite at every point tried. Start where it is finite."
    ),
    Status.UNBOUNDED: "The objective appears unbounded below. Check it, or give `bounds`.",
    Status.MAXFEV: "Stopped at `maxfev` calls. Raise it to search further.",
    Status.MAXTIME: "Stopped at `maxtime`. Raise it to search further.",
    Status.INTERRUPTED: "Interrupted from the keyboard; this is the best point so far.",
}


class Stop(Exception):
    """Raised by an objective, a run or an inspection to end the loop with `status`."""

    def __init__(self, status: Status) -> None:
        super().__init__(MESSAGES[status])
        self.status = status

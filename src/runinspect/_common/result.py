"""What the loop records, and why it stops."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from runinspect._common.pickles import public

Array = NDArray[np.float64]
Block = tuple[int, ...]
#: The lower and the upper bound of each variable.
Box = tuple[Array, Array]


@public
@dataclass(frozen=True, eq=False)
class RunEnd:
    """Where one run of the local solver stopped.

    Attributes
    ----------
    x : ndarray
        The point where the run ended.
    fun : float
        The objective there.
    nit : int
        The run's iterations, or 1 if the solver reports none.
    nfev : int
        How many times the whole search had called the objective by then.
    """

    x: Array = field(repr=False)
    fun: float
    nit: int = 1
    nfev: int = 0


@public
@dataclass(frozen=True, eq=False)
class Escape:
    """A move to a clearly better point, from which the search went on.

    Attributes
    ----------
    x : ndarray
        The better sample. If the run from the sample made the gain, as after most hops, it is the
        point where that run ended.
    block : tuple of int
        The variables that the sample moved, as indices into ``x.ravel()``.
    radius : float
        How far the sample lay. For ``Rings(radius, step)`` it is the ring's radius, and otherwise
        the distance.
    before, after : float
        The objective before the move, and at ``x``.
    samples : int
        How many points the inspection tried to find it.
    nfev : int
        How many times the whole search had called the objective by then.
    move : str
        "inspection", or the kind of hop in the default search of `run_and_inspect`: "restart",
        "swap", "split", "column" or "segment".
    """

    x: Array = field(repr=False)
    block: Block
    radius: float
    before: float
    after: float
    samples: int
    nfev: int = 0
    move: str = "inspection"


@public
@dataclass(frozen=True, eq=False)
class Coverage:
    """What an inspection searched without finding a better point.

    Attributes
    ----------
    centre : ndarray
        The point that was inspected.
    blocks : tuple of tuples of int
        The groups of variables that were moved. It is empty if the samples cover no known region,
        as when you propose them, or when the default search gives up before its last ring.
    radius, spacing : tuple of float
        For each block, how far the samples reach and how far apart they lie.
    nu : float
        No sample was lower than the centre by more than this, apart from the `rejected`.
    samples : int
        How many points were tried.
    by_net : bool
        True if a `Net` sampled every block, and no sample was rejected. Only then does each point
        of a block's ball, within `bounds`, lie within `spacing` of a point that is not lower.
    value : float
        The objective at the centre, or NaN if it was not recorded.
    bounds : (lower, upper) or None
        The box into which the samples were projected, if any of its sides is finite.
    non_finite : int
        How many samples had an objective that was NaN or infinite.
    rejected : int
        How many samples were lower, though the solver ended no lower from them. They usually
        break a constraint that the solver keeps.

    Notes
    -----
    `minimize` does not record ``value``, ``bounds`` or ``non_finite``.
    """

    centre: Array
    blocks: tuple[Block, ...]
    radius: tuple[float, ...]
    spacing: tuple[float, ...]
    nu: float
    samples: int
    # Earlier releases' pickles lack these fields, and read the defaults from the class.
    by_net: bool = False
    value: float = math.nan
    bounds: Box | None = field(default=None, repr=False)
    non_finite: int = 0
    rejected: int = 0


@public
@dataclass(frozen=True, eq=False)
class Minimum:
    """A local minimum that a search met.

    Attributes
    ----------
    x : ndarray
        The point.
    fun : float
        The objective there.
    """

    x: Array
    fun: float


@public
class Status(IntEnum):
    """Why a search stopped. A result's ``status`` equals one of these numbers.

    `run_and_inspect` and `minimize` count 0 and 1 as a success, which does not prove a global
    minimum. The fits use SciPy's codes instead, as `least_squares` describes.

    Attributes
    ----------
    NO_ESCAPE : 0
        The last inspection found nothing better.
    TARGET : 1
        ``f_target`` was reached.
    MAX_ESCAPES : 2
        ``max_escapes`` was reached.
    CALLBACK : 3
        The callback asked to stop.
    NO_FINITE_VALUE : 4
        No run ended at a finite value. In `certify`, the region may hold a pole or a NaN.
    UNBOUNDED : 5
        The objective appears unbounded below.
    MAXFEV : 6
        ``maxfev`` was reached.
    MAXTIME : 7
        ``maxtime`` was reached.
    INTERRUPTED : 8
        Ctrl-C was pressed.
    INFEASIBLE : 9
        No point met the constraints, or ``x`` breaks a noisy one on average.
    ROUNDING : 10
        Rounding, or a jump in the function, kept `certify` from closing its gap.
    EXCEPTION : 11
        An exception ended the search.
    MEMORY : 12
        `certify` reached its limit on memory.
    MAX_RUNS : 13
        ``max_runs`` was reached.
    """

    NO_ESCAPE = 0
    TARGET = 1
    MAX_ESCAPES = 2
    CALLBACK = 3
    NO_FINITE_VALUE = 4
    UNBOUNDED = 5
    MAXFEV = 6
    MAXTIME = 7
    INTERRUPTED = 8
    INFEASIBLE = 9
    ROUNDING = 10
    EXCEPTION = 11
    MEMORY = 12
    MAX_RUNS = 13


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
    Status.MAX_RUNS: "Stopped at `max_runs`. Raise it to search further.",
    Status.MAXTIME: "Stopped at `maxtime`. Raise it to search further.",
    Status.INTERRUPTED: "Interrupted from the keyboard; this is the best point so far.",
    Status.INFEASIBLE: (
        "No point tried met the constraints; this one violates them least. Check that they can be "
        "met, or raise `maxfev`."
    ),
    Status.ROUNDING: (
        "Rounding prevents a bound as tight as the gap to reach. Give a larger `tol`, or take any "
        "large constant out of `fun`."
    ),
    Status.EXCEPTION: "An exception ended the search; this is the best point so far.",
    Status.MEMORY: (
        "The undecided parts of the region need too much memory. Narrow `bounds`, or raise `tol`."
    ),
}


class Stop(Exception):
    """Raised by an objective, a run or an inspection to end the loop with `status`."""

    def __init__(self, status: Status) -> None:
        super().__init__(MESSAGES[status])
        self.status = status

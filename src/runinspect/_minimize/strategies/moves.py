"""The walker's moves, and the share of its calls that each gets."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runinspect._minimize.context import ByKind, SearchContext
from runinspect._minimize.space import Space
from runinspect._minimize.strategies import proposals
from runinspect._minimize.strategies.graduated import Stages, blurs, first_parts
from runinspect._minimize.strategies.proposals import Proposal

# Starts near 0 get a share this many times larger while the bounds dwarf the best point.
_FAVOUR = 5.0
# They dwarf it if more than this fraction of its variables are small.
_MANY = 0.3
# A variable is small if it is under this fraction of its bounds' width.
_SMALL = 0.01


@dataclass(frozen=True)
class Move:
    """A proposal, and how it is used."""

    propose: Proposal
    share: ByKind
    #: Whether it looks around the search's start, and not around the walker.
    is_fresh: bool = False
    #: The easier fits that its best sample goes through before the run.
    stages: Stages | None = None
    #: Whether it moves only a few variables.
    is_partial: bool = False
    suits: Callable[[Space], bool] = lambda space: True
    #: A factor on its share, from how the search has gone so far.
    favour: Callable[[SearchContext], float] = lambda context: 1.0


def _has_integers(space: Space) -> bool:
    return bool(space.integer[space.free].any())


def _has_room_to_turn(space: Space) -> bool:
    return space.dim > 2 and not _has_integers(space)


def _holds_zero(space: Space) -> bool:
    return bool(((space.lower <= 0) & (space.upper >= 0))[space.free].any())


def _if_bounds_dwarf_best(context: SearchContext) -> float:
    space = context.space
    is_dwarfed = space.bounded & (np.abs(context.best.x) < _SMALL * (space.upper - space.lower))
    return _FAVOUR if (is_dwarfed & ~space.log)[space.free].mean() > _MANY else 1.0


_FITS_ONLY = ByKind(0, 0, 1, 0)

MOVES = {
    "block": Move(proposals.redraw_block, ByKind(1.5, 1, 1.5, 1.5), is_partial=True),
    "roll": Move(proposals.roll, ByKind(1, 4, 0, 0), suits=_has_room_to_turn),
    "fresh": Move(proposals.start_afresh, ByKind(1, 1, 1, 1), is_fresh=True),
    "variable": Move(proposals.redraw_variable, ByKind(0.5, 0.25, 1, 1), is_partial=True),
    "shake": Move(proposals.shake, ByKind(1, 1, 1, 1)),
    "near zero": Move(
        proposals.start_near_zero,
        ByKind(0.3, 0.3, 0.8, 0.3),
        is_fresh=True,
        suits=_holds_zero,
        favour=_if_bounds_dwarf_best,
    ),
    "integers": Move(proposals.step_integers, ByKind(2, 2, 2, 2), suits=_has_integers),
    "fresh, first parts": Move(proposals.start_afresh, _FITS_ONLY, True, first_parts),
    "block, first parts": Move(proposals.redraw_block, _FITS_ONLY, stages=first_parts),
    "fresh, blurred": Move(proposals.start_afresh, _FITS_ONLY, True, blurs),
    "block, blurred": Move(proposals.redraw_block, _FITS_ONLY, stages=blurs),
}

"""The ways to look for an escape, and the share of the calls that each gets.

CONTRIBUTING.md says how to add one.
"""

from collections.abc import Callable
from dataclasses import dataclass

from runinspect._minimize.context import ByKind, SearchContext, Strategy
from runinspect._minimize.space import VIEWS
from runinspect._minimize.strategies.axes import scan_axes, scan_principal_axes
from runinspect._minimize.strategies.evolution import evolve
from runinspect._minimize.strategies.finish import MAX_HESSIAN_DIM, finish_best
from runinspect._minimize.strategies.restarts import favour, restart
from runinspect._minimize.strategies.rivals import polish_rivals
from runinspect._minimize.strategies.trend import follow_trend
from runinspect._minimize.strategies.walk import hop


@dataclass(frozen=True)
class Entry:
    """A strategy, and how much it is used."""

    strategy: Strategy
    share: ByKind
    #: What its first turn is expected to cost, which sets how soon that comes.
    calls_per_variable: ByKind | float
    #: The turns that it must take in vain before the search may end by itself.
    least_turns: int = 1
    dims: range = range(1, 2**31)
    #: A factor on its share, from how the search has gone so far.
    favour: Callable[[SearchContext], float] = lambda context: 1.0


STRATEGIES = {
    "finish": Entry(finish_best, ByKind(0.6, 0.6, 2, 1), 30),
    "trend": Entry(follow_trend, ByKind(1, 0.2, 0, 1), 20),
    "axes": Entry(scan_axes, ByKind(1, 0.3, 0.2, 0.5), 30, least_turns=len(VIEWS)),
    "principal_axes": Entry(
        scan_principal_axes, ByKind(0.7, 0, 0, 0), 30, dims=range(2, MAX_HESSIAN_DIM + 1)
    ),
    "walk": Entry(hop, ByKind(2, 10, 10, 5), ByKind(60, 3, 3, 60), least_turns=len(VIEWS)),
    "evolution": Entry(evolve, ByKind(8, 0.5, 0.5, 2), 500),
    "restarts": Entry(restart, ByKind(0.7, 0, 0, 0), 20, least_turns=0, favour=favour),
    "rivals": Entry(polish_rivals, ByKind(0.15, 0.3, 0.3, 0.3), 20, least_turns=8),
}

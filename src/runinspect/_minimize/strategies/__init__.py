"""The ways to look for an escape, and the share of the calls that each gets.

To add one, write a `Strategy` in a file of its own, list it here, and run the ablation.
"""

from dataclasses import dataclass
from typing import NamedTuple

from runinspect._minimize.context import Strategy
from runinspect._minimize.space import VIEWS
from runinspect._minimize.strategies.axes import scan_axes, scan_principal_axes
from runinspect._minimize.strategies.evolution import evolve
from runinspect._minimize.strategies.finish import MAX_HESSIAN_DIM, finish_best
from runinspect._minimize.strategies.rivals import polish_rivals
from runinspect._minimize.strategies.trend import follow_trend
from runinspect._minimize.strategies.walk import hop


class Share(NamedTuple):
    """A strategy's share of the calls, by what a run has to go on."""

    values: float
    gradient: float
    residuals: float
    constraints: float


@dataclass(frozen=True)
class Entry:
    """A strategy, and how much it is used."""

    strategy: Strategy
    share: Share
    #: About how long its first turn is.
    calls_per_variable: int
    #: The turns that it must take in vain before the search may end by itself.
    least_turns: int = 1
    dims: range = range(1, 2**31)


STRATEGIES = {
    "finish": Entry(finish_best, Share(0.5, 0.3, 1, 0.5), 30),
    "trend": Entry(follow_trend, Share(1, 0.2, 0, 1), 20),
    "axes": Entry(scan_axes, Share(1, 0.3, 0.2, 1), 30, least_turns=len(VIEWS)),
    "principal_axes": Entry(
        scan_principal_axes, Share(0.7, 0, 0, 0.3), 30, dims=range(2, MAX_HESSIAN_DIM + 1)
    ),
    "walk": Entry(hop, Share(2, 10, 10, 5), 60, least_turns=len(VIEWS)),
    "evolution": Entry(evolve, Share(4, 0.3, 0.3, 2), 300),
    "rivals": Entry(polish_rivals, Share(0.3, 0.3, 0.3, 0.3), 20, least_turns=6),
}

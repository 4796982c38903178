"""The ways to look for an escape, and the share of the calls that each gets.

To add one, write a `Strategy` in a file of its own, list it here, and run the ablation.
"""

from dataclasses import dataclass

from runinspect._minimize.context import Strategy
from runinspect._minimize.space import VIEWS
from runinspect._minimize.strategies.axes import scan_axes, scan_principal_axes
from runinspect._minimize.strategies.evolution import evolve
from runinspect._minimize.strategies.finish import MAX_HESSIAN_DIM, finish_best
from runinspect._minimize.strategies.rivals import polish_rivals
from runinspect._minimize.strategies.trend import follow_trend
from runinspect._minimize.strategies.walk import walk


@dataclass(frozen=True)
class Entry:
    """A strategy, and how much it is used."""

    strategy: Strategy
    #: Its share of the calls, if a run has only values to go by.
    share: float
    #: Its share if runs are strong: with a gradient, residuals or constraints.
    share_with_strong_runs: float
    #: About how long its first turn is.
    calls_per_variable: int
    #: The turns that it must take in vain before the search may end by itself.
    least_turns: int = 1
    dims: range = range(1, 2**31)


STRATEGIES = {
    "axes": Entry(scan_axes, 1.0, 0.2, 30, least_turns=len(VIEWS)),
    "trend": Entry(follow_trend, 1.0, 0.1, 30),
    "principal_axes": Entry(scan_principal_axes, 0.7, 0, 30, dims=range(2, MAX_HESSIAN_DIM + 1)),
    "walk": Entry(walk, 2.0, 10.0, 60, least_turns=len(VIEWS)),
    "evolution": Entry(evolve, 4.0, 0.3, 300),
    "finish": Entry(finish_best, 0.2, 0, 30),
    "rivals": Entry(polish_rivals, 0.2, 0.3, 60, least_turns=4),
}

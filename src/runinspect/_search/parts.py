"""The engine's ready-made strategies, moves and local solvers, for a client to use or extend."""

from runinspect._search.evaluation.noise import RepeatingEvaluator
from runinspect._search.local.choice import DEFAULT_METHOD, as_local, from_descent
from runinspect._search.local.descent import Descent, RunEnded
from runinspect._search.local.methods import quiet_scipy
from runinspect._search.local.polish import polish
from runinspect._search.search import ScheduledSearch
from runinspect._search.strategies.axes import Axes
from runinspect._search.strategies.basin_hopping import BasinHopping
from runinspect._search.strategies.cma_es import CMAES
from runinspect._search.strategies.defaults import default_strategies
from runinspect._search.strategies.groups import Groups
from runinspect._search.strategies.moves import BlockMove, Move, Shake
from runinspect._search.strategies.polishing import OtherMinima, Polish

__all__ = [  # noqa: RUF022
    # The search of a plain objective.
    "ScheduledSearch",
    "default_strategies",
    # Noise.
    "RepeatingEvaluator",
    # Strategies.
    "Axes",
    "BasinHopping",
    "CMAES",
    "OtherMinima",
    "Polish",
    # The moves of basin hopping.
    "Move",
    "BlockMove",
    "Shake",
    "Groups",
    # Local solvers.
    "DEFAULT_METHOD",
    "as_local",
    "quiet_scipy",
    "Descent",
    "RunEnded",
    "from_descent",
    "polish",
]

"""The Run-and-Inspect Method: run a solver, sample around its end, resume from a better point."""

from runinspect._api import inspect, run_and_inspect
from runinspect._samplers import Net, Rings

__version__ = "0.1.0"
__all__ = ["Net", "Rings", "inspect", "run_and_inspect"]
